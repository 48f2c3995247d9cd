from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from iospec.texts import one_rule, shipped, step, theory, violations

from tamlink.iospec.check import check
from tamlink.iospec.options import Options
from tamlink.iospec.violation import Condition
from tamlink.model.show import show
from tamlink.model.terms import (
    Connective,
    Const,
    Equal,
    Happens,
    Not,
    Quantified,
    Sort,
    Truth,
    Var,
    substitute,
    subterms,
)

ENVIRONMENT = "rule E: [ In(z) ] --[ Env(z) ]-> [ ]\n"


def model(formula, actions="A(x, y)"):
    rules = one_rule("In(x), In(y)", actions) + ENVIRONMENT
    return f'builtins: hashing, xor\n{rules}restriction Q: "{formula}"'


def formula(text):
    return theory(f'builtins: hashing, xor\nrestriction Q: "{text}"').restrictions[0].formula


@pytest.mark.parametrize(
    ("restriction", "actions", "guards"),
    [
        ("All a b #i. A(a, b) @ i ==> a = b", "A(x, h(y))", ["x = h(y)"]),
        ("All y x #i. A(y, x) @ i ==> y = h(x)", "A(x, y)", ["x = h(y)"]),
        ("All a b #i. A(a, b) @ i ==> a = b", "A(x, y), A(y, 'c')", ["x = y", "y = 'c'"]),
        ("All a b #i. A(a, b) @ i ==> not (a = b)", "A(x, y)", ["not (x = y)"]),
        ("All a #i. A(a, a) @ i ==> F", "A(x, y)", ["not (x = y)"]),
        ("not (Ex a #i. A(a, a) @ i)", "A(x, y)", ["not (x = y)"]),
        ("All a #i. A(a, a) @ i ==> F", "A(x, x)", ["F"]),
        ("All a b #i. A(a, b) @ i ==> a = 'c' | b = 'd'", "A(x, y)", ["x = 'c' | y = 'd'"]),
        ("All a #i. A('t', a) @ i ==> a = 'c'", "A(x, y)", ["not ('t' = x) | y = 'c'"]),
        ("All a #i. A('t', a) @ i ==> a = 'c'", "A('t', x), A('u', y)", ["x = 'c'"]),
        ("All a b #i. A(<a, b>) @ i ==> a = b", "A(<x, y>), A(h(x))", ["x = y"]),
        ("All a #i. A(a, h(a)) @ i ==> F", "A(x, y)", ["not (h(x) = y)"]),
        ("All a #i. A(a, 'c') @ i ==> F", "A(x, x XOR y)", ["not ('c' = x XOR y)"]),
        ("All a b #i. A(a) @ i & B(b) @ i ==> a = b", "A(x), B(y)", ["x = y"]),
        ("All a b #i. A(a) @ i & Env(b) @ i ==> a = b", "A(x)", []),
        (
            "(All a #i. A(a) @ i ==> a = 'c') & (All a #i. B(a) @ i ==> a = 'd')",
            "A(x), B(y)",
            ["x = 'c'", "y = 'd'"],
        ),
        ("T", "_restrict(x = h(y) & not (y = 'c'))", ["x = h(y)", "not (y = 'c')"]),
    ],
)
def test_equalities_on_one_step_become_guards(restriction, actions, guards):
    assert step(model(restriction, actions)).guards == tuple(map(formula, guards))


def test_a_predicate_is_seen_through():
    body = "predicates: Same(a, b) <=> a = b\n" + one_rule("In(<x, y>)", "_restrict(Same(x, y))")
    assert [show(guard) for guard in step(body).guards] == ["x = y"]


@pytest.mark.parametrize(
    ("restriction", "reason"),
    [
        ("All a b #i #j. A(a, b) @ i & A(a, b) @ j ==> #i = #j", "several steps"),
        ("All a b #i #j. A(a, b) @ i & Env(a) @ j ==> F", "several steps"),
        ("All a b #i #j. A(a, b) @ i & Env(a) @ j ==> j < i", "order of steps"),
        ("All a b #i. A(a, b) @ i ==> Ex #j. Env(a) @ j", "exists"),
        ("All a #i. Env(a) @ i ==> Ex b #j. A(a, b) @ j", "exists"),
        ("All a b #i. A(a, b) @ i ==> Ex c. a = h(c)", "exists"),
        ("All a b #i. A(a, b) @ i ==> not (Ex c. a = h(c))", "every c"),
        ("All a b #i. A(h(a), b) @ i ==> a = b", "x in rule R happens to have the form h(a)"),
        ("All a b #i. A(a, b) @ i ==> a << b", "subterm"),
        ("All a #i #j. Env(a) @ i & K(a) @ j ==> F", "attacker's knowledge"),
        ("All #j. KU('secret') @ j ==> F", "attacker's knowledge"),
        ("All a #i. Env(a) @ i ==> last(#i)", "order of steps"),
    ],
)
def test_any_other_restriction_on_a_role_is_refused_unless_acknowledged(restriction, reason):
    (violation,) = violations(model(restriction))
    assert (violation.rule, violation.condition) == ("Q", Condition.RESTRICTION)
    assert reason in violation.message
    result = check(theory(model(restriction)), Options(acknowledged=frozenset({"Q"})))
    assert (result.violations, [r.name for r in result.acknowledged]) == ((), ["Q"])


def test_trace_restriction_is_refused_with_the_rules_that_it_constrains():
    (violation,) = check(shipped("trace-restriction")).violations
    assert "OneShare, which constrains Release_key and Release_box," in violation.message


def test_acknowledging_never_drops_a_guard():
    equal = "All a b #i. A(a, b) @ i ==> a = b"
    once = "All a b #i #j. A(a, b) @ i & A(a, b) @ j ==> #i = #j"
    options = Options(acknowledged=frozenset({"Q"}))
    for text, assumed in ((equal, 0), (f"({equal}) & ({once})", 1)):
        result = check(theory(model(text)), options)
        assert (result.guards["R"], len(result.acknowledged)) == ((formula("x = y"),), assumed)


def test_a_restriction_on_the_environment_alone_is_accepted_and_listed():
    result = check(theory(model("All a #i #j. Env(a) @ i & Env(a) @ j ==> #i = #j")))
    assert (result.violations, result.guards) == ((), {})
    assert [restriction.name for restriction in result.environment] == ["Q"]
    assert check(theory(model("All a #i. Env(a) @ i ==> a = 'c'"))).environment == ()


@pytest.mark.parametrize("restriction", ["F", "Ex #i. Never() @ i", "not (All #i. N() @ i ==> F)"])
def test_a_restriction_that_no_trace_meets_is_refused(restriction):
    (violation,) = violations(model(restriction))
    assert "holds on no trace" in violation.message


def test_an_embedded_restriction_is_refused_under_tamarins_name():
    body = model("T", "_restrict(x = y), _restrict(Ex #j. Env(x) @ j)")
    (violation,) = violations(body)
    assert violation.rule == "R"
    assert "acknowledge Restr_R_2" in violation.remedy
    assert step(body, acknowledged=frozenset({"Restr_R_2"})).guards == (formula("x = y"),)


def test_the_environment_cannot_restrict_a_role_from_its_own_rule():
    rule = "\nrule G: [ In(z) ] --[ _restrict(not (Ex b #j. A(z, b) @ j)) ]-> [ ]"
    (violation,) = violations(model("T") + rule)
    assert violation.rule == "G"


def test_the_action_behind_an_embedded_restriction_is_not_overlooked():
    once = "All a b #i #j. Restr_R_1(a, b) @ i & Restr_R_1(a, b) @ j ==> #i = #j"
    assert violations(model(once, "_restrict(x = y)"))[0].rule == "Q"


@pytest.mark.parametrize(
    ("guard", "assumed"),
    [
        ("x = y", ["x = y"]),
        ("not (x = y)", []),
        ("x = 'a' ==> y = 'b'", ["y = 'b'"]),
        ("not (x = 'a' ==> y = 'b')", ["x = 'a'"]),
        ("not (x = 'a' <=> y = 'b')", ["x = 'a'", "y = 'b'"]),
    ],
)
def test_collision_freedom_is_assumed_only_where_an_equality_must_be_proved(guard, assumed):
    assert list(map(show, step(model("T", f"_restrict({guard})")).collision_free)) == assumed


def holds(part, values, actions, universe):
    """A formula's value on a trace of one step, straight from the definition."""

    def at(inner, values=values):
        return holds(inner, values, actions, universe)

    match part:
        case Truth(value):
            return value
        case Equal(left, right):
            return substitute(left, values) == substitute(right, values)
        case Happens(fact):
            return tuple(substitute(arg, values) for arg in fact.args) in actions
        case Not(body):
            return not at(body)
        case Connective(name, left, right):
            a, b = at(left), at(right)
            return {"and": a and b, "or": a or b, "implies": b or not a, "iff": a == b}[name]
        case Quantified(universal, bound, body):
            messages = [variable for variable in bound if variable.sort is not Sort.NODE]
            choices = product(universe, repeat=len(messages))
            results = (at(body, values | dict(zip(messages, c, strict=True))) for c in choices)
            return all(results) if universal else any(results)


def terms(*leaves):
    leaf = st.sampled_from([*leaves, *leaves, "'c'", "'d'"])
    return st.one_of(leaf, leaf, leaf.map("h({})".format))


BOOLEANS = st.recursive(
    st.builds("{} = {}".format, terms("a", "b"), terms("a", "b")),
    lambda inner: st.one_of(
        inner.map("not ({})".format),
        st.builds("({}) {} ({})".format, inner, st.sampled_from(["&", "|", "==>", "<=>"]), inner),
    ),
    max_leaves=3,
)


@given(
    st.sampled_from(["All a b #i. {} @ i ==> ({})", "not (Ex a b #i. {} @ i & ({}))"]),
    st.builds("A(a, b, {})".format, terms("a", "b")),
    BOOLEANS,
    st.lists(st.builds("A({}, {}, {})".format, *[terms("x", "y")] * 3), min_size=1, max_size=2),
)
def test_the_guards_hold_exactly_when_the_restriction_does(shape, pattern, body, actions):
    parsed = theory(model(shape.format(pattern, body), ", ".join(actions)))
    result = check(parsed)
    assert result.violations == ()
    messages = [Const("c"), Const("d"), formula("h('c') = 'c'").left]
    for x, y in product(messages, repeat=2):
        values = {Var("x"): x, Var("y"): y}
        done = [tuple(substitute(t, values) for t in a.args) for a in parsed.rules[1].actions]
        universe = set(subterms(*(term for args in done for term in args)))
        expected = holds(parsed.restrictions[0].formula, {}, done, universe)
        assert all(holds(g, values, [], []) for g in result.guards.get("R", ())) == expected


@pytest.mark.parametrize("term", ["inv(x)", "x^y", "x XOR y", "fst(x)", "pmult(x, y)"])
def test_a_term_that_equations_rewrite_may_match_any_action_pattern(term):
    body = "builtins: bilinear-pairing\n" + model("All #i. A('c') @ i ==> F", f"A({term})")
    (guard,) = step(body).guards
    assert guard == Not(Equal(Const("c"), step(body).actions[0].args[0]))


UNIQUE = "All a #i #j. A(a) @ i & A(a) @ j ==> #i = #j"


def checked(restriction, actions, more=""):
    rules = one_rule("In(x), Fr(~n)", actions) + ENVIRONMENT + more
    builtins = "builtins: hashing, xor, multiset, diffie-hellman"
    return check(theory(f'{builtins}\n{rules}restriction Q: "{restriction}"'))


@pytest.mark.parametrize(
    ("actions", "more", "holds"),
    [
        ("A(~n)", "", True),
        ("A(<x, h('g'^~n ++ x)>)", "", True),
        ("A(~n)", "rule Also: [ Fr(~m) ] --[ A(h(~m)) ]-> [ ]\n", True),
        ("A(x)", "", False),
        ("A(~n), A(x)", "", False),
        ("A(fst(<x, ~n>))", "", False),
        ("A(~n XOR ~n)", "", False),
        ("A(~n)", "rule Again: [ In(m) ] --[ A(m) ]-> [ ]\n", False),
        ("A(<x, ~n>)", "rule Foresee: [ In(fst(<'c', m>)) ] --> [ Out(m) ]\n", False),
    ],
)
def test_steps_that_draw_a_value_cannot_share_it(actions, more, holds):
    result = checked(UNIQUE, actions, more)
    assert (not result.violations, result.environment) == (holds, ())


@pytest.mark.parametrize(
    "restriction",
    [
        "All a b #i #j. A(a) @ i & A(b) @ j ==> #i = #j",
        "All a #i #j. A(a) @ i & A(h(a)) @ j ==> #i = #j",
        "All a #i #j. A(a) @ i & A(a) @ j ==> F",
        "All a #i #j. A(a) @ i & Env(a) @ j ==> #i = #j",
    ],
)
def test_freshness_settles_nothing_else(restriction):
    assert checked(restriction, "A(~n)").violations


@pytest.mark.parametrize(
    ("restriction", "is_assumed"),
    [
        ("All a #i #j. Leak(a) @ i & A(a) @ j ==> #i < #j", True),
        ("not (Ex a #i #j. A(a) @ j & Leak(a) @ i & #j < #i)", True),
        ("All a #i #j. Leak(a) @ i & A(a) @ j ==> #j < #i", False),
        ("All a #i #j. Leak(a) @ i & A(a) @ j ==> F", False),
        ("All a #i #j. Leak(a) @ i & K(a) @ j ==> #i < #j", False),
        ("All a #i #j #k. Leak(a) @ i & A(a) @ j & A(a) @ k ==> #i < #j", False),
        ("All a #i #j. Leak(a) @ i & A(a) @ j ==> #i < #j & #j < #i", False),
    ],
)
def test_an_order_that_only_a_reveal_can_break_is_assumed_of_the_environment(
    restriction, is_assumed
):
    result = checked(restriction, "A(x)", "rule Reveal: [ Fr(z) ] --[ Leak(z) ]-> [ Out(z) ]\n")
    assert (not result.violations, bool(result.environment)) == (is_assumed,) * 2
