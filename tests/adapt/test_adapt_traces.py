"""Random small theories have the same short traces before and after they are adapted.

Their terms are names alone, so firing a rule is matching. A rule's action shows its variables.
"""

import random
from itertools import product

import pytest

from tamlink.adapt.decisions import Decisions
from tamlink.adapt.revision import revise
from tamlink.iospec.options import Options
from tamlink.model.terms import (
    App,
    Const,
    Fact,
    Sort,
    Var,
    arguments,
    matches,
    substitute,
    variables,
)
from tamlink.model.theory import Rule, Theory

NAMES = (Const("a"), Const("b"))
FACTS = {"St_A_1": 2, "Wait": 2, "Note": 1, "Key": 2, "Setup_A": 1}
RULES = ("Register", "A_1", "A_2", "B_1", "B_2", "Go", "Audit")
PLAIN, AGENT, NONCE = (Var("x"), Var("y")), Var("A", Sort.PUB), Var("n", Sort.FRESH)


def random_theory(seed):
    rng = random.Random(seed)

    def facts(names, terms, most):
        chosen = rng.choices(names, k=rng.randint(0, most)) if names else []
        return [Fact(n, tuple(rng.choices(terms, k=FACTS[n])), n == "Key") for n in chosen]

    rules, made = [], []
    for name in sorted(rng.sample(RULES, 4), key=RULES.index):
        premises = facts(made, (*PLAIN, *PLAIN, AGENT), 2)
        premises += rng.choice([[], [Fact("Fr", (NONCE,))], [Fact("In", PLAIN[:1])]])
        terms = (*variables(*arguments(premises)), AGENT)
        conclusions = facts(list(FACTS), terms, 3)
        made += [fact.name for fact in conclusions]
        shown = variables(*arguments((*premises, *conclusions)))
        actions = (Fact(f"Did_{name}", shown),)
        rules.append(Rule(name, tuple(premises), actions, tuple(conclusions)))
    return Theory("T", (), (), (), tuple(rules), (), ())


def bindings(premises, state, values):
    if not premises:
        yield values, state
        return
    wanted, *rest = premises
    for fact in dict.fromkeys(state):
        found = dict(values)
        if matches(App(wanted.name, wanted.args), App(fact.name, fact.args), found):
            left = list(state)
            if not fact.persistent:
                left.remove(fact)
            yield from bindings(rest, left, found)


def firings(rule, state, step):
    """Yield the actions and the next state, for each way in which the rule can fire."""
    drawn = {
        f.args[0]: Const(f"{rule.name}{step}", Sort.FRESH) for f in rule.premises if f.name == "Fr"
    }
    taken = [fact for fact in rule.premises if fact.name not in ("Fr", "In")]
    every = variables(*arguments((*rule.premises, *rule.actions, *rule.conclusions)))
    for bound, left in bindings(taken, state, drawn):
        free = [variable for variable in every if variable not in bound]
        for choice in product(NAMES, repeat=len(free)):
            values = bound | dict(zip(free, choice, strict=True))
            if all(v.sort in (Sort.MSG, value.sort) for v, value in values.items()):
                new = [
                    Fact(f.name, tuple(substitute(arg, values) for arg in f.args), f.persistent)
                    for f in (*rule.actions, *rule.conclusions)
                ]
                yield tuple(new[: len(rule.actions)]), [*left, *new[len(rule.actions) :]]


def traces(theory, state=(), length=3):
    """A new setup rule fires just before it is needed, and any other as soon as it can."""
    found = {()}
    if not length:
        return found
    silent = [rule for rule in theory.rules if not rule.actions]

    def steps(rule, state):
        needed = {fact.name for fact in rule.premises if fact.name.startswith("Setup_")}
        starts = [start for start in silent if start.conclusions[0].name in needed]
        prepared = [after for start in starts for _, after in firings(start, state, length)]
        for before in prepared or [list(state)]:
            yield from firings(rule, before, length)

    begins = [rule for rule in silent if "_begin" in rule.name]
    for rule in (*begins, *(rule for rule in silent if rule.name.startswith("Pass_"))):
        while fired := next(steps(rule, state), None):
            state = fired[1]
    for rule in (rule for rule in theory.rules if rule.actions):
        for actions, after in steps(rule, state):
            found |= {(actions, *rest) for rest in traces(theory, after, length - 1)}
    return found


@pytest.mark.parametrize("seed", range(30))
def test_the_traces_are_the_same(seed):
    theory = random_theory(seed)
    revision = revise(theory, Options(), Decisions())
    assert not revision.widened
    assert traces(revision.theory) == traces(theory)


def test_also_where_the_environment_hands_out_a_loops_state():
    revised = ((t, revise(t, Options(), Decisions())) for t in map(random_theory, range(1000)))
    begun = (each for each in revised if any("_begin" in r.name for r in each[1].theory.rules))
    for _ in range(5):
        theory, revision = next(begun)
        assert traces(revision.theory) == traces(theory)
