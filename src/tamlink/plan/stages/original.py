"""`controls:CASE:original`: each lemma has one verdict in a model and in its original."""

from collections.abc import Iterator, Sequence

from tamlink.checks import Verdict
from tamlink.evidence.families import ORIGINAL, variant_case, variant_of
from tamlink.model.theory import Lemma
from tamlink.plan.case import Case
from tamlink.plan.lemmas import order
from tamlink.plan.orders import Execution
from tamlink.plan.steps import Judgement, Step, Work, known, worst_first
from tamlink.report.text import plural
from tamlink.tamarin.output import attack

_DECIDED = (Verdict.VERIFIED, Verdict.FAILED)


def steps(case: Case) -> Iterator[Step]:
    if case.config.model.original and not variant_of(case.name):
        name, check = f"controls:{case.name}:{ORIGINAL}", (f"check:{case.name}",)
        yield Step(name, "controls", case.name, ORIGINAL, lambda: _work(case), after=check)


def _stated(case: Case) -> dict[str, Lemma]:
    lemmas = case.model().theory.lemmas
    return {lemma.name: lemma for lemma in lemmas if not case.settings(lemma.name).skip}


def _work(case: Case) -> Work:
    original = next(c for c in case.family if c.name == variant_case(case.name, ORIGINAL))
    ours, theirs = _stated(case), _stated(original)
    shared, unmatched = [], []
    for name, lemma in ours.items():
        other = theirs.get(name)
        if other and (lemma.formula, lemma.exists_trace) == (other.formula, other.exists_trace):
            shared.append(name)
        else:
            unmatched.append(f"{name} is not compared with the original, which does not state it")
    if not shared:
        reason = f"no lemma is stated alike here and in {original.config.model.file}"
        return Work(known(Judgement(Verdict.ERROR, reason)))

    def judge(runs: Sequence[Execution]) -> Judgement:
        differing: dict[str, str] = {}
        undecided: list[Execution] = []
        uncovered, trace = list(unmatched), ""
        for name, here, there in zip(shared, runs[::2], runs[1::2], strict=True):
            one, other = here.reading.verdict, there.reading.verdict
            if one not in _DECIDED or other not in _DECIDED:
                undecided += [run for run in (here, there) if run.reading.verdict not in _DECIDED]
                uncovered.append(f"{name} is not compared: {one} here, {other} in the original")
            elif one is not other:
                differing[name] = f"{name} is {one} here, but {other} in the original"
                trace = trace or attack((here if one is Verdict.FAILED else there).outcome, name)
        if differing:
            return Judgement(Verdict.FAILED, "; ".join(differing.values()), attack=trace)
        count = len(ours) - len(uncovered)
        if not count:
            worst = worst_first(undecided)[0]
            return Judgement(worst.reading.verdict, worst.reading.reason, runs=[worst])
        reason = f"{plural(count, 'lemma')} with the same verdict in {original.config.model.file}"
        return Judgement(Verdict.VERIFIED, reason, uncovered=tuple(uncovered))

    # These are the jobs of the two cases' `prove` tasks, so nothing is proved twice.
    orders = tuple(order(each, name) for name in shared for each in (case, original))
    return Work(judge, orders, reads=(shared, unmatched))
