"""The sessions that `tamlink init --model` writes in Python."""

import ast
import shutil
import subprocess
from dataclasses import replace
from functools import cache

import pytest
from generated import PROTOCOLS, init
from python_programs import DH, TESTS, execute, verdicts

from tamlink.checks import Verdict
from tamlink.iospec.derive import specify
from tamlink.languages import python as nagini
from tamlink.languages.authoring import Blueprint
from tamlink.languages.base import Program
from tamlink.languages.python import role
from tamlink.library.derive import derive_library
from tamlink.library.suggest import suggest
from tamlink.model.load import load
from tamlink.program.compile import compile_roles
from tamlink.runners.job import Ending, Outcome

MODELS = [
    *sorted((TESTS / "protocols").glob("*.spthy")),
    TESTS / "models/awkward-names.spthy",
    DH / "model/dh.spthy",
]


def encoded(texts, folder=""):
    return {folder + path: text.encode() for path, text in texts.items()}


@cache
def programs(model):
    theory = load(model).theory
    spec = specify(theory)
    library = derive_library(spec, {}, suggest(spec))
    roles = compile_roles(theory, library)
    blueprint = Blueprint("test", library, roles, {each.role: ("receive",) for each in roles})
    generated = encoded(nagini.render(spec, {}, "verification"), "verification/")
    supplied = encoded(nagini.render_library(library, {}, "verification"), "verification/")
    files = generated | supplied | encoded(role.scaffold(blueprint).files)
    for code in roles:
        files |= encoded(role.role(blueprint, code))
    shared = Program("", spec, files, frozenset(generated), trusted=("main.py",))
    shared = replace(shared, options=role.scaffold(blueprint).options)
    shared = replace(shared, library=library, supplied=frozenset(supplied))
    names = [code.role for code in roles]
    return {n: replace(shared, role=n, siblings=tuple(set(names) - {n})) for n in names}


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_each_role_passes_the_audit_and_takes_all_its_rules(model):
    for name, program in programs(model).items():
        audit, (probe,) = nagini.audit(program), nagini.probes(program)
        assert (audit.problems, audit.uncovered) == ((), ())
        rules = {step.rule for step in program.spec.role(name).steps}
        assert {trap.rule for trap in probe.traps} - {""} == rules


def test_a_result_is_tied_to_its_state():
    (returned,) = nagini.audit(programs(DH / "model/dh.spthy")["Alice"]).returns
    assert (returned.state, returned.argument) == ("St_Alice_2", 5)


@pytest.mark.skipif(not shutil.which("ruff"), reason="needs ruff")
def test_ruff_leaves_the_code_alone(tmp_path):
    for model in MODELS:
        (tmp_path / model.stem / "verification").mkdir(parents=True)
        for path, content in next(iter(programs(model).values())).files.items():
            if "/" not in path:
                (tmp_path / model.stem / path).write_bytes(content)
    subprocess.run(["ruff", "format", "--diff", "--no-cache"], cwd=tmp_path, check=True)


@pytest.mark.prover("nagini")
def test_nagini_verifies_a_role():
    assert verdicts(programs(TESTS / "protocols/feed.spthy")["Reader"]) == {Verdict.VERIFIED}


def test_a_dropped_guard_is_marked_at_the_step_that_needs_it(tmp_path):
    init(tmp_path, PROTOCOLS["feed"], "python")
    [patch] = (tmp_path / "controls/python-reader").iterdir()
    [marked] = [line for line in patch.read_text().splitlines() if "tamlink:rejected" in line]
    assert "step_Reader_read(" in marked


def test_one_fold_serves_a_row_of_checks():
    text = programs(DH / "model/dh.spthy")["Alice"].files["alice.py"].decode()
    confirm = text.partition("def alice_confirm")[2].partition("    def ")[0]
    assert (confirm.count("        return "), confirm.count("Fold(")) == (10, 3)


@pytest.mark.parametrize(
    ("clause", "field"),
    [*enumerate(["B", "A", "'g'^~x", "revealSign(reply(B, A, 'g'^~x, Y), kB)"])],
)
def test_a_failed_pattern_names_the_field(clause, field):
    program = programs(DH / "model/dh.spthy")["Alice"]
    (check,) = [each for each in nagini.checks(program) if each.name.endswith("confirm")]
    stub = ast.parse(check.command.files["verification/role_Alice.pyi"])
    (helper,) = [f for f in stub.body if getattr(f, "name", "") == "pattern_Alice_confirm_1"]
    clauses = [ast.unparse(each.value.args[0]) for each in helper.body]
    failed = [each for each in clauses if each.startswith("gamma(m)")][clause]
    lines = check.command.files["alice.py"].decode().split("\n")
    line = next(number for number, text in enumerate(lines, 1) if helper.name in text)
    output = (
        f"Verification failed\nErrors:\nalice.py:{line}:1:{line}:9: error: The precondition of "
        f"method {helper.name} might not hold. Assertion {failed} might not hold.\n"
        "Verification took 1.0 seconds."
    )
    (diagnostic,) = check.read(Outcome(Ending.EXITED, 1, output)).diagnostics
    assert f"has not checked `{field}`" in diagnostic.message


@pytest.mark.prover("nagini")
def test_nagini_names_the_field_inside_a_ciphertext():
    program = programs(TESTS / "protocols/nsl.spthy")["R"]
    careless = program.files["r.py"].replace(b"equal(got_nr, nr)", b"equal(got_nr, got_nr)")
    checks = nagini.checks(replace(program, files={**program.files, "r.py": careless}))
    (check,) = [each for each in checks if each.name == "RSession.r_2"]
    assert "has not checked `~nr`" in check.read(execute(check.command)).reason
