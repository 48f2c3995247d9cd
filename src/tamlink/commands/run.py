"""`tamlink run`: the doit tasks, for a project that has no dodo.py."""

import sys
from pathlib import Path

import click

from tamlink.commands.project_options import enter_project, file_option, reports_option, slow_option
from tamlink.errors import InputError


@click.command("run")
@click.argument("names", metavar="[TASK]...", nargs=-1)
@click.option("--strict", is_flag=True, help="Fail if a tool is missing.")
@click.option("-n", "--jobs", type=click.IntRange(1), help="Jobs at once.  [default: one per core]")
@slow_option
@click.option("--no-cache", is_flag=True, help="Run every job again.")
@click.option("--record", is_flag=True, help="Keep a whole, green run in reports/recorded.")
@click.option("--repeat", type=click.IntRange(1), default=1, help="For `paper`: runs per timing.")
@file_option
@reports_option
def command(
    names: tuple[str, ...], jobs: int | None, repeat: int, file: Path, reports: Path, **flags: bool
) -> None:
    """Run tasks of pipeline.yaml: `all`, a stage such as `prove`, or `verify:CASE:NAME`."""
    from doit.cmd_base import ModuleTaskLoader
    from doit.doit_cmd import DoitMain
    from doit.loader import load_tasks

    from tamlink import tasks
    from tamlink.config.load import suggest
    from tamlink.pipeline.run import Options

    options = Options(jobs=jobs or 0, repeat=repeat, **flags)
    namespace = tasks.load(enter_project(file), reports, options)
    if names:
        known = [task.name for task in load_tasks(namespace)]
        for name in names:
            if name not in known:
                raise InputError(f"there is no task `{name}`", remedy=suggest(name, known))
    # `test` takes what follows it as arguments.
    arguments = ["run", *sorted(dict.fromkeys(names), key=lambda name: name == "test")]
    sys.exit(DoitMain(ModuleTaskLoader(namespace), config_filenames=()).run(arguments))
