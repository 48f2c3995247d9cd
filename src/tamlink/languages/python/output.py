"""Reading what Nagini prints. It exits with 1 for every kind of error, so the text decides."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from tamlink.checks import Diagnostic, Reading, Verdict
from tamlink.errors import Location
from tamlink.languages.python import guards, syntax
from tamlink.languages.python.explanations import Explanation, explanations
from tamlink.languages.python.project import Origin, PythonProject
from tamlink.runners.job import Outcome

_ERROR = re.compile(r"(?P<file>.+?):(?P<line>\d+)(?::\d+){3}: error: (?P<message>.*)")
_OLD_ERROR = re.compile(r"(?P<message>.*) \((?P<file>[^()]+)@(?P<line>\d+)\.\d+\)")
_TOOK = re.compile(r"Verification took [\d.]+ seconds\.")


@dataclass(frozen=True)
class NaginiSubject:
    """What a run was asked to verify."""

    root: str
    members: tuple[str, ...]
    files: tuple[str, ...]
    verified: frozenset[str]
    rules: Mapping[str, str]
    """The rule, input or output of each generated or library function that has one."""
    explanations: tuple[Explanation, ...] = ()
    origins: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """For a file that was cut, the source's line for each of its own. Others are other units'."""

    @staticmethod
    def of(
        project: PythonProject, root: str, members: Sequence[str], added: Sequence[str] = ()
    ) -> "NaginiSubject":
        return NaginiSubject(
            root,
            tuple(members),
            (root, *added, *project.files()),
            frozenset({root, *added, *(source.path for source in project.verified)}),
            dict(_rules(project)),
            explanations(project),
        )


def _rules(project: PythonProject) -> Iterator[tuple[str, str]]:
    rules = {name: each.subject for name, each in project.declarations.items() if each.names_a_rule}
    yield from rules.items()
    for source in project.imported:
        for node in source.tree.body if source.origin is Origin.TRUSTED else ():
            if isinstance(node, ast.FunctionDef):
                needs = map(syntax.callee, syntax.preconditions(node))
                yield from ((node.name, rules[name]) for name in needs if name in rules)


def read(subject: NaginiSubject, outcome: Outcome) -> Reading:
    lines = outcome.output.splitlines()
    if "java.lang.OutOfMemoryError" in outcome.output:
        return Reading(Verdict.OUT_OF_MEMORY, "Nagini's Java heap ran out")
    if outcome.dropped:
        return Reading(Verdict.ERROR, "Nagini printed too much to be read")
    if "Translation failed" in lines:
        return _untranslated(subject, lines[lines.index("Translation failed") + 1 :])
    if "Nothing was selected to be verified." in lines:
        return Reading(Verdict.ERROR, "Nagini found nothing to verify")
    end = next((index for index, line in enumerate(lines) if _TOOK.fullmatch(line)), 0)
    said = lines[:end]
    if "Verification failed" in said:
        if outcome.exit_code == 1:
            return _failed(subject, said[said.index("Verification failed") + 2 :])
    elif said[-1:] == ["Verification successful"] and outcome.exit_code == 0:
        return Reading(Verdict.VERIFIED, f"Nagini verified {', '.join(subject.members)}")
    causes = [line for line in lines if re.match(r"[\w.]*(Error|Exception)\b.*:|.*: error: ", line)]
    detail = next((line for line in (*causes[:1], *lines[-1:]) if line.strip()), "no output")
    return Reading(Verdict.ERROR, f"Nagini gave no verdict (exit {outcome.exit_code}): {detail}")


def _untranslated(subject: NaginiSubject, lines: Sequence[str]) -> Reading:
    found = [_ERROR.fullmatch(line) or _OLD_ERROR.fullmatch(line) for line in lines]
    diagnostics = _diagnostics(subject, found)
    first = f"{diagnostics[0].at}: {diagnostics[0].message}" if diagnostics else " ".join(lines[:1])
    return Reading(Verdict.ERROR, f"Nagini cannot translate the program: {first}", diagnostics)


def _failed(subject: NaginiSubject, lines: Sequence[str]) -> Reading:
    diagnostics = _diagnostics(subject, list(map(_ERROR.fullmatch, lines)))
    if not diagnostics:
        # Nagini has no word for the functions that hold, so these get a run of their own.
        return Reading(Verdict.ERROR, f"Nagini failed at no line: {' '.join(lines[:1])}")
    for each in diagnostics:
        if each.message == guards.CROSSING:
            return Reading(Verdict.INCONCLUSIVE, f"{each.at}: {each.message}", diagnostics)
        if each.message.startswith(("An internal error", "Internal error")):
            return Reading(Verdict.ERROR, f"{each.at}: {each.message}", diagnostics)
        if each.at.file not in subject.verified:
            reason = f"a trusted contract is faulty: {each.at}: {each.message}"
            return Reading(Verdict.ERROR, reason, diagnostics)
    return Reading(Verdict.FAILED, f"{diagnostics[0].at}: {diagnostics[0].message}", diagnostics)


def _diagnostics(
    subject: NaginiSubject, errors: Sequence[re.Match[str] | None]
) -> tuple[Diagnostic, ...]:
    """Return the errors at their lines in the source, without those of other units."""
    found = []
    for error in filter(None, errors):
        path, line = _file(subject, error["file"]), int(error["line"])
        if origin := subject.origins.get(path, {line: line}).get(line):
            found.append(_diagnostic(subject, Location(path, origin), error["message"]))
    return tuple(found)


def _diagnostic(subject: NaginiSubject, at: Location, message: str) -> Diagnostic:
    words = re.findall(r"\w+", message)
    rule = next((subject.rules[word] for word in words if word in subject.rules), "")
    if guards.SLICE in message:
        return Diagnostic(at, guards.CROSSING)
    for each in subject.explanations:
        if each.fits(at, message):
            return Diagnostic(at, f"{each.text}. Nagini: {message}", rule)
    return Diagnostic(at, message, rule)


def _file(subject: NaginiSubject, printed: str) -> str:
    """Nagini prints the root by its last part, and cuts other paths at a matching letter."""
    if printed == PurePosixPath(subject.root).name:
        return subject.root
    endings = [path for path in subject.files if f"/{printed}".endswith(f"/{path}")]
    return max(endings, key=len, default=printed)
