"""A rule with its edits. The same edits give the new theory and the new text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from tamlink.errors import Location
from tamlink.model.terms import Equal, Fact
from tamlink.model.theory import Rule


@dataclass(frozen=True)
class Change:
    at: Location
    """In the original."""
    reason: str
    """What keeps the model out of the format here."""
    edit: str


@dataclass
class Side:
    """The premises or the conclusions."""

    written: tuple[Fact, ...]
    facts: list[Fact | None]
    """What becomes of each written fact. None removes it."""
    added: list[Fact] = field(default_factory=list)
    """These come first."""

    @staticmethod
    def of(written: tuple[Fact, ...]) -> "Side":
        return Side(written, list(written))

    def edit(self, names: Iterable[str], change: Callable[[Fact], Fact | None]) -> None:
        """Change each fact that was written under one of these names."""
        wanted = set(names)
        for index, fact in enumerate(self.facts):
            if fact and self.written[index].name in wanted:
                self.facts[index] = change(fact)

    def result(self) -> tuple[Fact, ...]:
        return (*self.added, *filter(None, self.facts))


class Draft:
    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.premises, self.conclusions = Side.of(rule.premises), Side.of(rule.conclusions)
        self.preceding: list[tuple[str, Rule]] = []
        """New rules to put before this one, each with a comment."""
        self.guards: list[Equal] = []
        """Each becomes a `_restrict`, after the rule's own."""

    def result(self) -> Rule:
        return replace(
            self.rule,
            premises=self.premises.result(),
            conclusions=self.conclusions.result(),
            embedded=(*self.rule.embedded, *self.guards),
        )


def renamed(name: str) -> Callable[[Fact], Fact]:
    return lambda fact: replace(fact, name=name)
