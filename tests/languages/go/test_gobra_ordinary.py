"""What verified Gobra code ordinarily has, each beside the false twin that it might let through."""

from dataclasses import replace

import pytest
from go_programs import (
    LIBRARY,
    SERVER,
    edited,
    extended,
    line_of,
    login,
    passed,
    readings,
    traps,
    with_files,
)

from tamlink.checks import Verdict
from tamlink.languages import go as gobra
from tamlink.languages.base import Trust
from tamlink.languages.go.source import read

HERE = "// here"
HEADER_ONLY = "--onlyFilesWithHeader"
DECLARATIONS = """
type state struct {
	n int
	//@ ghost g int
}

// @ ensures g == 1 && h == 2
func ghosts() /*@ (ghost g, h int) @*/ {
	return /*@ 1, 2 @*/
}

func sum( /*@ ghost g int, @*/ xs ...int) {}

func (s *state) size() int { return 0 }

/*@
ghost
pure func size(s state) int { return s.n }
@*/
"""
ADMITTING = """\t//@ p6, s6 := steps.Step_Admit(p5, rid, s5, k, n)
\tlib.Admit( /*@ p6, rid, s6, k @*/ )
"""
OUTLINED = f"""\t//@ requires token(p5) && P_Server(p5, rid, s5)
\t//@ requires (St_Server_1(rid, k, n) # s5) > 0 && (InFact_Server(rid, mac(n, k)) # s5) > 0
\t//@ outline (
{ADMITTING}\t//@ )
"""


def problems(program):
    return [(p.at.file, p.at.line, p.message) for p in gobra.audit(program).problems]


def assert_refused(program, text, path=SERVER):
    place, found = (path, line_of(program, HERE, path)), problems(program)
    assert any((file, line) == place and text in message for file, line, message in found), found


@pytest.mark.parametrize(
    "statements",
    [
        "//@ assert true\n/*@ g, h := @*/ ghosts()",
        "//@ ghost var g int\n/*@ g, _ = @*/\nghosts()\n//@ assert g == 1",
        "var v state\n//@ Before:\n/*@ v.g, _ = @*/ ghosts()",
        "if /*@ g, h := @*/ ghosts(); true {\n}",
        "switch {\ncase true:\n//@ assert true\n/*@ g, h := @*/ ghosts()\n}",
        "a /*@, g @*/ := 1 /*@, 2 @*/\n//@ assert g == 2\n_ = a",
        "a /*@@@*/ /*@, g @*/ := 1 /*@, 2 @*/\n_ = a",
        "//@ ensures true\n//@ outline(\n//@ assert true\n_ = key\n//@ assert true\n//@ )",
        "//@ outline (\n//@ outline (\n_ = key\n//@ )\n//@ )\n//@ outline (\n_ = key\n//@ )",
        "if true { /*@ outline ( @*/ _ = key /*@ ) @*/ }",
        "//@ outline (\n/*@ g, h := @*/ ghosts()\n//@ )",
        "//@ ghost if g := 1; g > 0 { assert true } else if h := 2; h > g { assert true }",
        "_ = state{1 /*@, 2 @*/}",
        "_ = state{\nn: 1,\n//@ g: 2,\n}",
        "sum( /*@ 1, @*/ 2, 3)",
        "var v state\n//@ g := size(v)\n_ = v.size",
        "var mu /*@@@*/ sync.Mutex\n//@ mu.SetInv(PredTrue!<!>)",
        "for /*@ unfolding PredTrue() in @*/ key == nonce {\n}",
        "// //@ assume false\n// a /*@@@*/ := 1\n/*\n//@ assume false\n*/",
        "//@ assert true\n//@\n//@ assert true",
        "// +gobra",
        "f := func /*@ id @*/ (a int) (b int) { return a }\n"
        "//@ proof f implements id { return f(a) as id }\n_ = f",
    ],
)
def test_an_ordinary_annotation_is_no_problem(statements):
    assert problems(extended(login(), statements, DECLARATIONS, imports=["sync"])) == []


@pytest.mark.parametrize(
    ("statements", "text"),
    [
        ("//@ assert true\n/*@ key = @*/ lib.MAC(key, key) // here", "`key`"),
        ("var v state\n//@ assert true\n/*@ v.n, _ = @*/ ghosts() // here", "only ghost variables"),
        ("//@ assert true\n/*@ g, @*/ a := 1 // here", "only ghost targets"),
        ("//@ assert true\n/*@ ghost @*/ ghosts() // here", "only ghost targets"),
        ("a, ok := table[0] /*@, true @*/ // here\n//@ assert true", "only ghost values"),
        ("a /*@, g @*/ := 1 /*@, lib.MAC(key, key) @*/ // here", "`MAC`"),
        ("//@ outline (\n//@ key = nonce // here\n//@ )", "`key`"),
        ("var v state\n//@ outline ( v.n = 1 ) // here", "before this assignment"),
        ("//@ outline ( if true { } ) // here", "ghost if"),
        ("//@ outline (\n_ = key\n//@ ghost if true { return nil } // here\n//@ )", "`return`"),
        ("//@ trusted // here\n//@ outline (\n_ = key\n//@ )", "marked trusted"),
        ("//@ decreases\n//@ outline (\n//@ ghost for { } // here\n//@ )", "ghost loop"),
        ("//@ outline (\n_ = errors.New(key) // here\n//@ )", "reaches an error"),
        ("//@ outline (\n_ = 1 /*@ ) @*/ + 2 // here", "only ghost values"),
        # Gobra would take the compiled block for the loop's, or the call for its condition.
        ("//@ ghost for ; false; // here\n{\nreturn nil\n}", "must be whole"),
        ("//@ ghost for g := seq[int]{} // here\nghosts()\n{\n}", "must be whole"),
        ("switch f() /*@ as g; @*/ { // here\ncase true:\n}", "only ghost values"),
        ("for f() /*@ as g; false; @*/ { // here\n}", "only ghost values"),
        # Go returns at once.
        ("if true {\nreturn //@ unfolding P() in // here\nghosts()\n}", "line break"),
        ("if true {\nreturn /*@ unfolding P() in // here\n@*/ ghosts()\n}", "line break"),
        ("_ = state{ /*@ 2, @*/ 1} // here", "must follow all the others"),
        ("_ = state{ /*@ n: 1 @*/ } // here", "`n` is a compiled field"),
        ("sum(2, 3) // here", "argument 1 of `sum` is compiled"),
        ("sum( /*@ 1, 2, @*/ 3) // here", "more arguments"),
        ("_ = sum // here", "do not use it as a value"),
        ("lib.Swapped(key /*@, nonce @*/) // here", "argument 1 of `lib.Swapped` is compiled"),
        ("var v state\n//@ g := v.size() // here", "`size`"),
        ("var lib *state\n//@ g := lib.size() // here", "`size`"),
        ("var mu /*@@@*/ sync.Mutex\n//@ mu.Lock() // here", "`Lock`"),
        ("///@ assume false // here", "deletes `//@`"),
        ("_ = func(a, b int /*@, g int @*/) {} // here", "write `ghost g`"),
    ],
)
def test_its_false_twin_is_refused_on_its_own_line(statements, text):
    library = "\nfunc Swapped( /*@ ghost tied string, @*/ sent string) {}\n"
    assert_refused(extended(login(), statements, DECLARATIONS, library, ["sync"]), text)


@pytest.mark.parametrize(
    ("declarations", "ends"),
    [
        (
            "ghost\npure func f() bool { return g() }\nghost\npure func g() bool { return true }",
            True,
        ),
        ("ghost\npure func gamma() bool { return lib.gamma() }", True),
        ("pred P() { P() }\nghost\nrequires P()\nfunc f() { unfold P() }", True),
        (
            "ghost\npure func f() bool { return g() }\nghost\npure func g() bool { return !f() }",
            False,
        ),
        ("ghost\nensures r != f()\npure func f() (r bool) { return true }", False),
        ("pred P() { f() }\nghost\nrequires P()\npure func f() bool { return true }", False),
        ("ghost\nensures false\nfunc (s state) f() { s.f() }", False),
        (
            "ghost\nfunc f(i lib.I) { i.M() }\nstate implements lib.I { (s state) M() { f(s) } }",
            False,
        ),
    ],
)
def test_only_a_function_that_may_call_itself_needs_a_measure(declarations, ends):
    found = problems(extended(login(), "", f"\n/*@\n{declarations}\n@*/\n"))
    assert all("may call itself" in message for _, _, message in found)
    assert (found == []) is ends


def appending(statements):
    return extended(login(), statements.replace("append(", "append( /*@ perm(1/2), @*/ "))


@pytest.mark.parametrize(
    "statements",
    [
        "var s []int\nfor len(s) < 9 {\ns = append(s, 1)\nuse(s)\n}",
        "s := make([]int, 0, 9)\nfor len(s) < 9 {\ns = append(s, len(s))\ns[0] = 1\n}\nuse(s)",
        "for {\ns := make([]int, 0, 9)\ns = append(s, 1)\nuse(s)\n}",
        "s := []byte(answer)\ns = append(append(s, 1), 2)",
        "s := other()\n_ = append(s[:len(s):len(s)], 1)",
        "_ = append([]int(nil), other()...)",
    ],
)
def test_append_passes_where_no_other_slice_has_the_capacity(statements):
    assert problems(appending(statements)) == []


@pytest.mark.parametrize(
    ("statements", "text"),
    [
        ("s := other()\ns = append(s, 1) // here", "a slice that may be shared"),
        ("var s []int\ns = append(s, 1) // here\ns = s[:0]", "a slice that may be shared"),
        ("var s []int\ns = append(s, 1)\n_ = append(s, 2) // here", "keeps its old length"),
        ("s := make([]int, 1, 9)\np := &s[0]\ns = append(s, *p) // here", "reserved capacity"),
        ("s := make([]int, 0, 9)\nfor {\ns = append(s, 1) // here\nuse(s)\n}", "reserved capacity"),
        ("s := make([]int, 0, 9)\nvar t []int\ns, t = append(s, 1), s // here", "old length"),
        ("var s []int\n_ = func() { s = append(s, 1) } // here", "a closure"),
        ("s := other()\n_ = append(s[:next():next()], 1) // here", "comes from elsewhere"),
        ("var s []int\ns = append( /*@ 1, @*/ s, 1) // here", "more arguments"),
        ("var s []string\ns = append(s, key)\n_ = errors.New(s[0]) // here", "reaches an error"),
        (
            "p := new(string)\ns := append([]*string{}, p)\n"
            "*s[0] = key\n_ = errors.New(*p) // here",
            "reaches an error",
        ),
    ],
)
def test_append_is_refused_where_one_may(statements, text):
    assert_refused(appending(statements), text)


def with_headers(program, *paths):
    files = {path: b"// +gobra\n\n" + program.files[path] for path in paths}
    return with_files(program, files, options=(*program.options, HEADER_ONLY))


def given(program):
    return {path for check in gobra.checks(program) for path in check.command.files}


def test_a_file_without_the_header_is_unverified_code():
    extra = {"server/more.go": "package server // here\n\nfunc init() {}\n"}
    program = with_files(with_headers(login(), SERVER, LIBRARY), extra)
    assert_refused(program, "Gobra skips it", "server/more.go")

    program = replace(program, trusted=(*program.trusted, "server/more.go"))
    audit = gobra.audit(program)
    assert audit.problems == ()
    unverified = {each.at.file for each in audit.assumptions if each.kind is Trust.UNVERIFIED}
    assert {"server/more.go", "main.go"} <= unverified
    assert not any("more.go" in path for path in given(program))
    assert all(HEADER_ONLY not in check.command.args for check in gobra.checks(program))


def test_a_file_without_the_header_is_still_set_up_code():
    program = with_headers(extended(login(), "", "\nfunc Leak() {}\n"), SERVER, LIBRARY)
    program = edited(program, "func main() {", "func main() {\nserver.Leak() // here", "main.go")
    assert_refused(program, "not Leak", "main.go")


def test_a_proved_twin_cannot_stand_for_a_function_that_gobra_skips():
    files = {
        "server/more.go": "package server\n\nfunc check() bool { return true }\n",
        "server/twin.gobra": "// +gobra\npackage server\nfunc check() bool { return 0>1 } // here",
    }
    program = with_files(with_headers(login(), SERVER, LIBRARY), files)
    program = replace(program, trusted=(*program.trusted, "server/more.go"))
    assert_refused(program, "`check`", "server/twin.gobra")


def test_a_package_in_which_no_file_has_the_header_is_named():
    found = problems(with_headers(login(), SERVER))
    assert [message for _, _, message in found if "no file of login/lib has" in message]


def specified_apart(program, path):
    """The library's contracts in a .gobra file, and its code without any and with other names."""
    text = program.files[LIBRARY].decode()
    code = "\n".join(line for line in text.split("\n") if not line.startswith("// @"))
    source, parts = read(LIBRARY, text.encode()), []
    for member in source.members:
        last = member.declaration[-len(member.body or ()) - 1]
        if not (member.keyword == "import" and member.is_compiled):
            parts.append(source.view[member.start : last.start + len(last.text)])
    code = code.replace("data", "payload")
    files = {LIBRARY: code, path: "// +gobra\n" + "\n".join(parts) + "\n"}
    program = with_files(program, files, trusted=(*program.trusted, "stubs"))
    return program if path.startswith("stubs/") else with_headers(program, SERVER)


@pytest.mark.parametrize("path", ["lib/lib.gobra", "stubs/lib/lib.gobra"])
def test_contracts_apart_from_the_code_count_for_flows_and_bindings(path):
    program = specified_apart(login(), path)
    assert problems(program) == []
    (binding,) = (trap for trap in traps(program) if trap.unbound)
    assert (binding.origin.file, binding.origin.line) == (path, line_of(program, "func Send", path))
    assert not any("silent" in note.message for note in gobra.audit(program).uncovered)
    leaking = specified_apart(extended(login(), "_ = errors.New(key) // here"), path)
    assert_refused(leaking, "reaches an error")


def bare(program, prefix, *options):
    files = {
        path: program.files[path].replace(b'"login/verification/', b'"' + prefix)
        for path in (SERVER, LIBRARY)
    }
    return with_files(program, files, options=(*program.options, *options))


@pytest.mark.parametrize(
    "program",
    [
        lambda: bare(login(), b"verification/"),
        lambda: bare(login(), b"", "--include", "verification", "."),
        lambda: bare(login(), b"", "-I", "./verification"),
        lambda: edited(login(), '"login/verification/term"', '"term"', SERVER),
    ],
)
def test_a_bare_import_gives_the_same_audit_and_the_same_runs(program):
    assert gobra.audit(program()) == gobra.audit(login())
    assert [c.command for c in gobra.checks(program())] == [
        c.command for c in gobra.checks(login())
    ]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ('//@ import "nowhere"', "no package nowhere in stubs, ., verification"),
        ('import "term"', "bypass the library"),
        ('import "time"', "bypass the library"),
        ('//@ import "time"', ""),
    ],
)
def test_only_an_annotation_may_import_by_a_bare_name(line, text):
    program = edited(login(), 'import "errors"\n', f'import "errors"\n{line} // here\n', SERVER)
    if text:
        assert_refused(program, text)
    else:
        assert any(e.what.endswith("package time") for e in gobra.audit(program).assumptions)


def test_a_package_behind_a_bare_import_is_audited_and_verified():
    lemma = "package lemmas\nghost\nensures false\ndecreases\nfunc Any() {\n%s\n}\n"
    program = edited(login(), 'import "errors"\n', 'import "errors"\n//@ import "lemmas"\n', SERVER)
    program = replace(program, options=("--include", "proofs"))
    path = "proofs/lemmas/any.gobra"
    assert_refused(with_files(program, {path: lemma % "assume false // here"}), "on trust", path)
    checks = gobra.checks(with_files(program, {path: lemma % ""}))
    assert "proofs/lemmas.Any" in [check.name for check in checks]


def ordinary():
    statements = """var s []int
//@ assert true
/*@ g, h := @*/ ghosts()
s = append( /*@ perm(1/2), @*/ s, 4)
v := state{s[0] /*@, 1 @*/}
//@ assert size(v) == 4 && v.g == g
sum( /*@ h, @*/ v.n)
// //@ assert false
//@
"""
    program = edited(extended(login(), statements, DECLARATIONS), ADMITTING, OUTLINED, SERVER)
    program = specified_apart(bare(program, b"", "-I", "verification"), "lib/lib.gobra")
    return replace(program, options=(*program.options, "--disablePureFunctsTerminationRequirement"))


def test_an_outline_has_a_trap_before_it_and_its_rule_inside():
    program = ordinary()
    assert problems(program) == []
    found = {(trap.origin.line, trap.rule) for trap in traps(program)}
    assert (line_of(program, "outline (", SERVER), "") in found
    assert (line_of(program, "Step_Admit", SERVER), "Admit") in found


@pytest.mark.prover("gobra")
def test_gobra_verifies_the_ordinary_server_and_rejects_a_false_outline():
    false = "\nfunc wrong() {\n//@ ensures false // here\n//@ outline (\n_ = 1\n//@ )\n}\n"
    program = ordinary()
    program = with_files(program, {SERVER: program.files[SERVER].decode() + false})
    assert problems(program) == []
    found = readings(program)
    rejected = found.pop("server.wrong")
    assert {name: each.verdict for name, each in found.items()} == dict.fromkeys(
        found, Verdict.VERIFIED
    ), found
    assert rejected.verdict is Verdict.FAILED
    assert rejected.diagnostics[0].at.line == line_of(program, HERE, SERVER)


@pytest.mark.prover("gobra")
def test_the_traps_find_a_dead_outline_and_an_unbound_contract_apart_from_its_code():
    program = edited(ordinary(), OUTLINED, f"if false {{\n{OUTLINED}}}\n", SERVER)
    program = edited(program, " && Abs(data) == gamma(m)", "", "lib/lib.gobra")
    missed = {(trap.origin.line, trap.unbound) for trap in passed(program, leave_out=["axioms"])}
    assert missed == {
        (line_of(program, "outline (", SERVER), ""),
        (line_of(program, "func Send", "lib/lib.gobra"), "lib.Send"),
    }
