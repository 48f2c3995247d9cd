"""Annotations must be ghost code, or Gobra verifies a program that Go never compiles.

Gobra does not see which text was a comment. To it, `//@ if !ok { return }` is a check like any
other, and `//@ if false {` above a line makes that line dead. So an annotation may stand only as
whole ghost statements, or as the ghost tail of a list, and it may not steer, write or hide
anything that is compiled.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from tamlink.provers.base import Diagnostic
from tamlink.provers.gobra.lexer import (
    CLOSING,
    OPENING,
    Token,
    Tokens,
    calls,
    is_balanced,
    outermost,
    split,
    texts,
)
from tamlink.provers.gobra.members import Member, declared_names
from tamlink.provers.gobra.module import Module
from tamlink.provers.gobra.source import Source

_PROOF = frozenset(
    """
    apply assert assume decreases ensures exhale fold inhale invariant opaque package preserves
    pure refute requires share trusted unfold #backend
    """.split()  # noqa: SIM905
)
_STEERING = frozenset(("return", "break", "continue", "goto", "fallthrough", "go", "select", "<-"))
_BLOCKS = frozenset(("if", "else", "for", "switch", "match", "case", "default", "{"))
_WRITING_BUILTINS = frozenset(("append", "close", "copy", "delete"))
_ASSIGNMENTS = frozenset(
    (":=", "=", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "&^=")
)


@dataclass(frozen=True)
class _Callees:
    """By name alone, which errs on the side of refusing."""

    effectful: set[str]
    variadic: set[str]


def problems(module: Module) -> Iterator[Diagnostic]:
    functions = [member for _, member in module.members() if member.keyword == "func"]
    callees = _Callees(
        {f.name for f in functions if f.has_effects} | _WRITING_BUILTINS,
        {f.name for f in functions if "..." in texts(f.parameters)} | {"append", "make"},
    )
    for source, member in module.members(module.own):
        if member.is_compiled:
            for token, message in _compiled_member(member, callees):
                yield source.problem(token.line, message)
        elif not all(token.annotation for token in member.declaration):
            yield source.problem(member.line, "this annotation takes in code that is compiled")
    for folder in sorted(module.verified):
        yield from _shadows(module, module.packages[folder])


def _shadows(module: Module, package: list[Source]) -> Iterator[Diagnostic]:
    compiled = [source.tokens for source in package if module.is_own(source)]
    variables = {name for tokens in compiled for name in _variables(tokens)}
    selected = {
        token.text
        for tokens in compiled
        for before, token in zip(tokens, tokens[1:], strict=False)
        if before.text == "." and not token.annotation
    }
    for source, member in module.members(filter(module.is_own, package)):
        for name in declared_names(member):
            if name.annotation and name.text in (selected if member.receiver else variables):
                yield source.problem(name.line, _clash(name))


def _clash(name: Token) -> str:
    return f"an annotation declares or assigns `{name.text}`, which compiled code uses: rename one"


def _variables(tokens: Tokens) -> set[str]:
    """The names in compiled code, but for fields and methods."""
    real = [token for token in tokens if not token.annotation]
    return {
        token.text
        for before, token, after in zip(real, real[1:], real[2:], strict=False)
        if token.kind == "name" and token.text != "_" and before.text != "."
        if not (before.text == "{" and after.text == ":")
    }


def _compiled_member(member: Member, callees: _Callees) -> Iterator[tuple[Token, str]]:
    tokens = member.declaration
    if "ghost" in member.modifiers:
        yield tokens[0], "this is compiled, so it cannot be ghost"
    if member.keyword == "import":
        return
    real = _variables(tokens)
    end = 0
    for annotation, group in groupby(tokens, key=lambda token: token.annotation):
        run = list(group)
        start, end = end, end + len(run)
        if not annotation:
            continue
        before, after = tokens[start - 1].text, tokens[end].text if end < len(tokens) else ";"
        in_body = member.body is not None and run[0].start > member.body[0].start
        if not in_body:
            declared = _declaration(member, run, before, after)
        elif before in (";", "{", ":") and (run[-1].text == ";" or after in (";", "}")):
            declared = _statements(run)
        elif before in (";", "{") and texts(run[-2:]) == ["outline", "("]:
            declared = _statements(run)
        else:
            declared = _inline(member, tokens[:start], run, after, callees)
        if isinstance(declared, tuple):
            yield declared
            continue
        yield from ((name, _clash(name)) for name in declared if name.text in real)
        if in_body:
            yield from _effects(run, callees)


_Declared = list[Token] | tuple[Token, str]
"""The names that an annotation declares or assigns, or why it is not ghost code."""


def _declaration(member: Member, run: Tokens, before: str, after: str) -> _Declared:
    """Ghost parameters and results at the end of their list, and ghost fields."""
    if texts(run) == ["@"]:
        return []
    if member.keyword == "type" and before in (";", "{") and run[-1].text == ";":
        items = split(run, ";")
        if is_balanced(run) and all(item[0].text in {"ghost", "pred", *_PROOF} for item in items):
            return []
    elif member.keyword == "func" and is_balanced(run):
        whole = before == ")" and after == "{" and run[0].text == "(" and run[-1].text == ")"
        tail = after == ")" and (before in ("(", ",") or run[0].text == ",")
        items = split(run[1:-1] if whole else run, ",")
        ghost = False
        for item in items if whole or tail else ():
            # In `ghost a, b T`, the keyword holds until the type.
            if not (ghost := ghost or item[0].text == "ghost"):
                break
            ghost = len(item) - (item[0].text == "ghost") == 1
        else:
            if whole or tail:
                named = [item[item[0].text == "ghost" :] for item in items]
                return [item[0] for item in named if item]
    return run[0], "an annotation can add only ghost fields, or ghost parameters after the others"


def _statements(run: Tokens) -> _Declared:
    words = texts(run)
    # `outline ( ... )` gives compiled statements a contract, and changes nothing that they do.
    if words[-2:] == ["outline", "("]:
        run = run[:-2]
    if words[:2] == [")", ";"]:
        run = run[2:]
    if not is_balanced(run):
        return run[0], "an annotation must close its own brackets, with no compiled code between"
    declared = _bound(run)
    for statement in _whole_statements(run):
        while len(statement) > 1 and statement[0].kind == "name" and statement[1].text == ":":
            statement = statement[2:]
        if not statement or statement[0].text in _PROOF or statement[0].text in ("proof", "defer"):
            continue
        if statement[0].text in _BLOCKS:
            return statement[0], f"write `ghost {statement[0].text}`: this is not compiled"
        operators = [i for i, token in outermost(statement) if token.text in _ASSIGNMENTS]
        if operators and statement[0].text not in ("ghost", "var"):
            targets = split(statement[: operators[0]], ",")
            if any(len(target) > 1 for target in targets):
                return statement[0], "write `ghost` before this assignment: it is not compiled"
    return declared


def _whole_statements(run: Tokens) -> list[Tokens]:
    """A `;` in the header of an `if` or a `for` ends no statement."""
    statements: list[Tokens] = []
    open_header = False
    for piece in split(run, ";"):
        if not open_header:
            statements.append(piece)
        heads = not {"if", "for", "switch"}.isdisjoint(t.text for _, t in outermost(piece))
        open_header = (open_header or (heads and piece[0].text == "ghost")) and piece[
            -1
        ].text != "}"
    return statements


def _bound(run: Tokens) -> list[Token]:
    """The plain names that are assigned, or that follow `var`, `const` or `type`."""
    found = []
    for index, token in enumerate(run):
        step = -1 if token.text in _ASSIGNMENTS else token.text in ("var", "const", "type")
        position, listed = index + step, []
        if step == 1 and texts(run[position : position + 1]) == ["("]:
            found += [piece[0] for piece in split(run[position + 1 :], ";")]
        while step and 0 <= position < len(run) and run[position].text != ";":
            current, previous = run[position], run[position - 1].text if position else ";"
            if current.kind == "name" and previous not in (".", "]") and previous != "let":
                listed.append(current)
            elif current.text not in (",", "@"):
                break
            following = run[position + step].text if 0 <= position + step < len(run) else ""
            if current.kind == "name" and following not in (",", "@"):
                break
            position += step
        # In `var x T = ...`, T stands before the `=` but is not assigned.
        typed = step == -1 and listed and _follows_name(run, listed[-1])
        found += listed[:-1] if typed else listed
    return found


def _follows_name(run: Tokens, token: Token) -> bool:
    index = run.index(token)
    before = run[index - 1] if index else None
    keywords = ("ghost", "if", "for", "switch", "var", "const")
    return before is not None and before.kind == "name" and before.text not in keywords


def _inline(member: Member, left: Tokens, run: Tokens, after: str, callees: _Callees) -> _Declared:
    before = left[-1].text
    if run[-1].text == ";":
        run, after = run[:-1], ";"
    words, tail = texts(run), run[0].text == ","
    refusal = run[0], "inside a statement, an annotation can add only ghost values after the others"
    if not is_balanced(run) or any(token.text == ";" for token in run):
        return refusal
    if words in (["@"], ["reveal"]) or (before == "func" and len(run) == 1):
        return []
    if words[0] == "unfolding" and words[-1] == "in":
        return [] if before in ("(", ",", "=", ":=", "return", "if") else refusal
    if words[0] == "with" and len(run) == 2 and after == "{":
        return [run[1]]
    if words[0] == "as" and before == ")" and (len(run) == 2 or words[-1] == "}"):
        outside = [token.text for _, token in outermost(run[1:]) if token.kind == "operator"]
        return [] if set(outside) <= {".", "{", "}"} else refusal
    if any(token.text in _ASSIGNMENTS for _, token in outermost(run)) and "let" not in words:
        return refusal
    if after in ("=", ":=") and tail:
        targets = split(run, ",")
        plain = all(len(target) == 1 for target in targets)
        return [target[0] for target in targets] if plain else refusal
    if after == ")" and (tail or before in ("(", ",")):
        callee = _enclosing_callee(left)
        if callee in callees.variadic:
            return run[0], f"Gobra would take this for more arguments of `{callee}`"
        return _bound(run)
    no_real_results = all(token.annotation for token in member.results)
    if after in (";", "}") and (tail or (before == "return" and no_real_results)):
        return []
    return refusal


def _enclosing_callee(left: Tokens) -> str:
    depth = 0
    for index in reversed(range(1, len(left))):
        depth += (left[index].text in CLOSING) - (left[index].text in OPENING)
        if depth < 0:
            return next((t.text for t in reversed(left[:index]) if t.text != ")"), "")
    return ""


def _effects(run: Tokens, callees: _Callees) -> Iterator[tuple[Token, str]]:
    for token, following in zip(run, [*texts(run[1:]), ""], strict=True):
        deferred = token.text == "defer" and following not in ("fold", "unfold")
        if token.text in _STEERING or deferred:
            yield token, f"`{token.text}` in an annotation steers a program that is not compiled"
    for callee in calls(run):
        if callee.text in callees.effectful:
            yield (
                callee,
                f"`{callee.text}` is neither ghost nor pure, and this call is not compiled",
            )
