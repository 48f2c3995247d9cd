"""The methods of `Library`, in Java."""

import json
from collections.abc import Iterator, Sequence

from tamlink.languages.java.library.names import function_name as function_name
from tamlink.languages.library_notation import Notation
from tamlink.languages.library_text import WIDTH, Nested, spread, summary, wrapped
from tamlink.library.naming import lower_camel
from tamlink.library.operations import (
    Attempt,
    Format,
    Operation,
    OperationKind,
    Parse,
    Port,
    PortKind,
)
from tamlink.model.terms import Var

_INDENT = " " * 8


def string(text: str) -> str:
    return json.dumps(text)


def result_type(count: int) -> str:
    return {0: "void", 1: "Data"}.get(count, "Parts")


def header(returns: str, name: str, parameters: Sequence[str], end: str = "") -> str:
    declared = Nested(f"    public static {returns} {name}", parameters)
    return spread(declared, "    ", _INDENT, len(end), None) + end


def operation_header(operation: Operation, end: str) -> str:
    tests = operation.kind in (OperationKind.CHECK, OperationKind.RECOGNISE)
    returns = "boolean" if tests else result_type(len(operation.outputs))
    parameters = [f"Data {each.name}" for each in operation.inputs]
    throws = " throws Refusal" if operation.fallible else ""
    return header(returns, function_name(operation), parameters, throws + end)


def port_header(port: Port, end: str) -> str:
    source = "Packet packet" if port.kind is PortKind.RECEIVE else "Env env"
    values = [] if port.is_input else [f"Data {name}" for name in port.parameters]
    return header(result_type(len(port.results)), function_name(port), [source, *values], end)


def finder_header(port: Port, end: str) -> str:
    wanted = [f"Data {name}" for name in port.parameters]
    return header("boolean", function_name(port.finder), ["Env env", *wanted], end)


def documentation(item: Operation | Port) -> str:
    text = summary(item)
    text = (text[0].upper() + text[1:]).replace("<", "&lt;").replace(">", "&gt;")
    if len(text) + 11 <= WIDTH:
        return f"    /** {text} */"
    return f"    /**\n{wrapped(text, '     * ')}\n     */"


def layout_name(used: Format) -> str:
    return f"FORMAT_{used.name.upper()}"


def layout(used: Format) -> str:
    start = f"    private static final Layout {layout_name(used)} ="
    made = Nested("new Layout", [f"Layout.{kind}({value})" for kind, value in _JAVA.fields(used)])
    if len(f"{start} {made};") <= WIDTH:
        return f"{start} {made};"
    return f"{start}\n{' ' * 12}{spread(made, ' ' * 12, _INDENT, 13, None)};"


def _bytes(content: bytes) -> str:
    if all(32 <= byte < 127 for byte in content):
        return f"Primitives.ascii({string(content.decode())})"
    return f'Primitives.hex("{content.hex()}")'


_JAVA = Notation(
    "bytes", _bytes, string, lambda name: f"Primitives.{lower_camel(name)}", layout_name
)
expression = _JAVA.expression


def statement(start: str, value: Nested | str, end: str = ";") -> str:
    used = len(_INDENT + start + end)
    return _INDENT + start + spread(value, _INDENT, _INDENT, used, None) + end


def body(operation: Operation) -> str:
    tests = not operation.outputs
    failure = "return false;" if tests else f"throw new Refusal({string(operation.failure)});"
    lines: list[str] = []
    for number, attempt in enumerate(operation.body.attempts, 1):
        lines += _attempt(attempt, f"fields{number}", operation.inputs, failure)
    values = [expression(each, operation.inputs) for each in operation.body.results]
    result = Nested("new Data" if len(values) == 1 else "Parts.of", values)
    return "\n".join([*lines, statement("return ", "true" if tests else result)])


def _attempt(attempt: Attempt, fields: str, inputs: Sequence[Var], failure: str) -> Iterator[str]:
    call, targets = expression(attempt.call, inputs), [each.name for each in attempt.targets]
    parses = isinstance(attempt.call, Parse)
    if targets:
        yield statement(f"byte[][] {fields} = " if parses else f"byte[] {targets[0]} = ", call)
        yield f"{_INDENT}if ({fields if parses else targets[0]} == null) {{"
    else:
        yield statement("if (!", call, ") {")
    yield f"{_INDENT}    {failure}\n{_INDENT}}}"
    if parses:
        yield from (f"{_INDENT}byte[] {name} = {fields}[{n}];" for n, name in enumerate(targets))


def port_body(port: Port) -> str:
    name = string(port.permission)
    match port.kind:
        case PortKind.FRESH:
            return statement("return ", "random()")
        case PortKind.RECEIVE:
            return statement("return ", "packet.content")
        case PortKind.SEND:
            return statement("", "env.send(message)")
        case PortKind.OUTPUT:
            return statement("", Nested("env.write", [name, *port.parameters]))
    row = f"env.read({name})"
    if port.thread:
        return statement("return ", f"{row}.after(random())" + ".get(0)" * (not port.arity))
    return statement("return " * bool(port.arity), row + ".get(0)" * (port.arity == 1))


def calculation(operation: Operation) -> str:
    """Return the statements of the operation's case in `Calculator`."""
    values = [f"values.get({n})" for n in range(len(operation.inputs))]
    called = Nested(f"Library.{function_name(operation)}", values)
    wrapper = {0: "passed", 1: "List.of"}.get(len(operation.outputs), "listed")
    indent = " " * 16
    return f"{indent}return {spread(Nested(wrapper, [called]), indent, _INDENT, 24, None)};"
