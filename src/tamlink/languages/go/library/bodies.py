"""The functions of the package `library`, in Go."""

import json
from collections.abc import Iterator, Sequence

from tamlink.languages.library_text import Nested, spread, summary, wrapped
from tamlink.library.naming import lower_camel, upper_camel
from tamlink.library.operations import (
    Attempt,
    Call,
    Encode,
    Expression,
    Operation,
    Parse,
    Port,
    PortKind,
)
from tamlink.model.terms import Var


def function_name(item: Operation | Port | str) -> str:
    """Return the name of a function, a lemma, a `Port.finder` or a witness."""
    return upper_camel(item if isinstance(item, str) else item.name)


def string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def documentation(item: Operation | Port) -> str:
    return wrapped(f"{function_name(item)} {summary(item)}", "// ")


def _typed(names: Sequence[str]) -> list[str]:
    return [f"{', '.join(names)} Data"] if names else []


def _results(results: Sequence[str]) -> str:
    return f" ({', '.join(results)})" if results else ""


def operation_header(operation: Operation) -> str:
    parameters = _typed([each.name for each in operation.inputs])
    results = _typed([each.name for each in operation.outputs]) or ["ok bool"]
    results += ["err error"] * operation.fallible
    return f"func {function_name(operation)}({', '.join(parameters)}){_results(results)} {{"


def port_header(port: Port) -> str:
    source = "packet Packet" if port.kind is PortKind.RECEIVE else "env *Env"
    real, ghosts = [source], ["p place.Place", "rid term.Term"]
    if not port.is_input:
        real += _typed(port.parameters)
        ghosts += (f"t{n} term.Term" for n in range(1, port.arity + 1))
    ghost = "".join(f", ghost {each}" for each in ghosts)
    results = _results(_typed(port.results))
    return f"func {function_name(port)}({', '.join(real)} /*@{ghost} @*/){results} {{"


def finder_body(port: Port) -> str:
    wanted = [string(port.permission), *port.parameters]
    parameters = ", ".join(["env *Env", *_typed(port.parameters)])
    found = statement("return ", Nested("env.find", wanted))
    return f"func {function_name(port.finder)}({parameters}) (found bool) {{\n{found}\n}}"


def literal(content: bytes) -> str:
    # Gobra reads these files too, and takes `@` for the start of an annotation.
    if all(32 <= byte < 127 and chr(byte) not in '"\\@#/' for byte in content):
        return f'[]byte("{content.decode()}")' if content else "nil"
    return f'primitives.Hex("{content.hex()}")'


def expression(
    item: Expression, inputs: Sequence[Var] = (), attempted: bool = False
) -> Nested | str:
    """Print it. A variable that an attempt sets has a name of its own, beside a result's."""
    match item:
        case Var(name):
            return f"{name}.raw()" if item in inputs else f"{name}Bytes"
        case bytes():
            return literal(item)
        case Call("key", (Var(name) as given,)) if given in inputs:
            return f"{name}.value().Key()"
        case Call("power" | "element" as routine, (Var(point), *others)):
            printed = [f"{point}.value()", *(expression(each, inputs) for each in others)]
            return Nested(f"primitives.{upper_camel(routine)}", printed)
        case Call(routine, args):
            return Nested(
                f"primitives.{upper_camel(routine)}", [expression(a, inputs) for a in args]
            )
        case Encode(used, args):
            name = f"wire.Encode{upper_camel(used.name)}"
            encoded = Nested(name, [expression(arg, inputs) for arg in args])
            return encoded if attempted else Nested("primitives.Fitting", [encoded])
        case Parse(used, whole):
            return Nested(f"wire.Parse{upper_camel(used.name)}", [expression(whole, inputs)])
    return json.dumps(item, ensure_ascii=False)


def statement(start: str, value: Nested | str, end: str = "", depth: int = 1) -> str:
    indent = "\t" * depth
    return indent + start + spread(value, indent, "\t", 4 * depth + len(start + end), ",") + end


def constant(operation: Operation) -> str:
    """Return the variable that keeps the operation's result, or "" if that is no constant."""
    is_constant = not operation.inputs and not operation.fallible
    return lower_camel(operation.name) if is_constant else ""


def body(operation: Operation) -> str:
    if kept := constant(operation):
        return statement("return ", kept)
    empty = "Data{}, " * len(operation.outputs)
    failure = f"{empty}errors.New({string(operation.failure)})" if empty else "false"
    lines: list[str] = []
    read = set(operation.body.expressions())
    for attempt in operation.body.attempts:
        lines += _attempt(attempt, operation.inputs, read, failure)
    values = [Nested("hold", [expression(r, operation.inputs)]) for r in operation.body.results]
    end = ", nil" if operation.fallible else ""
    if len(values) > 1:
        names = [each.name for each in operation.outputs]
        lines += (statement(f"{name} = ", value) for name, value in zip(names, values, strict=True))
        return "\n".join([*lines, statement("return ", ", ".join(names), end)])
    return "\n".join([*lines, statement("return ", values[0] if values else "true", end)])


def _attempt(
    attempt: Attempt, inputs: Sequence[Var], read: set[Expression], failure: str
) -> Iterator[str]:
    call = expression(attempt.call, inputs, attempted=True)
    targets = [f"{each.name}Bytes" if each in read else "_" for each in attempt.targets]
    if not targets:
        yield statement("if !", call, " {")
    elif set(targets) == {"_"}:
        yield statement(f"if {', '.join(targets)}, fits := ", call, "; !fits {")
    else:
        yield statement(f"{', '.join(targets)}, fits := ", call)
        yield "\tif !fits {"
    yield f"\t\treturn {failure}\n\t}}"


def port_body(port: Port) -> str:
    thread, name = "env.own()", string(port.permission)
    match port.kind:
        case PortKind.FRESH:
            return statement("return ", "hold(draw())")
        case PortKind.RECEIVE:
            return statement("return ", "packet.content")
        case PortKind.SEND:
            return statement("", f"{thread}.Send(message.raw())")
        case PortKind.OUTPUT:
            return statement("", Nested(f"{thread}.Write", [name, *port.parameters]))
    values = ["hold(draw())"] * port.thread + [f"row[{n}]" for n in range(port.arity)]
    lines = [statement("row := " * bool(port.arity), f"{thread}.Read({name})")]
    return "\n".join(lines + [statement("return ", ", ".join(values))] * bool(values))


def calculation(operation: Operation) -> str:
    """Return the statements of the operation's case in `Calculate`."""
    values = [f"values[{n}]" for n in range(len(operation.inputs))]
    called = Nested(f"library.{function_name(operation)}", values)
    if not operation.outputs:
        return statement("return nil, ", Nested("passed", [called]), depth=2)
    results = ", ".join(f"r{n}" for n in range(1, len(operation.outputs) + 1))
    start = f"{results}, err := " if operation.fallible else f"{results} := "
    listed = f"[]library.Data{{{results}}}, {'err' if operation.fallible else 'nil'}"
    return f"{statement(start, called, depth=2)}\n{statement('return ', listed, depth=2)}"
