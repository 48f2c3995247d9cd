import pytest
from iospec.texts import START, one_rule, shipped, step, theory

from tamlink.iospec.derive import specify
from tamlink.model.show import show


def guarded(body, rule="R"):
    return [show(variable) for variable in step(body, rule).sorted_variables]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("chosen-public-name", ["$label"]), ("received-sort", ["$name"]), ("challenge", [])],
)
def test_the_shipped_models(name, expected):
    steps = [step for role in specify(shipped(name)).roles for step in role.steps]
    assert [show(variable) for step in steps for variable in step.sorted_variables] == expected


@pytest.mark.parametrize(
    ("premises", "environment", "expected"),
    [
        ("Fr(~x)", [], []),
        ("In(~x)", [], ["~x"]),
        ("In(<$x, %n>)", [], ["$x", "%n"]),
        ("Key(~x)", ["[ Fr(k) ] --> [ Key(k) ]"], []),
        ("Key($x)", ["[ Fr(k) ] --> [ Key(k) ]"], ["$x"]),
        ("Key($x)", ["[ ] --> [ Key('c') ]", "[ In($y) ] --> [ Key($y) ]"], []),
        ("Key(~x)", ["[ Fr(~k) ] --> [ Key(~k) ]", "[ In(k) ] --> [ Key(k) ]"], ["~x"]),
        ("Key(~x), In(~x)", ["[ Fr(~k) ] --> [ Key(~k) ]"], []),
        ("Key(~x)", ["[ Fr(k) ] --> [ Made(k) ]", "[ Made(k) ] --> [ Key(k) ]"], []),
        ("Key(~x)", ["[ Fr(k) ] --> [ Key(k) ]", "[ Key(k) ] --> [ Key(h(k)) ]"], ["~x"]),
        ("Key(h(~x))", ["[ Fr(k) ] --> [ Key(h(k)) ]", "[ ] --> [ Key('none') ]"], []),
        ("Key(h(~x))", ["[ Fr(k) ] --> [ Key(h(k)) ]", "[ In(k) ] --> [ Key(k) ]"], ["~x"]),
        ("Key(h(~x))", ["[ In(k) ] --> [ Key(fst(k)) ]"], ["~x"]),
        # An equation could make another exponent fit.
        ("Key('g'^~x)", ["[ Fr(~k) ] --> [ Key('g'^~k) ]"], ["~x"]),
        ("Key(inv(~x))", ["[ ] --> [ Key('c') ]"], ["~x"]),
        ("Key(%n)", ["[ ] --> [ Key(%1) ]", "[ Key(%m) ] --> [ Key(%m %+ %1) ]"], []),
        ("Key(%n)", ["[ ] --> [ Key(%1) ]", "[ ] --> [ Key('c') ]"], ["%n"]),
    ],
)
def test_a_sort_is_a_guard_unless_every_origin_has_it(premises, environment, expected):
    rules = "".join(f"rule E{n}: {rule}\n" for n, rule in enumerate(environment))
    builtins = "builtins: hashing, diffie-hellman, natural-numbers\n"
    assert guarded(builtins + one_rule(premises) + rules) == expected


LOOP = f"""{START}
rule First: [ Setup_A(~rid), Fr(k) ] --> [ St_A_1(~rid, k) ]
rule There: [ St_A_1(~rid, k) ] --> [ St_A_2(~rid, k) ]
rule Back: [ St_A_2(~rid, k) ] --> [ St_A_1(~rid, k) ]
rule R: [ St_A_1(~rid, ~k) ] --> [ St_A_3(~rid) ]
"""


def test_a_sort_survives_a_loop_of_states():
    assert guarded(LOOP) == []


def test_one_received_value_anywhere_in_the_loop_spoils_it():
    assert guarded(LOOP + "rule X: [ St_A_2(r, k), In(m) ] --> [ St_A_2(r, m) ]") == ["~k"]


def test_a_sort_that_an_earlier_guard_checked_is_not_checked_again():
    body = one_rule("In($x)", "", "St_A_2(~rid, $x)")
    body += "rule S: [ St_A_2(~rid, $x) ] --> [ St_A_3(~rid) ]"
    assert (guarded(body), guarded(body, "S")) == (["$x"], [])


def test_a_public_variable_of_a_guard_alone_is_quantified_and_guarded():
    found = step(one_rule("In(x)", "_restrict(x = $name)"))
    assert [show(variable) for variable in found.variables] == ["~rid", "x", "$name"]
    assert found.sorted_variables == found.variables[2:]


def test_a_long_chain_of_states_needs_no_deep_recursion():
    chain = [f"rule C{n}: [ St_A_{n}(r, k) ] --> [ St_A_{n + 1}(r, k) ]" for n in range(2, 1200)]
    last = "rule Last: [ St_A_1200(r, ~k) ] --> [ St_A_0(r) ]"
    body = "\n".join([one_rule("In(k)", "", "St_A_2(~rid, k)"), *chain, last])
    assert show(specify(theory(body)).roles[0].steps[-1].sorted_variables[0]) == "~k"
