"""bench.yaml, format version 1: what is measured, and with which edits."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from tamlink.config.document import parse
from tamlink.config.load import suggest
from tamlink.config.schema import Inside, Name, Seconds, Section
from tamlink.errors import InputError, Location
from tamlink.model.text import decode

FILE = "bench.yaml"
Situation = Literal[
    "cold", "peer", "unchanged", "comment", "lemma", "rule", "body", "watch", "contract",
    "all", "share", "rules", "roles", "jobs", "release", "missing",
]  # fmt: skip
EDITS = ("comment", "lemma", "rule", "body", "watch", "contract", "missing")
WHOLE = ("all", "share", "unchanged", "release", "missing")
"""The situations that need no baseline of the provers', and so suit any tasks."""


class Workload(Section):
    """A case's model and implementations, a model of the paper's artifact, or any tasks."""

    case: str = ""
    model: bool = True
    implementations: list[str] = Field([])
    part: str = ""
    """In paper.yaml."""
    tasks: list[str] = Field([])
    doit: bool = False
    """Start it as `./doit` does, and not as `tamlink run`."""
    release: str = Field("", pattern=r"^(\w[\w./-]*)?$")
    """A commit. The project is as it was then, and the baseline is that commit's tamlink."""

    @property
    def case_name(self) -> str:
        return self.case or self.part

    @property
    def selection(self) -> tuple[str, ...]:
        verified = [f"verify:{self.case}:{name}" for name in self.implementations]
        return tuple(self.tasks or [f"prove:{self.case_name}"] * self.model + verified)


class Released(Workload):
    """The same work, done by the tamlink of its `release`."""


class TextEdit(Section):
    file: Inside
    old: str = Field(min_length=1)
    new: str
    reruns: list[str] = Field([])
    """Patterns of job names. Each job that runs must match one, and each must match a job."""
    same_meaning: bool = False
    """The baseline on the unedited files then serves for this edit too."""


class BenchRow(Section):
    situation: Situation
    subject: str
    minutes: float = Field(gt=0, allow_inf_nan=False)
    """An estimate for one repeat, without the runs that the rows before it have made."""
    value: float = Field(1, gt=0, allow_inf_nan=False)
    times: float | None = Field(None, gt=0, allow_inf_nan=False)
    """The target: how many times faster than its baseline. By default, the situation's."""
    edit: TextEdit | None = None
    first: TextEdit | None = None
    """For `watch`: an edit that comes before the measured one."""

    @property
    def name(self) -> str:
        return f"{self.situation}:{self.subject}"


class Bench(Section):
    version: Literal["1"]
    timeout: Seconds = 3600
    """Of one command."""
    subjects: dict[Name, Workload]
    rows: list[BenchRow] = Field(min_length=1)

    def select(self, patterns: Sequence[str]) -> list[BenchRow]:
        """Return the rows by name, situation or subject, with the most value per minute first."""

        def matches(row: BenchRow, pattern: str) -> bool:
            return any(fnmatchcase(n, pattern) for n in (row.name, row.situation, row.subject))

        for pattern in patterns:
            if not any(matches(row, pattern) for row in self.rows):
                remedy = suggest(pattern, [row.name for row in self.rows])
                raise InputError(f"there is no row `{pattern}`", Location(FILE), remedy)
        rows = [row for row in self.rows if any(matches(row, p) for p in patterns or ["*"])]
        return sorted(rows, key=lambda row: -row.value / row.minutes)


def load(root: Path) -> Bench:
    remedy = "docs/speed.md lists the keys"
    try:
        document = parse(decode((root / FILE).read_bytes(), FILE), FILE)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Location(FILE), remedy) from None
    try:
        bench = Bench.model_validate(document.data or {})
    except ValidationError as invalid:
        first = invalid.errors()[0]
        cause = f"{'.'.join(map(str, first['loc'])) or 'the file'}: {first['msg']}"
        raise InputError(cause, document.locate(*first["loc"]), remedy) from None
    for cause, path in _mistakes(bench):
        raise InputError(cause, document.locate(*path), remedy)
    return bench


def _mistakes(bench: Bench) -> Iterator[tuple[str, tuple[str | int, ...]]]:
    for name, each in bench.subjects.items():
        if sum(map(bool, (each.case, each.part, each.tasks))) != 1 or not each.selection:
            yield f"`{name}` needs one of `case`, `part` and `tasks`", ("subjects", name)
    for index, row in enumerate(bench.rows):
        at, subject = ("rows", index), bench.subjects.get(row.subject)
        if subject is None:
            yield f"there is no subject `{row.subject}`", at
        elif subject.tasks and row.situation not in WHOLE:
            yield f"`{row.situation}` needs a subject with a `case` or a `part`", at
        elif row.situation == "release" and not subject.release:
            yield "`release` needs a subject with a `release`", at
        if (row.edit is not None) != (row.situation in EDITS):
            yield f"an `edit` belongs to the situations {', '.join(EDITS)}, and to each", at
        if row.first and row.situation != "watch":
            yield "`first` belongs to the situation watch", at
        if row.name in (earlier.name for earlier in bench.rows[:index]):
            yield f"{row.name} is there twice", at
