"""A remembered result is the one that evaluating its step again would give."""

import random
import shutil

import pytest
from projects import Project

MODEL = "cases/dh/model/dh.spthy"
TIMES = ("started_s", "ended_s")


def imports(project, *args):
    """Run, and return what Python says that it imported."""
    project.env["PYTHONPROFILEIMPORTTIME"] = "1"
    ran = project.run(*args)
    del project.env["PYTHONPROFILEIMPORTTIME"]
    return ran


def content(ran):
    results = [{k: v for k, v in each.items() if k not in TIMES} for each in ran.report["results"]]
    return {**ran.report, "results": results, "started": "", "wall_s": 0}


def without_memory(project, *args):
    kept = shutil.move(project.root / ".tamlink/cases", project.control / "memory")
    ran = project.run(*args)
    shutil.rmtree(project.root / ".tamlink/cases")
    shutil.move(kept, project.root / ".tamlink/cases")
    return ran


def test_a_missing_tool_does_not_cost_the_other_tasks_their_memory(java):
    (java.control / "verifast").unlink()
    java.env["TAMLINK_SOURCES"] = "path"
    first = java.run()
    assert first["verify:dh:java-responder"]["verdict"] == "unavailable"
    again = imports(java)
    assert "tamlink.model.parser" not in again.output
    assert "tamlink.languages.java.auditing" not in again.output
    assert content(again) == content(without_memory(java))
    assert (again.code, again.report["remedies"]) == (first.code, first.report["remedies"])
    assert again.report["remedies"]
    assert java.stand_in("verifast").run()["verify:dh:java-responder"]["verdict"] == "verified"


def test_a_test_that_could_not_run_is_asked_again(project):
    interop = {"t": {"folder": "t", "run": ["./test"]}}
    project.configure({"c": {"model": {"file": "m.spthy"}, "interop": interop}})
    flag = project.control / "ready"
    project.write("t/test", f"#!/bin/sh\n[ -e {flag} ] || exit 77\necho PASS\n").chmod(0o755)
    assert project.run()["interop:c:t"]["verdict"] == "unavailable"
    flag.touch()
    ran = imports(project)
    assert ran["interop:c:t"]["verdict"] == "verified"
    assert "tamlink.model.parser" not in ran.output


def test_an_edit_leaves_the_other_cases_alone(java):
    java.write("other.spthy", java.read(MODEL))
    java.configure({"dh": java.case, "other": {"model": {"file": "other.spthy"}}})
    java.run("verify", "prove")
    java.edit("other.spthy", "rule Register", "rule Enrol")
    ran = imports(java, "verify", "prove")
    assert ran["prove:other:forward_secrecy"]["origin"] == "run"
    assert "tamlink.languages.java.auditing" not in ran.output


def test_a_task_that_was_only_looked_up_still_writes_its_files(java):
    java.run("check")
    assert not list(java.root.rglob("Bob.javaspec"))
    java.run("generate")
    [generated] = java.root.rglob("Bob.javaspec")
    generated.unlink()
    java.run("generate")
    assert generated.exists()


def test_a_comment_in_a_model_costs_no_audit(java):
    task = "controls:dh:java-responder:send-secret"
    java.run("verify")
    java.edit(MODEL, "rule Register", "// Anyone may.\n\nrule   Register")
    ran = imports(java, "verify")
    assert "tamlink.languages.java.auditing" not in ran.output
    assert task in ran.report["not_run"]
    assert content(ran) == content(without_memory(java, "verify"))


@pytest.mark.prover("verifast", "javac")
def test_a_rejection_names_the_line_that_its_rule_has_now(tmp_path):
    project = Project(tmp_path, real=True).with_dh("java-responder", mutants=["send-secret"])
    task = "controls:dh:java-responder:send-secret"
    before = project.run(task)[task]
    assert before["as_expected"] and f"{MODEL}:" in before["reason"]
    project.edit(MODEL, "rule Register", "// Anyone may.\n\nrule Register")
    ran = imports(project, task)
    assert "tamlink.languages.java.auditing" not in ran.output
    assert ran[task]["reason"] != before["reason"]
    assert content(ran) == content(without_memory(project, task))


EDITS = [
    (MODEL, "rule Register", "/* why */\nrule  Register"),
    (MODEL, "BobAccepts(A, B, X^~y), Secret", "BobAccepts(A, B, X^~y),\n Secret"),
    (MODEL, "rule Register", "rule Enrol"),
    ("cases/dh/java/dh/Bob.java", "package dh;", "package dh;\n"),
    ("cases/dh/java/dh/Bob.java", "package dh;", "package dh; class Extra { native void f(); }"),
]


def test_random_edits_and_selections(java):
    chance, codes = random.Random(4), set()
    java.run("verify")
    for file, old, new in chance.sample(EDITS, len(EDITS)):
        text = java.read(file)
        java.edit(file, old, new)
        tasks = chance.choice([("check",), ("verify",), ("verify", "prove")])
        java.run(*tasks)
        remembered = java.run(*tasks)
        assert content(remembered) == content(without_memory(java, *tasks))
        codes.add(remembered.report["results"][-1]["inputs"])
        java.write(file, text)
    assert len(codes) > 1


@pytest.mark.parametrize(("folder", "origin"), [("t", "cache"), (".", "run")])
def test_a_comment_reruns_a_test_only_if_its_folder_holds_the_model(project, folder, origin):
    interop = {"t": {"folder": folder, "run": ["./test"]}}
    project.configure({"c": {"model": {"file": "m.spthy"}, "interop": interop}})
    project.write(f"{folder}/test", "#!/bin/sh\necho PASS\n").chmod(0o755)
    project.run()
    project.edit("m.spthy", "rule Work", "// why\nrule Work")
    assert ("interop:c:t" in project.run("prove").report["not_run"]) == (origin == "run")
    assert project.run()["interop:c:t"]["origin"] == origin
