"""The cache keeps to its size, and loses what no recent run used first."""

import os
import time

import pytest
from projects import Project

DAY_S = 24 * 60 * 60


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path).with_model().stand_in("tamarin-prover")


def stale(project, name, days, kilobytes=600):
    path = project.write(f".tamlink/evidence/{name}.json.gz", "x" * (kilobytes << 10))
    os.utime(path, (time.time() - days * DAY_S,) * 2)
    return path


def test_a_run_removes_the_longest_unused_until_the_rest_fit(project):
    project.configure({"c": {"model": {"file": "m.spthy"}}}, cache_size="1M")
    oldest, older, newer = (stale(project, f"e{days}", days) for days in (9, 5, 2))
    assert project.run().code == 0
    assert [path.exists() for path in (oldest, older, newer)] == [False, False, True]


def test_what_a_run_uses_stays_however_old_it_was_and_however_small_the_size(project):
    project.configure({"c": {"model": {"file": "m.spthy"}}}, cache_size="0.000001")
    project.run()
    for _ in range(2):  # from the memory of results, and then from the store
        for path in (project.root / ".tamlink").rglob("*.json.gz"):
            os.utime(path, (0, 0))
        unused = stale(project, "unused", days=1, kilobytes=1)
        assert project.run().proved == []
        assert not unused.exists()
        for path in (project.root / ".tamlink/cases").iterdir():
            path.unlink()
    assert project.run().proved == []


def test_the_command_prunes_by_size_or_by_age(project):
    project.run()
    old, recent = stale(project, "old", days=40), stale(project, "recent", days=3)
    assert "Removed 0 files" in project.tamlink("prune").output
    assert (
        "Would remove 1 file (0.6 MB)" in project.tamlink("prune", "--days=30", "--dry-run").output
    )
    assert old.exists()
    project.tamlink("prune", "--days=30")
    assert (old.exists(), recent.exists()) == (False, True)
    project.tamlink("prune", "--size=0.5M")
    assert not recent.exists()
    assert project.run().proved == []
    assert "kept 0" in project.tamlink("prune", "--size=0").output
    assert project.run().proved == ["apart", "helper", "main"]


def test_a_wrong_size_is_refused(project):
    ran = project.tamlink("prune", "--size=lots")
    assert ran.code == 2 and "20M" in ran.output
