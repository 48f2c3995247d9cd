"""A rule's guards as tests of bytes (section 4.3.4)."""

from collections.abc import Iterator

from tamlink.errors import InputError
from tamlink.iospec.spec import ProtocolStep
from tamlink.model.show import brief
from tamlink.model.terms import App, Connective, Equal, Formula, Not, Term, Truth, terms_of
from tamlink.program.knowledge import Knowledge, instantiate
from tamlink.program.parsing import Parser, Part, Source
from tamlink.program.steps import (
    Condition,
    Decide,
    Holds,
    Junction,
    Local,
    Negation,
    NoCollision,
)


class Guards:
    def __init__(self, knowledge: Knowledge, parser: Parser, step: ProtocolStep) -> None:
        self._knowledge, self._parser, self._step = knowledge, parser, step
        self._decided: dict[Equal, Local] = {}
        self.collisions: list[NoCollision] = []

    def check(self) -> None:
        """Add the tests. An equality that must hold needs no more than its own check."""
        parts = [part for guard in self._step.guards for part in conjuncts(guard, True)]
        for formula, holds in dict.fromkeys(parts):
            if isinstance(formula, Equal) and holds and formula.left != formula.right:
                self._equal(formula)
            elif isinstance(formula, Equal) and formula.left != formula.right:
                cause = f"expected {self._text(formula.left)} != {self._text(formula.right)}"
                self._parser.check(Negation(self._test(formula)), cause, _STEP, _sides(formula))
            else:
                self._compound(formula if holds else Not(formula))

    def _equal(self, equality: Equal) -> None:
        number = self._step.collision_free.index(equality) + 1
        self.collisions.append(NoCollision(number, equality, None))
        source, can = Source(None, number), self._knowledge.can
        known, other = sorted((equality.left, equality.right), key=lambda side: not can(side))
        if self._library_test(equality) or can(other):
            cause = f"expected {self._text(equality.left)} = {self._text(equality.right)}"
            self._parser.check(self._test(equality), cause, source, _sides(equality))
            return
        # One side may still be checked against the other, as a signature is.
        self._parser.pending.append(Part(self._knowledge.compute(known, "check"), other, source))
        self._parser.settle()
        if self._parser.pending:
            raise self._parser.stuck()

    def _compound(self, formula: Formula) -> None:
        condition = self._condition(formula, True)
        if condition is False:
            cause = f"rule {self._step.rule} can never fire: its guard `{brief(formula)}` is false"
            raise InputError(cause, self._step.at, "remove the rule, or correct the guard")
        if condition is not True:
            about = App("", tuple(terms_of(formula)))
            self._parser.check(condition, f"expected {brief(formula)}", _STEP, about)

    def _condition(self, formula: Formula, holds: bool) -> Condition | bool:
        """Return the test that the formula has this truth value."""
        match formula:
            case Truth(value):
                return value == holds
            case Equal(left, right) if left == right:
                return holds
            case Equal():
                return self._decide(formula) if holds else Negation(self._decide(formula))
            case Not(body):
                return self._condition(body, not holds)
            case Connective("iff", a, b):
                both = Connective("and", Connective("implies", a, b), Connective("implies", b, a))
                return self._condition(both, holds)
            case Connective(name, a, b):
                parts = self._condition(a, holds != (name == "implies")), self._condition(b, holds)
                return _junction((name == "and") == holds, parts)
        raise ValueError(f"not a guard: {formula}")

    def _decide(self, equality: Equal) -> Local:
        if equality not in self._decided:
            test, words = self._test(equality), self._knowledge.wording
            name = "verified" if test.operation else f"{words.name(equality.left)}_fits"
            flag = self._decided[equality] = self._knowledge.local(name)
            self._knowledge.body.append(Decide(flag, test))
            if equality in self._step.collision_free:
                number = self._step.collision_free.index(equality) + 1
                self.collisions.append(NoCollision(number, equality, flag))
        return self._decided[equality]

    def _test(self, equality: Equal) -> Holds:
        compute = self._knowledge.compute
        if applied := self._library_test(equality):
            operation = self._knowledge.library.check(applied.function)
            given = instantiate(operation, applied) if operation else None
            assert given is not None
            return Holds(operation, tuple([compute(arg, "check") for arg in given[0]]))
        return Holds(None, (compute(equality.left, "check"), compute(equality.right, "check")))

    def _library_test(self, equality: Equal) -> App | None:
        """Return the side that the library tests directly, as in `verify(s, m, k) = true`."""
        for side, other in ((equality.left, equality.right), (equality.right, equality.left)):
            if isinstance(side, App):
                operation = self._knowledge.library.check(side.function)
                if operation and operation.expected == other:
                    return side
        return None

    def _text(self, term: Term) -> str:
        return self._knowledge.wording.text(term)


_STEP = Source(None, 0)
"""The source of a guard that only the step itself needs."""


def _sides(equality: Equal) -> Term:
    return App("pair", (equality.left, equality.right))


def conjuncts(formula: Formula, holds: bool) -> Iterator[tuple[Formula, bool]]:
    """Yield the parts that must each hold, or each fail, for the formula to."""
    match formula:
        case Not(body):
            yield from conjuncts(body, not holds)
        case Connective(name, left, right) if name != "iff" and (name == "and") == holds:
            yield from conjuncts(left, holds != (name == "implies"))
            yield from conjuncts(right, holds)
        case _:
            yield formula, holds


def _junction(every: bool, parts: tuple[Condition | bool, ...]) -> Condition | bool:
    kept: list[Condition] = []
    for part in parts:
        if isinstance(part, bool):
            if part != every:
                return part
        else:
            kept += part.parts if isinstance(part, Junction) and part.every == every else [part]
    if len(kept) > 1:
        return Junction(every, tuple(kept))
    return kept[0] if kept else every
