"""Nagini's command line, and the options that a case may add to it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tamlink.checks import Command, Diagnostic
from tamlink.errors import NOWHERE
from tamlink.languages.base import Program
from tamlink.runners.job import Files

_VIPER = "--viper-arg="
_FAILURES = "--numberOfErrorsToReport="
_TUNING = r"--(assertTimeout|checkTimeout|exhaleMode|moreJoins|numberOfErrorsToReport)=\d+"
# An allow-list, since Nagini also accepts every abbreviation of an option that drops checks.
_HARMLESS = re.compile(rf"{_VIPER}{_TUNING}(,{_TUNING})*")

# Silicon lets the solver saturate after each of the many small contracts, to no gain here.
_SILICON = ("--numberOfParallelVerifiers=1", "--proverSaturationTimeout=0")

_DOMAINS = {"set": "$Set[E]", "multiset": "$Multiset[E]", "map": "$Map[K, V]"}
_COLLECTION = re.compile(
    rb"\b(P?Set|PMultiset|ToMS|[Dd]ict|set)[(\[]|\b(set|dict)_pred\b|^\s*for\b.*:\s*$", re.MULTILINE
)

_ENVIRONMENT = {
    # A run is too short for the optimising compiler to pay off.
    "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -Xmn256m",
    # Silicon's stack grows with a function's length. Only this variable overrides Nagini's 32 MB.
    "_JAVA_OPTIONS": "-Xss512m",
    # Nagini iterates over sets, and the solver's effort depends on the order.
    "PYTHONHASHSEED": "0",
}


def nagini(
    options: Sequence[str],
    root: str,
    files: Files,
    members: Sequence[str],
    every_failure: bool = False,
) -> Command:
    """Return the command. Without `every_failure`, each function stops at its first."""
    # Nagini keeps only the last --viper-arg.
    viper = [*_SILICON, *(each for o in options for each in o.removeprefix(_VIPER).split(","))]
    if every_failure:
        viper = [*(each for each in viper if not each.startswith(_FAILURES)), f"{_FAILURES}0"]
    args = ("--ide-mode", f"--select={','.join(members)}", _VIPER + ",".join(viper), root)
    return Command("nagini", args, files, env=_ENVIRONMENT)


def without_collections(command: Command) -> Command:
    """Return the command without Silicon's axioms of sets and maps, if no file seems to use any.

    Silicon parses them anew for each run, which takes a quarter of a short one. A program that
    does use them ends in an error, and never in a verdict, so this is only for a `Batch`.
    """
    if any(map(_COLLECTION.search, command.files.values())):
        return command
    files = {f"{kind}.vpr": f"domain {name} {{}}\n".encode() for kind, name in _DOMAINS.items()}
    added = "".join(f"--{kind}AxiomatizationFile={kind}.vpr," for kind in _DOMAINS)
    args = tuple(each.replace(_VIPER, _VIPER + added) for each in command.args)
    return replace(command, args=args, files={**command.files, **files})


def option_problems(program: Program) -> Iterator[Diagnostic]:
    for option in program.options:
        if not _HARMLESS.fullmatch(option):
            yield Diagnostic(
                NOWHERE,
                f"the option `{option}` might switch checks off; only the solver's tuning is "
                f"allowed, as in `{_VIPER}--assertTimeout=10000`",
            )
