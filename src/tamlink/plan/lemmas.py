"""The orders for one model's lemmas, which share a run of Tamarin and start from earlier proofs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from tamlink.checks import Batch, Command, Reusable
from tamlink.config.lemmas import lemma_entries
from tamlink.errors import InputError
from tamlink.keys import digest
from tamlink.model.respelling import has_loop
from tamlink.plan.case import Case, limits, once
from tamlink.plan.orders import Order
from tamlink.runners.job import Limits
from tamlink.tamarin.commands import on_cores
from tamlink.tamarin.constructs import sums_variables
from tamlink.tamarin.proofs import WELL_FORMED, Proofs
from tamlink.tamarin.stored import found_proof, with_proofs

_Search = tuple[tuple[str, ...], Limits]
"""A lemma's own options, and its limits. Lemmas with the same can share a run."""


def require_matches(case: Case) -> None:
    """Raise if an entry of `lemmas` fits no lemma: a setting would be lost in silence."""
    for entry in lemma_entries(case.config.model):
        cases = case.family if entry.shared else [case]
        lists = [each.lemma_names() for each in cases]
        names = [name for some in lists for name in some]
        # A variant that cannot be read may have the lemma, and has its own error.
        if all(lists) and not any(map(entry.matches, names)):
            cause = f"`{entry.pattern}` fits no lemma" + (" of any variant" if cases[1:] else "")
            remedy = f"did you mean `{entry.nearest(names)}`?"
            raise InputError(cause, case.declared.at(*entry.path), remedy)


@once
def order(case: Case, subject: str) -> Order:
    """Return the order for a lemma, or for the well-formedness check."""
    task = f"prove:{case.name}:{subject}"
    if subject == WELL_FORMED:
        return Order(case.proofs().well_formedness(), limits(case.config.model), task)
    proofs, batch = _shared(case, _search(case, subject))
    check = proofs.lemma(subject)
    if not proofs.whole:
        check = replace(check, batch=batch, proof=_reusable(case).get(subject))
    return Order(check, replace(case.limits_of(subject), tail_mb=_tail_mb(case)), task)


@once
def _tail_mb(case: Case) -> int:
    """Keep more output where a proof, which is printed last, is searched for unsound steps."""
    theory = case.model().theory
    return 16 if has_loop(theory) or sums_variables(theory) else 1


def _search(case: Case, lemma: str) -> _Search:
    return tuple(option for option, _ in case.settings(lemma).options), case.limits_of(lemma)


@once
def _groups(case: Case) -> dict[_Search, list[str]]:
    groups: dict[_Search, list[str]] = {}
    for name in case.proofs().names:
        if not case.settings(name).skip:
            groups.setdefault(_search(case, name), []).append(name)
    return groups


@once
def _shared(case: Case, search: _Search) -> tuple[Proofs, Batch]:
    names = tuple(_groups(case)[search])
    proofs = case.proofs_of(names[0])
    if proofs.whole and names != proofs.names:
        proofs = replace(proofs, only=names)

    def tune(command: Command, earlier: Mapping[str, str], cores: int) -> Command:
        return on_cores(with_proofs(command, proofs.file, earlier), cores)

    return proofs, Batch(proofs.prove, divide=True, tune=tune)


@once
def _reusable(case: Case) -> dict[str, Reusable]:
    found = {}
    for lemma in case.model().theory.lemmas:
        # A witness is quick to find again, and a proof that the user stored is not ours to replace.
        if not (lemma.exists_trace or lemma.proof):
            key = digest(f"prove:{case.name}", lemma.name, repr(lemma.formula), lemma.attributes)
            found[lemma.name] = Reusable(key, partial(found_proof, lemma=lemma.name))
    return found
