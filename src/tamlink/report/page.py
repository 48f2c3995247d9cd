"""index.html: one file, with no script and nothing to load."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from tamlink.evidence.record import LedgerEntry, Published, Report, Result
from tamlink.languages.base import Trust
from tamlink.report import answer, attack, kinds, measures, sequence, text, variants
from tamlink.tools.cache import folder


@dataclass(frozen=True)
class Comparison:
    figure: Published
    ours: measures.Measured


def page(report: Report) -> str:
    comparisons = [Comparison(figure, measures.ours(report, figure)) for figure in report.published]
    lines = [c for c in comparisons if c.figure.measure not in ("seconds", "share")]
    times = [c for c in comparisons if c.figure.measure == "seconds"]
    return (
        _templates()
        .get_template("page.html.j2")
        .render(
            report=report,
            headline=answer.headline(report),
            standings=answer.standings(report),
            lemmas={(case.name, each.name): each for case in report.cases for each in case.lemmas},
            variants=variants.tables(report),
            failures=answer.failures(report),
            controls=[
                r for r in report.results if r.stage == "controls" or r.expected != "verified"
            ],
            timeline=sorted(report.results, key=lambda result: (result.started_s, result.task)),
            span=max([0.001, *(result.ended_s for result in report.results)]),
            ledger=_ledger(report),
            plots=[
                (title, of, _longest(of))
                for title, of in (("Lines", lines), ("Times", times))
                if of
            ],
            widest=max([1, *(row.code + row.spec + row.trusted for row in report.statistics)]),
        )
    )


def _longest(comparisons: list[Comparison]) -> float:
    return max(max(c.figure.value, c.ours.value or 0) for c in comparisons) or 1


def _ledger(report: Report) -> dict[str, dict[Trust, dict[LedgerEntry, list[str]]]]:
    """By case and kind. An entry that several implementations share is listed once, with all."""
    ledger: dict[str, dict[Trust, dict[LedgerEntry, list[str]]]] = {}
    for entry in sorted(report.ledger, key=lambda entry: list(Trust).index(entry.kind)):
        entries = ledger.setdefault(entry.case, {}).setdefault(entry.kind, {})
        subjects = entries.setdefault(entry.model_copy(update={"subject": ""}), [])
        subjects.extend({entry.subject} - {"", *subjects})
    return ledger


def _anchor(*names: str) -> str:
    return "r-" + sha256("\0".join(names).encode(errors="replace")).hexdigest()[:10]


def _log_link(result: Result) -> str:
    """`./` keeps any path from being read as a scheme or a host."""
    return "./" + quote(result.log, errors="replace")


def _percent(part: float, whole: float) -> str:
    return f"{max(0, min(100, 100 * part / whole)):.2f}%"


def _printable(value: object) -> object:
    plain = isinstance(value, str) and not isinstance(value, Markup)
    return text.printable(str(value)) if plain else value


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiling costs ten times what rendering does. A cache that fails only costs that time."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged entry can fail to load in any way
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)

    def get_source_checksum(self, source: str) -> str:
        """The settings below are compiled in too, the escaping among them."""
        settings = Path(__file__).read_text(encoding="utf-8")
        return super().get_source_checksum(source + settings + jinja2.__version__)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tamlink.report"),
        autoescape=True,
        finalize=_printable,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        bytecode_cache=_Compiled(str(folder("templates"))),
    )
    environment.filters.update(duration=text.duration, plural=text.plural, percent=_percent)
    environment.globals.update(answer=answer, attack=attack, measures=measures, sequence=sequence)
    environment.globals.update(kinds=kinds, anchor=_anchor, log_link=_log_link)
    return environment
