"""However a project came to be as it is, its verdicts are those of a run from nothing."""

import json
import random
import shutil
import signal
from itertools import takewhile

import pytest
from projects import MODEL, REPOSITORY, TESTS, Project, Ran

from tamlink.engine import machine
from tamlink.model.load import load
from tamlink.tamarin.proofs import Proofs
from tamlink.tamarin.stored import found_proof, with_proofs

# Each edit can be made and undone.
STAND_IN_EDITS = [
    ("Did(x) @", "Falsified(x) @"),
    ("Did(y) @", "Falsified(y) @"),
    ("helper [reuse]:", "helper:"),
    ("apart [hide_lemma=helper]:", "apart:"),
    ("St_Node_1", "St_Node_2"),
    ("rule Work", "/* why */ rule  Work"),
]
REAL_EDITS = [
    ("Log(n) ]", "Log(~k) ]"),
    ("Eq(tag, mac(<'answer', ~n>, ~k)), ", "Eq(tag, tag), "),
    ("Out(<'ask', ~n>) ]", "Out(<'ask', ~n>), Out('hello') ]"),
    ("rule Server_answer:", "rule Server_answers:"),
    ("@ j & j < i", "@ j & i < j"),
]
GO_EDITS = [
    ("reply.X != gx", "gx != reply.X"),
    ("reply.Initiator != name", "reply.Initiator != reply.Initiator"),
    ("reply.X != gx", "reply.X == reply.X"),
    ("env.Send(gx /*@", "env.Send(x /*@"),
    ("err == nil ==> lib.Abs(signed)", "err == nil && name != gx ==> lib.Abs(signed)"),
]


def outcome(ran):
    results = [(each["task"], each["verdict"], each["inputs"]) for each in ran.report["results"]]
    return ran.report["exit_code"], results, ran.report["claims"]


def next_run(process):
    return "".join(takewhile(lambda line: not line.startswith("Watching"), process.stdout))


def agree(project, edits, seed, rounds):
    seen, chance = set(), random.Random(seed)
    project.run()
    for _ in range(rounds):
        old, new = chance.choice(edits)
        made = new in (project.root / "m.spthy").read_text()
        project.edit("m.spthy", *((new, old) if made else (old, new)))
        incremental = project.run()
        state = shutil.move(project.root / ".tamlink", project.control / "state")
        assert outcome(project.run()) == outcome(incremental)
        shutil.rmtree(project.root / ".tamlink")
        shutil.move(state, project.root / ".tamlink")
        seen.add(incremental.code)
    assert seen == {0, 1}


def test_random_edits(project):
    agree(project, STAND_IN_EDITS, seed=3, rounds=6)


@pytest.mark.prover("tamarin-prover")
def test_random_edits_with_stored_proofs(tmp_path):
    project = Project(tmp_path, real=True).with_model(
        (TESTS / "models/challenge.spthy").read_text()
    )
    agree(project, REAL_EDITS, seed=5, rounds=8)


@pytest.mark.prover("gobra", "javac")
def test_random_edits_of_go_in_slices_and_a_warm_jvm(tmp_path):
    def places(ran):
        found = (each for name in (verify, task) for each in ran[name]["findings"])
        return sorted((each["file"], each["line"]) for each in found)

    verify, task = "verify:dh:go-initiator", "controls:dh:go-initiator:vacuity"
    path = "cases/dh/go/alice/alice.go"
    watched, cold = (Project(tmp_path, n, real=True).with_dh("go-initiator") for n in "ab")
    process, seen = watched.start("run", "--watch", task), []
    try:
        output = next_run(process)
        for old, new in random.Random(2).sample(GO_EDITS, len(GO_EDITS)):
            text = (REPOSITORY / path).read_text().replace(old, new)
            watched.write("next", text).rename(watched.root / path)
            output += next_run(process)
            warm = Ran(0, "", json.loads((watched.root / "reports/report.json").read_text()), [])
            cold.write(path, text)
            fresh = cold.run("--no-cache", task)
            assert (outcome(warm), places(warm)) == (outcome(fresh), places(fresh))
            assert "starts anew" not in output
            seen.append((warm[verify]["verdict"], warm[task]["verdict"]))
    finally:
        process.send_signal(signal.SIGINT)
    assert watched.finish(process).code == 130
    wrong, right, dead = ("failed", "inconclusive"), ("verified", "failed"), ("verified",) * 2
    assert sorted(seen) == [wrong, wrong, wrong, right, dead]
    watched.assert_nothing_is_left()


def test_after_a_rule_is_edited_tamarin_gets_the_earlier_proof_first(project):
    project.run()
    project.edit("m.spthy", "St_Node_1", "St_Node_2")
    ran = project.behave("crash-on-proof").run()
    assert (ran.code, ran.proved) == (0, ["apart", "apart", "helper", "helper", "main", "main"])
    assert project.run("--no-cache").proved == ["apart", "helper", "main"]


def test_a_stored_proof_can_add_nothing_else_to_the_theory():
    folder = TESTS / "tamarin"
    proofs = Proofs(load(folder / "models/verdicts.spthy"), "m.spthy", {}, (), 4096)
    proof = found_proof((folder / "output/verdicts.txt").read_text(), "leaked")
    assert proof.startswith("simplify\n")
    assert proof.endswith("qed")
    command = proofs.prove(["leaked"])
    assert proof.encode() in with_proofs(command, "m.spthy", {"leaked": proof}).files["m.spthy"]
    for tampered in (f'{proof}\nrestriction none: "F"', proof[:-9]):
        assert with_proofs(command, "m.spthy", {"leaked": tampered}) == command


def test_watching_reruns_what_an_edit_touched_and_survives_bad_input(project):
    process = project.start("run", "--watch")
    next_run(process)
    (project.control / "calls").unlink()
    project.write("next", "theory").rename(project.root / "m.spthy")
    assert "m.spthy:1" in next_run(process)
    project.write("next", MODEL.replace("z = z", "z = z & T")).rename(project.root / "m.spthy")
    assert "Changed: m.spthy" in next_run(process)
    process.send_signal(signal.SIGINT)
    ran = project.finish(process)
    assert (ran.code, ran.proved, ran.report["exit_code"]) == (130, ["apart"], 0)


@pytest.mark.skipif(machine.describe().cores < 2, reason="needs two cores")
def test_a_run_that_only_proves_lends_tamarin_its_cores_and_keeps_the_same_keys(project):
    [shared] = [call for call in project.run("-n", "2").calls if "--prove=main" in call]
    assert "-N2" in shared
    assert project.run("-n", "1", "prove").calls == []
    assert all("-N1" in call for call in project.run("-n", "1", "--no-cache").calls)
