import json

import pytest
from click.testing import CliRunner
from iospec.texts import MODELS, one_rule

from tamlink.commands.check import command
from tamlink.errors import InputError


def run(*args):
    return CliRunner().invoke(command, list(map(str, args)), catch_exceptions=False)


def write(folder, body):
    (folder / "m.spthy").write_text(f"theory T begin\n{body}\nend\n")
    return folder / "m.spthy"


@pytest.mark.parametrize("model", sorted(MODELS.glob("*.spthy")), ids=lambda path: path.stem)
def test_text_and_json_give_the_same_verdict(model):
    document = run(model, "--json")
    fits = json.loads(document.stdout)["in_format"]
    assert run(model).exit_code == document.exit_code == (0 if fits else 1)


def test_a_model_in_the_format_is_shown_as_it_was_read():
    result = run(MODELS / "challenge.spthy")
    assert result.exit_code == 0
    assert "role Client\n  rules:     Client_ask, Client_check\n" in result.stdout
    assert "Client_check needs tag = mac(<'answer', ~n>, ~k)" in result.stdout


def test_a_violation_shows_its_line_its_condition_and_its_remedy():
    model = MODELS / "changed-thread.spthy"
    text, document = run(model), json.loads(run(model, "--json").stdout)
    (violation,) = document["violations"]
    assert (text.exit_code, document["version"], document["roles"]) == (1, 1, ["Node"])
    assert (violation["rule"], violation["code"]) == ("Hand_over", "thread")
    assert violation["source"] == model.read_text().split("\n")[violation["line"] - 1].strip()
    assert f"{model}:{violation['line']}: {violation['message']}" in text.stdout
    assert all(violation[key] in text.stdout for key in ("source", "condition", "remedy"))


def test_an_acknowledged_restriction_is_said_aloud():
    result = run(MODELS / "trace-restriction.spthy", "--acknowledge", "OneShare")
    assert result.exit_code == 0
    assert "restriction OneShare is acknowledged" in result.stdout


def test_flags_and_unimplemented_roles(tmp_path):
    model = write(tmp_path, f"{one_rule()}#ifdef B\nrule B: [ In(x) ] --> [ St_B_1(x) ]\n#endif")
    assert run(model).exit_code == 0
    assert run(model, "-DB").exit_code == run(model, "-D=B").exit_code == 1
    assert "environment, with role B" in run(model, "-D", "B", "--unimplemented", "B").stdout


def test_a_pattern_that_equations_hide_is_pointed_out(tmp_path):
    result = run(write(tmp_path, "builtins: diffie-hellman\n" + one_rule("In('g'^y)")))
    assert result.exit_code == 0
    assert "equations hide y" in result.stdout


def test_bad_input_is_no_verdict(tmp_path):
    for args in (
        [tmp_path / "missing.spthy"],
        [tmp_path],
        [write(tmp_path, "rule")],
        [MODELS / "trace-restriction.spthy", "--acknowledge", "OneShar"],
    ):
        with pytest.raises(InputError):
            run(*args)
