"""Finds the values from a setup or fresh input that reach an error or a panic.

An I/O specification governs the library's I/O only. An error leaves by the entry point's result,
and is then printed. The analysis starts at the entry point and follows data, not control: through
helpers, fields, aliases and conversions, and through the library's bodies too.
"""

import re
from collections.abc import Iterator

from tamlink.checks import Diagnostic
from tamlink.errors import Location
from tamlink.languages.go.contracts import conjuncts, required
from tamlink.languages.go.flow.cells import Cell, Origin, Store
from tamlink.languages.go.flow.interpreter import Context, Frame
from tamlink.languages.go.inference import UNKNOWN, GoType
from tamlink.languages.go.lexer import names
from tamlink.languages.go.members import Member
from tamlink.languages.go.misreadings import Uncovered
from tamlink.languages.go.misreadings.effects import Effects
from tamlink.languages.go.syntax import GoNode, parameters
from tamlink.languages.go.trusted import Library

# strconv quotes its input in its errors.
_ERRORS = re.compile(r"(.*/)?x?errors\.(?!Is|As|Unwrap)\w+|fmt\.Errorf|strconv\.(Atoi|Parse\w+)")
_PANICS = re.compile(r"panic|log\.(Panic|Fatal)\w*")
_MUTABLE = ("pointer", "slice", "map", "unknown")
_DEPTH = 6

_Given = list[tuple[Cell, GoType]]


class Flows:
    def __init__(self, library: Library, entries: list[GoNode], session: str) -> None:
        """`entries` are the entry point, and the methods of its result named `session`."""
        self._library, self._types, self._module = library, library.types, library.module
        self._effects, self._store = Effects(library.types), Store(library.types)
        self._entries = entries
        role = self._module.program.spec.role(self._module.program.role)
        self._inputs = {step.permission: library.using(step.permission) for step in role.inputs}
        self._secret = ("FrFact", role.inputs[-1].permission)
        self._sending = library.using(*library.outputs())

        self._frames: dict[tuple[Context, GoNode], Frame] = {}
        self._sinks: dict[tuple[Context, GoNode], tuple[str, list[Cell]]] = {}
        self._order: list[tuple[Context, GoNode]] = [((), entry) for entry in entries]
        root, self._session = self._frame(()), self._store.cell("session")
        for name in parameters(entries[0], "result"):
            if name.text == session:
                self._store.merge(self._session, root.result(name))
        for method in entries[1:]:
            self._store.merge(self._session, root.variable(parameters(method, "receiver")[0]))
        for method in self._error_methods():
            self._order.append(((), method))
            texts = [self._frame(()).result(name) for name in parameters(method, "result")]
            self._sinks[(), method] = "an error", texts
        self._follow()
        while any(cell.all_origins() for cell in self._store.taken_as_clean):
            self._follow()

    def _follow(self) -> None:
        self._store.taken_as_clean.clear()
        for context, function in self._order:
            frame = self._frames[context, function] = self._frame(context)
            frame.run(function)
        self._store.settle()

    def _error_methods(self) -> Iterator[GoNode]:
        """Yield the methods that give an error's text. No verified code need call them."""
        for source in self._module.own:
            for node in source.root.children if source.root else ():
                is_method = node.kind == "method_declaration" and node.get("body")
                if is_method and node["name"].text == "Error":
                    yield node

    def _frame(self, context: Context) -> Frame:
        return Frame(self._store, self._effects, context, self._call)

    def findings(self) -> Iterator[Diagnostic | Uncovered]:
        for (context, node), (what, cells) in {**self._error_values(), **self._sinks}.items():
            origins = set().union(*(cell.all_origins() for cell in cells))
            at = self._in_own_code(context, node)
            if secret := sorted(origin for origin in origins if origin.is_secret):
                yield Diagnostic(
                    at,
                    f"a value that derives from {secret[0].what} (line {secret[0].at.line} of "
                    f"{secret[0].at.file}) reaches {what}, which leaves the verified code "
                    "unchecked. Use a fixed text",
                )
            elif origins:
                yield Uncovered(Diagnostic(at, f"{what} that holds {min(origins).what}"))
        for entry in self._entries:
            yield from self._other_exits(entry)

    def _in_own_code(self, context: Context, node: GoNode) -> Location:
        for each in (node, *reversed(context)):
            if self._module.is_own(self._types.names.source(each)):
                return Location(each.path, each.line)
        return Location(node.path, node.line)

    def _error_values(self) -> dict[tuple[Context, GoNode], tuple[str, list[Cell]]]:
        """Return the values of hand-written types of error."""
        found = {}
        for (context, _), frame in self._frames.items():
            for node, cells in frame.values.items():
                kind = self._types.pointee(self._types.of(node))
                if kind.kind == "named" and self._types.selection(kind, "Error")[1]:
                    found[context, node] = "an error", cells
        return found

    def _other_exits(self, entry: GoNode) -> Iterator[Uncovered]:
        """Yield where a secret is left for the set-up code, other than as a result on success."""
        root = self._frame(())
        given = [*parameters(entry, "receiver"), *parameters(entry, "parameters")]
        shared = [
            name
            for name in given
            if self._types.underlying(self._types.declared(name)).kind != "string"
        ]
        cells = {root.variable(name) for name in shared} - {self._session.find()}
        outside = set().union(*(cell.reachable() for cell in cells))
        for (_, function), frame in self._frames.items():
            source = self._types.names.source(function)
            for target, cell, value in frame.stored if self._module.is_own(source) else ():
                place = self._effects.place(target)
                name = self._types.names.of(place)
                leaves = self._types.names.is_global(name) if name else cell.find() in outside
                if leaves and _is_secret(value):
                    what = "a secret that is stored where the set-up code can read it"
                    yield Uncovered(source.problem(target.line, what))
        for statement in entry["body"].walk(closures=False):
            if self._may_fail(entry, statement) and any(
                _is_secret(c) for c, _ in root.spread(statement.children)
            ):
                what = "a secret that the entry point returns beside a failure"
                yield Uncovered(Diagnostic(Location(statement.path, statement.line), what))

    def _may_fail(self, entry: GoNode, node: GoNode) -> bool:
        if node.kind != "return_statement" or len(node.children) < 2:
            return False
        is_last = node is entry["body"].children[-1]
        kinds = map(self._types.declared, parameters(entry, "result"))
        for value, kind in zip(node.children, kinds, strict=False):
            if kind.kind in ("error", "bool") and value.kind not in ("nil", "true"):
                return not (is_last and value.kind == "identifier")
        return False

    def _call(self, frame: Frame, node: GoNode) -> list[Cell]:
        """Return the results of a call, or the cell of a function that is used as a value."""
        if node.kind != "call_expression":
            return [self._function_value(frame, node)]
        callee, given = node["function"], frame.spread(node.all("arguments"))
        if function := self._types.function(callee):
            return self._enter(
                frame, node, function, self._receiver(frame, callee, function) + given
            )
        if self._types.shape(callee).kind != "function":
            return self._foreign(frame, node, given)
        closure = frame.value(callee)
        for position, (cell, kind) in enumerate(given):
            self._store.copy(self._store.part(closure, f"argument {position}"), cell, kind)
        count = len(self._types.results(node))
        return [self._store.part(closure, f"result {position}") for position in range(count)]

    def _receiver(self, frame: Frame, callee: GoNode, function: GoNode) -> _Given:
        bound = function.kind != "function_declaration" and not self._types.denoted(
            callee["operand"]
        )
        if not bound:
            return []
        owner = self._types.of(callee["operand"])
        path, _ = self._types.selection(owner, callee["field"].text)
        declared = [self._types.declared(name) for name in parameters(function, "receiver")]
        return [(frame.selected(frame.value(callee["operand"]), path), (declared or [owner])[0])]

    def _function_value(self, frame: Frame, node: GoNode) -> Cell:
        function = self._types.function(node) or node
        made = self._store.cell(frame.context, node, "value")
        declared = parameters(function, "parameters")
        given = [
            (self._store.part(made, f"argument {position}"), self._types.declared(name))
            for position, name in enumerate(declared)
        ]
        if function is node:
            results = self._bind(frame, declared, function, given)
        else:
            results = self._enter(
                frame, node, function, self._receiver(frame, node, function) + given
            )
        for position, cell in enumerate(results):
            self._store.merge(self._store.part(made, f"result {position}"), cell)
        return made

    def _bind(
        self, frame: Frame, declared: list[GoNode], function: GoNode, given: _Given
    ) -> list[Cell]:
        for position, (cell, kind) in enumerate(given if declared else ()):
            name = declared[min(position, len(declared) - 1)]
            if self._types.underlying(self._types.declared(name)).kind != "error":
                self._store.copy(frame.variable(name), cell, kind)
        return [frame.result(name) for name in parameters(function, "result")]

    def _enter(self, frame: Frame, call: GoNode, function: GoNode, given: _Given) -> list[Cell]:
        # A recursive call joins the earlier one. Far down, only the last call tells callers apart.
        context = frame.context
        context = context[: context.index(call)] if call in context else context[:_DEPTH]
        inner = self._frame((*context, call))
        declared = [*parameters(function, "receiver"), *parameters(function, "parameters")]
        member = self._types.names.member(function)
        trusted = member and not self._module.is_own(self._types.names.source(function))
        results = [inner.result(name) for name in parameters(function, "result")]
        if member and trusted and required(member) & self._sending:
            return results
        if member and trusted and self._mark_input(call, declared, member, given, results):
            # What the environment has been given before says nothing of the next input.
            apart = self._store.cell(inner.context, "environment")
            handles = ("pointer", "interface")
            given = [
                (apart if self._types.underlying(k).kind in handles else c, k) for c, k in given
            ]
        if function.get("body"):
            self._bind(inner, declared, function, given)
            if (inner.context, function) not in self._frames:
                self._frames[inner.context, function] = inner
                self._order.append((inner.context, function))
        if trusted:
            kinds = [self._types.declared(name) for name in parameters(function, "result")]
            self._opaque(given, list(zip(results, kinds, strict=True)), bool(function.get("body")))
            # With no body to read, an argument that serves no stated purpose is the error's text.
            if member and not function.get("body") and [kind.kind for kind in kinds] == ["error"]:
                stated = set().union(*map(names, member.clauses))
                pairs = zip(reversed(declared), reversed(given), strict=False)
                spelling = self._types.names.spelling
                texts = [cell for name, (cell, _) in pairs if spelling(name) not in stated]
                self._sinks[frame.context, call] = "an error", texts
        return results

    def _mark_input(
        self,
        call: GoNode,
        declared: list[GoNode],
        member: Member,
        given: _Given,
        results: list[Cell],
    ) -> bool:
        """Mark what a trusted function reads for the role. Return whether it reads anything."""
        asked = required(member)
        read = [permission for permission, carrying in self._inputs.items() if asked & carrying]
        filled = list(results)
        # An argument is an input too, if the contract says that it stands for a term.
        for fact in conjuncts(*member.contract("ensures")):
            for name, (cell, _) in zip(reversed(declared), reversed(given), strict=False):
                filled += [cell] * ({"gamma", self._types.names.spelling(name)} <= names(fact))
        # The attacker knows what comes from the network.
        for permission in (each for each in read if each != "InFact"):
            what = "a fresh input" if permission == "FrFact" else f"the input {permission}"
            for cell in filled:
                origin = Origin(Location(call.path, call.line), what, permission in self._secret)
                self._store.mark(cell, {origin})
        return bool(read)

    def _opaque(self, given: _Given, results: _Given, has_body: bool) -> None:
        """Let every result derive from every argument. With no body, the arguments mix too."""
        changed = (
            [] if has_body else [e for e in given if self._types.underlying(e[1]).kind in _MUTABLE]
        )
        for cell, kind in (*results, *changed):
            if self._types.underlying(kind).kind not in ("bool", "error"):
                self._store.derive(cell, *(source for source, _ in given))

    def _foreign(self, frame: Frame, call: GoNode, given: _Given) -> list[Cell]:
        """Return the results of a builtin, or of a function from outside the module."""
        name, callee = self._types.foreign(call), call["function"]
        made = self._store.cell(frame.context, call, "value")
        if _PANICS.fullmatch(name) or (_ERRORS.fullmatch(name) and not _drops_error(call)):
            kept = [
                cell
                for (cell, kind), argument in zip(given, call.all("arguments"), strict=False)
                if kind.kind != "error" and not (kind == UNKNOWN and _names_error(argument))
            ]
            what = "a panic" if _PANICS.fullmatch(name) else "an error"
            self._sinks[frame.context, call] = what, kept
        if name in ("len", "cap", "new", "make", "panic") or self._types.of(call).kind == "error":
            return [made]
        if name in ("append", "copy") and given:
            self._store.derive(given[0][0], *(cell for cell, _ in given[1:]))
            # Elements that are references are then shared with their source.
            for cell, _ in given[1:]:
                element = self._types.underlying(given[0][1]).element or UNKNOWN
                self._store.copy(given[0][0], cell, element)
            return [given[0][0] if name == "append" else made]
        if not name and callee.kind == "selector_expression":
            given = [(frame.value(callee["operand"]), self._types.of(callee["operand"])), *given]
        self._opaque(given, [(made, self._types.of(call))], has_body=False)
        # The last of several results tells of success.
        count = len(call.parent.all("left") or call.parent.all("name")) if call.parent else 1
        several = count > 1 and call.parent is not None and len(call.parent.all(call.role)) == 1
        success = self._store.cell(frame.context, call, "success")
        return [*[made] * (count - 1), success] if several else [made]


def _is_secret(cell: Cell) -> bool:
    return any(origin.is_secret for origin in cell.all_origins())


def _drops_error(call: GoNode) -> bool:
    targets = call.parent.all("left") if call.parent and call.role == "right" else []
    return bool(targets) and targets[-1].text == "_" and len(targets) > 1


def _names_error(node: GoNode) -> bool:
    """Whether a value of unknown type, from another module, is an error by its name."""
    return bool(re.fullmatch(r"err\w*|\w+Err", node.text))
