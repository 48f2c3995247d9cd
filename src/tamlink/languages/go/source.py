"""One source file, seen twice: by the Go compiler, and by Gobra.

Gobra turns a .go file into its own language by deleting `//@`, `/*@` and `@*/` wherever they
stand, even in a string or inside another comment. A proof is about the compiled program only if
the two views agree on everything but the annotations, so any other difference is a fault.
"""

import posixpath
import re
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property, lru_cache

from tamlink.checks import Diagnostic
from tamlink.errors import Location
from tamlink.languages.go.lexer import GoToken, names, tokenize
from tamlink.languages.go.members import Import, Member, imports, members
from tamlink.languages.go.syntax import GoNode, parse

_MARKER = re.compile(r"//\s?@|/\*\s?@|@\s?\*/", re.ASCII)
# Gobra rewrites the code around these by regular expressions.
_REWRITING = re.compile(
    r"/[/*]\s?@\s*(ghost-parameters|ghost-results|addressable|with|unfolding):", re.ASCII
)


@dataclass(frozen=True, eq=False)
class GoSource:
    path: str
    text: str
    view: str
    """What Gobra parses, at the same offsets."""
    tokens: list[GoToken]
    members: tuple[Member, ...]
    imports: tuple[Import, ...]
    comments: tuple[tuple[int, str], ...] = ()
    """Of a .go file, each with its line."""
    faults: tuple[Diagnostic, ...] = ()
    root: GoNode | None = None
    """What the compiler parses, if this is valid Go."""

    @property
    def folder(self) -> str:
        return posixpath.dirname(self.path)

    @property
    def is_go(self) -> bool:
        return self.path.endswith(".go")

    @property
    def package(self) -> str:
        return next((m.name for m in self.members if m.keyword == "package"), "")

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
    text = content.decode(errors="replace")
    faults: list[tuple[int, str]] = []
    if text.encode() != content:
        faults.append((text.index("\ufffd"), "this is not UTF-8"))
    if lone := re.search(r"\r(?!\n)", text):
        faults.append((lone.start(), "a lone carriage return ends a comment for Gobra, not for Go"))

    view, annotations = text, [(0, len(text))]
    comments: list[tuple[int, int]] = []
    root = None
    if path.endswith(".go"):
        tree = parse(path, text)
        comments, root = tree.comments, None if tree.errors else tree.root
        faults += [(offset, "this is not valid Go") for offset in tree.errors[:1]]
        view, annotations = _view(text, comments, faults)
    tokens = tokenize(view, annotations)
    if path.endswith(".go") and not faults:
        seen = {t.start: t.text for t in tokens if not t.annotation and t.text != ";"}
        compiled = {t.start: t.text for t in tokenize(text) if t.text != ";"}
        if differences := seen.items() ^ compiled.items():
            faults.append((min(differences)[0], "an annotation hides this code from Gobra"))

    def line(offset: int) -> int:
        return text.count("\n", 0, offset) + 1

    declared = tuple(members(tokens))
    return GoSource(
        path,
        text,
        view,
        tokens,
        declared,
        tuple(each for member in declared for each in imports(member)),
        tuple((line(start), text[start:end]) for start, end in comments),
        tuple(Diagnostic(Location(path, line(offset)), message) for offset, message in faults),
        root,
    )


def _view(
    text: str, comments: list[tuple[int, int]], faults: list[tuple[int, str]]
) -> tuple[str, list[tuple[int, int]]]:
    annotations, expected = [], set()
    for start, end in comments:
        if not (opening := _MARKER.match(text, start, end)):
            continue
        annotations.append((start, end))
        expected.add(start)
        if text.startswith("//", start):
            if not text[opening.end() : end].strip():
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
    return _MARKER.sub(lambda marker: re.sub(r"[^\n]", " ", marker[0]), text), annotations
