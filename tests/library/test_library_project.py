"""The library in a project: asked for, sealed, counted, audited, and accepted by the verifiers."""

import shutil

import pytest
from libraries import HERE, LANGUAGES, PROJECT, everything, require, run, write
from projects import REPOSITORY, Project

from tamlink.errors import InputError
from tamlink.iospec.derive import specify
from tamlink.languages import go, java
from tamlink.library.derive import derive_library
from tamlink.library.suggest import suggest
from tamlink.model.load import load

VERIFIERS = {"go": "gobra", "java": "verifast", "python": "nagini"}
PROVED = [pytest.param(n, marks=pytest.mark.prover(tool)) for n, tool in VERIFIERS.items()]


def project_in(folder, real=False):
    project = Project(folder, real=real)
    shutil.copytree(PROJECT, project.root, dirs_exist_ok=True)
    return project


def test_the_library_is_written_counted_apart_and_sealed(tmp_path):
    project = project_in(tmp_path)
    ran = project.run("stats")
    assert ran.code == 0, ran.output
    for row in ran.report["statistics"][1:]:
        assert (row["trusted"], row["library"] > 500) == (0, True)
    project.edit("go/verification/library/data.go", "same == (", "same || (")
    ran = project.run("generate:all:go")
    assert ran.code != 0
    assert "has been edited" in ran.output


def test_nobody_gets_the_library_unasked(tmp_path):
    project = project_in(tmp_path)
    assert project.run("generate:all:java").code == 0
    project.edit("pipeline.yaml", ", library: generated", "")
    assert project.run("generate:all:java").code == 0
    assert not list(project.root.glob("java/verification/library*"))


def test_no_file_may_join_the_library(tmp_path):
    project = project_in(tmp_path)
    project.write("go/verification/library/peek.go", "package library\n")
    assert "inside the generated library" in " ".join(project.run("generate:all:go").output.split())


def test_a_wrong_setting_names_its_line(tmp_path):
    project = project_in(tmp_path)
    project.edit("pipeline.yaml", "wide: sha512", "wide: sha256")
    ran = project.run("check")
    assert ran.code != 0
    assert "pipeline.yaml:12" in ran.output


def test_what_a_platform_lacks_is_an_error():
    with pytest.raises(InputError, match="JDK has no BLAKE2s"):
        java.render_library(everything(wide="blake2s"), {}, "verification")
    with pytest.raises(InputError, match=r"go get golang\.org/x/crypto"):
        go.render_library(everything(), {"go.mod": b"module m\n"}, "verification")


def awkward():
    spec = specify(load(HERE / "awkward.spthy").theory)
    return derive_library(spec, {}, suggest(spec))


@pytest.mark.parametrize("library", [everything, awkward])
@pytest.mark.parametrize("language", LANGUAGES)
def test_the_languages_own_tools_find_nothing(tmp_path, language, library):
    require(language)
    write(library(), language, tmp_path)
    if language == "go":
        assert run(tmp_path, "gofmt", "-l", ".") == ""
        run(tmp_path, "go", "vet", "./...")
    elif language == "java":
        for path in tmp_path.glob("verification/library/*"):
            assert max(map(len, path.read_text().splitlines())) <= 100, path
        if library is awkward:  # The other one is compiled for its driver.
            sources = tmp_path.glob("verification/library/*.java")
            run(tmp_path, "javac", "-J-XX:TieredStopAtLevel=1", "-d", "out", *sources)
    elif ruff := shutil.which("ruff"):
        ours = ("--config", REPOSITORY / "pyproject.toml", "verification/library.py")
        run(tmp_path, ruff, "check", *ours, "verification/runtime")
        run(tmp_path, ruff, "format", "--check", *ours, "verification/runtime")
    else:
        pytest.skip("needs ruff, which is not on PATH")


@pytest.mark.parametrize("language", PROVED)
def test_a_role_verifies_against_the_contracts(tmp_path, language):
    ran = project_in(tmp_path, real=True).run("-n", "1", f"verify:all:{language}")
    assert ran[f"verify:all:{language}"]["verdict"] == "verified", ran.output
    ledger = [entry["what"] for entry in ran.report["ledger"]]
    assert any("`aenc` is deterministic" in what for what in ledger)
    if language == "go":
        assert "the library's encoders and parsers" in ran["verify:all:go"]["reason"]
        assert any("the verify task proves the formats" in what for what in ledger)
    assert any("uniquerevealsign" in what.lower().replace("_", "") for what in ledger)


@pytest.mark.prover("verifast")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Library.send(env, ask)", "Library.send(env, key)"),
        ("!Library.checkRevealVerify(signed, body, peerKey)", "!Library.equal(signed, body)"),
        ("!Library.looksName(client)", "!Library.looksNumber(client)"),
        ("Data any = Library.any();", "Data any = Data.of(key.toBytes());"),
    ],
)
def test_the_contracts_do_not_admit_a_wrong_role(tmp_path, old, new):
    project = project_in(tmp_path, real=True)
    project.edit("java/node/Node.java", old, new)
    ran = project.run("-n", "1", "verify:all:java")
    assert ran["verify:all:java"]["verdict"] == ("error" if "toBytes" in new else "failed")
