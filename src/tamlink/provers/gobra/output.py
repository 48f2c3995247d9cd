"""Reading a run of Gobra.

Its exit code and its summary say little: it exits with 0 after a package timeout, a JVM error or
`--noVerify`, and prints a type error like a failed proof. The word that counts is in stats.json,
which lists for each member whether the back end verified it, and with what result.
"""

import json
import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from tamlink.errors import Location
from tamlink.provers.base import Diagnostic, Reading, Verdict
from tamlink.runners.job import Outcome

STATISTICS = "out/stats.json"

# An official jar logs bare messages; one without its logback.xml puts this before them.
_LOG_PREFIX = re.compile(r"(?m)^(?:[\d:.]+ \[[^\]\n]*\] [A-Z]+ +[\w.$]+ --? )")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_SUMMARY = re.compile(r"(?m)^Gobra (?:has )?found (no|\d+) errors?\b")
_ERROR = re.compile(r"(?:Error at: |\t)<(?P<file>.+?):(?P<line>\d+):\d+> (?P<message>.*)")
_OTHER_LINE = re.compile(
    r"Error at: |Gobra |Verifying package |Writing report|chopped_|Loaded chopper|\s*$"
)
_CRASH = re.compile(
    r"(?m)^(?:An unknown Exception|An assumption was violated|Encountered a known Z3 bug"
    r"|Exception in thread|[\w.]+(?:Exception|Error)\b(?! at)).*"
)
_TIMED_OUT = re.compile(
    r"(?m)^The verification of .* (?:timed out|got terminated|did not terminate)"
)
_CHOPPED = re.compile(r"progress=\d+/(\d+)")
_PERMISSION = re.compile(r"Permission to (?:\w+\.)?e_(\w+)\(")
_HELPER = re.compile(r"call (?:\w+\.)?(?:Step|Input|Output|internBIO_e)_(\w+)\(")
_NUMBERED_HELPER = re.compile(r"call (?:\w+\.)?(?:PaR|Match|NoCollision)_(\w+)_\d+\(")

Expected = Mapping[str, Sequence[str]]
"""By package folder, the members that have to be verified: `f`, or `T.f` for a method."""


@dataclass(frozen=True)
class _Record:
    """One of the back end's members, in the run of one package."""

    package: str
    member: str
    own: bool
    verified: bool
    success: bool


def read(expected: Expected, outcome: Outcome) -> Reading:
    output = _LOG_PREFIX.sub("", _COLOUR.sub("", outcome.output).replace("\r\n", "\n"))
    diagnostics = tuple(dict.fromkeys(_diagnostics(output)))
    if re.search(r"(?m)^(Terminating due to |Exception .*)?java\.lang\.OutOfMemoryError", output):
        return Reading(Verdict.OUT_OF_MEMORY, "Gobra ran out of heap: raise `memory`")
    if _TIMED_OUT.search(output):
        return Reading(Verdict.TIMEOUT, "Gobra gave up on a package")
    if crash := _CRASH.search(output):
        cause = " ".join(output[crash.start() :].split("\n")[:2])
        return Reading(Verdict.ERROR, f"Gobra crashed: {cause[:300]}")

    counts = [0 if count == "no" else int(count) for count in _SUMMARY.findall(output)]
    records = _records(outcome.collected.get(STATISTICS, b""))
    reached = {record.package for record in records or ()}
    failed = any(not record.success for record in records or ())
    if diagnostics and not (failed and reached >= set(expected)):
        # The fault in an imported package comes first, and each import of it after that.
        first = next((d for d in diagnostics if ":error: " in d.message), diagnostics[0])
        first = diagnostics[0] if "contains" in first.message else first
        message = re.sub(r"^\S+:\d+:\d+:error: ", "", first.message).partition("\n")[0]
        reason = f"Gobra cannot read the program: {first.at}: {message[:300]}"
        return Reading(Verdict.ERROR, reason, diagnostics)
    if not counts or records is None:
        last = " ".join(output.strip().split("\n")[-2:])[-300:]
        missing = "statistics" if counts else "verdict"
        return Reading(Verdict.ERROR, f"Gobra gave no {missing} (exit {outcome.exit_code}): {last}")
    if diagnostics and any(counts) and outcome.exit_code == 1:
        return Reading(Verdict.FAILED, " ".join(diagnostics[0].message.split()), diagnostics)
    if diagnostics or failed or any(counts) or outcome.exit_code:
        stated = re.search(r"(?m)^Error at: (.*)", output)
        cause = stated[1][:300] if stated else f"exit {outcome.exit_code}"
        return Reading(Verdict.ERROR, f"Gobra reports an error that it does not place: {cause}")
    if any(total != "1" for total in _CHOPPED.findall(output)):
        return Reading(Verdict.ERROR, "Gobra split a package, which can hide endless recursion")
    return _positive(expected, records)


def _positive(expected: Expected, records: Sequence[_Record]) -> Reading:
    own = [record for record in records if record.own]
    unfinished = {(record.package, record.member) for record in own if not record.verified}
    proved = {(record.package, record.member) for record in own} - unfinished
    wanted = [(folder, member) for folder, members in expected.items() for member in members]
    if missing := [member for folder, member in wanted if (folder, member) not in proved]:
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        return Reading(Verdict.ERROR, f"Gobra does not say that it verified {missing[0]}{more}")
    if not wanted:
        return Reading(Verdict.ERROR, "there was nothing for Gobra to verify")
    packages = ", ".join(posixpath.basename(folder) or "." for folder in expected)
    return Reading(Verdict.VERIFIED, f"{len(wanted)} member{'s' * (len(wanted) > 1)} of {packages}")


def _diagnostics(output: str) -> Iterator[Diagnostic]:
    lines = output.split("\n")
    for index, line in enumerate(lines):
        if found := _ERROR.match(line):
            message, following = [found["message"].rstrip()], index + 1
            while following < len(lines) and len(message) < 8:
                if _OTHER_LINE.match(lines[following]) or _ERROR.match(lines[following]):
                    break
                message.append(lines[following].rstrip())
                following += 1
            text = "\n".join(message)
            rule = _PERMISSION.search(text) or _HELPER.search(text) or _NUMBERED_HELPER.search(text)
            at = Location(posixpath.normpath(found["file"]), int(found["line"]))
            yield Diagnostic(at, text, rule[1] if rule else "")


def _records(statistics: bytes) -> list[_Record] | None:
    try:
        return [
            _Record(
                _folder(part["taskName"]),
                member["name"].removeprefix(f"{member['pkg']}.").lstrip("*"),
                own=part["hasBody"] is True and part["fromImport"] is False,
                verified=part["verified"] is True and part["cached"] is False,
                success=part["success"] is True,
            )
            for member in json.loads(statistics)
            for part in member["viperMembers"]
        ]
    except (ValueError, TypeError, KeyError, AttributeError):
        return None


def _folder(task: str) -> str:
    """A task is named `FOLDER - PACKAGE`."""
    folder = posixpath.normpath(task.rpartition(" - ")[0] if " - " in task else task)
    return "" if folder == "." else folder
