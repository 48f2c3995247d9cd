"""`python -m tamlink.bench`, which is what the task `bench` runs."""

import datetime
import itertools
import os
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import click

from tamlink.commands.project_options import enter_project, file_option, reports_option
from tamlink.engine.results import VERSION
from tamlink.errors import InputError, exit_on_bad_input
from tamlink.study.bench import data, record
from tamlink.study.bench.lab import Lab
from tamlink.study.bench.measure import NotMeasured
from tamlink.study.bench.rows import SITUATIONS, target


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("patterns", metavar="[ROW]...", nargs=-1)
@click.option("--repeat", type=click.IntRange(1), default=1, help="Runs of each command.")
@click.option("--budget", type=click.FloatRange(0), default=0, help="Minutes to stay within.")
@click.option("--plan", is_flag=True, help="Only list the rows, in the order of their runs.")
@file_option
@reports_option
def command(
    patterns: tuple[str, ...], repeat: int, budget: float, plan: bool, file: Path, reports: Path
) -> None:
    """Measure the rows of bench.yaml. ROW is a name such as cold:CASE, a situation or a subject.

    Exits with 1 if verdicts differ or a row could not be measured. A missed target is a result.
    """
    file = enter_project(file).absolute()
    bench = data.load(Path())
    rows = bench.select(patterns)
    totals = itertools.accumulate(row.minutes * repeat for row in rows)
    click.echo(f"{'Row':32} {'value':>5} {'minutes':>8} {'in all':>7}")
    for row, total in zip(rows, totals, strict=True):
        click.echo(f"{row.name:32} {row.value:5g} {row.minutes * repeat:8.1f} {total:7.1f}")
    if not plan:
        with tempfile.TemporaryDirectory(prefix="tamlink-bench-", ignore_cleanup_errors=True) as at:
            lab = Lab(file, Path(at).resolve(), repeat, bench.timeout)
            sound = _measure(lab, bench, rows, reports.absolute(), budget)
        click.echo(f"The results: {reports / 'bench.md'}")
        sys.exit(0 if sound else 1)


def _measure(
    lab: Lab, bench: data.Bench, rows: Sequence[data.BenchRow], reports: Path, budget: float
) -> bool:
    start, lines = time.monotonic(), []
    for row in rows:
        spent = (time.monotonic() - start) / 60
        if budget and spent + row.minutes * lab.repeat > budget:
            click.echo(f"{row.name}: left out, to stay within the budget")
            continue
        if budget:
            lab.deadline, lab.patience_s = start + 60 * budget, 60 * max(2, 3 * row.minutes)
        click.echo(f"[{spent:4.1f} min] {row.name}: ", nl=False)
        subject, load = bench.subjects[row.subject], os.getloadavg()[0]
        try:
            found = SITUATIONS[row.situation][1](lab, row, subject)
        except (NotMeasured, InputError, OSError) as reason:
            found = record.Measurement(status="not measured", figure=str(reason))
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        aim = target(row, subject)
        lines.append(record.Line(row=row.name, target=aim, measured=now, load=load, finding=found))
        results = record.Results(
            tamlink=VERSION, machine=lab.machine, tools=lab.tools, lines=tuple(lines)
        )
        record.save(reports, results)
        click.echo(f"{found.status}: {found.figure}")
    return all(line.finding.status in ("met", "missed") for line in lines)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # unwinding stops the job and removes the copies
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    with exit_on_bad_input():
        command(prog_name="python -m tamlink.bench")
