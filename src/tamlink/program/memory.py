"""What a session remembers between rules.

A rule's state premises, as far as they share variables, are one slot: its invariant then gives the
proof all that the rule takes for granted. The rule that produces such facts fills the slot.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tamlink.errors import InputError
from tamlink.iospec.spec import ProtocolStep, RoleSpec
from tamlink.model.terms import App, Fact, Term, Var, arguments, matches, substitute, variables
from tamlink.program.wording import Distinct, Wording


@dataclass(frozen=True)
class Shape:
    """A slot before its fields are chosen."""

    name: str
    facts: tuple[Fact, ...]
    ghosts: tuple[Var, ...]
    final: bool = False
    """Whether no rule consumes it."""


@dataclass(frozen=True)
class Use:
    """A slot as one rule sees it."""

    shape: Shape
    terms: dict[Var, Term]
    """What each of the slot's ghosts is in the rule."""
    unparsed: dict[Var, tuple[int, int]]
    """The ghosts that the rule looks into, each with its premise and argument."""


class Memory:
    def __init__(self, role: RoleSpec, wordings: dict[str, Wording]) -> None:
        self._role, self._wordings = role, wordings
        self._buffers = {io.buffer.name for io in (*role.inputs[:-1], *role.outputs)}
        self.setup = role.inputs[-1].buffer
        self._ghosts, self._slots = Distinct(), Distinct()
        first = self.states(role.steps[0].premises)[0]
        self.parameters: dict[int, Var] = {}
        """By position, the setup's arguments that every rule takes as they are. 0 is the thread."""
        for position in range(self.setup.arity):
            if not position or all(self._is_plain(step, position) for step in role.steps):
                name = wordings[role.steps[0].rule].name(first.args[position])
                self.parameters[position] = Var(self._ghosts.new(name))
        self.shapes: list[Shape] = []
        self.uses = {step.rule: list(self._uses(step)) for step in role.steps}
        self._add_final_states()

    def states(self, facts: Sequence[Fact]) -> list[Fact]:
        return [fact for fact in facts if fact.name not in self._buffers]

    def own_parameters(self, step: ProtocolStep) -> dict[Var, Term]:
        """Return what the rule calls each of the session's parameters."""
        first = self.states(step.premises)[0]
        return {ghost: first.args[position] for position, ghost in self.parameters.items()}

    def filled(self, step: ProtocolStep) -> list[tuple[Shape, dict[Var, Term]]]:
        """Return each slot that the rule's conclusions fill, with the terms of its ghosts."""
        kept = [fact for fact in self.states(step.premises) if fact.persistent]
        return self.filled_by(self.states(step.conclusions), kept, self.own_parameters(step))

    def filled_by(
        self, made: list[Fact], kept: list[Fact], parameters: dict[Var, Term]
    ) -> list[tuple[Shape, dict[Var, Term]]]:
        found = []
        for shape in self.shapes:
            for values, chosen in _covers(shape.facts, [*made, *kept], parameters):
                if any(fact in made for fact in chosen):
                    found.append((shape, values))
                    break
        return found

    def emptied(self, step: ProtocolStep) -> list[Shape]:
        gone = {fact.name for fact in self.states(step.consumed)}
        return [shape for shape in self.shapes if any(f.name in gone for f in shape.facts)]

    def _is_plain(self, step: ProtocolStep, position: int) -> bool:
        facts = self.states(step.premises)
        term = facts[0].args[position]
        examined = any(r.premise in facts and r.argument == position for r in step.received)
        return isinstance(term, Var) and not examined and term not in facts[0].args[:position]

    def _uses(self, step: ProtocolStep) -> Iterator[Use]:
        ours = {term: ghost for ghost, term in self.own_parameters(step).items()}
        unparsed: dict[Var, tuple[int, int]] = {}
        facts = []
        for index, premise in enumerate(step.premises):
            if premise.name in self._buffers:
                continue
            args = list(premise.args)
            for received in step.received:
                if received.premise is premise:
                    name = self._wordings[step.rule].name(args[received.argument])
                    # No variable of a model has a negative index.
                    args[received.argument] = stored = Var(name, index=-1 - len(unparsed))
                    unparsed[stored] = (index, received.argument)
            facts.append(replace(premise, args=tuple(args)))
        if len({fact.name for fact in facts}) < len(facts):
            cause = f"rule {step.rule} needs two state facts of one name, and a session keeps one"
            raise InputError(cause, step.at, "give the two facts different names")
        for group in _connected(facts, set(ours)):
            own = [v for v in variables(*arguments(group)) if v not in ours]
            shape = self._shape(group, own, ours)
            terms: dict[Var, Term] = dict(zip(shape.ghosts, own, strict=True))
            examined = {
                g: unparsed[v] for g, v in terms.items() if isinstance(v, Var) and v in unparsed
            }
            for ghost, (index, argument) in examined.items():
                terms[ghost] = step.premises[index].args[argument]
            yield Use(shape, terms, examined)

    def _shape(self, facts: list[Fact], own: list[Var], ours: dict[Term, Var]) -> Shape:
        """Return the slot for these facts: a new one, unless another differs in names alone."""
        shared = {v: ghost for v, ghost in ours.items() if isinstance(v, Var)}

        def over(ghosts: Sequence[Var]) -> tuple[Fact, ...]:
            values = shared | dict(zip(own, ghosts, strict=True))
            renamed = (tuple([substitute(arg, values) for arg in fact.args]) for fact in facts)
            return tuple(replace(f, args=args) for f, args in zip(facts, renamed, strict=True))

        for shape in self.shapes:
            if len(shape.ghosts) == len(own) and over(shape.ghosts) == shape.facts:
                return shape
        ghosts = tuple(self._ghost(v.name, facts[-1]) for v in own)
        self.shapes.append(Shape(self._slot_name(facts), over(ghosts), ghosts))
        return self.shapes[-1]

    def _add_final_states(self) -> None:
        seen = {fact.name for shape in self.shapes for fact in shape.facts}
        for step in self._role.steps:
            for fact in self.states(step.conclusions):
                if fact.name in seen or len(fact.args) == self.setup.arity:
                    continue
                seen.add(fact.name)
                names = map(self._wordings[step.rule].name, fact.args)
                args = [
                    self.parameters.get(position) or self._ghost(name, fact)
                    for position, name in enumerate(names)
                ]
                ghosts = tuple(arg for arg in args if arg not in self.parameters.values())
                facts = (replace(fact, args=tuple(args)),)
                self.shapes.append(Shape(self._slot_name(facts), facts, ghosts, final=True))

    def _ghost(self, name: str, fact: Fact) -> Var:
        number = fact.name.rpartition("_")[2]
        suffix = number if number.isdigit() else ""
        joint = "_in_" if name[-1].isdigit() else "_"  # `k2_1` would read as `k21` in camel case.
        return Var(self._ghosts.new(f"{name}{joint}{suffix}" if suffix else name))

    def _slot_name(self, facts: Sequence[Fact]) -> str:
        return self._slots.new("_and_".join(fact.name for fact in facts))


def _connected(facts: list[Fact], shared: set[Term]) -> list[list[Fact]]:
    """Return the facts in groups that have no variable in common but the shared ones."""
    groups: list[list[Fact]] = []
    for fact in facts:
        own = set(variables(*fact.args)) - shared
        joined = [group for group in groups if own.intersection(variables(*arguments(group)))]
        groups = [group for group in groups if group not in joined]
        groups.append([*(each for group in joined for each in group), fact])
    return [sorted(group, key=lambda fact: fact.name) for group in groups]


def _covers(
    wanted: Sequence[Fact], present: list[Fact], values: dict[Var, Term]
) -> Iterator[tuple[dict[Var, Term], list[Fact]]]:
    """Yield each way to find instances of all the wanted facts among the present ones."""
    if not wanted:
        yield values, []
        return
    for fact in present:
        found = dict(values)
        if matches(App(wanted[0].name, wanted[0].args), App(fact.name, fact.args), found):
            for result, others in _covers(wanted[1:], present, found):
                yield result, [fact, *others]
