"""A symbol without an algorithm, from `init`'s error to the user's function at work."""

import sys

import pytest
from libraries import LANGUAGES, require, run
from projects import Project

MODEL = """theory M begin
functions: mac/2, secret/1 [private]
rule Start: [ Fr(~rid), Fr(~k) ] --> [ Setup_A(~rid, ~k) ]
rule Go: [ Setup_A(~rid, k), Fr(~n) ] --> [ St_A_1(~rid, k), Out(<mac(k, ~n), secret(k)>) ]
end
"""
PLACES = {
    "go": ("main.go", "nil, errors.ErrUnsupported", "x[0], nil"),
    "java": ("Main.java", "x -> null", "x -> x[0]"),
    "python": ("main.py", "*x: None", "*x: x[0]"),
}


def started(tmp_path, *options):
    project = Project(tmp_path)
    project.write("m.spthy", MODEL)
    process = project.start("init", ".", "--model", "m.spthy", *options)
    output = " ".join(process.communicate(timeout=120)[0].split())
    return project, process.returncode, output


def test_the_remedy_for_a_private_symbol_is_one_that_works(tmp_path):
    _, code, output = started(tmp_path)
    assert code == 2
    assert "secret=own" in output
    assert "sha256" not in output


def test_init_refuses_what_the_jdk_lacks(tmp_path):
    bindings = ("--primitive", "secret=own", "--primitive", "mac=hmac-blake2s")
    _, code, output = started(tmp_path, "--language", "java", *bindings)
    assert code == 2
    assert "JDK has no BLAKE2s" in output


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_project_has_a_place_for_the_function(tmp_path, language):
    require(language)
    project, code, output = started(tmp_path, "--language", language, "--primitive", "secret=own")
    file, old, new = PLACES[language]
    assert code == 0, output
    assert f"Write `secret` at its TODO in src/{language}/{file}" in output
    project.edit(f"src/{language}/{file}", old, new)
    assert project.run("generate").code == 0
    assert "PASS" in run(project.root / "src", sys.executable, "interop.py", language)
