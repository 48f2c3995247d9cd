"""The statements of one method."""

from collections.abc import Iterable, Iterator

from tamlink.iospec.spec import ProtocolStep
from tamlink.languages.java.library import function_name
from tamlink.languages.java.library.bodies import string
from tamlink.languages.java.role.names import SessionNames, variable
from tamlink.languages.java.spec.algebra import laws
from tamlink.languages.java.spec.syntax import VeriFastPrinter, call, names_of
from tamlink.languages.library_text import WIDTH, wrapped
from tamlink.languages.method_body import LONGEST_TERM, BracedBody
from tamlink.languages.names import comment
from tamlink.library.operations import Library, Port
from tamlink.model.terms import App, Term, Var
from tamlink.program import steps
from tamlink.program.steps import Local, Operand, Statement


class Body(BracedBody):
    ENV = "env"

    def __init__(
        self,
        library: Library,
        names: SessionNames,
        body: tuple[Statement, ...],
        packets: tuple[Local, ...] = (),
        step: ProtocolStep | None = None,
    ) -> None:
        super().__init__(library.spec.role(names.code.role), names.scope(), step)
        self._spec, self._names, self._body = library.spec, names, body
        ghosts: dict[Var, str] = {} if step else {names.code.rid: "rid"}
        for each in body:
            # The parameters never change, so the method needs no copy of them.
            if isinstance(each, steps.Enter) and not each.slot.name:
                self._locals |= {local: names.fields[field] for local, field in each.loads}
                ghosts |= {own: names.ghosts[ghost] for own, ghost in each.binds}
        prefix = "" if step else "given_"
        for local in (*packets, *steps.assigned(body)):
            if local not in self._locals:
                self._locals[local] = variable(self._scope, prefix + local.name)
        for ghost in steps.ghosts(body):
            if ghost not in ghosts:
                ghosts[ghost] = variable(self._scope, f"{prefix}{ghost.name}{ghost.index or ''}T")
        self._printer = VeriFastPrinter(names.globals, self._scope).naming(ghosts)
        self.parameters = [f"Packet {self._locals[packet]}" for packet in packets]
        self._indent = ""

    def text(self, depth: int) -> str:
        self._indent = "    " * depth
        return self._printed(self._body, string)

    def _own(self, each: Statement) -> None:
        match each:
            case steps.Remark(text):
                self._lines += ["", wrapped(comment(text), f"{self._indent}// ")]
            case steps.Enter() if each.slot.name:
                self._enter(each)
            case steps.Read():
                self._read(each)
            case steps.Decide(target, test):
                self._code(f"boolean {self._locals[target]} = {self._test(test)};")
            case steps.Leave(slot):
                self._code(f"{self._names.flags[slot.name]} = false;")
                for field in slot.fields:
                    self._code(f"{self._names.fields[field]} = null;")
            case steps.Store():
                self._store(each)
            case steps.Write():
                self._write(each)
            case _:
                self._proof(each)

    def _proof(self, each: Statement) -> None:
        match each:
            case steps.Guess(target, value, recognised):
                witness = function_name(recognised.witness) if recognised else "oneTerm"
                self._ghost(f"Term {self._term(target)} = {witness}({self._bytes(value)});")
            case steps.Unique(lemma, signature, message, key):
                given = (self._bytes(signature), self._bytes(message), f"gamma({self._term(key)})")
                self._ghost(f"{call(function_name(lemma), given)};", blamed=True)
            case steps.Commute(base, x, y):
                for order in ((base, x, y), (base, y, x)):
                    self._ghost(f"{call(self._power_law(), map(self._term, order))};")
            case steps.Match():
                self._match(each)
            case steps.NoCollision(number, _, when):
                test = f"if ({self._locals[when]}) " if when else ""
                self._ghost(f"{test}{self._on_variables('collision', f'_{number}')};", blamed=True)
            case steps.Apply():
                self._ghost(f"{self._on_variables('step')};", blamed=True)

    def _enter(self, enter: steps.Enter) -> None:
        self._refuse(f"!{self._names.flags[enter.slot.name]}", enter.reason)
        for local, field in enter.loads:
            self._code(f"Data {self._locals[local]} = {self._names.fields[field]};")
        for own, ghost in enter.binds:
            self._ghost(f"Term {self._term(own)} = {self._names.ghosts[ghost]};")

    def _read(self, read: steps.Read) -> None:
        helper, terms = f"step_{self._buffer(read.port)}()", list(map(self._term, read.terms))
        self._ghost(f"Term {terms[0]} = {helper};" if len(terms) == 1 else f"{helper};")
        if len(terms) > 1:
            permission = f"e_{self._names.globals.permission(read.port.permission)}"
            self._ghost(f"assert {call(permission, ['_', '_', *(f'?{t}' for t in terms), '_'])};")
        source = self._locals[read.packet] if read.packet else "env"
        self._declare(read.targets, self._library(read.port.name, source), "row")

    def _store(self, store: steps.Store) -> None:
        for field, value in zip(store.slot.fields, store.values, strict=True):
            self._code(f"{self._names.fields[field]} = {self._value(value)};")
        for ghost, term in zip(store.slot.ghosts, store.terms, strict=True):
            self._ghost(f"{self._names.ghosts[ghost]} = {self._term(term)};")
        if store.slot.name:
            self._code(f"{self._names.flags[store.slot.name]} = true;")

    def _write(self, write: steps.Write) -> None:
        terms = list(map(self._term, write.terms))
        self._ghost(f"{call(f'step_{self._buffer(write.port)}', terms)};")
        sending = self._library(write.port.name, "env", *map(self._value, write.values))
        self._code(f"{sending};", blamed=True)

    def _match(self, match: steps.Match) -> None:
        given, stem = dict(match.arguments), self._names.globals.rule(self._step.rule)
        message = self._term(given.pop(match.received.message))
        others = [self._term(term) for each, term in given.items() if each != self._step.rid]
        applied = call(f"pattern_{stem}_{match.number}", [message, *others])
        found = list(map(self._term, match.pattern.free))
        self._ghost(f"Term {found[0]} = {applied};" if len(found) == 1 else f"{applied};", True)
        if len(found) > 1:
            chunk = call(f"match_{stem}_{match.number}", [message, *(f"?{name}" for name in found)])
            self._ghost(f"assert {chunk};")

    def _on_variables(self, helper: str, suffix: str = "") -> str:
        given = [self._term(each) for each in self._step.variables if each != self._step.rid]
        return call(f"{helper}_{self._names.globals.rule(self._step.rule)}{suffix}", given)

    def _buffer(self, port: Port) -> str:
        return self._names.globals.fact(self._io(port).buffer.name)

    def _power_law(self) -> str:
        """Return the lemma for (x^y)^z = x^(y*z), the first of the equations of `exp`."""
        spec = self._spec
        found = (law for law in laws(spec, names_of(spec)) if law.name.startswith("equation_exp"))
        return next(found).name

    def _assign(self, targets: tuple[Local, ...], value: str, reason: str = "") -> None:
        self._declare(targets, value, "parts")  # The library throws a refusal of its own.

    def _declare(self, targets: tuple[Local, ...], value: str, whole: str) -> None:
        if len(targets) < 2:
            self._code(f"Data {self._locals[targets[0]]} = {value};" if targets else f"{value};")
            return
        parts = self._numbered(whole)
        self._code(f"Parts {parts} = {value};")
        for index, target in enumerate(targets):
            self._code(f"Data {self._locals[target]} = {parts}.get({index});")

    def _library(self, name: str, *arguments: str) -> str:
        return call(f"Library.{function_name(name)}", arguments)

    def _bytes(self, operand: Operand) -> str:
        if isinstance(operand, Local):
            return f"{self._names.content}({self._locals[operand]})"
        return self._printer.bytes(operand.operation.shape)

    def _term(self, term: Term) -> str:
        """Return the term, after definitions of its long parts. `let` can make it huge."""
        if isinstance(term, App) and term not in self._printer.named:
            for arg in term.args:
                if len(text := self._term(arg)) > LONGEST_TERM and isinstance(arg, App):
                    name = self._numbered("term")
                    self._ghost(f"Term {name} = {text};")
                    self._printer.named[arg] = name
        return self._printer.term(term)

    def _refuse(self, test: str, reason: str) -> None:
        self._code(f"if ({test}) {{")
        throw = f"{self._indent}    throw new Refusal("
        gap = f"\n{self._indent}            " if len(throw) + len(reason) + 4 > WIDTH else ""
        self._lines += [f"{throw}{gap}{string(reason)});", f"{self._indent}}}"]

    def _code(self, text: str, blamed: bool = False) -> None:
        self._add(_broken(text, self._indent, " " * 8), blamed)

    def _ghost(self, text: str, blamed: bool = False) -> None:
        if len(self._indent) + len(text) + 4 <= WIDTH:
            self._add([f"{self._indent}//@ {text}"], blamed)
        else:
            self._add(_broken(f"/*@ {text} @*/", self._indent, " " * 8), blamed)

    def _add(self, lines: Iterable[str], blamed: bool) -> None:
        first, *others = lines
        self._lines += [self._marked(first) if blamed else first, *others]


def _broken(text: str, indent: str, hanging: str) -> Iterator[str]:
    """Yield the text in lines that fit, broken after commas."""
    first, *pieces = text.split(", ")
    line = indent + first
    for piece in pieces:
        if len(line) + len(piece) + 3 > WIDTH:
            yield f"{line},"
            line = indent + hanging + piece
        else:
            line += f", {piece}"
    yield line
