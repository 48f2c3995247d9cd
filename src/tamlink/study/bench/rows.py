"""Each situation: what is run, and whether the figures meet its target."""

import statistics
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import get_args

from tamlink.evidence.record import Report
from tamlink.languages.table import VerifierName
from tamlink.plan.steps import Step
from tamlink.study.bench import baselines, scale
from tamlink.study.bench.data import BenchRow, Released, Workload
from tamlink.study.bench.lab import TAMLINK, Lab, Ran
from tamlink.study.bench.measure import NotMeasured, Trial, last_words, sample, series
from tamlink.study.bench.record import Measurement, Series, Status
from tamlink.tamarin.proofs import WELL_FORMED

UNCHANGED_S, SLACK, SHARE, GROWTH = 1, 1.2, 0.02, 12
SPEED_UPS = {"cold": 1, "body": 4, "watch": 4, "release": 2}
AS_FAST = 0.9
"""Two series of one short command differ by this much."""
FEW_JOBS, TIMES = 100, 10


def _status(met: bool) -> Status:
    return "met" if met else "missed"


def _what(subject: Workload) -> str:
    return " ".join(("./doit" if subject.doit else "tamlink run", *subject.selection))


def _least(row: BenchRow) -> float:
    return row.times or SPEED_UPS.get(row.situation, 0)


def target(row: BenchRow, subject: Workload) -> str:
    """Return the row's target in words."""
    baseline = subject.release or "by hand"
    faster = f"at least {_least(row):g}× as fast as {baseline}" if _least(row) else ""
    return "; ".join(filter(None, (faster, SITUATIONS[row.situation][0])))


def _notes(*trials: Trial) -> tuple[str, ...]:
    return tuple(dict.fromkeys(note for trial in trials for note in trial.notes))


def differences(ours: Sequence[Trial], theirs: Sequence[Trial]) -> list[str]:
    """List the tasks whose verdicts differ, or that only one side answers."""
    found = {
        f"{task}: {mine} here, {other} there": None
        for a in ours
        for b in theirs
        for task in sorted({*a.verdicts, *b.verdicts})
        if not task.endswith(f":{WELL_FORMED}")
        if (mine := a.verdicts.get(task, "no answer")) != (other := b.verdicts.get(task, "none"))
    }
    return list(found)


def compared(
    ours: Sequence[Trial],
    theirs: Sequence[Trial],
    names: tuple[str, str],
    met: Callable[[float], bool],
    detail: str = "",
    notes: Sequence[str] = (),
) -> Measurement:
    """Compare two series. If every verdict agrees, `met` judges the speed-up in wall time."""
    mine, other = series(names[0], ours), series(names[1], theirs)
    speed_up, differing = other.median() / mine.median(), differences(ours, theirs)
    figure = f"{mine.median():.1f} s against {other.median():.1f} s: {speed_up:.2f}×"
    return Measurement(
        status="verdicts differ" if differing else _status(met(speed_up)),
        figure=f"{figure}; {detail}" if detail else figure,
        ours=mine,
        baseline=other,
        notes=(*differing, *_notes(*ours, *theirs), *notes),
    )


def _alone(ours: Sequence[Ran], subject: Workload, reason: NotMeasured) -> Measurement:
    """Return our own figure, for a row whose baseline gives none."""
    mine = series(_what(subject), ours)
    figure = f"{mine.median():.1f} s; {_count(ours[0].jobs)}; no baseline ({reason})"
    return Measurement(status="not measured", figure=figure, ours=mine, notes=_notes(*ours))


def cold(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    ours = lab.cold(subject)
    try:
        theirs = baselines.by_hand(lab, subject)
    except NotMeasured as reason:
        return _alone(ours, subject, reason)
    return compared(ours, theirs, (_what(subject), "by hand"), lambda ratio: ratio >= _least(row))


def _without(tasks: Collection[str], runs: Sequence[Ran]) -> list[Ran]:
    """Return the runs without the verdicts of these tasks, which only one side has."""
    return [
        replace(run, verdicts={k: said for k, said in run.verdicts.items() if k not in tasks})
        for run in runs
    ]


def _by_release(subject: Workload) -> tuple[Workload, str]:
    return Released(**subject.model_dump()), f"{subject.release}: {_what(subject)}"


def release(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    earlier, name = _by_release(subject)
    theirs, ours = lab.cold(earlier), lab.cold(subject)
    added = sorted(ours[0].verdicts.keys() - theirs[0].verdicts.keys())
    notes = [f"Only today's tamlink has {', '.join(added)}."] if added else []
    names, least = (_what(subject), name), _least(row)
    return compared(_without(added, ours), theirs, names, lambda ratio: ratio >= least, notes=notes)


def peer(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    theirs = baselines.peer(lab, subject)
    names = (_what(subject), baselines.PEER)
    return compared(lab.cold(subject), theirs, names, lambda ratio: ratio > 1)


def unchanged(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    runs = lab.unchanged(subject)
    ours, jobs = series(_what(subject), runs), sorted({job for run in runs for job in run.jobs})
    return Measurement(
        status=_status(ours.median() < UNCHANGED_S and not jobs),
        figure=f"{ours.median():.2f} s; {_count(jobs)}",
        ours=ours,
        notes=(*_notes(*runs), *([f"Run again: {', '.join(jobs)}."] if jobs else [])),
    )


def missing(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    theirs, ours = lab.unchanged(subject), lab.unchanged(subject, row.edit)
    lacking = {each.task for each in ours[0].report.results if each.lacks_tool}
    if not lacking - {each.task for each in theirs[0].report.results if each.lacks_tool}:
        raise NotMeasured("the edit takes no task's tool away")
    jobs = sorted({job for run in ours for job in run.jobs})
    names = _what(subject), "the same, with every tool"
    ours, theirs = _without(lacking, ours), _without(lacking, theirs)
    return compared(ours, theirs, names, lambda r: r >= AS_FAST and not jobs, _count(jobs))


def surprises(jobs: Sequence[str], patterns: Sequence[str]) -> list[str]:
    extra = [job for job in jobs if not any(fnmatchcase(job, each) for each in patterns)]
    absent = [each for each in patterns if not any(fnmatchcase(job, each) for job in jobs)]
    return [f"{job} ran, and should not have." for job in extra] + [
        f"{each} should have run." for each in absent
    ]


def edited(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    assert row.edit
    watched, edits = row.situation == "watch", [*filter(None, (row.first, row.edit))]
    ours = lab.watched(subject, edits) if watched else lab.after(subject, row.edit)
    name = "by hand, before the edit" if row.edit.same_meaning else "by hand"
    try:
        if subject.release:
            earlier, name = _by_release(subject)
            theirs: Sequence[Trial] = lab.after(earlier, row.edit)
        else:
            theirs = baselines.by_hand(lab, subject, row.edit)
    except NotMeasured as reason:
        return _alone(ours, subject, reason)
    wrong = list(dict.fromkeys(s for run in ours for s in surprises(run.jobs, row.edit.reruns)))
    notes = [*wrong]
    if jobs := ours[0].jobs:
        results = lab.warm(subject).report.results
        whole = sum(result.wall_s for result in results if result.task in ours[0].verdicts)
        notes.append(f"Ran {', '.join(jobs)}. From nothing, tamlink's jobs took {whole:.1f} s.")
    return compared(
        ours,
        theirs,
        (_what(subject) + " --watch" * watched, name),
        lambda ratio: ratio >= _least(row) and not wrong,
        _count(jobs),
        notes,
    )


def _count(jobs: Sequence[str]) -> str:
    return f"{len(jobs)} check{'s' * (len(jobs) > 1)} run" if jobs else "no prover started"


def longest_chain(report: Report, steps: Mapping[str, Step]) -> float:
    """Return the seconds of the longest chain of tasks that wait for each other.

    A task's jobs may overlap, or wait for a core, so it takes the lesser of their sum and span.
    """
    taken = {r.task: min(r.wall_s, r.ended_s - r.started_s) for r in report.results}
    ends: dict[str, float] = {}
    for name, step in steps.items():
        before = max((ends[each] for each in (*step.needs, *step.after)), default=0)
        ends[name] = before + taken.get(name, 0)
    return max(ends.values())


def _whole(runs: Sequence[Ran], subject: Workload, met: bool, figure: str) -> Measurement:
    if not all(run.jobs for run in runs):
        raise NotMeasured("no job ran, for want of the provers")
    ours = series(_what(subject), runs)
    return Measurement(status=_status(met), figure=figure, ours=ours, notes=_notes(*runs))


def everything(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    runs = lab.cold(subject)
    with lab.opened(subject) as project:
        chain = statistics.median(longest_chain(run.report, project.steps) for run in runs)
    ours, cores = series("", runs), lab.machine.cores
    spread = ours.median("cpu_s") / cores
    ratio = ours.median() / max(spread, chain)
    figure = (
        f"{ratio:.2f}×: {ours.median():.0f} s, against {spread:.0f} s of CPU time on each of "
        f"{cores} cores and a longest chain of {chain:.0f} s"
    )
    return _whole(runs, subject, ratio <= SLACK, figure)


def share(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    runs = lab.cold(subject)
    own = statistics.median(run.sample.cpu_s - run.jobs_cpu_s for run in runs)
    total = series("", runs).median("cpu_s")
    figure = f"{own / total:.1%}: {own:.1f} of {total:.0f} CPU seconds"
    return _whole(runs, subject, own / total < SHARE, figure)


def _growth(large: Series, small: Series) -> Measurement:
    wall, cpu, peak = (large.median(m) / small.median(m) for m in ("wall_s", "cpu_s", "peak_mb"))
    return Measurement(
        status=_status(max(wall, cpu, peak) <= GROWTH),
        figure=f"{wall:.1f}× the time, {peak:.1f}× the memory",
        ours=large,
        baseline=small,
    )


def _own_work(lab: Lab, files: Mapping[str, bytes], commands: Sequence[Sequence[str]]) -> Trial:
    folder, outcomes = lab.folder(files), []
    for words in commands:  # no prover is to be found, so that only tamlink's work is timed
        outcome = lab.command(folder, (*TAMLINK, *words), PATH=str(folder), TAMLINK_SOURCES="path")
        if outcome.exit_code:
            raise NotMeasured(f"tamlink {words[0]} failed: {last_words(outcome)}")
        outcomes.append(outcome)
    return Trial(sample(*outcomes))


def generator(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    with lab.opened(subject) as project:
        case = baselines.case_of(project, subject)
        model, roles = case.model(), case.format().roles if row.situation == "roles" else ()
    commands = [("generate", "m.spthy", "--backend", b, "--out", b) for b in get_args(VerifierName)]

    def size(times: int) -> Series:
        files = {"m.spthy": scale.with_copies(model, times, roles).encode()}
        what = f"tamlink generate, each back end, {times * len(model.theory.rules)} rules"
        return series(what, lab.repeated(lambda: _own_work(lab, files, commands)))

    return _growth(size(TIMES), size(1))


def planner(lab: Lab, row: BenchRow, subject: Workload) -> Measurement:
    with lab.opened(subject) as project:
        model = baselines.case_of(project, subject).model()
    commands = [(command, "-f", str(lab.file)) for command in ("plan", "run")]

    def size(count: int) -> Series:
        files = lab.pipeline("large", {"file": "m.spthy"}, missing_provers="report")
        files["m.spthy"] = scale.with_lemmas(model, count).encode()
        what = f"tamlink plan, and run without provers, {count} lemmas"
        return series(what, lab.repeated(lambda: _own_work(lab, files, commands)))

    return _growth(size(FEW_JOBS * TIMES), size(FEW_JOBS))


_GROWTH = f"at most {GROWTH}× the time and memory"
SITUATIONS: Mapping[str, tuple[str, Callable[[Lab, BenchRow, Workload], Measurement]]] = {
    "cold": ("", cold),
    "release": ("", release),
    "peer": (f"ahead of {baselines.PEER}", peer),
    "unchanged": (f"under {UNCHANGED_S} s, no prover started", unchanged),
    "missing": ("as fast as with every tool, no prover started", missing),
    "comment": ("no prover started", edited),
    "lemma": ("only it and what leans on it is proved", edited),
    "rule": ("only roles whose specification changed are verified", edited),
    "body": ("only that function is verified", edited),
    "watch": ("only that function is verified", edited),
    "contract": ("its users are verified again", edited),
    "all": (f"within {SLACK}× of CPU time per core, or the longest chain", everything),
    "share": (f"tamlink's own share under {SHARE:.0%}", share),
    "rules": (f"{TIMES}× the rules in each role: {_GROWTH}", generator),
    "roles": (f"{TIMES}× the roles: {_GROWTH}", generator),
    "jobs": (f"{TIMES}× the jobs: {_GROWTH}", planner),
}
