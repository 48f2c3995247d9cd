"""Checks that ghost arguments meet ghost parameters, and ghost values in a literal ghost fields.

Gobra pairs them by position, and takes any expression for a parameter that is not ghost. If the two
lists were out of step, it would verify a call with other arguments than Go passes.
"""

from collections.abc import Iterator

from tamlink.checks import Diagnostic
from tamlink.languages.go.inference import GoTypes
from tamlink.languages.go.lexer import Tokens, split, texts
from tamlink.languages.go.members import Member, ghost_parameters
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.statements import innermost
from tamlink.languages.go.syntax import GoNode, parameters

_VARIADIC_BUILTINS = ("append", "make")
_NO_VALUE = ("function", "name")


def problems(types: GoTypes, source: GoSource) -> Iterator[Diagnostic]:
    for node in source.root.walk() if source.root else ():
        if node.kind == "call_expression":
            if fault := _of_call(types, source, node):
                yield source.problem(node.line, fault)
        elif node.kind == "literal_value":
            if fault := _of_literal(types, source, node):
                yield source.problem(node.line, fault)
        elif node.kind in ("identifier", "selector_expression") and node.role not in _NO_VALUE:
            member = _member(types, node)
            if member and not _are_last(ghost_parameters(member)):
                reason = f"`{member.name}` has a ghost parameter before a compiled one"
                yield source.problem(node.line, f"{reason}: call it, and do not use it as a value")


def _of_call(types: GoTypes, source: GoSource, call: GoNode) -> str:
    callee = call["function"]
    given = [all(token.annotation for token in item) for item in _arguments(source, call)]
    name = " ".join(callee.text.split())
    surplus = f"Gobra would take this annotation for more arguments of `{name}`"
    if (member := _member(types, callee)) and (wanted := ghost_parameters(member)):
        if member.receiver and types.denoted(callee["operand"]):
            wanted.insert(0, False)
        for position, ghost in enumerate(given):
            if ghost != wanted[min(position, len(wanted) - 1)]:
                if ghost and position >= len(wanted) - 1 and "..." in texts(member.parameters):
                    return surplus
                kinds = ("is compiled", "ghost") if not ghost else ("is an annotation", "compiled")
                return (
                    f"argument {position + 1} of `{name}` {kinds[0]}, but its parameter is "
                    f"{kinds[1]}: write the ghost arguments where the ghost parameters are"
                )
        return ""
    if types.foreign(call) == "append" and given[:1] == [True]:
        given = given[1:]  # the permission to read what is appended
    signature = types.shape(callee).node
    declared = parameters(signature, "parameters") if signature else []
    variadic = any(each.parent and "..." in each.parent.words for each in declared)
    if any(given) and (variadic or types.foreign(call) in _VARIADIC_BUILTINS):
        return surplus
    return "" if _are_last(given) else f"`{name}` takes ghost arguments only after the others"


def _of_literal(types: GoTypes, source: GoSource, body: GoNode) -> str:
    """Accept values for a struct's ghost fields: by name, or in order after all the others."""
    items = split(source.between(body.start + 1, body.end - 1), ",")
    given = [all(token.annotation for token in item) for item in items]
    if not any(given):
        return ""
    struct = types.shape(body)
    if struct.kind != "struct" or not struct.node:
        return "in a literal, an annotation can add only ghost values for a struct's ghost fields"
    compiled = types.fields(struct)
    if all(texts(item[1:2]) == [":"] for item in items):
        keys = {item[0].text for item, ghost in zip(items, given, strict=True) if ghost}
        real = sorted(keys & compiled.keys())
        return f"`{real[0]}` is a compiled field, so an annotation cannot set it" if real else ""
    home = types.names.source(struct.node)
    declared = home.between(struct.node.start, struct.node.end - 1)
    in_order = _are_last([token.annotation for token in declared if token.text != ";"])
    is_read = types.names.module.is_read(home)
    if in_order and is_read and _are_last(given) and len(body.children) == len(compiled):
        return ""
    return "ghost values without names must follow all the others, as their fields do: name them"


def _arguments(source: GoSource, call: GoNode) -> list[Tokens]:
    tokens = source.between(call["function"].end, call.end - 1)
    return split(tokens[innermost(tokens) + 1 :], ",")


def _member(types: GoTypes, node: GoNode) -> Member | None:
    function = types.function(node)
    return types.names.member(function) if function else None


def _are_last(ghosts: list[bool]) -> bool:
    return ghosts == sorted(ghosts)
