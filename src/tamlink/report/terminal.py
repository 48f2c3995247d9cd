"""The terminal's view of a run: live where there is a terminal, plain lines where there is none."""

import contextlib
import os
import time
from collections.abc import Collection, Iterator
from pathlib import Path

import rich
from rich.console import Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from tamlink.checks import Verdict
from tamlink.errors import harmless
from tamlink.evidence.families import ORIGINAL, family_of, variant_case, variant_of
from tamlink.evidence.record import Claim, Finding, Report, Result
from tamlink.report import answer, kinds, variants
from tamlink.report.story import story

MOST_KINDS = 15
MOST_GAPS = 4


def _plain(text: str, style: str = "") -> Text:
    return Text(harmless(text), style)


def _label(result: Result) -> Text:
    if result.origin == "recorded":
        return Text("recorded, not re-run here", "yellow")
    if result.lacks_tool:
        return Text(result.verdict, "yellow")
    if result.as_expected:
        failed = result.verdict is Verdict.FAILED
        return Text(
            "failed as expected" if failed else answer.DONE.get(result.stage, "verified"), "green"
        )
    if result.expected is Verdict.FAILED and result.verdict is Verdict.VERIFIED:
        return Text("NOT FALSIFIED" if result.stage == "prove" else "NOT REJECTED", "bold red")
    if result.expected is Verdict.FAILED and result.verdict is Verdict.FAILED:
        return Text("FAILED ELSEWHERE", "bold red")
    return Text(result.verdict.upper(), "bold red")


def _cost(result: Result) -> str:
    if result.origin == "cache":
        return "cached"
    return f"{result.wall_s:.1f} s" if result.wall_s and result.origin == "run" else ""


class Display:
    def __init__(self) -> None:
        rich.reconfigure(highlight=False)
        self.console = rich.get_console()  # shared, so that a download's bar joins the live view
        if not self.console.is_terminal:
            self.console.width = 160
        self._running: dict[str, float] = {}
        self._done = self._total = 0
        self._live: Live | None = None
        self._spinner = Spinner("line" if self.console.options.ascii_only else "dots", style="cyan")

    @contextlib.contextmanager
    def showing(self, total: int) -> Iterator[None]:
        """Show the running jobs meanwhile."""
        self._total = total
        if self.console.is_terminal and not self.console.is_dumb_terminal:
            self._live = Live(
                console=self.console,
                get_renderable=self._jobs,
                transient=True,
                refresh_per_second=5,
            )
        with self._live or contextlib.nullcontext():
            yield

    def notify(self, message: str) -> None:
        self._print(_plain(message, "yellow"))

    def job_started(self, name: str) -> None:
        self._running[name] = time.monotonic()
        if not self._live:
            self._print(_plain(f"{'started':<18}  {name}"))

    def job_ended(self, name: str) -> None:
        self._running.pop(name, None)

    def result(self, result: Result) -> None:
        self._done += 1
        if self._live or result.wall_s or not result.as_expected:
            label = _label(result)
            label.pad_right(max(18 - len(label), 0))
            if not self._live or not (result.as_expected or result.lacks_tool):
                self._print(Text.assemble(label, "  ", _plain(f"{result.task}  {_cost(result)}")))

    def finish(self, report: Report, selected: Collection[str], folder: Path) -> None:
        for part in summary(report, selected, folder):
            self._print(part)
        if os.environ.get("GITHUB_ACTIONS"):
            from tamlink.report.annotations import workflow_commands

            for command in workflow_commands(report):
                self._print(Text(command))

    def _jobs(self) -> RenderableType:
        table = Table.grid(padding=(0, 1))
        for name, since in list(self._running.items()):
            table.add_row(self._spinner, _plain(name), f"[dim]{time.monotonic() - since:.0f} s")
        return Group(table, Text(f"{self._done} of {self._total} tasks done", "dim"))

    def _print(self, content: RenderableType) -> None:
        with contextlib.suppress(OSError):  # a closed or full output must not cost a result
            whole_lines = isinstance(content, Text) and not self.console.is_terminal
            self.console.print(content, soft_wrap=whole_lines)


def summary(report: Report, selected: Collection[str], folder: Path) -> Iterator[RenderableType]:
    shown = [result for result in report.results if result.task in selected]
    wrong = [result for result in shown if not (result.as_expected or result.lacks_tool)]
    yield Text()
    yield _verdicts(shown)
    for result in wrong:
        if not result.reason.startswith("not run"):
            yield from _failure(result, folder)
    cases = {result.case for result in shown}
    claims = [claim for claim in report.claims if claim.case in cases]
    for table in variants.tables(report):
        if any(each.stage == "prove" and family_of(each.case) == table.case for each in shown):
            yield Text()
            yield _variants(table)
    if about_code := [claim for claim in claims if claim.implementations]:
        yield Text()
        yield _claims(about_code)
    yield Text()
    for case in dict.fromkeys(claim.case for claim in about_code):
        yield from _caveats(case, [claim for claim in claims if claim.case == case])
    # A model whose lemmas are all expected to fail, or are all about some trace, has no claim.
    alone = [case.name for case in report.cases if case.name in cases and not case.implementations]
    with_code = {variant_case(c.name, ORIGINAL) for c in report.cases if c.implementations}
    alone = [name for name in alone if name not in with_code]
    if bare := dict.fromkeys([*alone, *(c.case for c in claims if not c.implementations)]):
        lemmas = answer.lemma_counts([result for result in shown if result.case in bare])
        counts = f" Lemmas: {lemmas}." if lemmas else ""
        yield _plain(f"No claim in {', '.join(bare)}: no role has an implementation.{counts}")
    for note in answer.warnings(shown):
        yield _plain(f"Warning: {note}", "yellow")
    if skipped := [name for name in report.not_run if name.startswith("controls:")]:
        yield Text(f"Controls not run: {len(skipped)}. Slow ones run only with --slow.", "yellow")
    for remedy in report.remedies:
        yield _plain(f"Missing {remedy}", "yellow")
    for problem in report.problems:
        yield _plain(problem, "bold red")
    yield _last_line(report, shown, [claim for claim in claims if not claim.helper], folder)


def _last_line(report: Report, shown: list[Result], claims: list[Claim], folder: Path) -> Text:
    lacking = sum(result.lacks_tool for result in shown)
    wrong = [result for result in shown if not (result.as_expected or result.lacks_tool)]
    counts = [
        f"{len(shown) - len(wrong) - lacking} as expected",
        *([f"{len(wrong)} not as expected"] if wrong else []),
        *([f"{lacking} not run here"] if lacking else []),
    ]
    established = sum(claim.established for claim in claims)
    colour = "red" if report.exit_code else "green" if established == len(claims) else "yellow"
    return _plain(
        f"{established} of {len(claims)} claims established. Tasks: {', '.join(counts)}, "
        f"in {report.wall_s:.1f} s. Report: {folder / 'index.html'}",
        f"bold {colour}",
    )


def _table(*headers: str) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        numeric = header in ("Time", "CPU", "Memory")
        table.add_column(header, justify="right" if numeric else "left", overflow="fold")
    return table


def _verdicts(results: list[Result]) -> Table:
    table = _table("Task", "Verdict", "Time", "Memory")
    for result in results:
        measured = result.origin == "run" and result.peak_mb
        memory = f"{result.peak_mb:.0f} MB" if measured else ""
        table.add_row(_plain(result.task), _label(result), _cost(result), memory)
    return table


def _variants(of: variants.VariantTable) -> Table:
    table = _table(of.case, *of.variants)
    styles = {"good": "green", "open": "yellow", "bad": "bold red"}
    for lemma, cells in of.rows.items():
        table.add_row(_plain(lemma), *(Text(cell.text, styles[cell.tone]) for cell in cells))
    return table


def _failure(result: Result, folder: Path) -> Iterator[RenderableType]:
    yield Text()
    yield Text.assemble(_label(result), " ", _plain(result.task, "bold"))
    yield _plain(f"  {result.reason}")
    if len(result.findings) > kinds.FEW:
        yield from _kinds(kinds.kinds(result.findings))
    else:
        for each in result.findings:
            if " ".join(each.message.split()) not in result.reason:
                yield _plain(f"  {kinds.place(each)}: {each.message}")
            yield from _source_line(each)
    # An original's attack is its adapted model's over again.
    if result.attack and variant_of(result.case) != ORIGINAL:
        yield from (_plain(f"    {line}") for line in story(result.attack))
    if result.log:
        yield _plain(f"  log: {folder / result.log}", "dim")


def _kinds(found: list[kinds.FindingKind]) -> Iterator[RenderableType]:
    yield Text(f"  {kinds.heading(found)}; the report lists each.")
    for kind in found[:MOST_KINDS]:
        yield _plain(f"  {kind.title}")
        yield _plain(
            f"    {'; '.join(filter(None, (kinds.place(kind.first), kind.others)))}", "dim"
        )
        yield from _source_line(kind.first)
    if rest := found[MOST_KINDS:]:
        yield Text(f"  and {kinds.heading(rest)} more")


def _source_line(finding: Finding) -> Iterator[RenderableType]:
    lines = finding.excerpt.split("\n")
    if finding.excerpt and finding.line - finding.excerpt_from < len(lines):
        source = lines[finding.line - finding.excerpt_from].strip()
        yield Padding(_plain(f"{finding.line} | {source}", "cyan"), (0, 0, 0, 4), expand=False)


def _claims(claims: list[Claim]) -> Table:
    table = _table("Claim", "Status", "For the code")
    for claim in claims:
        colour = "dim" if claim.helper else "green" if claim.established else "yellow"
        status = Text(answer.status(claim), colour)
        code = ", ".join(claim.implementations) if claim.established and not claim.helper else ""
        table.add_row(_plain(f"{claim.case}: {claim.lemma}"), status, _plain(code))
    return table


def _caveats(case: str, claims: list[Claim]) -> Iterator[Text]:
    if gaps := list(dict.fromkeys(gap for claim in claims for gap in claim.missing)):
        # What went wrong says more than what was not tried.
        gaps.sort(key=lambda gap: gap.endswith(("not run", "not re-run here", "unavailable")))
        more = f"; and {len(gaps) - MOST_GAPS} more" if len(gaps) > MOST_GAPS else ""
        yield _plain(f"Not established in {case}: {'; '.join(gaps[:MOST_GAPS])}{more}.", "yellow")
    else:
        yield from _list(f"In {case}:", claims[0].covered, "")
    if any(claim.established for claim in claims):
        yield from _list(f"Not covered in {case}:", claims[0].uncovered, "yellow")
    if roles := claims[0].roles_without_code:
        yield _plain(f"Roles of {case} without verified code: {', '.join(roles)}.", "yellow")
    if restrictions := claims[0].restrictions:
        names = ", ".join(restrictions)
        yield _plain(f"The claims of {case} assume the restrictions {names}.", "yellow")


def _list(title: str, lines: tuple[str, ...], style: str) -> Iterator[Text]:
    if lines:
        yield _plain("\n  ".join((title, *lines)), style)
