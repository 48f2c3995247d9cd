"""A role as an object whose methods trusted code calls, and failures in the protocol's words."""

import pytest
from go_programs import OVERFLOW, SERVER, dh, edited, line_of, login, readings, traps, with_files

from tamlink.checks import Diagnostic, Reading, Verdict
from tamlink.errors import Location
from tamlink.languages import go as gobra
from tamlink.languages.base import Returned
from tamlink.languages.go import explaining
from tamlink.languages.go.module import GoModule

INVARIANT = "acc(s) && token(s.p) && P_Server(s.p, s.rid, s.state) && s.valid()"
HELD = "(St_Server_2(s.rid, s.k) # s.state) > 0"
CODE = f"""package server

import "login/lib"

//@ import . "login/verification/bytes"
//@ import . "login/verification/fact"
//@ import . "login/verification/iospec"
//@ import . "login/verification/place"
//@ import . "login/verification/term"
//@ import steps "login/verification/steps_Server"

type Session struct {{
	key, nonce    string
	waiting, done bool
	//@ ghost p Place
	//@ ghost rid, k, n Term
	//@ ghost state mset[Fact]
}}

/*@
ghost
requires acc(s)
decreases
pure func (s *Session) valid() bool {{
	return lib.Abs(s.key) == gamma(s.k) && lib.Abs(s.nonce) == gamma(s.n) &&
		(s.waiting ==> (St_Server_1(s.rid, s.k, s.n) # s.state) > 0) && (s.done ==> {HELD})
}}
@*/

// @ requires token(p0) && P_Server(p0, rid, mset[Fact]{{}})
// @ ensures {INVARIANT}
func New( /*@ ghost p0 Place, ghost rid Term @*/ ) (s *Session) {{
	//@ p1, s1, k := steps.Input_Setup_Server(p0, rid, mset[Fact]{{}})
	key := lib.Setup( /*@ p0, rid @*/ )
	//@ p2, s2, n := steps.Input_FrFact(p1, rid, s1)
	nonce := lib.Fresh( /*@ p1, rid @*/ )
	//@ p3, s3 := steps.Step_Challenge(p2, rid, s2, k, n)
	//@ p4, s4 := steps.Output_OutFact(p3, rid, s3, n)
	lib.Send(nonce /*@, p3, rid, n @*/)
	s = &Session{{key: key, nonce: nonce, waiting: true}}
	//@ s.p, s.rid, s.state, s.k, s.n = p4, rid, s4, k, n
	return s
}}

// @ preserves {INVARIANT} // Admit
// @ ensures err == nil ==> {HELD}
func (s *Session) Admit() (err error) {{
	if !s.waiting {{
		return lib.Refusal("not now")
	}}
	//@ p1, s1, m := steps.Input_InFact(s.p, s.rid, s.state)
	answer := lib.Receive( /*@ s.p, s.rid @*/ )
	//@ s.p, s.state = p1, s1
	if answer != lib.MAC(s.nonce, s.key) {{
		return lib.Refusal("wrong answer")
	}}
	//@ steps.PaR_Admit_1(s.p, s.rid, s.state, m, s.k, s.n)
	//@ s.p, s.state = steps.Step_Admit(s.p, s.rid, s.state, s.k, s.n)
	s.waiting, s.done = false, true
	return nil
}}

// @ preserves {INVARIANT.replace("s.", "t.").replace("(s)", "(t)")}
// @ ensures err == nil ==> {HELD.replace("s.", "t.")} && lib.Abs(key) == gamma(t.k)
func (t *Session) Key() (key string, err error) {{
	if !t.done {{
		return "", lib.Refusal("not yet")
	}}
	return t.key, nil
}}
"""
MAIN = """package main

import "login/server"

func main() {
	s := server.New()
	s.Admit()
	s.Key()
}
"""


def session():
    return with_files(login(), {SERVER: CODE, "main.go": MAIN}, options=OVERFLOW)


def test_trusted_code_may_call_the_methods_that_keep_the_invariant():
    audit = gobra.audit(session())
    assert (audit.problems, audit.returns) == ((), (Returned("key", "St_Server_2", 1),))
    assert [note.message for note in audit.uncovered if "Refusal" not in note.message] == []
    assert any("one call at a time" in each.what for each in audit.assumptions)
    assert {trap.rule for trap in traps(session())} == {"", "Challenge", "Admit"}


@pytest.mark.parametrize(
    "contract",
    [
        f"requires {INVARIANT}",
        f"preserves {INVARIANT} && s.waiting",
        f"preserves {INVARIANT}\n// @ requires token(s.p)",
        f"preserves {INVARIANT}\n// @ requires e_OutFact(s.p, s.rid, s.k)",
        f"requires {INVARIANT}\n// @ ensures err == nil ==> {INVARIANT}",
        "preserves " + INVARIANT.removesuffix(" && s.valid()"),
    ],
)
def test_a_method_that_asks_for_more_or_gives_back_less_is_not_for_trusted_code(contract):
    program = edited(session(), f"preserves {INVARIANT} // Admit", contract, SERVER)
    assert [(p.at.file, "not Admit" in p.message) for p in gobra.audit(program).problems] == [
        ("main.go", True)
    ]


def test_a_secret_in_the_session_must_not_reach_a_method_s_error():
    program = edited(session(), '"not now"', "s.key", SERVER)
    (problem,) = gobra.audit(program).problems
    assert problem.at.line == line_of(program, "Refusal(s.key)", SERVER)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("gamma(t.k)", "gamma(t.n)"),
        ("# t.state) > 0 && lib", "# old(t.state)) > 0 && lib"),
        ("# t.state) > 0 && lib", "# t.state) >= 0 && lib"),
    ],
)
def test_a_getter_s_result_is_tied_only_to_a_term_of_the_present_state(old, new):
    audit = gobra.audit(edited(session(), old, new, SERVER))
    assert audit.returns == ()
    assert any(note.message.startswith("result `key` of Session.Key") for note in audit.uncovered)


def test_the_invariant_may_be_a_predicate():
    renamed = INVARIANT.replace("s.", "t.").replace("(s)", "(t)")
    code = CODE.replace(INVARIANT, "s.Inv()").replace(renamed, "t.Inv()")
    code = code.replace("nil ==> (St_Server_2(t.", "nil ==> unfolding t.Inv() in (St_Server_2(t.")
    code += f"//@ pred (s *Session) Inv() {{ {INVARIANT} }}\n"
    audit = gobra.audit(with_files(session(), {SERVER: code}))
    assert (audit.problems, audit.returns) == ((), (Returned("key", "St_Server_2", 1),))


def test_an_exported_field_of_the_session_is_not_covered():
    program = edited(session(), "key, nonce    string", "key, nonce, Last string", SERVER)
    assert any("`s.Last`" in note.message for note in gobra.audit(program).uncovered)


@pytest.mark.prover("gobra")
def test_gobra_verifies_the_session_and_a_wrong_send_is_told_in_the_protocol_s_words():
    found = readings(edited(session(), "lib.Send(nonce", "lib.Send(key", SERVER))
    assert found.pop("server.New").reason.startswith("rule Challenge (")
    assert {reading.verdict for reading in found.values()} == {Verdict.VERIFIED}, found


@pytest.mark.parametrize(
    ("call", "cause", "words"),
    [
        ("env.Send(gx", "Assertion Abs(data) == gamma(m)", "rule Alice_offer ("),
        ("env.Send(confirmation", "Permission to e_OutFact(p, rid, m)", "rule Alice_confirm ("),
        ("steps.PaR_Alice_confirm_1(", "Assertion gamma(m) == gamma(x)", "expects `"),
        ("steps.Step_Alice_confirm(", "Assertion (f # tami_s) > 0", "requires `St_Alice_1("),
        ("env.Send(gx", "Permission to env.Mem()", "Precondition of call"),
        ("lib.Verify(", "Assertion Abs(k) == pkB(gamma(k))", "Precondition of call"),
    ],
)
def test_a_rejected_call_names_its_rule_and_keeps_gobra_s_words(call, cause, words):
    said = f"Precondition of call {call}) might not hold.\n{cause} might not hold."
    failure = Diagnostic(Location("alice/alice.go", line_of(dh(), call)), said)
    reading = explaining.read(
        GoModule(dh()), lambda _: Reading(Verdict.FAILED, "", (failure,)), None
    )
    message = reading.diagnostics[0].message
    assert words in message.partition("\n")[0] and message.endswith(said)


def test_a_pattern_gives_the_bytes_of_what_the_equations_take_out():
    text = dh().files["verification/steps_Alice/patterns.gobra"].decode()
    assert "ensures gamma(Y_found) == gamma(Y)" in text
