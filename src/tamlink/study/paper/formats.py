"""The paper's tables as JSON, Markdown, CSV and LaTeX."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from tamlink.report import answer, text
from tamlink.report.measures import written
from tamlink.study.paper.tables import ArtifactClaims, FigureRow, RunTimes, Tables

_PROPERTIES = "Table 1: verified properties", ("Level", "Property", "Published", "Artifact", "Ours")
_FIGURES = "Section 6: statistics", ("Figure", "Published", "Artifact", "Ours")
_CLAIMS = "Claims for the artifact's code", ("Case", "Lemma", "Status", "For the code")
_MEASURES = {"lines": "code", "percent": "share", "seconds": "seconds"}


def render(tables: Tables) -> dict[str, bytes]:
    return {
        "paper.json": tables.model_dump_json(indent=2).encode() + b"\n",
        "paper.md": _markdown(tables).encode(),
        "paper.csv": _csv(tables).encode(),
        "paper.tex": _latex(tables).encode(),
    }


def compiled_changes(paths: Sequence[str]) -> str:
    """Say whether the claims are about the artifact's programs, or about changed ones."""
    if not paths:
        return "No edit changes what a compiler reads, so the claims are about the artifact's code."
    return (
        f"The claims are about changed code: edits change what is compiled in {', '.join(paths)}."
    )


def _claims(claimed: ArtifactClaims) -> list[tuple[str, ...]]:
    return [
        (c.case, c.lemma, answer.status(c), ", ".join(c.implementations) * c.established)
        for c in claimed.claims
    ]


def _properties(tables: Tables) -> list[tuple[str, ...]]:
    return [(p.level, p.name, p.published, p.artifact, p.ours) for p in tables.properties]


def _figures(tables: Tables) -> list[tuple[str, ...]]:
    return [
        (
            row.name,
            "about " * row.approximate + written(row.published, _MEASURES[row.unit]),
            _cell(row, row.artifact, row.artifact_note, row.artifact_timing, compare=True),
            _cell(row, row.ours, row.ours_note, row.ours_timing, compare=False),
        )
        for row in tables.rows
    ]


def _cell(
    row: FigureRow, value: float | None, note: str, timing: RunTimes | None, compare: bool
) -> str:
    """Write a figure. `compare` adds its difference from the paper, as for the artifact's."""
    if value is None:
        return note
    measure, remarks = _MEASURES[row.unit], []
    if compare and row.unit != "seconds":
        difference = f"{value - row.published:+.0f}".replace("-", "−")
        remarks.append("exact" if value == row.published else difference)
    if timing and len(timing.runs) > 1:
        spread = f"{written(min(timing.runs), measure)} to {written(max(timing.runs), measure)}"
        remarks.append(f"median of {len(timing.runs)}, {spread}")
    if timing and timing.origin == "cache":
        remarks.append("cached")
    remark = "; ".join(filter(None, (*remarks, note)))
    return written(value, measure) + (f" ({remark})" if remark else "")


def _notes(tables: Tables) -> list[str]:
    machine = tables.machine
    timings = [t for row in tables.rows for t in (row.artifact_timing, row.ours_timing) if t]
    tools = ", ".join(sorted({f"{t.tool.name} {t.tool.version}" for t in timings}))
    return [
        f"Published: {tables.citation}",
        f"Artifact: {tables.artifact}",
        "Ours: this project's own models and programs, which are not the artifact's.",
        "Lines are counted by one rule in both measured columns. In brackets: the difference from "
        "the published figure.",
        f"Machine: {machine.processor}, {text.plural(machine.cores, 'core')}, "
        f"{machine.memory_mb / 1024:.0f} GB, {machine.system}. Times are wall seconds; a cached or "
        "recorded one is that of the run that made it.",
        f"Provers: {tools or 'none was timed'}.",
        *tables.notes,
    ]


def _markdown(tables: Tables) -> str:
    blocks = (
        "# The paper's tables",
        f"## {_PROPERTIES[0]}",
        text.markdown_table(_PROPERTIES[1], _properties(tables)),
        f"## {_FIGURES[0]}",
        text.markdown_table(_FIGURES[1], _figures(tables), right=3),
        *(_claims_markdown(tables.claimed) if tables.claimed else ()),
        "## Notes",
        _list(_notes(tables)),
    )
    return "\n\n".join(blocks) + "\n"


def _claims_markdown(claimed: ArtifactClaims) -> Iterator[str]:
    yield f"## {_CLAIMS[0]}"
    yield (
        "On the specifications that tamlink generates from the artifact's models. "
        f"[That run's report]({claimed.report}/index.html) has the results and the ledger."
    ) + (" **The run failed.**" if claimed.exit_code else "")
    yield text.markdown_table(_CLAIMS[1], _claims(claimed))
    missing, covered, uncovered = [], [], []
    for claim in claimed.claims:
        missing += [f"{claim.case}: {gap}" for gap in claim.missing]
        if claim.established:
            covered += [f"{claim.case}: {line}" for line in claim.covered]
            uncovered += [f"{claim.case}: {line}" for line in claim.uncovered]
    for title, lines in (
        ("What stands in the way", missing),
        ("What the code does", covered),
        ("Not covered", uncovered),
        ("Limits", list(claimed.limits)),
    ):
        if lines:
            yield from (f"### {title}", _list(dict.fromkeys(lines)))
    yield from ("### Edits to the copy", text.markdown(compiled_changes(claimed.recompiled)))
    rows = [(e.name, ", ".join(e.parts), e.why, str(e.count)) for e in claimed.edits]
    yield text.markdown_table(("Edit", "In", "Reason", "Count"), rows, right=1)
    yield "### Taken on trust"
    yield text.markdown_table(("Place", "Reason"), [(t.place, t.why) for t in claimed.trusts])


def _list(lines: Iterable[str]) -> str:
    return "\n".join(f"- {text.markdown(line)}" for line in lines)


def _csv(tables: Tables) -> str:
    head = ["name", "unit", "published", "artifact", "ours", "artifact_note", "ours_note"]
    head += [f"{column}_{of}" for column in ("artifact", "ours") for of in ("runs", "min", "max")]
    rows: list[Sequence[str | float | None]] = [
        (f"{level}: {name}", "verdict", *verdicts) for level, name, *verdicts in _properties(tables)
    ]
    rows += [
        (
            *(row.name, row.unit, row.published, row.artifact, row.ours),
            *(row.artifact_note, row.ours_note),
            *_spread(row.artifact_timing),
            *_spread(row.ours_timing),
        )
        for row in tables.rows
    ]
    for case, lemma, status, _ in _claims(tables.claimed) if tables.claimed else ():
        rows.append((f"Claim: {case}: {lemma}", "verdict", None, status))
    output = io.StringIO()
    writer = csv.DictWriter(output, head)
    writer.writeheader()
    writer.writerows(dict(zip(head, map(_field, row), strict=False)) for row in rows)
    return output.getvalue()


def _spread(timing: RunTimes | None) -> tuple[float | None, ...]:
    return (len(timing.runs), min(timing.runs), max(timing.runs)) if timing else (None,) * 3


def _field(value: str | float | None) -> str:
    if value is None:
        return ""
    return text.spreadsheet(value) if isinstance(value, str) else f"{value:.10g}"


def _latex(tables: Tables) -> str:
    """Return a fragment to `\\input`, which needs no package."""
    claims = _claims(tables.claimed) if tables.claimed else []
    lines = [
        *_latex_table(*_PROPERTIES, _properties(tables), (0.1, 0.32, 0.11, 0.16, 0.16)),
        *_latex_table(*_FIGURES, _figures(tables), (0.36, 0.13, 0.2, 0.19)),
        *(_latex_table(*_CLAIMS, claims, (0.14, 0.28, 0.16, 0.3)) if claims else ()),
        r"\begin{itemize}\small\raggedright",
        *(rf"  \item {text.latex(note)}" for note in _notes(tables)),
        r"\end{itemize}",
    ]
    return "\n".join(lines) + "\n"


def _latex_table(
    title: str, head: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[float]
) -> list[str]:
    def line(cells: Sequence[str]) -> str:
        return (
            "  " + " & ".join(rf"\raggedright {text.latex(c)}" for c in cells) + r" \tabularnewline"
        )

    columns = "".join(rf"p{{{width}\linewidth}}" for width in widths)
    return [
        r"\begin{center}\footnotesize",
        rf"\textbf{{{text.latex(title)}}}\par\smallskip",
        rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}\hline",
        line(head) + r"\hline",
        *map(line, rows),
        r"\hline\end{tabular}",
        r"\end{center}",
    ]
