"""paper.yaml, format version 1: published figures, and where to measure each."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field, ValidationError

from tamlink.config.document import Document, parse
from tamlink.config.schema import Inside, Limited, Name, Section
from tamlink.errors import InputError, Location
from tamlink.evidence.record import Published
from tamlink.model.text import decode

FILE = "paper.yaml"
Shape = TypeVar("Shape", bound=Section)


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return text


Expression = Annotated[str, AfterValidator(_pattern)]


class Rewrite(Section):
    """A change of syntax between two releases of a prover, made on a snapshot."""

    why: str
    pattern: Expression
    replacement: str


class Proof(Limited):
    tool: Literal["tamarin-prover", "gobra", "verifast"]
    target: Inside
    """Within the part's folder: the theory, the package or the `.jarsrc`."""
    options: list[str] = Field([])
    env: dict[str, str] = Field({})
    """For Gobra and VeriFast."""
    note: str = ""
    """What a reader should know about the outcome, such as why an option is there."""


class Part(Section):
    """A model or an implementation in the artifact. Places are files or folders within `folder`."""

    folder: Inside
    model: Inside | None = None
    verified: list[Inside] = Field([])
    generated: list[Inside] = Field([])
    trusted: list[Inside] = Field([])
    oracles: list[Inside] = Field([])
    others: list[Inside] = Field([])
    """The rest of the program, such as its set-up code. Only the project's copy has it."""
    rewrites: list[str] = Field([])
    stubs: list[Inside] = Field([])
    """Go packages that today's Gobra cannot read, and that are given to it as empty ones."""
    proofs: dict[str, Proof] = Field({})

    @property
    def measured(self) -> list[str]:
        """The places that are counted, and that the part's own proofs are given."""
        model = [self.model] if self.model else []
        return [*model, *self.oracles, *self.verified, *self.generated, *self.trusted]

    @property
    def places(self) -> list[str]:
        return [*self.measured, *self.others]


class Artifact(Section):
    commit: str
    url: str
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    """Of the parts' files, not of the archive, whose bytes its host does not keep stable."""
    rewrites: dict[str, Rewrite] = Field({})
    parts: dict[Name, Part]
    project: Inside | None = None
    """A folder with a pipeline.yaml for a copy of the parts, and the edits that the copy gets."""


class Figure(Section):
    name: str
    value: float = Field(ge=0, allow_inf_nan=False)
    approximate: bool = False
    measure: Literal["code", "spec", "generated", "share", "algebra", "seconds"]
    case: str
    subjects: list[str] = Field([])
    """Our implementations; none stands for the case's model."""
    part: str
    proof: str | None = None

    @property
    def published(self) -> Published:
        return Published(**self.model_dump(exclude={"part", "proof"}))


class Property(Section):
    """A cell of Table 1: lemmas of a model, or the verification of implementations."""

    level: str
    name: str
    case: str
    lemmas: list[str] = Field([])
    subjects: list[str] = Field([])
    part: str
    proofs: list[str] = Field(min_length=1)


class Paper(Section):
    version: Literal["1"]
    citation: str
    properties: list[Property] = Field([])
    figures: list[Figure]
    artifact: Artifact


def read(root: Path, file: str, shape: type[Shape], remedy: str) -> tuple[Shape, Document]:
    """Return a YAML file's content. `remedy` is for a file that cannot be read."""
    try:
        document = parse(decode((root / file).read_bytes(), file), file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Location(file), remedy) from None
    try:
        return shape.model_validate(document.data or {}), document
    except ValidationError as invalid:
        first = invalid.errors()[0]
        cause = f"{'.'.join(map(str, first['loc'])) or 'the file'}: {first['msg']}"
        at = document.locate(*first["loc"])
        raise InputError(cause, at, "docs/reports.md lists the keys") from None


def load(root: Path) -> Paper:
    remedy = "the task `paper` is for a project that states published figures in that file"
    paper, document = read(root, FILE, Paper, remedy)
    for mistake in _mistakes(paper, document):
        raise mistake
    return paper


def _mistakes(paper: Paper, document: Document) -> Iterator[InputError]:
    parts = paper.artifact.parts
    for name, part in parts.items():
        at = document.locate("artifact", "parts", name)
        for unknown in sorted(set(part.rewrites) - set(paper.artifact.rewrites)):
            yield InputError(f"no rewrite `{unknown}`", at, "add it to artifact.rewrites")
    uses = [
        (f.part, [f.proof or ""] if f.measure == "seconds" else [], ("figures", index))
        for index, f in enumerate(paper.figures)
    ] + [(p.part, p.proofs, ("properties", index)) for index, p in enumerate(paper.properties)]
    for name, proofs, path in uses:
        at = document.locate(*path)
        if name not in parts:
            yield InputError(f"no part `{name}`", at, f"use one of: {', '.join(parts)}")
        elif not set(proofs) <= set(known := parts[name].proofs):
            yield InputError(f"needs a proof of `{name}`", at, f"use one of: {', '.join(known)}")
    for index, entry in enumerate(paper.properties):
        if not (entry.lemmas or entry.subjects):
            at = document.locate("properties", index)
            yield InputError("nothing of ours would show it", at, "add `lemmas` or `subjects`")
