import pytest
from adapt.adapting import KEYS, adapted, rules

from tamlink.iospec.options import Options
from tamlink.iospec.violation import Condition

REVEALED = """
rule A_1: [ Fr(~n) ] --> [ W($A, ~n), Out(h(~n)) ]
rule A_2: [ W(A, n), In(n) ] --[ Done(n) ]-> [ ]
rule Spy: [ W(A, n) ] --[ Leaked(n) ]-> [ W(A, n), Out(n) ]
"""


def test_only_a_first_rules_look_ups_move(tmp_path):
    body = """rule A_1: [ !Pk($B, k), Fr(~n) ] --> [ W(~n, $B), Out(<~n, k>) ]
              rule A_2: [ W(n, B), !Pk(B, k), In(n) ] --[ Got(n) ]-> [ Out(k) ]"""
    new = rules(adapted(tmp_path, KEYS + body))
    assert new["Start_A"] == "[ Fr(~rid), !Pk($B, k) ] --> [ Setup_A(~rid, $B, k) ]"
    # B may have a second key by now, so the two must not become one variable.
    assert new["A_2"] == (
        "[ St_A_1(~rid, B, k0, n), !Pk(B, k), In(n) ] --[ Got(n) ]-> "
        "[ St_A_2(~rid, B, k0, n), Out(k) ]"
    )


def test_what_a_message_names_is_no_parameter(tmp_path):
    body = "rule S_1: [ !Ltk($S, k), In(<$C, m>), !Pk($C, p) ] --> [ Out(sign(<p, m>, k)) ]"
    new = rules(adapted(tmp_path, KEYS + body))
    assert new["Start_S"] == "[ Fr(~rid), !Ltk($S, k) ] --> [ Setup_S(~rid, $S, k) ]"
    assert "!Pk($C, p)" in new["S_1"]


def test_a_value_that_a_loop_changes_is_no_parameter(tmp_path):
    body = """rule A_1: [ !Ltk($A, k) ] --> [ W($A, k) ]
              rule A_2: [ W(A, k) ] --> [ W(A, h(k)), Out(h(<k, 'x'>)) ]"""
    assert rules(adapted(tmp_path, KEYS + body))["A_2"].startswith(
        "[ St_A_1(~rid, A, k0, k) ] --> [ St_A_1(~rid, A, k0, h(k)),"
    )


def test_two_first_rules_share_only_what_both_look_up(tmp_path):
    body = """rule A_1: [ !Ltk($A, k), !Pk($B, p) ] --> [ Out(sign(p, k)) ]
              rule A_2: [ !Ltk($A, k) ] --> [ Out(sign('c', k)) ]"""
    new = rules(adapted(tmp_path, KEYS + body))
    assert new["Start_A"] == "[ Fr(~rid), !Ltk($A, k) ] --> [ Setup_A(~rid, $A, k) ]"


def test_two_premises_are_not_forced_into_one_thread(tmp_path):
    body = """rule A_1: [ Fr(~n) ] --> [ L(~n), R(~n), Out(~n) ]
              rule A_2: [ L(x), R(y) ] --[ Met(x, y) ]-> [ ]"""
    new = rules(adapted(tmp_path, body))
    assert new["Pass_R"] == "[ R_out(x1) ] --> [ R(x1) ]"
    assert new["A_2"].startswith("[ St_A_1(~rid, x), R(y) ]")


def test_a_public_keys_form_is_unwrapped_only_if_every_key_has_it(tmp_path):
    body = """rule A_1: [ Fr(~n) ] --> [ W($B, ~n), Out(~n) ]
              rule A_2: [ W(B, n), !Pk(B, pk(~s)), In(sign(n, ~s)) ] --> [ ]"""
    new = rules(adapted(tmp_path, KEYS + body))
    assert "!Key_behind_Pk($A, ~k)" in new["Register"]
    assert "!Key_behind_Pk(B, ~s)" in new["A_2"]
    rogue = "rule Register_any: [ In(p) ] --> [ !Pk($A, p) ]"
    assert "!Pk(B, pk(~s))" in rules(adapted(tmp_path, KEYS + rogue + body))["A_2"]


def test_new_names_clash_with_none(tmp_path):
    body = """rule Start_A: [ Fr(~k) ] --> [ !Key(~k) ]
              rule A_1: let RID = 'x' in [ !Key(k), In(RID) ] --[ St_A_1(k) ]-> [ Out(h(k)) ]"""
    new = rules(adapted(tmp_path, "builtins: hashing\n" + body))
    assert new["Start_A0"] == "[ Fr(~rid0), !Key(k) ] --> [ Setup_A(~rid0, k) ]"
    assert "[ St_A_2(~rid0, k)," in new["A_1"]


def test_a_role_that_is_nearly_in_the_format_keeps_its_setup(tmp_path):
    body = """rule Boot: [ Fr(~t) ] --> [ Setup_N(~t, $A) ]
              rule One: [ Setup_N(~t, A), Fr(~n) ] --> [ St_N_1(~t, A, ~n), St_N_2(~t, A) ]
              rule Two: [ St_N_1(~t, A, n), St_N_2(~t, A) ] --> [ Out(n) ]"""
    result = adapted(tmp_path, body)
    assert [change.reason for change in result.changes] == ["rule Two produces no state fact"]


def test_a_setup_rule_with_an_action_feeds_a_new_one(tmp_path):
    body = """rule Boot: [ Fr(~t) ] --[ Born(~t) ]-> [ Setup_N(~t) ]
              rule One: [ Setup_N(t) ] --> [ Out(t) ]"""
    new = rules(adapted(tmp_path, body))
    assert new["Boot"] == "[ Fr(~t) ] --[ Born(~t) ]-> [ Given_N(~t) ]"
    assert new["Start_N"] == "[ Fr(~rid), Given_N(t) ] --> [ Setup_N(~rid, t) ]"


def test_a_reveal_of_state_is_the_users_choice(tmp_path):
    (problem,) = adapted(tmp_path, KEYS + REVEALED).problems
    assert (problem.rule, problem.at.line) == ("Spy", 8)
    assert "--copy-state Spy" in problem.remedy and "--role A=Spy" in problem.remedy


def test_a_reveal_may_read_a_copy(tmp_path):
    result = adapted(tmp_path, KEYS + REVEALED, copied=("Spy",))
    assert rules(result)["Spy"] == "[ !Copy_of_W(A, n) ] --[ Leaked(n) ]-> [ Out(n) ]"
    assert "!Copy_of_W($A, ~n)" in rules(result)["A_1"]
    assert "Spy can now reveal a state after the thread has left it" in result.notes[0]


@pytest.mark.parametrize(
    "how", [{"roles": {"A": ("Spy",)}}, {"options": Options(unimplemented=frozenset("A"))}]
)
def test_a_reveal_may_be_a_step_of_the_role(tmp_path, how):
    result = adapted(tmp_path, KEYS + REVEALED, **how)
    assert rules(result)["Spy"].startswith("[ St_A_1(~rid, A, n) ]")
    assert not result.notes


def test_a_restriction_is_never_acknowledged_for_the_user(tmp_path):
    body = """rule A_1: [ In(x) ] --[ Saw(x) ]-> [ ]
              restriction Once: "All x #i #j. Saw(x) @ i & Saw(x) @ j ==> #i = #j" """
    (problem,) = adapted(tmp_path, body).problems
    assert "`--acknowledge Once`" in problem.remedy
    assert not adapted(tmp_path, body, Options(acknowledged=frozenset({"Once"}))).problems


@pytest.mark.parametrize(
    ("body", "condition"),
    [
        ("rule A_1: [ Fr(~n) ] --> [ W(~n) ] rule A_2: [ W(n, m) ] --> [ Out(n) ]", "SIGNATURE"),
        ("rule A_1: [ In(x), Missing(x) ] --> [ Out(x) ]", "INTERFACE"),
        ("rule A_1: [ W(x), In(y) ] --> [ W(y) ]", "SETUP"),
        ("rule A_1: [ In(x) ] --> [ Out(y) ]", "TERMS"),
        ("process: new n; out(n)", "METHOD"),
    ],
)
def test_a_slip_is_reported_and_not_papered_over(tmp_path, body, condition):
    assert Condition[condition] in [each.condition for each in adapted(tmp_path, body).problems]


def test_a_name_that_a_message_only_hashes_is_a_parameter(tmp_path):
    body = KEYS + "rule Server_1: [ In(<$C, n, h(<$C, $S, n>)>) ] --> [ Out(n) ]"
    assert "Setup_Server(~rid, $S)" in rules(adapted(tmp_path, body))["Start_Server"]


def test_a_loop_on_a_state_from_the_environment_is_one_thread(tmp_path):
    body = """builtins: hashing
    rule Share: [ Fr(~k) ] --> [ Sending(~k), Hearing(~k) ]
    rule Sender: [ Sending(k), Fr(~m) ] --> [ Sending(h(k)), Out(h(<k, ~m>)) ]
    rule Receiver: [ Hearing(k), In(h(k)) ] --> [ Hearing(h(k)) ]"""
    result = adapted(tmp_path, body)
    assert result.roles["Sender"] == ("Sender_begin", "Sender")
    assert "[ St_Sender_1(~rid, k0, h(k)), Out(" in rules(result)["Sender"]
    assert not any(name.startswith("Pass_") for name in rules(result))
