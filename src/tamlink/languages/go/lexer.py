"""Tokens of Gobra's language, which is Go's with more keywords and operators."""

import re
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_LEXEME = re.compile(
    r"""
    [ \t\r\ufeff]*+ (?:
      (?P<newline>\n)
    | (?P<comment>//[^\n]*|/\*.*?\*/)
    | (?P<name>[^\W\d]\w*|\#backend\b|\#lhs\b)
    | (?P<literal>"(?:[^"\\\n]|\\.)*"|`[^`]*`|'(?:[^'\\\n]|\\.)+'|\d(?:\w|\.(?!\.))*)
    | (?P<operator>==>|===|!==|--\*|\.\.\.|<<=|>>=|&\^=|&&|\|\||<-|\+\+|--|<<|>>|&\^|!<|!>
        |[-+*/%&|^<>=!:]=|.)
    )
    """,
    re.VERBOSE | re.DOTALL,
)

# The keywords after which a statement goes on in the next line.
_CONTINUING = frozenset(
    """
    case chan const default defer else for func go goto if import interface map package range select
    struct switch type var apply as assert assume by contra dup elem ensures exhale exists fold
    forall friendPkg ghost implements importRequires in inhale intersection invariant let outline
    pkgInvariant pred preserves proof refute requires reveal setminus share subset unfold unfolding
    union with
    """.split()  # noqa: SIM905
)
# Keywords after v26.02 only, so compiled code may use them as names.
_LATER_CONTINUING = frozenset(("asserting", "critical"))
_ENDING = frozenset((")", "]", "}", "++", "--", "!>", "@"))
_NO_RANGE = (sys.maxsize, sys.maxsize)

OPENING = frozenset("([{")
CLOSING = frozenset(")]}")
_DEPTH = dict.fromkeys(OPENING, 1) | dict.fromkeys(CLOSING, -1)


class GoToken(NamedTuple):
    text: str
    kind: str
    """`name`, `literal` or `operator`. A line break that ends a statement is the operator `;`."""
    start: int
    line: int
    annotation: bool
    """Gobra reads it, but the Go compiler does not."""


Tokens = Sequence[GoToken]


def tokenize(text: str, annotations: Sequence[tuple[int, int]] = ()) -> list[GoToken]:
    """Split text into tokens. `annotations` are ranges of offsets, in order."""
    tokens: list[GoToken] = []
    ranges = iter(annotations)
    first, last = next(ranges, _NO_RANGE)
    line, may_end = 1, False
    for lexeme in _LEXEME.finditer(text + "\n"):
        kind = lexeme.lastgroup or ""
        word, start = lexeme[kind], lexeme.start(kind)
        if kind == "newline" or kind == "comment":
            if may_end and "\n" in word:
                tokens.append(GoToken(";", "operator", start, line, tokens[-1].annotation))
                may_end = False
            line += word.count("\n")
            continue
        while last <= start:
            first, last = next(ranges, _NO_RANGE)
        # A named tuple's own constructor would take a third of the time.
        tokens.append(tuple.__new__(GoToken, (word, kind, start, line, first <= start)))
        if kind == "operator":
            may_end = word in _ENDING
        elif kind == "literal":
            may_end, line = True, line + word.count("\n")
        elif word in _LATER_CONTINUING and first <= start:
            may_end = texts(tokens[-2:-1]) in (["."], ["package"])
        else:
            may_end = word not in _CONTINUING
    return tokens


def outermost(tokens: Tokens) -> Iterator[tuple[int, GoToken]]:
    """Yield the tokens outside all brackets and the outermost brackets, with their indexes."""
    depth = 0
    for index, token in enumerate(tokens):
        step = _DEPTH.get(token.text, 0)
        if depth <= (step < 0):
            yield index, token
        depth += step


def split(tokens: Tokens, separator: str) -> list[Tokens]:
    """Return the non-empty pieces between the outermost separators."""
    cuts = [index for index, token in outermost(tokens) if token.text == separator]
    bounds = zip([-1, *cuts], [*cuts, len(tokens)], strict=True)
    return [tokens[after + 1 : before] for after, before in bounds if before > after + 1]


def closing(tokens: Tokens, opening: int) -> int:
    """Return the index of the bracket that closes this one, or the length if none does."""
    depth = 0
    for index in range(opening, len(tokens)):
        depth += _DEPTH.get(tokens[index].text, 0)
        if depth == 0:
            return index
    return len(tokens)


def is_balanced(tokens: Tokens) -> bool:
    depth = 0
    for token in tokens:
        depth += _DEPTH.get(token.text, 0)
        if depth < 0:
            return False
    return depth == 0


def texts(tokens: Tokens) -> list[str]:
    return [token.text for token in tokens]


def names(tokens: Tokens) -> set[str]:
    return {token.text for token in tokens if token.kind == "name"}


def calls(tokens: Tokens) -> Iterator[GoToken]:
    """Yield each name that is applied to arguments, as in `f(x)` or `(f)(x)`."""
    for index, token in enumerate(tokens):
        if token.kind == "name":
            after = index + 1
            while after < len(tokens) and tokens[after].text == ")":
                after += 1
            if after < len(tokens) and tokens[after].text == "(":
                yield token
