"""Runs a model forwards, and keeps for each step the steps that led to it.

Threads are independent and the network may repeat a message, so all runs grow in one pool of
facts. A step is possible if no linear fact is consumed twice in its own past.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import count, islice, product

from tamlink.iospec.spec import Specification
from tamlink.model.terms import (
    App,
    Const,
    Fact,
    Sort,
    Term,
    Var,
    arguments,
    substitute,
    subterms,
    terms_of,
    variables,
)
from tamlink.model.theory import Rule, Theory
from tamlink.program.narrowing import solution
from tamlink.program.values import Bindings, Ground, Grounds, sort_of

_AGENTS = ("alice", "bob", "carol")
_MOST_IN_A_ROUND = 300
"""New steps of one rule that are looked at."""
_MOST_EFFORT = 300_000
"""Matches in a whole search. One rule has a fiftieth in a round, so that it starves no other."""
_EFFORT_OF_A_STEP = 10


class Network(IntEnum):
    """What a role may receive. Each allows more than the one before."""

    HONEST = 0
    """A message of another role; or of the environment, if it has to fit a pattern."""
    ANY = 1
    FORGED = 2
    """Also a message that is made up for it."""


@dataclass(frozen=True, eq=False)
class Token:
    """One fact in the pool."""

    args: tuple[Ground, ...]
    maker: Firing | None
    """None for a message that is made up."""
    lasting: bool


@dataclass(eq=False)
class Firing:
    rule: Rule
    role: str
    """Empty for the environment."""
    values: Bindings
    taken: dict[int, Token]
    """By premise, but for `Fr`."""
    serial: int
    thread: Ground | None
    past: set[Firing] = field(default_factory=set)
    """With itself."""
    consumed: dict[Token, Firing] = field(default_factory=dict)
    """The linear facts that its past has used up, each with the step that did."""
    made: list[Token] = field(default_factory=list)
    """By conclusion."""


class Unfolding:
    def __init__(
        self, theory: Theory, spec: Specification, grounds: Grounds, network: Network, width: int
    ) -> None:
        """A round keeps at most `width` new steps of each rule of a role."""
        self._width, self._serials = width, count(1)
        self._grounds, self._network, self._rules = grounds, network, theory.rules
        self._steps = {step.rule: step for role in spec.roles for step in role.steps}
        self._roles = {step.rule: role.name for role in spec.roles for step in role.steps}
        self._setups = {role.inputs[-1].buffer.name for role in spec.roles}
        names = _AGENTS[: max(2, len(spec.roles))]
        self._agents = [grounds.atom(Var(name, Sort.PUB)) for name in names]
        guarded = terms_of(*(guard for step in self._steps.values() for guard in step.guards))
        self._constants = list(
            dict.fromkeys(grounds.atom(t) for t in guarded if isinstance(t, Const))
        )
        self._keys = {rule.name: _key_uses(rule) for rule in theory.rules}
        self._uses = {key: use for uses in self._keys.values() for key, use in uses.items()}
        forged = self._steps.values() if network is Network.FORGED else ()
        self._forms = {step.rule: solution(spec, step) for step in forged}
        self._pool: dict[str, list[Token]] = {}
        self._latest: dict[str, list[Token]] = {}
        """What the last round added. A step that needs none of it has been tried."""
        self._effort = self._allowed = 0
        self.firings: list[Firing] = []
        self.is_pruned = False
        """Whether a greater width would have kept more."""

    def grow(self) -> bool:
        """Take each step that the pool allows. Return whether there was a new one."""
        new: list[Firing] = []
        for rule in self._rules:
            self._allowed = min(self._effort + _MOST_EFFORT // 50, _MOST_EFFORT)
            found = list(islice(self._fire(rule), _MOST_IN_A_ROUND))
            if rule.name in self._steps and len(found) > self._width:
                found, self.is_pruned = sorted(found, key=_promise)[: self._width], True
            new += found
        self.firings += new
        self._latest = {}
        for firing in new:
            for fact, token in zip(firing.rule.conclusions, firing.made, strict=True):
                self._pool.setdefault(fact.name, []).append(token)
                self._latest.setdefault(fact.name, []).append(token)
        return bool(new)

    def _fire(self, rule: Rule) -> Iterator[Firing]:
        if forms := self._forms.get(rule.name):
            yield from self._fire_as(rule, forms)
        yield from self._fire_as(rule, {})

    def _fire_as(self, rule: Rule, forms: dict[Var, Term]) -> Iterator[Firing]:
        """Yield the rule's new steps in which these variables have these forms."""
        step, evaluate = self._steps.get(rule.name), self._grounds.evaluate
        own = variables(*arguments((*rule.premises, *rule.actions, *rule.conclusions)))
        own = variables(*(forms.get(v, v) for v in (*own, *(step.variables if step else ()))))
        drawn = variables(*arguments(fact for fact in rule.premises if fact.name == "Fr"))
        if not {*forms, *variables(*forms.values())}.isdisjoint(drawn):
            return
        order = [index for index, fact in enumerate(rule.premises) if fact.name != "Fr"]
        # The role's state fixes most, and a message fixes what a look-up is for.
        order.sort(key=lambda i: _rank(rule.premises[i], step.rid if step else None))
        shaped = _shaped(rule, forms) if forms else rule
        for taken, found in self._premises(shaped, order, {}, {}, is_new=not self.firings):
            open_ = [v for v in own if v not in found and v not in drawn]
            for chosen in islice(product(*map(self._choices, open_)), 64):
                values = found | dict(zip(open_, chosen, strict=True))
                values |= {variable: evaluate(form, values) for variable, form in forms.items()}
                if all(v.sort in (Sort.MSG, sort_of(values[v])) for v in forms):
                    for _ in range(self._copies(rule, open_)):
                        yield from self._firing(rule, taken, values, drawn)

    def _copies(self, rule: Rule, chosen: list[Var]) -> int:
        """Return 2 for a rule that makes a key for nobody by name, so that peers can differ."""
        only_draws = rule.premises and all(fact.name == "Fr" for fact in rule.premises)
        starts = any(fact.name in self._setups for fact in rule.conclusions)
        return 2 if only_draws and not chosen and not starts else 1

    def _premises(
        self, rule: Rule, order: list[int], taken: dict[int, Token], values: Bindings, is_new: bool
    ) -> Iterator[tuple[dict[int, Token], Bindings]]:
        """Yield each way to meet the premises. `is_new` says that `taken` has not been tried."""
        if not order:
            yield from [(taken, values)] if is_new else []
            return
        fact = rule.premises[order[0]]
        name = "Out" if fact.name == "In" else fact.name
        latest = self._latest.get(name, [])
        pool = self._pool.get(name, []) if is_new or order[1:] else latest
        for place, token in enumerate([*latest, *pool[: len(pool) - len(latest)]]):
            if self._effort > self._allowed:
                return
            if fact.name == "In" and not self._reaches(token, rule, fact.args[0]):
                continue
            if token in taken.values() and not token.lasting:
                continue
            self._effort += 1
            found = self._grounds.match(list(zip(fact.args, token.args, strict=True)), values)
            if found is not None:
                more = taken | {order[0]: token}
                yield from self._premises(
                    rule, order[1:], more, found, is_new or place < len(latest)
                )
        if fact.name == "In" and self._may_forge(rule, fact.args[0]):
            yield from self._premises(rule, order[1:], taken, values, is_new)

    def _may_forge(self, rule: Rule, pattern: Term) -> bool:
        is_open = rule.name not in self._roles and _is_plain(pattern)
        return is_open or self._network is Network.FORGED

    def _reaches(self, message: Token, rule: Rule, pattern: Term) -> bool:
        sender, receiver = message.maker.role if message.maker else "", self._roles.get(rule.name)
        if self._network is not Network.HONEST:
            return True
        return sender != receiver if sender and receiver else not isinstance(pattern, Var)

    def _choices(self, variable: Var) -> list[Ground]:
        """Return the values to try for a variable that no fact of the pool has fixed."""
        atom, apply = self._grounds.atom, self._grounds.apply
        secret = atom(Var(variable.name, Sort.FRESH))
        if variable.sort is Sort.PUB:
            return [*self._agents, *self._constants]
        if variable.sort is not Sort.MSG:
            return [secret if variable.sort is Sort.FRESH else apply("tone")]
        if use := self._uses.get(variable):
            return [self._grounds.evaluate(use, {Var("x"): secret})]
        return [atom(Var(variable.name, Sort.PUB)), *self._constants]

    def _firing(
        self, rule: Rule, taken: dict[int, Token], values: Bindings, drawn: Sequence[Var]
    ) -> Iterator[Firing]:
        self._effort += _EFFORT_OF_A_STEP
        serial, evaluate = next(self._serials), self._grounds.evaluate
        values = values | {v: self._grounds.atom(Var(v.name, Sort.FRESH, serial)) for v in drawn}
        step = self._steps.get(rule.name)
        if step and not all(self._grounds.holds(guard, values) for guard in step.guards):
            return
        # The model can take any term for a public key, and the real algorithms cannot.
        for key, use in self._keys[rule.name].items() if step else ():
            if values[key].head != use.function and not isinstance(values[key].head, Const):
                return
        role, thread = self._roles.get(rule.name, ""), values[step.rid] if step else None
        firing = Firing(rule, role, values, dict(taken), serial, thread)
        if not _inherit(firing):
            return
        for index, fact in enumerate(rule.premises):
            if fact.name == "In" and index not in taken:
                firing.taken[index] = Token((evaluate(fact.args[0], values),), None, True)
        # What the environment makes from nothing, it can make again.
        again = not (step or drawn) and all(token.lasting for token in firing.taken.values())
        for fact in rule.conclusions:
            args = tuple([evaluate(arg, values) for arg in fact.args])
            firing.made.append(Token(args, firing, fact.persistent or again))
        yield firing


def _inherit(firing: Firing) -> bool:
    """Give the step its past. Return False if two steps there consume the same fact."""
    firing.past.add(firing)
    for token in firing.taken.values():
        assert token.maker is not None
        firing.past |= token.maker.past
        uses = [*token.maker.consumed.items(), *([] if token.lasting else [(token, firing)])]
        if any(firing.consumed.setdefault(fact, user) is not user for fact, user in uses):
            return False
    return True


def _shaped(rule: Rule, forms: dict[Var, Term]) -> Rule:
    premises = []
    for fact in rule.premises:
        premises.append(replace(fact, args=tuple(substitute(arg, forms) for arg in fact.args)))
    return replace(rule, premises=tuple(premises))


def _promise(firing: Firing) -> tuple[int, ...]:
    """Rank a step by its past: no forgery, few threads and steps, and many different values."""
    own = [each for each in firing.past if each.role]
    forged = sum(token.maker is None for each in own for token in each.taken.values())
    held = {(each.role, arg) for each in own for token in each.made for arg in token.args}
    return forged, len({each.thread for each in own}), len(own), -len(held)


def _rank(fact: Fact, rid: Var | None) -> int:
    return 0 if fact.args[:1] == (rid,) else 1 if fact.name == "In" else 2


def _is_plain(term: Term) -> bool:
    return all(part.function == "pair" for part in subterms(term) if isinstance(part, App))


def _key_uses(rule: Rule) -> dict[Var, App]:
    """Return for each variable that has to be a public key what such a key looks like."""
    uses = {}
    for part in subterms(*arguments((*rule.premises, *rule.actions, *rule.conclusions))):
        match part:
            case App("exp", (Var() as base, _)):
                uses[base] = App("exp", (Const("g"), Var("x")))
            case App("aenc", (_, Var() as key)):
                uses[key] = App("pk", (Var("x"),))
    return uses
