"""The generated roles build, run and talk to each other. No prover is needed."""

import shutil
import subprocess
import sys

import pytest
from generated import ORDINARY, PROTOCOLS, TOOLS, generate, init, script
from rule_shapes import COMPILED


def built(folder, model, *languages, options=()):
    if missing := [TOOLS[each] for each in languages if not shutil.which(TOOLS[each])]:
        pytest.skip(f"needs {missing[0]}")
    said = init(folder, model, *languages, options=options).stdout
    generate(folder)
    return said


def assert_passes(folder, *languages):
    code, output = script(folder, "interop.py", *languages)
    assert (code, output.split()[-1]) == (0, "PASS"), output
    return output


@pytest.mark.parametrize("name", ["bid", "door", "feed", "mailbox", "nsl", "stream"])
def test_every_rule_fires(tmp_path, name):
    assert "leaves out" not in built(tmp_path, PROTOCOLS[name], "python")
    assert_passes(tmp_path)


@pytest.mark.parametrize("name", ORDINARY)
def test_every_rule_of_an_adapted_model_fires(tmp_path, name):
    assert "leaves out" not in built(tmp_path, ORDINARY[name], "python")
    assert_passes(tmp_path)


def test_three_roles_in_three_languages_talk(tmp_path):
    built(tmp_path, PROTOCOLS["ticket"], "go", "java", "python")
    output = assert_passes(tmp_path, "go", "java", "python")
    assert all(each in output for each in ("Client in go", "Server in java", "Printer in python"))


def test_declared_formats_get_names_of_their_size(tmp_path):
    sizes = "16,16,32,32"
    formats = ["--format", f"reply=tag 00,{sizes}", "--format", f"confirm=tag 01,{sizes}"]
    built(tmp_path, PROTOCOLS["dh"], "go", "python", options=formats)
    assert_passes(tmp_path, "python", "go")


def test_go_compiles_and_is_formatted_whatever_the_models_names(tmp_path):
    (tmp_path / "m.spthy").write_text(COMPILED["names-of-the-languages"])
    built(tmp_path, tmp_path / "m.spthy", "go")
    assert_passes(tmp_path)
    assert subprocess.check_output(["gofmt", "-l", "src"], cwd=tmp_path) == b""


def test_the_interop_test_fails_if_a_role_sends_something_else(tmp_path):
    built(tmp_path, PROTOCOLS["door"], "python")
    code = tmp_path / "src/python/remote.py"
    code.write_text(code.read_text().replace("constant_stop()", "constant_move()"))
    exit_code, output = script(tmp_path, "interop.py")
    assert exit_code == 1 and "FAIL Door in python did not take Door_stop" in output


@pytest.mark.parametrize("transport", [[], ["--udp"]])
def test_two_roles_talk_directly_with_new_keys(tmp_path, transport):
    built(tmp_path, PROTOCOLS["nsl"], "python")
    assert script(tmp_path, "keys.py", "keys")[0] == 0
    assert (tmp_path / "keys/R.facts").stat().st_mode & 0o077 == 0
    assert script(tmp_path, "keys.py", "keys") == (1, "keys already holds keys\n")

    def start(role, *link):
        command = ["src/python/main.py", role, "--facts", f"keys/{role}.facts", *link, *transport]
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, *command], **options)

    with start("R", "--listen", "127.0.0.1:0") as responder:
        with start("I", "--connect", responder.stdout.readline().split()[1]) as initiator:
            ours = initiator.stdout.read().splitlines()
        theirs = responder.stdout.read().splitlines()
    assert (initiator.returncode, responder.returncode) == (0, 0)
    assert len({line for line in ours if line.startswith("result")} & set(theirs)) == 2
