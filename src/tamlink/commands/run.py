"""`tamlink run`: the tasks of a pipeline.yaml."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tamlink.commands import extras
from tamlink.commands.project_options import enter_project, file_option, reports_option, slow_option
from tamlink.evidence.withdrawal import withdraw

if TYPE_CHECKING:
    from tamlink.engine.residents import Residents
    from tamlink.plan.plan import Plan
    from tamlink.plan.snapshot import Snapshot


@click.command("run")
@click.argument("names", metavar="[TASK]...", nargs=-1)
@click.option("--strict", is_flag=True, help="Fail if a tool is missing.")
@click.option("-n", "--jobs", type=click.IntRange(1), help="Jobs at once.  [default: one per core]")
@slow_option
@click.option("--no-cache", is_flag=True, help="Run every job again.")
@click.option("--record", is_flag=True, help="Keep a whole, green run in reports/recorded.")
@click.option("--watch", is_flag=True, help="Run again after each edit.")
@click.option("--repeat", type=click.IntRange(1), default=1, help="For `paper`: runs per timing.")
@file_option
@reports_option
def command(names: tuple[str, ...], watch: bool, file: Path, reports: Path, **flags: Any) -> None:
    """Run tasks of pipeline.yaml: `all`, a stage such as `prove`, or `verify:CASE:NAME`."""
    file = enter_project(file)
    tasks = [name for name in names or ("all",) if name not in extras.OUTSIDE_A_RUN]

    def run(snapshot: "Snapshot | None" = None, residents: "Residents | None" = None) -> int:
        code = 0
        if tasks:
            withdraw(file, reports)
            from tamlink.engine import open_plan

            plan = open_plan(file, reports, snapshot, flags["no_cache"])
            code = run_tasks(plan, tasks, reports=reports, residents=residents, **flags)
        others: dict[str, Callable[[], bool]] = {
            "doctor": lambda: extras.doctor(file),
            "bench": lambda: extras.bench(file, reports, flags["repeat"]),
            "test": extras.test,
        }
        for name, task in others.items():
            if name in names and code < 128 and not task():
                code = code or 1
        return code

    if watch:
        if tasks:
            withdraw(file, reports)
        from tamlink.engine.watch import run_after_each_edit

        run_after_each_edit(run, file, reports)
    sys.exit(run())


def run_tasks(
    plan: "Plan", names: Sequence[str], slow: bool = False, repeat: int = 1, **flags: Any
) -> int:
    """Run the named tasks, and return the exit code."""
    from tamlink import engine
    from tamlink.engine.publishing import reporting_faults

    options = engine.RunOptions(**flags, published=extras.published())
    with reporting_faults(plan.file, options.reports):
        selection = plan.select(["all" if name == "paper" else name for name in names], slow)
    if "paper" in names:
        from tamlink.study.paper.task import run_with_tables

        return run_with_tables(plan, selection, options, slow, repeat)
    return engine.run(plan, selection, options)
