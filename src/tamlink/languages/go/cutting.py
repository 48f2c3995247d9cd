"""Cuts a source into one file for each function, and one for the rest.

Comments and blank lines are left out, so that the lines in a stored output stay right wherever a
function moves in its source.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from tamlink.keys import digest
from tamlink.languages.go.lexer import Tokens, names, tokenize
from tamlink.languages.go.members import Member
from tamlink.languages.go.source import GoSource


@dataclass(frozen=True, eq=False)
class CutFile:
    path: str
    source: GoSource
    lines: tuple[int, ...]
    """For each of its lines, the source's."""
    text: bytes
    names: set[str]
    contract: "CutFile | None" = None
    """For a function's file, the same without the body."""
    private_name: str = ""
    """Of a function that counts only where this name is written."""


@dataclass(frozen=True)
class Insertion:
    """A line to put into a function's body, or behind it."""

    offset: int
    text: str
    line: int
    """The line of the source that its errors are reported at."""
    replaces: bool = False
    """Whether the token at the offset is left out."""


def set_apart(members: Sequence[Member]) -> list[Member]:
    """Return the functions that get a unit: not the pure ones, nor terminating recursions."""
    callees: dict[str, set[str]] = {}
    for member in members:
        callees.setdefault(member.name, set()).update(names(member.body or ()))

    def is_recursive(name: str) -> bool:
        reached, pending = set(), list(callees[name])
        while pending:
            if (callee := pending.pop()) in callees and callee not in reached:
                reached.add(callee)
                pending += callees[callee]
        return name in reached

    return [
        member
        for member in members
        if member.keyword == "func" and member.body and "pure" not in member.modifiers
        if not (member.contract("decreases") and is_recursive(member.name))
    ]


def cut(
    source: GoSource, apart: Sequence[Member], insertions: Sequence[Insertion] = ()
) -> list[tuple[Member | None, CutFile]]:
    """Return the file of what is not set apart, and then each function with its file."""
    starts = {id(member) for member in apart}
    own = frozenset(member.start for member in source.members if id(member) in starts)
    return _cut(source, own, tuple(sorted(insertions, key=lambda each: each.offset)))


# A mutant has all sources but one in common with its implementation.
@lru_cache(maxsize=256)
def _cut(
    source: GoSource, apart: frozenset[int], insertions: tuple[Insertion, ...]
) -> list[tuple[Member | None, CutFile]]:
    head: list[Tokens] = []
    rest: list[Tokens] = []
    functions: list[tuple[Member, Tokens]] = []
    for member, tokens in _members(source):
        if member.start in apart:
            functions.append((member, tokens))
        else:
            rest.append(tokens)
            head += [tokens] * (member.keyword in ("package", "import"))

    files: list[tuple[Member | None, CutFile]]
    files = [(None, _compact(f"{source.path}.gobra", source, rest, insertions))]
    labels: list[str] = []
    for member, whole in functions:
        assert member.body
        # By name, so that a new function moves no other. Names may differ in case alone.
        path = f"{source.path}.{digest(member.label, labels.count(member.label))[:12]}.gobra"
        labels.append(member.label)
        signature = [token for token in whole if token.start < member.body[0].start]
        # An exported method may implement an interface that Gobra brings, and that we do not see.
        public = member.receiver and member.name[0].isupper()
        contract = _compact(path, source, [*head, signature], ())
        contract = contract if public else replace(contract, private_name=member.name)
        file = _compact(path, source, [*head, whole], insertions)
        files.append((member, replace(file, contract=contract)))
    return files


def _members(source: GoSource) -> Iterator[tuple[Member, Tokens]]:
    """Yield each member with its tokens, but for a `;` that stands for a line break."""
    tokens = [t for t in source.tokens if source.view[t.start : t.start + 1] == t.text[0]]
    cuts = [bisect_left(tokens, m.start, key=lambda token: token.start) for m in source.members]
    for member, start, end in zip(source.members, cuts, [*cuts[1:], len(tokens)], strict=False):
        yield member, tokens[start:end]


def _compact(
    path: str, source: GoSource, parts: Sequence[Tokens], insertions: Sequence[Insertion]
) -> CutFile:
    pieces: list[str] = []
    lines: list[int] = []
    left_out = {each.offset for each in insertions if each.replaces}
    written = set().union(*map(names, parts))

    def insert(each: Insertion) -> None:
        pieces.extend(("\n", each.text))
        lines.append(each.line)
        written.update(names(tokenize(each.text)))

    for tokens in filter(None, parts):
        line = end = 0
        first, last = tokens[0].start, tokens[-1].start + len(tokens[-1].text)
        due = [each for each in reversed(insertions) if first < each.offset <= last]
        for token in tokens:
            while due and due[-1].offset <= token.start:
                insert(due.pop())
                # A `;` after a line break would be one too many.
                line = token.line if token.text == ";" else 0
            if token.start in left_out:
                continue
            if token.line > line:
                pieces.append("\n" * bool(pieces))
                lines.append(token.line)
            elif token.start > end:
                pieces.append(" ")
            pieces.append(token.text)
            line, end = token.line + token.text.count("\n"), token.start + len(token.text)
            lines += range(token.line + 1, line + 1)
        while due:
            insert(due.pop())
    return CutFile(path, source, tuple(lines), "".join([*pieces, "\n"]).encode(), written)
