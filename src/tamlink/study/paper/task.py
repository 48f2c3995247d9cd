"""The task `paper`: claims for the artifact's code, Table 1 and the statistics of section 6."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from tamlink import engine
from tamlink.atomic import write_atomically
from tamlink.checks import Reading, Verdict
from tamlink.engine.executor import Executor
from tamlink.engine.publishing import reporting_faults
from tamlink.errors import InputError
from tamlink.evidence.record import Published, Report, Result
from tamlink.languages.lines import Counts, count_files, count_model
from tamlink.model.text import decode
from tamlink.plan.case import limits
from tamlink.plan.plan import Plan
from tamlink.plan.steps import WORST_FIRST
from tamlink.report import answer, measures
from tamlink.report.measures import Measured
from tamlink.report.terminal import Display
from tamlink.report.text import one_line, shorten
from tamlink.runners.job import Files
from tamlink.study.paper import artifact, claims, formats, proofs
from tamlink.study.paper.data import Figure, Paper, Part, Proof, Property, load
from tamlink.study.paper.tables import FigureRow, PropertyRow, RunTimes, Tables
from tamlink.study.paper.timing import Timed, timed

_ABSENT = "no artifact"
_UNITS: dict[str, Literal["percent", "seconds"]] = {"share": "percent", "seconds": "seconds"}


def run_with_tables(
    plan: Plan, selection: Collection[str], options: engine.RunOptions, slow: bool, repeat: int
) -> int:
    """Run the artifact's pipeline and then ours, write the tables, and return the exit code."""
    with reporting_faults(plan.file, options.reports):
        claims.forget(options.reports)
        paper = load(Path())
        snapshot = artifact.find(paper.artifact)
        first = claims.run(paper.artifact, snapshot, options, slow)
    if first and first.report.exit_code > 128:  # a signal
        return first.report.exit_code

    def write(report: Report, executor: Executor) -> None:
        found = tables(paper, snapshot, first, report, executor, repeat, plan)
        for name, content in formats.render(found).items():
            write_atomically(executor.reports / name, content)
        executor.watcher.notify(f"The paper's tables: {executor.reports / 'paper.md'}")

    code = engine.run(plan, selection, replace(options, afterwards=write))
    if first:
        Display().notify(first.summary(options.reports))
    return max(code, first.report.exit_code if first else 0)


def tables(
    paper: Paper,
    snapshot: artifact.ArtifactFiles,
    first: claims.ArtifactRun | None,
    report: Report,
    executor: Executor,
    repeat: int,
    plan: Plan,
) -> Tables:
    """Return the tables. `plan` gives our own jobs, to run again if `repeat` > 1."""
    notes: list[str] = []
    theirs = _artifact_proofs(paper, snapshot, first, executor, repeat, notes)
    counts = {name: count(paper.artifact.parts[name], f) for name, f in snapshot.parts.items()}

    def row(figure: Figure) -> FigureRow:
        their_timing, our_timing = None, None
        their, our = Measured(None, _ABSENT), measures.ours(report, figure.published)
        if figure.measure != "seconds" and counts:
            their = measures.of_counts(counts[figure.part], figure.measure)
        elif proof := theirs.get((figure.part, figure.proof or "")):
            their, their_timing = _measured(proof), proof.timing
        if figure.measure == "seconds" and our.value is not None:
            own = _our_time(report, figure.published, our, executor, repeat, plan)
            our, our_timing = _measured(own, our.note), own.timing
        return FigureRow(
            name=figure.name,
            unit=_UNITS.get(figure.measure, "lines"),
            published=figure.value,
            approximate=figure.approximate,
            artifact=their.value,
            artifact_note=their.note,
            artifact_timing=their_timing,
            ours=our.value,
            ours_note=our.note,
            ours_timing=our_timing,
        )

    properties = (
        PropertyRow(
            level=entry.level,
            name=entry.name,
            published=Verdict.VERIFIED,
            artifact=_worst(theirs[entry.part, p].reading.verdict for p in entry.proofs)
            if theirs
            else _ABSENT,
            ours=_our_verdict(report, entry),
        )
        for entry in paper.properties
    )
    return Tables(
        citation=paper.citation,
        artifact=snapshot.note,
        machine=report.machine,
        properties=tuple(properties),
        rows=tuple(map(row, paper.figures)),
        notes=tuple(notes),
        claimed=first.claims if first else None,
    )


def count(part: Part, files: Files) -> Counts:
    files = _measured_files(part, files)
    if part.model:
        return count_model(decode(files[part.model], part.model))
    generated = {path for path in files if artifact.within(path, part.generated)}
    return count_files(files, generated, lambda path: artifact.within(path, part.trusted))


def _measured_files(part: Part, files: Files) -> Files:
    return {path: files[path] for path in files if artifact.within(path, part.measured)}


def _artifact_proofs(
    paper: Paper,
    snapshot: artifact.ArtifactFiles,
    first: claims.ArtifactRun | None,
    executor: Executor,
    repeat: int,
    notes: list[str],
) -> dict[tuple[str, str], Timed]:
    """Run the artifact's proofs one after the other, so that none slows another down."""
    found = {}
    for name, original in snapshot.parts.items():
        part = paper.artifact.parts[name]
        rules = {rule: paper.artifact.rewrites[rule] for rule in part.rewrites}
        files, applied = proofs.rewritten(_measured_files(part, original), rules)
        changes = [f"{rules[rule].why} ({count})" for rule, count in applied.items() if count]
        changes += [f"empty packages for {', '.join(part.stubs)}"] if part.stubs else []
        if changes and part.proofs:
            notes.append(f"Changed in a copy of {name}, for the prover: {'; '.join(changes)}.")
        for title, proof in part.proofs.items():
            if first and repeat == 1 and (case := first.case_of(name, proof)):
                result = _from_report(first.report, case)
            else:
                result = _run(f"paper:{name}:{title}", part, proof, files, executor, repeat)
            found[name, title] = result
            notes.append(f"{name}, {title}: {_account(proof, result)}")
    return found


def _run(
    name: str, part: Part, proof: Proof, files: Files, executor: Executor, repeat: int
) -> Timed:
    try:
        orders = proofs.orders(name, part, proof, files)
    except InputError as error:
        return Timed(Reading(Verdict.ERROR, str(error)))
    return timed(executor, orders, repeat)


def _from_report(report: Report, case: str) -> Timed:
    """Return a model's proof as a run has made it."""
    figure = Published(name=case, case=case, measure="seconds", value=0)
    results, known = measures.timed_results(report, figure), measures.ours(report, figure)
    if known.value is not None:
        return _as_timed(results, known)
    worst = min(results, key=lambda result: WORST_FIRST.index(result.verdict), default=None)
    if worst is None or worst.verdict is Verdict.VERIFIED:
        return Timed(Reading(Verdict.ERROR, "not all of its lemmas were run"))
    return Timed(Reading(worst.verdict, f"{worst.subject}: {worst.reason}"))


def _account(proof: Proof, result: Timed) -> str:
    if result.seconds is None:
        outcome = f"{result.reading.verdict}: {shorten(one_line(result.reading.reason), 300)}"
    else:
        outcome = f"verified in {measures.written(result.seconds, 'seconds')}"
    version = [result.timing.tool.version] if result.timing else []
    return f"{outcome} ({' '.join((proof.tool, *version, *proof.options))}). {proof.note}".rstrip()


def _measured(proof: Timed, note: str = "") -> Measured:
    return Measured(proof.seconds, note if proof.timing else proof.reading.verdict)


def _our_time(
    report: Report,
    figure: Published,
    known: Measured,
    executor: Executor,
    repeat: int,
    plan: Plan,
) -> Timed:
    results = measures.timed_results(report, figure)
    if repeat > 1 and known.origin != "recorded":
        if figure.subjects:
            orders = [o for r in results for o in plan.steps[r.task].prepare().orders]
        else:
            case = plan.cases[figure.case]
            orders = proofs.searches(f"prove:{case.name}", case.proofs(), limits(case.config.model))
        return timed(executor, orders, repeat)
    return _as_timed(results, known)


def _as_timed(results: Sequence[Result], known: Measured) -> Timed:
    timing = RunTimes(
        runs=(round(known.value or 0, 2),),
        cpu_s=round(sum(result.cpu_s for result in results), 2),
        origin=known.origin,
        tool=results[0].tool,
    )
    return Timed(Reading(Verdict.VERIFIED, ""), timing)


def _our_verdict(report: Report, entry: Property) -> str:
    results = {result.task: result for result in report.results}
    tasks = [f"prove:{entry.case}:{lemma}" for lemma in entry.lemmas]
    tasks += [f"verify:{entry.case}:{subject}" for subject in entry.subjects]
    pieces = tuple(answer.Piece(task, results.get(task)) for task in tasks)
    # An implementation that fails as expected has still not got the property.
    verdict = _worst(piece.result.verdict for piece in pieces if piece.result)
    link = answer.ChainLink(entry.name, pieces)
    return verdict if link.weakest.tone == "good" else link.state


def _worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=WORST_FIRST.index, default=Verdict.ERROR)
