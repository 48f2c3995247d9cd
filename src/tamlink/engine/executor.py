"""Answers orders: from the store where it can, else by running each distinct job once."""

import contextlib
import os
import re
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Protocol

from tamlink.checks import Batch, Command, Reading, Verdict
from tamlink.engine.residents import Residents, Surroundings
from tamlink.engine.scheduler import Scheduler, Timing, Timings
from tamlink.evidence.record import ToolVersion
from tamlink.evidence.store import STATE, Shelf, pack, unpack
from tamlink.keys import command_digest, digest
from tamlink.plan.orders import Execution, NotRun, Order, read
from tamlink.runners.job import Ending, Job, Limits, Outcome, Runner
from tamlink.runners.native import NativeRunner
from tamlink.tools.toolbox import Missing, Tool, Toolbox

ANSWERS = (Verdict.VERIFIED, Verdict.FAILED, Verdict.INCONCLUSIVE)
HEADROOM = 1.5
"""A job reserves this much of its last peak, or all of its limit if it is new."""
MOST_CORES = 4
"""For one verifier's job. Each core has a solver of its own, within the same limit on memory."""
REMOTE = "cluster:"
"""Before a tool's name: the workers' copy of it."""


class Watcher(Protocol):
    def job_started(self, name: str) -> None: ...
    def job_ended(self, name: str) -> None: ...
    def notify(self, message: str) -> None: ...


@dataclass(frozen=True)
class Remote:
    """Where the provers run, if not here. Builds and tests need the user's own environment."""

    find: Callable[[str, bool], Tool | Missing]
    scheduler: Scheduler


@dataclass(frozen=True)
class _Ticket:
    """An order that waits for a job."""

    order: Order
    tools: tuple[Tool, ...]
    key: str
    answer: "Future[Execution]"


@dataclass(eq=False)
class Executor:
    toolbox: Toolbox
    scheduler: Scheduler
    reports: Path
    watcher: Watcher
    cancel: threading.Event
    use_cache: bool = True
    remote: Remote | None = None
    residents: Residents | None = None
    cores: int = 1
    """For a job that can use several."""

    def __post_init__(self) -> None:
        self.remedies: dict[str, str] = {}
        self.problems: list[str] = []
        self.timings = Timings(STATE / "timings.json")
        self.store = Shelf(STATE / "evidence", self.watcher.notify)
        self._proofs = Shelf(STATE / "proofs")
        self._answers: dict[tuple[str, Limits], Future[Execution]] = {}
        self._lock = threading.Lock()
        self._start = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._start

    def run_all(
        self, orders: Sequence[Order], start: bool = True, fresh: bool = False
    ) -> list[Execution]:
        """Return the orders' executions, once all have ended."""
        return [answer.result() for answer in self.submit(orders, start, fresh)]

    def submit(
        self, orders: Sequence[Order], start: bool = True, fresh: bool = False
    ) -> "list[Future[Execution]]":
        """Queue the orders. Those submitted at once can share a job.

        Without `start`, it raises NotRun rather than start a job. With `fresh`, it starts one
        whatever is known.
        """
        found = [self._tools(order, start) for order in orders]
        # Half of a step's jobs would be wasted on a verdict that cannot be reached.
        if missing := [tools for tools in found if isinstance(tools, Missing)]:
            if self.cancel.is_set():
                raise NotRun
            if start:
                self.remedies.update({tool.name: tool.remedy for tool in missing})
            return [_done(_unavailable(missing[0]))] * len(orders)
        answers = []
        jobs: dict[object, list[_Ticket]] = {}
        with self._lock:
            for order, tools in zip(orders, found, strict=True):
                assert not isinstance(tools, Missing)
                key = _key(order, tools)
                ticket = _Ticket(order, tools, key, Future())
                if fresh or not self._answer_from_memory(ticket):
                    if not start:
                        raise NotRun
                    jobs.setdefault(self._batch(order) or key, []).append(ticket)
                    self._answers[key, order.limits] = ticket.answer
                answers.append(ticket.answer)
        # The first ones find free slots, so the scheduler's own order would come too late.
        for group, job in sorted(jobs.items(), key=lambda item: -self._expected_s(item[1])):
            self._enqueue(job, group if isinstance(group, Batch) else None)
        return answers

    def identify(self, name: str, supply: bool = False) -> str:
        """Return a tool's identity, or nothing if it is missing."""
        if isinstance(tool := self._find(name, supply), Missing) and supply:
            self.remedies[tool.name] = tool.remedy
        return "" if isinstance(tool, Missing) else tool.identity

    def basis(self, order: Order) -> tuple[dict[str, str], str]:
        """Return an order's tools, up to a missing one, and its key in the store if it has one."""
        identities = {}
        for name in self._names(order):
            identities[name] = self.identify(name)
            if not identities[name]:
                return identities, ""
        tools = self._tools(order, supply=False)
        return identities, "" if isinstance(tools, Missing) else _key(order, tools)

    def _names(self, order: Order) -> list[str]:
        where = REMOTE if self.remote and order.prover else ""
        return [where + name for name in (order.check.command.tool, *order.needs)]

    def _find(self, name: str, supply: bool) -> Tool | Missing:
        if self.remote and name.startswith(REMOTE):
            return self.remote.find(name.removeprefix(REMOTE), supply)
        return self.toolbox.find(name, supply) if name in self.toolbox.tools else _program(name)

    def _batch(self, order: Order) -> Batch | None:
        """Return the order's batch, or None if it gave no verdict last time."""
        batch, past = order.check.batch, self.timings.get(order.name)
        return None if batch and batch.divide and past and not past.finished else batch

    def _tools(self, order: Order, supply: bool) -> tuple[Tool, ...] | Missing:
        tools = []
        for name in self._names(order):
            tool = self._find(name, supply)
            if isinstance(tool, Missing):
                return tool
            tools.append(tool)
        return tuple(tools)

    def _answer_from_memory(self, ticket: _Ticket) -> bool:
        """Answer from another order's job or from the store. Return whether that was possible."""
        order = ticket.order
        if shared := self._answers.get((ticket.key, order.limits)):
            shared.add_done_callback(partial(_read_again, ticket))
            return True
        outcome = self.store.get(ticket.key, unpack) if self.use_cache else None
        if outcome is None or not _worth_keeping(order, reading := read(order, outcome)):
            return False
        now, tool = self.now(), _version(ticket.tools[0])
        ticket.answer.set_result(
            Execution(reading, tool, outcome, "cache", "", now, now, order.prover)
        )
        self._answers[ticket.key, order.limits] = ticket.answer
        return True

    def _past(self, ticket: _Ticket) -> Timing:
        limits = ticket.order.limits
        unknown = Timing(limits.timeout_s, limits.memory_mb, True)
        return self.timings.get(ticket.order.name) or unknown

    def _expected_s(self, tickets: list[_Ticket]) -> float:
        return sum(self._past(ticket).wall_s for ticket in tickets)

    def _enqueue(self, tickets: list[_Ticket], batch: Batch | None) -> None:
        limits = tickets[0].order.limits
        memory_mb = min(limits.memory_mb, HEADROOM * max(self._past(t).peak_mb for t in tickets))

        def work() -> None:
            try:
                self._execute(tickets, batch)
            except BaseException as error:
                for ticket in tickets:
                    if not ticket.answer.done():
                        ticket.answer.set_exception(error)

        remote = self.remote if tickets[0].order.prover else None
        scheduler = remote.scheduler if remote else self.scheduler
        tool = tickets[0].tools[0]
        lane = tool.identity if self.residents and self.residents.serves(tool) else ""
        scheduler.add(work, self._expected_s(tickets), memory_mb, lane, is_short=len(tickets) == 1)

    def _execute(self, tickets: list[_Ticket], batch: Batch | None) -> None:
        if self.cancel.is_set():
            raise NotRun
        order, tools = tickets[0].order, tickets[0].tools
        command, name = order.check.command, order.name
        if batch:
            command = batch.command([ticket.order.check.name for ticket in tickets])
        if batch and batch.tune:
            command = batch.tune(command, self._earlier_proofs(tickets), self.cores)
            order = replace(order, limits=replace(order.limits, cores=self.cores))
        elif self.residents and tools[0].jvm:
            order = replace(order, limits=replace(order.limits, cores=self._cores(len(tickets))))
        divide = batch and batch.divide and command != order.check.command
        if len(tickets) > 1:
            name += f" and {len(tickets) - 1} more"
        log = f"logs/{re.sub(r'[^A-Za-z0-9._-]+', '-', name)[:120]}-{digest(name)[:6]}.log"
        started_s = self.now()
        self.watcher.job_started(name)
        try:
            job = _job(command, order, tools)
            outcome = self._runner(tools[0]).run(job, self.reports / log, self.cancel)
        finally:
            self.watcher.job_ended(name)
        count = len(tickets)
        share = replace(outcome, wall_s=outcome.wall_s / count, cpu_s=outcome.cpu_s / count)
        readings = [read(ticket.order, share) for ticket in tickets]
        for ticket, reading in zip(tickets, readings, strict=True):
            answered = reading.verdict in ANSWERS
            if divide and reading.verdict not in (Verdict.VERIFIED, Verdict.FAILED):
                # One endless or faulty lemma must not cost the others.
                self._enqueue([ticket], None)
                continue
            self.timings.note(ticket.order.name, Timing(share.wall_s, share.peak_mb, answered))
            self._keep(ticket, reading, share)
            tool, now = _version(tools[0]), self.now()
            ticket.answer.set_result(
                Execution(reading, tool, share, "run", log, started_s, now, order.prover)
            )

    def _cores(self, checks: int) -> int:
        """Return the cores for a verifier's job. No key covers them.

        A JVM keeps the number that it starts with. A second solver costs next to nothing, and so
        is there for the time when the other jobs have ended.
        """
        idle = min(1 + self.scheduler.idle_slots(), checks)
        return min(max(idle, 2), self.scheduler.slots, MOST_CORES)

    def _earlier_proofs(self, tickets: list[_Ticket]) -> dict[str, str]:
        found = {}
        for check in (ticket.order.check for ticket in tickets):
            if check.proof and self.use_cache:
                found[check.name] = self._proofs.get(check.proof.key, lambda e: str(e["proof"]))
        return {name: proof for name, proof in found.items() if proof}

    def _runner(self, tool: Tool) -> Runner:
        if self.residents is None:
            return tool.runner
        around = Surroundings(self.toolbox, self.scheduler, self.watcher.notify)
        return self.residents.runner(tool, around)

    def _keep(self, ticket: _Ticket, reading: Reading, outcome: Outcome) -> None:
        try:
            if _worth_keeping(ticket.order, reading):
                self.store.put(ticket.key, pack(outcome))
            elif reading.verdict is Verdict.FAILED:
                self.store.forget(ticket.key)  # an earlier pass no longer stands
        except OSError as error:
            self.problems.append(f"The result of {ticket.order.name} was not cached: {error}")
        reusable = reading.verdict is Verdict.VERIFIED and ticket.order.check.proof
        if reusable and self.use_cache and (proof := reusable.extract(outcome.output)):
            with contextlib.suppress(OSError):
                self._proofs.put(reusable.key, {"proof": proof})


def _key(order: Order, tools: Sequence[Tool]) -> str:
    return digest(command_digest(order.check.command), [tool.identity for tool in tools])


def _done(run: Execution) -> "Future[Execution]":
    answer: Future[Execution] = Future()
    answer.set_result(run)
    return answer


def _unavailable(tool: Missing) -> Execution:
    reading = Reading(Verdict.UNAVAILABLE, f"{tool.name} was not found")
    return Execution(reading, ToolVersion(name=tool.name, version=""), Outcome(Ending.BROKEN))


def _version(tool: Tool) -> ToolVersion:
    return ToolVersion(name=tool.name, version=tool.version, caveat=tool.caveat)


def _read_again(ticket: _Ticket, shared: "Future[Execution]") -> None:
    """Answer the ticket with its own reading of another order's job."""
    try:
        run = shared.result()
        ticket.answer.set_result(replace(run, reading=read(ticket.order, run.outcome)))
    except BaseException as error:
        ticket.answer.set_exception(error)


def _program(name: str) -> Tool | Missing:
    """Find a program on PATH. An interop test may also start a script of its own."""
    if "/" in name or shutil.which(name):
        return Tool(name, "", name, (name,), {}, NativeRunner(), "path")
    return Missing(name, (f"no {name} on PATH",), f"install {name}")


def _worth_keeping(order: Order, reading: Reading) -> bool:
    return reading.verdict in (ANSWERS if order.prover else (Verdict.VERIFIED,))


def _job(command: Command, order: Order, tools: tuple[Tool, ...]) -> Job:
    env = dict(command.env)
    for tool in reversed(tools):
        env.update(tool.env)
    if order.needs:
        folders = [os.path.dirname(tool.argv[0]) for tool in tools if tool.source != "path"]
        env["PATH"] = os.pathsep.join([*filter(None, folders), os.environ.get("PATH", "")])
        env.update({f"TAMLINK_{t.name.upper().replace('-', '_')}": t.argv[0] for t in tools})
    return Job(
        (*tools[0].argv, *command.args),
        command.files,
        command.executable,
        env,
        order.limits,
        command.collect,
        inherit_env=not order.prover,
    )
