"""`tamlink init`: a project that works as it stands, for the demo or for the user's model."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from tamlink.commands.check import model_options
from tamlink.project.demo import demo
from tamlink.project.folder import OPTIONAL, beside, differing, write_new

if TYPE_CHECKING:
    from tamlink.project.assemble import NewProject

_DEMO_MODEL = "model/login.spthy"


def _settings(_context: click.Context, option: click.Parameter, given: list[str]) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    for name, _, value in pairs:
        if not (name.strip() and value.strip()):
            raise click.BadParameter(f"expected {option.metavar}, and got `{name}`")
    return {name.strip(): value.strip() for name, _, value in pairs}


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--model",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Write the code and the proof of each role of this model. Without it: a demo.",
)
@click.option(
    "--language",
    "languages",
    type=click.Choice(["go", "java", "python"]),
    multiple=True,
    help="The language of the roles; by default, python. Repeatable.",
)
@click.option(
    "--primitive",
    "primitives",
    metavar="SYMBOL=ALGORITHM",
    multiple=True,
    callback=_settings,
    help="A symbol's algorithm, as in mac=hmac-sha256. Repeatable.",
)
@click.option(
    "--format",
    "formats",
    metavar="SYMBOL=FIELDS",
    multiple=True,
    callback=_settings,
    help="A format's byte layout, as in 'reply=tag 00,32,rest'. Repeatable.",
)
@model_options
def command(folder: Path, model: Path | None, languages: tuple[str, ...], **given: Any) -> None:
    """Write a working project, with its workflow. No file is ever overwritten.

    If DIR is a project already, the new code for --model goes to DIR/regenerated.
    """
    languages = tuple(dict.fromkeys(languages))
    if model is None and any(given.values()):
        raise click.UsageError("These options are about a model: name it with --model.")
    if model is None and languages in ((), ("python",)):
        _write(folder, demo())
        return
    project = _from_model(folder, model, languages, given) if model else _demo(languages, given)
    changed = [name for name in differing(folder, project.files) if name not in OPTIONAL]
    if model and changed and (folder / "pipeline.yaml").is_file():
        _write_beside(folder, project)
    else:
        _write(folder, project.files, project.executable, project.notes)


def _demo(languages: tuple[str, ...], given: dict[str, Any]) -> "NewProject":
    with TemporaryDirectory() as scratch:
        model = Path(scratch, _DEMO_MODEL)
        model.parent.mkdir()
        model.write_bytes(demo()[_DEMO_MODEL])
        return _from_model(Path(scratch), model, languages, given)


def _from_model(
    folder: Path, model: Path, languages: tuple[str, ...], given: dict[str, Any]
) -> "NewProject":
    from tamlink.project.assemble import assemble
    from tamlink.project.earlier import earlier_choices
    from tamlink.project.source import read_model

    earlier = earlier_choices(folder, model)
    before = earlier.settings
    formats = {
        name: [
            int(field) if field.isdecimal() else field for field in map(str.strip, text.split(","))
        ]
        for name, text in given["formats"].items()
    }
    chosen = {
        "defines": list(given["defines"]) or before.defines,
        "acknowledge": list(dict.fromkeys((*before.acknowledge, *given["acknowledge"]))),
        "formats": before.formats | formats,
        "primitives": before.primitives | given["primitives"],
    }
    settings = before.model_copy(update=chosen)
    origin = read_model(
        model, folder, settings, earlier.unimplemented.union(given["unimplemented"])
    )
    return assemble(origin, languages or earlier.languages or ("python",))


def _write(
    folder: Path,
    files: Mapping[str, bytes],
    executable: frozenset[str] = frozenset(),
    notes: tuple[str, ...] = (),
) -> None:
    for name, is_new in write_new(folder, files, executable):
        click.echo(f"{'wrote' if is_new else 'kept '} {folder / name}")
    if ".gitignore" in differing(folder, files):
        click.echo(f"\nAdd to your .gitignore:\n{files['.gitignore'].decode()}", nl=False)
    if notes:
        click.echo("\n" + "\n".join(notes).rstrip())
    click.echo(f"\nNext: cd {shlex.quote(str(folder))} && tamlink run")


def _write_beside(folder: Path, project: "NewProject") -> None:
    """Write a whole project inside the existing one, and say where the two differ."""
    other, changed = beside(folder, project.files), differing(folder, project.files)
    for name, _ in write_new(other, project.files, project.executable):
        if name in changed or not (folder / name).exists():
            click.echo(f"{'differs' if name in changed else 'new    '} {other / name}")
    if project.notes:
        click.echo("\n" + "\n".join(project.notes))
    ours, theirs = shlex.quote(str(other)), shlex.quote(str(folder))
    click.echo(
        f"\nYour files are as they were. {ours} is a whole project for the model as it is now.\n"
        f"Next: diff -ru -x verification {theirs}/src {ours}/src, and take what you need."
    )
