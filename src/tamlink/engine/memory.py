"""A step's last result stands while nothing that it depended on has changed.

This saves auditing programs and reading provers' output again. All is compared by content: each
file and folder that the step's case read, the pipeline, the tools, the stored jobs, and tamlink's
own code. Only results that were as expected, or that lacked their tool, are remembered.
"""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tamlink.engine.executor import Executor
from tamlink.engine.outline import own_code
from tamlink.engine.recollection import FamilyMemory, StepMemory, after_layout, meaning_of
from tamlink.errors import InputError
from tamlink.evidence.families import family_of
from tamlink.evidence.record import Result
from tamlink.evidence.store import STATE, Shelf
from tamlink.keys import digest, file_digests
from tamlink.plan.assemble import CaseSummary, summarize
from tamlink.plan.case import Case
from tamlink.plan.orders import Order
from tamlink.plan.plan import Plan
from tamlink.plan.steps import Step, Work


@dataclass
class Evaluated:
    """A step that this run prepared."""

    work: Work
    selected: bool
    orders: list[Order]
    """Those of the work, and those that its judge asked for."""
    result: Result | None = None


class Memory:
    def __init__(self, plan: Plan, executor: Executor, afresh: bool) -> None:
        self._plan, self._executor, self._afresh = plan, executor, afresh
        self._shelf = Shelf(STATE / "cases")
        self._families: dict[str, FamilyMemory | None] = {}
        self._summaries: dict[str, CaseSummary] = {}

    def recall(self, step: Step, wanted: bool) -> StepMemory | None:
        """Return what is remembered of a step, if evaluating it would give the same."""
        case = self._plan.cases[step.case]
        family = self._family(case)
        if family is None or (known := family.steps.get(step.name)) is None:
            return None
        if wanted and (known.result is None or known.unwritten):
            return None
        if any(self._executor.identify(name, wanted) != was for name, was in known.tools.items()):
            return None
        if any(self._executor.store.stamp(key) != was for key, was in known.evidence.items()):
            return None
        if step.stage not in ("check", "prove"):  # the plan has read the files of those two
            case.files.include(family.files, family.folders)
        return known

    def summary(self, case: Case) -> CaseSummary:
        if case.name not in self._summaries:
            family = self._family(case)
            known = family.summaries.get(case.name) if family else None
            self._summaries[case.name] = known or summarize(self._plan, case)
        return self._summaries[case.name]

    def keep(self, evaluated: Mapping[str, Evaluated]) -> None:
        """Add these steps to what is remembered of their cases."""
        by_family: dict[Case, dict[str, Evaluated]] = {}
        for name, each in evaluated.items():
            first = self._plan.cases[self._plan.steps[name].case].family[0]
            by_family.setdefault(first, {})[name] = each
        for first, steps in by_family.items():
            with contextlib.suppress(OSError, InputError):  # such as a cluster that has gone
                self._keep(first.family, {name: self._remembered(e) for name, e in steps.items()})

    def _keep(self, cases: Sequence[Case], new: Mapping[str, StepMemory | None]) -> None:
        files, old = cases[0].files, self._family(cases[0])
        steps = {**(old.steps if old else {}), **new}
        if old:
            files.include(old.files, old.folders)
        # As the run left them: it has generated some.
        now = files.again(*files.paths())
        if files.changed(now) or _is_foreign(cases, _differing(files.digests(), now.digests())):
            return
        memory = FamilyMemory(
            context=self._context(cases),
            files=now.paths()[0],
            folders=now.paths()[1],
            digests=now.digests(),
            meanings=old.meanings if old else {case.name: meaning_of(case) for case in cases},
            summaries={case.name: self.summary(case) for case in cases},
            steps={name: step for name, step in steps.items() if step},
        )
        if memory != old:
            self._shelf.put(self._key(cases[0]), {"memory": memory.model_dump_json()})

    def _remembered(self, evaluated: Evaluated) -> StepMemory | None:
        result = evaluated.result
        if result and not (result.as_expected or result.lacks_tool):
            return None
        tools: dict[str, str] = {}
        evidence: dict[str, str] = {}
        for order in evaluated.orders:
            identities, key = self._executor.basis(order)
            tools |= identities
            evidence |= {key: self._executor.store.stamp(key)} if key else {}
        if result is None:
            settled = not (evaluated.selected or all(evidence.values()))
        elif result.lacks_tool:
            settled = not all(tools.values())  # or else a job said so, which must be asked again
        else:
            settled = all((*tools.values(), *evidence.values()))
        if not settled:
            return None
        return StepMemory(
            result=result,
            unwritten=bool(evaluated.work.write and not evaluated.selected),
            ledger=evaluated.work.ledger,
            statistics=evaluated.work.statistics,
            tools=tools,
            evidence=evidence,
        )

    def _family(self, case: Case) -> FamilyMemory | None:
        key = self._key(case)
        if key not in self._families:
            self._families[key] = None if self._afresh else self._standing(case.family, key)
        return self._families[key]

    def _standing(self, cases: Sequence[Case], key: str) -> FamilyMemory | None:
        old = self._shelf.get(key, lambda entry: FamilyMemory.model_validate_json(entry["memory"]))
        if old is None or old.context != self._context(cases):
            return None
        seen = self._plan.snapshot.aside()
        seen.include(old.files, old.folders)
        changed = _differing(seen.digests(), old.digests)
        return after_layout(old, cases, self._plan.steps, changed) if changed else old

    def _key(self, case: Case) -> str:
        return digest(str(self._plan.file), family_of(case.name))

    def _context(self, cases: Sequence[Case]) -> str:
        built = {
            name: (run.reading.verdict, run.outcome.output, file_digests(run.outcome.collected))
            for name, run in cases[0].builds.items()
        }
        pipeline = file_digests({"": self._plan.snapshot.read(self._plan.file)})
        return digest(own_code(), pipeline, built, bool(self._executor.remote))


def _differing(one: Mapping[str, str], other: Mapping[str, str]) -> set[str]:
    return {path for path in {*one, *other} if one.get(path) != other.get(path)}


def _is_foreign(cases: Sequence[Case], generated: Collection[str]) -> bool:
    """Return whether one of these files is, to some implementation, a source like any other."""
    for case in cases:
        for code in case.config.implementations.values():
            inside = [Path(path) for path in generated if Path(path).is_relative_to(code.source)]
            if not all(path.is_relative_to(Path(code.source, code.generated)) for path in inside):
                return True
    return False
