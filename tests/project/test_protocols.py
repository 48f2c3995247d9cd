"""From a model to established claims in two commands, on the real provers."""

import json
import subprocess
import sys

import pytest
from generated import ORDINARY, PROTOCOLS, init
from rule_shapes import COMPILED

TAMLINK = (sys.executable, "-m", "tamlink")
LANGUAGES = [
    pytest.param(language, marks=pytest.mark.prover("tamarin-prover", *tools))
    for language, tools in {
        "go": ("gobra", "go"),
        "java": ("verifast", "javac"),
        "python": ("nagini",),
    }.items()
]


def run(folder, *arguments):
    done = subprocess.run([*TAMLINK, "run", *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
    return json.loads((folder / "reports/report.json").read_text())


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", PROTOCOLS)
def test_every_claim_is_established_with_no_edit(tmp_path, name, language):
    init(tmp_path, PROTOCOLS[name], language)
    claims = run(tmp_path, "--strict")["claims"]
    assert claims and all(claim["established"] for claim in claims)


@pytest.mark.prover("tamarin-prover", "verifast", "javac")
@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_model_is_verified_and_keeps_its_verdicts(tmp_path, name):
    init(tmp_path, ORDINARY[name], "java")
    verdicts = {each["task"]: each["verdict"] for each in run(tmp_path, "--strict")["results"]}
    assert verdicts[f"controls:{name}:original"] == "verified"


@pytest.mark.prover("verifast")
@pytest.mark.parametrize("name", COMPILED)
def test_each_shape_of_rule_verifies(tmp_path, name):
    (tmp_path / "m.spthy").write_text(COMPILED[name])
    init(tmp_path, tmp_path / "m.spthy", "java")
    verdicts = {each["task"]: each["verdict"] for each in run(tmp_path, "verify")["results"]}
    assert verdicts["verify:m:java-r"] == "verified"
