"""What the names in verified code refer to, and the types of its expressions.

A type is a simple name, such as `byte[]` or `Reply`. It is empty where it cannot be told.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from tamlink.languages.java.lexer import words
from tamlink.languages.java.members import JavaClass, JavaSignature, JavaVariable, simple_type
from tamlink.languages.java.sources import (
    METHODS,
    TYPES,
    JavaSource,
    Method,
    Sources,
    enclosing,
    field,
    operands,
    text_of,
)

if TYPE_CHECKING:
    from tree_sitter import Node

CALLS = ("method_invocation", "object_creation_expression", "explicit_constructor_invocation")
WRITES = ("assignment_expression", "update_expression")
EFFECTS = (*CALLS, *WRITES)
INTEGERS = ("decimal_integer_literal", "hex_integer_literal", "octal_integer_literal")
NARROW = ("byte", "short", "char", "int")

_LITERALS = {
    "character_literal": "char",
    "string_literal": "String",
    "true": "boolean",
    "false": "boolean",
    "null_literal": "null",
    "instanceof_expression": "boolean",
}
# Of the methods that VeriFast has its own contracts for.
_INT_METHODS = ("length", "size", "indexOf", "intValue", "parseInt", "hashCode")
_INT_CLASSES = ("Byte", "Short", "Integer")


class Index:
    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self._classes: dict[str, list[JavaClass]] = {}
        self._homes: dict[int, JavaSource] = {}
        self._types: dict[Node, str] = {}
        for source in (*sources.verified, *sources.contracts):
            for declared in source.members:
                self._classes.setdefault(declared.name, []).append(declared)
                self._homes |= {id(m): source for m in (*declared.methods, *declared.fields)}

    def home(self, member: JavaSignature | JavaVariable) -> JavaSource:
        return self._homes[id(member)]

    def is_verified(self, member: JavaSignature | JavaVariable) -> bool:
        return self.home(member) in self.sources.verified

    def code(self, signature: JavaSignature) -> list[Method]:
        """Return the verified method of this signature, or nothing for a trusted one."""
        methods = self.home(signature).methods if self.is_verified(signature) else ()
        return [m for m in methods if (m.name, m.at.line) == (signature.name, signature.line)]

    def lineage(self, name: str) -> list[str]:
        """Return the type and all that it extends or implements, nearest first."""
        names = [name]
        for each in names:
            for declared in self._classes.get(each, ()):
                names += [parent for parent in declared.parents if parent not in names]
        return names

    def declarations(self, name: str) -> list[JavaClass]:
        return [each for kind in self.lineage(name) for each in self._classes.get(kind, ())]

    def is_declared(self, name: str) -> bool:
        """Return whether the type is the user's own, and so not the JDK's."""
        return name in self._classes

    @cached_property
    def contents(self) -> dict[str, str]:
        """Map each trusted `fixpoint list<byte> f(T value);` to T, an opaque type for bytes."""
        declared = re.compile(r"fixpoint list < byte > (\w+) \( (\w+) \w+ \) ;")
        texts = (" ".join(words(source.lexed.ghost())) for source in self.sources.contracts)
        found = [match for text in texts for match in declared.findall(text)]
        return {name: kind for name, kind in found if self.is_declared(kind)}

    def is_throwable(self, name: str) -> bool:
        unknown = [kind for kind in self.lineage(name) if kind not in self._classes]
        return any(kind.endswith(("Exception", "Error", "Throwable")) for kind in unknown)

    def is_checked(self, name: str) -> bool:
        """Return whether the type is known to be a checked exception."""
        jdk = {kind for kind in self.lineage(name) if kind not in self._classes}
        return not jdk.isdisjoint(("Exception", "Throwable", "IOException"))

    def field_of(self, owner: str, name: str) -> JavaVariable | None:
        fields = (f for each in self.declarations(owner) for f in each.fields if f.name == name)
        return next(fields, None)

    def field_at(self, node: Node) -> JavaVariable | None:
        """Return the field that a name or a field access stands for."""
        if node.type == "field_access":
            return self.field_of(self.type_of(part(node, "object")), field(node, "field"))
        if node.type == "identifier" and local(node) is None:
            return self.field_of(owner_of(node), text_of(node))
        return None

    def overloads(self, call: Node) -> list[JavaSignature]:
        """Return the methods or constructors of the call's name and arity in its target's type."""
        owner, count = self._target(call), len(arguments(call))
        if call.type == "method_invocation":
            name = field(call, "name")
            classes = self.declarations(owner)
            if not owner:
                classes = [each for group in self._classes.values() for each in group]
        else:
            name, classes = owner, self._classes.get(owner, [])
        methods = [method for each in classes for method in each.methods]
        return [m for m in methods if m.name == name and len(m.parameters) == count]

    def callees(self, call: Node) -> list[JavaSignature]:
        """Return all that the call can run: its overloads, and those of subclasses."""
        found = self.overloads(call)
        if call.type == "method_invocation" and (owner := self._target(call)):
            wanted = (field(call, "name"), len(arguments(call)))
            for name, group in self._classes.items():
                if owner in self.lineage(name)[1:]:
                    methods = [m for each in group for m in each.methods]
                    found += [m for m in methods if (m.name, len(m.parameters)) == wanted]
        return found

    def _target(self, call: Node) -> str:
        if call.type == "object_creation_expression":
            return simple_type(field(call, "type"))
        receiver = call.child_by_field_name("object") or call.child_by_field_name("constructor")
        return self.type_of(receiver) if receiver else owner_of(call)

    def type_of(self, node: Node) -> str:
        if node not in self._types:
            self._types[node] = self._inferred(node)
        return self._types[node]

    def _inferred(self, node: Node) -> str:
        match node.type:
            case kind if kind in INTEGERS:
                return "long" if text_of(node)[-1] in "lL" else "int"
            case "identifier" | "field_access":
                return self._variable_type(node)
            case "this":
                return owner_of(node)
            case "super":
                return [*self.lineage(owner_of(node)), "Object"][1]
            case "parenthesized_expression" | "update_expression" | "assignment_expression":
                return self.type_of(operands(node)[0]) if operands(node) else ""
            case "cast_expression" | "object_creation_expression":
                return simple_type(field(node, "type"))
            case "array_creation_expression":
                return simple_type(field(node, "type")) + "[]"
            case "array_access":
                return self.type_of(part(node, "array")).removesuffix("[]")
            case "unary_expression" | "binary_expression":
                return self._operation_type(node)
            case "ternary_expression":
                kinds = self.branch_types(node)
                return kinds.pop() if len(kinds) == 1 else _promoted(kinds)
            case "method_invocation":
                return self._result_type(node)
        return _LITERALS.get(node.type, "")

    def branch_types(self, conditional: Node) -> set[str]:
        branches = (part(conditional, name) for name in ("consequence", "alternative"))
        return {self.type_of(branch) for branch in branches} - {"null"}

    def _variable_type(self, node: Node) -> str:
        if declarator := local(node):
            is_part = declarator.type == "variable_declarator" and declarator.parent
            holder = declarator.parent if is_part else declarator
            written = field(holder or declarator, "type") + field(declarator, "dimensions")
            caught = [text_of(c) for c in declarator.children if c.type == "catch_type"]
            return simple_type(written or "".join(caught))
        if variable := self.field_at(node):
            return simple_type(variable.type)
        name = simple_type(text_of(node))
        if field(node, "field") == "length" or simple_type(field(node, "object")) in _INT_CLASSES:
            return "int"
        return name if name in self._classes or name[:1].isupper() else ""

    def _operation_type(self, node: Node) -> str:
        operator, parts = field(node, "operator"), operands(node)
        if operator in ("!", "&&", "||", "==", "!=", "<", "<=", ">", ">="):
            return "boolean"
        return _promoted({self.type_of(p) for p in (parts[:1] if is_shift(node) else parts)})

    def _result_type(self, call: Node) -> str:
        kinds = {simple_type(method.result) for method in self.overloads(call)}
        if not kinds and field(call, "name") in _INT_METHODS:
            return "int"
        # A type parameter is known only to javac.
        return kind if len(kinds) == 1 and len(kind := kinds.pop()) > 1 else ""


def _promoted(kinds: set[str]) -> str:
    for kind in ("String", "long"):
        if kind in kinds:
            return kind
    return "int" if kinds and kinds.issubset(NARROW) else ""


def part(node: Node, name: str) -> Node:
    """Return the node's child of this name. Where a syntax error left it out, the first child."""
    return node.child_by_field_name(name) or node.children[0]


def bare(node: Node) -> Node:
    """Return the expression inside any parentheses."""
    while node.type == "parenthesized_expression" and operands(node):
        node = operands(node)[0]
    return node


def arguments(call: Node) -> list[Node]:
    listed = call.child_by_field_name("arguments")
    return operands(listed) if listed else []


def is_shift(node: Node) -> bool:
    return field(node, "operator").rstrip("=") in ("<<", ">>", ">>>")


def owner_of(node: Node) -> str:
    owner = enclosing(node, TYPES)
    return field(owner, "name") if owner else ""


def local(name: Node) -> Node | None:
    """Return the declaration of the local variable or parameter that an identifier names."""
    if name.type != "identifier":
        return None
    scope, text = name.parent, text_of(name)
    while scope and scope.type not in TYPES:
        declarator = _first_declarations(scope).get(text)
        if declarator and declarator.start_byte <= name.start_byte:
            return declarator
        scope = scope.parent
    return None


@lru_cache(maxsize=4096)  # a node keeps its tree alive, so no other node can come to equal it
def _first_declarations(scope: Node) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for declarator in _declared_in(scope):
        found.setdefault(field(declarator, "name"), declarator)
    return found


def _declared_in(scope: Node) -> Iterator[Node]:
    for child in scope.children:
        if child.type == "local_variable_declaration":
            yield from child.children_by_field_name("declarator")
        elif child.type == "catch_formal_parameter":
            yield child
        elif child.type == "switch_block_statement_group":
            yield from _declared_in(child)
        elif child.type == "formal_parameters" and scope.type in METHODS:
            yield from operands(child)
