"""The adapter on saved output of the real Nagini. The first line of each file is its exit code.

`python tests/languages/python/test_nagini_output.py VERSION NAME...`, with tests/ on PYTHONPATH,
saves them anew from the Nagini on PATH.
"""

import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import python_programs
from python_programs import execute, login

from tamlink.checks import Verdict
from tamlink.errors import Location
from tamlink.languages import python as nagini
from tamlink.languages.python.adapter import by_hand
from tamlink.runners.job import Ending, Outcome

SAVED = Path(__file__).parent / "output"
VERSIONS = ("1.2.0", "1.3.1")

TRAPS = """from helper import *
from verification.role_Alice import *

def run(p: Position) -> None:
    Requires(holds_token(p) and P_Alice(p) and state(p) is empty())
    Assume(False)
    p = step_Alice_offer(p, thread(p), thread(p), thread(p), thread(p), thread(p))

@ContractOnly
def believed() -> None:
    Ensures(False)

def never_called() -> None:
    Requires(False)
    Assert(False)
"""
HELPER = "from verification.contracts import *\ndef imported() -> None:\n    Assert(False)\n"


def alice_files():
    """The text that the saved line numbers refer to, whatever becomes of the case's role."""
    return {**python_programs.alice_files(), "alice.py": (SAVED / "alice.txt").read_bytes()}


def alice(files=None):
    return python_programs.alice(files or alice_files())


def edited(old, new, file="alice.py"):
    files = alice_files()
    assert files[file].count(old.encode()) == 1
    return alice({**files, file: files[file].replace(old.encode(), new.encode())})


def selecting(check, members):
    args = [f"--select={members}" if "--select" in arg else arg for arg in check.command.args]
    return replace(check, command=replace(check.command, args=tuple(args)))


def check(name):
    match name:
        case "verified":
            program = alice()
        case "send-secret":
            program = edited("send(session, share", "send(session, exponent")
        case "probes":
            return nagini.probes(login())[0].check
        case "type-error":
            program = edited("public_share(exponent)", "public_share(1)")
        case "invalid-program":
            program = edited("    # Confirm.\n", "    Requires(True)\n")
        case "crash":  # Viper refuses a function whose contract calls it.
            old = "def reply_echo(data: bytes) -> bytes:"
            new = f"{old}\n    Ensures(reply_echo(data) is Result())\n   "
            program = edited(old, new, "library.pyi")
        case "unknown-member":
            return selecting(check("verified"), "nothing")
        case "traps":
            return selecting(by_hand(traps()), "run,believed,never_called")
    return by_hand(program)


def traps():
    return alice({**alice_files(), "alice.py": TRAPS, "helper.py": HELPER})


def saved(name, version="1.2.0"):
    code, _, text = (SAVED / f"{name}-{version}.txt").read_text().partition("\n")
    return Outcome(Ending.EXITED, int(code), text)


def line_of(program, text):
    lines = program.files["alice.py"].decode().split("\n")
    return Location("alice.py", next(n for n, line in enumerate(lines, 1) if text in line))


@pytest.mark.parametrize("version", VERSIONS)
def test_verified(version):
    reading = check("verified").read(saved("verified", version))
    assert (reading.verdict, reading.reason) == (Verdict.VERIFIED, "Nagini verified run")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_failure_stands_at_the_call(version):
    reading = check("send-secret").read(saved("send-secret", version))
    (diagnostic,) = reading.diagnostics
    assert reading.verdict is Verdict.FAILED
    assert diagnostic.at == line_of(alice(), "send(session, share")
    assert "precondition of method send" in diagnostic.message
    assert diagnostic.rule == "OutFact"
    sends = r"rule Alice_offer \(.*dh.spthy:\d+\) sends `'g'\^~x`; these bytes are not shown to be"
    assert re.match(sends, diagnostic.message)


@pytest.mark.parametrize("version", VERSIONS)
def test_each_probe_is_rejected_on_its_own(version):
    (probe,) = nagini.probes(login())
    reading = probe.check.read(saved("probes", version))
    assert sorted(each.at for each in reading.diagnostics) == sorted(probe.places)
    assert [(trap.origin.file, trap.rule, trap.unbound) for trap in probe.traps] == [
        ("server.py", "Challenge", ""),
        ("server.py", "Admit", ""),
        ("server.py", "", ""),
        ("library.pyi", "", "send"),
        ("verification/algebra.pyi", "", ""),
    ]


def test_another_error_at_an_outputs_trap_does_not_count():
    (probe,) = nagini.probes(login())
    outcome = saved("probes")
    other = outcome.output.replace("Refute holds in all cases", "A precondition might not hold")
    rejected = {each.at for each in probe.check.read(replace(outcome, output=other)).diagnostics}
    assert rejected == {trap.at for trap in probe.traps if not trap.unbound}


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("name", "text"), [("type-error", "public_share("), ("invalid-program", "# Confirm.")]
)
def test_what_cannot_be_translated_is_an_error_though_it_exits_like_a_failure(name, text, version):
    outcome = saved(name, version)
    reading = check(name).read(outcome)
    assert outcome.exit_code == saved("send-secret", version).exit_code
    assert reading.verdict is Verdict.ERROR
    assert reading.diagnostics[0].at == line_of(alice(), text)


@pytest.mark.parametrize("version", VERSIONS)
def test_selecting_nothing_is_no_proof(version):
    outcome = saved("unknown-member", version)
    assert outcome.exit_code == 0
    assert "Verification successful" in outcome.output
    assert check("verified").read(outcome).verdict is Verdict.ERROR


def test_what_nagini_accepts_in_silence_the_audit_or_the_selection_does_not():
    assert check("traps").read(saved("traps")).verdict is Verdict.VERIFIED
    refused = {problem.at for problem in nagini.audit(traps()).problems}
    assert refused == {line_of(traps(), t) for t in ("Assume", "ContractOnly", "Requires(False")}
    selected = [each.name for each in nagini.checks(traps())]
    assert selected == ["believed", "imported", "never_called", "run"]


def test_a_crash_is_an_error():
    reading = check("verified").read(saved("crash"))
    assert reading.verdict is Verdict.ERROR
    assert "no verdict" in reading.reason


@pytest.mark.parametrize("name", ["verified", "send-secret"])
def test_output_that_is_cut_off_gives_no_verdict(name):
    outcome, read = saved(name), check(name).read
    for length in range(outcome.output.index("seconds.")):
        assert read(replace(outcome, output=outcome.output[:length])).verdict is Verdict.ERROR


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("verified", {"exit_code": 1}),
        ("verified", {"exit_code": -9}),
        ("verified", {"dropped": 1}),
        ("send-secret", {"exit_code": 0}),
    ],
)
def test_the_text_and_the_ending_must_agree(name, change):
    assert check(name).read(replace(saved(name), **change)).verdict is Verdict.ERROR


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("alice.py:", "library.pyi:", Verdict.ERROR),
        ("error: The", "error: An internal error occurred. The", Verdict.ERROR),
        ("Errors:", "java.lang.OutOfMemoryError: Java heap space", Verdict.OUT_OF_MEMORY),
    ],
)
def test_only_an_obligation_of_the_code_is_a_failure(old, new, verdict):
    outcome = saved("send-secret")
    changed = replace(outcome, output=outcome.output.replace(old, new))
    assert check("send-secret").read(changed).verdict is verdict


def test_nagini_gets_only_what_it_reads():
    files = {**alice_files(), "nagini.cfg": "[Obligations]\ndisable_all = true\n", "notes.md": ""}
    assert nagini.checks(alice(files))[0].command == nagini.checks(alice())[0].command
    assert {path for path in check("verified").command.files if "/" not in path} == {
        "alice.py",
        "library.pyi",
    }


if __name__ == "__main__":
    for wanted in sys.argv[2:]:
        result = execute(check(wanted).command)
        text = re.sub(r'(File "|file:)[^"\n]*/(site-packages|bin)/', r"\1", result.output)
        (SAVED / f"{wanted}-{sys.argv[1]}.txt").write_text(f"{result.exit_code}\n{text}")
        print(f"{wanted}: {result.cpu_s:.0f} CPU seconds, {result.peak_mb:.0f} MB")
