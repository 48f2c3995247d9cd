"""GitHub's workflow commands, which put a failure on its line in a pull request."""

import os
from pathlib import Path

from tamlink.evidence.record import Finding, Report, Result
from tamlink.report import answer, kinds
from tamlink.report.text import printable, shorten


def workflow_commands(report: Report) -> list[str]:
    """Return the commands, one line each. Nothing that they quote can start another command."""
    commands = [_command("error", problem, title="tamlink") for problem in report.problems]
    for result in answer.failures(report):
        title = f"{result.task}: {answer.state(result)}"
        repeat = f"\nRepeat with: {answer.repeat_command(result)}"
        for finding, others in _annotated(result):
            rule = f"\n{answer.rule_label(result)}: {finding.rule}" if finding.rule else ""
            line = str(finding.line) if finding.file and finding.line else ""
            file = finding.file and os.path.relpath(finding.file, _repository())
            message = shorten(finding.message, 2000) + rule + others + repeat
            commands.append(_command("error", message, file=file, line=line, title=title))
    if unrun := [result.task for result in report.results if result.lacks_tool]:
        level = "error" if report.exit_code else "warning"
        message = "\n".join((shorten(", ".join(unrun), 2000), *report.remedies))
        commands.append(_command(level, message, title="Not checked here: a tool is missing"))
    return commands


def _annotated(result: Result) -> list[tuple[Finding, str]]:
    """Return the findings to show, each with a line on those that it stands for.

    GitHub shows ten errors of a step, so of many findings each kind gets one.
    """
    if len(result.findings) <= kinds.FEW:
        findings = result.findings or (Finding(file="", line=0, message=result.reason),)
        return [(finding, "") for finding in findings]
    return [
        (kind.first, kind.others and f"\n{len(kind.findings)} of this kind: {kind.others}")
        for kind in kinds.kinds(result.findings)
    ]


def _repository() -> Path:
    """Return the checkout that holds the project: GitHub reads a path as relative to that."""
    here = Path.cwd()
    workspace = Path(os.environ.get("GITHUB_WORKSPACE") or here.anchor).resolve()
    inside = [folder for folder in (here, *here.parents) if folder.is_relative_to(workspace)]
    checkouts = [folder for folder in inside if (folder / ".git").exists()]
    if "GITHUB_WORKSPACE" not in os.environ:
        return checkouts[0] if checkouts else here
    # The outermost, since the project may lie in a submodule. Without git, there is no .git.
    return (checkouts or inside or [here])[-1]


def _command(level: str, message: str, **properties: str) -> str:
    listed = ",".join(
        f"{name}={_data(value).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in properties.items()
        if value
    )
    return f"::{level} {listed}::{_data(message)}"


def _data(text: str) -> str:
    return printable(text).replace("%", "%25").replace("\n", "%0A")
