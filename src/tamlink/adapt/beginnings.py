"""States that the environment hands out, and that a role's loop then carries on.

    [ Fr(~k) ] --> [ Sender(~k), .. ]        [ Sender(k) ] --> [ Sender(h(k)), .. ]

Only a role may produce its state. So the environment gives another fact, and a new first rule of
the role turns that into the state. Otherwise every round of the loop would be a thread of its own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from tamlink.adapt.casting import Cast
from tamlink.adapt.draft import Change, Draft, renamed
from tamlink.adapt.environment import Purpose
from tamlink.adapt.names import Namespace
from tamlink.adapt.traffic import Traffic, named
from tamlink.iospec.violation import listing
from tamlink.model.terms import Fact, Var
from tamlink.model.theory import Rule


@dataclass(frozen=True)
class Beginning:
    role: str
    state: str
    givers: tuple[Rule, ...]
    rule: Rule
    """The new one."""
    successor: str
    """The rule that it stands before."""

    def hand_out(self, drafts: Mapping[str, Draft]) -> Change:
        """Let the environment's rules give the new fact."""
        given = self.rule.premises[0].name
        for giver in self.givers:
            drafts[giver.name].conclusions.edit([self.state], renamed(given))
        who = listing(giver.name for giver in self.givers)
        reason = f"{self.state} is a state of role {self.role}, but is also produced by {who}"
        edit = f"that fact is now {given}, with which the new rule {self.rule.name} begins"
        return Change(named(self.givers[0].conclusions, self.state)[0].at, reason, edit)

    def place(self, drafts: dict[str, Draft]) -> None:
        """Turn the new rule's draft into text that precedes its successor."""
        own = drafts.pop(self.rule.name)
        comment = f"{self.role} takes over the state that it was handed."
        drafts[self.successor].preceding[:0] = [*own.preceding, (comment, own.result())]


def beginnings(
    traffic: Traffic, cast: Cast, facts: Namespace, rules: Namespace
) -> Iterator[Beginning]:
    for name, fact in traffic.facts.items():
        if fact.persistent or name in traffic.irregular or name.startswith("Setup_"):
            continue
        makers, takers = (
            [rule for rule in users if cast.environment.get(rule.name) is not Purpose.REVEAL]
            for users in (traffic.producers(name), traffic.consumers(name))
        )
        givers = tuple(rule for rule in makers if rule.name in cast.environment)
        others = [rule for rule in makers if rule not in givers]
        for role, own in cast.roles.items():
            if givers and others and takers and all(rule in own for rule in (*others, *takers)):
                state = _general(named(takers[0].premises, name)[0])
                given = replace(state, name=facts.new(f"Initial_{name}"))
                rule = Rule(rules.new(f"{role}_begin"), (given,), (), (state,), at=takers[0].at)
                yield Beginning(role, name, givers, rule, own[0].name)


def _general(fact: Fact) -> Fact:
    """Return the fact with a variable of its own for each argument, which constrains nothing."""
    names = Namespace([])
    wanted = [arg.name if isinstance(arg, Var) else "x" for arg in fact.args]
    return replace(fact, args=tuple(Var(names.new(name)) for name in wanted))
