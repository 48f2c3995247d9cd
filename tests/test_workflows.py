"""The workflows' rules, and their own shell scripts, each run in a checkout of its own."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parent.parent
WORKFLOWS = sorted((ROOT / ".github/workflows").glob("*.yml"))
VERIFY = yaml.safe_load((ROOT / ".github/workflows/verify.yml").read_text())
ACTION = yaml.safe_load((ROOT / "action.yml").read_text())
MODEL = """theory Small begin
builtins: hashing
rule Make: [ Fr(~k) ] --[ Secret(~k) ]-> [ Out(h(~k)) ]
lemma secrecy: "All k #i. Secret(k) @ i ==> not (Ex #j. K(k) @ j)"
end
"""


def steps(file):
    document = yaml.safe_load(file.read_text())
    jobs = document.get("jobs") or {"action": document["runs"]}
    return [step for job in jobs.values() for step in job["steps"]]


@pytest.mark.parametrize("file", [*WORKFLOWS, ROOT / "action.yml"], ids=lambda file: file.name)
def test_no_expression_reaches_a_shell_and_every_action_is_pinned(file):
    for step in steps(file):
        assert "${{" not in step.get("run", "")
        if uses := step.get("uses"):
            assert re.fullmatch(r"actions/[\w/-]+@[0-9a-f]{40}", uses)
            assert "checkout" not in uses or step["with"]["persist-credentials"] is False


@pytest.mark.parametrize("file", WORKFLOWS, ids=lambda file: file.name)
def test_jobs_may_only_read(file):
    workflow = yaml.safe_load(file.read_text())
    assert workflow["permissions"] == {}
    assert all(job["permissions"] == {"contents": "read"} for job in workflow["jobs"].values())


class Runners:
    """Stands for GitHub: a new copy of the project per job, and one folder for the artifacts."""

    def __init__(self, folder):
        self.folder, self.project, self.count = folder, folder / "project", 0
        self.summary, self.output = folder / "summary", folder / "output"
        self.project.mkdir()
        for case in ("one", "two"):
            (self.project / f"{case}.spthy").write_text(MODEL.replace("Small", case))
        (self.project / "pipeline.yaml").write_text(
            "version: 1\nmissing_provers: report\n"
            "cases: {one: {model: one.spthy}, two: {model: two.spthy}}\n"
        )

    def job(self, job, *names, **env):
        """Runs the named steps, all of them; gives their exit codes."""
        self.count += 1
        self.checkout = shutil.copytree(self.project, self.folder / f"job-{self.count}")
        env = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "GITHUB_ACTIONS": "true",
            "GITHUB_OUTPUT": str(self.output),
            "GITHUB_STEP_SUMMARY": str(self.summary),
            "RUNNER_TEMP": str(self.folder),
            "FULL": "",
            **env,
        }
        scripts = {step.get("id"): step.get("run") for step in job["steps"]}
        bash = [shutil.which("bash"), "--noprofile", "--norc", "-eo", "pipefail", "-c"]
        self.done = [
            subprocess.run([*bash, scripts[name]], cwd=self.checkout, env=env, capture_output=True)
            for name in names
        ]
        return [done.returncode for done in self.done]

    def plan(self):
        assert self.job(VERIFY["jobs"]["plan"], "plan") == [0]
        return json.loads(self.output.read_text().removeprefix("plan="))["include"]

    def shard(self, shard, **env):
        env |= {"SHARD": shard["name"], "TASKS": shard["tasks"]}
        return self.job(VERIFY["jobs"]["shard"], "clean", "run", "pack", **env)

    def merge(self, **env):
        return self.job(VERIFY["jobs"]["merge"], "merge", "summary", **env)

    def action(self, **env):
        if not (self.folder / "tamlink").exists():
            (self.folder / "tamlink").symlink_to(Path(sys.executable).parent.parent)
        return self.job(ACTION["runs"], "run", "summary", TASKS="all\n", **env)

    def verdicts(self):
        report = json.loads((self.checkout / "reports/report.json").read_text())
        return {result["task"]: result["verdict"] for result in report["results"]}, report["claims"]


@pytest.fixture
def runners(tmp_path):
    return Runners(tmp_path)


@pytest.mark.prover("tamarin-prover")
def test_merged_shards_equal_one_run_and_need_every_piece(runners):
    shards = runners.plan()
    assert [runners.shard(shard, FULL="true") for shard in shards] == [[0, 0, 0]] * 2
    assert runners.merge(FULL="true") == [0, 0]
    merged = runners.verdicts()
    assert merged[0]["prove:two:secrecy"] == "verified"
    assert runners.action() == [0, 0]
    assert runners.verdicts() == merged

    (runners.project / "two.spthy").write_text(MODEL.replace("h(~k)", "~k"))
    assert runners.merge() == [1, 0]
    assert "prove:two:secrecy belongs to other inputs" in runners.summary.read_text()
    shutil.rmtree(runners.folder / "shards" / shards[1]["name"])
    assert runners.merge() == [1, 0]
    assert "prove:two:secrecy is in no shard" in runners.summary.read_text()

    assert runners.shard(shards[1]) == [0, 1, 0]
    assert runners.merge() == [1, 0]
    assert b"\n::error file=two.spthy,line=4," in runners.done[0].stdout
    assert ">knows</text>" in (runners.checkout / "reports/index.html").read_text()


def test_a_missing_prover_fails_the_shard_the_merge_and_the_action(runners):
    with (runners.project / "pipeline.yaml").open("a") as file:
        file.write("tools: {tamarin-prover: {command: ./absent}}\n")
    assert runners.shard(runners.plan()[0]) == [0, 1, 0]
    assert runners.merge() == [1, 0]
    assert runners.summary.read_text().startswith("# ❌")
    assert runners.action() == [1, 0]


def test_the_merge_fails_without_any_shard(runners):
    assert runners.merge() == [1, 0]


@pytest.mark.parametrize("ending", ["success", "failure", "cancelled", "skipped"])
def test_the_merge_passes_only_if_every_shard_did(runners, ending):
    assert VERIFY["jobs"]["merge"]["if"] == "always()"
    assert runners.job(VERIFY["jobs"]["merge"], "require", SHARDS=ending) == [ending != "success"]


def test_the_action_checks_its_input_and_drops_committed_evidence(runners):
    (runners.project / ".tamlink/evidence").mkdir(parents=True)
    assert runners.job(ACTION["runs"], "prepare", FULL="yes") == [2]
    assert runners.job(ACTION["runs"], "prepare", FULL="false") == [0]
    assert not (runners.checkout / ".tamlink").exists()
