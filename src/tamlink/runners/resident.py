"""Runs one prover's jobs in a process that stays, since most of a short run goes into warming up.

A resident is the tool's own command with one argument, MARK, under a warden like any job. Its
`Agent` makes it keep to this protocol:

- It prints the line `MARK ready`, after a newline. MARK is also in `TAMLINK_MARK`.
- It reads a job's arguments, each followed by NUL, as one line of the pipe `TAMLINK_REQUESTS`.
  The job's files are then in its working folder, and nothing else is.
- When no process or thread of the job is left, it prints the line `MARK EXIT_CODE` in the same way.
- When anything is out of the ordinary, it ends. The job is then run in a process of its own.
"""

import contextlib
import math
import os
import re
import secrets
import select
import shutil
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tamlink.runners import tree
from tamlink.runners.job import Ending, Files, Job, Limits, Outcome
from tamlink.runners.output import CappedOutput
from tamlink.runners.workspace import collect, fill, without_folder, workspace

START_S = 120


class NotResident(Exception):
    """This job has to be run in the ordinary way."""


@dataclass(frozen=True)
class Agent:
    """What makes a tool's command a resident."""

    files: Files
    """They are put in `../agent/`, as seen from the job's folder."""
    env: Mapping[str, str]
    """These replace the job's variables of the same names."""


class Resident:
    """One job at a time, each with the `command` and the environment of the first."""

    def __init__(self, command: Sequence[str], first: Job, agent: Agent) -> None:
        self.held_mb = 0.0
        """Its memory after its last job."""
        self.last_cost = 0.0, 0.0
        """The wall and CPU seconds of its last job, however that ended."""
        self._words = len(command)
        self._mark = f"tamlink-{secrets.token_hex(16)}"
        self._is_ready, self._cpu_s = False, 0.0
        with contextlib.ExitStack() as held:
            self._folder = held.enter_context(workspace(Job(())))
            fill(self._folder.parent / "agent", Job((), agent.files))
            os.mkfifo(pipe := self._folder.parent / "requests")
            self._requests = held.enter_context(open(pipe, "r+b", buffering=0))
            own = {"TAMLINK_MARK": self._mark, "TAMLINK_REQUESTS": str(pipe)}
            env = {**first.env, **agent.env, **own}
            limits = replace(first.limits, timeout_s=math.inf)  # `run` limits each job
            job = replace(first, argv=(*command, self._mark), env=env, limits=limits)
            status = os.open(os.devnull, os.O_WRONLY)
            # Leaving it closes its input, on which the warden ends the resident.
            self._warden = held.enter_context(tree.start_warden(job, self._folder, status))
            self._held = held.pop_all()

    def close(self) -> None:
        self._held.close()

    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        """Run a job. After an exception, or an ending other than `EXITED`, close the resident."""
        start, processes = time.monotonic(), tree.Tree(self._warden.pid)
        try:
            outcome = self._run(job, processes, log, cancel)
        finally:
            before, self._cpu_s = self._cpu_s, processes.cpu_s()
            self.last_cost = time.monotonic() - start, max(self._cpu_s - before, 0)
        self.held_mb = processes.sample(math.inf) / tree.MB
        wall_s, cpu_s = self.last_cost
        return replace(outcome, wall_s=wall_s, cpu_s=cpu_s, peak_mb=processes.peak / tree.MB)

    def _run(
        self, job: Job, processes: tree.Tree, log: Path | None, cancel: threading.Event
    ) -> Outcome:
        arguments = job.argv[self._words :]
        request = "".join(f"{word}\0" for word in arguments).encode() + b"\n"
        if not (arguments and all(arguments)) or re.search(rb"[\r\n].", request, re.DOTALL):
            raise NotResident("the arguments do not fit in one line")
        if not self._is_ready:
            limits = replace(job.limits, timeout_s=START_S)
            if self._read(limits, processes, CappedOutput(), cancel) != "ready":
                raise NotResident("the agent did not start")
            self._is_ready = True

        for path in self._folder.iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        fill(self._folder, job)
        self._requests.write(request)
        output = CappedOutput(log)
        try:
            said = self._read(job.limits, processes, output, cancel)
        finally:
            text = without_folder(output.close(), self._folder)
        ending, code = (said, 0) if isinstance(said, Ending) else (Ending.EXITED, int(said))
        return Outcome(ending, code, text, output.dropped, collect(job, self._folder))

    def _read(
        self, limits: Limits, processes: tree.Tree, output: CappedOutput, cancel: threading.Event
    ) -> str | Ending:
        """Copy the output up to the agent's next line, and return the word on that."""
        assert self._warden.stdout
        line = re.compile(rb"\n%s (\w+)\n" % self._mark.encode())
        start, sampled_at, tail, kept = time.monotonic(), -tree.POLL_S, b"", 1 << 12
        processes.restart_clock()
        try:
            while not (found := line.search(tail)):
                output.write(tail[:-kept])
                tail, age = tail[-kept:], time.monotonic() - start
                if age - sampled_at >= tree.POLL_S:
                    sampled_at = age
                    processes.sample(age)
                if cancel.is_set():
                    return Ending.CANCELLED
                if age > limits.timeout_s:
                    return Ending.TIMEOUT
                if processes.peak > limits.memory_mb * tree.MB:
                    raise NotResident("it has outgrown the job's memory")
                if select.select([self._warden.stdout], [], [], tree.POLL_S)[0]:
                    if not (chunk := self._warden.stdout.read(1 << 16)):
                        raise NotResident(_first_line(tail.decode(errors="replace")))
                    tail += chunk
            tail = tail[: found.start()]
            return found[1].decode()
        finally:
            output.write(tail)


def _first_line(text: str) -> str:
    found = re.search(r"(?im)^(?!Picked up).*(exception|error).*", text)
    return (found[0] if found else "it ended without a reason").strip()[:200]
