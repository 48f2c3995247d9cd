"""Runs one prover's jobs in a process that stays, since most of a short run goes into warming up.

A resident is the tool's own command with one argument, MARK. Its `Agent` makes it keep to this:

- It prints the line `MARK ready`, after a newline. MARK is also in `TAMLINK_MARK`.
- It reads a job's arguments, each followed by NUL, as one line of the pipe `TAMLINK_REQUESTS`.
  The job's files are then in its working folder, and nothing else is.
- When no process or thread of the job is left, it prints the line `MARK EXIT_CODE` in the same way.
- When anything is out of the ordinary, it ends. The job is then run in a process of its own.
"""

import re
import secrets
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from tamlink.runners.job import Ending, Files, Job, Limits, Outcome
from tamlink.runners.output import CappedOutput
from tamlink.runners.workspace import without_folder

START_S = 120
_KEPT = 1 << 12
"""So many bytes of output are held back, since the agent's line may arrive in pieces."""


Chore = Callable[[threading.Event], None]
"""Work that speeds up later runs. It gets an idle core, and stops when the event is set."""


class NotResident(Exception):
    """This job has to be run in the ordinary way."""


@dataclass(frozen=True)
class Agent:
    """What makes a tool's command a resident."""

    files: Files
    """They are put in `../agent/`, as seen from the job's folder."""
    env: Mapping[str, str]
    """These replace the job's variables of the same names."""
    learn: Callable[[Path], None] | None = None
    """Gets the folder `../agent/` of a resident on this machine, after a job that exits with 0."""
    chore: Callable[[], Chore | None] = lambda: None
    """Returns the chore that can be done by now, if any."""


@dataclass(frozen=True)
class Use:
    """What a resident's processes have used."""

    cpu_s: float
    """Since its start."""
    peak_mb: float
    """Since `Home.begin`."""
    held_mb: float


class Home(Protocol):
    """Where a resident runs. It ends the resident if the process that started it is killed."""

    @property
    def folder(self) -> Path | str: ...

    def begin(self, limits: Limits) -> None:
        """Start to measure a job, and to hold it to its limits."""

    def hand_over(self, job: Job, request: bytes) -> None:
        """Leave nothing but the job's files in the folder, and then send the request."""

    def read(self) -> bytes | None:
        """Wait briefly for more output. Return None at its end."""

    def has_outgrown(self) -> bool:
        """Tell whether it has passed the job's limit on memory."""

    def end(self) -> Use:
        """Stop measuring the job, however that has ended."""

    def collect(self, job: Job, exit_code: int) -> Files: ...

    def close(self) -> None: ...


class Resident:
    """One job at a time, each with the `command` and the environment of the first."""

    def __init__(
        self, command: Sequence[str], first: Job, agent: Agent, home: Callable[[Job, Agent], Home]
    ) -> None:
        self.agent, self.cores = agent, first.limits.cores
        self.held_mb = 0.0
        """Its memory after its last job."""
        self.last_cost = 0.0, 0.0
        """The wall and CPU seconds of its last job, however that ended."""
        self._words = len(command)
        mark = f"tamlink-{secrets.token_hex(16)}"
        self._line = re.compile(rb"\n%s (\w+)\n" % mark.encode())
        self._is_ready, self._cpu_s = False, 0.0
        env = {**first.env, **agent.env, "TAMLINK_MARK": mark}
        self._home = home(Job((*command, mark), env=env, limits=first.limits), agent)

    def close(self) -> None:
        self._home.close()

    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        """Run a job. After an exception, or an ending other than `EXITED`, close the resident."""
        start, self.last_cost = time.monotonic(), (0, 0)
        self._home.begin(job.limits)
        try:
            outcome = self._run(job, start, log, cancel)
        finally:
            use = self._home.end()
            self.last_cost = time.monotonic() - start, max(use.cpu_s - self._cpu_s, 0)
            self._cpu_s, self.held_mb = use.cpu_s, use.held_mb
        if outcome.ending is Ending.EXITED:
            self._check_memory()
        wall_s, cpu_s = self.last_cost
        return replace(outcome, wall_s=wall_s, cpu_s=cpu_s, peak_mb=use.peak_mb)

    def _run(self, job: Job, start: float, log: Path | None, cancel: threading.Event) -> Outcome:
        arguments, deadline = job.argv[self._words :], start + job.limits.timeout_s
        request = "".join(f"{word}\0" for word in arguments).encode() + b"\n"
        if not (arguments and all(arguments)) or re.search(rb"[\r\n].", request, re.DOTALL):
            raise NotResident("the arguments do not fit in one line")
        if not self._is_ready:
            said = self._read(min(deadline, start + START_S), CappedOutput(), cancel)
            if isinstance(said, Ending) and (cancel.is_set() or time.monotonic() > deadline):
                return Outcome(said)
            if said != "ready":
                raise NotResident("the agent did not start")
            self._is_ready = True

        self._home.hand_over(job, request)
        output = CappedOutput(log)
        try:
            said = self._read(deadline, output, cancel)
        finally:
            text = without_folder(output.close(), self._home.folder)
        if isinstance(said, Ending):
            return Outcome(said, 0, text, output.dropped)
        collected = self._home.collect(job, int(said))
        return Outcome(Ending.EXITED, int(said), text, output.dropped, collected)

    def _read(self, deadline: float, output: CappedOutput, cancel: threading.Event) -> str | Ending:
        """Copy the output up to the agent's next line, and return the word on that."""
        tail = b""
        try:
            while True:
                chunk = self._home.read()
                tail += chunk or b""
                if found := self._line.search(tail):
                    tail = tail[: found.start()]
                    return found[1].decode()
                output.write(tail[:-_KEPT])
                tail = tail[-_KEPT:]
                if cancel.is_set():
                    return Ending.CANCELLED
                if time.monotonic() > deadline:
                    return Ending.TIMEOUT
                self._check_memory()
                if chunk is None:
                    raise NotResident(_first_line(tail.decode(errors="replace")))
        finally:
            output.write(tail)

    def _check_memory(self) -> None:
        # Earlier jobs may have left the excess, so only a process of its own can judge the job.
        if self._home.has_outgrown():
            raise NotResident("it has outgrown the job's memory")


def _first_line(text: str) -> str:
    found = re.search(r"(?im)^(?!Picked up).*(exception|error|not found).*", text)
    return (found[0] if found else "it ended without a reason").strip()[:200]
