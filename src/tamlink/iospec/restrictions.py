"""Restrictions become the guards Φ_R, or are refused (sections 3.1.2 and 3.3).

A restriction is carried if it is a conjunction of clauses, each of which says: whenever these
actions happen at one time point, this combination of equalities holds.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, product

from tamlink.iospec.across_steps import holds_by_freshness, limits_reveals
from tamlink.iospec.algebra import Algebra
from tamlink.iospec.roles import Partition
from tamlink.iospec.rule_format import ATTACKER_FACTS
from tamlink.iospec.violation import Condition, Violation, listing
from tamlink.model.show import brief
from tamlink.model.terms import (
    App,
    Connective,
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
    action_names,
    arguments,
    subformulas,
    substitute,
    terms_of,
    variables,
)
from tamlink.model.theory import Restriction, Rule, Theory

_MOST_CASES = 256


@dataclass
class Restrictions:
    guards: dict[str, list[Formula]] = field(default_factory=dict)
    """By rule."""
    acknowledged: list[Restriction] = field(default_factory=list)
    environment: list[Restriction] = field(default_factory=list)
    """Those with a part that is no step's guard, and that only the environment can break."""
    violations: list[Violation] = field(default_factory=list)


class _NoGuard(Exception):
    """Says why, as the end of a sentence whose subject is the restriction."""


@dataclass(frozen=True)
class _Clause:
    """For all variables: if all `actions` happen, one of `cases` holds."""

    actions: tuple[Happens, ...] = ()
    cases: tuple[Formula, ...] = ()


def embedded(theory: Theory) -> Iterator[tuple[Rule, Restriction]]:
    """Yield each `_restrict`, under the name that Tamarin gives to it and to its action."""
    for rule in theory.rules:
        for number, formula in enumerate(rule.embedded, 1):
            yield rule, Restriction(f"Restr_{rule.name}_{number}", formula, rule.at)


def translate(
    theory: Theory, parts: Partition, algebra: Algebra, acknowledged: frozenset[str]
) -> Restrictions:
    emitters: dict[str, dict[str, Rule]] = {}
    for role in parts.roles:
        for rule in role.rules:
            for action in rule.actions:
                emitters.setdefault(action.name, {})[rule.name] = rule
    of_roles = {rule.name for role in parts.roles for rule in role.rules}
    hidden = {restriction.name: rule for rule, restriction in embedded(theory)}
    watched = ATTACKER_FACTS | emitters.keys() | {n for n in hidden if hidden[n].name in of_roles}
    happening = watched | hidden.keys() | {a.name for rule in theory.rules for a in rule.actions}

    result = Restrictions()
    for host, restriction in (*((None, r) for r in theory.restrictions), *embedded(theory)):
        reasons = []
        for part in _conjuncts(restriction.formula):
            try:
                if host and host.name in of_roles:
                    guards = [(host, _embedded_guard(part, host))]
                elif _concerns(part, watched):
                    if host:
                        raise _NoGuard("ties a step of the environment to the roles' steps")
                    guards = list(_guards(part, emitters, hidden, algebra))
                else:
                    guards = []
                    if not host and _value(part, happening) is False:
                        result.violations.append(_unsatisfiable(restriction))
                    local = not action_names(part) if host else _is_local(part)
                    if not local and restriction not in result.environment[-1:]:
                        result.environment.append(restriction)
            except _NoGuard as reason:
                if not host and limits_reveals(part, theory, watched):
                    result.environment += [restriction] * (restriction not in result.environment)
                elif host or not holds_by_freshness(part, theory, algebra):
                    reasons.append(str(reason))
                continue
            for rule, guard in guards:
                if guard != Truth(True):
                    result.guards.setdefault(rule.name, []).append(guard)
        if reasons and restriction.name in acknowledged:
            result.acknowledged.append(restriction)
        elif reasons:
            result.violations.append(_refusal(restriction, host, emitters, reasons[0]))
    return result


def _refusal(
    restriction: Restriction,
    host: Rule | None,
    emitters: Mapping[str, Mapping[str, Rule]],
    reason: str,
) -> Violation:
    name = restriction.name
    if host:
        subject = f"the _restrict of rule {host.name} ({name})"
    else:
        actions = action_names(restriction.formula)
        rules = list(dict.fromkeys(rule for action in actions for rule in emitters.get(action, ())))
        shown = [*rules[:3], f"{len(rules) - 3} more"] if len(rules) > 4 else rules
        subject = f"restriction {name}" + (f", which constrains {listing(shown)}," if rules else "")
    return Violation(
        host.name if host else name,
        restriction.at,
        Condition.RESTRICTION,
        f"{subject} cannot become a guard: it {reason}",
        f"enforce it through the role's state and drop it, or acknowledge {name}: the claims "
        "then hold only for runs that meet it",
    )


def _unsatisfiable(restriction: Restriction) -> Violation:
    return Violation(
        restriction.name,
        restriction.at,
        Condition.RESTRICTION,
        f"restriction {restriction.name} holds on no trace, so every lemma would hold of nothing",
        "check the names of its actions, or remove it",
    )


def _conjuncts(formula: Formula) -> Iterator[Formula]:
    match formula:
        case Connective("and", left, right):
            yield from _conjuncts(left)
            yield from _conjuncts(right)
        case _:
            yield formula


def _concerns(formula: Formula, watched: frozenset[str]) -> bool:
    """Return whether a role's step can decide it. Any step can make another not the last."""
    return not watched.isdisjoint(action_names(formula)) or any(
        isinstance(part, Relation) and part.name == "last" for part in subformulas(formula)
    )


def _is_local(formula: Formula) -> bool:
    """Return whether it only adds a condition to single steps, as a premise would."""
    try:
        return all(len({a.time for a in c.actions}) <= 1 for c in _clauses(formula))
    except _NoGuard:
        return False


def _value(formula: Formula, happening: frozenset[str]) -> bool | None:
    """Return the formula's value on every trace, where the actions that never happen decide it."""
    match formula:
        case Truth(value):
            return value
        case Happens(fact):
            return None if fact.name in happening else False
        case Quantified(_, _, body):
            return _value(body, happening)
        case Not(body):
            return None if (inner := _value(body, happening)) is None else not inner
        case Connective("implies", left, right):
            return _value(Connective("or", Not(left), right), happening)
        case Connective("and" | "or" as name, left, right):
            values = {_value(left, happening), _value(right, happening)}
            deciding = name == "or"
            return deciding if deciding in values else None if None in values else not deciding
    return None


def _is_boolean(formula: Formula) -> bool:
    return all(isinstance(p, Equal | Truth | Not | Connective) for p in subformulas(formula))


def _embedded_guard(formula: Formula, rule: Rule) -> Formula:
    if not _is_boolean(formula):
        raise _NoGuard("is more than a combination of equalities")
    bound = set(variables(*arguments(rule.premises)))
    for variable in variables(*terms_of(formula)):
        if variable not in bound and variable.sort is not Sort.PUB:
            raise _NoGuard(f"speaks of {brief(variable)}, which no premise binds")
    return formula


def _clauses(formula: Formula) -> list[_Clause]:
    serial = count(1)

    def walk(formula: Formula, positive: bool, names: dict[Var, Term]) -> list[_Clause]:
        if _is_boolean(formula):
            case = _instance(formula, names)
            return [_Clause(cases=(case if positive else _negation(case),))]
        match formula:
            case Not(body):
                return walk(body, not positive, names)
            case Quantified(universal, bound, body) if universal == positive:
                # Negative indices keep these apart from each other and from any rule's variables.
                fresh = {v: Var(v.name, v.sort, -next(serial)) for v in bound}
                return walk(body, positive, {**names, **fresh})
            case Happens(fact, time) if not positive:
                args = tuple(substitute(arg, names) for arg in fact.args)
                at = names.get(time, time)
                assert isinstance(at, Var)
                return [_Clause(actions=(Happens(Fact(fact.name, args, fact.persistent), at),))]
            case Connective("and" | "or" | "implies" as name, left, right):
                lefts = walk(left, positive != (name == "implies"), names)
                rights = walk(right, positive, names)
                if (name == "and") == positive:
                    return lefts + rights
                if len(lefts) * len(rights) > _MOST_CASES:
                    raise _NoGuard(f"has more than {_MOST_CASES} cases")
                return [
                    _Clause(a.actions + b.actions, a.cases + b.cases)
                    for a, b in product(lefts, rights)
                ]
            case Relation("before" | "last"):
                raise _NoGuard("speaks of the order of steps")
            case Relation(name):
                raise _NoGuard(f"uses the relation `{name}`, which is no equality")
        raise _NoGuard("demands that some action or value exists")

    return walk(formula, True, {})


def _guards(
    formula: Formula,
    emitters: Mapping[str, Mapping[str, Rule]],
    hidden: Mapping[str, Rule],
    algebra: Algebra,
) -> Iterator[tuple[Rule, Formula]]:
    for name in action_names(formula):
        if name in ATTACKER_FACTS:
            raise _NoGuard(f"speaks of {name}, the attacker's knowledge, which the roles feed")
        if name in hidden:
            raise _NoGuard(f"speaks of {name}, the action behind a _restrict")
    for clause in _clauses(formula):
        if not clause.actions:
            raise _NoGuard("has a case that belongs to no step")
        if len({action.time for action in clause.actions}) > 1:
            raise _NoGuard("relates several steps of a trace")
        patterns = [action.fact for action in clause.actions]
        for rule in emitters.get(patterns[0].name, {}).values():
            choices = [[a for a in rule.actions if a.name == p.name] for p in patterns]
            for number, chosen in enumerate(product(*choices)):
                if number == _MOST_CASES and len(patterns) > 1:
                    raise _NoGuard(f"has more than {_MOST_CASES} cases in rule {rule.name}")
                if guard := _guard(clause, patterns, chosen, rule, algebra):
                    yield rule, guard


def _guard(
    clause: _Clause, patterns: list[Fact], actions: tuple[Fact, ...], rule: Rule, algebra: Algebra
) -> Formula | None:
    """Return what the clause asks of these actions of a rule, or None if it never applies."""
    if any(len(p.args) != len(a.args) for p, a in zip(patterns, actions, strict=True)):
        return None
    values: dict[Var, Term] = {}
    open_pairs: list[tuple[Term, Term]] = []
    pairs = list(zip(arguments(patterns), arguments(actions), strict=True))
    for pattern, term in pairs:  # grows
        if isinstance(pattern, Var) and pattern not in values:
            if pattern.sort in (Sort.MSG, algebra.sort(term)):
                values[pattern] = term
            elif not (algebra.is_free(term) or algebra.sort(term) is not Sort.MSG):
                open_pairs.append((pattern, term))
            else:
                return None
        elif algebra.is_free(pattern) and algebra.is_free(term):
            match pattern, term:
                case App(f, left), App(g, right) if f == g:
                    pairs += zip(left, right, strict=True)
                case _ if pattern != term:
                    return None
        else:
            open_pairs.append((pattern, term))

    for pattern, term in open_pairs:
        if not values.keys() >= set(variables(pattern)):
            raise _NoGuard(
                f"applies only if {brief(term)} in rule {rule.name} happens to have the form "
                f"{brief(_as_written(pattern))}"
            )
    for variable in variables(*terms_of(*clause.cases)):
        if variable not in values:
            raise _NoGuard(f"speaks of every {variable.name}, which no action's argument gives")
    ifs = [Equal(substitute(pattern, values), term) for pattern, term in open_pairs]
    cases = [_negation(equal) for equal in ifs if equal.left != equal.right]
    cases += [_instance(case, values) for case in clause.cases if case != Truth(False)]
    return _disjunction(cases)


def _disjunction(cases: list[Formula]) -> Formula:
    """Join the cases in a balanced tree: there may be a thousand, and later passes recurse."""
    if len(cases) < 2:
        return cases[0] if cases else Truth(False)
    half = (len(cases) + 1) // 2
    return Connective("or", _disjunction(cases[:half]), _disjunction(cases[half:]))


def _as_written(pattern: Term) -> Term:
    return substitute(pattern, {v: Var(v.name, v.sort) for v in variables(pattern)})


def _negation(formula: Formula) -> Formula:
    match formula:
        case Not(body):
            return body
        case Truth(value):
            return Truth(not value)
    return Not(formula)


def _instance(formula: Formula, values: Mapping[Var, Term]) -> Formula:
    match formula:
        case Equal(left, right):
            return Equal(substitute(left, values), substitute(right, values))
        case Not(body):
            return Not(_instance(body, values))
        case Connective(name, one, other):
            return Connective(name, _instance(one, values), _instance(other, values))
    return formula
