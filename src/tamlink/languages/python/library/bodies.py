"""The functions of `library`, in Python."""

import json
from collections.abc import Iterator, Sequence

from tamlink.languages.library_notation import Notation
from tamlink.languages.library_text import WIDTH, Nested, spread, summary, wrapped
from tamlink.languages.python.library.names import function_name as function_name
from tamlink.library.operations import (
    Attempt,
    Expression,
    Format,
    Operation,
    OperationKind,
    Parse,
    Port,
    PortKind,
)
from tamlink.model.terms import Var

_INDENT = " " * 4


def string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def statement(start: str, value: Nested | str, end: str = "", indent: str = _INDENT) -> str:
    return indent + start + spread(value, indent, _INDENT, len(indent + start + end), ",") + end


def _layout_name(used: Format) -> str:
    return f"_{used.name.upper()}_FORMAT"


def layout(used: Format) -> str:
    fields = [f'("{kind}", {value or 0})' for kind, value in _PYTHON.fields(used)]
    return statement(f"{_layout_name(used)} = ", Nested("_Layout", fields), indent="")


def _bytes(content: bytes) -> str:
    plain = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\' else f"\\x{b:02x}" for b in content)
    text = "".join(plain)
    return (
        f'b"{text}"' if len(text) <= 2 * len(content) + 16 else f'bytes.fromhex("{content.hex()}")'
    )


_PYTHON = Notation("_bytes", _bytes, string, lambda name: f"_primitives.{name}", _layout_name)
expression = _PYTHON.expression


def _start(item: Operation | Port, parameters: Sequence[str]) -> list[str]:
    text = summary(item).replace('"', "'")
    docstring = f'{_INDENT}"""It {text}"""'
    if len(docstring) > WIDTH:
        docstring = f'{_INDENT}"""\n{wrapped(f"It {text}", _INDENT)}\n{_INDENT}"""'
    return [statement("def ", Nested(function_name(item), parameters), ":", ""), docstring]


def operation(item: Operation) -> str:
    lines = _start(item, [each.name for each in item.inputs])
    if item.kind is OperationKind.LEMMA:
        return "\n".join(lines)
    read, attempts = set(item.body.expressions()), item.body.attempts
    for attempt in attempts if item.outputs else attempts[:-1]:
        lines += _attempt(attempt, item.inputs, read, "None" if item.outputs else "False")
    if not item.outputs:
        last, end = attempts[-1], " is not None" * bool(attempts[-1].targets)
        return "\n".join([*lines, statement("return ", expression(last.call, item.inputs), end)])
    values = [Nested("_Data", [expression(each, item.inputs)]) for each in item.body.results]
    result = values[0] if len(values) == 1 else Nested("_Parts", values)
    return "\n".join([*lines, statement("return ", result)])


def _attempt(
    attempt: Attempt, inputs: Sequence[Var], read: set[Expression], failure: str
) -> Iterator[str]:
    call, parses = expression(attempt.call, inputs), isinstance(attempt.call, Parse)
    if attempt.targets:
        result = "fields" if parses else attempt.targets[0].name
        yield statement(f"{result} = ", call)
        yield statement(f"if {result} is None:", "")
    else:
        yield statement("if not ", call, ":")
    yield statement(f"{_INDENT}return {failure}", "")
    for index, target in enumerate(attempt.targets if parses else ()):
        if target in read:
            yield statement(f"{target.name} = fields[{index}]", "")


def port(item: Port) -> str:
    name = string(item.permission)
    real = ["env"] if item.is_input else ["env", *item.parameters]
    row = f"env._read({name})"
    if item.thread:
        row = f"_Parts(_random(), *{row})" if item.arity else f"(_random(), {row})[0]"
    elif item.arity == 1:
        row += "[0]"
    match item.kind:
        case PortKind.FRESH:
            body = statement("return ", "_random()")
        case PortKind.RECEIVE:
            real, body = ["packet"], statement("return ", "packet._content")
        case PortKind.SEND:
            body = statement("", "env._send(message)")
        case PortKind.OUTPUT:
            body = statement("", Nested("env._write", [name, *item.parameters]))
        case _:
            body = statement("return " * bool(item.results), row)
    ghosts = [] if item.is_input else [f"_t{n}" for n in range(1, item.arity + 1)]
    return "\n".join([*_start(item, [*real, "_p", *ghosts]), body])
