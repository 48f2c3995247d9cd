"""The statements of one method."""

import re
import textwrap
from collections import Counter

from tamlink.iospec.spec import ProtocolStep
from tamlink.languages.library_text import WIDTH, wrapped
from tamlink.languages.names import comment
from tamlink.languages.python.library import function_name
from tamlink.languages.python.library.bodies import string
from tamlink.languages.python.role.lines import INDENT, broken
from tamlink.languages.python.role.names import SessionNames, ghost
from tamlink.languages.python.spec.algebra import lemmas
from tamlink.languages.python.spec.text import NaginiPrinter, call, names_of
from tamlink.library.operations import Port
from tamlink.model.terms import App, Term
from tamlink.model.theory import Equation
from tamlink.program import steps
from tamlink.program.steps import Condition, Local, Operand, Statement

_LONGEST_TERM = 60
"""Characters, above which a part of a term gets a ghost variable of its own."""
_BODY = INDENT * 2
_HERE = "self.p"


class MethodBody:
    def __init__(
        self,
        names: SessionNames,
        body: tuple[Statement, ...],
        packets: tuple[Local, ...] = (),
        step: ProtocolStep | None = None,
    ) -> None:
        self._names, self._body, self._step = names, body, step
        self._role, self._scope = names.library.spec.role(names.code.role), names.scope()
        self._copies_env = any(isinstance(each, steps.Find | steps.Choose) for each in body)
        self._env = f"self.{names.env}" if step and not self._copies_env else names.env
        self._locals: dict[Local, str] = {}
        stored = names.terms("self")
        ghosts = {names.code.rid: stored[names.code.rid]}
        for each in body:
            # The parameters never change, so the proof needs no copy of them.
            if isinstance(each, steps.Enter) and not each.slot.name:
                ghosts |= {own: stored[theirs] for own, theirs in each.binds}
        for local in (*packets, *steps.assigned(body)):
            if local not in self._locals:
                self._locals[local] = self._scope.fresh(local.name)
        for variable in steps.ghosts(body):
            if variable not in ghosts:
                ghosts[variable] = ghost(self._scope, variable)
        self._printer = NaginiPrinter(names.globals, self._scope).naming(ghosts)
        self.parameters = [f"{self._locals[packet]}: {names.own.Packet}" for packet in packets]
        self._lines: list[str] = []
        self._mark = ""
        self._refusals: list[tuple[int, int]] = []
        """Since the fields were last used: the index of each one's test, and of its block."""
        self._counts: Counter[str] = Counter()

    def lines(self) -> list[str]:
        if self._step and self._copies_env:
            self._add(f"self.{self._env}", self._env)
        for each in self._body:
            self._statement(each)
        self._unfold()
        return self._lines

    def _statement(self, each: Statement) -> None:
        own = self._names.own
        match each:
            case steps.Remark(text):
                self._lines += ["", wrapped(comment(text), f"{_BODY}# ")]
            case steps.Rejected():
                self._mark = "  # tamlink:rejected"
            case steps.Enter():
                self._enter(each)
            case steps.Find(port, wanted, reason):
                given = [self._value(value) if value else call(own.anything) for value in wanted]
                self._refuse(f"not {call(port.finder, [self._env, *given])}", reason)
            case steps.Read():
                self._read(each)
            case steps.Choose(target, label, reason):
                self._assign((target,), call(own.choose, [self._env, string(label)]), reason)
            case steps.Call(operation, targets, inputs, reason):
                value = call(operation.name, map(self._value, inputs))
                self._assign(targets, value, reason if operation.fallible else "")
            case steps.Decide(target, test):
                self._add(self._condition(test), self._locals[target])
            case steps.Check(condition, reason):
                self._refuse(self._condition(condition, holds=False), reason)
            case steps.Leave(slot):
                self._add("False", f"self.{self._names.flags[slot.name]}")
                for field in slot.fields:
                    self._add(call(own.anything), f"self.{self._names.fields[field]}")
            case steps.Store():
                self._store(each)
            case steps.Write(port, values, terms):
                given = list(map(self._term, terms))
                self._add(call(f"output_{self._buffer(port)}", [_HERE, *given]), _HERE)
                arguments = [self._env, *map(self._value, values), _HERE, *given]
                self._add(call(function_name(port), arguments), blamed=True)
            case _:
                self._proof(each)

    def _proof(self, each: Statement) -> None:
        match each:
            case steps.Guess(target, value, recognised):
                witness = recognised.witness if recognised else "preimage"
                self._add(call(witness, [self._bytes(value)]), self._term(target))
            case steps.Unique(lemma, signature, message, key):
                given = (self._bytes(signature), self._bytes(message), f"gamma({self._term(key)})")
                self._add(call(lemma.name, given), blamed=True)
            case steps.Commute(base, x, y):
                self._commute(base, x, y)
            case steps.Match():
                self._match(each)
            case steps.NoCollision(number, _, when):
                applied = self._on_variables("no_collision", f"_{number}")
                self._unfold()
                if when:
                    self._lines.append(f"{_BODY}if {self._locals[when]}:")
                # It demands nothing of the bytes, so a missing check shows only at the step.
                self._add(applied, indent=_BODY + INDENT * bool(when))
            case steps.Apply():
                self._add(self._on_variables("step"), _HERE, blamed=True)

    def _enter(self, enter: steps.Enter) -> None:
        if enter.slot.name:
            self._unfold()
            self._refuse(f"not self.{self._names.flags[enter.slot.name]}", enter.reason)
            self._unfold()
        for local, field in enter.loads:
            self._add(f"self.{self._names.fields[field]}", self._locals[local])
        for own, theirs in enter.binds if enter.slot.name else ():
            if own != self._names.code.rid:
                self._add(self._names.terms("self")[theirs], self._term(own))

    def _read(self, read: steps.Read) -> None:
        self._add(call(f"input_{self._buffer(read.port)}", [_HERE]), _HERE)
        source = self._locals[read.packet] if read.packet else self._env
        self._assign(read.targets, call(function_name(read.port), [source, _HERE]), whole="row")
        for number, term in enumerate(read.terms, 1):
            self._add(f"received({_HERE}, {number})", self._term(term))

    def _store(self, store: steps.Store) -> None:
        names, slot = self._names, store.slot
        terms = list(map(self._term, store.terms))
        declares = not (self._step or slot.name)
        for field, value in zip(slot.fields, store.values, strict=True):
            of = f": {names.own.Data}" * declares
            self._add(self._value(value), f"self.{names.fields[field]}{of}")
        for variable, term in zip(slot.ghosts, terms, strict=True):
            self._add(term, f"self.{names.ghosts[variable]}{': Term' * declares}")
        if slot.name:
            self._add("True", f"self.{names.flags[slot.name]}")

    def _match(self, match: steps.Match) -> None:
        assert self._step is not None
        given, stem = dict(match.arguments), self._names.globals.rule(self._step.rule)
        wanted = [v for v in match.received.parameters(match.pattern) if v != self._step.rid]
        arguments = [self._term(given[variable]) for variable in wanted]
        applied = call(f"pattern_{stem}_{match.number}", [_HERE, *arguments])
        found = list(map(self._term, match.pattern.free))
        if len(found) < 2:
            self._add(applied, "".join(found), blamed=True)
            return
        self._add(applied, whole := self._numbered("matched"), blamed=True)
        for number, name in enumerate(found, 1):
            self._add(f"binding({whole}, {number})", name)

    def _commute(self, base: Term, x: Term, y: Term) -> None:
        """State (base^x)^y = base^(x*y) = base^(y*x) = (base^y)^x."""
        spec = self._names.library.spec
        laws = lemmas(spec, names_of(spec))
        heads = {law: law.left.function for law in laws if isinstance(law.left, App)}
        power = next(laws[law].name for law, head in heads.items() if head == "exp")
        swap = next(laws[law].name for law, head in heads.items() if head == "mult" and _swaps(law))
        for name, terms in ((power, (base, x, y)), (swap, (x, y)), (power, (base, y, x))):
            self._add(call(name, list(map(self._term, terms))))

    def _on_variables(self, helper: str, suffix: str = "") -> str:
        assert self._step is not None
        given = [self._term(each) for each in self._step.variables if each != self._step.rid]
        name = f"{helper}_{self._names.globals.rule(self._step.rule)}{suffix}"
        return call(name, [_HERE, *given])

    def _buffer(self, port: Port) -> str:
        every = (*self._role.inputs, *self._role.outputs)
        step = next(step for step in every if step.permission == port.permission)
        return self._names.globals.fact(step.buffer.name)

    def _assign(
        self, targets: tuple[Local, ...], value: str, reason: str = "", whole: str = "parts"
    ) -> None:
        """Assign the call's results. With a reason, None is a refusal."""
        if len(targets) > 1 or (reason and not targets):
            name = self._numbered(whole)
        else:
            name = self._locals[targets[0]] if targets else ""
        self._add(value, name)
        if reason:
            self._refuse(f"{name} is None", reason)
        for index, target in enumerate(targets if len(targets) > 1 else ()):
            self._add(f"{self._names.own.part}({name}, {index})", self._locals[target])

    def _condition(self, condition: Condition, holds: bool = True) -> str:
        sign = "" if holds else "not "
        match condition:
            case steps.Negation(body):
                return self._condition(body, not holds)
            case steps.Holds(operation, inputs):
                name = operation.name if operation else self._names.own.equal
                return sign + call(name, map(self._value, inputs))
            case steps.Junction(every, parts):
                return f"{sign}({(' and ' if every else ' or ').join(map(self._condition, parts))})"
        return sign + self._locals[condition]

    def _value(self, operand: Operand) -> str:
        return self._locals[operand] if isinstance(operand, Local) else call(operand.operation.name)

    def _bytes(self, operand: Operand) -> str:
        if isinstance(operand, Local):
            return f"{self._names.own.content}({self._locals[operand]})"
        return self._printer.term(operand.operation.shape, as_bytes=True)

    def _term(self, term: Term) -> str:
        """Return the term, after definitions of its long parts. `let` can make it huge."""
        if isinstance(term, App) and term not in self._printer.named:
            for arg in term.args:
                self._term(arg)
            if len(text := self._printer.term(term)) > _LONGEST_TERM:
                self._add(text, name := self._numbered("built_term"))
                self._printer.named[term] = name
        return self._printer.term(term)

    def _numbered(self, stem: str) -> str:
        self._counts[stem] += 1
        return self._scope.fresh(f"{stem}_{self._counts[stem]}".removesuffix("_1"))

    def _refuse(self, test: str, reason: str) -> None:
        self._lines += (head := broken("if ", test, ":", _BODY))
        self._refusals.append((len(self._lines) - len(head), len(self._lines)))
        self._lines += _returned(reason, _BODY + INDENT)

    def _unfold(self) -> None:
        """Give the refusals so far their invariant, before a line that needs the fields.

        A fold is the dearest part of the proof, so one serves all the refusals in a row.
        """
        fold = f"{_BODY}Fold({self._names.invariant}(self))"
        match self._refusals:
            case [(_, inside)]:
                self._lines.insert(inside, INDENT + fold)
            case [(before, _), *_]:
                self._lines.insert(before, fold)
                self._lines.append(f"{_BODY}Unfold({self._names.invariant}(self))")
        self._refusals = []

    def _add(self, value: str, target: str = "", blamed: bool = False, indent: str = _BODY) -> None:
        if re.search(r"\bself\.", f"{target} {value}"):
            self._unfold()
        first, *others = broken(f"{target} = " if target else "", value, "", indent)
        self._lines += [first + self._mark if blamed else first, *others]
        self._mark = "" if blamed else self._mark


def _swaps(law: Equation) -> bool:
    return isinstance(law.left, App) and law.right == App(law.left.function, law.left.args[::-1])


def _returned(reason: str, indent: str) -> list[str]:
    """Return the statement that gives the reason, in pieces if it is too long for a line."""
    if len(whole := f"{indent}return {string(reason)}") <= WIDTH:
        return [whole]
    width = WIDTH - len(indent + INDENT) - 2
    pieces = textwrap.wrap(reason, width, drop_whitespace=False, break_on_hyphens=False)
    return [f"{indent}return (", *(indent + INDENT + string(each) for each in pieces), f"{indent})"]
