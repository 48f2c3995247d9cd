"""Makes the drafts' edits in the model's own text, and leaves every other character alone."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tamlink.adapt.draft import Draft, Side
from tamlink.adapt.source import ModelText, Splice, spliced
from tamlink.iospec.algebra import Algebra
from tamlink.model.cursor import Cursor, allowance_of_marks
from tamlink.model.load import Model
from tamlink.model.show import show
from tamlink.model.terms import App, Fact, Sort, Term

_DEPTH = {"(": 1, "[": 1, "{": 1, "<": 1, "<<": 2, ")": -1, "]": -1, "}": -1, ">": -1}
_BLANKS = re.compile(r"\s*")
_SEPARATOR = re.compile(r"\s*,\s*")


def edited(source: ModelText, model: Model, drafts: Sequence[Draft]) -> str:
    """Return the new text. `model` is what `source.text` reads as."""
    splices: list[Splice] = []
    for draft in drafts:
        # Tamarin lets a rule be declared twice, if it is the same both times.
        for number, arrow in enumerate(model.surface.arrows[draft.rule.name]):
            editor = _RuleEditor(source, model, draft, arrow)
            splices += (*editor.facts(), *editor.guards())
            splices += editor.preceding() if number == 0 else ()
    return spliced(source.text, splices)


@dataclass(frozen=True)
class _Listed:
    """The lexemes of a list in brackets."""

    opening: int
    items: list[range]
    closing: int


class _RuleEditor:
    def __init__(self, source: ModelText, model: Model, draft: Draft, arrow: int) -> None:
        self._text, self._flat, self._places = source.text, source.flat, source.places
        self._theory, self._draft, self._arrow = model.theory, draft, arrow
        opening, depth = arrow - 1, -1
        while depth:
            opening -= 1
            depth += {"[": 1, "]": -1}.get(self._flat.kind(opening), 0)
        self._sides = (
            (draft.premises, self._listed(opening)),
            (draft.conclusions, self._listed(self._flat.closing(arrow) + 1)),
        )
        self._spelt = self._spellings()

    def preceding(self) -> Iterator[Splice]:
        """Yield the new rules, above the comment that belongs to this one."""
        keyword = self._arrow
        while self._flat.kind(keyword) != "rule":
            keyword -= 1
        at = self._paragraph(keyword)
        for comment, rule in self._draft.preceding:
            yield Splice(at, at, f"// {comment}\n{show(rule, self._theory)}\n\n")

    def facts(self) -> Iterator[Splice]:
        for side, listed in self._sides:
            for old, new, item in zip(side.written, side.facts, listed.items, strict=True):
                if new and new != old:
                    yield from self._fact(old, new, item)
            yield from self._side(side, listed)

    def guards(self) -> Iterator[Splice]:
        if not self._draft.guards:
            return
        new = ", ".join(f"_restrict({show(each, self._theory)})" for each in self._draft.guards)
        if self._flat.kind(self._arrow) == "-->":
            arrow = self._places[self._arrow]
            yield Splice(arrow.start, arrow.end, f"--[ {new} ]->")
            return
        last = self._flat.closing(self._arrow) - 1
        comma = "" if self._flat.kind(last) in ("--[", ",") else ","
        yield Splice(self._places[last].end, self._places[last].end, f"{comma} {new}")

    def _paragraph(self, keyword: int) -> int:
        """Return where the lines begin that no empty line parts from the rule."""
        place = self._places[keyword]
        cursor = Cursor(self._text, "", allowance_of_marks())
        cursor.position, found = place.lead, None
        while cursor.position < place.start:
            start = cursor.position
            cursor.take(_BLANKS)
            blanks = self._text[start : cursor.position]
            if blanks.count("\n") > (found is not None):
                found = start + blanks.rindex("\n") + 1
            if not self._text.startswith(("//", "/*"), cursor.position):
                break
            cursor.skip_comment()
        return place.start if found is None else found

    def _listed(self, opening: int) -> _Listed:
        closing, items = self._flat.closing(opening), []
        first, depth = opening + 1, 0
        for index in range(first, closing + 1):
            if index == closing or (self._flat.kind(index) == "," and not depth):
                items += [range(first, index)] if index > first else []
                first = index + 1
            depth += _DEPTH.get(self._flat.kind(index), 0)
        return _Listed(opening, items, closing)

    def _arguments(self, fact: range) -> _Listed:
        return self._listed(self._flat.find(fact.start, "("))

    def _start(self, item: range) -> int:
        return self._places[item[0]].start

    def _end(self, item: range) -> int:
        return self._places[item[-1]].end

    def _spellings(self) -> dict[Term, str]:
        """Return how the rule writes its terms: by a name from `let`, say."""
        # The name of a number may have been bound with `%`, which the theory does not record.
        algebra = Algebra.of(self._theory)
        lets = [(n, term) for n, term in self._draft.rule.lets if algebra.sort(term) is Sort.MSG]
        spelt: dict[Term, str] = {term: name for name, term in lets if isinstance(term, App)}
        for side, listed in self._sides:
            for fact, item in zip(side.written, listed.items, strict=True):
                for term, written in zip(fact.args, self._arguments(item).items, strict=True):
                    text = self._text[self._start(written) : self._end(written)]
                    if not re.search(r"\n|/[*/]", text):
                        spelt.setdefault(term, text)
        return spelt

    def _term(self, term: Term) -> str:
        return self._spelt.get(term) or show(term, self._theory)

    def _fact(self, old: Fact, new: Fact, item: range) -> Iterator[Splice]:
        listed = self._arguments(item)
        head = Splice(self._start(item), self._places[listed.opening - 1].end, _head(new))
        yield head
        # The written arguments stay as far as they end the new ones; the others come before them.
        front, kept = list(new.args), [False] * len(old.args)
        for position in reversed(range(len(old.args))):
            if front and front[-1] == old.args[position]:
                kept[position] = True
                front.pop()
        yield from self._relisted(listed, kept, list(map(self._term, front)), ", ")

    def _side(self, side: Side, listed: _Listed) -> Iterator[Splice]:
        added = [f"{_head(fact)}({', '.join(map(self._term, fact.args))})" for fact in side.added]
        kept = [fact is not None for fact in side.facts]
        if added and not listed.items:
            start, end = self._places[listed.opening].end, self._places[listed.closing].start
            between = self._text[start:end]
            yield Splice(start, end, f" {', '.join(added)}{between if between.strip() else ' '}")
        else:
            yield from self._relisted(listed, kept, added, self._separator(listed))

    def _separator(self, listed: _Listed) -> str:
        """Return what parts two facts in this list, such as a comma at the start of a line."""
        if not listed.items:
            return ", "
        start, bracket = self._start(listed.items[0]), self._places[listed.opening].start
        if len(listed.items) == 1:
            is_tall = "\n" in self._text[bracket : self._places[listed.closing].start]
            return f"\n{self._indent(bracket)}, " if is_tall else ", "
        first, second = listed.items[:2]
        comma = self._places[first.stop].start
        if "\n" in self._text[self._end(first) : comma]:
            return f"\n{self._indent(comma)}, "
        is_tall = "\n" in self._text[comma : self._start(second)]
        return f",\n{self._indent(start)}" if is_tall else ", "

    def _indent(self, offset: int) -> str:
        return re.sub(r"[^\t]", " ", self._text[self._text.rfind("\n", 0, offset) + 1 : offset])

    def _relisted(
        self, listed: _Listed, kept: list[bool], front: list[str], separator: str
    ) -> Iterator[Splice]:
        """Yield the edits that put new items first, and remove those that are not kept."""
        items = listed.items
        if front:
            at = self._start(items[0]) if items else self._places[listed.opening].end
            yield Splice(at, at, separator.join(front) + (separator if any(kept) else ""))
        for index, item in enumerate(items):
            if kept[index]:
                continue
            if any(kept[:index]):
                yield from self._removal(item, item.start - 1, self._end(items[index - 1]))
            elif index + 1 < len(items):
                yield from self._removal(item, item.stop, self._start(items[index + 1]))
            else:
                has_comma = item.stop < listed.closing
                yield Splice(self._start(item), self._places[item.stop - (not has_comma)].end)

    def _removal(self, item: range, comma: int, neighbour: int) -> Iterator[Splice]:
        """Yield the removal of an item and a comma, with the blanks up to its neighbour."""
        start, end = self._start(item), self._end(item)
        gap = (neighbour, start) if neighbour <= start else (end, neighbour)
        yield Splice(start, end)
        if _SEPARATOR.fullmatch(self._text, *gap):
            yield Splice(*gap)
        else:  # A comment stands between them.
            yield Splice(self._places[comma].start, self._places[comma].end)


def _head(fact: Fact) -> str:
    return f"{'!' if fact.persistent else ''}{fact.name}"
