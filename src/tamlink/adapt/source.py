"""A model as one text, and where each of its tokens stands in that text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tamlink.errors import Location
from tamlink.model.cursor import Cursor
from tamlink.model.directives import DIRECTIVE, Directives
from tamlink.model.files import Files
from tamlink.model.flat import Flat
from tamlink.model.scanner import Scanner

# Under other flags, such a branch would hold rules that the edits have not seen.
_BEARS_ON_RULES = re.compile(r"\brule\s+[\w(]|\bmacros\s*:|#include\b|#define\b")


@dataclass(frozen=True)
class Splice:
    """Other text for a range of characters."""

    start: int
    end: int
    text: str = ""


def spliced(text: str, splices: Sequence[Splice]) -> str:
    """Return the text with these ranges replaced. Insertions at one place keep their order."""
    pieces, done = [], 0
    for splice in sorted(splices, key=lambda each: (each.start, each.end)):
        pieces += [text[done : splice.start], splice.text]
        done = max(done, splice.end)
    return "".join([*pieces, text[done:]])


@dataclass(frozen=True)
class TokenSpan:
    """Of a token. The blanks and comments before it begin at `lead`."""

    lead: int
    start: int
    end: int


@dataclass(frozen=True)
class ModelText:
    text: str
    flat: Flat
    places: dict[int, TokenSpan]
    """By the index of the lexeme."""
    included: tuple[Location, ...]
    resolved: tuple[Location, ...]
    """The `#include`s that were written out, and the `#ifdef`s of which one branch is left."""


def read_source(
    path: Path, defines: Sequence[str], read: Callable[[Path], bytes] = Path.read_bytes
) -> ModelText:
    """Return a readable model with every rule in one file, and none under `#ifdef`."""
    whole = single = _Tracer(Files(path, read), defines)
    whole.scan(path)
    if whole.included or whole.resolved:
        single = _Tracer(Files(path, lambda _: whole.text.encode()), defines)
        single.scan(path)
    return ModelText(
        whole.text, single.flat, single.places, tuple(whole.included), tuple(whole.resolved)
    )


@dataclass
class _OpenFile:
    done: int = 0
    splices: list[Splice] = field(default_factory=list)
    conditional: list[Splice] = field(default_factory=list)
    """The directives and skipped branches of the outermost `#ifdef` that is open."""
    opened: Location | None = None


class _Tracer(Scanner):
    """Scans as usual, and notes the offsets that the flat text does not keep."""

    def __init__(self, files: Files, defines: Sequence[str]) -> None:
        super().__init__(files, defines)
        self.text = ""
        """The file that was finished last, with what it includes."""
        self.places: dict[int, TokenSpan] = {}
        self.included: list[Location] = []
        self.resolved: list[Location] = []
        self._open: list[_OpenFile] = []

    def _scan(self, path: Path, included_at: Location | None) -> None:
        self._open.append(file := _OpenFile())
        super()._scan(path, included_at)
        self._open.pop()
        self.text = spliced(self._files.texts[str(path)], file.splices)
        if included_at:
            self.included.append(included_at)
            self.text = f"// From {path.name}:\n{self.text.strip()}\n"

    def _token(self, cursor: Cursor) -> None:
        file, index, start = self._open[-1], len(self.flat.lexemes), cursor.position
        super()._token(cursor)
        self.places[index] = TokenSpan(file.done, start, cursor.position)
        file.done = cursor.position
        if self._item == "end" and len(self._open) > 1:  # It ends the included file alone.
            file.splices.append(Splice(start, len(cursor.text)))

    def _between_items(self, cursor: Cursor, directives: Directives) -> bool:
        file, start, at = self._open[-1], cursor.position, cursor.at
        directive = DIRECTIVE.match(cursor.text, start)
        if not super()._between_items(cursor, directives):
            return False
        file.done = end = cursor.position
        if directive and directive[1] == "include":
            file.splices.append(Splice(start, end, self.text))
        elif directive and directive[1] != "define":
            file.opened = file.opened or at
            file.conditional.append(Splice(start, end + cursor.text.startswith("\n", end)))
            if not directives._open:
                if _BEARS_ON_RULES.search(cursor.text, file.conditional[0].start, end):
                    file.splices += file.conditional
                    self.resolved.append(file.opened)
                file.conditional, file.opened = [], None
        return True
