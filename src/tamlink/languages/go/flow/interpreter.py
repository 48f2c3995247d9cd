"""Follows the values of a function's body from cell to cell."""

from collections.abc import Callable, Iterator

from tamlink.languages.go.flow.cells import Cell, Store
from tamlink.languages.go.inference import COMPARISONS, GoType
from tamlink.languages.go.misreadings.effects import Effects
from tamlink.languages.go.syntax import CASES, FUNCTIONS, GoNode, assigns, parameters

Context = tuple[GoNode, ...]
"""The calls that led to a function, so that a helper's callers are kept apart."""


class Frame:
    """One function, as one chain of calls reaches it. Its closures are part of it."""

    def __init__(
        self,
        store: Store,
        effects: Effects,
        context: Context,
        call: Callable[["Frame", GoNode], list[Cell]],
    ) -> None:
        self.store, self.context, self._call = store, context, call
        self.types, self._effects = effects.types, effects
        self.values: dict[GoNode, list[Cell]] = {}
        """Of each expression that has been evaluated."""
        self.stored: list[tuple[GoNode, Cell, Cell]] = []
        """Each target of an assignment, with its cell and that of the value."""

    def run(self, function: GoNode) -> None:
        for node in function["body"].walk():
            if node.kind in ("assignment_statement", "short_var_declaration", "receive_statement"):
                self._assign(node.all("left"), node.all("right"))
            elif node.kind == "var_spec":
                self._assign(node.all("name"), node.all("value"))
            elif node.kind == "range_clause":
                self._range(node)
            elif node.kind == "send_statement":
                self._store(
                    node["channel"], self.value(node["value"]), self.types.of(node["value"])
                )
            elif node.kind == "type_switch_statement" and (alias := node.get("alias")):
                self.store.merge(self.variable(alias), self.value(node["value"]))
            elif node.kind == "return_statement":
                self._return(node)
            elif node.kind in ("call_expression", "composite_literal", "func_literal"):
                self.value(node)

    def variable(self, name: GoNode, version: GoNode | None = None) -> Cell:
        owner = () if self._effects.names.is_global(name) else self.context
        return self.store.cell(owner, name, version)

    def result(self, name: GoNode) -> Cell:
        return self.store.cell(self.context, name, "result")

    def value(self, node: GoNode) -> Cell:
        cells = self._all(node)
        return cells[0] if cells else self.store.cell(self.context, node, "value")

    def _all(self, node: GoNode) -> list[Cell]:
        if node not in self.values:
            calls = (
                self._effects.is_call(node)
                or self.types.function(node)
                or node.kind == "func_literal"
            )
            self.values[node] = self._call(self, node) if calls else [self._evaluate(node)]
        return self.values[node]

    def _evaluate(self, node: GoNode) -> Cell:
        made = self.store.cell(self.context, node, "value")
        if name := self._effects.names.of(node):
            return self.variable(name, next(self._versions(name, node), None))
        if conversion := self.types.conversion(node):
            self.store.copy(made, self.value(conversion[1]), self.types.of(conversion[1]))
        elif node.kind == "selector_expression":
            path, _ = self.types.selection(self.types.of(node["operand"]), node["field"].text)
            return self.selected(self.value(node["operand"]), path or [(node["field"].text, None)])
        elif node.kind == "index_expression":
            whole, index = self.value(node["operand"]), self.value(node["index"])
            if assigns(node):
                self.store.derive(whole, index)
                return whole
            if not index.all_origins():
                self.store.taken_as_clean.append(index)
                return whole
            self.store.derive(made, whole, index)
        elif node.kind in ("slice_expression", "type_assertion_expression", "variadic_argument"):
            return self.value(node.children[0])
        elif node.kind == "unary_expression" and node.operator in ("&", "*", "<-"):
            return self.value(node["operand"])
        elif node.kind == "composite_literal":
            return self.value(node["body"])
        elif node.kind == "literal_value":
            self._fill(made, node)
        elif node.operator not in (*COMPARISONS, "&&", "||", "!"):
            self.store.derive(made, *map(self.value, node.children))
        return made

    def selected(self, cell: Cell, path: list[tuple[str, GoType]] | list[tuple[str, None]]) -> Cell:
        for name, _ in path:
            cell = self.store.part(cell, name)
        return cell

    def _fill(self, made: Cell, body: GoNode) -> None:
        fields = list(self.types.fields(self.types.of(body)))
        for position, element in enumerate(body.children):
            key, given = element.children if element.kind == "keyed_element" else (None, element)
            target = made
            if fields and (key or position < len(fields)):
                target = self.store.part(made, key.text if key else fields[position])
            elif key:
                self.store.derive(made, self.value(key))
            self.store.copy(target, self.value(given), self.types.of(given))

    def spread(self, nodes: list[GoNode]) -> list[tuple[Cell, GoType]]:
        """Return the values of a list of expressions, or all the results of its one call."""
        if len(nodes) != 1:
            return [(self.value(node), self.types.of(node)) for node in nodes]
        cells, kinds = self._all(nodes[0]), self.types.results(nodes[0])
        return list(zip(cells, [*kinds, *[GoType("unknown")] * len(cells)], strict=False))

    def _assign(self, targets: list[GoNode], values: list[GoNode]) -> None:
        for target, (cell, kind) in zip(targets, self.spread(values), strict=False):
            self._store(target, cell, kind)

    def _range(self, clause: GoNode) -> None:
        whole = clause["right"]
        keyed = self.types.shape(whole).kind not in ("array", "slice", "string", "pointer")
        for target in clause.all("left")[0 if keyed else 1 :]:
            self._store(target, self.value(whole), self.types.of(target))

    def _store(self, target: GoNode, value: Cell, kind: GoType) -> None:
        if target.text == "_" or self.types.shape(target).kind == "error":
            return
        name = self._effects.names.of(target)
        versions = [*self._versions(name, target, writing=True), None] if name else []
        cells = [self.variable(name, each) for each in versions] if name else [self.value(target)]
        for cell in cells:
            self.store.copy(cell, value, kind)
            self.stored.append((target, cell, value))

    def _versions(self, name: GoNode, use: GoNode, writing: bool = False) -> Iterator[GoNode]:
        """Yield, for each block around a use, the statement in it that last replaced the variable.

        So a string variable that held a key is clean again once it is given something else.
        """
        if self.types.underlying(
            self.types.declared(name)
        ).kind != "string" or self._effects.is_shared(name):
            return
        below = use
        for block in use.ancestors():
            if block.kind in ("block", *CASES):
                before = block.children[: block.children.index(below) + writing]
                if found := [each for each in before if self._replaces(each, name)]:
                    yield found[-1]
            below = block

    def _replaces(self, statement: GoNode, name: GoNode) -> bool:
        targets = statement.all("left") if statement.operator in ("=", ":=") else []
        return any(each is not name and self._effects.names.of(each) is name for each in targets)

    def _return(self, statement: GoNode) -> None:
        function = statement.enclosing(*FUNCTIONS)
        assert function
        given = self.spread(statement.children)
        for position, name in enumerate(parameters(function, "result")):
            kind = self.types.declared(name)
            if position < len(given) and self.types.underlying(kind).kind != "error":
                self.store.copy(self.result(name), *given[position])
            # A deferred call can change a named result after the `return`.
            if not given or self._effects.is_shared(name):
                current = self.variable(name, next(self._versions(name, statement), None))
                self.store.copy(self.result(name), current, kind)
