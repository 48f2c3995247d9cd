"""The decomposition (section 3.2.2): one component for each role, and one for the environment."""

from dataclasses import dataclass

from tamlink.iospec.interface import Direction, InterfaceModel, IORule
from tamlink.model.terms import Fact
from tamlink.model.theory import Rule


@dataclass(frozen=True)
class Component:
    """A role's rules. Each I/O rule's one action is its synchronization label."""

    role: str
    protocol: tuple[Rule, ...]
    outputs: tuple[Rule, ...]
    inputs: tuple[Rule, ...]
    """The setup is the last."""


@dataclass(frozen=True)
class Decomposition:
    components: tuple[Component, ...]
    environment: tuple[Rule, ...]


def decompose(model: InterfaceModel) -> Decomposition:
    environment = list(model.environment)
    halves: dict[tuple[str, bool], dict[str, Rule]] = {}
    for io in model.io:
        of_role, of_environment = _split(io)
        environment.append(of_environment)
        # Several setup rules of one role look alike from inside it, and share one permission.
        side = halves.setdefault((io.role, io.direction is Direction.OUTPUT), {})
        side.setdefault(of_role.name, of_role)
    components = tuple(
        Component(
            role,
            rules,
            outputs=tuple(halves.get((role, True), {}).values()),
            inputs=tuple(halves[role, False].values()),
        )
        for role, rules in model.roles.items()
    )
    return Decomposition(components, tuple(environment))


def _split(io: IORule) -> tuple[Rule, Rule]:
    """The role's part and the environment's, joined by the label λ_F(rid, x...)."""
    rule, sends = io.rule, io.direction is Direction.OUTPUT
    (buffer,) = rule.premises if sends else rule.conclusions
    label = (Fact(f"λ_{rule.name}", buffer.args),)
    consuming = Rule(rule.name, rule.premises, label, (), at=rule.at)
    producing = Rule(rule.name, (), label, rule.conclusions, at=rule.at)
    return (consuming, producing) if sends else (producing, consuming)
