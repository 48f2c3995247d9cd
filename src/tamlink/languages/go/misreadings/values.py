"""Finds the literals, comparisons and calls to which Gobra gives another value than Go."""

from collections.abc import Iterator

from tamlink.languages.go.constants import is_constant, value
from tamlink.languages.go.inference import (
    COMPARISONS,
    FLOATS,
    INTEGERS,
    GoType,
    GoTypes,
)
from tamlink.languages.go.lexer import names
from tamlink.languages.go.syntax import FUNCTIONS, GoNode, parameters

Found = Iterator[tuple[GoNode, str]]


def misread(types: GoTypes, node: GoNode) -> Found:
    match node.kind:
        case "literal_value":
            yield from _indexes(types, node)
        case "call_expression" if not types.conversion(node):
            yield from _call(types, node)
        case "binary_expression" if node.operator in COMPARISONS:
            yield from _compared(types, node["left"])
            yield from _compared(types, node["right"])
        case "expression_switch_statement" if tag := node.get("value"):
            yield from _compared(types, tag)
        case "selector_expression":
            yield from _promoted(types, node)
        case "type_assertion_expression":
            yield from _assertion(types, node)
        case "unary_expression" if node.operator == "^" and is_constant(types, node):
            if types.shape(node).kind in ("uint", "uintptr"):
                yield node, "Gobra takes this constant as 32 bits wide: use `uint64` or `uint32`"


def _indexes(types: GoTypes, body: GoNode) -> Found:
    index: int | None = 0
    indexed = types.shape(body).kind in ("array", "slice")
    for position, element in enumerate(body.children if indexed else ()):
        if element.kind == "keyed_element":
            key = element.children[0]
            index = value(types, key)
            if any(part.text in ("len", "cap") for part in key.walk()):
                yield key, "Gobra ignores a key that holds a length: write the number"
        elif index != position:
            reason = "Gobra puts an element with no key at its position, not after the one before"
            yield element, f"{reason}: give it a key"
        index = None if index is None else index + 1


def _call(types: GoTypes, call: GoNode) -> Found:
    signature, arguments = types.shape(call["function"]).node, call.all("arguments")
    declared = parameters(signature, "parameters") if signature else []
    if not declared or len(declared) != len(arguments) or not _is_variadic(declared[-1]):
        return
    last, given = arguments[-1], types.shape(arguments[-1])
    wanted = types.underlying(types.declared(declared[-1]).element)
    holds_itself = given.kind == "slice" and types.underlying(given.element).kind == wanted.kind
    if last.kind == "nil" or (
        last.kind != "variadic_argument" and wanted.kind == "interface" and holds_itself
    ):
        reason = f"Go passes `{last.text}` as one argument, and Gobra as the list of them all"
        yield last, f"{reason}: build the list, and pass it with `...`"


def _is_variadic(parameter: GoNode) -> bool:
    return parameter.parent is not None and "..." in parameter.parent.words


def _compared(types: GoTypes, operand: GoNode) -> Found:
    assert operand.parent
    for part in types.parts(types.of(operand)):
        if part.kind in FLOATS and not part.untyped:
            reason = "Gobra compares floating-point numbers as if there were no NaN"
            yield operand.parent, f"{reason}: use integers, or compare them in the library"
        elif "_" in types.fields(part):
            reason = "Gobra compares blank fields too, and Go does not"
            yield operand.parent, f"{reason}: compare the other fields one by one"


def _promoted(types: GoTypes, node: GoNode) -> Found:
    name, owner = node["field"].text, types.of(node["operand"])
    path, method = types.selection(owner, name)
    embedded = path if method else path[:-1]
    for outer in [owner, *(kind for _, kind in embedded)][: len(embedded)]:
        named = types.pointee(outer)
        struct = types.underlying(named).node
        source = types.names.source(struct or node)
        within = [t for t in source.tokens if struct and struct.start <= t.start < struct.end]
        label = f"{named.node['name'].text}.{name}" if named.kind == "named" and named.node else ""
        package = types.names.module.members(types.names.module.packages[source.folder])
        if name in names([t for t in within if t.annotation]) or any(
            m.label == label for _, m in package
        ):
            yield (
                node,
                f"for Gobra, a ghost member hides the embedded `{name}`: rename the ghost one",
            )


def _assertion(types: GoTypes, node: GoNode) -> Found:
    assert node.parent
    with_ok = len(node.parent.all("left") or node.parent.all("name")) == 2
    alone = len(node.parent.all(node.role)) == 1
    if with_ok and alone and types.shape(node).kind in ("interface", "error"):
        yield node, "Gobra lets nil pass this assertion, and Go does not: compare with nil instead"


def asks_for_type(types: GoTypes, node: GoNode) -> bool:
    """Whether the node can tell which type of number an interface holds."""
    if node.kind in ("type_assertion_expression", "type_case"):
        asked = (types.underlying(types.denoted(each)).kind for each in node.all("type"))
        return any(kind in INTEGERS or kind in ("bool", "string") for kind in asked)
    if node.kind == "binary_expression" and node.operator in COMPARISONS:
        shapes = [part.kind for each in node.children for part in types.parts(types.of(each))]
        return "interface" in shapes and all(each.kind != "nil" for each in node.children)
    if node.kind == "expression_switch_statement":
        return any(types.shape(tag).kind == "interface" for tag in node.all("value"))
    return (
        node.kind == "map_type" and types.underlying(types.denoted(node["key"])).kind == "interface"
    )


def boxed_without_type(types: GoTypes, node: GoNode) -> Found:
    """Yield the node if it becomes an interface, and Gobra gives it a type that Go has not."""
    if types.underlying(expected(types, node)).kind == "interface" and _is_loose(types, node):
        kind = types.of(node)
        name = kind.node["name"].text if kind.node else kind.kind
        reason = "Gobra gives this value another type than Go when it becomes an interface"
        yield node, f"{reason}: write `{name}({' '.join(node.text.split())})`"


def _is_loose(types: GoTypes, node: GoNode) -> bool:
    if types.shape(node).kind not in INTEGERS and types.of(node).kind != "named":
        return False
    if node.kind == "call_expression":
        return not types.conversion(node) and types.foreign(node) in ("len", "cap")
    if (
        node.kind in ("binary_expression", "unary_expression") and node.operator not in ("*", "<-")
    ) or len(node.all("left")) == 1:
        operands = node.children[:1] if node.operator in ("<<", ">>") else node.children
        return all(_is_loose(types, operand) for operand in operands)
    return is_constant(types, node) or is_declared_by_rune(types, node)


def is_declared_by_rune(types: GoTypes, node: GoNode) -> bool:
    """Whether the node is a variable like `c` of `c := 'a'`, which Gobra takes for an `int`."""
    declaration = types.names.of(node)
    owner = declaration.parent if declaration else None
    if not (declaration and owner) or owner.get("type") or types.of(node).kind != "rune":
        return False
    values = owner.all("right") or owner.all("value")
    position = owner.all(declaration.role).index(declaration)
    given = values[position] if position < len(values) else None
    return given is not None and (types.of(given).untyped or is_declared_by_rune(types, given))


def expected(types: GoTypes, node: GoNode) -> GoType | None:
    """Return the type to which the node's place converts it, if it is known."""
    parent = node.parent
    if parent is None or (
        node.role in ("left", "name", "type", "function") and parent.kind != "binary_expression"
    ):
        return None
    position = parent.all(node.role).index(node)
    wanted: list[GoType | None] = []
    if conversion := types.conversion(parent):
        return conversion[0]
    match parent.kind:
        case "assignment_statement" | "short_var_declaration" | "var_spec":
            wanted = [types.of(each) for each in parent.all("left") or parent.all("name")]
        case "return_statement" if function := parent.enclosing(*FUNCTIONS):
            wanted = [types.declared(each) for each in parameters(function, "result")]
        case "call_expression" if position and types.foreign(parent) == "append":
            return types.shape(parent["arguments"]).element
        case "call_expression" if signature := types.shape(parent["function"]).node:
            declared = parameters(signature, "parameters")
            if declared and position >= len(declared) - 1 and _is_variadic(declared[-1]):
                return types.declared(declared[-1]).element
            wanted = [types.declared(each) for each in declared]
        case "binary_expression" if parent.operator in COMPARISONS:
            return types.of(parent.children[parent.children[0] is node])
        case "expression_case" if parent.parent and node.role == "value":
            return next(map(types.of, parent.parent.all("value")), None)
        case "index_expression" if node.role == "index":
            return types.shape(parent["operand"]).key
        case "send_statement" if node.role == "value":
            return types.shape(parent["channel"]).element
        case "literal_value":
            wanted = [*types.fields(types.of(parent)).values()]
            return wanted[position] if position < len(wanted) else types.shape(parent).element
        case "keyed_element" if parent.parent:
            whole, key = types.shape(parent.parent), parent.children[0]
            return whole.key if node is key else types.fields(whole).get(key.text, whole.element)
    return wanted[position] if position < len(wanted) else None
