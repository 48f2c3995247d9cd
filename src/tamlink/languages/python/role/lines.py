"""Statements in lines that fit, broken as `ruff format` leaves them."""

import ast

from tamlink.languages.library_text import WIDTH
from tamlink.languages.python import syntax

INDENT = "    "


def broken(start: str, expression: str, end: str, indent: str) -> list[str]:
    """Return the lines of `start`, the expression and `end`."""
    (statement,) = syntax.parse(expression).body
    assert isinstance(statement, ast.Expr)
    return _Breaker(expression).lines(start, statement.value, end, indent)


class _Breaker:
    def __init__(self, text: str) -> None:
        self._text = text

    def _source(self, node: ast.expr) -> str:
        return ast.get_source_segment(self._text, node) or ""

    def lines(self, start: str, node: ast.expr, end: str, indent: str) -> list[str]:
        whole = f"{indent}{start}{self._source(node)}{end}"
        if len(whole) <= WIDTH:
            return [whole]
        inner = indent + INDENT
        match node:
            case ast.Call(func=function, args=[_, *_] as arguments):
                parts = [line for each in arguments for line in self.lines("", each, ",", inner)]
                return [f"{indent}{start}{self._source(function)}(", *parts, f"{indent}){end}"]
            case ast.UnaryOp(op=ast.Not(), operand=ast.Call() as operand):
                return self.lines(f"{start}not ", operand, end, indent)
            case ast.BoolOp() | ast.Compare() | ast.UnaryOp() if end == ":":
                return [f"{indent}{start}(", *self.lines("", node, "", inner), f"{indent}){end}"]
            case ast.Compare(left=left, ops=[ast.Is()], comparators=[right]):
                return [
                    *self.lines(start, left, "", indent),
                    *self.lines("is ", right, end, indent),
                ]
            case ast.BoolOp(op=operator, values=values):
                word, lines = "and " if isinstance(operator, ast.And) else "or ", []
                for index, value in enumerate(values):
                    before, after = word if index else start, "" if values[index + 1 :] else end
                    if isinstance(value, ast.BoolOp):
                        lines += self._bracketed(before, value, after, indent)
                    else:
                        lines += self.lines(before, value, after, indent)
                return lines
        return [whole]

    def _bracketed(self, start: str, node: ast.expr, end: str, indent: str) -> list[str]:
        if len(whole := f"{indent}{start}({self._source(node)}){end}") <= WIDTH:
            return [whole]
        return [f"{indent}{start}(", *self.lines("", node, "", indent + INDENT), f"{indent}){end}"]
