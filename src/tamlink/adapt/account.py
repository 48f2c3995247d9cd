"""Says in words what an adaptation inferred and changed."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import fill

from tamlink.adapt.adaptation import Adaptation
from tamlink.adapt.draft import Change
from tamlink.errors import harmless


def account(adaptation: Adaptation) -> Iterator[str]:
    """Yield the roles, each change under its reason, and the notes."""
    yield from cast_list(adaptation.roles, adaptation.environment)
    for change in adaptation.changes:
        yield from told(change)
    if adaptation.changes:
        yield ""
    for note in adaptation.notes:
        yield harmless(f"note: {note}")


def told(change: Change) -> tuple[str, str]:
    return harmless(f"{change.at}: {change.reason}"), _indented(change.edit)


def cast_list(roles: Mapping[str, Sequence[str]], environment: Mapping[str, str]) -> Iterator[str]:
    """Yield each role's rules, and the environment's by the reason for counting them so."""
    for role, rules in roles.items():
        yield harmless(f"role {role}")
        yield _indented(", ".join(rules))
    by_purpose: dict[str, list[str]] = {}
    for rule, purpose in environment.items():
        by_purpose.setdefault(purpose, []).append(rule)
    if by_purpose:
        yield "environment"
    for purpose, others in by_purpose.items():
        yield _indented(f"{purpose}: {', '.join(others)}")
    if roles or environment:
        yield ""


def _indented(text: str) -> str:
    return fill(harmless(text), 100, initial_indent="  ", subsequent_indent="    ")
