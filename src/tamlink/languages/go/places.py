"""Where in compiled code an annotation stands, by the compiler's reading of the text around it."""

from dataclasses import dataclass

from tamlink.languages.go.lexer import GoToken, Tokens, closing, texts, tokenize
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.syntax import CASES, SWITCHES, GoNode

_ASSIGNING = ("assignment_statement", "short_var_declaration")


@dataclass(frozen=True)
class Place:
    node: GoNode
    """The innermost node around the annotation."""
    before: GoNode | None
    after: GoNode | None
    """The node's children on either side."""
    is_between_statements: bool
    ends_line: bool
    """Whether Go puts a `;` here. It does so even for a line break inside `/* */`."""

    @property
    def follows_paired_assignment(self) -> bool:
        """Whether the statement before assigns one value to each of its targets."""
        node = self.before
        if not node or node.kind not in _ASSIGNING or node.operator not in ("=", ":="):
            return False
        return len(node.all("left")) == len(node.all("right"))

    @property
    def precedes_call(self) -> bool:
        """Whether a statement that is only a call follows, as in a header."""
        node = self.after
        while node and node.kind == "for_clause":
            node = node.get("initializer")
        return node is not None and node.kind == "expression_statement"


def place_of(source: GoSource, left: Tokens, run: Tokens, right: Tokens) -> Place:
    """Return the place of a run of annotation tokens, given the member's tokens on either side."""
    assert source.root
    node, offset = source.root, run[0].start
    while inner := next((each for each in node.children if each.start < offset < each.end), None):
        node = inner
    before = next((each for each in reversed(node.children) if each.end <= offset), None)
    after = next((each for each in node.children if each.start >= offset), None)

    # Statements and cases have no role, unlike the parts of a header.
    begun = before is not None and not before.role
    if node.kind in (*CASES, "labeled_statement"):
        between = begun or _written(source, left).text == ":"
    elif node.kind in SWITCHES:
        between = begun or _written(source, left).text == "{"
    else:
        between = node.kind == "block"
    if between and node.kind in SWITCHES and before:
        before = before.children[-1] if before.children else None

    gap = source.text[left[-1].start : right[0].start] if right and not between else ""
    ends_line = "\n" in gap and left[-1].text != ";" and texts(tokenize(gap)[1:2]) == [";"]
    return Place(node, before, after, between, ends_line and right[0].text != ")")


def _written(source: GoSource, left: Tokens) -> GoToken:
    """Return the last compiled token that does not stand for a line break."""
    compiled = (token for token in reversed(left) if not token.annotation)
    return next(token for token in compiled if source.text.startswith(token.text, token.start))


def without_outlines(tokens: Tokens) -> Tokens:
    """Return the tokens with a `;` for each bracket of an outline.

    `outline ( ... )` gives statements a contract. It is no scope, and changes nothing that they do.
    """
    found = list(tokens)
    for index, token in enumerate(tokens):
        if token.text == "outline" and texts(tokens[index + 1 : index + 2]) == ["("]:
            end = closing(tokens, index + 1)
            marks = (index, index + 1, end)
            if texts(tokens[end : end + 1]) == [")"] and all(tokens[at].annotation for at in marks):
                for at in marks:
                    found[at] = tokens[at]._replace(text=";", kind="operator")
    return found
