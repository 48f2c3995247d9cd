"""`tamlink prune`: removes what no recent run used from the project's cache."""

import math
import time
from pathlib import Path

import click

from tamlink.commands.project_options import enter_project, file_option
from tamlink.errors import InputError, Location, Unwritable

DAY_S = 24 * 60 * 60


@click.command("prune")
@click.option("--size", metavar="SIZE", help="Such as 20M or 1G.  [default: `cache_size`]")
@click.option("--days", type=click.FloatRange(0), help="Also remove all that is unused for longer.")
@click.option("--dry-run", is_flag=True, help="Only say what would go.")
@file_option
def command(size: str | None, days: float | None, dry_run: bool, file: Path) -> None:
    """Shrink the cache in .tamlink to a size. What has been unused for longest goes first."""
    from tamlink.config.load import load
    from tamlink.evidence import pruning
    from tamlink.report.text import plural

    file = enter_project(file)
    size_mb = load(file).cache_size if size is None else _megabytes(size)
    files = pruning.cache_files()
    unused_since = -math.inf if days is None else time.time() - days * DAY_S
    going = pruning.surplus(files, size_mb, unused_since)
    try:
        pruning.remove(() if dry_run else going)
    except OSError as error:
        remedy = "make it a folder that you can write"
        at = Location(str(Path(error.filename).parent))
        raise Unwritable(f"cannot prune the cache: {error.strerror}", at, remedy) from None
    left = files[len(going) :]
    click.echo(
        f"{'Would remove' if dry_run else 'Removed'} {plural(len(going), 'file')} "
        f"({pruning.total_mb(going):.1f} MB), and {'keep' if dry_run else 'kept'} {len(left)} "
        f"({pruning.total_mb(left):.1f} of {size_mb:g} MB)."
    )


def _megabytes(text: str) -> float:
    from pydantic import TypeAdapter, ValidationError

    from tamlink.config.schema import Megabytes

    try:
        return 0 if text.strip() == "0" else TypeAdapter(Megabytes).validate_python(text)
    except ValidationError:
        remedy = "write it as 20M or 1G, or as 0 to empty the cache"
        raise InputError(f"--size {text} is not a size", remedy=remedy) from None
