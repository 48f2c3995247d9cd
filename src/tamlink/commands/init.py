"""`tamlink init`: a small project that works as it stands."""

import os
import shlex
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

import click

from tamlink.errors import InputError, Location

_SUFFIX = ".in"
_OPTIONAL = (".gitignore", "README.md")
"""The project works with the user's own version of these."""


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Write a small working project, with its workflow. No file is ever overwritten."""
    template = dict(_template(files("tamlink") / "template"))
    try:
        present = [name for name in template if os.path.lexists(folder / name)]
        differing = [name for name in present if not _holds(folder / name, template[name])]
        blocked = [str(p) for name in template for p in Path(name).parents if _blocks(folder / p)]
        if clashes := sorted({*differing, *blocked} - {*_OPTIONAL}):
            raise InputError(
                f"in the way: {', '.join(str(folder / name) for name in clashes)}; "
                "nothing was written",
                remedy="name a new folder, or move those files",
            )
        for name, content in template.items():
            if name not in present:
                _create(folder / name, content)
            click.echo(f"{'kept ' if name in present else 'wrote'} {folder / name}")
    except OSError as error:
        raise InputError(
            f"cannot write the project: {error.strerror}",
            Location(str(error.filename or folder)),
            "name a folder that you can write to",
        ) from error
    if ".gitignore" in differing:
        click.echo(f"\nAdd to your .gitignore:\n{template['.gitignore'].decode()}", nl=False)
    click.echo(f"\nNext: cd {shlex.quote(str(folder))} && tamlink run")


def _template(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    """The files are stored as `dot-name.in`, so that no tool takes them for this package's own."""
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        name = prefix + entry.name.replace("dot-", ".", 1)
        if entry.is_dir():
            yield from _template(entry, f"{name}/")
        elif name.endswith(_SUFFIX):
            yield name.removesuffix(_SUFFIX), entry.read_bytes()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _blocks(folder: Path) -> bool:
    return os.path.lexists(folder) and not folder.is_dir()


def _create(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb", buffering=0) as stream:
        try:
            while content:
                content = content[stream.write(content) :]
        except OSError:
            path.unlink()  # Half a file would stand in the way of the next try.
            raise
