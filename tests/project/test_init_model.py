"""What `tamlink init --model` writes, and what it leaves alone."""

import pytest
import yaml
from click.testing import CliRunner
from generated import PROTOCOLS, init
from rule_shapes import REFUSED

from tamlink.commands.init import command
from tamlink.config.load import load
from tamlink.errors import InputError
from tamlink.plan.patches import apply

LANGUAGES = ("go", "java", "python")


def tree(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def case_of(folder):
    (case,) = yaml.safe_load((folder / "pipeline.yaml").read_text())["cases"].values()
    return case


def test_every_role_has_code_and_mutants_that_apply_and_mark_one_line(tmp_path):
    init(tmp_path, PROTOCOLS["ticket"], *LANGUAGES)
    (case,) = load(tmp_path / "pipeline.yaml").cases.values()
    played = {(code.role, code.source) for code in case.implementations.values()}
    assert played == {(r, f"src/{x}") for r in ("Client", "Server", "Printer") for x in LANGUAGES}
    assert list(case.interop) == ["go-java-python", "java-python-go", "python-go-java"]
    for code in case.implementations.values():
        assert 1 <= sum(not mutant.slow for mutant in code.mutants.values()) <= 2
        source = tree(tmp_path / code.source)
        for name, mutant in code.mutants.items():
            patched = apply(source, (tmp_path / mutant.patch).read_text(), name)
            marks = b"".join(patched.values()).count(b"tamlink:rejected")
            assert marks == 1 or (marks == 0 and ("is-not-a" in name or "decrypt" in name))


@pytest.mark.parametrize(
    ("language", "file", "line"),
    [
        ("go", "rolei/rolei.go", "session.ni1 = library.Data{}"),
        ("java", "roles/ISession.java", "ni1 = null;"),
    ],
)
def test_a_session_drops_the_values_of_a_state_that_it_leaves(tmp_path, language, file, line):
    init(tmp_path, PROTOCOLS["nsl"], language)
    assert line in (tmp_path / "src" / language / file).read_text()


def test_a_second_run_changes_nothing(tmp_path):
    init(tmp_path, PROTOCOLS["door"], "go")
    before = tree(tmp_path)
    assert "wrote" not in init(tmp_path, tmp_path / "model/door.spthy").stdout
    assert tree(tmp_path) == before


def test_after_an_edit_the_new_code_goes_beside_the_users_and_keeps_their_choices(tmp_path):
    init(tmp_path, PROTOCOLS["door"], "go", options=["--primitive", "mac=sha512 labelled"])
    model, code = tmp_path / "model/door.spthy", tmp_path / "src/go/door/door.go"
    code.write_text(code.read_text() + "// mine\n")
    model.write_text(model.read_text().replace("'challenge'", "'hello'"))
    before = tree(tmp_path)
    assert "regenerated/src/go/door/door.go" in init(tmp_path, model).stdout
    new = tree(tmp_path / "regenerated")
    assert tree(tmp_path) == before | {f"regenerated/{name}": text for name, text in new.items()}
    assert b"ConstantHello" in new["src/go/door/door.go"]
    assert case_of(tmp_path / "regenerated")["model"]["primitives"] == {"mac": "sha512 labelled"}

    (tmp_path / "regenerated/src/go/main.go").write_text("mine too")
    init(tmp_path, model)
    assert (tmp_path / "regenerated/src/go/main.go").read_text() == "mine too"
    assert tree(tmp_path / "regenerated-2") == new


def test_a_role_without_code_stays_so_and_the_others_fit_the_runs_library(tmp_path):
    init(tmp_path, PROTOCOLS["ticket"], "java", options=["--unimplemented", "Server"])
    assert list(case_of(tmp_path)["implementations"]) == ["java-client", "java-printer"]
    before = tree(tmp_path)
    assert "wrote" not in init(tmp_path, tmp_path / "model/ticket.spthy").stdout
    init(tmp_path / "all", PROTOCOLS["ticket"], "java")
    client = "src/java/roles/ClientSession.java"
    assert tree(tmp_path / "all")[client] == before[client]


def test_an_error_in_an_adapted_model_names_the_originals_line(tmp_path):
    (tmp_path / "m.spthy").write_text(
        "theory T begin builtins: hashing\nrule Ask: [ Fr(~n) ] --> [ Asked(~n), Out(~n) ]\n"
        "rule Hear: [ Asked(~n), In(h(x)) ] --> [ ]\nend\n"
    )
    with pytest.raises(InputError, match=r"m\.spthy:3: rule Hear cannot check"):
        init(tmp_path / "new", tmp_path / "m.spthy")


@pytest.mark.parametrize(
    ("name", "edited"),
    [
        ("commitment-as-a-pattern", "k, stored), In(x) ] --[ _restrict(stored = h(x)) ]-> ["),
        ("key-in-a-later-message", "In(senc(x, k)), In(senc(A, x)) ] -->"),
    ],
)
def test_a_rule_that_no_proof_fits_is_written_in_an_equivalent_way(tmp_path, name, edited):
    (tmp_path / "m.spthy").write_text(REFUSED[name][0])
    assert "hides a value" in init(tmp_path / "new", tmp_path / "m.spthy").stdout
    assert edited in (tmp_path / "new/model/m_adapted.spthy").read_text()
    assert case_of(tmp_path / "new")["model"]["original"] == "model/m.spthy"


def test_formats_and_suggested_primitives_go_into_the_configuration(tmp_path):
    options = ["--format", "reply=tag 00,16,16,32,32"]
    init(tmp_path / "dh", PROTOCOLS["dh"], options=options)
    assert case_of(tmp_path / "dh")["model"]["formats"] == {"reply": ["tag 00", 16, 16, 32, 32]}
    assert "`mac` is hmac-sha256" in init(tmp_path / "door", PROTOCOLS["door"]).stdout
    assert "mac" in case_of(tmp_path / "door")["model"]["primitives"]


def test_included_files_come_along(tmp_path):
    head, _, rules = PROTOCOLS["door"].read_text().partition("rule Pair:")
    rule, _, rest = rules.partition("rule Press:")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/pair.spthy").write_text(f"rule Pair:{rule}")
    (tmp_path / "door.spthy").write_text(f'{head}#include "parts/pair.spthy"\nrule Press:{rest}')
    init(tmp_path / "new", tmp_path / "door.spthy")
    assert set(tree(tmp_path / "new/model")) == {"door.spthy", "parts/pair.spthy"}


def test_a_model_outside_the_format_is_adapted_and_kept(tmp_path):
    (tmp_path / "plain.spthy").write_text(
        "theory T begin\nrule Ask: [ Fr(~n) ] --> [ Asked(~n), Out(~n) ]\n"
        "rule Hear: [ Asked(~n), In(<~n, x>) ] --[ Heard(x) ]-> [ ]\nend\n"
    )
    init(tmp_path / "new", tmp_path / "plain.spthy")
    files = {"file": "model/plain_adapted.spthy", "original": "model/plain.spthy"}
    assert case_of(tmp_path / "new")["model"] == files


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--primitive", "mac=md5"], "`md5` is no algorithm"),
        (["--primitive", "mak=sha256"], "did you mean mac"),
        (["--format", "mac=3,oops"], "'oops' is not a field"),
    ],
)
def test_a_bad_setting_writes_nothing(tmp_path, options, said):
    with pytest.raises(InputError, match=said):
        init(tmp_path / "new", PROTOCOLS["door"], options=options)
    assert not (tmp_path / "new").exists()


def test_a_role_that_cannot_be_compiled_writes_nothing(tmp_path):
    (tmp_path / "m.spthy").write_text(REFUSED["missing-key"][0])
    with pytest.raises(InputError, match="rule R1 cannot open"):
        init(tmp_path / "new", tmp_path / "m.spthy")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("options", [["--primitive", "mac=sha256"], ["--format", "nothing"]])
def test_a_setting_needs_a_model_and_a_value(tmp_path, options):
    assert CliRunner().invoke(command, [str(tmp_path), *options]).exit_code == 2
    assert not tree(tmp_path)


@pytest.mark.parametrize(
    ("language", "file"),
    [
        ("go", "src/go/server/server.go"),
        ("java", "src/java/roles/ServerSession.java"),
        ("python", "server/server.py"),
    ],
)
def test_the_demo_comes_in_each_language(tmp_path, language, file):
    assert CliRunner().invoke(command, [str(tmp_path), "--language", language]).exit_code == 0
    assert {file, "model/login.spthy", ".github/workflows/verify.yml"} <= set(tree(tmp_path))
