"""Leaves out of a run what its proofs cannot use.

Gobra parses, type-checks and encodes all that a package imports, and for one function that takes
longer than the proof. Only imported declarations and axioms, and the contracts of functions that
are not due, are removed: never an obligation. So what is proved from the rest holds of the whole.
No proof is lost either: a function counts only where it is named, a generated predicate's body only
where it is folded or unfolded, and a generated axiom only where all the functions of one of its
triggers occur.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from tamlink.checks import Command
from tamlink.languages.go.commands import foreign_imports
from tamlink.languages.go.lexer import Tokens, closing, names, split
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.source import GoSource, read

_IMPLICIT = frozenset(("init", "Error", "ErrorMem", "IsDuplicableMem", "Duplicate"))
"""Used without being named: the initialiser, and the members of Gobra's `error`."""


@dataclass(frozen=True)
class _Piece:
    start: int
    end: int
    when: Sequence[Collection[str]]
    """It stays if all the names of one of these are used."""
    uses: Collection[str] = ()


def sliced(module: GoModule, command: Command, whole: Collection[str]) -> Command:
    """Return the command without what the `whole` files cannot use. Lines keep their numbers."""
    files = command.files
    sources = [read(path, text) for path, text in files.items() if path.endswith((".go", ".gobra"))]
    pieces = {
        source: _pieces(source, module.is_generated(source))
        for source in sources
        if source.path not in whole and not source.faults
    }
    used = set(_IMPLICIT).union(*(_uses(s.tokens) for s in sources if s not in pieces))
    if any(foreign_imports(module, sources).values()):
        # Gobra's own contracts of such a package may have an interface that asks for any method.
        used.update(m.name for source in pieces for m in source.members if m.receiver)
    waiting = [(source, piece) for source, own in pieces.items() for piece in own]
    while True:
        before, waiting = waiting, []
        for source, piece in before:
            if any(map(used.issuperset, piece.when)):
                used.update(piece.uses)
            else:
                waiting.append((source, piece))
        if len(waiting) == len(before):
            break
    shorter = {
        source.path: _without(source.view, [p for s, p in waiting if s is source]).encode()
        for source in pieces
    }
    return replace(command, files={**files, **shorter})


def _opened(name: str) -> str:
    return f"{name} opened"


def _uses(tokens: Tokens) -> set[str]:
    found, opening = names(tokens), False
    for token, following in itertools.pairwise(tokens):
        opening = token.text in ("fold", "unfold", "unfolding") or (opening and token.text != ";")
        if opening or following.text == "!<":
            found.add(_opened(token.text))
    return found


@lru_cache(maxsize=128)
def _pieces(source: GoSource, generated: bool) -> list[_Piece]:
    ends = [member.start for member in source.members[1:]] + [len(source.view)]
    return [
        piece
        for member, end in zip(source.members, ends, strict=False)
        for piece in _of_member(member, end, generated)
    ]


def _of_member(member: Member, end: int, generated: bool) -> Iterator[_Piece]:
    named, body, declaration = [{member.name}], member.body, member.declaration
    if member.keyword == "type" and generated and declaration[2].text == "domain":
        yield _Piece(member.start, end, named)
        yield from _of_domain(member.name, declaration[4:-1], declaration[-1].start)
    elif member.keyword not in ("func", "pred"):
        yield _Piece(member.start, end, [()], _uses(member.tokens))
    elif body and (generated if member.keyword == "pred" else "pure" not in member.modifiers):
        yield _Piece(member.start, end, named, _uses(member.tokens[: -len(body)]))
        # Gobra itself ignores the body of an imported function that is not pure.
        when = [{member.name, _opened(member.name)}] if member.keyword == "pred" else []
        yield _Piece(body[0].start, body[-1].start + 1, when, _uses(body))
    else:
        yield _Piece(member.start, end, named, _uses(member.tokens))


def _of_domain(name: str, inside: Tokens, end: int) -> Iterator[_Piece]:
    clauses = split(inside, ";")
    for clause, stop in zip(clauses, [*(c[0].start for c in clauses[1:]), end], strict=False):
        when = [{clause[1].text}] if clause[0].text == "func" else _triggers(clause[2:-1])
        yield _Piece(clause[0].start, stop, when or [()], {name, *names(clause)})


def _triggers(axiom: Tokens) -> list[Collection[str]]:
    """Return the functions of each trigger of an axiom `forall ... :: {...} {...} ...`."""
    at = next((i for i, token in enumerate(axiom) if token.text == ":"), len(axiom)) + 2
    found: list[Collection[str]] = []
    while axiom[0].text == "forall" and at < len(axiom) and axiom[at].text == "{":
        trigger = axiom[at : closing(axiom, at) + 1]
        applied = names([a for a, b in itertools.pairwise(trigger) if b.text == "("])
        found.append(applied - {"len"})
        at += len(trigger)
        at += at < len(axiom) and axiom[at].text == ";"
    return found


def _without(text: str, pieces: Iterable[_Piece]) -> str:
    parts, done = [], 0
    for piece in sorted(pieces, key=lambda piece: piece.start):
        if piece.start >= done:
            parts += [
                text[done : piece.start],
                re.sub(r"[^\n]+", "", text[piece.start : piece.end]),
            ]
            done = piece.end
    return "".join([*parts, text[done:]])
