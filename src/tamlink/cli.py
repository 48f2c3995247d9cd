"""The `tamlink` command."""

import importlib
import os
import sys

import click

from tamlink import collector
from tamlink.errors import exit_on_bad_input

COMMANDS = (
    "run",
    "check",
    "adapt",
    "generate",
    "init",
    "doctor",
    "conformance",
    "plan",
    "merge",
    "prune",
    "schema",
)


class Commands(click.Group):
    """Imports only the command that is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"tamlink.commands.{cmd_name}").command
        return command


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tamlink")
def tamlink() -> None:
    """Link a Tamarin model to verified code.

    Exit codes: 0 when all is as expected, 1 when a verdict is not, 2 on bad input.
    """


def main() -> None:
    if sys.getfilesystemencoding() == "ascii":  # the C locale, where no path could have an accent
        os.execv(sys.executable, [sys.executable, "-X", "utf8", "-m", "tamlink", *sys.argv[1:]])
    collector.relax()
    with exit_on_bad_input():
        tamlink(prog_name="tamlink")
