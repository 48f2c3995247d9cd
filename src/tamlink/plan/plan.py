"""The tasks that a pipeline.yaml declares. Paths are relative to the current folder."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tamlink.config.document import Document
from tamlink.config.load import read, suggest
from tamlink.config.schema import Pipeline
from tamlink.errors import InputError
from tamlink.evidence.families import family_of
from tamlink.plan.case import Case
from tamlink.plan.orders import Execution
from tamlink.plan.snapshot import Snapshot
from tamlink.plan.stages import check, controls, generate, interop, prove, stats, verify
from tamlink.plan.steps import Step

DEFAULT_FILE = Path("pipeline.yaml")
STAGES = {
    "check": check,
    "prove": prove,
    "generate": generate,
    "verify": verify,
    "controls": controls,
    "interop": interop,
    "stats": stats,
}
EVERYTHING = ("all", "report")


@dataclass(frozen=True)
class Outline:
    """What planning needs of a model, and the files that this was read from."""

    lemmas: tuple[str, ...]
    files: list[str]


@dataclass(frozen=True, eq=False)
class Plan:
    file: Path
    snapshot: Snapshot
    config: Pipeline
    cases: Mapping[str, Case]
    steps: Mapping[str, Step]
    """By name. Every step comes after those that it needs."""

    @cached_property
    def groups(self) -> Mapping[str, list[str]]:
        """The steps under each name that stands for several, such as `controls:dh`."""
        groups: dict[str, list[str]] = {stage: [] for stage in STAGES}
        for name, step in self.steps.items():
            parts = name.split(":")
            if (family := family_of(step.case)) != step.case:
                groups.setdefault(f"{step.stage}:{family}", []).append(name)
            for length in range(1, len(parts)):
                groups.setdefault(":".join(parts[:length]), []).append(name)
        return groups | {name: list(self.steps) for name in EVERYTHING}

    def select(self, names: Collection[str], slow: bool = False) -> frozenset[str]:
        """Return the named steps and all that they need. A slow one must be asked for."""
        selected: set[str] = set()
        for name in names:
            if name not in self.steps and name not in self.groups:
                raise InputError(f"there is no task `{name}`", remedy=self._instead_of(name))
            selected.update([name] if name in self.steps else [])
            selected.update(s for s in self.groups.get(name, ()) if slow or not self.steps[s].slow)
        for step in reversed(list(self.steps.values())):
            if step.name in selected:
                selected.update(step.before)
        return frozenset(selected)

    def _instead_of(self, name: str) -> str:
        for case in self.cases.values():
            if any(name == f"prove:{case.name}:{lemma}" for lemma in case.skipped()):
                return "that lemma is skipped: give it `skip: false` under `lemmas`"
        return suggest(name, [*self.groups, *self.steps])


def make_plan(
    file: Path,
    snapshot: Snapshot,
    outlines: Mapping[str, Outline] | None = None,
    build: Callable[[Pipeline, Document], Mapping[str, Execution]] | None = None,
) -> Plan:
    """Return the plan for these files. It parses no model that `outlines` has.

    `build` gives the jobs that built the models, for the cases that have a command for that.
    """
    config, document = read(file, snapshot.read)
    builds = build(config, document) if build else {}
    cases: dict[str, Case] = {}
    families: dict[str, list[Case]] = {}
    for name, declared in config.cases.items():
        # The same files do not tell what a command made of them this time.
        known = None if declared.model.build else (outlines or {}).get(name)
        family = families.setdefault(family_of(name), [])
        files = family[0].files if family else snapshot.part()
        files.include(known.files if known else [], [])
        lemmas = known.lemmas if known else None
        case = cases[name] = Case(name, declared, document, files, lemmas, builds)
        case.family = family
        family.append(case)
    steps: dict[str, Step] = {}
    for case in cases.values():
        for stage in STAGES.values():
            steps.update((step.name, step) for step in stage.steps(case))
    return Plan(file, snapshot, config, cases, steps)
