"""`tamlink run paper` takes an artifact's code to claims, or says why not."""

import json
import os

import pytest
from projects import REPOSITORY, Project
from study.paper import sample_project

from tamlink.study.paper import artifact, copy, data


def sample(tmp_path, real=False):
    project = Project(tmp_path, real=real)
    project.env["PAPER_ARTIFACT"] = str(sample_project.write(project.root))
    return project


def tables(project):
    return json.loads(project.read("reports/paper.json"))


@pytest.mark.prover("tamarin-prover", "verifast")
def test_the_artifacts_code_gets_a_claim_only_once_its_contract_is_mended(tmp_path):
    project = sample(tmp_path, real=True)
    ran = project.run("paper")
    assert ran.code == 0, ran.output
    assert "1  tie: send ties its bytes" in ran.output
    assert "The paper's artifact: 1 of 1 claim established. Report: reports/artifact/" in ran.output
    assert "paper:model" not in ran.output  # the model is proved once
    assert tables(project)["rows"][0]["artifact"] > 0
    assert tables(project)["properties"][0]["artifact"] == "verified"
    page = project.read("reports/paper.md")
    assert "| beacon | once | established | node |" in page
    assert "| tie | java | send ties its bytes | 1 |" in page
    assert "| java/lib | the network |" in page
    assert "- It only beeps." in page
    assert "No edit changes what a compiler reads" in page
    ledger = json.loads(project.read("reports/artifact/report.json"))["ledger"]
    assert any(entry["file"] == "java/lib/Net.javaspec" for entry in ledger)
    assert "started" not in project.run("paper").output

    project.edit("theirs/edits.yaml", sample_project.TIE, "")
    ran = project.run("paper")
    assert ran.code == 1
    assert "lets any bytes out" in ran.output
    assert "The paper's artifact: 0 of 1 claim established. Its run failed." in ran.output
    assert not tables(project)["claimed"]["claims"][0]["established"]
    assert "vacuity was not rejected as it should be" in project.read("reports/paper.md")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("pipeline.yaml", "model/beacon.spthy", "{file: model/beacon.spthy, options: [--bound=9]}"),
        ("edits.yaml", "  tie:", "  name: {why: x, files: .*, pattern: eacon}\n  tie:"),
    ],
)
def test_another_proof_of_the_model_does_not_stand_for_the_artifacts(tmp_path, file, old, new):
    project = sample(tmp_path).stand_in("tamarin-prover").behave("crash")
    project.edit(f"theirs/{file}", old, new)
    assert "paper:model:all" in project.run("paper").output


def test_a_crash_on_the_artifact_fails_the_run_and_gives_no_time(tmp_path):
    project = sample(tmp_path).stand_in("tamarin-prover").behave("crash if beacon")
    ran = project.run("paper")
    assert (ran.code, ran["prove:demo:once"]["verdict"]) == (1, "verified")
    assert "paper:model" not in ran.output
    assert tables(project)["rows"][0]["artifact_note"] == "error"
    assert "**The run failed.**" in project.read("reports/paper.md")
    assert "Claim: beacon: once,verdict,,not established" in project.read("reports/paper.csv")
    assert "not established" in project.read("reports/paper.tex")


def test_no_report_on_the_artifact_outlives_a_run_without_one(tmp_path):
    project = sample(tmp_path).stand_in("tamarin-prover").behave("crash")
    report = project.root / "reports/artifact/report.json"
    project.run("paper")
    assert report.exists()
    project.edit("theirs/edits.yaml", "|-> _", "absent")
    ran = project.run("paper")
    assert (ran.code, report.exists()) == (2, False)
    assert "theirs/edits.yaml:4: this edit changes nothing" in ran.output

    del project.env["PAPER_ARTIFACT"]
    project.run("paper")
    assert (tables(project)["claimed"], report.exists()) == (None, False)


@pytest.mark.skipif("PAPER_ARTIFACT" not in os.environ, reason="needs PAPER_ARTIFACT")
@pytest.mark.prover("verifast")
def test_the_real_java_responder_passes_its_controls_only_with_the_tie(tmp_path):
    described, project = data.load(REPOSITORY).artifact, Project(tmp_path, real=True)
    copy.write(copy.make(REPOSITORY, described, artifact.find(described).parts).files, project.root)
    task = "controls:dh:java-responder:vacuity"
    assert project.run(task)[task]["as_expected"]
    project.edit("dh-java/library/Library.javaspec", " &*& sent == gamma(m)", "")
    ran = project.run(task)
    assert ran["verify:dh:java-responder"]["verdict"] == "verified"
    assert "Library.send lets any bytes out" in ran[task]["reason"]
