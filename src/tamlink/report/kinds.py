"""Groups a result's findings by kind, so that hundreds read as the few things to be done.

A kind is read off the messages, so it serves every audit and prover, and stored reports too. Two
messages are of one kind if they say the same but for the code that they quote and a few words.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tamlink.evidence.record import Finding
from tamlink.report.text import plural, shorten

FEW = 10
"""Up to this many findings are listed one by one."""

_BLANK = "…"
_QUOTED = re.compile(r"`[^`]*`")
_PROSE = re.compile(r"\(?([A-Za-z][a-z]*(?:['-][a-z]+)*|VeriFast)\)?[.,:;]?")
_PLACES = 3
_WORDS_PER_NAME = 5
"""A name can look like a word. Messages may differ in one word of so many."""


@dataclass(frozen=True)
class FindingKind:
    findings: tuple[Finding, ...]

    @property
    def first(self) -> Finding:
        return self.findings[0]

    @property
    def title(self) -> str:
        """The count, and what all of its messages say."""
        messages = [_words(each.message) for each in self.findings]
        if len({each.message for each in self.findings}) == 1:
            text = " ".join(self.first.message.split())
        else:
            text = " ".join(_common(column) for column in zip(*messages, strict=True))
        return f"{len(self.findings)} × {shorten(text, 300)}"

    @property
    def others(self) -> str:
        """Where the findings after the first are. Empty if there is none."""
        places = list(dict.fromkeys(place(each) for each in self.findings[1:]))
        more = f" and {len(places) - _PLACES} more" if places[_PLACES:] else ""
        return f"also at {', '.join(places[:_PLACES])}{more}" if places else ""


def kinds(findings: Sequence[Finding]) -> list[FindingKind]:
    """Return the kinds, the most frequent first. Each finding is in exactly one."""
    groups: dict[tuple[str, ...], list[Finding]] = {}
    leaders: dict[tuple[str, ...], tuple[str, ...]] = {}
    for finding in findings:
        words = _words(finding.message)
        if words not in leaders:
            leaders[words] = next((each for each in groups if _are_alike(each, words)), words)
        groups.setdefault(leaders[words], []).append(finding)
    return [FindingKind(tuple(each)) for each in sorted(groups.values(), key=len, reverse=True)]


def heading(found: Sequence[FindingKind]) -> str:
    total = sum(len(kind.findings) for kind in found)
    return f"{plural(total, 'finding')} of {plural(len(found), 'kind')}"


def place(finding: Finding) -> str:
    return f"{finding.file}:{finding.line}" if finding.line else finding.file


def _words(message: str) -> tuple[str, ...]:
    """Return a message's words, with one blank for each stretch of code."""
    words: list[str] = []
    for word in _QUOTED.sub(_BLANK, message).split():
        if _PROSE.fullmatch(word):
            words.append(word)
        else:
            del words[len(words) - (words[-1:] == [_BLANK]) :]
            words.append(_BLANK + (word[-1] if word[-1] in ":;" else ""))
    return tuple(words)


def _are_alike(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    if len(first) != len(second):
        return False
    differing = sum(a != b for a, b in zip(first, second, strict=True))
    return differing * _WORDS_PER_NAME <= len(first)


def _common(column: Sequence[str]) -> str:
    return column[0] if len(set(column)) == 1 else _BLANK
