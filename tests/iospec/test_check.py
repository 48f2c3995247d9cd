import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from iospec.texts import START, one_rule, shipped, theory, violations

from tamlink.errors import InputError
from tamlink.iospec.check import check
from tamlink.iospec.derive import specify
from tamlink.iospec.options import Options, RoleFacts
from tamlink.iospec.violation import Condition
from tamlink.model import builtins
from tamlink.model.terms import App, Const, Fact, Sort, Var
from tamlink.model.theory import Rule, Theory

ROLE_B = """
rule Start_B: [ Fr(~rid) ] --> [ Setup_B(~rid) ]
rule B1: [ Setup_B(~rid) ] --> [ St_B_1(~rid) ]
"""
FIRST = "rule R: [ Setup_A(~rid) ] --> [ St_A_1(~rid) ]\n"
WITH_NAME = "rule Start: [ Fr(~rid) ] --> [ Setup_A(~rid, $A) ]\n"


def also(rule):
    return f"{one_rule()}rule X: {rule}"


def set_up(rule):
    return f"rule Start: {rule}\n{FIRST}"


BROKEN = [
    ("rule E: [ Fr(~k) ] --> [ Out(~k) ]", "ROLES", "", "has no role"),
    (START, "ROLES", "Start", "which has no rule"),
    (also("[ ] --[ Key() ]-> [ Key() ]"), "SIGNATURE", "X", "the action Key/0"),
    (also("[ Key() ] --> [ Key('a') ]"), "SIGNATURE", "X", "Key/1"),
    (also("[ Key() ] --> [ !Key() ]"), "SIGNATURE", "X", "persistent fact Key/0"),
    (one_rule("K(x)"), "RESERVED", "R", "K(x) as a premise"),
    (one_rule("KU(x)"), "RESERVED", "R", "KU(x) as a premise"),
    (one_rule("Out(x)"), "RESERVED", "R", "Out(x) as a premise"),
    (one_rule("In(x)", "K(x)"), "RESERVED", "R", "as an action"),
    (one_rule("In(x)", "", "In(x)"), "RESERVED", "R", "as a conclusion"),
    (also("[ In(x) ] --> [ Fr(x) ]"), "RESERVED", "X", "as a conclusion"),
    (one_rule("Fr($x)"), "RESERVED", "R", "draws Fr($x)"),
    (one_rule("Key(k)"), "INTERFACE", "R", "no rule produces"),
    (one_rule("Box(x)", "", "Box(x)"), "INTERFACE", "R", "rule R produces"),
    (
        one_rule("", "", "Box()") + ROLE_B + "rule X: [ St_B_1(r), Box() ] --> [ St_B_1(r) ]",
        "INTERFACE",
        "X",
        "rule R produces",
    ),
    (one_rule("", "", "Setup_A(~rid)"), "INTERFACE", "R", "produces the input"),
    (one_rule("St_B_1(b)") + ROLE_B, "ONE_ROLE", "R", "St_B_1 of role B"),
    (one_rule("", "", "Setup_B(~rid)") + ROLE_B, "ONE_ROLE", "R", "Setup_B of role B"),
    (FIRST, "SETUP", "R", "no environment rule produces Setup_A"),
    (set_up("[ Fr(~r) ] --> [ Setup_A(~r), Out(~r) ]"), "SETUP", "Start", "Out beside"),
    (set_up("[ Fr(~r) ] --> [ Setup_A(~r), Setup_A(~r) ]"), "SETUP", "Start", "Setup_A beside"),
    (set_up("[ Fr(~r) ] --[ Made() ]-> [ Setup_A(~r) ]"), "SETUP", "Start", "action Made"),
    (set_up("[ Fr(~r) ] --[ _restrict(T) ]-> [ Setup_A(~r) ]"), "SETUP", "Start", "_restrict"),
    (set_up("[ In(~r) ] --> [ Setup_A(~r) ]"), "THREAD", "Start", "does not draw"),
    (set_up("[ ] --> [ Setup_A($r) ]"), "THREAD", "Start", "does not draw"),
    (also("[ St_A_1(r) ] --> [ Out(r) ]"), "STATE", "X", "produces no state fact"),
    (also("[ Setup_A(r) ] --> [ Out(r) ]"), "STATE", "X", "produces no state fact"),
    (also("[ Fr(~r) ] --> [ St_A_1(~r) ]"), "STATE", "X", "consumes neither"),
    (also("[ St_A_1('a') ] --> [ St_A_2('a') ]"), "THREAD", "X", "'a' as the thread"),
    (also("[ St_A_1($r) ] --> [ St_A_2($r) ]"), "THREAD", "X", "$r as the thread"),
    (also("[ St_A_1(r), St_A_1(s) ] --> [ St_A_2(r) ]"), "THREAD", "X", "from r in St_A_1 to s"),
    (
        WITH_NAME + "rule R: [ Setup_A(r, A), In(B) ] --> [ St_A_1(r, B) ]",
        "PARAMETERS",
        "R",
        "parameter 2 from A in Setup_A to B",
    ),
    (WITH_NAME + "rule R: [ Setup_A(r, A) ] --> [ St_A_1(r) ]", "PARAMETERS", "R", "no room"),
    (one_rule("", "", "Out(x)"), "TERMS", "R", "x, which no premise binds"),
    (one_rule("", "Made(~x)"), "TERMS", "R", "~x, which no premise binds"),
    (one_rule("", "", "Out(~'n')"), "TERMS", "R", "not public"),
    (
        "builtins: dest-symmetric-encryption\n" + one_rule("In(x)", "", "Out(sdec(x, 'k'))"),
        "TERMS",
        "R",
        "destructor sdec",
    ),
    (one_rule() + "process: new x; out(x)", "METHOD", "", "SAPIC"),
    (one_rule("Fr(~a), Fr(~b)", "", "Out(diff(~a, ~b))"), "METHOD", "", "diff"),
]


@pytest.mark.parametrize(("body", "condition", "rule", "words"), BROKEN)
def test_each_condition_is_refused_by_name(body, condition, rule, words):
    (violation,) = violations(body)
    assert (violation.condition.name, violation.rule) == (condition, rule)
    assert words in violation.message
    assert rule in violation.message
    assert violation.remedy


@pytest.mark.parametrize(
    "body",
    [
        one_rule(),
        one_rule("In(x)", "Seen(x)", "Out($any), !Log(x), St_A_2(~rid, x)"),
        one_rule("Box(x)", "", "Sent(x)") + "rule E: [ Sent(x) ] --> [ Box(x) ]",
        START + "rule R: [ Setup_A(rid) ] --> [ !St_A_1(rid) ]",
        one_rule() + "rule Again: [ Fr(r) ] --> [ Setup_A(r) ]",
        "builtins: dest-signing\n" + also("[ In(<s, m, k>) ] --> [ Out(verify(s, m, k)) ]"),
    ],
)
def test_what_the_paper_allows_is_accepted(body):
    assert violations(body) == ()


def test_changed_thread_is_refused_at_its_rule():
    (violation,) = check(shipped("changed-thread")).violations
    assert (violation.rule, violation.condition) == ("Hand_over", Condition.THREAD)
    assert violation.at.line == 9


def test_all_violations_come_at_once_in_the_order_of_their_lines():
    body = FIRST + "rule X: [ St_A_1(r) ] --> [ Out(y) ]\nrule Y: [ K(x) ] --> [ ]"
    found = [(v.at.line, v.condition.name) for v in violations(body)]
    assert found == [(2, "SETUP"), (3, "STATE"), (3, "TERMS"), (4, "RESERVED")]
    with pytest.raises(InputError) as refusal:
        specify(theory(body))
    assert all(v.message in str(refusal.value) for v in violations(body))


OTHER_NAMES = """
rule Start: [ Fr(~id) ] --> [ Boot(~id) ]
rule R: [ Boot(~id), In(x) ] --> [ Waiting(~id, x) ]
rule S: [ Waiting(~id, x) ] --> [ Done(~id), Out(x) ]
"""


def test_a_role_can_be_named_in_the_options():
    options = Options(roles={"Node": RoleFacts("Boot", ("Waiting", "Done"))})
    (role,) = specify(theory(OTHER_NAMES), options).roles
    assert (role.name, [step.rule for step in role.steps]) == ("Node", ["R", "S"])
    assert [io.permission for io in role.inputs] == ["InFact", "Boot"]


def test_a_role_name_may_hold_underscores_and_digits():
    body = one_rule().replace("_A", "_Key_server_2")
    assert check(theory(body)).roles == ("Key_server_2",)


@pytest.mark.parametrize(
    ("options", "words", "remedy"),
    [
        ({"roles": {"N": RoleFacts("Boot", ("Waiting", "Don"))}}, "no fact Don", "Done"),
        ({"roles": {"N": RoleFacts("Boot", ("Waiting", "Done", "In"))}}, "claims the fact In", ""),
        ({"unimplemented": frozenset({"Nobody"})}, "no role Nobody", ""),
        ({"acknowledged": frozenset({"Once"})}, "no restriction Once", ""),
    ],
)
def test_options_that_name_nothing_are_refused(options, words, remedy):
    found = violations(OTHER_NAMES, **options)
    assert any(words in v.message and remedy in v.remedy for v in found)


LOOSE_B = """
rule B1: [ Fr(~n), Box(x) ] --[ Used(x) ]-> [ St_B_1(x, ~n), Reply(~n) ]
rule B2: [ St_B_1(x, n) ] --> [ Out(n) ]
restriction Once: "All x #i #j. Used(x) @ i & Used(x) @ j ==> #i = #j"
"""


def test_an_unimplemented_role_counts_as_environment():
    model = theory(one_rule("Reply(y)", "", "Box(y)") + LOOSE_B)
    assert check(model).violations
    options = Options(unimplemented=frozenset({"B"}))
    result = check(model, options)
    assert (result.violations, result.roles) == ((), ("A", "B"))
    assert [restriction.name for restriction in result.environment] == ["Once"]
    assert [role.name for role in specify(model, options).roles] == ["A"]


def test_an_unimplemented_role_still_keeps_out_of_the_others_state():
    body = one_rule() + ROLE_B + "rule X: [ St_B_1(b), St_A_1(a) ] --> [ St_B_1(b) ]"
    found = violations(body, unimplemented=frozenset({"B"}))
    assert ("X", Condition.STATE) in [(v.rule, v.condition) for v in found]


RID = Var("r", Sort.FRESH)
TERMS = st.recursive(
    st.sampled_from([RID, Var("x"), Var("p", Sort.PUB), Const("c")]),
    lambda inner: st.builds(App, st.just("pair"), st.tuples(inner, inner)),
    max_leaves=3,
)
FACTS = st.lists(
    st.builds(
        Fact,
        st.sampled_from(["Setup_A", "St_A_1", "St_A_2", "St_B_1", "Fr", "In", "Out", "Box"]),
        st.one_of(st.just((RID,)), st.lists(TERMS, max_size=2).map(tuple)),
    ),
    max_size=2,
).map(tuple)


@settings(max_examples=200)
@given(st.lists(st.tuples(FACTS, FACTS), max_size=2), st.sampled_from(["", "St_A_1", "Box"]))
def test_any_rules_are_either_refused_or_specified(sides, named):
    extra = [Rule(f"X{n}", left, (), right) for n, (left, right) in enumerate(sides)]
    model = Theory("T", (), builtins.functions(()), (), (*theory(one_rule()).rules, *extra), (), ())
    options = Options(roles={"N": RoleFacts(named, ("St_A_2",))} if named else {})
    if check(model, options).violations:
        with pytest.raises(InputError):
            specify(model, options)
    else:
        for step in specify(model, options).role("A").steps:
            assert {fact.args[0] for fact in (*step.premises, *step.conclusions)} == {step.rid}
