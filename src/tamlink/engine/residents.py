"""The pool of provers that stay running from one job to the next."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from tamlink.engine.scheduler import Scheduler
from tamlink.runners.job import Ending, Job, Outcome, Runner, RunnerOf
from tamlink.runners.native import NativeRunner
from tamlink.runners.resident import NotResident, Resident
from tamlink.tools.description import AgentRequest
from tamlink.tools.toolbox import Tool, Toolbox

SWITCH = "TAMLINK_WARM"
IDLE_PER_SLOT = 2
"""One for each of two provers, since their jobs take turns."""


@dataclass(frozen=True)
class Surroundings:
    """What the pool needs of the run that is using it. In watch mode it outlasts each run."""

    toolbox: Toolbox
    scheduler: Scheduler
    notify: Callable[[str], None]


class Residents:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._is_closed = False
        self._idle: list[tuple[object, Resident]] = []
        """With the kind of job that each can serve; the least recently used comes first."""
        self._works: dict[str, bool] = {}
        """By a tool's identity: whether a job of it has ever run in this way."""

    def runner(self, tool: Tool, around: Surroundings) -> Runner:
        return RunnerOf(partial(self._run, tool, around))

    def close(self) -> None:
        """End every resident. One that is still at work ends with its job."""
        self._is_closed = True
        self._keep(0, 0)

    def _run(
        self, tool: Tool, around: Surroundings, job: Job, log: Path | None, cancel: threading.Event
    ) -> Outcome:
        """Run the job in a resident or, if that fails, in a process of its own."""
        kind = tool.identity, tool.argv, dict(job.env)
        resident = self._take(kind)
        self._give_way(around.scheduler)
        try:
            resident = resident or self._start(tool, around, job, cancel)
            if resident is None:
                return tool.runner.run(job, log, cancel)
            outcome = self._serve(kind, resident, job, log, cancel)
            self._works[tool.identity] = True
            return outcome
        except (NotResident, OSError) as reason:
            with self._lock:
                if not cancel.is_set() and tool.identity not in self._works:
                    self._works[tool.identity] = False
                    around.notify(
                        f"{tool.name} starts anew for each job, which is slower: {reason}"
                    )
        outcome = tool.runner.run(job, log, cancel)
        wall_s, cpu_s = resident.last_cost if resident else (0, 0)
        return replace(outcome, wall_s=outcome.wall_s + wall_s, cpu_s=outcome.cpu_s + cpu_s)

    def _start(
        self, tool: Tool, around: Surroundings, job: Job, cancel: threading.Event
    ) -> Resident | None:
        """Start a resident for jobs like this one. Return None if the tool has none."""
        wanted = os.environ.get(SWITCH, "").strip().lower() not in ("0", "no", "off", "false")
        native = isinstance(tool.runner, NativeRunner)
        if not (wanted and native and tool.jvm and self._works.get(tool.identity, True)):
            return None
        request = AgentRequest(tool, job.env, partial(around.toolbox.find, supply=False), cancel)
        agent = around.toolbox.tools[tool.name].agent(request)
        return Resident(tool.argv, job, agent) if agent else None

    def _serve(
        self, kind: object, resident: Resident, job: Job, log: Path | None, cancel: threading.Event
    ) -> Outcome:
        try:
            outcome = resident.run(job, log, cancel)
        except BaseException:
            resident.close()
            raise
        with self._lock:
            if outcome.ending is Ending.EXITED and not self._is_closed:
                self._idle.append((kind, resident))
                return outcome
        resident.close()
        return outcome

    def _take(self, kind: object) -> Resident | None:
        with self._lock:
            alike = [index for index, (each, _) in enumerate(self._idle) if each == kind]
            return self._idle.pop(alike[-1])[1] if alike else None

    def _give_way(self, scheduler: Scheduler) -> None:
        """End the idle residents for which the running jobs leave no room."""
        self._keep(IDLE_PER_SLOT * scheduler.slots, scheduler.spare_mb())

    def _keep(self, most: int, memory_mb: float) -> None:
        with self._lock:
            while self._idle and (
                len(self._idle) > most or sum(each.held_mb for _, each in self._idle) > memory_mb
            ):
                self._idle.pop(0)[1].close()
