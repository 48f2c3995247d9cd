from dataclasses import replace

import pytest
from iospec.texts import one_rule, theory, violations

from tamlink.iospec.check import check
from tamlink.iospec.violation import Condition
from tamlink.model.builtins import BUILTINS
from tamlink.model.terms import App, Var
from tamlink.model.theory import Equation

HEAD = """builtins: symmetric-encryption
functions: f/2, g/1, c/1, a/0, b/0, blind/2, unblind/2, sig/2
"""


def found(equations):
    return violations(f"{HEAD}equations: {equations}\n{one_rule()}")


@pytest.mark.parametrize(
    "equations",
    [
        "g(c(x)) = x",
        "f(x, c(x)) = a",
        "g(g(x)) = g(x)",
        "g(c(x)) = x, c(g(x)) = x",
        "g(c(x)) = <x, x>",
        "unblind(blind(m, r), r) = m, unblind(sig(blind(m, r), k), r) = sig(m, k)",
        "sdec(senc(m, k), k) = m",
        "<fst(x), snd(x)> = x",
        "g(x) = f(sdec(x, a), x)",
        "f(y, blind(x, y)) = f(x, a)",
    ],
)
def test_convergent_equations_are_accepted(equations):
    assert found(equations) == ()


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("f(x, y) = x, f(x, y) = y", "is both"),
        ("g(x) = a, g(c(x)) = x", "is both"),
        ("g(g(x)) = a", "disagrees with itself"),
        ("senc(m, k) = k", "sdec(senc("),
        ("fst(x) = x", "fst(<"),
        ("g(x) = y", "y on its right alone"),
        ("x = g(x)", "no function on its left"),
        ("f(x, y) = f(y, x)", "without end"),
        ("g(x) = g(c(x))", "without end"),
        ("g(x) = c(g(x))", "without end"),
        ("g(x) = g(a)", "without end"),
        ("g(x) = c(x), c(x) = g(x)", "without end"),
        ("f(c(c(c(c(x)))), x) = f(x, x), g(x) = g(g(x))", "without end"),
        ("g(~x) = a", "only for the sort of ~x"),
    ],
)
def test_equations_that_could_contradict_or_loop_are_refused(equations, words):
    violation, *_ = found(equations)
    assert (violation.condition, violation.at.line) == (Condition.EQUATIONS, 4)
    assert words in violation.message


def test_an_equation_cannot_extend_a_builtin_with_an_ac_operator():
    model = theory("builtins: diffie-hellman\nfunctions: g/1\n" + one_rule())
    equation = Equation(App("g", (App("inv", (Var("x"),)),)), Var("x"))
    (violation,) = check(replace(model, equations=(equation,))).violations
    assert "builtin theory of inv" in violation.message


@pytest.mark.parametrize("builtin", BUILTINS)
def test_every_builtin_is_accepted(builtin):
    assert violations(f"builtins: {builtin}\n{one_rule()}") == ()
