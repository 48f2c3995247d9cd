"""The steps of a message sequence chart, read off the roles' rules."""

from collections.abc import Iterable

from tamlink.evidence.record import ChartStep
from tamlink.iospec.options import Options
from tamlink.iospec.roles import partition
from tamlink.iospec.spec import Specification
from tamlink.model.show import show
from tamlink.model.terms import App, Fact, Term, Var
from tamlink.model.theory import Rule, Theory

_WIDTH = 96
"""Characters of one term. With `let` written out, a real handshake's message fills pages."""


def chart(theory: Theory, spec: Specification) -> tuple[ChartStep, ...]:
    """Each protocol rule once, in an order in which an honest run could take them."""
    queues = {role: _in_order(rules) for role, rules in _roles(theory, spec).items()}
    in_flight: list[tuple[str, Term]] = []
    steps: list[ChartStep] = []
    while heads := [(role, queue[0]) for role, queue in queues.items() if queue]:
        last = steps[-1].role if steps else ""
        role, rule = max(heads, key=lambda head: _readiness(head[0], head[1], in_flight, last))
        queues[role].pop(0)
        received, sent = _messages(rule.premises, "In"), _messages(rule.conclusions, "Out")
        for pattern in received:
            _take(pattern, role, in_flight)
        in_flight.extend((role, message) for message in sent)
        steps.append(
            ChartStep(
                role=role,
                rule=rule.name,
                fresh=tuple(map(_brief, _messages(rule.premises, "Fr"))),
                receives=tuple(map(_brief, received)),
                sends=tuple(map(_brief, sent)),
                actions=tuple(_brief(App(fact.name, fact.args)) for fact in rule.actions),
            )
        )
    return tuple(steps)


def _brief(term: Term) -> str:
    """The term down to the deepest level that still fits, and its first level in any case."""
    depth, text = 1, show(_cut(term, 1))
    while (deeper := show(_cut(term, depth + 1))) != text and len(deeper) <= _WIDTH:
        depth, text = depth + 1, deeper
    return text


def _cut(term: Term, depth: int) -> Term:
    match term:
        case App(_, (_, *_)) if depth == 0:
            return Var("…")
        case App("pair", (first, App("pair") as rest)):
            return App("pair", (_cut(first, depth - 1), _cut(rest, depth)))
        case App(function, args):
            return App(function, tuple(_cut(arg, depth - 1) for arg in args))
    return term


def _roles(theory: Theory, spec: Specification) -> dict[str, list[Rule]]:
    """A role without code has no specification, and is known by the names of its facts."""
    owners = {r.name: role.name for role in partition(theory, Options()).roles for r in role.rules}
    owners |= {step.rule: role.name for role in spec.roles for step in role.steps}
    roles: dict[str, list[Rule]] = {}
    for rule in theory.rules:
        if rule.name in owners:
            roles.setdefault(owners[rule.name], []).append(rule)
    return roles


def _in_order(rules: list[Rule]) -> list[Rule]:
    """A rule comes after one that makes its state; otherwise the model's order stays."""
    waiting, ordered = list(rules), []
    unmade = {fact.name for rule in rules for fact in rule.conclusions}
    while waiting:
        ready = (n for n, r in enumerate(waiting) if unmade.isdisjoint(f.name for f in r.premises))
        ordered.append(waiting.pop(next(ready, 0)))
        unmade -= {fact.name for fact in ordered[-1].conclusions}
    return ordered


def _messages(facts: Iterable[Fact], name: str) -> list[Term]:
    return [fact.args[0] for fact in facts if fact.name == name and fact.args]


def _readiness(
    role: str, rule: Rule, in_flight: list[tuple[str, Term]], last: str
) -> tuple[bool, bool, bool]:
    """Prefer a step whose messages have been sent, then one that takes a message off the wire."""
    patterns = _messages(rule.premises, "In")
    served = all(any(s != role and _fits(p, m) for s, m in in_flight) for p in patterns)
    return served, served and bool(patterns), role == last


def _take(pattern: Term, role: str, in_flight: list[tuple[str, Term]]) -> None:
    for entry in in_flight:
        if entry[0] != role and _fits(pattern, entry[1]):
            in_flight.remove(entry)
            return


def _fits(pattern: Term, message: Term) -> bool:
    """The shapes agree. Variables fit anything, which is enough to order a picture."""
    match pattern, message:
        case (Var(), _) | (_, Var()):
            return True
        case App("exp"), App("exp"):
            return True
        case App(f, left), App(g, right):
            return f == g and len(left) == len(right) and all(map(_fits, left, right))
    return pattern == message
