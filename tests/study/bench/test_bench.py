"""The benchmark's harness, on tiny projects. No test asserts a time."""

import json
import os
import shutil
import signal
import subprocess

import pytest
import yaml
from projects import REPOSITORY, TESTS, Project, wait_until

from tamlink.errors import InputError
from tamlink.iospec.check import check
from tamlink.iospec.options import Options
from tamlink.model.load import load
from tamlink.study.bench import data, record, rows, scale
from tamlink.study.bench.measure import Trial

CHALLENGE = TESTS / "models/challenge.spthy"
BENCH = ("tamlink.bench",)


def row(situation, subject="c", **fields):
    return {"situation": situation, "subject": subject, "minutes": 1, **fields}


def edit(old, new, *reruns, file="m.spthy", **more):
    return {"file": file, "old": old, "new": new, "reruns": list(reruns), **more}


def plan(project, *lines, **subjects):
    subjects = {"c": {"case": "c"}, "whole": {"tasks": ["all"]}, **subjects}
    project.write("bench.yaml", yaml.safe_dump({"version": 1, "subjects": subjects, "rows": lines}))
    return project


def findings(project):
    results = json.loads((project.root / "reports/bench.json").read_text())
    return {line["row"]: line["finding"] for line in results["lines"]}


def trial(wall_s, **verdicts):
    return Trial(record.Sample(wall_s=wall_s, cpu_s=wall_s, peak_mb=1), verdicts)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path).with_model().stand_in("tamarin-prover")


@pytest.mark.parametrize(
    ("theirs", "status"),
    [
        ([trial(9, a="verified"), trial(4, a="verified"), trial(1, a="verified")], "met"),
        ([trial(3.9, a="verified")], "missed"),
        ([trial(9, a="verified"), trial(9, a="failed")], "verdicts differ"),
        ([trial(9)], "verdicts differ"),
        ([trial(9, a="verified", b="verified")], "verdicts differ"),
    ],
)
def test_a_speed_up_counts_only_where_verdicts_agree(theirs, status):
    found = rows.compared([trial(2, a="verified")], theirs, ("us", "them"), lambda r: r >= 2)
    assert found.status == status


def test_too_many_and_too_few_reruns_are_both_noticed():
    assert rows.surprises(["p:a", "p:b"], ["p:*"]) == []
    assert rows.surprises(["p:a"], []) == ["p:a ran, and should not have."]
    assert rows.surprises([], ["p:a"]) == ["p:a should have run."]


@pytest.mark.parametrize(("roles", "count"), [((), 2), (("Client", "Server"), 6)])
def test_a_scaled_model_is_larger_and_still_in_the_format(tmp_path, roles, count):
    model, path = load(CHALLENGE), tmp_path / "large.spthy"
    path.write_text(scale.with_copies(model, 3, roles))
    theory = load(path).theory
    assert (len(theory.rules), len(theory.lemmas)) == (21, 6)
    conformity = check(theory, Options())
    assert (len(conformity.roles), conformity.violations) == (count, ())
    path.write_text(scale.with_lemmas(model, 9))
    assert len(load(path).theory.lemmas) == 9


def test_our_own_edits_fit_our_cases():
    for each in data.load(REPOSITORY).rows:
        for change in filter(None, (each.first, each.edit)):
            assert (REPOSITORY / change.file).read_text().count(change.old) == 1, each.name


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (row("cold", "nobody"), "no subject `nobody`"),
        (row("lemma"), "an `edit` belongs"),
        (row("cold", first=edit("a", "b")), "`first` belongs"),
        (row("cold", "whole"), "needs a subject with a `case`"),
        (row("release"), "needs a subject with a `release`"),
        (row("cold", minutes=0), "greater than 0"),
    ],
)
def test_a_mistake_is_named_with_its_line(project, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        data.load(plan(project, line).root)
    assert raised.value.at.line > 0


def test_rows_are_selected_and_ordered_by_value_per_minute(project):
    lines = row("cold", minutes=4), row("peer", value=2), row("all", "whole")
    bench = data.load(plan(project, *lines).root)
    assert [each.name for each in bench.select([])] == ["peer:c", "all:whole", "cold:c"]
    assert [each.name for each in bench.select(["cold", "whole"])] == ["all:whole", "cold:c"]
    with pytest.raises(InputError, match="did you mean `cold:c`"):
        bench.select(["colt:c"])


def test_rows_share_runs_and_leave_the_project_alone(project):
    plan(
        project,
        row("all", "whole"),
        row("share", "whole"),
        row("unchanged", "whole"),
        row("lemma", edit=edit("y = y", "y = y & y = y", "prove:c:main")),
        row("rule", edit=edit("no such text", "")),
    )
    ran, found = project.run("bench"), findings(project)
    assert ran.code == 1 and not (project.root / ".tamlink").exists()
    assert ran.proved == ["apart", "helper", "main", "main"]
    assert found["all:whole"]["ours"] == found["share:whole"]["ours"]
    assert found["unchanged:whole"]["figure"].endswith("no prover started")
    # The stand-in proves only the lemmas that are named to it, so by hand it proves none.
    assert found["lemma:c"]["status"] == "verdicts differ"
    assert found["lemma:c"]["figure"].endswith("1 check run")
    assert found["rule:c"]["status"] == "not measured"
    assert "prove:c:main: verified here" in (project.root / "reports/bench.md").read_text()
    project.assert_nothing_is_left()


def test_watching_is_charged_with_its_last_edit_alone(project):
    first, last = edit("z = z", "z = z & T"), edit("y = y", "y = y & T", "prove:c:main")
    ran = plan(project, row("watch", first=first, edit=last)).run("bench")
    assert ran.proved == ["apart", "apart", "helper", "main", "main"]
    found = findings(project)["watch:c"]
    assert found["figure"].endswith("1 check run") and found["ours"]["what"].endswith("--watch")
    project.assert_nothing_is_left()


def test_a_release_runs_its_own_code_on_its_own_project(project):
    started = project.control / "started"
    main = (
        f"import pathlib, sys\npathlib.Path({str(started)!r}).open('a').write('x')\n"
        "import os\nsys.path.remove(os.environ['PYTHONPATH'])\n"
        "del sys.modules['tamlink']\nfrom tamlink.cli import main\nmain()\n"
    )
    project.write("src/tamlink/__init__.py", "")
    project.write("src/tamlink/__main__.py", main)
    for words in ("init", "add .", "-c user.name=t -c user.email=t@localhost commit -m t", "tag v"):
        subprocess.run(["git", *words.split()], cwd=project.root, check=True, capture_output=True)
    for program in ("git", "tar"):
        (project.control / program).symlink_to(shutil.which(program))
    project.edit("m.spthy", "lemma main", "lemma renamed")
    comment = row("comment", "old", times=3, edit=edit("rule Work", "// why\nrule Work"))
    lines = row("release", "old", value=2), comment, row("release", "lost")
    old, lost = {"case": "c", "release": "v"}, {"case": "c", "release": "w"}
    ran = plan(project, *lines, old=old, lost=lost).run("bench")
    assert ran.proved == ["apart", "apart", "helper", "helper", "main", "main"]
    assert started.read_text() == "xxx"  # cold, up to date, and after the comment
    found = findings(project)
    assert found["release:old"]["baseline"]["what"] == "v: tamlink run prove:c"
    assert found["comment:old"]["figure"].endswith("no prover started")
    assert "no commit w" in found["release:lost"]["figure"]
    assert "at least 3× as fast as v" in (project.root / "reports/bench.md").read_text()


def test_a_missing_tool_is_compared_with_a_run_that_has_all(project):
    tests = {"t": {"folder": "t", "run": ["./test"]}}
    project.configure({"c": {"model": {"file": "m.spthy"}, "interop": tests}})
    project.write("t/test", "#!/bin/sh\necho PASS\n").chmod(0o755)
    lack = edit("./test", "absent", file="pipeline.yaml")
    plan(project, row("missing", "whole", edit=lack)).run("bench")
    found = findings(project)["missing:whole"]
    assert found["status"] in ("met", "missed") and found["figure"].endswith("no prover started")
    assert "Could not run here: interop:c:t." in found["notes"]


def test_an_interrupted_benchmark_keeps_its_rows_and_a_later_one_adds_to_them(project):
    plan(project, row("share", "whole"), row("cold"), row("all", "whole", minutes=9))
    project.behave("hang if --prove ")  # only the run by hand has such a flag, before this option
    project.with_model(options=["--quiet"])
    process = project.start("--budget", "5", program=BENCH)
    wait_until(project.provers)
    process.send_signal(signal.SIGINT)
    assert project.finish(process).code == 130
    project.assert_nothing_is_left()
    assert list(findings(project)) == ["share:whole"]
    assert project.tamlink("all", "--repeat", "2", program=BENCH).code == 0
    assert [len(each["ours"]["samples"]) for each in findings(project).values()] == [1, 2]


def test_a_task_that_the_peer_lost_is_noted_with_its_reason(project, tmp_path):
    lost = json.dumps({"return_code": 251, "last_stderr_lines": ["Heap exhausted"]})
    peer = tmp_path / "peer"
    peer.write_text(
        "#!/bin/sh\n/bin/mkdir -p results/success results/failed\n"
        f"echo {{}} >results/success/one.json\necho '{lost}' >results/failed/other.json\n"
    )
    peer.chmod(0o755)
    project.env["BATCH_TAMARIN"] = str(peer)
    assert plan(project, row("peer")).tamlink(program=BENCH).code == 1
    found = findings(project)["peer:c"]
    assert found["status"] == "verdicts differ"
    assert "batch-tamarin's task other ended with code 251: Heap exhausted" in found["notes"]


@pytest.mark.prover("tamarin-prover")
def test_a_model_against_the_real_tamarin(tmp_path):
    project = Project(tmp_path, real=True).with_model(CHALLENGE.read_text())
    attacked = edit("& j < i", "& i < j", "prove:c:answered_first")
    comment = edit("rule Share_key", "// A key.\nrule Share_key", same_meaning=True)
    lines = [row("cold"), row("lemma", edit=attacked), row("comment", edit=comment)]
    lines += [row("peer")] * bool(shutil.which(os.environ.get("BATCH_TAMARIN") or "batch-tamarin"))
    ran, found = plan(project, *lines).tamlink(program=BENCH), findings(project)
    assert ran.code == 0, ran.output
    assert found["lemma:c"]["status"] == found["comment:c"]["status"] == "met"
    assert "Not as expected: prove:c:answered_first (failed)." in found["lemma:c"]["notes"]
    assert found["comment:c"]["baseline"]["samples"] == found["cold:c"]["baseline"]["samples"]


@pytest.mark.prover("verifast")
def test_a_role_against_its_real_verifier(tmp_path):
    project = Project(tmp_path, real=True).with_dh("java-responder")
    broken = edit(
        "env.send(reply);", "env.send(key);", "verify:*", file="cases/dh/java/dh/Bob.java"
    )
    role = {"case": "dh", "model": False, "implementations": ["java-responder"]}
    ran = plan(project, row("contract", "bob", edit=broken), bob=role).tamlink(program=BENCH)
    found = findings(project)["contract:bob"]
    assert (ran.code, found["status"]) == (0, "met"), ran.output
    assert "Not as expected: verify:dh:java-responder (failed)." in found["notes"]
