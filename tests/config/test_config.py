import codecs
import json

import pytest
from click.testing import CliRunner
from projects import REPOSITORY

from tamlink.commands import schema
from tamlink.config.load import load
from tamlink.errors import InputError

CLEAN = """version: 1  # grüß
missing_provers: report
cases:
  dh:
    model: {file: dh.spthy, timeout: 10m, memory: 2G}
    implementations:
      go: &go
        role: No
        verifier: gobra
        source: go/
        mutants:
          leak: leak.patch
      again: {<<: *go, source: other}
"""


def read(tmp_path, content):
    path = tmp_path / "pipeline.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(path)


def test_values_are_read_as_they_were_meant(tmp_path):
    case = read(tmp_path, CLEAN).cases["dh"]
    assert (case.model.timeout, case.model.memory) == (600, 2048)
    go, again = case.implementations.values()
    assert (go.role, go.source, go.mutants["leak"].patch) == ("No", "go", "leak.patch")
    assert (again.verifier, again.source) == ("gobra", "other")


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.rstrip().encode(),
    ],
    ids=["bom", "crlf", "utf-16", "cp1252", "no-final-newline"],
)
def test_a_file_as_it_is_saved_reads_as_the_clean_one(tmp_path, saved):
    assert read(tmp_path, saved) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("missing_provers", "missing_prover", 2, "did you mean `missing_provers`?"),
        ("timeout", "timeot", 5, "did you mean `timeout`?"),
        ("        role:", "        rol:", 8, "did you mean `role`?"),
        ("leak.patch", "{patch: p, slwo: true}", 12, "did you mean `slow`?"),
        ("cases:", "tools: {gobra: {comand: x}}\ncases:", 3, "did you mean `command`?"),
        ("cases:", "tools: {tamarin: {}}\ncases:", 3, "did you mean `tamarin-prover`?"),
        ("gobra", "gobbra", 9, "did you mean `gobra`?"),
        ("10m", "soon", 5, "positive amount"),
        ("10m", "0", 5, "positive amount"),
        ("version: 1", "version: 2", 1, "unknown format version 2"),
        ("version: 1", "", 1, "add `version: 1`"),
        ("  dh:", "  d h:", 4, "cannot be a name"),
        ("source: go/", "source: go\n        source: two", 11, "duplicate key `source`"),
        ("source: go/", "source: go\n        trusted: [..]", 11, "inside the source folder"),
        ("source: go/", "source: go\n        trusted: lib", 11, "write a list"),
        ("source: go/", "source: go\n        expect: failed", 12, "would show nothing"),
        ("source: other", "verifier: verifast", 13, "already holds"),
        ("          leak:", "          vacuity:", 12, "built-in control"),
        ("    model:", "\tmodel:", 5, "spaces, not tabs"),
        ("report", "re\x01port", 2, "remove that character"),
        ("*go", "*gone", 13, "not valid YAML"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_a_remedy(tmp_path, old, new, line, words):
    with pytest.raises(InputError) as raised:
        read(tmp_path, CLEAN.replace(old, new))
    assert words in str(raised.value)
    assert raised.value.at.line == line


LAUGHS = "a0: &a0 [x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAUGHS, "once aliases are expanded"),
        ("a: &a [*a]", "deep"),
        ("a: &a {<<: *a}", "deep"),
        ("[" * 100_000, "deep|depth"),
        ("#" * (2 << 20), "larger than"),
        ("", "is missing"),
        ("- a list", "wrong shape"),
    ],
    ids=range(7),
)
def test_limits(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_the_published_schema_is_the_current_one():
    published = json.loads((REPOSITORY / "docs/pipeline.schema.json").read_text())
    assert json.loads(CliRunner().invoke(schema.command).output) == published
