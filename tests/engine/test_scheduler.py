import queue
import threading

from tamlink.engine import machine
from tamlink.engine.scheduler import Scheduler


class Jobs:
    def __init__(self, slots, memory_mb):
        self.scheduler, self.started = Scheduler(slots, memory_mb), queue.Queue()
        self.gates = {}

    def add(self, name, expected_s, memory_mb, *lane):
        gate = self.gates[name] = threading.Event()
        work = lambda: (self.started.put(name), gate.wait(60))  # noqa: E731
        self.scheduler.add(work, expected_s, memory_mb, *lane)

    def next_after(self, name):
        assert self.started.empty()
        self.gates[name].set()
        return self.started.get(timeout=60)


def test_the_longest_waiting_job_starts_first():
    jobs = Jobs(1, 1000)
    for name, seconds in [("first", 1), ("short", 2), ("long", 9), ("middle", 5)]:
        jobs.add(name, seconds, 10)
    assert jobs.started.get(timeout=60) == "first"
    assert [jobs.next_after(n) for n in ("first", "long", "middle")] == ["long", "middle", "short"]
    jobs.gates["short"].set()


def test_jobs_wait_for_memory_and_one_too_large_runs_alone():
    jobs = Jobs(4, 1000)
    for name, memory_mb in [("a", 600), ("b", 600), ("huge", 5000)]:
        jobs.add(name, 1, memory_mb)
    assert jobs.started.get(timeout=60) == "a"
    assert [jobs.next_after(name) for name in ("a", "b")] == ["b", "huge"]
    jobs.gates["huge"].set()


def test_a_short_job_waits_for_a_warm_prover_while_there_is_other_work():
    jobs = Jobs(2, 1000)
    assert jobs.scheduler.idle_slots() == 2
    for name, lane in [("warms", "jvm"), ("plain", "")]:
        jobs.add(name, 1, 10, lane, True)
        assert jobs.started.get(timeout=60) == name
    for name, seconds, *lane in [("a", 9, "jvm", True), ("b", 8, "jvm", True), ("other", 1)]:
        jobs.add(name, seconds, 10, *lane)
    assert jobs.scheduler.idle_slots() == 0
    assert [jobs.next_after(name) for name in ("plain", "warms", "other")] == ["other", "a", "b"]
    jobs.gates["a"].set()
    jobs.gates["b"].set()


def test_a_containers_limits_bound_the_machine(tmp_path):
    (tmp_path / "cpu.max").write_text("max 100000\n")
    (tmp_path / "memory.max").write_text("max\n")
    assert machine.describe(tmp_path) == machine.describe(tmp_path / "none")
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text(f"{300 << 20}\n")
    limited = machine.describe(tmp_path)
    assert (limited.cores, limited.memory_mb) == (1, 300)
