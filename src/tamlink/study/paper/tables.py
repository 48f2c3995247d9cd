"""paper.json, format version 1. The other three files are drawn from it."""

from typing import Literal

from tamlink.evidence.record import Claim, Machine, Origin, Record, ToolVersion


class RunTimes(Record):
    """Wall seconds of each run. The row's figure is their median."""

    runs: tuple[float, ...]
    cpu_s: float
    origin: Origin
    tool: ToolVersion


class FigureRow(Record):
    """A figure of section 6. A column without a value says why in its note."""

    name: str
    unit: Literal["lines", "percent", "seconds"]
    published: float
    approximate: bool
    artifact: float | None
    ours: float | None
    artifact_note: str = ""
    ours_note: str = ""
    artifact_timing: RunTimes | None = None
    ours_timing: RunTimes | None = None


class PropertyRow(Record):
    """A property of Table 1, with each column's verdict."""

    level: str
    name: str
    published: str
    artifact: str
    ours: str


class EditRow(Record):
    """A rule that changed the artifact's copy. `count` is of its matches, or of its files."""

    name: str
    why: str
    parts: tuple[str, ...]
    count: int


class TrustRow(Record):
    """A place in the copy that is taken on trust. The copy's ledger has each item in it."""

    place: str
    why: str


class ArtifactClaims(Record):
    """What the pipeline made of the artifact's own code, on our specifications."""

    report: str
    """The folder of that run's reports, relative to this file."""
    exit_code: int
    claims: tuple[Claim, ...]
    edits: tuple[EditRow, ...]
    recompiled: tuple[str, ...]
    """The files in which the edits change what a compiler reads."""
    trusts: tuple[TrustRow, ...]
    limits: tuple[str, ...]


class Tables(Record):
    version: Literal[1] = 1
    citation: str
    artifact: str
    """Where the artifact came from, or why there is none."""
    machine: Machine
    properties: tuple[PropertyRow, ...]
    rows: tuple[FigureRow, ...]
    notes: tuple[str, ...] = ()
    """How each of the artifact's proofs was run, and how it ended."""
    claimed: ArtifactClaims | None = None
    """Absent without an artifact, or without a project for it."""
