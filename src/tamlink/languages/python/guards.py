"""An obligation that Nagini lacks: that a slice's bounds do not cross.

Python gives an empty result for `data[4:2]`. Nagini gives it a negative length, and then proves
anything. Whether bounds can cross depends on the path, so in the copy that Nagini gets, each such
slice becomes a call whose precondition says that they do not. No line moves.
"""

import ast

from tamlink.languages.python import syntax
from tamlink.languages.python.project import parse
from tamlink.runners.job import Files

MODULE = "tamlink_guards"
SLICE = "tamlink_bounds_in_order"
NEVER = "tamlink_never"
EITHER = "tamlink_either"
IMPORT = f"\nfrom {MODULE} import *\n".encode()
CROSSING = (
    "the bounds of this slice may cross or lie outside the data, and where they cross Nagini "
    "proves anything: test them first, as in `if 4 <= end and end <= len(data):`"
)

STUB = {
    f"{MODULE}.pyi": f"""from nagini_contracts.contracts import *

@Pure
@ContractOnly
def {SLICE}(data: bytes, start: int, stop: int) -> bytes:
    Requires(start >= -len(data) and stop <= len(data))
    Requires(start + (len(data) if start < 0 else 0) <= stop + (len(data) if stop < 0 else 0))
    Ensures(Result() is data[start:stop])

@ContractOnly
def {NEVER}() -> bool:
    Requires(False)

@ContractOnly
def {EITHER}() -> bool:
    pass
""".encode()
}


def crosses(bounds: ast.Slice) -> bool | None:
    """Whether the start is after the end. None if that depends on more than the literals."""
    for bound in (bounds.lower, bounds.upper):
        if bound is None or (isinstance(bound, ast.Constant) and bound.value is None):
            return False
    start, stop = syntax.integer(bounds.lower), syntax.integer(bounds.upper)
    if start == 0:
        return False
    if start is None or stop is None or (start < 0) != (stop < 0):
        return None
    return start > stop


def added(files: Files) -> dict[str, bytes]:
    """Return the modules with their doubtful slices guarded, or unchanged if they have none."""
    guarded = {path: _guarded(path, content) for path, content in files.items()}
    return guarded if guarded == files else guarded | STUB


def _guarded(path: str, content: bytes) -> bytes:
    if not _doubtful(parse(path, content)[0]):
        return content
    text = content.removeprefix(b"\xef\xbb\xbf")
    # One at a time, since a slice may hold another.
    while node := _doubtful(syntax.parse(text)):
        assert isinstance(node.slice, ast.Slice) and node.end_lineno and node.end_col_offset
        parts = (node.value, node.slice.lower, node.slice.upper)
        arguments = ", ".join(f"({ast.unparse(part)})" for part in parts if part)
        call = f"{SLICE}({arguments}" + "\n" * (node.end_lineno - node.lineno) + ")"
        lines = text.splitlines(keepends=True)
        start = len(b"".join(lines[: node.lineno - 1])) + node.col_offset
        end = len(b"".join(lines[: node.end_lineno - 1])) + node.end_col_offset
        text = text[:start] + call.encode() + text[end:]
    return text + IMPORT


def _doubtful(node: ast.AST) -> ast.Subscript | None:
    match node:
        case ast.Subscript(slice=ast.Slice(step=None) as bounds) if crosses(bounds) is None:
            return node
        case ast.JoinedStr():  # Python 3.11 misplaces what is inside, and Nagini gives it no value.
            return None
        case ast.FunctionDef() if syntax.is_contract(node):
            parts: list[ast.AST] = [s for s in node.body if s not in syntax.body(node)]
        case _:
            parts = list(ast.iter_child_nodes(node))
    return next(filter(None, map(_doubtful, parts)), None)
