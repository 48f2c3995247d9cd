"""Gobra's proof that a project's encoders and parsers are safe, and inverse to each other.

A run proves the project's own formats. What is the same in every library is proved by tamlink's
tests: the helpers in `fields.go`, whose contracts a run takes as given, and pairs and names.
"""

import posixpath
import re
from collections.abc import Collection, Iterator
from functools import partial

from tamlink.checks import Check, Command
from tamlink.errors import Location
from tamlink.languages.base import Assumption, Program, Trust
from tamlink.languages.go import output
from tamlink.languages.go.commands import jvm_environment
from tamlink.languages.go.source import read
from tamlink.library import wire
from tamlink.library.naming import upper_camel
from tamlink.library.operations import Format
from tamlink.runners.job import Files, Limits

FOLDER = "library/internal/wire"
FORMATS, HELPERS = "wire.go", "fields.go"

COMMON = (wire.NAME, wire.record("pair", 2))


def checks(program: Program) -> tuple[Check, ...]:
    """Return the proof of the program's own formats, if its generated library has any."""
    own = _own_formats(program)
    return (check(given(program, own), program.limits),) if own else ()


def given(program: Program, proved: Collection[Format]) -> Files:
    """Return the package with only those bodies that the proof of these formats needs."""
    needed = {"within"}
    for each in proved:
        stem = upper_camel(each.name)
        needed |= {f"{start}{stem}" for start in ("Encode", "Parse", "bytesOf", "fits")}
    paths = (posixpath.join(program.generated_dir, FOLDER, name) for name in (FORMATS, HELPERS))
    return {path: _without_bodies(path, program.files[path], needed) for path in paths}


def check(files: Files, limits: Limits) -> Check:
    """Return the check that proves each function with a body in these files of one package."""
    (folder,) = {posixpath.dirname(path) for path in files}
    members = [member for path, text in files.items() for member in read(path, text).members]
    proved = [member.label for member in members if member.keyword == "func" and member.body]
    args = ("--overflow", "--directory", f"./{folder}", "--gobraDirectory", "out")
    environment = jvm_environment(limits)
    command = Command("gobra", args, files, env=environment, collect=(output.STATISTICS,))
    subject = output.GobraSubject("the library's encoders and parsers", {folder: proved})
    return Check("formats", command, partial(output.read, subject))


def assumptions(program: Program) -> Iterator[Assumption]:
    """Yield the ledger's entry, which says where each format is proved."""
    if program.library:
        what = (
            "The encoders and parsers of pairs and names, and the helpers of all others, are the "
            "same in every generated library. tamlink's tests prove them with Gobra, and a run "
            "does not."
        )
        if names := ", ".join(each.name for each in _own_formats(program)):
            what += f" From the helpers' contracts, the verify task proves the formats {names}."
        at = Location(posixpath.join(program.generated_dir, FOLDER, HELPERS))
        yield Assumption(Trust.STANDING, what, at)


def _own_formats(program: Program) -> list[Format]:
    formats = program.library.formats if program.library else ()
    return [each for each in formats if each.layout not in COMMON]


def _without_bodies(path: str, content: bytes, kept: Collection[str]) -> bytes:
    """Return the file with its annotations in the open, and each line where it was."""
    source = read(path, content)
    text = source.view
    for member in source.members:
        if member.keyword in ("func", "pred") and member.body and member.name not in kept:
            start, end = member.body[0].start, member.body[-1].start + 1
            text = text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]
    return text.encode()
