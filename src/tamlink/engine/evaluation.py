"""Evaluates a plan's steps, each once those before it have their results.

One thread prepares and judges every step. Others only look for tools and wait for jobs.
"""

import contextlib
import queue
import threading
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future
from functools import cached_property
from graphlib import TopologicalSorter

from tamlink.checks import Verdict
from tamlink.engine.executor import Executor
from tamlink.engine.memory import Evaluated, Memory
from tamlink.engine.results import refusal, result
from tamlink.errors import InputError
from tamlink.evidence.record import Result
from tamlink.evidence.reports import RECORDED, read_report
from tamlink.plan.assemble import CaseSummary, Remarks
from tamlink.plan.declared import StalePatch
from tamlink.plan.orders import Execution, NotRun
from tamlink.plan.plan import Plan
from tamlink.plan.steps import Judgement, Step, Work

Elsewhere = Callable[[Step, str], Result | None]
"""Gives a step's result for a digest of its inputs, in place of running its jobs."""
Answers = Sequence["Future[Execution]"]


class Evaluation:
    def __init__(
        self,
        plan: Plan,
        selected: Collection[str],
        executor: Executor,
        memory: Memory,
        elsewhere: Elsewhere | None,
    ) -> None:
        self.results: dict[str, Result] = {}
        self.remarks: dict[str, Remarks] = {}
        self.bad_input = False
        self.changed: list[str] = []
        """The files that a selected step read, and that differ by the end."""
        self._plan, self._selected = plan, selected
        self._executor, self._elsewhere = executor, elsewhere
        self._memory = memory
        self._evaluated: dict[str, Evaluated] = {}
        self._prepared: dict[str, Work] = {}
        self._ended: queue.SimpleQueue[tuple[Step, Work, Answers]] = queue.SimpleQueue()

    def run(self, show: Callable[[Result], None]) -> None:
        """Evaluate the selected steps, and then add what is known about the others."""
        steps, snapshot = self._plan.steps, self._plan.snapshot
        others = [step for step in steps.values() if step.name not in self._selected]
        graph = TopologicalSorter({n: steps[n].before for n in steps if n in self._selected})
        graph.prepare()
        unstarted, idle, needed = len(self._selected), iter(others), snapshot.paths()
        while graph.is_active():
            if ready := [steps[name] for name in graph.get_ready()]:
                ended = self._start(ready)
                unstarted, needed = unstarted - len(ready), snapshot.paths()
            else:
                if not unstarted:
                    self._prepare_while_waiting(idle)
                ended = self._collect(*self._ended.get())
            for step in ended:
                graph.done(step.name)
                if step.name in self.results:
                    show(self.results[step.name])
        self.changed = snapshot.changed(snapshot.again(*needed))
        # A file that only the other steps read may be edited meanwhile. They are then left out.
        if not (others and snapshot.changed()):
            for step in others:
                self._look_up(step)
        if not (self._elsewhere or self._executor.cancel.is_set()):
            self._memory.keep(self._evaluated)

    def summaries(self) -> list[CaseSummary]:
        return [self._memory.summary(case) for case in self._plan.cases.values()]

    def _start(self, steps: list[Step]) -> list[Step]:
        """Queue the steps' jobs, and return the steps that have ended without any."""
        ended = []
        groups: dict[object, list[tuple[Step, Work]]] = {}
        for step in steps:
            work = None
            with self._guarded(step):
                work = self._begin(step)
            if work:
                # Steps whose jobs can share one run of their prover must be queued at once.
                groups.setdefault(work.orders[0].check.batch or step.name, []).append((step, work))
            else:
                ended.append(step)
        for group in groups.values():
            self._queue(group)
        return ended

    def _begin(self, step: Step) -> Work | None:
        """Return the step's work, if its result has to wait for jobs."""
        wanted = step.name in self._selected
        if self._executor.cancel.is_set():
            raise NotRun
        for name in step.needs:
            before = self.results.get(name)
            if before and (before.as_expected or before.lacks_tool):
                continue
            if not (before and wanted):
                raise NotRun
            self._conclude(step, Judgement(Verdict.INCONCLUSIVE, f"not run, for want of {name}"))
            return None
        if recalled := self._memory.recall(step, wanted):
            self.remarks[step.name] = recalled
            if found := recalled.result_at(self._executor.now()):
                self._enter(step, found)
            return None
        work = self.remarks[step.name] = self._prepared.get(step.name) or step.prepare()
        self._evaluated[step.name] = Evaluated(work, wanted, list(work.orders))
        if wanted and work.write and not self._elsewhere:
            work.write()
        pending = work if work.orders else self._judge(step, work, ())
        if not (pending and self._elsewhere):
            return pending
        if found := self._elsewhere(step, work.inputs()):
            self.results[step.name] = found
        return None

    def _judge(self, step: Step, work: Work, runs: Sequence[Execution]) -> Work | None:
        """Conclude the step, or return the further work that its judge asks for."""
        verdict = work.judge(runs)
        if isinstance(verdict, Work):
            self._evaluated[step.name].orders += verdict.orders
            return verdict if verdict.orders else self._judge(step, verdict, ())
        self._conclude(step, verdict)
        return None

    def _queue(self, group: list[tuple[Step, Work]]) -> None:
        def submit() -> None:
            orders = [order for _, work in group for order in work.orders]
            try:
                answers = self._executor.submit(orders)
            except BaseException as error:
                answers = [Future()] * len(orders)
                answers[0].set_exception(error)
            pending = iter(answers)
            for step, work in group:
                self._await(step, work, [next(pending) for _ in work.orders])

        # Finding a tool can mean building or downloading it.
        threading.Thread(target=submit, daemon=True).start()

    def _await(self, step: Step, work: Work, answers: Answers) -> None:
        if waiting := next((answer for answer in answers if not answer.done()), None):
            waiting.add_done_callback(lambda _: self._await(step, work, answers))
        else:
            self._ended.put((step, work, answers))

    def _collect(self, step: Step, work: Work, answers: Answers) -> list[Step]:
        with self._guarded(step):
            if further := self._judge(step, work, [answer.result() for answer in answers]):
                self._queue([(step, further)])
                return []
        return [step]

    def _prepare_while_waiting(self, steps: Iterator[Step]) -> None:
        while self._ended.empty() and (step := next(steps, None)):
            with contextlib.suppress(Exception):  # `_look_up` meets the same fault, and reports it
                if not self._memory.recall(step, wanted=False):
                    self._prepared[step.name] = step.prepare()

    def _look_up(self, step: Step) -> None:
        """Give a step that was not selected its result, if that takes no job."""
        with self._guarded(step):
            work = self._begin(step)
            while work:
                work = self._judge(step, work, self._executor.run_all(work.orders, start=False))

    @contextlib.contextmanager
    def _guarded(self, step: Step) -> Iterator[None]:
        """Turn a fault into the step's verdict: it must not cost the run."""
        try:
            yield
        except NotRun:
            pass
        except InputError as error:
            self.bad_input |= step.name in self._selected and not isinstance(error, StalePatch)
            self._conclude(step, refusal(error))
        except OSError as error:
            self._conclude(step, Judgement(Verdict.ERROR, str(error)))
        except Exception as error:
            reason = f"internal error, please report it: {error!r}"
            self._conclude(step, Judgement(Verdict.ERROR, reason, log=traceback.format_exc()))

    def _conclude(self, step: Step, judgement: Judgement) -> None:
        evaluated = self._evaluated.get(step.name)
        work = evaluated.work if evaluated else None
        found = result(step, judgement, self._plan.file, work, self._executor.now())
        if evaluated:
            evaluated.result = found
        self._enter(step, found)

    def _enter(self, step: Step, found: Result) -> None:
        if found.verdict is Verdict.UNAVAILABLE:
            if found.log and step.name in self._selected:  # the job ran, and said what it lacks
                self._executor.remedies[f"what {step.name} needs"] = found.reason
            if recorded := self._recorded.get((step.name, found.inputs)):
                now = found.model_dump(include={"started_s", "ended_s"})
                reason = f"{found.reason}. Recorded: {recorded.reason}"
                found = recorded.model_copy(update={"origin": "recorded", "reason": reason, **now})
            elif step.name not in self._selected:
                return
        self.results[step.name] = found

    @cached_property
    def _recorded(self) -> Mapping[tuple[str, str], Result]:
        path = RECORDED / "report.json"
        try:
            results = read_report(path).results if path.exists() else ()
        except InputError as error:
            self._executor.watcher.notify(f"No recorded result is shown. {error}")
            results = ()
        return {(each.task, each.inputs): each for each in results}
