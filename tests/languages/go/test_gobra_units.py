from dataclasses import replace

import pytest
from go_programs import ALICE, DH, dh, edited, traps, with_files

from tamlink.iospec.derive import specify
from tamlink.languages import go as gobra
from tamlink.model.load import load

END = "\treturn reply.Y, nil\n}\n"
HELPERS = "verification/steps_Alice"
BOB = """package bob

//@ import . "dh/verification/fact"
//@ import . "dh/verification/iospec"
//@ import . "dh/verification/place"
//@ import . "dh/verification/term"
//@ import steps "dh/verification/steps_Bob"

// @ requires token(p) && P_Bob(p, rid, mset[Fact]{})
func Run( /*@ ghost p Place, ghost rid Term @*/ ) {
}
"""


def commands(program):
    return {check.name: check.command for check in gobra.checks(program)}


def changed(program):
    before = commands(dh())
    return {name for name, command in commands(program).items() if command != before.get(name)}


def test_each_function_and_the_generated_helpers_are_checked():
    assert list(commands(dh())) == ["alice.Run", "alice.checkReply", HELPERS]


def test_a_body_concerns_its_function_alone():
    assert changed(edited(dh(), "reply.X != gx", "gx != reply.X")) == {"alice.checkReply"}


def test_a_contract_concerns_its_function_and_its_users():
    program = edited(dh(), "// @ requires lib.Abs(peer", "// @ requires true && lib.Abs(peer")
    assert changed(program) == {"alice.Run", "alice.checkReply"}
    program = edited(dh(), "// @ requires token(", "// @ requires true && token(")
    assert changed(program) == {"alice.Run"}


def test_a_new_function_concerns_no_other():
    assert changed(edited(dh(), "// Run ", "func first() {}\n\n// Run ")) == {"alice.first"}


@pytest.mark.parametrize(
    "declaration",
    [
        "/*@\nghost\nensures CLAIM\ndecreases\npure func seen() bool { return true }\n@*/",
        "// @ ensures CLAIM\nfunc (t T) Exported() {}",
        "type I interface { asked() }\n\n// @ ensures CLAIM\nfunc (t T) asked() {}",
    ],
    ids=["pure", "exported-method", "named-by-an-interface"],
)
def test_what_can_count_without_a_call_concerns_the_whole_package(declaration):
    before, after = (
        commands(edited(dh(), END, f"{END}\ntype T int\n\n{declaration}\n".replace("CLAIM", claim)))
        for claim in ("true", "false")
    )
    assert before["alice.checkReply"] != after["alice.checkReply"]


@pytest.mark.parametrize("folder", ["lib", "shared"])
@pytest.mark.parametrize(
    ("declaration", "counts"),
    [("func F(asked int) {}", False), ("type I interface { asked() }", True)],
    ids=["parameter", "interface"],
)
def test_an_imported_package_can_name_a_method_in_an_interface_only(folder, declaration, counts):
    def program(claim):
        method = f"type T int\n\n// @ ensures {claim}\nfunc (t T) asked() {{}}\n"
        user = 'package alice\n\nimport "dh/shared"\n\nfunc other() { shared.F(0) }\n'
        files = {
            "shared/s.go": "package shared\n",
            f"{folder}/s.go": f"package {folder}\n\n{declaration}\n",
            "alice/other.go": user,
        }
        return commands(with_files(edited(dh(), END, f"{END}\n{method}"), files))

    assert (program("true")["alice.other"] != program("false")["alice.other"]) == counts


def test_a_contract_concerns_its_users_in_an_importing_package():
    def program(claim):
        files = {
            "shared/s.go": f"package shared\n\n// @ ensures {claim}\nfunc F() {{}}\n",
            "alice/other.go": 'package alice\n\nimport "dh/shared"\n\nfunc f() { shared.F() }\n',
        }
        return commands(with_files(dh(), files))

    before, after = program("true"), program("false")
    assert {name for name in after if after[name] != before[name]} == {"shared.F", "alice.f"}


def test_the_library_concerns_all_that_import_it():
    program = edited(dh(), "ensures err != nil", "ensures true", "lib/data.go")
    assert changed(program) == {"alice.Run", "alice.checkReply"}


def test_comments_and_set_up_code_concern_nothing():
    assert changed(edited(dh(), "\t// Alice -> Bob: g^x\n", "\n\t// First,\n\t// g^x\n")) == set()
    assert changed(edited(dh(), "usage: dh", "usage:  dh", "main.go")) == set()


def test_options_concern_everything():
    assert changed(replace(dh(), options=())) == set(commands(dh()))


def test_another_roles_rules_are_left_out(tmp_path):
    text = (DH / "model/dh.spthy").read_text()
    assert "BobReplies(A, B, X^~y)" in text
    (tmp_path / "dh.spthy").write_text(
        text.replace("BobReplies(A, B, X^~y)", "BobReplies(B, A, X^~y)")
    )
    before = gobra.render(dh().spec, dh().files, "verification")
    after = gobra.render(specify(load(tmp_path / "dh.spthy").theory), dh().files, "verification")
    differing = {f"verification/{path}" for path in after if after[path] != before[path]}
    assert differing
    assert all(differing.isdisjoint(command.files) for command in commands(dh()).values())


def test_the_order_of_one_roles_facts_concerns_no_other(tmp_path):
    text = (DH / "model/dh.spthy").read_text()
    start, middle, end = map(text.index, ("// Alice, the", "// Bob, the", "// Alice signs"))
    (tmp_path / "dh.spthy").write_text(
        (text[:start] + text[middle:end] + text[start:middle] + text[end:])
        .replace("In(X), Fr(~y)", "Fr(~y), In(X)")
        .replace(
            "BobSends('g'^~y), BobReplies(A, B, X^~y)", "BobReplies(A, B, X^~y), BobSends('g'^~y)"
        )
    )
    before = gobra.render(dh().spec, dh().files, "verification")
    after = gobra.render(specify(load(tmp_path / "dh.spthy").theory), dh().files, "verification")
    differing = {f"verification/{path}" for path in after if after[path] != before[path]}
    assert differing
    assert all(differing.isdisjoint(command.files) for command in commands(dh()).values())


def test_a_batch_holds_the_bodies_that_were_asked_for():
    batch = gobra.checks(dh())[0].batch
    command = batch.command(["alice.checkReply", HELPERS])
    text = b"".join(content for path, content in command.files.items() if path.startswith("alice"))
    assert b"lib.WrongPeer" in text and b"env.Send" not in text
    assert command.args[command.args.index("--directory") + 1 :][:2] == ("alice", HELPERS)


def test_recursive_lemmas_are_never_taken_apart():
    lemma = "ghost\ndecreases n\nfunc {}(n int) {{ {}(n) }}\n"
    lemmas = lemma.format("even", "odd") + lemma.format("odd", "even")
    for command in commands(edited(dh(), END, f"{END}/*@\n{lemmas}\n@*/\n")).values():
        rest = command.files.get(f"{ALICE}.gobra")
        assert rest is None or (b"{ odd(n) }" in rest and b"{ even(n) }" in rest)


def test_a_lemma_package_is_checked_whether_or_not_it_is_imported():
    lemma = "package lemmas\nghost\nensures false\ndecreases\nfunc Wrong() { }\n"
    assert "lemmas.Wrong" in commands(with_files(dh(), {"lemmas/l.gobra": lemma}))


def test_siblings_are_verified_under_their_own_names():
    shared = with_files(dh(), {"bob/bob.go": BOB, "both/b.go": "package both\n\nfunc F() {}\n"})
    shared = edited(shared, '\t"dh/lib"\n', '\t"dh/bob"\n\t"dh/lib"\n', "main.go")
    shared = edited(shared, "\treturn alice.Run", "\tbob.Run()\n\treturn alice.Run", "main.go")
    alice = replace(shared, siblings=("Bob",))
    bob = replace(shared, role="Bob", siblings=("Alice",))
    assert gobra.audit(alice).problems == gobra.audit(bob).problems == ()
    assert set(commands(alice)) == {"alice.Run", "alice.checkReply", "both.F", HELPERS}
    assert set(commands(bob)) == {"bob.Run", "both.F", "verification/steps_Bob"}
    assert "entry point, not Run" in gobra.audit(shared).problems[0].message


def test_only_imports_that_gobra_does_not_need_get_an_empty_stub():
    assert "tamlink_stubs/crypto/rsa/empty.gobra" in commands(dh())["alice.Run"].files
    program = with_files(dh(), {"lib/n.go": 'package lib\n\nimport "net"\n\nvar C net.Conn\n'})
    assert "tamlink_stubs/net/empty.gobra" not in commands(program)["alice.Run"].files


def test_the_jvm_exits_when_its_heap_is_full():
    options = commands(dh())["alice.Run"].env["JAVA_TOOL_OPTIONS"].split()
    assert {"-XX:+ExitOnOutOfMemoryError", "-Xmx2730m"} <= set(options)


def test_roles_share_the_checks_of_what_they_both_use():
    both = (
        'package both\n\nimport "dh/lib"\n\nfunc F() error { return lib.Refuse(lib.WrongPeer) }\n'
    )
    shared = with_files(dh(), {"bob/bob.go": BOB, "both/b.go": both})
    alice = replace(shared, siblings=("Bob",))
    bob = replace(shared, role="Bob", siblings=("Alice",))
    assert commands(alice)["both.F"] == commands(bob)["both.F"]
    assert probing(alice).keys() & probing(bob).keys() == {"both.F", "axioms", "bindings"}
    assert all(probing(alice)[name] == probing(bob)[name] for name in probing(bob))


def test_each_package_has_a_run_of_its_own():
    run, check, helpers = (check.batch for check in gobra.checks(dh()))
    assert run is check and run is not helpers


def probing(program):
    return {probe.name: probe.check.command for probe in gobra.probes(program)}


def probed_lines(program, name="alice.Run"):
    """The lines of the function as its probe has it."""
    files, plain = probing(program)[name].files, commands(program)[name].files
    (text,) = (files[path] for path in files if files[path] != plain[path])
    return text.decode().split("\n")


def test_a_body_concerns_the_probe_of_its_function_alone():
    before, after = probing(dh()), probing(edited(dh(), "reply.X != gx", "gx != reply.X"))
    assert [name for name in after if after[name] != before[name]] == ["alice.checkReply"]


def test_a_false_assertion_follows_each_step():
    lines = dh().files[ALICE].decode().split("\n")
    words = (
        "= steps.",
        "{ steps.",
        "env.S",
        "env.R",
        "lib.NewExponent",
        "return key",
        "return reply",
    )
    expected = [n for n, line in enumerate(lines, 1) if any(word in line for word in words)]
    *assertions, axioms, binding = traps(dh())
    assert [trap.origin.line for trap in assertions] == expected
    assert axioms.origin.file == "verification/term/term.gobra" and binding.unbound
    written = probed_lines(dh()) + probed_lines(dh(), "alice.checkReply")
    assert written.count("refute false") == len(expected)


def test_the_assertion_after_an_operation_is_on_the_path_where_it_succeeded():
    lines = probed_lines(dh())
    start = next(n for n, line in enumerate(lines) if "env.Send(gx" in line) + 1
    leaving = ["if err != nil {", "assume false", 'return "", err', "}"]
    assert lines[start : start + 5] == [*leaving, "refute false"]


def test_a_step_in_the_head_of_a_switch_is_followed_in_its_first_case():
    head = "\terr = env.Send(gx /*@, p3, rid, offerT @*/)\n"
    cases = "\tswitch env.Send(gx /*@, p3, rid, offerT @*/) {\n\tcase nil:\n\tdefault:\n\t}\n"
    lines = probed_lines(edited(dh(), head, cases))
    assert lines[lines.index("case nil:") + 1] == "refute false"


def test_a_function_without_steps_is_not_proved_again_but_brings_its_axioms():
    lemma = "/*@\nghost\ndecreases\nfunc lemma(t Term) {\nassert gamma(t) == gamma(t)\n}\n@*/\n"
    lines = probed_lines(edited(dh(), END, f"{END}\n{lemma}"), "alice.lemma")
    assert lines[-5:-2] == ["assume false", "assert gamma(t) == gamma(t)", "}"]
    assert lines[-2].endswith("() { refute false }")
