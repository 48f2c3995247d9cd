"""Restrictions that relate several steps, and that no step of a role can break.

Code needs no guard for these. One kind holds on every trace, and the other limits the attacker.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field

from tamlink.iospec.algebra import Algebra
from tamlink.iospec.rule_format import ATTACKER_FACTS
from tamlink.model import builtins
from tamlink.model.terms import (
    App,
    Connective,
    Const,
    Equal,
    Fact,
    Formula,
    Happens,
    Not,
    Quantified,
    Relation,
    Sort,
    Term,
    Truth,
    Var,
    arguments,
    subterms,
    variables,
)
from tamlink.model.theory import Rule, Theory


@dataclass
class _Breach:
    """What holds of some steps of each trace that breaks a restriction."""

    actions: dict[Term, list[Fact]] = field(default_factory=dict)
    """By time point."""
    not_after: set[tuple[Term, ...]] = field(default_factory=set)
    distinct: set[frozenset[Term]] = field(default_factory=set)
    bound: list[Var] = field(default_factory=list)

    def add(self, formula: Formula, holds: bool) -> bool:
        """Note that the formula has this value. Return False if that is no conjunction of atoms."""
        match formula:
            case Not(body):
                return self.add(body, not holds)
            case Quantified(universal, bound, body) if universal != holds:
                is_new = set(bound).isdisjoint(self.bound)
                self.bound += bound
                return is_new and self.add(body, holds)
            case Connective(name, left, right) if name != "iff" and (name == "and") == holds:
                return self.add(left, holds != (name == "implies")) and self.add(right, holds)
            case Happens(fact, time) if holds and fact.name not in ATTACKER_FACTS:
                self.actions.setdefault(time, []).append(fact)
            case Relation("before", times):
                self.not_after.add(times if holds else times[::-1])
            case Equal(left, right) if not holds:
                self.distinct.add(frozenset((left, right)))
            case _:
                return isinstance(formula, Equal | Truth)
        return True


def _breach(formula: Formula) -> _Breach | None:
    breach = _Breach()
    if not breach.add(formula, False):
        return None
    times = {variable for variable in breach.bound if variable.sort is Sort.NODE}
    return breach if times == breach.actions.keys() else None


def limits_reveals(formula: Formula, theory: Theory, of_roles: Set[str]) -> bool:
    """Return whether the last step of any breach is a reveal, as in "only before it completes".

    The restriction then says when the attacker may take that step, which is the threat model's
    business. A role's step could only be the last, and so to blame, in the other order.
    """
    if not (breach := _breach(formula)):
        return False
    others = {a.name for rule in theory.rules if not _reveals(rule) for a in rule.actions}
    for last, actions in breach.actions.items():
        is_last = all(time == last or (time, last) in breach.not_after for time in breach.actions)
        if is_last and any(action.name not in {*of_roles, *others} for action in actions):
            return True
    return False


def _reveals(rule: Rule) -> bool:
    """Return whether all that the rule does is to send."""
    return {fact.name for fact in rule.conclusions} == {"Out"}


def holds_by_freshness(formula: Formula, theory: Theory, algebra: Algebra) -> bool:
    """Return whether it forbids two steps to share a value, and each draws a part of that itself.

    The earlier of two steps cannot have what the later one draws, so every trace meets it.
    """
    breach, names = _breach(formula), _FreshNames(theory, algebra)
    if not breach or len(breach.actions) != 2 or frozenset(breach.actions) not in breach.distinct:
        return False
    one, other = breach.actions.values()
    shared = [term for term in arguments(one) if isinstance(term, Var) and term in arguments(other)]
    return names.are_drawn_first() and all(names.is_new(shared, each) for each in (one, other))


class _FreshNames:
    def __init__(self, theory: Theory, algebra: Algebra) -> None:
        self._rules, self._algebra = theory.rules, algebra
        self._operators = builtins.ac_operators(theory.builtins)

    def is_new(self, shared: list[Var], patterns: list[Fact]) -> bool:
        """Return whether in each step with these actions, a shared value holds what it draws."""
        for pattern in patterns:
            places = [place for place, term in enumerate(pattern.args) if term in shared]
            emitted = [(r, a) for r in self._rules for a in r.actions if a.name == pattern.name]
            if emitted and all(self._draws(rule, action, places) for rule, action in emitted):
                return True
        return False

    def are_drawn_first(self) -> bool:
        """Return whether no fact or action can hold a fresh name before some step has drawn it.

        A variable that an equation can remove from a premise might stand for any name.
        """
        for rule in self._rules:
            made = arguments((*rule.actions, *rule.conclusions))
            given = {v for term in arguments(rule.premises) for v in self._kept(term)}
            if any(v.sort is not Sort.PUB and v not in given for v in variables(*made)):
                return False
            if any(isinstance(t, Const) and t.sort is Sort.FRESH for t in subterms(*made)):
                return False
        return True

    def _draws(self, rule: Rule, action: Fact, places: list[int]) -> bool:
        drawn = arguments(fact for fact in rule.premises if fact.name == "Fr")
        shared = [term for place, term in enumerate(action.args) if place in places]
        return any(variable in drawn for term in shared for variable in self._kept(term))

    def _kept(self, term: Term) -> Iterator[Var]:
        """Yield the variables whose names stay in the normal form of every instance."""
        match term:
            case Var():
                yield term
            case App("exp", (Const(), Var(sort=Sort.FRESH) as secret)) if "mult" in self._operators:
                yield secret
            case App(function, args):
                is_sum = function in ("union", "tplus") and function in self._operators
                for arg in args if is_sum or self._algebra.is_free(term) else ():
                    yield from self._kept(arg)
