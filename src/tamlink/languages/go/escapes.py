"""Finds the escapes: the ways of telling Gobra something without proof."""

import re
from collections.abc import Iterator

from tamlink.languages.base import Assumption, Trust
from tamlink.languages.go.callees import Callees
from tamlink.languages.go.lexer import Tokens, closing, outermost, split, texts
from tamlink.languages.go.members import Member
from tamlink.languages.go.source import GoSource

_IN_FILE_OPTIONS = re.compile(r"##\((.*)\)")
_HINTS = frozenset(("exhaleMode", "moreJoins"))
_INITIALISATION = frozenset(
    ("pkgInvariant", "importRequires", "friendPkg", "openDupPkgInv", "mayInit")
)
_ESCAPING = _INITIALISATION.union(
    ("assume", "inhale", "axiom", "domain", "decreases", "outline", "#backend")
)


def escapes(source: GoSource, callees: Callees) -> Iterator[Assumption]:
    """Yield each escape but `trusted` and bodiless members, which `unproved` finds."""
    tokens = source.tokens
    for index, token in enumerate(tokens) if source.names & _ESCAPING else ():
        if token.text not in _ESCAPING:
            continue
        at, following = source.at(token.line), texts(tokens[index + 1 : index + 3])
        if token.text in ("assume", "inhale"):
            statement = _statement(tokens, index)
            yield Assumption(Trust.ASSUME, source.quote(token, statement[-1]), at)
        elif token.text == "axiom":
            yield Assumption(Trust.AXIOM, source.quote(token, _statement(tokens, index)[-1]), at)
        elif token.text == "domain" and following[:1] == ["{"]:
            yield Assumption(Trust.AXIOM, f"domain {tokens[index - 1].text}", at)
        elif token.text == "decreases":
            measure = [t.text for _, t in outermost(_statement(tokens, index)[1:])]
            if "_" in measure or "if" in measure or measure == ["*"]:
                what = source.quote(token, _statement(tokens, index)[-1])
                yield Assumption(Trust.ASSUME, f"termination, by `{what}`", at)
        elif token.text in _INITIALISATION:
            yield Assumption(Trust.ASSUME, f"{token.text}, about initialisation", at)
        elif token.text == "outline" and following == ["(", ")"]:
            yield Assumption(Trust.ASSUME, "an outline with no statements", at)
        elif token.text == "#backend":
            entries = split(tokens[index + 2 : closing(tokens, index + 1)], ",")
            if any(entry[0].text not in _HINTS for entry in entries):
                yield Assumption(Trust.FLAG, source.quote(token, _statement(tokens, index)[-1]), at)
    for member in source.members:
        if "atomic" in member.modifiers:
            yield Assumption(Trust.ASSUME, f"{member.label} is atomic", source.at(member.line))
        for line, what in _endless(source, member, callees):
            yield Assumption(Trust.ASSUME, f"termination of {what}", source.at(line))


def unproved(source: GoSource) -> Iterator[Assumption]:
    """Yield the contracts that Gobra takes on trust even in a package that it verifies."""
    for member in source.members:
        at = source.at(member.line)
        if "trusted" in member.modifiers:
            yield Assumption(Trust.CONTRACT, f"{member.label}, marked trusted", at)
        elif member.keyword == "func" and member.body is None:
            yield Assumption(Trust.CONTRACT, f"{member.label}, which has no body", at)
        tokens = member.declaration
        for index, token in enumerate(tokens[1:-1], 1):
            at = source.at(token.line)
            if token.text == "trusted":
                yield Assumption(Trust.CONTRACT, "a block or closure marked trusted", at)
            elif token.text == "func" and token.annotation and member.keyword != "type":
                yield Assumption(Trust.CONTRACT, "a function value in ghost code", at)
            elif token.text == "interface" and texts(tokens[index + 1 : index + 3]) != ["{", "}"]:
                # Unverified code can implement it, and nothing holds that code to the contracts.
                yield Assumption(Trust.CONTRACT, "the methods of an interface", at)


def in_file_options(source: GoSource) -> Iterator[tuple[int, list[str]]]:
    for found in _IN_FILE_OPTIONS.finditer(source.text):
        yield source.line_of(found.start()), found[1].split()


def _endless(source: GoSource, member: Member, callees: Callees) -> Iterator[tuple[int, str]]:
    """Yield the ghost code that need not end. It proves anything, and Gobra may let it pass."""
    if member.keyword != "func" or member.body is None:
        return
    # Its loops and its callees answer for themselves.
    unmeasured = not member.has_effects and not member.contract("decreases")
    if unmeasured and ({"as", "goto"} & member.names or callees.is_recursive(source, member)):
        yield member.line, f"{member.label}, which may call itself and has no `decreases`"
    body, measured = member.body, -1
    for index, token in enumerate(body):
        if token.text == "decreases":
            # That of an outline or a closure says nothing of a later loop.
            measured = index + len(_statement(body, index)) + 1
            measured += texts(body[measured : measured + 1]) == ["ghost"]
        elif token.text == "for" and token.annotation and index != measured:
            yield token.line, "a ghost loop that has no `decreases`"


def _statement(tokens: Tokens, start: int) -> Tokens:
    index = start
    while index < len(tokens) and tokens[index].text not in (";", "}", ")"):
        index = closing(tokens, index) + 1
    return tokens[start:index]
