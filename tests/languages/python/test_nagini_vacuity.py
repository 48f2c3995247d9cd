import ast

import pytest
from python_programs import alice, alice_files

from tamlink.languages import python as nagini
from tamlink.runners.job import Ending, Outcome

ROLE = """from library import *
from verification.role_Alice import *

def leak(data: bytes) -> bool:
    Requires(bytes_of(data) is bytes_of(b"{}"))
    return is_reply(data)  # before

def run(p: Position, k: Term, data: bytes) -> None:
    Requires(holds_token(p) and P_Alice(p) and state(p) is empty())
    if len(data) > 1: p = step_Alice_offer(p, k, k, k, k, k); later = 1  # after
    else:
        public_share(data)
        leak(data)  # after
    while is_reply(data):  # before
        p = step_Alice_offer(  # after
            p, k, k, k, k, k
        )
        public_share(data * later)  # after"""


def probe_of(text):
    (probe,) = nagini.probes(alice({**alice_files(), "alice.py": text}))
    return probe


def test_where_the_false_assertions_stand():
    probe = probe_of(ROLE)
    marked = [number for number, line in enumerate(ROLE.split("\n"), 1) if "  # " in line]
    assert sorted(at.line for at in probe.origins if at.file == "alice.py") == marked
    text = probe.check.command.files["alice.py"].decode()
    assert text.count("if tamlink_either():") == text.count("Assert(False)") == len(marked)


def test_each_trap_is_read_as_its_own():
    probe = probe_of(ROLE)
    lines = probe.check.command.files["alice.py"].decode().split("\n")
    numbers = [number for number, line in enumerate(lines, 1) if "Assert(False)" in line]
    for number, trap in zip(numbers, probe.traps, strict=False):
        error = f"alice.py:{number}:1:{number}:9: error: Assert might fail."
        text = f"Verification failed\nErrors:\n{error}\nVerification took 1.0 seconds."
        (rejected,) = probe.check.read(Outcome(Ending.EXITED, 1, text)).diagnostics
        assert rejected.at == trap.at
    marked = [number for number, line in enumerate(ROLE.split("\n"), 1) if "  # " in line]
    assert [trap.origin.line for trap in probe.traps[: len(numbers)]] == marked


def test_each_function_is_copied_once_and_every_failure_is_reported():
    command = probe_of(ROLE).check.command
    counts = {
        node.name: ast.unparse(node).count("Assert(False)")
        for node in ast.parse(command.files["alice.py"]).body
        if isinstance(node, ast.FunctionDef)
    }
    assert {name: count for name, count in counts.items() if count} == {
        "tamlink_probe_1": 1,
        "tamlink_probe_2": 5,
    }
    assert any(arg.endswith(",--numberOfErrorsToReport=0") for arg in command.args)


def test_line_ends_do_not_move_the_places():
    assert probe_of(ROLE.replace("\n", "\r\n")).places == probe_of(ROLE).places


def test_the_axioms_are_probed_under_no_precondition():
    text = probe_of(ROLE).check.command.files["tamlink_probes.py"].decode()
    assert "Requires" not in text
    assert "equation_getMessage(" in text


HELPERS = """from library import *
from verification.role_Alice import *
CONFIRM = False

def offer(p: Position, k: Term) -> bool:
    p = step_Alice_offer(p, k, k, k, k, k)
    return True

def answer(p: Position, k: Term, really: bool) -> None:
    if not really:
        return
    p = step_Alice_confirm(p, k, k, k, k, k, k)

def run(p: Position, k: Term, ready: bool) -> None:
    Requires(holds_token(p) and P_Alice(p) and state(p) is empty())
    """


@pytest.mark.parametrize(
    ("body", "rules"),
    [
        ("pass", set()),
        ("offer(p, k)", {"Alice_offer"}),
        ("return\n    offer(p, k)", set()),
        ("if CONFIRM and ready: offer(p, k)", set()),
        ("offer(p, k); answer(p, k, CONFIRM)", {"Alice_offer"}),
        ("offer(p, k); answer(p, k, ready)", {"Alice_offer", "Alice_confirm"}),
    ],
)
def test_a_rule_counts_only_where_the_entry_point_can_reach_its_step(body, rules):
    assert {trap.rule for trap in probe_of(HELPERS + body).traps} - {""} == rules


def test_a_helper_that_may_be_skipped_must_be_shown_reachable():
    probe = probe_of(HELPERS + "done = ready and offer(p, k)")
    lines = probe.check.command.files["alice.py"].decode().split("\n")
    trapped = [line.strip() for line in lines]
    assert "done = ready and (offer(p, k) if tamlink_never() else offer(p, k))" in trapped
