"""What a container adds to the shared suite, on a real engine."""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import engines
import pytest

from tamlink.runners.docker import DockerRunner
from tamlink.runners.docker_engine import LABEL, Engine, Image, connect, owner
from tamlink.runners.job import Ending, Job, Limits


def sh(script, **job):
    return engines.runner().run(Job(("sh", "-c", script), **job), None, threading.Event())


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_it_is_not_root_has_no_privileges_and_sees_no_network():
    script = "id -u; grep -E 'CapEff|NoNewPrivs' /proc/self/status; sed 1d /proc/net/route"
    expected = ["65534", "CapEff:", "0000000000000000", "NoNewPrivs:", "1"]
    assert sh(script).output.split() == expected


def test_neither_the_sources_nor_the_image_can_be_changed():
    attempts = (
        ">f",
        "chmod u+w f",
        "rm -f f",
        "mv f g",
        ">d/f",
        "mv d e",
        "mv $PWD /j",
        ">/new",
    )
    script = "".join(f"({a}) 2>/dev/null && echo 'allowed: {a}'; " for a in attempts) + "cat f d/f"
    assert sh(script, files={"f": b"one ", "d/f": b"two"}).output == "one two"


def test_the_engine_is_given_the_limits_and_keeps_nothing_afterwards():
    engines.need_limits()
    runner, cancel = engines.runner(), threading.Event()
    job = Job(("sleep", "600"), limits=Limits(memory_mb=100, cores=1000))
    with ThreadPoolExecutor() as pool:
        pool.submit(runner.run, job, None, cancel)
        try:
            details = runner.engine.api.inspect_container(wait_for(engines.containers)[0])
        finally:
            cancel.set()
    host = details["HostConfig"]
    assert (host["Memory"], host["MemorySwap"], host["NetworkMode"]) == (100 << 20,) * 2 + ("none",)
    assert host["NanoCpus"] == runner.engine.cores * 10**9
    assert details["Mounts"] == []
    assert engines.containers() == []


def test_an_image_that_has_gone_is_broken_and_not_a_verdict():
    runner = DockerRunner(engines.engine(), Image("sha256:" + "0" * 64, "linux/amd64"))
    outcome = runner.run(Job(("sh",)), None, threading.Event())
    assert outcome.ending is Ending.BROKEN
    assert "could not be run in a container" in outcome.problem


def test_an_error_half_way_still_removes_the_container(monkeypatch):
    engine = Engine(engines.engine().host)

    def fail(*_):
        raise ConnectionResetError("reset by peer")

    monkeypatch.setattr(engine.api, "start", fail)
    outcome = DockerRunner(engine, engine.image(engines.BASE)).run(
        Job(("sh",)), None, threading.Event()
    )
    assert (outcome.ending, engines.containers()) == (Ending.BROKEN, [])


def test_output_that_breaks_off_is_never_read_as_whole(monkeypatch):
    engine = Engine(engines.engine().host)
    monkeypatch.setattr(engine.api, "attach", lambda *_, **__: iter([(b"verified\n", None)]))
    runner = DockerRunner(engine, engine.image(engines.BASE))
    assert runner.run(Job(("sh",)), None, threading.Event()).ending is Ending.BROKEN


def test_the_next_run_removes_a_killed_runs_container_and_spares_a_live_one(monkeypatch):
    engine = engines.engine()
    monkeypatch.setenv("DOCKER_HOST", engine.host)
    script = (
        "import threading; from tamlink.runners import docker, docker_engine, job;"
        "e = docker_engine.connect();"
        f"r = docker.DockerRunner(e, e.image({engines.BASE!r}));"
        "r.run(job.Job(('sleep', '600')), None, threading.Event())"
    )
    with subprocess.Popen([sys.executable, "-c", script]) as other:

        def theirs():
            running = engine.api.containers(filters={"label": LABEL})
            return [c for c in running if json.loads(c["Labels"][LABEL])["pid"] == other.pid]

        try:
            wait_for(theirs)
            connect()
            assert theirs()
        finally:
            other.kill()
    assert theirs()
    connect()
    assert not theirs()


@pytest.mark.parametrize(
    ("change", "swept"),
    [
        ({"host": "elsewhere", "pid": 2**22 + 1}, False),
        ({"host": "elsewhere", "until": 0}, True),
        ({"at": 0}, True),  # our process id, but from before this process began
        ({"until": "unreadable"}, False),
        (None, False),
    ],
)
def test_sweeping_takes_only_what_is_surely_abandoned(change, swept):
    engine = engines.engine()
    labels = {LABEL: json.dumps(json.loads(owner(60)) | change)} if change else {}
    made = engine.api.create_container(engines.BASE, ["sh"], labels=labels)["Id"]
    try:
        engine.sweep()
        assert (made not in [c["Id"] for c in engine.api.containers(all=True)]) == swept
    finally:
        engine.remove(made)
