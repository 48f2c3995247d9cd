"""A program in units that are verified, and cached, one function at a time.

Nagini's proofs are modular: a function's depends on its own body, on the contracts of those that
it calls, and on the pure functions and predicates that these name. A unit's files hold just that,
without comments. So an edit of a body changes one command, and one of a contract its users' too.

Each piece of a verified module starts on a round line number of its own. A line in a stored
output then names the same statement, whichever functions shared the run and however they move.
"""

import ast
import io
import re
import tokenize
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from tamlink.languages.python import syntax
from tamlink.languages.python.project import parse
from tamlink.languages.python.spec.fixed import CLAUSES
from tamlink.runners.job import Files

_ROUND = 1000
_WORD = re.compile(r"\w+")
_Lines = tuple[tuple[int, str], ...]
"""Each with its number in the source."""


@dataclass(frozen=True)
class _Text:
    start: int
    lines: _Lines
    names: frozenset[str]


@dataclass(frozen=True, eq=False)
class _Piece:
    """A function, or what stands between two."""

    whole: _Text
    outline: _Text
    """What other functions need of it."""
    label: str = ""
    """As in `run` or `Alice.offer`."""
    is_needed: bool = True
    """Even where nothing names it."""

    @property
    def name(self) -> str:
        return self.label.rpartition(".")[2]


@dataclass(frozen=True)
class Cut:
    """The files in which Nagini verifies some of a program's functions."""

    files: dict[str, bytes]
    origins: dict[str, dict[int, int]]
    """For each line of a verified module, the source's."""


def cut(files: Files, verified: Collection[str], selected: Collection[str]) -> Cut:
    """Return the selected functions, with all that their proofs can depend on."""
    given: dict[_Piece, _Text] = {}
    waiting: list[_Piece] = []
    pieces = {path: _pieces(path, content, path in verified) for path, content in files.items()}
    for path, own in pieces.items():
        for piece in own:
            # Nagini selects by the bare name too, in every module and class.
            if path in verified and (piece.label in selected or piece.name in selected):
                given[piece] = piece.whole
            elif piece.is_needed:
                given[piece] = piece.outline
            else:
                waiting.append(piece)
    named = set[str]().union(*(text.names for text in given.values()))
    while found := {piece: piece.outline for piece in waiting if piece.name in named}:
        given |= found
        waiting = [piece for piece in waiting if piece not in found]
        named.update(*(text.names for text in found.values()))

    result = Cut({}, {})
    for path, own in pieces.items():
        result.files[path], origins = _joined([given[each] for each in own if each in given])
        if path in verified:
            result.origins[path] = origins
    return result


def _joined(texts: Sequence[_Text]) -> tuple[bytes, dict[int, int]]:
    lines: list[str] = []
    origins = {}
    for text in texts:
        lines += [""] * (text.start - 1 - len(lines))
        for number, line in text.lines:
            lines.append(line)
            origins[len(lines)] = number
    return "\n".join([*lines, ""]).encode(errors="surrogateescape"), origins


@lru_cache(maxsize=128)
def _pieces(path: str, content: bytes, is_verified: bool) -> tuple[_Piece, ...]:
    """Return a module's pieces. Those of one that is not verified stay whole, on their lines."""
    plain = content.removeprefix(b"\xef\xbb\xbf").splitlines()
    lines = {n: line.decode(errors="surrogateescape") for n, line in enumerate(plain, 1)}
    (tree, fault), pieces, start, done = parse(path, content), list[_Piece](), 1, 0
    is_stub = path.endswith(".pyi")
    if is_verified and not fault:
        lines = _without_comments(lines)

    def placed(numbered: _Lines, first: int) -> _Text:
        nonlocal start
        code = [line for _, line in numbered if not (is_stub and line.startswith("#"))]
        words = unicodedata.normalize("NFKC", " ".join(code))
        text = _Text(start if is_verified else first, numbered, frozenset(_WORD.findall(words)))
        start += _ROUND * (len(numbered) // _ROUND + 1)
        return text

    def between(first: int, last: int) -> _Text:
        return placed(tuple((n, lines[n]) for n in range(first, last + 1) if n in lines), first)

    for label, function, owner in _functions(tree, is_verified):
        first = min([function.lineno, *(each.lineno for each in function.decorator_list)])
        pieces.append(_Piece(rest := between(done + 1, first - 1), rest))
        done = function.end_lineno or first
        whole = outline = between(first, done)
        if is_verified and not function.decorator_list:
            indent = lines[first][: function.col_offset]
            outline = placed(_outline(function, owner, indent), first)
        # Python calls `__x__` without naming it, and a class cannot be empty.
        is_needed = function.name.startswith("__") or bool(owner and function is owner.body[0])
        pieces.append(_Piece(whole, outline, label, is_needed or not function.name.isascii()))
    return (*pieces, _Piece(rest := between(done + 1, len(plain)), rest))


def _functions(
    tree: ast.Module, with_methods: bool
) -> Iterator[tuple[str, ast.FunctionDef, ast.ClassDef | None]]:
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    for label, function in syntax.functions(tree):
        owner = next((each for each in classes if function in each.body), None)
        if with_methods or not owner:
            yield label, function, owner


def _without_comments(lines: Mapping[int, str]) -> dict[int, str]:
    kept = dict(lines)
    for token in tokenize.generate_tokens(io.StringIO("\n".join([*lines.values(), ""])).readline):
        number, column = token.start
        if token.type == tokenize.COMMENT:
            kept[number] = kept[number][:column].rstrip()
        elif token.type == tokenize.NL and not kept.get(number, "x").strip():
            del kept[number]
    return kept


def _outline(function: ast.FunctionDef, owner: ast.ClassDef | None, indent: str) -> _Lines:
    """Return the function with its contract alone. A constructor keeps its class's fields."""
    parameters = ast.unparse(function.args)
    if function.name == "__init__" and owner:
        # Nothing can call it, since verified code calls only functions. Its contract goes too.
        fields = {name: ast.unparse(of) for name, of in syntax.fields(owner).items()}
        parameters = ", ".join(["self", *(f"new_{name}: {of}" for name, of in fields.items())])
        body = [(function.lineno, f"self.{n}: {of} = new_{n}") for n, of in fields.items()]
    else:
        contract = [each for each in function.body if syntax.callee(each) in CLAUSES]
        body = [(clause.lineno, ast.unparse(clause)) for clause in contract]
    returns = f" -> {ast.unparse(function.returns)}" if function.returns else ""
    head = function.lineno, f"{indent}def {function.name}({parameters}){returns}:"
    return head, *((n, f"{indent} {line}") for n, line in [*body, (function.lineno, "pass")])
