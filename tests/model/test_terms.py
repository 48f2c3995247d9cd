"""The meaning of terms, facts and formulas."""

import pytest
from model.reading import formula_of, model_of, term_of

from tamlink.model.show import show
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

a, b, c, x, y = map(Var, "abcxy")
i, j = Var("i", Sort.NODE), Var("j", Sort.NODE)
T, F = Truth(True), Truth(False)


def f(name, *args):
    return App(name, args)


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("a^b^c", f("exp", f("exp", a, b), c)),
        ("a*b^c", f("mult", a, f("exp", b, c))),
        ("a XOR b*c", f("xor", a, f("mult", b, c))),
        ("a %+ b ⊕ c", f("tplus", a, f("xor", b, c))),
        ("a + b %+ c", f("union", a, f("tplus", b, c))),
        ("a ++ b ++ c", f("union", f("union", a, b), c)),
        ("g{a, b}c^x", f("exp", f("g", f("pair", a, b), c), x)),
        ("h(a, b, c)", f("h", f("pair", a, f("pair", b, c)))),
        ("<<a, b>, <c>>", f("pair", f("pair", a, b), c)),
        ("g(k, k())", f("g", f("k"), f("k"))),
        ("~k", Var("k", Sort.FRESH)),
        ("g", Var("g")),
        ("g(1, %1)", f("g", f("one"), f("tone"))),
        ("1:nat", f("tone")),
        ("x . 2 : fresh", Var("x", Sort.FRESH, 2)),
        ("$x.010", Var("x", Sort.PUB, 10)),
        ("x.0x10", Var("x", index=16)),
        ("2x", Var("2x")),
        ("' /* gone */ a /* kept */ '", Const("a /* kept */ ")),
        ("~'n'", Const("n", Sort.FRESH)),
        ("g(lemma, end)", f("g", Var("lemma"), Var("end"))),
    ],
)
def test_terms(text, term):
    assert term_of(text, "functions: g/2, k/0") == term


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("T | F & T", Connective("or", T, Connective("and", F, T))),
        ("T ==> F ==> T", Connective("implies", T, Connective("implies", F, T))),
        ("T ==> F <=> T", Connective("iff", Connective("implies", T, F), T)),
        ("not T & F", Connective("and", Not(T), F)),
        ("not All x. T & F", Not(Quantified(True, (x,), Connective("and", T, F)))),
        ("T & ∃ x. F ⇔ ⊤", Connective("and", T, Quantified(False, (x,), Connective("iff", F, T)))),
        ("(Ex x. T) | F", Connective("or", Quantified(False, (x,), T), F)),
        ("((a) = (b))", Equal(a, b)),
        ("#i = j", Equal(i, j)),
        ("i = j", Equal(Var("i"), Var("j"))),
        ("i < j", Relation("before", (i, j))),
        ("a << <<b, c>, a>", Relation("subterm", (a, f("pair", f("pair", b, c), a)))),
        ("Smaller(a, b)", Relation("smaller", (a, b))),
        ("last(i)", Relation("last", (i,))),
        ("Allowed(a) @ i", Happens(Fact("Allowed", (a,)), i)),
        ("Ku(a)[+] @ i", Happens(Fact("KU", (a,), persistent=True), i)),
        ("(note) = a", Equal(Var("note"), a)),
        ("(note = a)", Not(Equal(Var("e"), a))),
        ("notExx. T", Not(Quantified(False, (x,), T))),
    ],
)
def test_formulas(text, formula):
    assert formula_of(text) == formula


def rule_of(body):
    return model_of(f"builtins: hashing {body}").theory.rules[0]


def test_a_name_is_a_variable_until_it_is_declared():
    before, after = model_of(
        "rule A: [In(c)] --> [] functions: c/0 rule B: [In(c)] --> []"
    ).theory.rules
    assert (before.premises[0].args, after.premises[0].args) == ((c,), (f("c"),))


def test_tamarins_own_facts_are_known_in_any_spelling():
    rule = rule_of("rule R: [ FR(~x), !IN(y) ] --> [ !OUT(y), !Outer(y) ]")
    facts = rule.premises + rule.conclusions
    assert list(map(show, facts)) == ["Fr(~x)", "In(y)", "Out(y)", "!Outer(y)"]


def test_a_binding_sees_only_those_above_it_and_only_its_own_sort():
    rule = rule_of("rule R: let a = h(b) b = <a, x> a = h(a) x = h(x) in [A(a, b, x, ~a)] --> []")
    assert show(rule.premises[0]) == "A(h(h(b)), <h(b), x>, h(x), ~a)"


def test_nothing_binds_a_variable_that_a_macro_leaves_free():
    rule = rule_of("macros: m(y) = <x, y>, n(x) = m(x) rule R: let x = 'c' in [A(n(x))] --> []")
    assert show(rule.premises[0]) == "A(<x, 'c'>)"


def test_macro_arguments_are_put_in_at_once():
    assert term_of("m(y, x)", "macros: m(x, y) = <x, y>") == f("pair", y, x)


def test_let_is_not_captured_by_a_quantifier():
    rule = rule_of("rule R: let z = h(y) in [] --[ _restrict((All y. y = z) & Ex z. z = y) ]-> []")
    assert show(rule.embedded[0]) == "(All y.1. y.1 = h(y)) & (Ex z. z = y)"


def test_a_predicate_captures_nothing_and_is_not_captured():
    formula = formula_of("All y z y.1. P(y)", "predicates: P(x) <=> Ex y. <x, y> = z")
    assert show(formula) == "All y z.2 y.1. Ex y.3. <y, y.3> = z"


def test_predicates_are_told_apart_by_arity():
    assert formula_of("P(a) & P(a, b)", "predicates: P(x) <=> T, P(x, y) <=> F") == Connective(
        "and", T, F
    )


def test_a_users_union_is_no_operator():
    theory = model_of("functions: union/2 rule R: [A(union(a, b))] --> []").theory
    assert show(theory.rules[0].premises[0], theory) == "A(union(a, b))"
