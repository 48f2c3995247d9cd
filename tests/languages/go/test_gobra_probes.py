"""Which rules the probes credit, which contracts they find unbound, and what counts as compiled."""

import pytest
from go_programs import SERVER, dh, edited, extended, login, passed, traps

from tamlink.languages import go as gobra

ADMIT = "//@ p6, s6 := steps.Step_Admit(p5, rid, s5, k, n)"
STEPPING = """
/*@
ghost
decreases
func admit() { steps.Step_Admit(place(0), one(), mset[Fact]{}, one(), one()) }
@*/
"""


def rules(program):
    return {trap.rule for trap in traps(program)} - {""}


@pytest.mark.parametrize(
    ("step", "declarations", "taken"),
    [
        (ADMIT, "", True),
        ("", "", False),
        ("//@ p6 := internBIO_e_Admit(p5, rid, k, n, l, a, r)", "", True),
        ("//@ admit()", STEPPING, True),
        ("", STEPPING, False),
        ("admit := 1\n_ = admit", STEPPING, False),
        ("//@ Step_Admit()", "/*@\nghost\ndecreases\nfunc Step_Admit() {}\n@*/\n", False),
    ],
)
def test_a_rule_counts_where_the_entry_point_reaches_its_step(step, declarations, taken):
    program = extended(edited(login(), ADMIT, step, SERVER), declarations=declarations)
    assert rules(program) == ({"Challenge", "Admit"} if taken else {"Challenge"})


def test_the_case_takes_its_rules_and_has_one_function_for_output():
    assert rules(dh()) == {"Alice_offer", "Alice_confirm"}
    assert [trap.unbound for trap in traps(dh()) if trap.unbound] == ["lib.Env.Send"]


def test_a_probe_of_a_contract_imports_what_the_contract_names():
    probe = gobra.probes(login())[-1]
    text = probe.check.command.files[probe.traps[-1].at.file].decode()
    assert 'import . "login/verification/iospec"' in text and "crypto" not in text


GHOSTS = "/*@, ghost p Place, ghost rid Term, ghost m Term @*/"
MAY = "token(p) && e_OutFact(p, rid, m)"
TIED = "Abs(data) == gamma(m)"
BOUND = {
    "Turned": (f"{MAY} && gamma(m) == Abs(data)", "data string"),
    "Joined": (f"{MAY} && Abs(top + data) == gamma(m)", "top, data string"),
    "Built": (f"{MAY} && macB(Abs(a), Abs(b)) == gamma(m)", "a, b string"),
    "InFunction": (f"{MAY} && isTied(data, m)", "data string"),
    "InPredicate": ("token(p) && MaySend(p, rid, m, data)", "data string"),
    "InEachCase": (f"{MAY} && (len(data) > 4 ? {TIED} : {TIED})", "data string"),
    "Field": (f"{MAY} && Abs(b.Body) == gamma(m)", "b Boxed"),
    "Slice": (f"{MAY} && Mem(data) && AbsSlice(data) == gamma(m)", "data []byte"),
    "Constant": (f"{MAY} && m == rid", "urgent bool"),
    "Unfolding": (
        f"{MAY} && Held(data) && unfolding Held(data) in AbsSlice(data) == gamma(m)",
        "data []byte",
    ),
    "AsSequence": (f"{MAY} && AbsSequence(sequence(data)) == gamma(m)", "data string"),
    "WithPort": (f"{MAY} && {TIED}", "data string, port int"),
}
UNBOUND = {
    "Nothing": (MAY, "data string"),
    "Length": (f"{MAY} && len(data) == 32", "data string"),
    "Sometimes": (f"{MAY} && (len(data) < 100 ==> {TIED})", "data string"),
    "OnFlag": (f"{MAY} && (raw || {TIED})", "data string, raw bool"),
    "OneOfTwo": (f"{MAY} && {TIED}", "top, data string"),
    "OtherTerm": (f"{MAY} && Abs(data) == gamma(rid)", "data string"),
    "Itself": (f"{MAY} && Abs(data) == gamma(oneTerm(Abs(data)))", "data string"),
    "Prefix": (f"{MAY} && len(data) > 4 && Abs(data[:4]) == gamma(m)", "data string"),
    "OtherField": (f"{MAY} && Abs(b.Body) == gamma(m)", "b Labelled"),
    "Memory": (f"{MAY} && Mem(data)", "data []byte"),
    "Handle": (MAY, "packet *Opaque"),
    "Head": (f"{MAY} && Abs(head(data)) == gamma(m)", "data string"),
    "NoMemory": (MAY, "data []byte"),
    "Afterwards": (f"{MAY}\n// @ ensures {TIED}", "data string"),
}
DEFINITIONS = f"""
type Opaque struct{{ data string }}
type Boxed struct{{ Body string }}
type Labelled struct{{ Label, Body string }}

type Network interface {{
	//@ pred Open()

	//@ requires Open() && {MAY} && {TIED}
	Tight(data string {GHOSTS})

	//@ requires Open() && {MAY}
	Loose(data string {GHOSTS})
}}

/*@
pred Mem(data []byte)
pred Held(data []byte) {{ Mem(data) }}

ghost
decreases
pure func sequence(s string) seq[byte]

ghost
decreases
pure func AbsSequence(s seq[byte]) Bytes

ghost
decreases
pure func head(s string) string

ghost
requires Mem(data)
decreases
pure func AbsSlice(data []byte) Bytes

ghost
decreases
pure func isTied(s string, t Term) bool {{ return Abs(s) == gamma(t) }}

pred MaySend(p Place, rid, t Term, s string) {{ e_OutFact(p, rid, t) && Abs(s) == gamma(t) }}
@*/
"""


@pytest.mark.prover("gobra")
def test_the_probes_find_each_contract_that_lets_other_bytes_out_and_a_dead_call():
    library = DEFINITIONS
    for name, (contract, parameters) in (BOUND | UNBOUND).items():
        library += f"\n// @ requires {contract}\nfunc {name}({parameters} {GHOSTS}) {{}}\n"
    helper = """
// @ requires token(p) && P_Server(p, rid, s) && (Setup_Server(rid, k) # s) > 0
// @ requires (FrFact_Server(rid, k) # s) > 0
func again( /*@ ghost p Place, ghost rid, k Term, ghost s mset[Fact] @*/ ) {
	//@ q, t := steps.Step_Challenge(p, rid, s, k, k)
}
"""
    dead = "if false {\nagain( /*@ p5, rid, k, s5 @*/ )\n}"
    program = extended(login(), dead, helper, library)
    found = passed(program, leave_out=["axioms"])
    unbound = {f"lib.{name}" for name in (*UNBOUND, "Network.Loose")}
    assert {trap.unbound for trap in found} - {""} == unbound
    lines = program.files[SERVER].decode().split("\n")
    assert [lines[t.origin.line - 1][:6] for t in found if not t.unbound] == ["again("]
    assert {trap.unbound for trap in traps(program)} > {f"lib.{name}" for name in BOUND}


SHAPES = """
// @ ensures false
func never() {
	for {
	}
}

// @ requires token(p) && P_Server(p, rid, s)
func shapes(n int /*@, ghost p Place, ghost rid Term, ghost s mset[Fact] @*/) {
	switch n {
	case 0:
		never()
		//@ q, t, m := steps.Input_InFact(p, rid, s) // dead
	case 1:
		//@ q, t, m := steps.Input_InFact(p, rid, s)
		return
	case 2:
		return
		//@ q, t, m := steps.Input_InFact(p, rid, s) // dead
	default:
		//@ invariant 2 < n ==> P_Server(p, rid, s)
		for n > 2 {
			//@ q, t, m := steps.Input_InFact(p, rid, s)
			n = 0
			//@ ghost if n > 0 { q, t, m := steps.Input_InFact(p, rid, s) } // dead
		}
	}
}

// @ requires token(p) && P_Server(p, rid, s) && (Setup_Server(rid, k) # s) > 0
// @ requires (FrFact_Server(rid, k) # s) > 0
func challenge( /*@ ghost p Place, ghost rid, k Term, ghost s mset[Fact] @*/ ) int {
	//@ q, t := steps.Step_Challenge(p, rid, s, k, k); assert true;
	return 0
}

// @ requires token(p) && P_Server(p, rid, s) && (Setup_Server(rid, k) # s) > 0
// @ requires (FrFact_Server(rid, k) # s) > 0
func labelled( /*@ ghost p Place, ghost rid, k Term, ghost s mset[Fact] @*/ ) {
outer:
	for n := challenge( /*@ p, rid, k, s @*/ ); n > 0; {
		break outer
	}
}

/*@
ghost
decreases
func terse() {}; pred Terse()

ghost
requires P_Server(p, rid, s)
decreases n
func recursive(n int, p Place, rid Term, s mset[Fact]) {
	if n > 0 {
		q, t, _ := steps.Input_InFact(p, rid, s)
		recursive(n - 1, q, rid, t)
	}
	if n > 0 && n < 0 {
		q, t, m := steps.Input_InFact(p, rid, s) // dead
	}
}

ghost
requires false
decreases
func absurd() {}
@*/
"""


@pytest.mark.prover("gobra")
def test_one_pass_tells_each_dead_step_of_a_function_from_the_live_ones():
    program = extended(login(), declarations=SHAPES)
    lines = program.files[SERVER].decode().split("\n")
    found = {trap.origin.line for trap in passed(program, leave_out=["axioms", "bindings"])}
    assert found == {n for n, line in enumerate(lines, 1) if line.endswith("// dead")}


CODE = """package p

// f adds.
func f(a, b int) string {
	//@ assert true
	_ = (a + b) * 2
	return "a b"
}
"""


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("assert true", "assume false", True),
        ("// f adds.", "// @ requires a > 0\n/* Adds. */", True),
        ("b int)", "b int /*@, ghost c int @*/,\n)", True),
        ("\t_ = (a + b) * 2\n", "_ = (a+b)*2;", True),
        ("(a + b)", "a + b", False),
        ("a + b", "a - b", False),
        ('"a b"', '"a  b"', False),
        ("//@ assert true", "a++", False),
        ("_ = (a + b) * 2", "//@ _ = (a + b) * 2", False),
        ("// f adds.", "//go:noinline", False),
        ("package p", "//go:build linux\n\npackage p", False),
        ("package p", "// +build linux\n\npackage p", False),
    ],
)
def test_only_what_the_compiler_sees_counts_as_compiled(old, new, same):
    before, after = (gobra.compiled({"p.go": t.encode()}) for t in (CODE, CODE.replace(old, new)))
    assert (before == after) is same


def test_the_files_that_a_build_reads_are_compiled_and_no_others():
    files = dict.fromkeys(("go.mod", "a.s", "a.gobra", "a_test.go", "README.md", "e/key.txt"), b"")
    assert set(gobra.compiled(files)) == {"go.mod", "a.s"}
    files["e/e.go"] = b"package e\n\n//go:embed key.txt\nvar key string\n"
    assert set(gobra.compiled(files)) == {"go.mod", "a.s", "e/e.go", "e/key.txt"}
