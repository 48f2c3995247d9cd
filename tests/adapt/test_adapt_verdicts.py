"""`model.original`, and Tamarin's verdicts. TAMARIN_EXAMPLES names the folder of its examples."""

import os
from pathlib import Path

import pytest
from adapt.adapting import KEYS, PICKUP, written
from projects import MODEL, Project

from tamlink.adapt.adaptation import adapt
from tamlink.iospec.options import Options

EXAMPLES = Path(os.environ.get("TAMARIN_EXAMPLES", "/nonexistent"))
THEORIES = sorted([*EXAMPLES.glob("classic/*.spthy"), *EXAMPLES.glob("ake/dh/*.spthy")])
needs_examples = pytest.mark.skipif(not THEORIES, reason="TAMARIN_EXAMPLES names no such folder")
COMPARISON = "controls:c:original"


def compared(project, new, old, **settings):
    project.write("old.spthy", old)
    return project.with_model(new, original="old.spthy", **settings).run("-n", "1")


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path).stand_in("tamarin-prover")


def test_the_original_is_a_case_that_makes_no_claim_and_no_noise(project):
    old = MODEL.replace("St_Node_1(~rid)", "")
    ran = compared(project, MODEL, old, lemmas={"apart": {"skip": True}})
    assert (ran.code, ran[COMPARISON]["reason"]) == (
        0,
        "2 lemmas with the same verdict in old.spthy",
    )
    assert ran["prove:c/original:main"]["verdict"] == "verified"
    assert {claim["case"] for claim in ran.report["claims"]} == {"c"}
    assert ran.proved == ["helper", "helper", "main", "main"]
    assert "cannot be linked" not in ran.output


def test_a_lemma_that_the_original_states_otherwise_is_not_counted(project):
    ran = compared(project, MODEL, MODEL.replace("z = z", "T"))
    assert ran[COMPARISON]["uncovered"] == [
        "apart is not compared with the original, which does not state it"
    ]


def test_a_comparison_of_nothing_fails(project):
    ran = compared(
        project, MODEL, MODEL.replace("lemma ", "lemma old_").replace("=helper", "=old_helper")
    )
    assert (ran.code, ran[COMPARISON]["verdict"]) == (1, "error")


@pytest.mark.parametrize(
    ("original", "line"), [("m.spthy", "is the model itself"), ("gone", "gone")]
)
def test_a_wrong_original_is_named_with_its_line(project, original, line):
    ran = project.with_model(original=original).run()
    assert ran.code == 2 and line in ran.output and "pipeline.yaml:5" in ran.output


@pytest.mark.prover("tamarin-prover")
def test_tamarin_agrees_and_a_lost_attack_fails_the_run(tmp_path):
    project, new = Project(tmp_path, real=True), adapt(PICKUP).text
    lemmas = {name: {"expect": "failed"} for name in ("only_*", "thefts_*")}
    ran = compared(project, new, PICKUP.read_text(), lemmas=lemmas)
    assert (ran.code, ran[COMPARISON]["reason"][:8]) == (0, "3 lemmas")
    ran = compared(
        project,
        new.replace("--[ Stolen(X) ]->", "--[ Stolen(X), _restrict(F) ]->"),
        PICKUP.read_text(),
        lemmas=lemmas,
    )
    assert ran.code == 1
    assert ran[COMPARISON]["reason"] == (
        "thefts_need_no_customer is verified here, but failed in the original"
    )


@pytest.mark.prover("tamarin-prover")
def test_a_look_up_that_only_the_original_has_fails_no_derivation_check(tmp_path):
    rule = "rule Client_1: [ !Pk($B, pk(k)), In(sign('hi', k)) ] --[ Heard($B) ]-> [ ]\n"
    lemma = 'lemma unheard: "All b #i. Heard(b) @ i ==> F"'
    path = written(tmp_path, KEYS.replace(", diffie-hellman", "") + rule + lemma, "plain.spthy")
    ran = compared(Project(tmp_path, real=True), adapt(path).text, path.read_text())
    assert (ran.code, ran["prove:c/original:well-formed"]["verdict"]) == (0, "verified")


@needs_examples
@pytest.mark.parametrize("path", THEORIES, ids=lambda path: path.stem)
def test_tamarins_examples_adapt_but_for_their_restrictions(path):
    open_choices = frozenset(problem.rule for problem in adapt(path).problems)
    # Only memory across threads keeps a one-pass responder from taking a message twice.
    has_one_pass = path.name.startswith(("UM_one_pass", "UM_three_pass_combined"))
    assert open_choices == ({"sid_unique"} if has_one_pass else set())
    assert not adapt(path, options=Options(acknowledged=open_choices)).problems


@needs_examples
@pytest.mark.prover("tamarin-prover")
@pytest.mark.parametrize(("name", "code"), [("NSLPK3", 0), ("NSPK3", 1)])
def test_needham_schroeder_keeps_its_verdicts(tmp_path, name, code):
    path = EXAMPLES / f"classic/{name}.spthy"
    ran = compared(Project(tmp_path, real=True), adapt(path).text, path.read_text())
    assert (ran.code, ran[COMPARISON]["verdict"]) == (code, "verified")
