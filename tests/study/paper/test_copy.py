"""The artifact's copy: what the rules do to it, and the account that is given of them."""

import os
import re
from pathlib import Path

import pytest
from study.paper import sample_project

from tamlink.errors import InputError
from tamlink.languages.table import LANGUAGES
from tamlink.plan import patches
from tamlink.plan.plan import make_plan
from tamlink.plan.programs import mutant_of, program_of
from tamlink.plan.snapshot import Snapshot
from tamlink.study.paper import artifact, copy, data

ROOT = Path(__file__).parents[3]
needs_artifact = pytest.mark.skipif(
    "PAPER_ARTIFACT" not in os.environ, reason="needs PAPER_ARTIFACT, a checkout of the artifact"
)


def made(root, old="", new=""):
    folder, rules = sample_project.write(root), root / "theirs/edits.yaml"
    assert old in rules.read_text()
    rules.write_text(rules.read_text().replace(old, new, 1))
    described = data.load(root).artifact
    return copy.make(root, described, artifact.read(described, folder))


def with_edit(root, fields):
    return made(root, "trusts:", f"  more: {{why: a test, {fields}}}\ntrusts:")


def test_each_rule_is_listed_with_its_reason_and_count(tmp_path):
    found = made(tmp_path)
    assert [(e.name, e.why, e.parts, e.count) for e in found.edits] == [
        ("keyword", "a keyword was renamed", ("java",), 1),
        ("generated", "ours take their place", ("java",), 2),
        ("tie", "send ties its bytes", ("java",), 1),
    ]
    assert sorted(found.files) == [
        *("java/app/Node.java", "java/lib/Net.javaspec", "java/notes.txt"),
        *("model/beacon.spthy", "pipeline.yaml"),
    ]
    assert [(each.place, each.why) for each in found.trusts] == [("java/lib", "the network")]
    assert found.recompiled == ()
    assert (tmp_path / "artifact/code/lib/Net.javaspec").read_text() == sample_project.NET


@pytest.mark.parametrize(
    ("fields", "changed"),
    [
        ("files: '.*', pattern: nonce, replacement: value", ["java/app/Node.java"]),
        ("files: '.*\\.java', remove: true", ["java/app/Node.java"]),
        (
            "files: '(.*)/Node.java', rename: '\\1/N.java'",
            ["java/app/N.java", "java/app/Node.java"],
        ),
        ("files: '.*', pattern: ensures true, replacement: ensures 1 == 1", []),
    ],
)
def test_an_edit_that_a_compiler_sees_is_named(tmp_path, fields, changed):
    assert list(with_edit(tmp_path, fields).recompiled) == changed


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("files: '.*', pattern: absent", "changes nothing"),
        ("files: Node.java, remove: true", "changes nothing"),
        ("files: '.*', pattern: (nonce), replacement: '\\1'", "changes nothing"),
        ("files: '.*', pattern: nonce, replacement: '\\3'", "cannot be made"),
        ("files: java/notes.txt, rename: '\\g<name>'", "cannot be made"),
        ("files: java/notes.txt, rename: java/app/Node.java", "would overwrite"),
        ("files: java/notes.txt, rename: ../notes.txt", "inside the copy"),
        ("files: java/notes.txt, rename: /notes.txt", "inside the copy"),
        ("files: java/notes.txt, rename: java/../../notes.txt", "inside the copy"),
        ("files: '.*', pattern: nonce, remove: true", "exactly one of"),
        ("files: '.*'", "exactly one of"),
        ("files: '(', remove: true", "not a regular expression"),
    ],
)
def test_a_faulty_rule_is_named_with_its_line(tmp_path, fields, message):
    with pytest.raises(InputError, match=rf"theirs/edits\.yaml:9: .*{message}"):
        with_edit(tmp_path, fields)


@pytest.mark.parametrize(
    ("new", "message"),
    [("", "java/lib is trusted without a reason"), ("java/app: x", "no implementation trusts")],
)
def test_trust_needs_a_reason_and_a_reason_needs_trust(tmp_path, new, message):
    with pytest.raises(InputError, match=message):
        made(tmp_path, "java/lib: the network", new)


def test_a_mutant_becomes_a_patch_of_the_edited_copy(tmp_path):
    mutant = (
        "mutants: {m.patch: {why: a test, files: '%s', pattern: '%s', replacement: X}}\ntrusts:"
    )
    files = made(tmp_path, "trusts:", mutant % ("java/.*", "nonce|gamma.m.")).files
    code = {path[5:]: content for path, content in files.items() if path.startswith("java/")}
    expected = {path: re.sub(b"nonce|gamma.m.", b"X", content) for path, content in code.items()}
    assert patches.apply(code, files["m.patch"].decode(), "m.patch") == expected != code
    with pytest.raises(InputError, match="one part"):
        made(tmp_path, "trusts:", mutant % (".*", "Node"))


def test_writing_leaves_the_cache_and_nothing_else(tmp_path):
    folder, outside = tmp_path / "copy", tmp_path / "outside"
    copy.write({"a/old": b"", "top": b"", ".tamlink/evidence/kept": b""}, folder)
    copy.write({"precious": b""}, outside)
    (folder / "link").symlink_to(outside)
    copy.write({"a/new": b"text"}, folder)
    left = [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()]
    assert sorted(left) == ["copy/.tamlink/evidence/kept", "copy/a/new", "outside/precious"]
    with pytest.raises(InputError, match="cannot write the artifact's copy"):
        copy.write({}, folder / "a/new")


def test_our_rules_add_no_escape_from_a_proof():
    rules = (ROOT / "cases/artifact/edits.yaml").read_text()
    added = " ".join(re.findall(r"replacement: (.*)", rules))
    assert not re.search(r"assume|inhale|trusted|axiom|lemma|ensures|decreases", added)


@pytest.fixture(scope="module")
def real():
    described = data.load(ROOT).artifact
    found = artifact.find(described)
    assert "DIFFER" not in found.note
    return found.parts, copy.make(ROOT, described, found.parts)


@needs_artifact
def test_the_real_copy_is_the_artifacts_code_and_passes_the_audits(real, tmp_path, monkeypatch):
    assert real[1].recompiled == ()
    copy.write(real[1].files, tmp_path)
    monkeypatch.chdir(tmp_path)
    for case in make_plan(Path("pipeline.yaml"), Snapshot()).cases.values():
        for name, code in case.config.implementations.items():
            mutants = [mutant_of(case, name, mutant) for mutant in code.mutants]
            for program in (program_of(case, name), *mutants):
                assert LANGUAGES[code.verifier].audit(program).problems == ()


@needs_artifact
def test_our_rules_hold_no_line_of_the_artifact(real):
    ours = "".join(path.read_text() for path in (ROOT / "cases/artifact").glob("*.yaml"))
    for files in real[0].values():
        for content in files.values():
            lines = [line.strip() for line in content.decode(errors="replace").split("\n")]
            assert not [line for line in lines if len(line) > 15 and line in ours]
