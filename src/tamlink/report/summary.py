"""summary.md: the answer in Markdown, for a job's summary page or a pull request."""

from collections.abc import Iterator

from tamlink.evidence.record import Report, Result, Statistics
from tamlink.report import answer, kinds, variants
from tamlink.report.text import (
    duration,
    markdown,
    markdown_block,
    markdown_table,
    plural,
    shorten,
)

_MARKS = {"good": "✅", "open": "⚠️", "bad": "❌"}
# GitHub drops a step summary of more than 1 MiB.
_FAILURES, _FINDINGS, _KINDS, _RESULTS, _LOG = 20, 5, 15, 500, 4000


def summary(report: Report) -> str:
    return "\n\n".join(_blocks(report)) + "\n"


def _blocks(report: Report) -> Iterator[str]:
    headline = answer.headline(report)
    yield f"# {_MARKS[headline.tone]} {headline.text}"
    yield headline.detail
    yield from (markdown_block(shorten(problem, _LOG)) for problem in report.problems[:_FAILURES])
    for note in answer.warnings(report.results)[:_FAILURES]:
        yield f"⚠️ {markdown(shorten(note, _LOG))}"
    if any(claim.implementations for claim in report.claims):
        yield "## Claims"
        yield from _claims(report)
    for table in variants.tables(report):
        yield f"## Variants of {markdown(table.case)}"
        yield markdown_table(("Lemma", *table.variants), _variants(table))
    if failures := answer.failures(report):
        yield "## Not as expected"
        for result in failures[:_FAILURES]:
            yield from _failure(result)
        if len(failures) > _FAILURES:
            yield f"index.html has {len(failures) - _FAILURES} more."
    if report.remedies:
        yield "## Missing tools"
        yield from map(markdown_block, report.remedies)
    if report.statistics:
        yield "## Lines"
        yield "For a model, the first two columns count its rules and its lemmas."
        head = ("Code", "Specification, written", "Specification, generated", "Algebra", "Trusted")
        yield markdown_table(("Case", "Subject", *head), map(_lines, report.statistics), right=5)
    if report.results:
        yield f"<details><summary>{plural(len(report.results), 'result')}</summary>"
        yield markdown_table(
            ("Task", "Verdict", "Origin", "Tool", "Time"),
            (_row(result) for result in report.results[:_RESULTS]),
            right=1,
        )
        if len(report.results) > _RESULTS:
            yield f"index.html has {len(report.results) - _RESULTS} more."
        yield "</details>"
    yield markdown(f"tamlink {report.tamlink}, {report.started}, {duration(report.wall_s)}.")


def _claims(report: Report) -> Iterator[str]:
    yield markdown_table(
        ("Case", "Claim", "Established", "Lemma", "Model", "Specification", "Code"),
        (
            (
                each.claim.case,
                each.claim.lemma + " (helper)" * each.claim.helper,
                _MARKS[each.tone] + (" yes" if each.claim.established else " no"),
                *(link.state for link in each.links),
            )
            for each in answer.standings(report)
        ),
    )
    notes = dict.fromkeys(
        f"- {markdown(claim.case)}: {markdown(shorten(note, 300))}"
        for claim in report.claims
        for note in (
            *claim.missing,
            *(claim.covered if claim.established else ()),
            *(f"not covered: {line}" for line in claim.uncovered),
            *(f"the role {role} has no verified code" for role in claim.roles_without_code),
            *(f"holds only for runs that meet {name}" for name in claim.restrictions),
        )
    )
    if notes:
        yield "\n".join(notes)
    if report.ledger:
        yield f"Assumptions in the trust ledger, which index.html lists: {len(report.ledger)}."


def _variants(table: variants.VariantTable) -> Iterator[tuple[str, ...]]:
    for lemma, cells in list(table.rows.items())[:_RESULTS]:
        yield lemma, *(f"{_MARKS[c.tone]} {c.text}" if c.result else c.text for c in cells)


def _failure(result: Result) -> Iterator[str]:
    yield f"### {markdown(result.task)}: {answer.state(result)}"
    if answer.reason(result):
        yield markdown(shorten(result.reason, _LOG))
    shown = result.findings
    if len(shown) > _FINDINGS:
        found = kinds.kinds(shown)
        shown = tuple(kind.first for kind in found[:_FINDINGS])
        yield f"{kinds.heading(found)}; index.html lists each."
        yield markdown_block("\n".join(kind.title for kind in found[:_KINDS]))
    for finding in shown:
        lines = [f"{kinds.place(finding)}: {finding.message}"]
        if finding.rule:
            lines.append(f"{answer.rule_label(result)}: {finding.rule}")
        for number, line in answer.excerpt(finding):
            lines.append(f"{'>' if number == finding.line else ' '} {number:4} | {line}")
        yield markdown_block(shorten("\n".join(lines), _LOG))
    if result.log_tail:
        yield "<details><summary>The end of the log</summary>"
        yield markdown_block(result.log_tail[-_LOG:])
        yield "</details>"
    yield markdown_block(answer.repeat_command(result))


def _lines(row: Statistics) -> tuple[str, ...]:
    counts = (row.code, row.spec - row.generated, row.generated, row.algebra)
    trusted = f"{row.trusted} and {row.library} generated" if row.library else str(row.trusted)
    return row.case, row.subject, *map(str, counts), trusted


def _row(result: Result) -> tuple[str, ...]:
    verdict = f"{_MARKS[answer.tone(result)]} {answer.state(result)}"
    tool = f"{result.tool.name} {result.tool.version}"
    time = duration(result.wall_s) if result.origin == "run" else ""
    return result.task, verdict, result.origin, tool, time
