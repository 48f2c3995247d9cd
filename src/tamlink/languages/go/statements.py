"""Statements and their parts, as far as the audit and the probes need them."""

from collections.abc import Iterator

from tamlink.languages.go.lexer import (
    CLOSING,
    OPENING,
    GoToken,
    Tokens,
    closing,
    outermost,
    split,
    texts,
)

COMPOUND = frozenset(("if", "for", "switch", "select", "match", "{"))
_LEAVING = frozenset(("return", "continue", "break"))
_BEFORE_TARGETS = frozenset((";", "{", ":", "ghost", "if", "for", "switch", "let", "var", "const"))
ASSIGNMENTS = frozenset(
    (":=", "=", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "&^=")
)


def statements_of(tokens: Tokens) -> list[Tokens]:
    """Split a block into statements, without `ghost`, labels and `case ...:` before them."""
    statements: list[Tokens] = []
    in_header = False
    for piece in split(tokens, ";"):
        if in_header:
            statements[-1] = [*statements[-1], *piece]
        else:
            piece = _bare(piece)
            statements += [piece] if piece else []
        compound = in_header or (bool(piece) and piece[0].text in COMPOUND)
        in_header = compound and piece[-1].text != "}"
    return statements


def whole_statements(tokens: Tokens) -> Iterator[Tokens]:
    """Split at each `;` that ends a statement, and not at those in a statement's header."""
    start = 0
    for index, token in outermost(tokens):
        if token.text == ";" and not is_unfinished(tokens[start:index]):
            yield tokens[start:index]
            start = index + 1
    yield tokens[start:]


def is_unfinished(statement: Tokens) -> bool:
    """Whether this begins an `if`, `for` or `switch`, and stops before the end of its block."""
    words = [token.text for _, token in outermost(statement)]
    headers = [index for index, word in enumerate(words) if word in ("if", "for", "switch")]
    if not headers or words[0] == "decreases":
        return False
    header = words[headers[-1] :]
    # The `}` of `for s := seq[int]{}` closes a literal.
    assigns = not (ASSIGNMENTS - {"++"}).isdisjoint(header) and "range" not in header
    assigns &= not (header[0] == "switch" and "type" in texts(statement))
    needed = (2 if header[0] == "for" else 1) if assigns or ";" in header else 0
    return words[-1] != "}" or header.count(";") < needed


def _bare(piece: Tokens) -> Tokens:
    while piece:
        if piece[0].text == "ghost":
            piece = piece[1:]
        elif piece[0].text == "case" or (len(piece) > 1 and piece[1].text == ":"):
            colon = next((i for i, token in outermost(piece) if token.text == ":"), len(piece))
            piece = piece[colon + 1 :]
        else:
            break
    return piece


def blocks_of(statement: Tokens) -> list[tuple[int, int]]:
    """Return the brackets of the blocks of a compound statement, a closure or an outline."""
    blocks: list[tuple[int, int]] = []
    compound, closure, index = statement[0].text in COMPOUND, False, 0
    while index < len(statement):
        word = statement[index].text
        closure = closure or word == "func"
        if word == "{" or (word == "(" and index and statement[index - 1].text == "outline"):
            end = closing(statement, index)
            ends_part = texts(statement[end + 1 : end + 2]) in ([], ["else"])
            if word == "(" or closure or (compound and ends_part):
                blocks.append((index, end))
                index, closure = end, False
        index += 1
    return blocks


def leaves(statement: Tokens) -> bool:
    """Whether this is `if ... { ...; return }`, with no `else`."""
    blocks = blocks_of(statement)
    if statement[0].text != "if" or len(blocks) != 1:
        return False
    inside = statements_of(statement[blocks[0][0] + 1 : blocks[0][1]])
    return bool(inside) and inside[-1][0].text in _LEAVING


def bound_names(run: Tokens) -> list[GoToken]:
    """Return the plain names that are assigned, or that follow `var`, `const` or `type`."""
    found: list[GoToken] = []
    for index, token in enumerate(run[:-1]):
        if token.text in ("var", "const", "type"):
            grouped = run[index + 1].text == "("
            rest = run[index + 2 : closing(run, index + 1)] if grouped else run[index + 1 :]
            for piece in split(rest, ";")[: None if grouped else 1]:
                found.append(piece[0])
                found += _after_commas(piece[1:])
    for index, token in enumerate(run):
        if token.text in ASSIGNMENTS:
            start = index
            while start and run[start - 1].text not in _BEFORE_TARGETS:
                start -= 1
            if not start or run[start - 1].text not in ("let", "var", "const"):
                targets = (
                    [t for t in each if t.text not in "()@"]
                    for each in split(run[start:index], ",")
                )
                found += [target[0] for target in targets if len(target) == 1]
    return found


def _after_commas(tokens: Tokens) -> Iterator[GoToken]:
    """Yield the further names of `a, b, c T`, given all but the first."""
    plain = [token for token in tokens if token.text != "@"]
    while len(plain) > 1 and plain[0].text == ",":
        yield plain[1]
        plain = plain[2:]


def innermost(left: Tokens) -> int:
    """Return the index of the last bracket that is still open after these tokens, or 0."""
    depth = 0
    for index in reversed(range(len(left))):
        depth += (left[index].text in CLOSING) - (left[index].text in OPENING)
        if depth < 0:
            return index
    return 0


def in_signature(left: Tokens) -> bool:
    """Whether what follows these tokens is among a closure's parameters or results."""
    before = left[: innermost(left)]
    if left[len(before)].text != "(":
        return False
    if before and before[-1].text == ")":
        before = before[: innermost(before[:-1])]
    named = len(before) > 1 and before[-1].kind == "name" and before[-2].text == "func"
    return named or texts(before[-1:]) == ["func"]


def in_return(left: Tokens) -> bool:
    """Whether what follows these tokens is among the values of a `return`."""
    begun = split(left[innermost(left) + 1 :], ";")
    return bool(begun) and texts(_bare(begun[-1])[:1]) == ["return"]
