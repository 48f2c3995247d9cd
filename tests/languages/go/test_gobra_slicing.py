"""What a run of some of a package's functions is given of the packages that it imports."""

import pytest
from go_programs import ALICE, dh, edited, with_files

from tamlink.languages import go as gobra

CHECK = "\tif reply.X != gx {"
IOSPEC = "verification/iospec/Alice.gobra"


def given(program, *names):
    """The files of the run, and those of the key."""
    checks = {check.name: check for check in gobra.checks(program)}
    names = names or ("alice.checkReply",)
    return checks[names[0]].batch.command(names).files, checks[names[0]].command.files


def text(program):
    return b"".join(given(program)[0].values()).decode()


def with_ghost(statement):
    return edited(dh(), CHECK, f"\t//@ {statement}\n{CHECK}")


@pytest.mark.parametrize("name", ["alice.Run", "alice.checkReply"])
def test_only_imported_text_is_removed_and_lines_keep_their_numbers(name):
    files, whole = given(dh(), name)
    assert files.keys() == whole.keys() and files != whole
    for path, content in files.items():
        if path.startswith(ALICE):
            assert content == whole[path]
        lines = zip(content.split(b"\n"), whole[path].split(b"\n"), strict=True)
        for line, original in lines:
            letters = iter(original)
            assert all(letter in letters for letter in b"".join(line.split())), (path, line)


def test_a_whole_package_gets_all_of_the_users_imports_so_that_no_mistake_in_them_goes_unseen():
    files, whole = given(dh(), "alice.Run", "alice.checkReply")
    shorter = {path for path in whole if files[path] != whole[path] and not path.startswith(ALICE)}
    assert IOSPEC in shorter and shorter <= dh().generated


@pytest.mark.parametrize(
    ("name", "declaration", "kept"),
    [
        ("Shown", "", False),
        ("Shown", "type I interface{ Shown() string }", True),
        ("Shown", 'import "sync"\n\nvar Held sync.Locker', True),
        ("Error", "", True),
    ],
    ids=["unused", "interface", "foreign-interface", "error"],
)
def test_a_method_that_is_not_due_stays_only_if_it_can_count(name, declaration, kept):
    method = f'type T int\n\nfunc (t T) {name}() string {{ return "" }}\n'
    program = with_files(dh(), {"alice/more.go": f"package alice\n\n{declaration}\n\n{method}"})
    assert (f"(t T) {name}()" in text(program)) == kept
    assert f"(t T) {name}()".encode() in b"".join(given(program, f"alice.T.{name}")[0].values())


def test_a_function_stays_only_if_something_names_it():
    assert "func ParseReply" in text(dh()) and "func replyB" in text(dh())
    assert "func Sign(" not in text(dh()) and "func Step_Alice_offer" not in text(dh())


def test_an_axiom_stays_only_if_a_trigger_can_match():
    axiom = "confirm1(confirm(a, b, c, d)) == a"
    assert axiom not in text(with_ghost("t := confirm1(kBT)"))
    assert axiom in text(with_ghost("t := confirm1(confirm(kBT, kBT, kBT, kBT))"))


def test_an_axiom_brings_those_that_it_can_trigger():
    assert "confirm1B(confirmB(" not in text(dh())
    assert "confirm1B(confirmB(" in text(with_ghost("t := confirm(kBT, kBT, kBT, kBT)"))


@pytest.mark.parametrize(
    ("statement", "opened"),
    [
        ("assert P_Alice(p, r, s)", False),
        ("unfold P_Alice(p, r, s)", True),
        ("fold acc(iospec.P_Alice(p, r, s), 1/2)", True),
        ("assert unfolding P_Alice(p, r, s) in true", True),
        ("q := P_Alice!<p, r, s!>", True),
    ],
)
def test_a_generated_predicate_has_a_body_only_where_it_is_opened(statement, opened):
    spec = given(with_ghost(statement))[0][IOSPEC]
    assert b"pred P_Alice(" in spec
    assert (b"phiR_Alice_0(" in spec) == opened


@pytest.mark.parametrize(
    ("declaration", "kept"),
    [
        ("func (d Data) Shown() {}", False),
        ("func (d Data) Shown() {}\n\ntype I interface{ Shown() }", True),
        ('import "sync"\n\nvar Held sync.Locker\n\nfunc (d Data) Shown() {}', True),
        ("/*@\nghost type D domain {\nfunc Shown() bool\naxiom { Shown() }\n}\n@*/", True),
    ],
    ids=["unused", "interface", "foreign-interface", "domain"],
)
def test_the_library_keeps_what_can_count_without_being_called(declaration, kept):
    program = with_files(dh(), {"lib/more.go": f"package lib\n\n{declaration}\n"})
    assert (b"Shown() " in given(program)[0]["lib/more.go"]) == kept
