"""The Noise case: its code is what `init` writes, and each language talks to flynn/noise."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from generated import init

from tamlink.plan.patches import apply

ROOT = Path(__file__).parents[2]
CASE = ROOT / "cases/noise"
STANZA = yaml.safe_load((ROOT / "pipeline.yaml").read_text())["cases"]["noise"]
PATCHES = sorted((CASE / "controls").glob("*/*.patch"))
STALE = "tamlink now writes something else: see 'Writing the code again' in cases/noise/README.md"


def needs(*tools):
    missing = [tool for tool in tools if shutil.which(tool) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def run(folder, *arguments):
    command = [sys.executable, "-m", "tamlink", "run", "-n", "1", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr


def code_of(folder):
    """Return a Go module's files, without the specifications, which are not committed."""
    files = {}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        is_specification = name.startswith("verification/") and "/library/" not in name
        if path.is_file() and not is_specification:
            files[name] = path.read_bytes()
    return files


def interop(case, *flags, program=()):
    command = ["go", "-C", "interop", "test", "-v", "-count=1", *flags]
    settings = os.environ | {"NOISE_PROGRAM": "\n".join(map(str, program))}
    return subprocess.run(
        command, cwd=case, env=settings, capture_output=True, text=True, timeout=600
    )


def assert_passes(done):
    assert done.returncode == 0, done.stdout + done.stderr
    assert "--- PASS: TestASession/initiator" in done.stdout
    assert "--- PASS: TestASession/responder" in done.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """What `init` writes for the model and the pipeline's settings, with its libraries."""
    folder = tmp_path_factory.mktemp("noise")
    settings = STANZA["model"]
    flags = [f"--primitive={symbol}={text}" for symbol, text in settings["primitives"].items()]
    for symbol, fields in settings["formats"].items():
        flags.append(f"--format={symbol}={','.join(map(str, fields))}")
    done = init(folder, ROOT / settings["file"], "go", "java", "python", options=flags)
    assert done.exit_code == 0, done.output
    run(folder, "generate")
    return folder


def test_the_roles_and_their_library_are_what_tamlink_writes(project):
    committed, written = code_of(CASE / "go"), code_of(project / "src/go")
    assert "verification/library/operations.go" in committed
    names = committed.keys() | written.keys()
    assert [name for name in names if committed.get(name) != written.get(name)] == [], STALE


@pytest.mark.parametrize("name", STANZA["implementations"])
def test_a_role_has_the_settings_and_the_mutants_that_init_writes(project, name):
    case = yaml.safe_load((project / "pipeline.yaml").read_text())["cases"]["noise"]
    paths = {"source": None, "mutants": None}
    assert STANZA["implementations"][name] | paths == case["implementations"][name] | paths, STALE
    for patch in (CASE / "controls" / name).iterdir():
        assert patch.read_text() == (project / patch.relative_to(CASE)).read_text(), STALE


def test_the_pipeline_runs_every_control():
    subjects = (STANZA["model"], *STANZA["implementations"].values())
    mutants = [mutant for subject in subjects for mutant in subject["mutants"].values()]
    named = [mutant if isinstance(mutant, str) else mutant["patch"] for mutant in mutants]
    assert sorted(ROOT / path for path in named) == PATCHES


@pytest.mark.parametrize("name", STANZA["model"]["mutants"])
def test_a_mutant_of_the_model_applies(name):
    model = {"noise.spthy": (CASE / "model/noise.spthy").read_bytes()}
    patch = ROOT / STANZA["model"]["mutants"][name]["patch"]
    assert apply(model, patch.read_text(), name) != model


@needs("go")
def test_go_talks_to_flynn_and_reproduces_its_vectors():
    done = interop(CASE, "./loopback", "./vectors")
    assert_passes(done)
    assert "--- PASS: TestFlynnsVectors" in done.stdout


@needs("go", "javac", "java")
def test_java_talks_to_flynn(project, tmp_path):
    source = project / "src/java"
    paths = os.pathsep.join(map(str, (source, source / "verification")))
    build = ["javac", "-J-XX:TieredStopAtLevel=1", "-d", tmp_path, "-sourcepath", paths]
    subprocess.run([*build, source / "Main.java"], check=True)
    program = ("java", "-XX:TieredStopAtLevel=1", "-cp", tmp_path, "Main")
    assert_passes(interop(CASE, "./loopback", program=program))


@needs("go")
@pytest.mark.skipif(not importlib.util.find_spec("cryptography"), reason="needs cryptography")
def test_python_talks_to_flynn(project):
    program = (sys.executable, project / "src/python/main.py")
    assert_passes(interop(CASE, "./loopback", program=program))


@needs("go")
def test_the_interop_test_notices_a_counter_that_stands_still(tmp_path):
    shutil.copytree(CASE / "interop", tmp_path / "interop")
    patch = CASE / "controls/go-responder/keep-responder-receive-n.patch"
    for path, content in apply(code_of(CASE / "go"), patch.read_text(), patch.stem).items():
        (tmp_path / "go" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "go" / path).write_bytes(content)
    done = interop(tmp_path, "./loopback", "-run=InOrder")
    assert "for a replay" in done.stdout


@needs("go")
def test_the_benchmark_prints_a_row_for_each_workload():
    command = ["go", "-C", "interop", "run", "./bench", "-rounds=1", "-round=1ms"]
    done = subprocess.run(command, cwd=CASE, capture_output=True, text=True, check=True)
    rows = [line.split(" | ") for line in done.stdout.splitlines()[4:]]
    assert [len(row) for row in rows] == [5] * 7


@pytest.mark.parametrize(
    "language",
    [
        pytest.param("java", marks=pytest.mark.prover("verifast")),
        pytest.param("python", marks=pytest.mark.prover("nagini")),
    ],
)
def test_the_roles_of_another_language_verify(project, language):
    tasks = [f"verify:noise:{language}-{role}" for role in ("initiator", "responder")]
    run(project, "--strict", *tasks)
    results = json.loads((project / "reports/report.json").read_text())["results"]
    verdicts = {result["task"]: result["verdict"] for result in results}
    assert [verdicts[task] for task in tasks] == ["verified", "verified"]
