"""The statements of one function.

The session's ghost fields `here` and `state` always hold the thread's place and state, so that the
invariant can be folded wherever the function returns.
"""

from collections.abc import Sequence

from tamlink.iospec.spec import ProtocolStep
from tamlink.languages.go.library import function_name
from tamlink.languages.go.library.bodies import string
from tamlink.languages.go.role.names import GoSessionNames, variable
from tamlink.languages.go.spec.expressions import GobraPrinter, Text, around, call, flat, lay_out
from tamlink.languages.go.spec.patterns import pattern_parameters
from tamlink.languages.library_text import WIDTH, wrapped
from tamlink.languages.method_body import LONGEST_TERM, BracedBody
from tamlink.languages.names import comment
from tamlink.library.operations import Library, Port
from tamlink.model.terms import App, Term, Var, arguments
from tamlink.program import steps
from tamlink.program.steps import Local, Operand, Statement

_POSITION = ("session.here", "session.state")


class GoBody(BracedBody):
    ENV = "session.env"

    def __init__(
        self,
        library: Library,
        names: GoSessionNames,
        body: tuple[Statement, ...],
        packets: tuple[Local, ...] = (),
        step: ProtocolStep | None = None,
    ) -> None:
        super().__init__(library.spec.role(names.code.role), names.scope(), step)
        self._names, self._body = names, body
        every = (*packets, *steps.assigned(body))
        self._locals = {local: variable(self._scope, local.name) for local in every}
        ghosts = {step.rid if step else names.code.rid: "rid"}
        for ghost in steps.ghosts(body):
            if ghost not in ghosts:
                ghosts[ghost] = variable(self._scope, f"{ghost.name}{ghost.index or ''}T")
        self._printer = GobraPrinter(names.globals, self._scope).naming(ghosts)
        self._unread = steps.unread(body)
        self._proved = {value for each in body for value in steps.proof_operands(each)}
        self.parameters = ", ".join(self._locals[packet] for packet in packets)
        self._has_place = False

    def text(self) -> str:
        return self._printed(self._body, string)

    def _own(self, each: Statement) -> None:
        match each:
            case steps.Remark(text):
                self._lines += ["", wrapped(comment(text), "\t// ")]
            case steps.Enter():
                self._enter(each)
            case steps.Read():
                self._read(each)
            case steps.Decide(target, test):
                self._assign((target,), self._test(test))
            case steps.Leave(slot):
                self._lines.append(f"\tsession.{self._names.flags[slot.name]} = false")
                for field in slot.fields:
                    self._lines.append(f"\tsession.{self._names.fields[field]} = library.Data{{}}")
            case steps.Store():
                self._store(each)
            case steps.Write():
                self._write(each)
            case _:
                self._proof(each)

    def _proof(self, each: Statement) -> None:
        match each:
            case steps.Guess(target, value, recognised):
                some = f"library.{function_name(recognised.witness)}" if recognised else "oneTerm"
                self._ghost(f"{self._name(target)} := {some}({self._bytes(value)})")
            case steps.Unique(lemma, signature, message, key):
                given = (
                    self._bytes(signature),
                    self._bytes(message),
                    call("gamma", self._term(key)),
                )
                self._ghost(call(f"library.{function_name(lemma)}", *given), blamed=True)
            case steps.Commute(base, x, y):
                self._commute(base, x, y)
            case steps.Match():
                self._match(each)
            case steps.NoCollision():
                self._no_collision(each)
            case steps.Apply():
                self._apply()

    def _commute(self, base: Term, x: Term, y: Term) -> None:
        """Mention both sides of the equations, since only then do they apply."""
        power = flat(self._term(App("exp", (App("exp", (base, x)), y))))
        for other in ((App("exp", (base, y)), x), (base, App("mult", (x, y)))):
            self._ghost(f"assert gamma({power}) == gamma({flat(self._term(App('exp', other)))})")

    def _enter(self, enter: steps.Enter) -> None:
        if enter.slot.name:
            self._refuse(f"!session.{self._names.flags[enter.slot.name]}", enter.reason)
        for start in range(0, len(enter.loads), 3):
            targets, fields = zip(*enter.loads[start : start + 3], strict=True)
            self._assign(targets, ", ".join(f"session.{self._names.fields[f]}" for f in fields))
        pairs = [(self._name(own), f"session.{self._names.ghosts[g]}") for own, g in enter.binds]
        for start in range(0, len(pairs), 3):
            own, kept = zip(*pairs[start : start + 3], strict=True)
            self._ghost(f"{', '.join(own)} := {', '.join(kept)}")

    def _read(self, read: steps.Read) -> None:
        place = self._place()
        self._advance(self._io_helper(read.port), [], list(map(self._name, read.terms)))
        source = self._locals[read.packet] if read.packet else "session.env"
        called = f"library.{function_name(read.port)}({source} /*@, {place}, rid @*/)"
        self._assign(read.targets, called)

    def _store(self, store: steps.Store) -> None:
        for field, value in zip(store.slot.fields, store.values, strict=True):
            self._lines.append(f"\tsession.{self._names.fields[field]} = {self._value(value)}")
        for ghost, term in zip(store.slot.ghosts, store.terms, strict=True):
            self._ghost(around(f"session.{self._names.ghosts[ghost]} = ", self._term(term)))
        if store.slot.name:
            self._lines.append(f"\tsession.{self._names.flags[store.slot.name]} = true")

    def _write(self, write: steps.Write) -> None:
        terms, place = [flat(self._term(term)) for term in write.terms], self._place()
        self._advance(self._io_helper(write.port), terms, [])
        values = ", ".join(["session.env", *map(self._value, write.values)])
        ghosts = ", ".join([place, "rid", *terms])
        called = f"library.{function_name(write.port)}({values} /*@, {ghosts} @*/)"
        self._lines.append(self._marked(f"\t{called}"))

    def _match(self, match: steps.Match) -> None:
        given = dict(match.arguments)
        order = pattern_parameters(self._step, match.received, match.pattern)
        called = self._helper(
            f"PaR_{self._rule()}_{match.number}", [self._term(given[v]) for v in order]
        )
        found = ", ".join(map(self._name, match.pattern.free))
        self._ghost(around(f"{found} := ", called) if found else called, blamed=True)

    def _no_collision(self, collision: steps.NoCollision) -> None:
        given = self._step.collision_variables(collision.equality)
        name = f"NoCollision_{self._rule()}_{collision.number}"
        called = self._helper(name, [self._name(v) for v in given if v != self._step.rid])
        if collision.when:
            called = around(f"ghost if {self._locals[collision.when]} {{ ", called, " }")
        self._ghost(called, blamed=True)

    def _apply(self) -> None:
        """Take the step. Its helper gives back the terms that the conclusions build."""
        step = self._step
        built = [t for t in dict.fromkeys(arguments(step.conclusions)) if not isinstance(t, Var)]
        results: dict[Term, str] = {term: self._numbered("madeT") for term in built}
        given = [self._name(each) for each in step.variables if each != step.rid]
        self._advance(f"Step_{self._rule()}", given, list(results.values()), blamed=True)
        self._printer.named.update(results)

    def _advance(
        self, helper: str, given: Sequence[Text], results: list[str], blamed: bool = False
    ) -> None:
        """Call a helper that moves the thread on."""
        if results:
            self._ghost(f"ghost var {', '.join(results)} Term")
        targets = ", ".join((*_POSITION, *results))
        self._ghost(around(f"{targets} = ", self._helper(helper, given)), blamed)

    def _helper(self, name: str, given: Sequence[Text]) -> Text:
        return call(f"steps.{name}", _POSITION[0], "rid", _POSITION[1], *given)

    def _place(self) -> str:
        """Keep the place at which the library's function will spend its permission."""
        if self._optional_step:  # The constructor has its place as a parameter.
            self._ghost(f"here {'=' if self._has_place else ':='} session.here")
        self._has_place = True
        return "here"

    def _rule(self) -> str:
        return self._names.globals.rule(self._step.rule)

    def _io_helper(self, port: Port) -> str:
        return self._names.globals.io_helper(self._role, self._io(port))

    def _assign(self, targets: tuple[Local, ...], value: str, reason: str = "") -> None:
        idle = self._unread - self._proved
        names = ["_" if target in idle else self._locals[target] for target in targets]
        sign = ":=" if set(names) - {"_"} else "="
        left = ", ".join([*names, "err"] if reason else names)
        self._lines.append(f"\t{left} {sign} {value}" if left else f"\t{value}")
        if reason:
            self._refuse("err != nil", reason)
        for target in targets:
            if target in self._unread and target in self._proved:
                self._lines.append(f"\t_ = {self._locals[target]} // Only the proof reads it.")

    def _library(self, name: str, *arguments: str) -> str:
        return f"library.{function_name(name)}({', '.join(arguments)})"

    def _bytes(self, operand: Operand) -> Text:
        if isinstance(operand, Local):
            return f"library.Abs({self._locals[operand]})"
        return flat(self._printer.term(operand.operation.shape, as_bytes=True))

    def _name(self, ghost: Var) -> str:
        return self._printer.variable(ghost)

    def _term(self, term: Term) -> Text:
        """Return the term, after definitions of its long parts. `let` can make it huge."""
        if isinstance(term, App) and term not in self._printer.named:
            for arg in term.args:
                if len(flat(text := self._term(arg))) > LONGEST_TERM and isinstance(arg, App):
                    self._printer.named[arg] = self._numbered("partT")
                    self._ghost(around(f"{self._printer.named[arg]} := ", text))
        return self._printer.term(term)

    def _refuse(self, test: str, reason: str) -> None:
        self._lines += [f"\tif {test} {{", f"\t\treturn library.Refuse({string(reason)})", "\t}"]

    def _ghost(self, text: Text, blamed: bool = False) -> None:
        lines = [flat(text)]
        if len(lines[0]) + 8 > WIDTH and not isinstance(text, str):
            lines = [line[8:] for line in lay_out(text, 2).split("\n")]
        if blamed:
            lines[0] = self._marked(lines[0])
        self._lines += [f"\t//@ {line}" for line in lines]
