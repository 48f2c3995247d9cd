import json
import subprocess
import sys

import pytest
import yaml
from click.testing import CliRunner

from tamlink.commands.init import command
from tamlink.errors import InputError

TAMLINK = (sys.executable, "-c", "from tamlink.cli import main; main()")


def init(folder):
    return CliRunner().invoke(command, [str(folder)], catch_exceptions=False)


def tree(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def results(folder):
    report = json.loads((folder / "reports/report.json").read_text())
    return {result["task"]: result["verdict"] for result in report["results"]}


def test_the_project_has_its_configuration_and_workflow(tmp_path):
    folder = tmp_path / "new/my project"
    assert f"cd '{folder}'" in init(folder).stdout
    files = tree(folder)
    assert {".gitignore", "model/login.spthy", "server/server.py"} <= set(files)
    assert yaml.safe_load(files["pipeline.yaml"])["missing_provers"] == "report"
    workflow = files[".github/workflows/verify.yml"]
    assert b"--strict" in workflow
    assert yaml.safe_load(workflow)["jobs"]["verify"]["steps"][-1]["uses"] == "./.tamlink-action"


def test_a_second_run_changes_nothing_and_completes_what_is_missing(tmp_path):
    init(tmp_path)
    before = tree(tmp_path)
    (tmp_path / "server/main.py").unlink()
    assert init(tmp_path).stdout.count("wrote") == 1
    assert tree(tmp_path) == before


@pytest.mark.parametrize("name", ["pipeline.yaml", "server/server.py", "server", ".github"])
def test_a_file_in_the_way_stops_it_before_any_write(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="nothing was written"):
        init(tmp_path)
    assert tree(tmp_path) == {name: b"mine"}


def test_it_writes_through_no_dangling_link(tmp_path):
    (tmp_path / "pipeline.yaml").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="in the way"):
        init(tmp_path)
    assert tree(tmp_path) == {}


@pytest.mark.parametrize("below", ["", "sub"])
def test_the_folder_is_a_file(tmp_path, below):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError):
        init(tmp_path / "file" / below)
    assert tree(tmp_path) == {"file": b"mine"}


def test_a_repositorys_own_readme_and_gitignore_are_kept(tmp_path):
    for name in ("README.md", ".gitignore"):
        (tmp_path / name).write_text("mine")
    assert "Add to your .gitignore" in init(tmp_path).stdout
    files = tree(tmp_path)
    assert files["README.md"] == files[".gitignore"] == b"mine"
    assert "pipeline.yaml" in files


def test_without_provers_the_project_generates_runs_and_claims_nothing(tmp_path):
    init(tmp_path)
    bare = {"PATH": str(tmp_path / "none"), "TAMLINK_SOURCES": "path", "HOME": str(tmp_path)}
    subprocess.run([*TAMLINK, "run"], cwd=tmp_path, env=bare, check=True)
    assert results(tmp_path)["verify:login:server"] == "unavailable"
    printed = subprocess.check_output([sys.executable, "server/main.py"], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["right key: admitted", "wrong key: refused"]


@pytest.mark.prover("nagini")
def test_nagini_verifies_the_project_and_rejects_its_mutant(tmp_path):
    init(tmp_path)
    subprocess.run([*TAMLINK, "run", "-n", "1"], cwd=tmp_path, check=True)
    verdicts = results(tmp_path)
    assert verdicts["verify:login:server"] == "verified"
    assert verdicts["controls:login:server:skip-check"] == "failed"
    assert verdicts["controls:login:server:vacuity"] == "failed"
