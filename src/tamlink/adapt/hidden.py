"""Rewrites a rule in which one premise hides a variable that another one shows.

A specification matches premises in a fixed order. With `St(h(x)), In(x)` it would take `x` from the
hash, and no proof could tie that to the bytes received. Both edits leave the rule's instances as
they are.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tamlink.adapt.draft import Change, Draft
from tamlink.adapt.layout import edited
from tamlink.adapt.names import variable_names
from tamlink.adapt.source import read_source
from tamlink.iospec.patterns import Hiding
from tamlink.model.load import load
from tamlink.model.show import brief
from tamlink.model.terms import Equal, Fact, Var
from tamlink.model.theory import Theory


def uncovered(
    path: Path, defines: Sequence[str], content: bytes, theory: Theory, hiding: Hiding
) -> tuple[bytes, Theory, Change] | None:
    """Return the new text and theory, or None if the text cannot say just that.

    `content` stands for the file at `path`, and reads as `theory`.
    """
    source = read_source(path, defines, lambda file: content if file == path else file.read_bytes())
    draft = Draft(next(rule for rule in theory.rules if rule.name == hiding.rule))
    hides, shows = (draft.rule.premises[index] for index in (hiding.premise, hiding.showing))
    edit = _swap(draft, hiding) if hides.name == shows.name else _guard(draft, hiding, theory)
    rules = tuple(draft.result() if rule is draft.rule else rule for rule in theory.rules)
    text = edited(source, load(path, defines, lambda _: source.text.encode()), [draft])
    new = text.replace("\n", "\r\n" if b"\r\n" in content else "\n").encode()
    read = load(path, defines, lambda _: new).theory
    if read.rules != rules:
        return None
    reason = f"in rule {hiding.rule}, {brief(hides)} hides a value that {brief(shows)} shows"
    return new, replace(read, rules=rules), Change(hides.at, reason, edit)


def _swap(draft: Draft, hiding: Hiding) -> str:
    facts = draft.premises.facts
    facts[hiding.premise], facts[hiding.showing] = facts[hiding.showing], facts[hiding.premise]
    return "the two now stand in the other order"


def _guard(draft: Draft, hiding: Hiding, theory: Theory) -> str:
    premise, place = draft.rule.premises[hiding.premise], hiding.argument
    term, stored = premise.args[place], Var(variable_names(theory, [draft.rule]).new("stored"))

    def opened(fact: Fact) -> Fact:
        args = [stored if (n, arg) == (place, term) else arg for n, arg in enumerate(fact.args)]
        return replace(fact, args=tuple(args))

    draft.premises.facts[hiding.premise] = opened(premise)
    # A role's parameter has to be the same term in the states that follow.
    draft.conclusions.facts[:] = map(opened, draft.rule.conclusions)
    draft.guards.append(Equal(stored, term))
    return f"it is now {brief(opened(premise))}, with the guard {brief(draft.guards[-1])}"
