"""The pool of provers that stay running from one job to the next."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from tamlink.engine.scheduler import Scheduler
from tamlink.runners.docker import DockerRunner
from tamlink.runners.job import Ending, Job, Outcome, Runner, RunnerOf
from tamlink.runners.native import NativeRunner
from tamlink.runners.resident import Agent, Chore, Home, NotResident, Resident
from tamlink.runners.resident_docker import ContainerHome
from tamlink.runners.resident_native import NativeHome
from tamlink.tools.description import AgentRequest
from tamlink.tools.toolbox import Tool, Toolbox

SWITCH = "TAMLINK_WARM"
IDLE_PER_SLOT = 2
"""One for each of two provers, since their jobs take turns."""
CHORE_MB = 1024
BEGUN_S = 3


@dataclass(frozen=True)
class Surroundings:
    """What the pool needs of the run that is using it. In watch mode it outlasts each run."""

    toolbox: Toolbox
    scheduler: Scheduler
    notify: Callable[[str], None]


class Residents:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._doing_chore = threading.Lock()
        self._chore_began = math.inf
        self._idle: list[tuple[object, Resident]] = []
        """With the kind of job that each can serve; the least recently used comes first."""
        self._works: dict[str, bool] = {}
        """By a tool's identity: whether a job of it has ever run in this way."""

    def runner(self, tool: Tool, around: Surroundings) -> Runner:
        return RunnerOf(partial(self._run, tool, around))

    def serves(self, tool: Tool) -> bool:
        """Tell whether the tool's jobs may go to residents."""
        wanted = os.environ.get(SWITCH, "").strip().lower() not in ("0", "no", "off", "false")
        return bool(wanted and tool.jvm and _home(tool) and self._works.get(tool.identity, True))

    def finish_chore(self) -> None:
        """Wait for a chore that is well under way, or short runs would each begin it anew."""
        if time.monotonic() - self._chore_began > BEGUN_S:
            self._keep(0, 0)
            with contextlib.suppress(KeyboardInterrupt), self._doing_chore:
                pass

    def close(self) -> None:
        """End every resident. One that is still at work ends with its job."""
        self._closed.set()
        with self._doing_chore:
            self._keep(0, 0)

    def _run(
        self, tool: Tool, around: Surroundings, job: Job, log: Path | None, cancel: threading.Event
    ) -> Outcome:
        """Run the job in a resident or, if that fails, in a process of its own."""
        described = around.toolbox.tools[tool.name] if tool.jvm else None
        if described is None:
            self._give_way(around.scheduler)
            return tool.runner.run(job, log, cancel)
        # A container's limit on memory is set for its whole life.
        memory_mb = None if isinstance(tool.runner, NativeRunner) else job.limits.memory_mb
        kind = tool.identity, tool.argv, dict(job.env), memory_mb
        may_stay = self.serves(tool) and not described.leaves_state(job.argv)
        resident = self._take(kind, job.limits.cores) if may_stay else None
        self._give_way(around.scheduler)
        widened = described.on_cores(job)
        try:
            if may_stay and (resident := resident or self._start(tool, around, widened, cancel)):
                outcome = self._serve(kind, resident, job, log, cancel)
                self._works[tool.identity] = True
                if outcome.ending is Ending.EXITED and outcome.exit_code == 0:
                    self._offer_chore(resident, around.scheduler)
                return outcome
            outcome = tool.runner.run(widened, log, cancel)
            if widened == job or not _may_lack_memory(outcome):
                return outcome
            wasted = outcome.wall_s, outcome.cpu_s
        except (NotResident, OSError) as reason:
            if not cancel.is_set():
                self._note_failure(tool, around, reason)
            wasted = resident.last_cost if resident else (0, 0)
        # The job just as it was ordered has the last word, so cores and warmth cost no verdict.
        outcome = tool.runner.run(job, log, cancel)
        return replace(outcome, wall_s=outcome.wall_s + wasted[0], cpu_s=outcome.cpu_s + wasted[1])

    def _note_failure(self, tool: Tool, around: Surroundings, reason: Exception) -> None:
        with self._lock:
            if tool.identity not in self._works:
                self._works[tool.identity] = False
                around.notify(f"{tool.name} starts anew for each job, which is slower: {reason}")

    def _start(
        self, tool: Tool, around: Surroundings, job: Job, cancel: threading.Event
    ) -> Resident | None:
        """Start a resident for jobs like this one. Return None if the tool has none."""
        request = AgentRequest(tool, job.env, partial(around.toolbox.find, supply=False), cancel)
        agent, home = around.toolbox.tools[tool.name].agent(request), _home(tool)
        if not (agent and home):
            return None
        resident = Resident(tool.argv, job, agent, home)
        self._offer_chore(resident, around.scheduler)
        return resident

    def _offer_chore(self, resident: Resident, scheduler: Scheduler) -> None:
        if chore := resident.agent.chore():
            scheduler.add(partial(self._do, chore), 0, CHORE_MB)

    def _do(self, chore: Chore) -> None:
        if self._doing_chore.acquire(blocking=False):
            try:
                if not self._closed.is_set():
                    self._chore_began = time.monotonic()
                    chore(self._closed)
            finally:
                self._doing_chore.release()

    def _serve(
        self, kind: object, resident: Resident, job: Job, log: Path | None, cancel: threading.Event
    ) -> Outcome:
        try:
            outcome = resident.run(job, log, cancel)
        except BaseException:
            resident.close()
            raise
        with self._lock:
            if outcome.ending is Ending.EXITED and not self._closed.is_set():
                self._idle.append((kind, resident))
                return outcome
        resident.close()
        return outcome

    def _take(self, kind: object, cores: int) -> Resident | None:
        """Return an idle resident, with as near to these cores as there is: warmth gains more."""
        with self._lock:
            alike = [entry for entry in reversed(self._idle) if entry[0] == kind]
            if not alike:
                return None
            best = min(alike, key=lambda entry: abs(entry[1].cores - cores))
            self._idle.remove(best)
            return best[1]

    def _give_way(self, scheduler: Scheduler) -> None:
        """End the idle residents for which the running jobs leave no room."""
        self._keep(IDLE_PER_SLOT * scheduler.slots, scheduler.spare_mb())

    def _keep(self, most: int, memory_mb: float) -> None:
        with self._lock:
            while self._idle and (
                len(self._idle) > most or sum(each.held_mb for _, each in self._idle) > memory_mb
            ):
                self._idle.pop(0)[1].close()


def _home(tool: Tool) -> Callable[[Job, Agent], Home] | None:
    if isinstance(tool.runner, NativeRunner):
        return NativeHome
    # Without a control group of its own, one job's use could not be told from the next one's.
    if isinstance(tool.runner, DockerRunner) and tool.runner.engine.limits_memory:
        return partial(ContainerHome, tool.runner)
    return None


def _may_lack_memory(outcome: Outcome) -> bool:
    """Tell whether the job was killed for its memory, or its JVM ran out of heap."""
    return outcome.ending is Ending.OUT_OF_MEMORY or "OutOfMemoryError" in outcome.output
