import json
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from report.samples import green, replacing, result
from study.paper import sample_paper

from tamlink.checks import Reading, Verdict
from tamlink.evidence.record import ToolVersion
from tamlink.plan.orders import Execution
from tamlink.runners.job import Ending, Outcome
from tamlink.study.paper import artifact, data, task
from tamlink.study.paper.timing import timed


def execution(verdict="verified", seconds=1, origin="run"):
    tool, outcome = ToolVersion(name="p", version="1"), Outcome(Ending.EXITED, wall_s=seconds)
    return Execution(Reading(Verdict(verdict), "why"), tool, outcome, origin)


def column(tables, name):
    return [row[name] for row in (*tables["properties"], *tables["rows"])]


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("PAPER_ARTIFACT", str(sample_paper.write(tmp_path)))
    monkeypatch.setenv("TAMLINK_CACHE", str(tmp_path / "cache"))
    return tmp_path


def run(report, root, executor):
    paper = data.load(root)
    found = task.tables(paper, artifact.find(paper.artifact), None, report, executor, 1, plan=None)
    return json.loads(found.model_dump_json())


def paper_command(root, *options):
    (root / "ours.spthy").write_text(sample_paper.MODEL)
    (root / "pipeline.yaml").write_text("version: 1\ncases: {demo: {model: ours.spthy}}\n")
    tamlink = Path(sys.executable).with_name("tamlink")
    subprocess.run([tamlink, "run", *options, "paper"], cwd=root, check=True)
    return json.loads((root / "reports/paper.json").read_text())


def test_without_the_artifact_the_other_columns_still_appear(root, monkeypatch):
    monkeypatch.delenv("PAPER_ARTIFACT")
    tables = run(green(), root, executor=None)
    assert column(tables, "published") == ["verified", "verified", 5, 180, 4, 30, 9]
    assert column(tables, "artifact") == ["no artifact"] * 2 + [None] * 5
    assert column(tables, "ours") == ["verified", "verified", 20, 6, 50, 75, 2]
    assert {row["artifact_note"] for row in tables["rows"]} == {"no artifact"}


@pytest.mark.parametrize(
    ("changed", "verdict"),
    [
        (result("verify:demo:client", "timeout"), "timeout"),
        (result("verify:demo:client", "unavailable"), "unavailable"),
        (result("verify:demo:client", "failed", expected="failed"), "failed"),
        (result("verify:demo:client", origin="recorded"), "verified: recorded, not re-run here"),
    ],
)
def test_table_1_has_the_real_verdicts(root, monkeypatch, changed, verdict):
    monkeypatch.delenv("PAPER_ARTIFACT")
    assert column(run(replacing(changed), root, None), "ours")[:2] == ["verified", verdict]
    assert column(run(green(results=()), root, None), "ours")[:2] == ["not run"] * 2


def test_a_proof_that_does_not_go_through_has_no_time(root):
    executor = Mock(run_all=lambda orders, fresh: [execution(), execution("timeout")])
    tables = run(green(), root, executor)
    assert column(tables, "artifact") == ["timeout", "timeout", 2, None, 4, 33, None]
    assert tables["rows"][1]["artifact_note"] == "timeout"
    assert "java, main: timeout: why (verifast)." in tables["notes"]


def test_a_spread_has_no_cached_run():
    rounds = [[execution(seconds=99, origin="cache")], *([execution(seconds=s)] for s in (5, 1, 2))]
    assert timed(Mock(run_all=Mock(side_effect=rounds)), [], 1).timing.origin == "cache"
    found = timed(Mock(run_all=Mock(side_effect=rounds)), [], 3)
    assert (found.seconds, found.timing.runs) == (2, (5, 1, 2))
    flaky = Mock(run_all=Mock(side_effect=[[execution()], [execution("failed")]]))
    assert timed(flaky, [], 2).seconds is None


@pytest.mark.prover("tamarin-prover")
def test_one_false_lemma_fails_the_artifacts_model(root):
    false = 'lemma never: "All k #i. Secret(k) @ i ==> F"\nend'
    (root / "artifact/model/small.spthy").write_text(sample_paper.MODEL.replace("end", false))
    tables = paper_command(root)
    assert column(tables, "artifact")[0] == "failed"
    assert "DIFFER" in tables["artifact"]
    assert tables["notes"][0].startswith("model, all: failed: never: falsified")


@pytest.mark.prover("tamarin-prover", "verifast")
def test_the_real_command_on_real_provers(root):
    tables = paper_command(root, "--repeat", "2")
    assert column(tables, "artifact")[:2] == ["verified", "verified"]
    assert column(tables, "ours")[:3] == ["verified", "not run", 2]
    assert [len(tables["rows"][1][f"{of}_timing"]["runs"]) for of in ("artifact", "ours")] == [2, 2]
    assert "a keyword was renamed (1)" in (root / "reports/paper.md").read_text()
    assert (root / "artifact/java/main/Main.java").read_text().count("needs") == 1
