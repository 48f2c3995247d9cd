"""Finds the calls of `append` that Gobra misreads.

Its contract takes the permission for the slice's elements, and gives that for the result's, as if
`append` always copied. Go writes to the spare capacity instead, if there is enough. The two agree
if no other slice can reach that capacity: there is none, or one local variable has it to itself.
"""

from collections.abc import Iterator

from tamlink.languages.go.misreadings.effects import Effects
from tamlink.languages.go.syntax import FUNCTIONS, GoNode, assigns

_SHARED = (
    "Gobra does not see that `append` may write to spare capacity, which other slices share: {}. "
    "Write `s = append(s, ...)` on a local variable that starts from nil, a literal or `make`, or "
    "append to `s[:len(s):len(s)]`"
)


def misread(effects: Effects, call: GoNode) -> Iterator[tuple[GoNode, str]]:
    types, arguments = effects.types, call.all("arguments")
    if not (arguments and _is_builtin(effects, call, "append")):
        return
    if reason := _sharing(effects, call):
        yield call, _SHARED.format(reason)
    element, last = types.underlying(types.shape(arguments[0]).element), arguments[-1]
    is_list = element.kind in ("interface", "unknown") and types.shape(last).kind == "slice"
    if len(arguments) == 2 and last.kind != "variadic_argument" and (is_list or last.kind == "nil"):
        reason = f"Go appends `{last.text}` as one element, and Gobra does not"
        yield last, f"{reason}: put it in a slice, and pass that with `...`"


def _sharing(effects: Effects, call: GoNode) -> str:
    """Return why another slice may reach the capacity that the call writes to, or nothing."""
    first = call["arguments"]
    if _is_new(effects, first):
        return ""
    name = effects.names.of(first)
    function = name.enclosing(*FUNCTIONS) if name else None
    if not (name and function and name.parent) or name.parent.role in ("parameters", "receiver"):
        return f"`{' '.join(first.text.split())}` comes from elsewhere"
    uses = [n for n in function.walk() if n.kind == "identifier" and effects.names.of(n) is name]
    if effects.is_shared(name) or any(n.enclosing(*FUNCTIONS) is not function for n in uses):
        return f"a pointer or a closure can change `{name.text}`"

    given = [(use, _value_of(use)) for use in uses if use is name or assigns(use)]
    for use, value in given:
        if value is not use and not (value and _is_new(effects, value)):
            return f"line {use.line} gives `{name.text}` a slice that may be shared"
    values = [value for use, value in given if value and value is not use]
    if all(_is_full(effects, value) for value in values):
        return ""
    if not _replaces(effects, first, uses):
        return f"`{name.text}` keeps its old length beside the result"
    # Gobra gives permission for the capacity that `make` reserves, and takes it as unchanged.
    if any(_reserves(effects, value) for value in values):
        for use in uses:
            if use is not name and _may_alias(effects, use) and _may_precede(use, call, name):
                return f"line {use.line} can keep `{name.text}` with its reserved capacity"
    return ""


def _is_builtin(effects: Effects, node: GoNode | None, *names: str) -> bool:
    return bool(node and node.kind == "call_expression" and effects.types.foreign(node) in names)


def _is_full(effects: Effects, value: GoNode) -> bool:
    """Whether the slice has no spare capacity."""
    if conversion := effects.types.conversion(value):
        return _is_full(effects, conversion[1])
    if value.kind == "slice_expression":
        end, capacity = value.get("end"), value.get("capacity")
        if end and capacity:
            return end.text == capacity.text and not any(map(effects.is_impure, end.walk()))
        whole = effects.types.pointee(effects.types.of(value["operand"]))
        return not end and effects.types.underlying(whole).kind == "array"
    if _is_builtin(effects, value, "make"):
        return len(value.all("arguments")) == 2
    return value.kind in ("nil", "composite_literal")


def _is_new(effects: Effects, value: GoNode) -> bool:
    """Whether nothing else has the slice's spare capacity. An `append` in it is examined apart."""
    if conversion := effects.types.conversion(value):
        is_text = effects.types.shape(conversion[1]).kind == "string"
        return is_text or _is_new(effects, conversion[1])
    return _is_full(effects, value) or _is_builtin(effects, value, "make", "append")


def _reserves(effects: Effects, value: GoNode) -> bool:
    """Whether a new slice may have spare capacity that no `append` gave it."""
    if conversion := effects.types.conversion(value):
        return _reserves(effects, conversion[1])
    return not _is_full(effects, value) and not _is_builtin(effects, value, "append")


def _value_of(target: GoNode) -> GoNode | None:
    """Return what a variable is given here: itself for the zero value, None if it is not plain."""
    owner = target.parent
    assert owner
    values = owner.all("right") or owner.all("value")
    if owner.kind == "parameter_declaration" or (owner.kind == "var_spec" and not values):
        return target
    targets = owner.all(target.role)
    plain = owner.kind in ("var_spec", "short_var_declaration", "assignment_statement")
    return values[targets.index(target)] if plain and len(values) == len(targets) else None


def _replaces(effects: Effects, use: GoNode, uses: list[GoNode]) -> bool:
    """Whether this is the `s` of `s = append(s, ...)` or of `return append(s, ...)`, and alone."""
    result = use
    while result.parent and _is_builtin(effects, result.parent, "append"):
        if result.parent["arguments"] is not result:
            break
        result = result.parent
    statement = result.parent
    assert statement
    others = [each for each in uses if statement.holds(each) and each is not use]
    if any(_is_appended_to(effects, each) or _may_alias(effects, each) for each in others):
        return False
    is_assigned = any(assigns(each) and _value_of(each) is result for each in others)
    return is_assigned or statement.kind == "return_statement"


def _is_appended_to(effects: Effects, use: GoNode) -> bool:
    call = use.parent
    return call is not None and _is_builtin(effects, call, "append") and call["arguments"] is use


def _may_alias(effects: Effects, use: GoNode) -> bool:
    """Whether this use of a slice can leave another reference to its array."""
    parent = use.parent
    assert parent
    if assigns(use) or _is_appended_to(effects, use):
        return False
    if parent.kind == "index_expression":
        outer = effects.whole(parent)
        return effects.is_address(parent) and not assigns(outer)
    if parent.kind == "variadic_argument":
        return not _is_builtin(effects, parent.parent, "append")
    reading = parent.kind in ("binary_expression", "range_clause")
    return not (reading or _is_builtin(effects, parent, "len", "cap", "copy"))


def _may_precede(use: GoNode, call: GoNode, name: GoNode) -> bool:
    """Whether the use can run before the call, on the same variable."""
    loops = (each for each in use.ancestors() if each.kind == "for_statement")
    repeats = any(loop.holds(call) and not loop["body"].holds(name) for loop in loops)
    is_returned = use.enclosing("return_statement") is not None
    return not is_returned and (use.start < call.start or repeats)
