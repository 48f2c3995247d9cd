"""A Go file's syntax tree as the compiler sees it: without comments, and so without annotations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tree_sitter import Node

FUNCTIONS = ("function_declaration", "method_declaration", "func_literal")
STRINGS = ("interpreted_string_literal", "raw_string_literal")
CASES = ("expression_case", "type_case", "default_case", "communication_case")
SWITCHES = ("expression_switch_statement", "type_switch_statement", "select_statement")

# These only group: their children take their place, and their role in the parent.
_GROUPS = frozenset(
    """
    argument_list expression_list field_declaration_list import_spec_list literal_element
    parameter_list parenthesized_expression parenthesized_type statement_list var_spec_list
    """.split()  # noqa: SIM905
)
_PUNCTUATION = frozenset(("", ",", ";", "\n", "\0", "(", ")"))


@dataclass(eq=False, slots=True)
class GoNode:
    kind: str
    """The name that tree-sitter's grammar gives it."""
    role: str
    """What it is to its parent, such as `left` or `condition`."""
    path: str
    file_text: str = field(repr=False)
    start: int
    end: int
    line: int
    parent: GoNode | None = field(repr=False)
    children: list[GoNode] = field(default_factory=list, repr=False)
    words: list[str] = field(default_factory=list)
    """Its own keywords and operators."""

    @property
    def text(self) -> str:
        return self.file_text[self.start : self.end]

    @property
    def operator(self) -> str:
        return self.words[0] if self.words else ""

    def all(self, role: str) -> list[GoNode]:
        return [child for child in self.children if child.role == role]

    def get(self, role: str) -> GoNode | None:
        for child in self.children:
            if child.role == role:
                return child
        return None

    def __getitem__(self, role: str) -> GoNode:
        return self.all(role)[0]

    def walk(self, closures: bool = True) -> Iterator[GoNode]:
        """Yield this node and all below it, in the order of the text."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            if closures or node is self or node.kind != "func_literal":
                stack += reversed(node.children)

    def ancestors(self) -> Iterator[GoNode]:
        node = self.parent
        while node:
            yield node
            node = node.parent

    def enclosing(self, *kinds: str) -> GoNode | None:
        return next((node for node in self.ancestors() if node.kind in kinds), None)

    def holds(self, other: GoNode) -> bool:
        return self.path == other.path and self.start <= other.start and other.end <= self.end


@dataclass(frozen=True)
class GoTree:
    root: GoNode
    comments: list[tuple[int, int]]
    """Ranges of characters."""
    errors: list[int]
    """Where the syntax is wrong."""


def parse(path: str, text: str) -> GoTree:
    import tree_sitter
    import tree_sitter_go

    # A parser serves one thread at a time, and a new one costs microseconds.
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_go.language()))
    data = text.encode()

    def offset(byte: int) -> int:
        return len(data[:byte].decode(errors="ignore"))

    tree = GoTree(GoNode("source_file", "", path, text, 0, len(text), 1, None), [], [])
    root = parser.parse(data + b"\n").root_node
    tree.errors.extend([0] * root.is_error)
    stack, faulty = _children(root, tree.root, ""), root.has_error
    while stack:
        raw, parent, role = stack.pop()
        kind, (start, end) = raw.type, raw.byte_range
        if len(data) != len(text):
            start, end = offset(start), offset(end)
        # The grammar, unlike Go, wants a `;` before the `)` of `const (a; b)`.
        if faulty and (raw.is_error or (raw.is_missing and not kind.endswith("_token1"))):
            tree.errors.append(start)
        if kind == "comment":
            tree.comments.append((start, end))
        elif not raw.is_named:
            parent.words += [text[start:end]] * (text[start:end] not in _PUNCTUATION)
        elif kind in _GROUPS:
            stack += _children(raw, parent, role)
        else:
            node = GoNode(kind, role, path, text, start, end, raw.start_point[0] + 1, parent)
            parent.children.append(node)
            if raw.child_count and (kind not in STRINGS or raw.has_error):
                stack += _children(raw, node, "")
    return tree


def _children(raw: Node, parent: GoNode, role: str) -> list[tuple[Node, GoNode, str]]:
    """Return a node's children with their parent and role, the last one first."""
    found = []
    for index, child in enumerate(raw.children):
        found.append((child, parent, raw.field_name_for_child(index) or role))
    return found[::-1]


def parameters(function: GoNode, role: str) -> list[GoNode]:
    """Return the names of a function's `receiver`, `parameters` or `result`; a type if unnamed."""
    found = []
    for each in function.all(role):
        declares = each.kind.endswith("parameter_declaration")
        found += (each.all("name") or [each["type"]]) if declares else [each]
    return found


def assigns(node: GoNode) -> bool:
    """Whether the node is the whole of what a statement assigns or declares."""
    targeting = ("assignment_statement", "short_var_declaration", "range_clause")
    kind = node.parent.kind if node.parent else ""
    changes = kind in ("inc_statement", "dec_statement")
    return changes or (node.role == "left" and kind in (*targeting, "receive_statement"))
