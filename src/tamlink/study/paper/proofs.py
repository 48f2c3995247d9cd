"""The jobs that run one of the artifact's proofs.

They are timed, and establish no claim: they get none of the audits that our own code gets.
"""

import posixpath
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from tamlink.checks import Check, Command, Reading
from tamlink.errors import InputError, Location
from tamlink.languages.go import output as gobra
from tamlink.languages.go import source
from tamlink.languages.java import output as verifast
from tamlink.model.load import load
from tamlink.plan.case import limits
from tamlink.plan.orders import Order
from tamlink.plan.steps import WORST_FIRST
from tamlink.runners.job import Files, Limits, Outcome
from tamlink.study.paper.artifact import within
from tamlink.study.paper.data import FILE, Part, Proof, Rewrite
from tamlink.study.paper.edits import substituted
from tamlink.tamarin import proofs as tamarin


def orders(name: str, part: Part, proof: Proof, files: Files) -> list[Order]:
    """Return the jobs of one proof. `files` are the part's, after its rewrites."""
    if proof.tool == "tamarin-prover":
        return _tamarin(name, part, proof, files)
    check = _gobra(part, proof, files) if proof.tool == "gobra" else _verifast(part, proof, files)
    return [Order(check, limits(proof), name)]


def rewritten(files: Files, rewrites: Mapping[str, Rewrite]) -> tuple[Files, dict[str, int]]:
    """Return the files in today's syntax, and how often each rule applied."""
    result, applied = dict(files), dict.fromkeys(rewrites, 0)
    for name, rule in rewrites.items():
        for path, content in result.items():
            try:
                result[path], count = substituted(rule.pattern, rule.replacement, content)
            except (re.error, IndexError) as error:
                cause = f"the rewrite `{name}` cannot be applied: {error}"
                raise InputError(cause, Location(FILE), "correct its replacement") from None
            applied[name] += count
    return result, applied


def _tamarin(name: str, part: Part, proof: Proof, files: Files) -> list[Order]:
    """Prove the model with the options that ours get, so that the two times compare."""

    def read(path: Path) -> bytes:
        if path.as_posix() not in files:
            raise InputError("not among the part's files", Location(str(path)))
        return files[path.as_posix()]

    oracles = {path: content for path, content in files.items() if within(path, part.oracles)}
    model, limit = load(Path(proof.target), read=read), limits(proof)
    proofs = tamarin.Proofs(model, proof.target, oracles, tuple(proof.options), limit.memory_mb)
    return searches(name, proofs, limit)


def searches(name: str, proofs: tamarin.Proofs, limit: Limits) -> list[Order]:
    """Prove every lemma anew: the paper did not time the replay of a stored proof."""

    def read(outcome: Outcome) -> Reading:
        readings = {lemma: proofs.lemma(lemma).read(outcome) for lemma in proofs.names}
        lemma = min(readings, key=lambda each: WORST_FIRST.index(readings[each].verdict))
        return Reading(readings[lemma].verdict, f"{lemma}: {readings[lemma].reason}")

    if not proofs.names:
        raise InputError("the model has no lemma", proofs.model.theory.at)
    # One job, so that a model that does not finish costs one time limit and not one per lemma.
    lemmas = Check("lemmas", proofs.prove(proofs.names), read)
    checks = (proofs.well_formedness(), lemmas)
    return [Order(check, limit, f"{name}:{check.name}") for check in checks]


def _verifast(part: Part, proof: Proof, files: Files) -> Check:
    own = frozenset(path for path in files if within(path, part.verified))
    command = Command(
        "verifast", ("-c", "-json", *proof.options, proof.target), files, env=proof.env
    )
    return Check(
        proof.target, command, partial(verifast.read, verifast.Expectation(files, own, (), {}))
    )


def _gobra(part: Part, proof: Proof, files: Files) -> Check:
    """Return a check in which Gobra must say that it verified each function of the package."""
    stubs = {f"{s}/stub.gobra": f"package {posixpath.basename(s)}\n".encode() for s in part.stubs}
    functions = [
        member.label
        for path, content in files.items()
        if posixpath.dirname(path) == proof.target and path.endswith((".go", ".gobra"))
        for member in source.read(path, content).members
        if member.has_effects and member.body is not None and "trusted" not in member.modifiers
    ]
    args = (*proof.options, "--directory", proof.target, "--gobraDirectory", "out")
    command = Command("gobra", args, {**files, **stubs}, env=proof.env, collect=(gobra.STATISTICS,))
    subject = gobra.GobraSubject(proof.target, {proof.target: functions})
    return Check(proof.target, command, partial(gobra.read, subject))
