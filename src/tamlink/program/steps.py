"""A role's code and proof, as data. A language prints each step as one statement or a few.

Two kinds of name occur. A `Local` or a `Field` holds bytes when the code runs. A `Var` is a ghost,
and holds a term. A rule assigns each of its locals and ghosts once, before their first use.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from tamlink.iospec.spec import Pattern, ProtocolStep, Received
from tamlink.library.operations import Operation, Port
from tamlink.model.terms import Equal, Fact, Term, Var


@dataclass(frozen=True)
class Local:
    """A variable of one function. Its name is a wish: the language makes it an identifier."""

    name: str


@dataclass(frozen=True)
class Literal:
    """A constant, by the library's operation that has no input and cannot fail."""

    operation: Operation


Operand = Local | Literal


@dataclass(frozen=True)
class Field:
    """Bytes that a session keeps. They are γ of `term`, which is over the session's ghosts."""

    name: str
    term: Term


@dataclass(frozen=True)
class Slot:
    """What a session remembers of some state facts, with a flag that says whether they hold.

    The invariant: if the flag is set, the thread's state has each of `facts`, and each field is γ
    of its term. The slot of the parameters has no facts and no flag, and always holds.
    """

    name: str
    facts: tuple[Fact, ...]
    """Over the thread identifier, the parameters' ghosts and this slot's own."""
    ghosts: tuple[Var, ...]
    fields: tuple[Field, ...]


# Conditions.


@dataclass(frozen=True)
class Holds:
    """A test by the library: a CHECK or RECOGNISE operation, or with None, equality of two."""

    operation: Operation | None
    inputs: tuple[Operand, ...]


@dataclass(frozen=True)
class Negation:
    body: Condition


@dataclass(frozen=True)
class Junction:
    """All of the parts, or one of them. There are at least two."""

    every: bool
    parts: tuple[Condition, ...]


Condition = Holds | Local | Negation | Junction
"""A `Local` here is a truth value, from `Decide`."""


# Steps that run. One with a `reason` can refuse: the function ends, and no field has changed.
# A reason is printable ASCII with no `"` and no backslash, and holds no data.


@dataclass(frozen=True)
class Enter:
    """Refuse unless the slot's flag is set. Then copy from the session what the rule needs."""

    slot: Slot
    loads: tuple[tuple[Local, Field], ...]
    binds: tuple[tuple[Var, Var], ...]
    """Each ghost of the rule, with the session's."""
    reason: str
    """Empty for the parameters."""


@dataclass(frozen=True)
class Find:
    """Ask the library for a row of an input fact, and refuse if it has none. None fits any."""

    port: Port
    wanted: tuple[Operand | None, ...]
    reason: str


@dataclass(frozen=True)
class Read:
    """Take the input's permission, and spend it on the library's function. It cannot fail."""

    port: Port
    targets: tuple[Local, ...]
    """One for each result of the library's function, so first for `port.thread`, if set."""
    terms: tuple[Var, ...]
    """One for each term of the permission, without the thread identifier."""
    packet: Local | None = None
    """For `In`: the function's parameter to read."""


@dataclass(frozen=True)
class Choose:
    """Get the application's value for a public variable that no premise binds."""

    target: Local
    label: str
    reason: str


@dataclass(frozen=True)
class Call:
    """A MAKE or OPEN operation. It can refuse only if the operation is fallible."""

    operation: Operation
    targets: tuple[Local, ...]
    inputs: tuple[Operand, ...]
    reason: str


@dataclass(frozen=True)
class Decide:
    """Keep the outcome of a test, for a guard with alternatives."""

    target: Local
    test: Holds


@dataclass(frozen=True)
class Check:
    """Refuse unless the condition holds."""

    condition: Condition
    reason: str


@dataclass(frozen=True)
class Leave:
    """Clear the slot's flag, and drop its fields: the session must not keep a used secret."""

    slot: Slot


@dataclass(frozen=True)
class Store:
    """Fill the slot and set its flag."""

    slot: Slot
    values: tuple[Operand, ...]
    """One for each of its fields."""
    terms: tuple[Term, ...]
    """One for each of its ghosts."""


@dataclass(frozen=True)
class Write:
    """Take the output's permission, and spend it on the library's function. It cannot fail."""

    port: Port
    values: tuple[Operand, ...]
    terms: tuple[Term, ...]


# Steps of the proof.


@dataclass(frozen=True)
class Guess:
    """Name some term with these bytes: the witness of a RECOGNISE operation, or else any."""

    target: Var
    value: Operand
    recognised: Operation | None


@dataclass(frozen=True)
class Unique:
    """Call the library's lemma on the bytes of `signature` and `message`, and on γ of `key`."""

    lemma: Operation
    signature: Operand
    message: Operand
    key: Term


@dataclass(frozen=True)
class Commute:
    """Show that (base^x)^y, base^(x*y) and (base^y)^x are one term, with the same bytes."""

    base: Term
    x: Term
    y: Term


@dataclass(frozen=True)
class Match:
    """Apply the rule's `number`th pattern requirement. It binds each of `pattern.free`."""

    number: int
    received: Received
    pattern: Pattern
    arguments: tuple[tuple[Var, Term], ...]
    """What to pass for each of `received.parameters(pattern)`."""


@dataclass(frozen=True)
class NoCollision:
    """Apply the rule's `number`th collision freedom to its variables, if `when` is None or true."""

    number: int
    equality: Equal
    when: Local | None


@dataclass(frozen=True)
class Apply:
    """Take the protocol step, on the rule's variables. No later step refuses."""


@dataclass(frozen=True)
class Remark:
    """A comment that starts a paragraph."""

    text: str


@dataclass(frozen=True)
class Rejected:
    """In a mutant: the verifier must reject the next step, so mark that call's line."""


Statement = (
    Enter | Find | Read | Choose | Call | Decide | Check | Leave | Store | Write
    | Guess | Unique | Commute | Match | NoCollision | Apply | Remark | Rejected
)  # fmt: skip


@dataclass(frozen=True)
class RuleCode:
    """A method of the session: it carries out the rule, or refuses and changes no field."""

    step: ProtocolStep
    source: str
    """The rule as the model has it, for a comment."""
    packets: tuple[Local, ...]
    """The method's parameters, one for each `In`."""
    body: tuple[Statement, ...]
    meanings: tuple[tuple[Local, Term], ...] = ()
    """What the locals hold, once all checks have passed."""
    needed: tuple[tuple[Check, Statement | None], ...] = ()
    """The checks that no proof can do without, each with the first step that then fails, if
    that is certain."""


@dataclass(frozen=True)
class Getter:
    """A method that returns `field` if the slot's flag is set: γ of an argument of its fact."""

    name: str
    slot: Slot
    argument: int
    field: Field


@dataclass(frozen=True)
class RoleCode:
    """One role: a session whose methods keep its slots' invariant, in any order of calls."""

    role: str
    rid: Var
    parameters: Slot
    slots: tuple[Slot, ...]
    start: tuple[Statement, ...]
    """The constructor, which reads the setup. Flags that it does not set are clear."""
    rules: tuple[RuleCode, ...]
    getters: tuple[Getter, ...]


def assigned(body: tuple[Statement, ...]) -> Iterator[Local]:
    """Yield the locals in the order in which they get their values."""
    for step in body:
        match step:
            case Enter(loads=loads):
                yield from (local for local, _ in loads)
            case Read(targets=targets) | Call(targets=targets):
                yield from targets
            case Choose(target=target) | Decide(target=target):
                yield target


def ghosts(body: tuple[Statement, ...]) -> Iterator[Var]:
    """Yield the ghosts in the order in which they get their values."""
    for step in body:
        match step:
            case Enter(binds=binds):
                yield from (own for own, _ in binds)
            case Read(terms=terms):
                yield from terms
            case Guess(target=target):
                yield target
            case Match(pattern=pattern):
                yield from pattern.free


def operands(step: Statement) -> tuple[Operand, ...]:
    """Return what the step reads when it runs."""
    match step:
        case Find(wanted=wanted):
            return tuple(each for each in wanted if each)
        case Call(inputs=values) | Store(values=values) | Write(values=values):
            return values
        case Decide(test=condition) | Check(condition=condition):
            return _tested(condition)
    return ()


def proof_operands(step: Statement) -> tuple[Operand, ...]:
    """Return the values that a step of the proof speaks of."""
    match step:
        case Guess(value=value):
            return (value,)
        case Unique(signature=signature, message=message):
            return signature, message
        case NoCollision(when=Local() as when):
            return (when,)
    return ()


def unread(body: tuple[Statement, ...]) -> set[Local]:
    """Return the locals that no running step reads. The proof may still speak of them."""
    return set(assigned(body)).difference(*map(operands, body))


def _tested(condition: Condition) -> tuple[Operand, ...]:
    match condition:
        case Holds(_, inputs):
            return inputs
        case Negation(body):
            return _tested(body)
        case Junction(_, parts):
            return tuple(operand for part in parts for operand in _tested(part))
    return (condition,)
