import pytest
from pydantic import ValidationError

from tamlink.errors import InputError
from tamlink.tools.settings import ToolSettings

FILE = {"file": "a.zip"}


def test_a_command_is_a_list_or_is_split_as_a_shell_would():
    assert ToolSettings(command="java -jar 'my gobra.jar'").words == (
        "java",
        "-jar",
        "my gobra.jar",
    )
    assert ToolSettings(command=["a b", "c"]).words == ("a b", "c")


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ({"comand": "x"}, "comand"),
        ({"command": " "}, "empty"),
        ({"command": []}, "empty"),
        ({"command": [""]}, "empty"),
        ({"command": "a 'b"}, "quotation"),
        ({"command": "a\0"}, "NUL"),
        ({"env": {"A=B": "c"}}, "A=B"),
        ({"image": "two words"}, "image"),
        ({"mirror": "example.org"}, "mirror"),
        ({"archives": {"maude": FILE | {"sha256": "abc"}}}, "sha256"),
        ({"image": "a", "base_image": "b"}, "no effect"),
        ({"command": "a", "archives": {"maude": FILE}}, "no effect"),
    ],
)
def test_a_malformed_entry(entry, complaint):
    with pytest.raises(ValidationError, match=complaint):
        ToolSettings(**entry)


@pytest.mark.parametrize(
    ("name", "entry", "complaint"),
    [
        ("go", {"base_image": "a"}, "builds no image for go"),
        ("gobra", {"mirror": "http://127.0.0.1"}, "no release to download"),
        ("gobra", {"archives": {"gobra": FILE}}, "no archive named"),
        ("tamarin-prover", {"archives": {"tamarin": FILE}}, "use tamarin-prover or maude"),
        ("nagini", {"archives": {"wheels": FILE}}, "sha256sum a.zip"),
    ],
)
def test_an_entry_that_does_not_suit_its_tool(machine, name, entry, complaint):
    with pytest.raises(InputError, match=complaint):
        machine.toolbox(name, **entry)


def test_a_mistyped_source_does_not_mean_all_of_them(machine):
    machine.setenv("TAMLINK_SOURCES", "path, docker")
    with pytest.raises(InputError, match="'docker'"):
        machine.toolbox()
