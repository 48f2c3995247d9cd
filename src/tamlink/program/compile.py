"""From a role's specification to its session: the slots, their fields and the methods."""

import re
from collections.abc import Callable, Collection, Iterator

from tamlink.errors import InputError
from tamlink.iospec.spec import ProtocolStep, RoleSpec
from tamlink.library.operations import Library
from tamlink.model.terms import App, Fact, Term, Var, arguments, substitute, subterms, variables
from tamlink.model.theory import Theory
from tamlink.program.memory import Memory, Shape
from tamlink.program.rule import RuleCompiler, given_as
from tamlink.program.steps import (
    Enter,
    Field,
    Getter,
    Local,
    Operand,
    Read,
    RoleCode,
    RuleCode,
    Slot,
    Statement,
    Store,
)
from tamlink.program.wording import Distinct, Wording


def compile_roles(
    theory: Theory, library: Library, without: Collection[str] = ()
) -> tuple[RoleCode, ...]:
    """Return the code of each role. Raise InputError for a term that a role cannot handle."""
    roles = [role for role in library.spec.roles if role.name not in without]
    return tuple(_Session(theory, library, role).code() for role in roles)


class _Session:
    def __init__(self, theory: Theory, library: Library, role: RoleSpec) -> None:
        self._library, self._role = library, role
        self._words = {rule.name: Wording(rule) for rule in theory.rules}
        self._memory = memory = Memory(role, self._words)
        self._port = library.port(role.name, role.inputs[-1].permission)
        views = [view for port in library.ports for view in port.public.values()]
        views += [op.shape for op in library.operations if op.witness and isinstance(op.shape, App)]
        self._views = list(dict.fromkeys(views))
        """The public halves of a key, which a role can hold without the key."""
        self._names = Distinct()
        self._fields: dict[Term, Field] = {}
        ghosts = Distinct(ghost.name for ghost in memory.parameters.values())
        self._setup = [
            memory.parameters.get(position) or Var(ghosts.new(f"argument{position}"))
            for position in range(memory.setup.arity)
        ]
        self._given: list[Term] = [self._setup[0]] if self._port.thread else []
        self._given += [given_as(self._port, *each) for each in enumerate(self._setup[1:])]
        shared = tuple(memory.parameters.values())
        kept = [term for term in self._given if variables(term)[0] in shared]
        self._parameters = Slot("", (), shared[1:], tuple(map(self._field, kept)))
        own: dict[Var, Term] = {ghost: ghost for ghost in shared}
        self._started = memory.filled_by([Fact(memory.setup.name, tuple(self._setup))], [], own)
        self._available = {shape.name: set(self._candidates(shape)) for shape in memory.shapes}
        """For each slot, the terms that every rule which fills it can compute."""

    def code(self) -> RoleCode:
        self._refuse_unfilled()
        self._restrict()
        getters = list(self._results())
        used = {field for _, _, field in getters}
        # A field is kept if a rule reads it, which the rule that fills it may do in turn.
        while True:
            slots = self._slots(used)
            rules = tuple(self._compiler(step).finish(slots) for step in self._role.steps)
            if (loaded := _loaded(rules)) <= used:
                break
            used |= loaded
        names = Distinct()
        return RoleCode(
            self._role.name,
            self._setup[0],
            self._parameters,
            tuple(slots.values()),
            self._start(slots),
            rules,
            tuple(Getter(names.new(_plain(f)), slots[name], at, f) for name, at, f in getters),
        )

    def _compiler(self, step: ProtocolStep) -> RuleCompiler:
        wording = self._words[step.rule]
        return RuleCompiler(
            self._library, self._role, step, wording, self._memory, self._parameters, self._offer
        )

    def _field(self, term: Term) -> Field:
        if term not in self._fields:
            name = self._words[self._role.steps[0].rule].name(term)
            self._fields[term] = Field(self._names.new(name), term)
        return self._fields[term]

    def _public(self, ghost: Var) -> list[Term]:
        return [substitute(view, dict.fromkeys(variables(view), ghost)) for view in self._views]

    def _candidates(self, shape: Shape) -> Iterator[Term]:
        yield from subterms(*arguments(shape.facts))
        for ghost in shape.ghosts:
            yield from self._public(ghost)

    def _offer(self, shape: Shape) -> tuple[Field, ...]:
        """Return the fields for a slot: its variables, or else as much of them as there is."""
        available = self._available[shape.name]

        def pieces(term: Term) -> Iterator[Term]:
            own = [v for v in variables(term) if v in shape.ghosts]
            if available.issuperset(own):
                yield from own
            elif isinstance(term, Var):
                yield from available.intersection(self._public(term))
            elif isinstance(term, App):
                yield from available.intersection([term])
                for arg in term.args:
                    yield from pieces(arg)

        found = {piece for arg in arguments(shape.facts) for piece in pieces(arg)}
        ordered = dict.fromkeys(term for term in self._candidates(shape) if term in found)
        return tuple(map(self._field, ordered))

    def _refuse_unfilled(self) -> None:
        filled = [each for step in self._role.steps for each in self._memory.filled(step)]
        names = {shape.name for shape, _ in (*filled, *self._started)}
        for step in self._role.steps:
            for use in self._memory.uses[step.rule]:
                if use.shape.name not in names:
                    facts = [
                        f for f in step.premises if f.name in {g.name for g in use.shape.facts}
                    ]
                    listed = " with ".join(self._words[step.rule].fact(fact) for fact in facts)
                    raise InputError(
                        f"rule {step.rule} needs {listed}, which no rule of the role gives as such",
                        step.at,
                        "correct the fact; or write a new variable there, and compare in a guard",
                    )

    def _restrict(self) -> None:
        """Drop from each slot what some rule cannot put there, until nothing more has to go."""
        for shape, values in self._started:
            self._keep(shape, values, self._given.__contains__)
        changed = True
        while changed:
            changed = False
            for step in self._role.steps:
                can = self._compiler(step).knowledge.can
                for shape, values in self._memory.filled(step):
                    changed |= self._keep(shape, values, can)

    def _keep(self, shape: Shape, values: dict[Var, Term], can: Callable[[Term], bool]) -> bool:
        before = self._available[shape.name]
        self._available[shape.name] = {term for term in before if can(substitute(term, values))}
        return self._available[shape.name] != before

    def _results(self) -> Iterator[tuple[str, int, Field]]:
        """Yield the values of final states that the code has, but for the setup's arguments."""
        for shape in self._memory.shapes:
            for position, arg in enumerate(shape.facts[0].args):
                is_result = shape.final and position >= self._memory.setup.arity
                if is_result and arg in self._available[shape.name]:
                    yield shape.name, position, self._field(arg)

    def _slots(self, used: set[Field]) -> dict[str, Slot]:
        slots = {}
        for shape in self._memory.shapes:
            fields = tuple(field for field in self._offer(shape) if field in used)
            if fields or not shape.final:
                slots[shape.name] = Slot(shape.name, shape.facts, shape.ghosts, fields)
        return slots

    def _start(self, slots: dict[str, Slot]) -> tuple[Statement, ...]:
        names, words = Distinct(), self._words[self._role.steps[0].rule]
        held = {term: Local(names.new(words.name(term))) for term in self._given}
        body: list[Statement] = [Read(self._port, tuple(held.values()), tuple(self._setup[1:]))]
        own: dict[Var, Term] = {ghost: ghost for ghost in self._setup}
        filled = [(slots[shape.name], values) for shape, values in self._started]
        for slot, terms in [(self._parameters, own), *filled]:
            values: list[Operand] = [held[substitute(field.term, terms)] for field in slot.fields]
            body.append(Store(slot, tuple(values), tuple(terms[ghost] for ghost in slot.ghosts)))
        return tuple(body)


def _plain(field: Field) -> str:
    """Return the field's name without the number of its state."""
    return re.sub(r"(?<=.)(_in)?_\d+$", "", field.name)


def _loaded(rules: tuple[RuleCode, ...]) -> set[Field]:
    entered = [step for rule in rules for step in rule.body if isinstance(step, Enter)]
    return {field for step in entered for _, field in step.loads}
