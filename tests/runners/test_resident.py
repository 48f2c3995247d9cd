"""What a resident promises, natively and in a container. A shell script is the prover."""

import os
import signal
import subprocess
import sys
import threading
import uuid
from functools import partial

import engines
import psutil
import pytest
from projects import TESTS, wait_until

from tamlink.runners.job import Ending, Job, Limits
from tamlink.runners.output import HEAD, TAIL
from tamlink.runners.resident import Agent, NotResident, Resident
from tamlink.runners.resident_docker import ContainerHome
from tamlink.runners.resident_native import NativeHome

SERVER = b"""
printf '\\n%s ready\\n' "$TAMLINK_MARK"
while IFS= read -r -d '' script && read -r; do
    runs=$((runs + 1))
    (eval "$script") </dev/null
    printf '\\n%s %s\\n' "$TAMLINK_MARK" $?
done <"$TAMLINK_REQUESTS"
"""
COMMAND = ("bash", "../agent/server")
HOLD_200_MB = "dd if=/dev/zero bs=200M count=1 2>/dev/null | sleep"
PIPELINE = """
import sys, threading
from functools import partial
from tamlink.runners import resident_docker
from tamlink.runners.docker import DockerRunner
from tamlink.runners.docker_engine import Engine
from tamlink.runners.job import Job, Limits
from tamlink.runners.resident import Agent, Resident
from tamlink.runners.resident_native import NativeHome

server, script, seconds, *place = sys.argv[1:]
home, resident_docker.LEASE_S = NativeHome, 3
if place:
    engine = Engine(place[0])
    home = partial(resident_docker.ContainerHome, DockerRunner(engine, engine.image(place[1])))
job = Job(("bash", "../agent/server", script), limits=Limits(float(seconds)))
resident = Resident(job.argv[:2], job, Agent({"server": server.encode()}, {}), home)
try:
    print(resident.run(job, None, threading.Event()).ending)
finally:
    resident.close()
"""


@pytest.fixture(params=["native", "docker"])
def home(request):
    if request.param == "native":
        yield NativeHome
    else:
        engines.need_limits()
        yield partial(ContainerHome, engines.runner())
        assert engines.containers() == []


class Shell:
    def __init__(self, home):
        self.home, self.resident, self.cancel = home, None, threading.Event()

    def __call__(self, script, **job):
        job = Job((*COMMAND, script), **job)
        agent = Agent({"server": SERVER}, {"GIVEN": "by the agent"})
        self.resident = self.resident or Resident(COMMAND, job, agent, self.home)
        return self.resident.run(job, None, self.cancel)


def is_running(nap):
    seconds = nap.split()[1]
    return any(p.info["cmdline"] == ["sleep", seconds] for p in psutil.process_iter(["cmdline"]))


@pytest.fixture
def nap():
    """A long `sleep` that no other process has. It must be gone when the test ends."""
    yield (nap := f"sleep 600.{uuid.uuid4().int % 10**9}")
    assert not is_running(nap)


@pytest.fixture
def sh(home, nap):
    yield (shell := Shell(home))
    shell.resident.close()


def test_each_job_finds_its_own_files_and_nothing_of_the_last(sh):
    script = "echo $runs $GIVEN; cat d/in; mkdir -p .cache/deep d/e; : >.cache/deep/x; : >d/e/y"
    files = {"d/in": b"first", "only-first": b"", ".hidden": b""}
    first = sh(f"{script}; echo a >out/a; exit 3", files=files, collect=("out/a",))
    assert (first.exit_code, first.output) == (3, "1 by the agent\nfirst")
    assert first.collected == {"out/a": b"a\n"}
    second = sh("echo $runs; cat d/in; find . | sort", files={"d/in": b"2nd\n"}, collect=("out/a",))
    assert (second.exit_code, second.collected) == (0, {})
    assert second.output.split() == ["2", "2nd", ".", "./d", "./d/in", "./out"]


def test_a_job_is_charged_its_own_time_and_memory_only(sh):
    heavy = sh(f"(i=0; while [ $i -lt 150000 ]; do i=$((i+1)); done; {HOLD_200_MB} 2); times")
    used = sum(float(t.split("m")[1].rstrip("s")) for t in heavy.output.split())
    assert 0 < 0.9 * used <= heavy.cpu_s < used + 1 and 200 <= heavy.peak_mb < 300
    light = sh("true")
    assert light.cpu_s < heavy.cpu_s / 2 and 0 < light.peak_mb < 100


def test_each_job_has_its_own_time_limit(sh, nap):
    assert sh("true", limits=Limits(timeout_s=60)).ending is Ending.EXITED
    outcome = sh(f"echo begun; {nap}", limits=Limits(timeout_s=2))
    assert (outcome.ending, outcome.output) == (Ending.TIMEOUT, "begun\n")


def test_a_job_is_cancelled(sh, nap):
    threading.Thread(target=lambda: (wait_until(lambda: is_running(nap)), sh.cancel.set())).start()
    assert sh(nap).ending is Ending.CANCELLED


@pytest.mark.parametrize("then", ["exit 0", "sleep 600"])
def test_a_job_over_its_memory_gets_no_answer_from_a_resident(sh, then):
    with pytest.raises(NotResident, match="outgrown"):
        sh(f"{HOLD_200_MB} 2; {then}", limits=Limits(timeout_s=60, memory_mb=64))


def test_a_resident_that_dies_gives_no_answer(sh):
    with pytest.raises(NotResident, match="Error: broken"):
        sh("echo Error: broken; kill -9 $$")


def test_a_flood_of_output_is_capped_and_keeps_both_ends(sh):
    outcome = sh("echo first; yes | head -c 4000000; echo last")
    assert outcome.output.startswith("first\n") and outcome.output.endswith("last\n")
    assert outcome.dropped == 4000011 - HEAD - TAIL


def test_in_a_container_no_job_can_change_its_sources_or_the_agent():
    engines.need_limits()
    shell = Shell(partial(ContainerHome, engines.runner()))
    script = "id -u; for f in in ../agent/server; do (rm -f $f || : >$f) 2>&- || echo kept; done"
    try:
        outputs = [shell(script, files={"in": b""}).output for _ in range(2)]
    finally:
        shell.resident.close()
    assert outputs == ["65534\nkept\nkept\n"] * 2


@pytest.fixture
def pipeline(home, nap, tmp_path):
    """Start another process that runs `nap` in a resident, and return it once that has begun."""
    place = () if home is NativeHome else (engines.engine().host, engines.BASE)

    def start(timeout_s):
        argv = (sys.executable, "-c", PIPELINE, SERVER.decode(), nap, str(timeout_s), *place)
        env = {**os.environ, "TMPDIR": str(tmp_path)}
        process = subprocess.Popen(argv, cwd=TESTS, env=env, stdout=subprocess.PIPE, text=True)
        wait_until(lambda: is_running(nap))
        return process

    return start


def test_nothing_is_left_after_kill_9(pipeline, home, nap, tmp_path):
    with pipeline(600) as process:
        process.kill()
    wait_until(lambda: not is_running(nap) and not list(tmp_path.iterdir()))
    if home is not NativeHome:
        engines.engine().sweep()
        labels = [str(each["Labels"]) for each in engines.engine().api.containers(all=True)]
        assert not [label for label in labels if f'"pid": {process.pid},' in label]


def test_a_job_does_not_run_on_while_the_pipeline_is_suspended(pipeline, nap):
    with pipeline(4) as process:
        process.send_signal(signal.SIGSTOP)
        try:
            wait_until(lambda: not is_running(nap))
        finally:
            process.kill()
