from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from go_programs import ALICE, DH, dh, edited, line_of, with_files

from tamlink.errors import InputError, Location
from tamlink.languages import go as gobra
from tamlink.languages.base import Trust
from tamlink.languages.go.source import read
from tamlink.plan.patches import apply

STEP = "\t// Alice -> Bob: g^x\n"
START = "// @ requires token(p0) && P_Alice(p0, rid, mset[Fact]{})\n"
END = "\treturn reply.Y, nil\n}\n"
MARK = "// here"


def problems(program):
    return [(p.at.file, p.at.line, p.message) for p in gobra.audit(program).problems]


def assert_problem(program, path, line, text):
    found = problems(program)
    assert any((file, at) == (path, line) and text in message for file, at, message in found), found


def assert_marked(old, new, text):
    program = edited(dh(), old, new)
    assert_problem(program, ALICE, line_of(program, MARK), text)


def test_the_case_has_no_problem_and_a_full_ledger():
    audit = gobra.audit(dh())
    assert audit.problems == ()
    listed = {(each.kind, each.what): each.at for each in audit.assumptions}
    send = line_of(dh(), "func (env *Env) Send", "lib/env.go")
    assert listed[Trust.CONTRACT, "lib.Env.Send"] == Location("lib/env.go", send)
    assert listed[Trust.PRECONDITION, "Run: env.Mem()"].line == line_of(dh(), "requires env.Mem()")
    assert listed[Trust.UNVERIFIED, "set-up code, package main"].file == "main.go"
    pattern = listed[Trust.PATTERN, "PaR_Alice_confirm_1 (generated)"]
    assert pattern.line == line_of(dh(), "func PaR_Alice_confirm_1", pattern.file)
    assert any(kind is Trust.AXIOM and what.endswith("of Gamma") for kind, what in listed)
    assert not any("internBIO_e_Bob" in what for _, what in listed)


@pytest.mark.parametrize("patch", sorted(DH.glob("controls/go/*.patch")), ids=lambda p: p.stem)
def test_a_mutant_is_left_for_the_verifier_to_reject(patch):
    files = apply(dh().files, patch.read_text(), patch.name)
    assert b"tamlink:rejected" in files[ALICE]
    assert problems(replace(dh(), files=files)) == []


@pytest.mark.parametrize(
    ("statement", "text"),
    [
        ("//@ assume false // here", "assume false"),
        ("// @ inhale token(p1) // here", "inhale token(p1)"),
        ("/*@ assert true; assume false @*/ // here", "assume false"),
        ("/*@\nghost if true {\nassume false // here\n}\n@*/", "assume false"),
        ("//@ ghost for { } // here", "ghost loop"),
        ("//@ decreases _ // here\n//@ ghost for { }", "decreases _"),
        ("//@ ensures false\n//@ trusted // here\n//@ outline (\n_ = me\n//@ )", "marked trusted"),
        ("//@ ensures false\n//@ outline () // here", "outline"),
        ("//@ g := func() { } // here", "function value"),
        ("// ##(--noVerify) // here", "options from inside a file"),
        ("println(me.SigningKey) // here", "bypasses the library"),
        # Verified, but not compiled.
        ('//@ if me.Name == "" { me.Name = "a" } // here', "ghost if"),
        ('//@ ghost if me.Name == "" { return "", nil } // here', "`return`"),
        ("//@ ghost if false { // here\n_ = me\n//@ }", "close its own brackets"),
        ("//@ ghost if false { assert true // here\n_ = me\n//@ }", "close its own brackets"),
        ("//@ me = me // here", "`me`"),
        ("//@ (me) = me // here", "assignment"),
        ("//@ me.Name = peer.Name // here", "before this assignment"),
        ("{\n//@ ghost var me lib.Identity // here\nme = lib.Identity{}\n}", "`me`"),
        ("{\n//@ g, peer := 1, 2 // here\n}", "`peer`"),
        ("//@ g := lib.Refuse(0) // here", "`Refuse`"),
        ("//@ g, h := link.Read(nil) // here", "`Read`"),
        ("if me.Name == peer.Name /*@ && false @*/ { // here\n}", "only ghost values"),
        ("_ = []int{ /*@ len(me.Name) @*/ } // here", "only ghost values"),
        ("for ; /*@ isPub(rid) @*/ ; { // here\n}", "only ghost values"),
        ("v, ok := table[0] /*@, true @*/ // here", "only ghost values"),
        ("_ = lib.Message( /*@ peer.Name, @*/ me.Name) // here", "its parameter is compiled"),
        ("_ = append(list, 1 /*@, 2 @*/) // here", "more arguments"),
        ("_ = func(a int /*@, me int @*/) {} // here", "write `ghost me`"),
        ("switch {\ncase true:\n//@ default: // here\n_ = me\n}", "annotation"),
        ("//@ ghost go f() // here", "`go`"),
        # Compiled, but not verified.
        ("/* a @*/ _ = me /* b */ // here", "deletes `@*/`"),
        ("// here //@\n_ = me", "deletes `//@`"),
        ('_ = "a//@ b" // here', "deletes `//@`"),
        ("/*@ // a @*/ _ = me // here", "hides this code"),
        ("//@ /*\n_ = me // here\n//@ */", "hides this code"),
        ("// here\r assume false", "carriage return"),
        ("_ = lib.Message(me.Name) //@ with: rid // here", "rewrite"),
        ("_ = ) // here", "not valid Go"),
    ],
)
def test_an_escape_among_the_statements_is_named_by_its_line(statement, text):
    assert_marked(STEP, statement + "\n", text)


@pytest.mark.parametrize(
    "statement",
    [
        "// assume false, trusted: these are only words",
        '_ = "assume false"',
        "//@ assert true // assume false",
        "//@ ghost var g Term\n//@ g = aT",
        "//@ ghost if aT == bT { assert true }",
        "//@ invariant true\nfor i := 0; i < 2; i++ {\n}",
        "//@ decreases 2 - g\n//@ ghost for g := 0; g < 2; g++ { }",
        "//@ Before:\n_ = me",
        "//@ ensures true\n//@ outline (\n_ = me\n//@ )",
        "var cell /*@@@*/ int\n_ = cell",
        "/*@ g, h = @*/ env.Setup( /*@ p0, rid @*/ )",
    ],
)
def test_ghost_code_and_plain_comments_are_no_problem(statement):
    assert problems(edited(dh(), STEP, statement + "\n")) == []


@pytest.mark.parametrize(
    ("declaration", "text"),
    [
        ("//@ trusted\nfunc f() {} // here", "marked trusted"),
        ("func f() // here", "no body"),
        ("/*@\nensures false\ndecreases\natomic func f() // here\n@*/", "f is atomic"),
        ("/*@\nensures false\ndecreases\natomic func f() // here\n@*/", "no body"),
        ("/*@\nghost\nopensInvariants\nfunc f() { f() } // here\n@*/", "no `decreases`"),
        ("/*@\nghost\nensures false\ndecreases\nfunc f() // here\n@*/", "no body"),
        ("/*@\nghost\ndecreases\npure func f() struct{} // here\n@*/", "no body"),
        ("/*@\nghost type T domain {\naxiom { false } // here\n}\n@*/", "axiom { false }"),
        ("/*@\nghost\nensures false\nfunc f() { f() } // here\n@*/", "no `decreases`"),
        ("/*@\nghost\ndecreases _ // here\nfunc f() { f() }\n@*/", "decreases _"),
        ("/*@\nghost\ndecreases 0 if false // here\nfunc f() { f() }\n@*/", "if false"),
        ("//@ #backend[proverArgs(a=b)] // here\nfunc f() {}", "#backend"),
        ("type Sink interface { // here\nWrite(b []byte)\n}", "interface"),
        ("func init() {} // here", "before the entry point"),
        ("var early = lib.Refuse(0) // here", "before the entry point"),
        ("var (\n\ta int\n)\nfunc f() {\n//@ a = 1 // here\n}", "`a`"),
        ("//go:linkname f runtime.f // here\nfunc f() {}", "go:linkname"),
        ("func f( /*@ ghost g string, @*/ s string) {} // here", "after the others"),
        ("func f(s string /*@, g string @*/) {} // here", "write `ghost g`"),
        ("func f() (n int) {\nreturn /*@ 1 @*/ // here\n}", "only ghost values"),
        ("//@ pred token(p Place) // here", "generated name"),
        ("//@ const len = 1 // here\nfunc f(s string) int { return len(s) }", "`len`"),
    ],
)
def test_an_escape_among_the_declarations_is_named_by_its_line(declaration, text):
    assert_marked(END, END + declaration + "\n", text)


@pytest.mark.parametrize("package", ["os", "net", "fmt", "unsafe", "reflect", "time", "C", "dh/no"])
def test_verified_code_imports_nothing_that_reaches_the_world(package):
    text = {"C": "cgo", "dh/no": "no package"}.get(package, "bypass the library")
    assert_marked('import "dh/lib"\n', f'import "dh/lib"\nimport "{package}" // here\n', text)


def test_a_pure_standard_package_is_listed_unless_a_folder_shadows_it():
    program = edited(dh(), 'import "dh/lib"\n', 'import "dh/lib"\nimport "errors"\n')
    audit = gobra.audit(program)
    assert audit.problems == ()
    assert any(each.what.endswith("package errors") for each in audit.assumptions)
    assert not any("stubs/errors" in path for path in gobra.checks(program)[0].command.files)
    shadowed = with_files(program, {"errors/e.go": "package errors\n"})
    assert_problem(shadowed, ALICE, line_of(program, '"errors"'), "in place of")


@pytest.mark.parametrize(
    ("path", "content", "line", "text"),
    [
        ("alice/b.go", "//go:build never\n\npackage alice\n", 1, "go:build"),
        ("alice/b.go", "// +build never\n\npackage alice\n", 1, "+build"),
        ("alice/b_windows.go", "package alice\n", 1, "windows alone"),
        ("alice/b_linux_arm64.go", "package alice\n", 1, "arm64 alone"),
        ("alice/_b.go", "package alice\n", 1, "Go skips"),
        ("alice/b.s", "", 1, "does not read"),
        ("alice/b.syso", "", 1, "does not read"),
        ("alice/b.gobra", "package alice\nensures false\nfunc f()\n", 3, "no body"),
        ("alice/b.gobra", "pkgInvariant false\npackage alice\n", 1, "pkgInvariant"),
        ("alice/b.go", b"package alice\n// \xff\n", 2, "UTF-8"),
        ("tool/b.go", 'package tool\n\nimport "os"\n', 3, "bypass"),
        ("go.mod", "module dh\nreplace a.b/c => ./c\n", 2, "replace"),
        ("go.mod", "module dh\nreplace (\n\ta.b/c v1.0.0 => ../c\n)\n", 3, "replace"),
        ("go.work", "use .\n", 1, "go.work"),
        ("alice/go.mod", "module other\n", 1, "go.mod"),
        ("verification/term/more.gobra", "package term\n", 1, "generated package"),
        ("stubs/errors/e.gobra", "package errors\n", 1, "stands in"),
        ("vendor/a.b/c/c.go", "package c\n", 1, "stands in"),
    ],
)
def test_a_file_that_the_two_tools_see_differently_is_a_problem(path, content, line, text):
    assert_problem(with_files(dh(), {path: content}), path, line, text)


def test_not_even_a_trusted_stub_hides_verified_code():
    stub = {"stubs/alice/a.gobra": "package alice\n"}
    program = with_files(dh(), stub, trusted=(*dh().trusted, "stubs"))
    assert_problem(program, "stubs/alice/a.gobra", 1, "hides the package alice")


def test_tests_and_their_data_are_no_part_of_the_program():
    leaky = 'package alice\n\nimport "os"\n'
    files = {"alice/a_test.go": leaky, "alice/testdata/a.go": leaky}
    assert problems(with_files(dh(), files)) == []
    used = edited(with_files(dh(), files), '"dh/lib"\n', '"dh/lib"\nimport "dh/alice/testdata"\n')
    assert_problem(used, "alice/testdata/a.go", 1, "Gobra skips")


def test_trust_in_a_declared_place_goes_to_the_ledger():
    path = "verification/term/more.gobra"
    axiom = "package term\nghost type More domain {\naxiom { one() == one() }\n}\n"
    audit = gobra.audit(with_files(dh(), {path: axiom}, trusted=(*dh().trusted, path)))
    assert audit.problems == ()
    assert any(e.kind is Trust.AXIOM and e.at == Location(path, 3) for e in audit.assumptions)


def test_a_trusted_file_cannot_switch_off_its_verified_package():
    files = {"alice/t.go": "package alice\n\n// ##(--noVerify)\n"}
    program = with_files(dh(), files, trusted=(*dh().trusted, "alice/t.go"))
    assert_problem(program, "alice/t.go", 3, "--noVerify")


@pytest.mark.parametrize(
    "options",
    [
        ("--noVerify",),
        ("--parseOnly",),
        ("--packageTimeout", "1s"),
        ("--excludePackages", "alice"),
        ("--z3Exe", "true"),
        ("--cacheFile=c",),
        ("--include", "elsewhere"),
        ("--mceMode", "--noVerify"),
    ],
)
def test_an_option_that_can_switch_a_check_off_is_refused(options):
    assert_problem(replace(dh(), options=options), "", 0, options[0])


def test_a_permissive_option_is_listed_and_a_harmless_one_is_not():
    options = ("--unsafeWildcardOptimization", "--mceMode", "od", "--overflow")
    audit = gobra.audit(replace(dh(), options=options))
    assert audit.problems == ()
    (flag,) = (each.what for each in audit.assumptions if each.kind is Trust.FLAG)
    assert flag.startswith("--unsafeWildcardOptimization: wildcard permissions")


def test_the_option_on_termination_helps_trusted_files_only():
    endless = "/*@\nghost\npure func f() bool { return !f() } // here\n@*/\n"
    options = ("--disablePureFunctsTerminationRequirement",)
    program = replace(edited(dh(), END, END + endless), options=options)
    assert_problem(program, ALICE, line_of(program, MARK), "no `decreases`")
    audit = gobra.audit(with_files(dh(), {"lib/f.go": f"package lib\n{endless}"}, options=options))
    assert audit.problems == ()
    listed = [each.what for each in audit.assumptions]
    assert any(what.startswith(options[0]) and "taken to terminate" in what for what in listed)
    assert any(what.startswith("termination of f") for what in listed)


def test_later_keywords_are_plain_names_in_go_and_checked_ghost_code_passes():
    code = """package atomic

type T struct{ critical, asserting bool }

func Get(atomic T) bool {
	opensInvariants := atomic.critical
	//@ assert atomic.asserting || !atomic.asserting
	asserting := opensInvariants
	critical := asserting
	return /*@ asserting true in @*/ critical
}

/*@
ghost
decreases
opensInvariants
func lemma() {}
@*/
"""
    assert problems(with_files(dh(), {"atomic/atomic.go": code})) == []


def test_threads_read_files_at_the_same_time():
    # A long comment keeps each parser busy while the others start.
    text = dh().files[ALICE] + b"// " + b"x" * 500_000
    with ThreadPoolExecutor(8) as pool:
        sources = list(pool.map(lambda n: read(f"thread{n}.go", text), range(8)))
    assert {(source.comments, source.faults) for source in sources} == {(sources[0].comments, ())}


@pytest.mark.parametrize(
    ("contract", "text"),
    [
        ("P_Alice(p0, rid, mset[Fact]{})", "exactly"),
        ("token(p0) && token(p0) && P_Alice(p0, rid, mset[Fact]{})", "exactly"),
        ("token(place(1)) && P_Alice(p0, rid, mset[Fact]{})", "exactly"),
        ("false ==> token(p0) && P_Alice(p0, rid, mset[Fact]{})", "exactly"),
        ("token(p0) && acc(P_Alice(p0, rid, mset[Fact]{}), 2)", "exactly"),
        ("token(p0) && P_Alice(p0, rid, mset[Fact]{OutFact_Alice(rid, rid)})", "empty state"),
        ("token(p0) && P_Alice(p0, rid, mset[Fact]{} union any())", "empty state"),
        ("token(p0) && P_Alice(p0, one(), mset[Fact]{})", "thread identifier"),
        (
            "Outer()\n//@ requires asserting\n//@ true in true\n" + START.rstrip(),
            "through Outer",
        ),
        ("token(p0) && P_Bob(p0, rid, mset[Fact]{})", "nothing implements"),
        ("token(p0) && P_Alice(p0, rid, mset[Fact]{}) && e_OutFact(place(0), rid, rid)", "e_Out"),
        ("token(p0) && P_Alice(p0, rid, mset[Fact]{}) && P_Bob(place(0), rid, any())", "P_Bob"),
        ("token(p0) && P_Alice(p0, rid, mset[Fact]{}) && p0 == place(0)", "through p0"),
        ("token(p0) && P_Alice(p0, rid, mset[Fact]{}) && Outer()", "through Outer"),
    ],
)
def test_the_entry_point_starts_from_one_token_and_the_empty_state(contract, text):
    hidden = "//@ pred Outer() { Inner() }\n//@ pred Inner() { token(place(1)) }\n"
    program = edited(edited(dh(), START, f"// @ requires {contract}\n"), END, END + hidden)
    assert any(text in message for _, _, message in problems(program)), problems(program)


def test_a_trusted_predicate_cannot_carry_a_token_either():
    program = edited(dh(), "Env) Mem()", "Env) Mem() { token(place(1)) }", "lib/env.go")
    assert_problem(program, ALICE, line_of(dh(), "requires env.Mem()"), "through Mem")


def test_the_entry_point_takes_no_channel():
    program = edited(dh(), "env *lib.Env /*", "env *lib.Env, out chan string /*")
    assert_problem(program, ALICE, line_of(dh(), "func Run"), "bypasses")


def test_a_trusted_entry_point_is_none():
    found = problems(replace(dh(), trusted=("lib", "main.go", "alice")))
    assert any("nothing implements" in message for _, _, message in found)


def test_two_entry_points_need_a_choice():
    second = f"{START}func Again( /*@ ghost p0 Place, ghost rid Term @*/ ) {{}}\n"
    program = edited(dh(), END, END + second)
    assert "name it as `entry`" in problems(program)[0][2]
    assert problems(replace(program, entry="alice.Run")) == []
    assert "no function Missing" in problems(replace(program, entry="Missing"))[0][2]


@pytest.mark.parametrize(
    ("declaration", "use"),
    [
        ("func Leak() {}", "alice.Leak()"),
        ("func Leak() {}", "_ = alice.Leak"),
        ("type T struct{}\n\nfunc (t T) Leak() {}", "alice.T{}.Leak()"),
    ],
)
def test_set_up_code_calls_only_the_entry_point(declaration, use):
    program = edited(dh(), END, f"{END}{declaration}\n")
    assert problems(program) == []
    program = edited(
        program, "\treturn alice.Run(env)", f"\t{use}\n\treturn alice.Run(env)", "main.go"
    )
    assert_problem(program, "main.go", line_of(program, use, "main.go"), "not Leak")


def test_an_undeclared_library_or_main_is_a_problem():
    assert {file for file, _, _ in problems(replace(dh(), trusted=("lib",)))} == {"main.go"}
    assert any(file == "lib/env.go" for file, _, _ in problems(replace(dh(), trusted=("main.go",))))


def test_a_folder_without_a_module_is_bad_input():
    with pytest.raises(InputError, match=r"go\.mod"):
        gobra.render(dh().spec, {}, "verification")


def test_cut_off_files_never_crash_the_audit():
    text = dh().files[ALICE]
    for end in range(0, text.index(b"// checkReply") - 10, 97):
        assert gobra.audit(with_files(dh(), {ALICE: text[:end]})).problems
