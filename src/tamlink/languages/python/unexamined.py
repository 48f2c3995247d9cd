"""The constructs that the conformance suite has no samples for. They stand beside the claim.

Verified code meets them only through a library type such as a list; contracts may use any.
"""

import ast
from collections.abc import Iterator, Sequence

from tamlink.checks import Diagnostic
from tamlink.languages.python import syntax
from tamlink.languages.python.kinds import FunctionKinds, Instance, Kinds
from tamlink.languages.python.project import Origin, PythonProject
from tamlink.languages.python.spec.fixed import BUILTINS, CONTRACT_WORDS

_NUMBERS = frozenset({"int", "bool"})
_PLAIN = _NUMBERS | {"bytes", "str", "range", "tuple", "object"}
_SEQUENCES = frozenset({"bytes", "range", "tuple"})
_EXAMINED_NODES = (
    *(ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.IfExp, ast.Compare, ast.Call, ast.Constant, ast.Name),
    *(ast.Tuple, ast.Subscript, ast.Slice, ast.Attribute, ast.Lambda, ast.List),
)


def unexamined(
    project: PythonProject, functions: Sequence[tuple[FunctionKinds, list[ast.stmt]]]
) -> Iterator[Diagnostic]:
    for kinds, statements in functions:
        for statement in statements:
            for node in _walk(statement):
                if what := _construct(project, kinds, node):
                    message = f"{what}, on which Nagini has not been compared with Python"
                    yield Diagnostic(kinds.source.at(node), message)


def _walk(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the nodes, without types and the fraction of a permission."""
    yield node
    parts = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call) and syntax.callee(node) == "Acc":
        parts = [*node.args[:1]]
    for part in parts:
        if part is not getattr(node, "annotation", None):
            yield from _walk(part)


def _construct(project: PythonProject, kinds: FunctionKinds, node: ast.AST) -> str:
    """Return a name for the node's construct, or "" if the suite examines it."""
    name = syntax.callee(node)
    match node:
        case ast.Constant(value=float() | complex() as value):
            return f"a {type(value).__name__} number"
        case (
            ast.BinOp(left=left, op=operator, right=right)
            | ast.AugAssign(target=left, op=operator, value=right)
        ):
            return _operation(kinds, left, operator, right)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Invert(), operand=operand):
            return _outside("a sign", kinds.of(operand), _NUMBERS)
        case ast.Compare(left=left, ops=operators, comparators=rights):
            pairs = zip([left, *rights], operators, rights, strict=False)
            return max(_comparison(kinds.of(a), operator, kinds.of(b)) for a, operator, b in pairs)
        case ast.Subscript(value=value):
            return _outside("indexing", kinds.of(value), _SEQUENCES)
        case ast.For(iter=values):
            return _outside("a loop", kinds.of(values), frozenset({"range"}))
        case ast.If(test=test) | ast.While(test=test) | ast.IfExp(test=test):
            return _outside("a test", kinds.of(test), _PLAIN | {"a class"})
        case ast.Call(args=arguments) if name in BUILTINS or name == "abs":
            allowed = _SEQUENCES | {"str"} if name == "len" else _NUMBERS
            return max((_outside(f"`{name}`", kinds.of(a), allowed) for a in arguments), default="")
        case ast.Call() if name and kinds.source.origin is Origin.TRUSTED:
            is_known = name in CONTRACT_WORDS or project.resolve(kinds.source, name)
            # The generated library says by `type` that its classes have no subclasses.
            is_ours = name == "type" and kinds.source.path in project.program.supplied
            return "" if is_known or is_ours else f"`{name}` in a contract"
        case ast.expr() if not isinstance(node, _EXAMINED_NODES):
            return f"{syntax.excerpt(node)} in a contract"
    return ""


def _operation(
    kinds: FunctionKinds, left: ast.expr, operator: ast.operator, right: ast.expr
) -> str:
    what = f"`{ast.unparse(ast.BinOp(ast.Name('a'), operator, ast.Name('b')))}`"
    if isinstance(operator, ast.Div | ast.MatMult):
        return what
    allowed = _NUMBERS
    if isinstance(operator, ast.Add):
        allowed |= {"bytes", "str"}
    elif isinstance(operator, ast.Mult):
        allowed |= {"bytes"}
    return _outside(what, kinds.of(left) | kinds.of(right), allowed)


def _comparison(left: Kinds, operator: ast.cmpop, right: Kinds) -> str:
    match operator:
        case ast.Is() | ast.IsNot():
            return ""
        case ast.Eq() | ast.NotEq():
            return _outside("`==`", left | right, _PLAIN | {"a class"})
        case ast.In() | ast.NotIn():
            containers = frozenset({"range", "tuple"})
            return _outside("`in`", left, _PLAIN) or _outside("`in`", right, containers)
    return _outside("`<`", left | right, _NUMBERS)


def _outside(what: str, kinds: Kinds, allowed: frozenset[str]) -> str:
    names = set()
    for atom in kinds - {"None"}:
        is_class = isinstance(atom, Instance)
        names.add(atom if isinstance(atom, str) else "a class" if is_class else "tuple")
    return f"{what} on {', '.join(sorted(names - allowed))}" if names - allowed else ""
