"""One run, from its beginning to its end: its signals, its display, its report and exit code."""

import contextlib
import math
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import FrameType

from tamlink import toolset
from tamlink.atomic import write_atomically
from tamlink.engine import outline
from tamlink.engine.building import build_models
from tamlink.engine.evaluation import Elsewhere, Evaluation
from tamlink.engine.executor import Executor, Remote
from tamlink.engine.memory import Memory
from tamlink.engine.publishing import INTERRUPTED, publish, reporting_faults, taking_turns
from tamlink.engine.residents import Residents
from tamlink.engine.scheduler import Scheduler
from tamlink.errors import InputError, Location, Unwritable
from tamlink.evidence import pruning
from tamlink.evidence.record import Published, Report
from tamlink.evidence.reports import RECORDED, for_recording, serialize
from tamlink.evidence.store import STATE
from tamlink.evidence.withdrawal import REPORTS, withdraw
from tamlink.plan.assemble import assemble
from tamlink.plan.orders import NotRun
from tamlink.plan.plan import Plan, make_plan
from tamlink.plan.snapshot import Snapshot
from tamlink.report.terminal import Display

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@dataclass(frozen=True)
class RunOptions:
    reports: Path = REPORTS
    strict: bool = False
    no_cache: bool = False
    record: bool = False
    jobs: int | None = None
    """By default, one per core."""
    residents: Residents | None = None
    """Warm provers that outlast the run. By default it has its own."""
    published: tuple[Published, ...] = ()
    """Figures for the report to show beside the measured ones."""
    elsewhere: Elsewhere | None = None
    problems: list[str] = field(default_factory=list)
    """What the caller finds amiss, before or during the run. Each fails it."""
    afterwards: Callable[[Report, Executor], None] | None = None
    """Further work on the report, under the run's lock and with its cache."""


def open_plan(
    file: Path, reports: Path = REPORTS, snapshot: Snapshot | None = None, no_cache: bool = False
) -> Plan:
    """Build the models, and return the plan. An unreadable pipeline gets a report that says so."""
    snapshot = snapshot or Snapshot(reports)
    build = partial(build_models, snapshot=snapshot, use_cache=not no_cache)
    with reporting_faults(file, reports):
        return make_plan(file, snapshot, outline.recall(file, snapshot), build)


def run(plan: Plan, selection: Collection[str], options: RunOptions) -> int:
    """Run the selected steps, write and show the report, and return the exit code."""
    if options.residents is None:
        with contextlib.closing(Residents()) as residents:
            code = run(plan, selection, replace(options, residents=residents))
            if code < 128:
                residents.finish_chore()
            return code
    display, cancel = Display(), threading.Event()
    with taking_turns(plan.file, options.reports, display.notify) as header:
        began = _require_cache()
        outline.remember(plan)
        executor = _executor(plan, selection, options, header, display, cancel)
        afresh = bool(options.no_cache or options.record or options.elsewhere)
        memory = Memory(plan, executor, afresh)
        with _stopping_on_signals(cancel) as signals, display.showing(len(selection)):
            evaluation = Evaluation(plan, selection, executor, memory, options.elsewhere)
            evaluation.run(display.result)
            executor.timings.save()
            report = _report(plan, selection, options, header, evaluation, executor, signals)
            report = report.model_copy(update={"published": options.published})
            report = _deliver(plan, report, options, executor)
        if not signals:  # an interrupted run has not yet used all that it needs
            _prune(plan.config.cache_size, began)
        display.finish(report, selection, options.reports)
        # A signal that came while the report was written must still end a watch.
        return 128 + signals[0] if signals else report.exit_code


def _require_cache() -> float:
    """Return the time by the clock that stamps the cache's files."""
    try:
        (STATE / "evidence").mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=STATE / "evidence") as trial:
            return os.fstat(trial.fileno()).st_mtime
    except OSError as error:
        remedy = "make it a folder that you can write, or delete it, which costs only time"
        cause = f"cannot write the cache: {error.strerror}"
        raise Unwritable(cause, Location(str(STATE)), remedy) from None


def _prune(size_mb: float, began: float) -> None:
    with contextlib.suppress(OSError):
        pruning.remove(pruning.surplus(pruning.cache_files(), size_mb, spared_since=began))


def _executor(
    plan: Plan,
    selection: Collection[str],
    options: RunOptions,
    header: Report,
    display: Display,
    cancel: threading.Event,
) -> Executor:
    toolbox = toolset.toolbox(plan.config.tools, Path.cwd(), display.notify, cancel)
    address = os.environ.get("TAMLINK_CLUSTER", plan.config.cluster or "").strip()
    remote, slots = None, options.jobs or header.machine.cores
    if address and not options.elsewhere:
        from tamlink.runners.dask import Cluster

        cluster = Cluster(address, toolbox, display.notify, cancel)
        remote = Remote(cluster.find, Scheduler(options.jobs or cluster.threads, math.inf))
    # A model's lemmas share one job, so a run that only proves would leave cores idle.
    steps = [plan.steps[name] for name in selection]
    busy = remote or any(step.stage in ("verify", "controls", "interop") for step in steps)
    spare = min(slots, header.machine.cores) // max(len({step.case for step in steps}), 1)
    return Executor(
        toolbox,
        Scheduler(slots, header.machine.memory_mb),
        options.reports,
        display,
        cancel,
        use_cache=not options.no_cache,
        remote=remote,
        residents=options.residents,
        cores=1 if busy else max(spare, 1),
    )


def _report(
    plan: Plan,
    selection: Collection[str],
    options: RunOptions,
    header: Report,
    evaluation: Evaluation,
    executor: Executor,
    signals: list[int],
) -> Report:
    results, changed = evaluation.results, evaluation.changed
    problems, obstacles = [*options.problems, *executor.problems], []
    if changed:
        more = f" and {len(changed) - 3} more" if len(changed) > 3 else ""
        obstacles.append(f"{', '.join(changed[:3])}{more} changed during the run")
        problems.append(f"{obstacles[0]}: the results are for the earlier text. Run again.")
    if signals:
        problems.append(INTERRUPTED)
    own = [results.get(name) for name in plan.steps if name in selection]
    lacking = [each for each in own if each and each.lacks_tool]
    if lacking and (options.strict or plan.config.missing_provers == "fail"):
        more = f" (and {len(lacking) - 1} more)" if lacking[1:] else ""
        rule = "with --strict" if options.strict else "without `missing_provers: report`"
        cause = lacking[0].reason.partition(". Recorded: ")[0]
        problems.append(f"{lacking[0].task}{more}: {cause}. That fails a run {rule}.")
    passed = not problems and all(each and (each.lacks_tool or each.as_expected) for each in own)
    update = {
        # Merged results were made elsewhere, and took longer than joining them.
        "wall_s": round(max([executor.now(), *(r.ended_s for r in results.values())]), 2),
        "exit_code": 128 + signals[0]
        if signals
        else 2
        if evaluation.bad_input
        else int(not passed),
        "problems": tuple(problems),
        "remedies": tuple(f"{name}: {text}" for name, text in sorted(executor.remedies.items())),
    }
    header = header.model_copy(update=update)
    return assemble(plan, evaluation.summaries(), results, evaluation.remarks, header, obstacles)


def _deliver(plan: Plan, report: Report, options: RunOptions, executor: Executor) -> Report:
    """Write the report, and return it with any fault that came after the verdicts."""
    try:
        publish(options.reports, report)
        if options.record:
            _record(plan, report)
        if options.afterwards:
            options.afterwards(report, executor)
        return report
    except NotRun:
        problem, exit_code = INTERRUPTED, 1
    except (InputError, OSError) as error:
        problem, exit_code = str(error), error.exit_code if isinstance(error, InputError) else 1
    update = {
        "problems": (*report.problems, problem),
        "exit_code": max(report.exit_code, exit_code),
    }
    report = report.model_copy(update=update)
    with contextlib.suppress(OSError, InputError):
        withdraw(plan.file, options.reports)
        publish(options.reports, report)
    return report


def _record(plan: Plan, report: Report) -> None:
    skipped = [name for name in report.not_run if not plan.steps[name].slow]
    lacking = [each for each in report.results if each.lacks_tool or not each.as_expected]
    if report.exit_code or skipped or lacking:
        raise OSError("Nothing was recorded: that takes a whole run, all of it as expected.")
    write_atomically(RECORDED / "report.json", serialize(for_recording(report)))


@contextlib.contextmanager
def _stopping_on_signals(cancel: threading.Event) -> Iterator[list[int]]:
    """Yield a list that gets the number of the signal, if one comes."""
    received: list[int] = []

    def stop(number: int, _: FrameType | None) -> None:
        if received:  # asked twice; each job's supervisor sees us go, and cleans up
            os._exit(128 + number)
        received.append(number)
        cancel.set()

    ignored = signal.SIGHUP if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else None  # nohup
    before = {number: signal.signal(number, stop) for number in STOP_SIGNALS if number != ignored}
    try:
        yield received
    finally:
        cancel.set()  # after a fault, too, no job is left to wait for
        for number, handler in before.items():
            signal.signal(number, handler)
