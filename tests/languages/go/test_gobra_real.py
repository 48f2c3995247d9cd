"""The generated specifications and the adapter, on the real verifier."""

import shutil

import pytest
from go_programs import MODELS, ROOT, dh, edited, line_of, passed, program, readings, run, traps

from tamlink.checks import Verdict
from tamlink.errors import Location
from tamlink.languages import go as gobra

BUILTINS = ROOT / "tests/languages/go/every-builtin.spthy"
PACKAGES = ("bytes", "fact", "iospec", "place", "pub", "term")
IMPORTS = "".join(f'//@ import . "m/verification/{name}"\n' for name in PACKAGES)


def lemmas(roles, text=""):
    imports = "".join(f'import {r.lower()}s "m/verification/steps_{r}"\n' for r in roles)
    text = text or "ghost\ndecreases\nfunc Trivial() { }\n"
    return {"laws/laws.gobra": f"package laws\n{IMPORTS.replace('//@ ', '')}{imports}{text}"}


CHECKING = """
ghost
requires token(p) && P_Client(p, rid, s)
requires (St_Client_1(rid, c, v, k, n) # s) > 0 && (InFact_Client(rid, m) # s) > 0
requires gamma(m) == macB(pairB(const_answerB(), gamma(n)), gamma(k))
decreases
func Checks(p Place, rid, c, v, k, n, m Term, s mset[Fact]) {
	clients.NoCollision_Client_check_1(p, rid, s, c, v, k, n, m)
	p1, s1 := clients.Step_Client_check(p, rid, s, c, v, k, n, m)
	assert (St_Client_2(rid, c, v) # s1) > 0
}
"""


@pytest.mark.prover("gobra")
@pytest.mark.parametrize(
    ("model", "roles", "text"),
    [("challenge", ["Client", "Server"], CHECKING), ("awkward-names", ["Peer"], "")],
    ids=["challenge", "awkward-names"],
)
def test_gobra_accepts_the_specification(model, roles, text):
    results = readings(program(MODELS / f"{model}.spthy", roles[0], lemmas(roles, text)))
    assert {f"verification/steps_{role}" for role in roles} < results.keys()
    assert all(reading.verdict is Verdict.VERIFIED for reading in results.values()), results


LAWS = """
ghost
decreases
func Hold(g, x, y, z Term, a, b Bytes) {
	assert exp(exp(g, x), y) == exp(exp(g, y), x)
	assert Xor(Xor(x, y), y) == Xor(x, Xor(y, y)) && Xor(x, Xor(y, y)) == x
	assert Union(x, Union(y, z)) == Union(Union(y, x), z)
	assert unblind(blind(x, y), y) == x && verify(sign(x, y), x, pk(y)) == ok()
	assert pubTerm(const_g_pub()) != pubTerm(const_p_pub())
	assert gamma(pair(x, y)) == pairB(a, b) ==> gamma(x) == a
	assert isNat(tplus(tone(), tone()))
}

// Terms that make the usual axioms for groups match for ever.
ghost
requires exp(exp(g, x), inv(x)) == g && Mult(Mult(x, one()), Mult(y, inv(x))) == y
requires Xor(Xor(x, y), Xor(zero(), x)) == y && gamma(exp(exp(g, x), y)) == gamma(Mult(y, x))
ensures x == y
decreases
func DoNotHold(g, x, y Term) { }
"""


@pytest.mark.prover("gobra")
def test_the_axioms_of_every_builtin_are_useful_consistent_and_end():
    code = program(BUILTINS, "All", lemmas(["All"], LAWS))
    results = readings(code)
    assert {name: reading.verdict for name, reading in results.items()} == {
        "laws.Hold": Verdict.VERIFIED,
        "laws.DoNotHold": Verdict.FAILED,
        "verification/steps_All": Verdict.VERIFIED,
    }, results
    assert traps(code) and not passed(code)


@pytest.mark.prover("gobra")
@pytest.mark.parametrize(
    ("name", "verdict"), [("laws.Hold", Verdict.VERIFIED), ("laws.DoNotHold", Verdict.FAILED)]
)
def test_a_function_alone_keeps_the_axioms_that_it_needs(name, verdict):
    checks = {c.name: c for c in gobra.checks(program(BUILTINS, "All", lemmas(["All"], LAWS)))}
    command = checks[name].batch.command([name])
    assert command != checks[name].command
    assert checks[name].read(run(command)).verdict is verdict


@pytest.mark.prover("gobra")
def test_the_probes_find_a_contract_that_is_false_on_success():
    contract = "// @ ensures ok ==> Abs(signed)"
    code = edited(dh(), contract, f"// @ ensures !ok\n{contract}", "lib/crypto.go")
    proved = [trap.origin for trap in passed(code, leave_out=["axioms", "bindings"])]
    assert proved == [Location("alice/alice.go", line_of(code, "return reply.Y"))]


@pytest.mark.skipif(shutil.which("go") is None, reason="needs go, which is not on PATH")
def test_the_build_tells_whether_a_program_compiles():
    assert run(gobra.build(dh())).exit_code == 0
    assert run(gobra.build(edited(dh(), "reply.X != gx", "reply.Z != gx"))).exit_code != 0
