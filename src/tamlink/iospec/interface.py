"""The interface model (section 3.2.1): roles reach the environment only through buffer facts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain, count

from tamlink.iospec.roles import Partition, Role
from tamlink.iospec.rule_format import BUILTIN_FACTS
from tamlink.model.terms import Fact, Term, Var
from tamlink.model.theory import Rule

RID = Var("rid")


class Direction(StrEnum):
    OUTPUT = "output"
    INPUT = "input"
    SETUP = "setup"


@dataclass(frozen=True)
class IORule:
    """A member of R_io. Its name is that of the environment's fact, as permissions spell it."""

    role: str
    direction: Direction
    rule: Rule


@dataclass(frozen=True)
class InterfaceModel:
    environment: tuple[Rule, ...]
    """R_env without the setup rules."""
    io: tuple[IORule, ...]
    roles: dict[str, tuple[Rule, ...]]
    """R'_i."""


def thread_identifier(rule: Rule, role: Role) -> Term:
    return next(fact.args[0] for fact in rule.premises if role.owns(fact.name))


def interface_model(parts: Partition) -> InterfaceModel:
    """For a model that has passed the format check."""
    every = (*parts.environment, *(rule for role in parts.roles for rule in role.rules))
    facts = {fact.name for rule in every for fact in (*rule.premises, *rule.conclusions)}
    # Libraries speak of e_InFact, so a user's fact InFact has to make way.
    taken = facts | {f"{name}Fact" for name in BUILTIN_FACTS}
    spelled = {name: name for name in facts}
    for name in sorted(BUILTIN_FACTS):
        spelled[name] = f"{name}Fact"
        if f"{name}Fact" in facts:
            spelled[f"{name}Fact"] = _unused(f"{name}Fact", taken)

    taken = set(facts)
    io: list[IORule] = []
    roles = {}
    for role in parts.roles:
        buffers = {}
        for direction, fact in _exchanged(role):
            buffer = buffers[fact.name] = _unused(f"{spelled[fact.name]}_{role.name}", taken)
            xs = tuple(Var("x", index=index) for index in range(len(fact.args)))
            ends = (replace(fact, args=xs),), (Fact(buffer, (RID, *xs), fact.persistent),)
            source, target = ends if direction is Direction.INPUT else ends[::-1]
            io.append(IORule(role.name, direction, Rule(spelled[fact.name], source, (), target)))
        io += [
            IORule(role.name, Direction.SETUP, replace(rule, name=spelled[role.setup]))
            for rule in role.setup_rules
        ]
        roles[role.name] = tuple(_buffered(rule, role, buffers) for rule in role.rules)

    setups = {rule.name for role in parts.roles for rule in role.setup_rules}
    environment = tuple(rule for rule in parts.environment if rule.name not in setups)
    return InterfaceModel(environment, tuple(io), roles)


def _unused(name: str, taken: set[str]) -> str:
    name = next(c for c in chain([name], (f"{name}_{n}" for n in count(2))) if c not in taken)
    taken.add(name)
    return name


def _exchanged(role: Role) -> Iterable[tuple[Direction, Fact]]:
    """The role's inputs and outputs, each once, by first use."""
    found: dict[str, tuple[Direction, Fact]] = {}
    for rule in role.rules:
        for side, facts in ((Direction.INPUT, rule.premises), (Direction.OUTPUT, rule.conclusions)):
            for fact in facts:
                if not role.owns(fact.name):
                    found.setdefault(fact.name, (side, fact))
    return found.values()


def _buffered(rule: Rule, role: Role, buffers: dict[str, str]) -> Rule:
    rid = thread_identifier(rule, role)

    def rename(facts: tuple[Fact, ...]) -> tuple[Fact, ...]:
        return tuple(
            Fact(buffers[f.name], (rid, *f.args), f.persistent) if f.name in buffers else f
            for f in facts
        )

    return replace(rule, premises=rename(rule.premises), conclusions=rename(rule.conclusions))
