"""One source file, seen twice: by the Go compiler, and by Gobra.

Gobra turns a .go file into its own language by deleting `//@`, `/*@` and `@*/` wherever they
stand, even in a string or inside another comment. A proof is about the compiled program only if
the two views agree on everything but the annotations, so any other difference is a fault.
"""

import posixpath
import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from tamlink.checks import Diagnostic
from tamlink.errors import Location
from tamlink.languages.go.lexer import GoToken, names, tokenize
from tamlink.languages.go.members import Import, Member, imports, members
from tamlink.languages.go.syntax import GoNode, GoTree, parse

_MARKER = re.compile(r"//\s?@|/\*\s?@|@\s?\*/", re.ASCII)
# Gobra rewrites the code around these by regular expressions.
_REWRITING = re.compile(
    r"/[/*]\s?@\s*(ghost-parameters|ghost-results|addressable|with|unfolding):", re.ASCII
)


class _View(NamedTuple):
    text: str
    annotations: list[tuple[int, int]]
    faults: list[tuple[int, str]]
    """Each with its offset."""


class GoSource:
    """Each part is worked out once, when it is first needed: most trusted code never is."""

    def __init__(self, path: str, content: bytes) -> None:
        self.path, self.text = path, content.decode(errors="replace")
        self._content = content

    @cached_property
    def folder(self) -> str:
        return posixpath.dirname(self.path)

    @property
    def is_go(self) -> bool:
        return self.path.endswith(".go")

    @cached_property
    def package(self) -> str:
        return next((m.name for m in self.members if m.keyword == "package"), "")

    @cached_property
    def _tree(self) -> GoTree:
        return parse(self.path, self.text)

    @cached_property
    def root(self) -> GoNode | None:
        """What the compiler parses, if this is valid Go."""
        return self._tree.root if self.is_go and not self._tree.errors else None

    @cached_property
    def comments(self) -> tuple[tuple[int, str], ...]:
        """Of a .go file, each with its line."""
        found, line, done = [], 1, 0
        for start, end in self._tree.comments if self.is_go else ():
            line, done = line + self.text.count("\n", done, start), start
            found.append((line, self.text[start:end]))
        return tuple(found)

    @cached_property
    def _viewed(self) -> _View:
        if not self.is_go:
            return _View(self.text, [(0, len(self.text))], [])
        marked = _MARKER.search(self.text)
        return _view(self.text, self._tree.comments) if marked else _View(self.text, [], [])

    @property
    def view(self) -> str:
        """What Gobra parses, at the same offsets."""
        return self._viewed.text

    @cached_property
    def tokens(self) -> list[GoToken]:
        return tokenize(self.view, self._viewed.annotations)

    @cached_property
    def members(self) -> tuple[Member, ...]:
        return tuple(members(self.tokens))

    @cached_property
    def imports(self) -> tuple[Import, ...]:
        return tuple(each for member in self.members for each in imports(member))

    @cached_property
    def faults(self) -> tuple[Diagnostic, ...]:
        text, found = self.text, []
        if text.encode() != self._content:
            found.append((text.index("\ufffd"), "this is not UTF-8"))
        if lone := re.search(r"\r(?!\n)", text):
            reason = "a lone carriage return ends a comment for Gobra, not for Go"
            found.append((lone.start(), reason))
        if self.is_go:
            found += [(offset, "this is not valid Go") for offset in self._tree.errors[:1]]
        found += self._viewed.faults
        if not found and self.view != text:
            seen = {t.start: t.text for t in self.tokens if not t.annotation and t.text != ";"}
            compiled = {t.start: t.text for t in tokenize(text) if t.text != ";"}
            if differences := seen.items() ^ compiled.items():
                found.append((min(differences)[0], "an annotation hides this code from Gobra"))
        return tuple(self.problem(self.line_of(offset), message) for offset, message in found)

    @cached_property
    def names(self) -> set[str]:
        return names(self.tokens)

    @cached_property
    def _starts(self) -> list[int]:
        return [token.start for token in self.tokens]

    def between(self, start: int, end: int) -> list[GoToken]:
        """Return the tokens that begin in this range of offsets."""
        return self.tokens[bisect_left(self._starts, start) : bisect_left(self._starts, end)]

    def at(self, line: int = 0) -> Location:
        return Location(self.path, line)

    def problem(self, line: int, message: str) -> Diagnostic:
        return Diagnostic(self.at(line), message)

    def line_of(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def quote(self, first: GoToken, last: GoToken) -> str:
        return " ".join(self.view[first.start : last.start + len(last.text)].split())


@lru_cache(maxsize=512)
def read(path: str, content: bytes) -> GoSource:
    return GoSource(path, content)


def _view(text: str, comments: list[tuple[int, int]]) -> _View:
    faults: list[tuple[int, str]] = []
    annotations: list[tuple[int, int]] = []
    expected: set[int] = set()
    for start, end in comments:
        if not (opening := _MARKER.match(text, start, end)):
            expected.update(_commented_out(text, start, end))
            continue
        annotations.append((start, end))
        expected.add(start)
        if text.startswith("//", start):
            alone = not text[text.rfind("\n", 0, start) + 1 : start].strip()
            if not alone and not text[opening.end() : end].strip():
                faults.append((start, "an empty annotation joins two lines for Gobra: remove it"))
        elif closing := re.search(r"@\s?\*/$", text[opening.end() : end], re.ASCII):
            expected.add(opening.end() + closing.start())
        else:
            faults.append((start, "an annotation that starts with /*@ must end with @*/"))
    for marker in _MARKER.finditer(text):
        if marker.start() not in expected:
            message = f"Gobra deletes `{marker[0]}` even inside a string or a comment: remove it"
            faults.append((marker.start(), message))
    for form in _REWRITING.finditer(text):
        faults.append((form.start(), f"`{form[1]}:` makes Gobra rewrite code: annotate in place"))
    view = _MARKER.sub(lambda marker: re.sub(r"[^\n]", " ", marker[0]), text)
    return _View(view, annotations, faults)


def _commented_out(text: str, start: int, end: int) -> Iterator[int]:
    """Yield the markers in a plain comment that is the same comment once they are deleted."""
    for marker in _MARKER.finditer(text, start + 2, end):
        # With `//@`, Gobra deletes the white space after it, and a line break too.
        joins = marker[0][1] == "/" and not text[marker.end() : end].partition("\n")[0].strip()
        apart = marker[0][1] == "/" and text[marker.start() - 1].isspace() and "\n" not in marker[0]
        if not joins and (text[start + 1] == "/" or apart):
            yield marker.start()
