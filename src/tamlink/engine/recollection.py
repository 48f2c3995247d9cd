"""What is remembered of a model's cases from one run to the next, and what an edit leaves of it."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from tamlink.errors import InputError
from tamlink.evidence.record import LedgerEntry, Record, Result, Statistics
from tamlink.plan.assemble import CaseSummary
from tamlink.plan.case import Case
from tamlink.plan.steps import Step


class StepMemory(Record):
    result: Result | None
    """None if the step has to be selected to get one."""
    unwritten: bool
    """It has files to write, and was only looked up."""
    ledger: tuple[LedgerEntry, ...]
    statistics: tuple[Statistics, ...]
    tools: dict[str, str]
    """The identity of each tool, or nothing for a missing one."""
    evidence: dict[str, str]
    """The stamp of each job's entry in the store, or nothing for an absent one."""

    def result_at(self, now: float) -> Result | None:
        """Return the result as reading the stored jobs again would give it."""
        if self.result is None:
            return None
        update: dict[str, object] = {"started_s": round(now, 2), "ended_s": round(now, 2)}
        if self.result.tool.name != "tamlink" and not self.result.lacks_tool:
            update |= {"origin": "cache", "log": "", "wall_s": self.result.jobs_s}
        return self.result.model_copy(update=update)


class Meaning(Record):
    """What the steps about code take from a model."""

    tokens: str
    """A digest that comments and layout do not enter."""
    places: tuple[str, ...]
    """The file and line of each rule, which their messages name."""


class FamilyMemory(Record):
    """Of a case and its variants. Each step stands while `context` and `digests` do."""

    context: str
    files: list[str]
    folders: list[str]
    digests: dict[str, str]
    meanings: dict[str, Meaning]
    summaries: dict[str, CaseSummary]
    steps: dict[str, StepMemory]


def meaning_of(case: Case) -> Meaning:
    places = tuple(str(rule.at) for rule in case.model().theory.rules)
    return Meaning(tokens=case.model().fingerprint(None), places=places)


def after_layout(
    old: FamilyMemory, cases: Sequence[Case], steps: Mapping[str, Step], changed: Collection[str]
) -> FamilyMemory | None:
    """Return what stands if only the models' comments and layout changed: the steps about code."""
    models = {str(Path(case.config.model.file)) for case in cases}
    sources = [Path(code.source) for case in cases for code in case.config.implementations.values()]
    try:
        models.update(str(Path(file)) for case in cases for file in case.model().files)
        meanings = {case.name: meaning_of(case) for case in cases}
    except InputError:
        return None
    for path in changed:
        if path not in models or any(Path(path).is_relative_to(source) for source in sources):
            return None
    moved: dict[str, set[str]] = {}
    for name, now in meanings.items():
        if old.meanings[name].tokens != now.tokens:
            return None
        for before, after in zip(old.meanings[name].places, now.places, strict=True):
            moved.setdefault(before, set()).add(after)
    kept = {}
    for name, step in old.steps.items():
        if _is_about_code(steps.get(name)) and (relocated := _relocated(step, models, moved)):
            kept[name] = relocated
    for case in cases:
        for name, test in case.config.interop.items():
            if known := old.steps.get(task := f"interop:{case.name}:{name}"):
                sees_it = any(Path(path).is_relative_to(test.folder) for path in changed)
                kept[task] = known.model_copy(update={"result": None}) if sees_it else known
        if counts := old.steps.get(f"stats:{case.name}"):
            case.counted.update((row.subject, row) for row in counts.statistics[1:])
    return old.model_copy(update={"meanings": meanings, "summaries": {}, "steps": kept})


def _is_about_code(step: Step | None) -> bool:
    if step is None:
        return False
    on_code = any(name.startswith("verify:") for name in step.needs)
    return step.stage in ("generate", "verify") or (step.stage == "controls" and on_code)


def _relocated(
    step: StepMemory, models: Collection[str], moved: Mapping[str, set[str]]
) -> StepMemory | None:
    """Return the step with each rule's new line, or None if it names any other line of a model."""
    text = step.model_dump_json()
    files = "|".join(map(re.escape, models))
    mentions = re.compile(rf"(?<![\w./-])(?:{files})(?::\d+)?")
    if any(len(moved.get(place, ())) != 1 for place in mentions.findall(text)):
        return None
    return StepMemory.model_validate_json(mentions.sub(lambda found: min(moved[found[0]]), text))
