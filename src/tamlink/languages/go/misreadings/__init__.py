"""Sorts the constructs that Gobra reads into agreed, misread and unexamined.

The evidence is the conformance suite: each rule here answers samples whose false result Gobra
proved. A rule refuses only the form that is misread.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from tamlink.checks import Diagnostic
from tamlink.languages.go.inference import INTEGERS, GoTypes
from tamlink.languages.go.lexer import Tokens, names
from tamlink.languages.go.members import specifications
from tamlink.languages.go.misreadings import appending, control, order, strings, values
from tamlink.languages.go.misreadings.effects import Effects
from tamlink.languages.go.misreadings.grammar import unexamined
from tamlink.languages.go.misreadings.integers import Integers
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.syntax import STRINGS, GoNode

_WRAPS = "arithmetic or a conversion that could wrap around"


@dataclass(frozen=True)
class Uncovered:
    """A note for `Audit.uncovered`, among diagnostics that are problems."""

    note: Diagnostic


def findings(types: GoTypes, own: list[GoSource]) -> Iterator[Diagnostic | Uncovered]:
    """Examine these verified files, and the parts of trusted files that their proof rests on."""
    effects = Effects(types)
    integers, trusted = Integers(effects), list(_trusted_parts(types, own))
    roots = [source.root for source in own if source.root]
    roots += [node for _, _, node in trusted if node]
    read = [node for root in roots for node in root.walk()]
    asked = any(values.asks_for_type(types, node) for node in read)
    asked |= any("typeOf" in source.names for source in types.names.sources.values())
    for node in read:
        source = types.names.source(node)
        found = [*order.misread(effects, node), *control.misread(effects, node)]
        found += (*values.misread(types, node), *appending.misread(effects, node))
        found += values.boxed_without_type(types, node) if asked else ()
        if node.kind in STRINGS and strings.is_misread(node.text):
            found += [(node, strings.REASON)] * strings.is_examined(effects, node, read, set())
        yield from (source.problem(at.line, message) for at, message in found)
        if what := unexamined(types, node):
            yield Uncovered(
                source.problem(node.line, f"{what}, which the conformance suite has not examined")
            )
        if integers.could_wrap(node):
            yield from _wrapping(integers, source, node)

    for source, tokens in [*((s, s.tokens) for s in own), *((s, t) for s, t, _ in trusted)]:
        for token in tokens:
            if token.annotation and token.kind == "literal" and strings.is_misread(token.text):
                yield source.problem(token.line, strings.REASON)
    for source, tokens, _ in trusted:
        yield from _wrapping_contract(source, tokens)


def _wrapping(
    integers: Integers, source: GoSource, node: GoNode
) -> Iterator[Diagnostic | Uncovered]:
    module = integers.effects.names.module
    if not module.is_own(source):
        yield Uncovered(source.problem(node.line, f"{_WRAPS}, in a trusted pure function"))
    elif "--overflow" not in module.program.options:
        yield Uncovered(source.problem(node.line, f"{_WRAPS}: check it with `--overflow`"))
    elif reason := integers.unchecked(node):
        message = f"this could wrap around, and `--overflow` does not check arithmetic {reason}"
        yield source.problem(node.line, message)


def _wrapping_contract(source: GoSource, tokens: Tokens) -> Iterator[Uncovered]:
    """Yield where a trusted contract computes with sized integers, which it takes as unbounded."""
    numbers: set[str] = set()
    for index, token in enumerate(tokens):
        while token.text in INTEGERS and index and tokens[index - 1].kind == "name":
            numbers.add(tokens[index - 1].text)
            index = index - 2 if index > 2 and tokens[index - 2].text == "," else 0
    clause = ""
    for before, token, after, last in zip(tokens, tokens[1:], tokens[2:], tokens[3:], strict=False):
        clause = (
            before.text if before.text in ("requires", "ensures", "preserves", "func") else clause
        )
        narrows = token.text in INTEGERS - {"int", "int64"} and after.text == "("
        narrows &= before.text != "]" and last.kind != "literal"
        computes = token.text in ("+", "-", "*", "<<") and not numbers.isdisjoint(
            (before.text, after.text)
        )
        if clause == "ensures" and token.annotation and (narrows or computes):
            yield Uncovered(source.problem(token.line, f"{_WRAPS}, in a trusted contract"))


def _trusted_parts(
    types: GoTypes, own: list[GoSource]
) -> Iterator[tuple[GoSource, Tokens, GoNode | None]]:
    """Yield the trusted contracts, constants and pure functions that verified code leads to."""
    module = types.names.module
    imported = module.sources_in(module.closure({source.folder for source in own}))
    waiting = [part for source in filter(module.is_trusted, imported) for part in _parts(source)]
    used = set().union(*(source.names for source in own))
    while due := [part for part in waiting if not part[0] or not used.isdisjoint(part[0])]:
        waiting = [part for part in waiting if all(part is not each for each in due)]
        for _, source, tokens, node in due:
            used |= names(tokens)
            yield source, tokens, node


def _parts(source: GoSource) -> Iterator[tuple[set[str], GoSource, Tokens, GoNode | None]]:
    """Yield what Gobra reads of a trusted file, each part with the names that bring it in."""
    nodes = {node.start: node for node in source.root.children} if source.root else {}
    for member in source.members:
        node = nodes.get(member.declaration[0].start)
        if member.keyword == "const" and node:
            for specification, tokens in zip(node.children, specifications(member), strict=False):
                repeating = [each for each in node.children if not each.get("value")]
                declared = [
                    n.text for each in (specification, *repeating) for n in each.all("name")
                ]
                yield set(declared), source, tokens, specification
        elif member.keyword not in ("func", "pred"):
            yield set(), source, member.tokens, None
        elif member.keyword == "pred" or "pure" in member.modifiers:
            yield (
                {member.name},
                source,
                member.tokens,
                None if "trusted" in member.modifiers else node,
            )
        else:
            yield {member.name}, source, member.tokens[: -len(member.body or ()) or None], None
