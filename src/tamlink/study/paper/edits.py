"""edits.yaml, format version 1: the rules that turn a copy of the artifact into a project.

A rule is a regular expression, so it names what it changes and holds none of the lines around it.
"""

import difflib
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from tamlink.config.schema import Inside, Section
from tamlink.errors import InputError, Location
from tamlink.runners.job import Files
from tamlink.study.paper.data import Expression

FILE = "edits.yaml"
_STALE = "correct the rule, or use the artifact's pinned commit"


class Edit(Section):
    """One change to each file whose path, as in `PART/folder/name`, matches all of `files`."""

    why: str
    files: Expression
    pattern: Expression | None = None
    replacement: str = ""
    rename: str | None = None
    """The new path, which may refer to the groups of `files`."""
    remove: bool = False

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if [self.pattern is not None, self.rename is not None, self.remove].count(True) != 1:
            raise ValueError("give exactly one of `pattern`, `rename` and `remove`")
        return self


class Edits(Section):
    version: Literal["1"]
    edits: dict[str, Edit] = Field({})
    """In the order in which they are made."""
    mutants: dict[Inside, Edit] = Field({})
    """By the path of the patch that is made from each."""
    trusts: dict[Inside, str] = Field({})
    """For each place that an implementation trusts, as in `PART/folder`, the reason."""
    limits: list[str] = Field([])
    """What a reader of the claims should know, and no audit can find."""


@dataclass(frozen=True)
class Edited:
    files: dict[str, bytes]
    count: int
    """How often the pattern matched, or how many files were renamed or removed."""


def apply(edit: Edit, files: Files, at: Location) -> Edited:
    """Return the files after the edit. One that changes nothing is an error."""
    result, count = dict(files), 0
    try:
        for path, content in files.items():
            if not (named := re.fullmatch(edit.files, path)):
                continue
            if edit.pattern is not None:
                result[path], matches = substituted(edit.pattern, edit.replacement, content)
                count += matches
                continue
            del result[path]
            count += 1
            if edit.rename is not None:
                result[_vacant(named.expand(edit.rename), result, at)] = content
    except (re.error, IndexError) as error:
        raise InputError(f"this edit cannot be made: {error}", at, "correct its groups") from None
    if result == files:
        raise InputError("this edit changes nothing", at, _STALE)
    return Edited(result, count)


def substituted(pattern: str, replacement: str, content: bytes) -> tuple[bytes, int]:
    text = content.decode(errors="surrogateescape")
    text, count = re.subn(pattern, replacement, text, flags=re.M)
    return text.encode(errors="surrogateescape"), count


def patch(before: Files, after: Files, at: Location) -> bytes:
    """Return the unified diff of one part's texts, with paths relative to that part."""
    changed = [path for path in before if before[path] != after.get(path)]
    if set(before) != set(after) or len({path.partition("/")[0] for path in changed}) != 1:
        raise InputError("a mutant changes the text of one part", at, "narrow its `files`")
    lines: list[str] = []
    for path in changed:
        old, new = (files[path].decode(errors="replace").split("\n") for files in (before, after))
        name = path.partition("/")[2]
        lines += difflib.unified_diff(old, new, name, name, lineterm="")
    return "\n".join([*lines, ""]).encode()


def _vacant(path: str, files: Mapping[str, bytes], at: Location) -> str:
    if posixpath.normpath(path) != path or path.partition("/")[0] in ("", ".", ".."):
        raise InputError(f"{path} is no plain path inside the copy", at, "correct `rename`")
    if path in files:
        raise InputError(f"this edit would overwrite {path}", at, "correct `rename`")
    return path
