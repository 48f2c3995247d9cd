"""`stats`: the lines of the model and of each implementation."""

import dataclasses
from collections.abc import Iterator

from tamlink.checks import Verdict
from tamlink.evidence.record import LineCounts, Statistics
from tamlink.plan.case import Case
from tamlink.plan.programs import program_of
from tamlink.plan.steps import Judgement, Step, Work, known


def steps(case: Case) -> Iterator[Step]:
    needs = (f"check:{case.name}", *(f"generate:{case.name}:{name}" for name in _counted(case)))
    yield Step(f"stats:{case.name}", "stats", case.name, "lines", lambda: _work(case), needs)


def _counted(case: Case) -> list[str]:
    """Return the implementations to count. A faulty variant has the same lines again."""
    return [n for n, code in case.config.implementations.items() if code.expect == "verified"]


def _work(case: Case) -> Work:
    from tamlink.languages.lines import count_model

    model = dataclasses.asdict(count_model(case.model().text(None)))
    rows = [Statistics(case=case.name, subject="model", **model)]
    rows += [case.counted.get(name) or _count(case, name) for name in _counted(case)]
    reason = "; ".join(f"{row.subject} {row.code} + {row.spec - row.generated}" for row in rows)
    reads = "; ".join(f"{row.subject} {row.code} + {row.spec}" for row in rows)
    judgement = Judgement(Verdict.VERIFIED, f"code + written specification: {reason}")
    return Work(known(judgement), reads=reads, statistics=tuple(rows))


def _count(case: Case, name: str) -> Statistics:
    from tamlink.languages.lines import count_folder, count_program

    program = program_of(case, name)
    whole = LineCounts(**dataclasses.asdict(count_folder(program))) if program.siblings else None
    own = dataclasses.asdict(count_program(program))
    return Statistics(case=case.name, subject=name, folder=whole, **own)
