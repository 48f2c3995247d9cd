"""On output saved from Gobra v26.02, for a package `role` with the members below.

run.gobra holds `Send`, which has no body, and `Run`, which calls it in line 10.
"""

import json
import re
from pathlib import Path

import pytest
from go_programs import login, with_files

from tamlink.checks import Verdict
from tamlink.errors import Location
from tamlink.languages import go as gobra
from tamlink.languages.go.output import STATISTICS, GobraSubject, read
from tamlink.runners.job import Ending, Outcome

ALL = GobraSubject("role", {"role": ("Run", "T.One", "Mem")})


def saved(name, edit=lambda text: text, **changes):
    run = json.loads((Path(__file__).parent / "output" / f"{name}.json").read_text())
    collected = {STATISTICS: json.dumps(run["statistics"]).encode()}
    fields = {
        "exit_code": run["exit_code"],
        "output": edit("\n".join(run["output"])),
        "collected": {} if run["statistics"] is None else collected,
    }
    return Outcome(Ending.EXITED, **fields | changes)


def test_verified_needs_every_member_in_the_statistics():
    assert read(ALL, saved("verified")).verdict is Verdict.VERIFIED
    for members in ({"role": ("Run", "Other")}, {"role": ("Send",)}, {"other": ("Run",)}, {}):
        assert read(GobraSubject("role", members), saved("verified")).verdict is Verdict.ERROR


def test_a_failure_stands_at_the_call_and_names_the_permission():
    reading = read(ALL, saved("failed"))
    assert reading.verdict is Verdict.FAILED
    (diagnostic,) = reading.diagnostics
    assert (diagnostic.at, diagnostic.rule) == (Location("role/run.gobra", 10), "OutFact")
    assert diagnostic.message.endswith("Permission to e_OutFact(m) might not suffice.")


def test_a_failure_is_reported_at_the_line_that_it_was_cut_from():
    origins = {"role/run.gobra": ("role/role.go", range(101, 112))}
    reading = read(GobraSubject("Run", {"role": ("Run",)}, origins=origins), saved("failed"))
    assert reading.diagnostics[0].at == Location("role/role.go", 110)


def test_a_member_is_verified_beside_another_that_fails():
    foreign = {"role/run.gobra"}
    assert (
        read(GobraSubject("One", {"role": ("T.One",)}, foreign), saved("failed")).verdict
        == "verified"
    )
    assert (
        read(GobraSubject("Run", {"role": ("Run",)}, foreign), saved("failed")).verdict == "error"
    )


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("package-timeout", Verdict.TIMEOUT),
        ("no-member-selected", Verdict.ERROR),
        ("no-verify-in-file", Verdict.ERROR),
        ("jvm-error", Verdict.ERROR),  # a stack overflow, from a huge comment
    ],
)
def test_exit_0_on_a_faulty_file_is_not_verified(name, verdict):
    outcome = saved(name)
    assert outcome.exit_code == 0
    assert read(ALL, outcome).verdict is verdict


@pytest.mark.parametrize("name", ["type-error", "syntax-error"])
def test_a_program_that_cannot_be_read_has_not_failed(name):
    reading = read(ALL, saved(name))
    assert reading.verdict is Verdict.ERROR
    assert reading.reason.startswith("Gobra cannot read the program: role/run.gobra:10: ")


@pytest.mark.parametrize("name", ["no-z3", "unknown-option"])
def test_a_run_that_could_not_start_is_an_error(name):
    assert read(ALL, saved(name)).verdict is Verdict.ERROR


def test_a_full_heap_is_out_of_memory():
    assert read(ALL, saved("out-of-memory")).verdict is Verdict.OUT_OF_MEMORY


@pytest.mark.parametrize("name", ["verified", "failed"])
@pytest.mark.parametrize(
    "damage",
    [
        {"output": ""},
        {"edit": lambda text: text[: text.index("Gobra found")]},
        {"edit": lambda text: text + "\nAn unknown Exception was thrown.\nboom"},
        {"exit_code": -9},
        {"dropped": 1},
        {"collected": {}},
        {"collected": {STATISTICS: b'[{"name": "role.Run", "viperMem'}},
        {"collected": {STATISTICS: b"[]"}},
        {"collected": {STATISTICS: b"[1]"}},
    ],
)
def test_damaged_output_is_an_error(name, damage):
    assert read(ALL, saved(name, **damage)).verdict is Verdict.ERROR


def test_the_exit_code_must_agree():
    assert read(ALL, saved("verified", exit_code=1)).verdict is Verdict.ERROR
    assert read(ALL, saved("failed", exit_code=0)).verdict is Verdict.ERROR


def test_a_package_in_pieces_is_not_believed():
    outcome = saved("verified", lambda text: text.replace("progress=1/1", "progress=1/2"))
    assert read(ALL, outcome).verdict is Verdict.ERROR


@pytest.mark.parametrize(("name", "verdict"), [("verified", "verified"), ("failed", "failed")])
def test_the_banner_the_log_format_and_the_summarys_wording_do_not_matter(name, verdict):
    def reworded(text):
        text = re.sub(r"(?m)^[\d:.]+ \[.*?\] [A-Z]+ \S+ - ", "", text)
        text = re.sub(r"(?m)^Gobra 1.*", "Gobra 2.0 (abcdef)", text)
        return re.sub(r"Gobra found (\d+) errors?\.", r"Gobra has found \1 error(s)", text)

    assert read(ALL, saved(name, reworded)).verdict == verdict


def probe_of(function):
    code = f'package role\n\nfunc {function}() int {{\n\treturn len("")\n}}\n'
    probes = gobra.probes(with_files(login(), {"role/role.go": code}))
    return next(probe for probe in probes if probe.name == f"role.{function}")


def test_a_trap_is_refuted_only_in_a_function_that_gobra_says_it_verified():
    probe = probe_of("Run")
    reading = probe.check.read(saved("verified"))
    assert [each.at for each in reading.diagnostics] == [Location("role/role.go", 4)]
    assert probe_of("Other").check.read(saved("verified")).verdict is Verdict.ERROR


@pytest.mark.parametrize(
    "name", ["failed", "no-member-selected", "no-verify-in-file", "jvm-error", "package-timeout"]
)
def test_no_other_failure_and_no_silence_refutes_a_trap(name):
    reading = probe_of("Run").check.read(saved(name))
    assert reading.verdict in (Verdict.ERROR, Verdict.TIMEOUT) and not reading.diagnostics
