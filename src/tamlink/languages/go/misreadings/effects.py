"""What an expression reads and changes, and which parts of it Gobra evaluates ahead of the rest."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from tamlink.languages.go.contracts import required
from tamlink.languages.go.inference import UNKNOWN, GoTypes
from tamlink.languages.go.lexer import names
from tamlink.languages.go.members import Member
from tamlink.languages.go.syntax import FUNCTIONS, GoNode, assigns

_REFERENCES = ("pointer", "slice", "map", "channel", "function", "interface", "unknown")
_ENDLESS = re.compile(r"for|goto|select|<-|panic|Panic\w*|Fatal\w*|Exit|Goexit")


class Effects:
    """Gobra's permissions say what a call can touch: nothing that its precondition does not."""

    def __init__(self, types: GoTypes) -> None:
        self.types, self.names = types, types.names
        module = types.names.module
        self.is_shared = cache(self._is_shared)
        self._memory, self._permissions = {"acc"}, {"acc"}
        self._functions: dict[str, list[Member]] = {}
        for source, member in module.members():
            if member.keyword == "func":
                self._functions.setdefault(member.name, []).append(member)
            for word, name in pairwise(member.declaration) if "pred" in member.names else ():
                if word.text == "pred":
                    declared = {member.name if member.keyword == "pred" else name.text}
                    self._permissions |= declared
                    self._memory |= set() if module.is_generated(source) else declared

    def _callee(self, call: GoNode) -> Member | None:
        function = self.types.function(call["function"])
        return self.names.member(function) if function else None

    def is_call(self, node: GoNode) -> bool:
        """Whether the node calls a function, and is no conversion."""
        return node.kind == "call_expression" and not self.types.conversion(node)

    def is_impure(self, node: GoNode) -> bool:
        """Whether the node is a call that Gobra turns into a statement."""
        if not self.is_call(node):
            return False
        callee = self._callee(node)
        return callee.has_effects if callee else self.types.foreign(node) not in ("len", "cap")

    def acts(self, node: GoNode) -> bool:
        """Whether the node is a call or a receive that may change memory or do I/O."""
        return self._needs(node, self._permissions)

    def writes(self, node: GoNode) -> bool:
        """Whether the node is a call or a receive that may change memory."""
        return self._needs(node, self._memory)

    def _needs(self, node: GoNode, permissions: set[str]) -> bool:
        if not self.is_impure(node):
            return node.kind == "unary_expression" and node.operator == "<-"
        if callee := self._callee(node):
            return bool(required(callee) & permissions)
        if (name := self.types.foreign(node)) in ("make", "new"):
            return False
        shapes = (self.types.shape(argument).kind for argument in node.all("arguments"))
        return not name or any(shape in _REFERENCES for shape in shapes)

    def may_not_return(self, node: GoNode) -> bool:
        """Whether the node is a call whose postcondition may hold only because it never ends."""
        callee = self._callee(node) if self.is_impure(node) else None
        pending = [callee] if callee and callee.contract("ensures") else []
        for member in pending:
            if member.contract("decreases"):
                continue
            for token in member.body or ():
                called = self._functions.get(token.text, [])
                if _ENDLESS.fullmatch(token.text) or any(each is callee for each in called):
                    return True
                pending += [each for each in called if all(each is not m for m in pending)]
        return False

    def is_hoisted(self, node: GoNode) -> bool:
        """Whether Gobra evaluates the node, with all in it, before its statement's other reads."""
        if node.kind == "composite_literal":
            addressed = node.parent is not None and node.parent.operator == "&"
            return addressed or self.types.shape(node).kind in ("slice", "map")
        if conversion := self.types.conversion(node):
            return self.types.underlying(conversion[0]).kind == "slice"
        if is_logical(node):
            return self.looks_impure(node)
        return self.is_impure(node)

    def looks_impure(self, node: GoNode) -> bool:
        """Whether Gobra sees an effect here. It does not look inside a struct or array literal."""
        if node.kind == "composite_literal":
            return self.types.shape(node).kind in ("slice", "map")
        if not is_logical(node) and (self.is_hoisted(node) or self.acts(node)):
            return True
        return node.kind != "func_literal" and any(map(self.looks_impure, node.children))

    def hoisted(self, *nodes: GoNode) -> list[GoNode]:
        """Return the parts of these nodes that are hoisted."""
        return [part for part in inside(*nodes) if self.is_hoisted(part)]

    def _is_shared(self, declaration: GoNode) -> bool:
        """Whether a variable is in memory, where calls and pointers can reach it."""
        if declaration.parent is None or declaration.parent.kind in ("const_spec", *FUNCTIONS):
            return False
        if self.names.is_global(declaration):
            return declaration.parent.kind == "var_spec"
        view, function = self.names.source(declaration).view, declaration.enclosing(*FUNCTIONS)
        shared = (
            re.findall(r"\bshare\b(.*)", view[function.start : function.end]) if function else []
        )
        listed = declaration.text in re.findall(r"\w+", " ".join(shared))
        return listed or view[declaration.end :].lstrip().startswith("@")

    def is_memory(self, node: GoNode) -> bool:
        """Whether the node itself names a place in memory."""
        if declaration := self.names.of(node):
            return node.kind != "type_identifier" and self.is_shared(declaration)
        if node.kind == "unary_expression":
            return node.operator == "*" and not self.types.denoted(node)
        if node.kind == "index_expression":
            return self.types.shape(node["operand"]).kind in _REFERENCES
        if node.kind != "selector_expression" or self.names.package(node["operand"]):
            return False
        owner = self.types.of(node["operand"])
        path, method = self.types.selection(owner, node["field"].text)
        passed = [owner, *(kind for _, kind in path)]
        if method is None or _takes_pointer(method):
            passed.pop()
        return any(self.types.underlying(kind).kind in ("pointer", "unknown") for kind in passed)

    def place(self, node: GoNode) -> GoNode:
        """Return the variable or place in memory of which the node is a field or an element."""
        while node.kind in ("selector_expression", "index_expression") and not self.is_memory(node):
            if self.names.of(node):
                break
            node = node["operand"]
        return node

    def whole(self, node: GoNode) -> GoNode:
        """Return the node with the selections of fields and elements that are applied to it."""
        while (
            node.role == "operand" and node.parent and self.place(node.parent) is self.place(node)
        ):
            node = node.parent
        return node

    def loads(self, *nodes: GoNode) -> Iterator[GoNode]:
        """Yield each read of memory in these nodes."""
        for node in inside(*nodes):
            if self.is_memory(node):
                if not self.is_address(node):
                    yield node
            elif conversion := self.types.conversion(node):
                yield from [node] * (self.types.shape(conversion[1]).kind == "slice")
            elif self.is_call(node) and not self.is_impure(node):
                callee = self._callee(node)
                shapes = [self.types.shape(each).kind for each in node.all("arguments")]
                yield from [node] * bool(
                    required(callee) & self._memory if callee else "map" in shapes
                )

    def is_address(self, node: GoNode) -> bool:
        """Whether only the place of the node is used, and not what it holds."""
        whole = self.whole(node)
        parent = whole.parent
        if parent and parent.kind == "keyed_element" and parent.children[0] is node:
            return self.types.shape(parent.parent or parent).kind == "struct"
        if parent is None or assigns(whole):
            return parent is not None and parent.operator in ("=", ":=")
        if whole.role == "function" and whole is not node:
            method = self.types.function(whole)
            by_value = self.types.shape(whole["operand"]).kind != "pointer"
            return by_value and method is not None and _takes_pointer(method)
        sliced = parent.kind == "slice_expression" and self.types.shape(whole).kind == "array"
        return sliced or (parent.kind == "unary_expression" and parent.operator == "&")

    def reads_of(self, target: GoNode, *nodes: GoNode) -> Iterator[GoNode]:
        """Yield the reads in these nodes whose value an assignment to the target may change."""
        place = self.place(target)
        variable = self.names.of(place)
        for node in inside(*nodes) if variable else ():
            is_read = self.names.of(node) is variable and not self.is_address(node)
            if is_read and not _are_apart(target, self.whole(node)):
                yield node
        for load in self.loads(*nodes) if self.is_memory(place) else ():
            two_variables = variable and self.names.of(load)
            if not two_variables and self._may_overlap(target, self.whole(load)):
                yield load

    def _may_overlap(self, written: GoNode, read: GoNode) -> bool:
        kinds = [self.types.parts(self.types.of(each)) for each in (written, read)]
        if (
            read.kind in ("call_expression", "type_conversion_expression")
            or UNKNOWN in kinds[0] + kinds[1]
        ):
            return True
        if len(kinds[0]) == len(kinds[1]) == 1 and _are_apart(written, read):
            return False
        return any(a[0].kind == b.kind for a, other in (kinds, kinds[::-1]) for b in other)

    def annotations_name(self, declaration: GoNode) -> bool:
        """Whether an annotation within the declaration's reach holds its name."""
        function = declaration.enclosing("function_declaration", "method_declaration")
        if function and (member := self.names.member(function)):
            return declaration.text in names([t for t in member.tokens if t.annotation])
        tokens = (token for source in self.names.sources.values() for token in source.tokens)
        return any(token.annotation and token.text == declaration.text for token in tokens)


def inside(*nodes: GoNode) -> Iterator[GoNode]:
    """Yield what evaluating these nodes evaluates: all in them but the bodies of closures."""
    for node in nodes:
        yield from [node] if node.kind == "func_literal" else node.walk(closures=False)


def is_logical(node: GoNode) -> bool:
    return node.kind == "binary_expression" and node.operator in ("&&", "||")


def _takes_pointer(method: GoNode) -> bool:
    receiver = method.get("receiver")
    return receiver is not None and receiver["type"].kind == "pointer_type"


def _are_apart(first: GoNode, second: GoNode) -> bool:
    """Whether the two are different fields of the same thing."""
    if not first.kind == second.kind == "selector_expression":
        return False
    return (
        first["operand"].text == second["operand"].text
        and first["field"].text != second["field"].text
    )
