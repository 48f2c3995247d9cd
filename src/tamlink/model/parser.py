"""Tokens to a syntax tree, by lark's LALR parser over grammar.lark."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedToken
from lark.lexer import Lexer

from tamlink.errors import InputError
from tamlink.model.directives import DIRECTIVE
from tamlink.model.flat import Flat, Lexeme

Node = Tree[Token]

_DECLARATIONS = ("rule", "lemma", "restriction", "builtins", "functions", "equations", "macros")
_DECLARATIONS += ("predicates", "heuristic", "tactic", "options", "export", "end")
_DESCRIPTIONS = {
    "NAME": "a name",
    "WORDS": "a name",
    "VARIABLE": "a variable",
    "CONSTANT": "a quoted name",
    "STRING": "a string",
    "RAW": "a process",
    "PROOF": "a proof",
}


class _Fed(Lexer):
    """Spares lark building a lexer: `parse` feeds it the tokens."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: Any) -> Iterator[Token]:
        return iter(())


@cache
def _grammar() -> tuple[Lark, dict[str, str]]:
    """The parser, and the name of the terminal for each literal."""
    text = files("tamlink.model").joinpath("grammar.lark").read_text(encoding="utf-8")
    lark = Lark(text, parser="lalr", lexer=_Fed, maybe_placeholders=False)
    names = {terminal.pattern.value: terminal.name for terminal in lark.terminals}
    return lark, {**names, "BREAK": "_BREAK"}


def parse(flat: Flat, cut_short_by: InputError | None = None) -> Node:
    """A token's `start_pos` is the index of its lexeme, and its `line` that of the flat text.

    `cut_short_by` is what stopped the scanner. An earlier syntax error is its likely cause, and so
    comes first.
    """
    lark, names = _grammar()
    parser = lark.parse_interactive("")
    lexemes = flat.lexemes
    for index, lexeme in enumerate(lexemes):
        tokens = [(lexeme.kind, lexeme.text)]
        if lexeme.kind in ("NAME", "<<"):
            following = lexemes[index + 1].kind if index + 1 < len(lexemes) else ""
            tokens = _in_context(lexeme, following, parser.choices(), names)
        for kind, text in tokens:
            try:
                parser.feed_token(Token(names.get(kind, kind), text, index, lexeme.line))
            except UnexpectedToken:
                raise _unexpected(flat, index, parser.accepts(), names) from None
    if cut_short_by:
        raise cut_short_by
    if not lexemes or lexemes[-1].kind != "end":
        at = flat.origin(lexemes[-1].line if lexemes else 0)
        if not lexemes:
            raise InputError("there is no theory here", at, "start it with `theory NAME begin`")
        raise InputError("the file ends inside the theory", at, "finish it, and close it by `end`")
    tree: Node = parser.feed_token(Token("$END", ""))
    return tree


def _in_context(
    lexeme: Lexeme, following: str, possible: Collection[str], names: dict[str, str]
) -> list[tuple[str, str]]:
    """The tokens that Tamarin sees here. It takes a keyword even as the start of a longer word."""
    text = lexeme.text
    if lexeme.kind == "<<":
        return [("<<", text)] if "SUBTERM" in possible or text != "<<" else [("<", "<")] * 2
    keyword = ""
    if text.startswith("not") and "NOT" in possible and "ALL" in possible:
        keyword = "not"
    elif text.startswith(("All", "Ex")) and "ALL" in possible:
        if following in ("NAME", "VARIABLE", "."):
            keyword = "All" if text.startswith("All") else "Ex"
    elif text in ("XOR", "not") and names[text] in possible:
        keyword = text
    elif "NAME" not in possible and text in names and text not in _DECLARATIONS:
        keyword = text
    elif text in ("in", "let", "rule"):
        keyword = text
    if not keyword:
        return [("NAME", text)]
    rest = text.removeprefix(keyword)
    if keyword == "not" and rest.startswith(("All", "Ex")):
        after = _in_context(lexeme._replace(text=rest), following, ("ALL", "NAME"), names)
        return [(keyword, keyword), *after]
    return [(keyword, keyword), ("NAME", rest)] if rest else [(keyword, keyword)]


def _unexpected(
    flat: Flat, index: int, possible: Collection[str], names: dict[str, str]
) -> InputError:
    lexeme = flat.lexemes[index]
    at = flat.origin(lexeme.line)
    if lexeme.kind == "BREAK" or DIRECTIVE.fullmatch(lexeme.text):
        return InputError(
            "a directive, an included file's end or a formal comment interrupts a declaration",
            at,
            "finish the declaration first; #ifdef takes whole declarations",
        )
    literals = {name: f"`{text}`" for text, name in names.items() if text != "BREAK"}
    expected = {_DESCRIPTIONS.get(name) or literals.get(name, "") for name in possible} - {""}
    remedy = ""
    if "RULE" in possible and "LEMMA" in possible:
        expected = {"a declaration", "`end`"} | (expected & {"`,`"})
        if lexeme.text in _DECLARATIONS:
            shape = (
                f"{lexeme.text} NAME:" if lexeme.text in _DECLARATIONS[:3] else f"{lexeme.text}:"
            )
            remedy = f"write `{shape}`" if lexeme.text != "end" else ""
        elif close := get_close_matches(lexeme.text[:40], _DECLARATIONS, 1):
            remedy = f"did you mean `{close[0]}`?"
    elif "CARET" in possible:
        expected -= {"`^`", "`*`", "`XOR`", "`%+`", "`++`", "`:`", "`(`", "`{`"}
    cause = f"unexpected `{lexeme.text.partition(chr(10))[0][:40]}`"
    if 0 < len(expected) <= 8:
        *others, last = sorted(expected)
        cause += f"; expected {', '.join(others)}{' or ' if others else ''}{last}"
    return InputError(cause, at, remedy)
