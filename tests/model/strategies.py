"""Random theories, and random damage to a theory's text."""

import re

from tamlink.model import builtins
from tamlink.model.terms import (
    App,
    Connective,
    Const,
    Equal,
    Fact,
    Happens,
    Not,
    Quantified,
    Relation,
    Sort,
    Truth,
    Var,
)
from tamlink.model.theory import Function, Lemma, Restriction, Rule, Theory

BUILTINS = ("bilinear-pairing", "xor", "multiset", "natural-numbers", "signing")
FUNCTIONS = (
    *builtins.functions(BUILTINS),
    Function("k", 0),
    Function("H", 1, private=True),
    Function("lemma", 3, destructor=True),
)
NAMES = ("x", "y", "T", "2x", "end", "Exp", "note", "last", "test", "größe")
TEXTS = ("a", "a b ", "a // b", "a */ /* b", '"', "#endif", "∀", "a\\", "-->")


def variable(random, sorts=(Sort.MSG, Sort.MSG, Sort.FRESH, Sort.PUB, Sort.NAT)):
    return Var(random.choice(NAMES), random.choice(sorts), random.choice((0, 0, 1, 12)))


def time(random):
    return variable(random, [Sort.NODE])


def term(random, depth):
    if depth and random.random() < 0.7:
        operators = [f for f in FUNCTIONS if f.name in ("pair", "exp", "mult", "xor", "union")]
        function = random.choice(random.choice((FUNCTIONS, operators)))
        return App(function.name, terms(random, function.arity, depth - 1))
    if random.random() < 0.3:
        return Const(random.choice(TEXTS), random.choice((Sort.PUB, Sort.FRESH, Sort.NAT)))
    return variable(random)


def terms(random, count, depth):
    return tuple(term(random, depth) for _ in range(count))


def fact(random):
    name = random.choice(("A", "All_1", "Ex", "St_A_1"))
    return Fact(name, terms(random, random.randrange(3), 3), random.random() < 0.2)


def formula(random, depth):
    atoms = (
        lambda: Truth(random.random() < 0.5),
        lambda: Happens(fact(random), time(random)),
        lambda: Equal(*terms(random, 2, 2)),
        lambda: Equal(time(random), time(random)),
        lambda: Relation("before", (time(random), time(random))),
        lambda: Relation("last", (time(random),)),
        lambda: Relation(random.choice(("subterm", "smaller")), terms(random, 2, 2)),
    )
    if not depth or random.random() < 0.2:
        return random.choice(atoms)()
    body = formula(random, depth - 1)
    name = random.choice(("not", "All", "Ex", "and", "or", "implies", "iff"))
    if name == "not":
        return Not(body)
    if name in ("All", "Ex"):
        variables = tuple(variable(random, list(Sort)) for _ in range(random.randint(1, 3)))
        return Quantified(name == "All", variables, body)
    return Connective(name, body, formula(random, depth - 1))


def theory(random):
    def some(make):
        return tuple(make(random) for _ in range(random.randrange(3)))

    rule = Rule(
        random.choice(NAMES), some(fact), some(fact), some(fact), some(lambda r: formula(r, 2))
    )
    restriction = Restriction(random.choice(NAMES), formula(random, 4))
    lemma = Lemma(random.choice(NAMES), formula(random, 4), random.random() < 0.5, ("reuse",))
    return Theory("T", BUILTINS, FUNCTIONS, (), (rule,), (restriction,), (lemma,))


def damaged(random, texts):
    """One of the texts, with a few tokens dropped, doubled, or replaced by those of another."""
    pieces, spare = (re.findall(r"\w+|\s+|\S", random.choice(texts)) for _ in range(2))
    for _ in range(random.randint(1, 3)):
        at, start = random.randrange(len(pieces) + 1), random.randrange(len(spare))
        length = random.choice((0, 1, 1, 2, 8))
        pieces[at : at + random.choice((0, 1, 1, 2, 8))] = spare[start : start + length]
    return "".join(pieces)
