"""Which functions an edit sends to Nagini again, and how a shared run is read."""

import ast

import pytest
from python_programs import alice, alice_files

from tamlink.checks import Verdict
from tamlink.errors import Location
from tamlink.keys import command_digest
from tamlink.languages import python as nagini
from tamlink.runners.job import Ending, Outcome

ROLE = """from library import *
from verification.role_Alice import *

LIMIT = 4

@Pure
def is_short(data: bytes) -> bool:
    return len(data) < LIMIT

def first(data: bytes) -> bool:
    Requires(is_short(data))
    text = '''a

    # no comment'''
    return is_reply(data)

def second(data: bytes) -> int: Ensures(Result() > 0); return 1

def run(p: Position, data: bytes) -> None:
    Requires(holds_token(p) and P_Alice(p) and state(p) is empty())
    # a comment

    if is_short(data):
        first(data)
"""


def checks(text=ROLE, **files):
    return {c.name: c for c in nagini.checks(alice({**alice_files(), "alice.py": text, **files}))}


def changed(after):
    before = {name: command_digest(check.command) for name, check in checks().items()}
    return {name for name, check in after.items() if command_digest(check.command) != before[name]}


@pytest.mark.parametrize(
    ("old", "new", "again"),
    [
        ("# a comment\n", "# another\n\n# and more\n", set()),
        ("LIMIT = 4\n", "LIMIT = 4  # bytes\n\n", set()),
        ("\n", "\r\n", set()),
        ("return is_reply(data)", "found = is_reply(data)\n    return found", {"first"}),
        ("# no comment", "# but text", {"first"}),
        ("'''a\n", "'''a\n\n", {"first"}),
        ("return 1", "return 0", {"second"}),
        ("Requires(is_short(data))", "Requires(not is_short(data))", {"first", "run"}),
        ("< LIMIT", "> LIMIT", {"is_short", "first", "run"}),
        ("LIMIT = 4", "LIMIT = 5", {"is_short", "first", "second", "run"}),
    ],
)
def test_an_edit_reaches_those_that_depend_on_it(old, new, again):
    assert changed(checks(ROLE.replace(old, new))) == again


def test_a_trusted_contract_counts_for_its_users():
    old = b"def is_reply(data: bytes)"
    library = alice_files()["library.pyi"].replace(old, b"def is_reply(data:  bytes)")
    assert changed(checks(**{"library.pyi": library})) == {"first"}


def test_a_unit_has_its_own_body_as_written_and_only_the_contracts_of_others():
    def functions(text):
        return {n.name: ast.unparse(n) for n in ast.parse(text).body if hasattr(n, "name")}

    for name, check in checks().items():
        assert functions(check.command.files["alice.py"])[name] == functions(ROLE)[name]
    others = functions(checks()["run"].command.files["alice.py"])
    assert "second" not in others
    assert others["first"].endswith("    Requires(is_short(data))\n    pass")


def failure_at(command, text):
    lines = command.files["alice.py"].decode().split("\n")
    line = next(number for number, each in enumerate(lines, 1) if text in each)
    error = f"alice.py:{line}:1:{line}:9: error: It might not hold."
    output = f"Verification failed\nErrors:\n{error}\nVerification took 1.0 seconds."
    return Outcome(Ending.EXITED, 1, output)


@pytest.mark.parametrize("text", ["return is_reply", "Requires(is_short"])
def test_a_failure_in_a_shared_run_is_its_functions_and_proves_no_other(text):
    outcome = failure_at(checks()["run"].batch.command(list(checks())), text)
    verdicts = {name: check.read(outcome).verdict for name, check in checks().items()}
    assert verdicts == dict.fromkeys(checks(), Verdict.ERROR) | {"first": Verdict.FAILED}


def test_a_stored_failure_follows_its_line():
    outcome = failure_at(checks()["run"].command, "        first(data)")
    moved = checks(ROLE.replace("    # a comment\n", "").replace("LIMIT = 4", "\n\n\nLIMIT = 4"))
    last = ROLE.count("\n")
    assert checks()["run"].read(outcome).diagnostics[0].at == Location("alice.py", last)
    assert moved["run"].read(outcome).diagnostics[0].at == Location("alice.py", last + 2)


@pytest.mark.parametrize(
    ("line", "is_lean"),
    [("pass", True), ("for n in range(3):\n        pass", False), ("Assert(1 in PSet(1))", False)],
)
def test_the_axioms_of_sets_are_left_out_only_where_none_is_used(line, is_lean):
    check = checks(ROLE.replace("# a comment", line))["run"]
    assert ("set.vpr" in check.batch.command(["run"]).files) == is_lean
    assert "set.vpr" not in check.command.files and check.batch.divide


def test_a_caller_sees_a_clause_wherever_it_stands():
    late = ROLE.replace("    return is_reply", "    Requires(len(data) > 1)\n    return is_reply")
    assert b"Requires(len(data) > 1)" in checks(late)["run"].command.files["alice.py"]
