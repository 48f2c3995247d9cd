"""The library of section 4.3, as data. The languages only print it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from tamlink.errors import NOWHERE, InputError, Location
from tamlink.iospec.layouts import Layout
from tamlink.iospec.spec import Specification
from tamlink.library.schemes import Schemes
from tamlink.library.wire import FRAME
from tamlink.model.terms import Const, Sort, Term, Var


@dataclass(frozen=True)
class Format:
    """A layout, with the name that its encoder and its parser carry."""

    name: str
    layout: Layout
    total: bool
    """Whether arguments of any size fit, so that encoding cannot fail."""


@dataclass(frozen=True)
class Call:
    """A call of one of the routines that each language's library has under the same name."""

    routine: str
    args: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Encode:
    format: Format
    args: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Parse:
    format: Format
    whole: Expression


Expression = Var | bytes | int | str | Call | Encode | Parse
"""A `str` names a hash function, a cipher or a function of the user's."""


@dataclass(frozen=True)
class Attempt:
    """A call that can fail, and the variables that take its results."""

    targets: tuple[Var, ...]
    call: Call | Encode | Parse


@dataclass(frozen=True)
class Body:
    """The attempts in order, and then the results, which cannot fail."""

    results: tuple[Expression, ...] = ()
    attempts: tuple[Attempt, ...] = ()

    def expressions(self) -> Iterator[Expression]:
        """Yield every expression, nested ones included."""
        pending = [*self.results, *(attempt.call for attempt in self.attempts)]
        while pending:
            yield (expression := pending.pop())
            if isinstance(expression, Call | Encode):
                pending += expression.args
            elif isinstance(expression, Parse):
                pending.append(expression.whole)


class OperationKind(StrEnum):
    """What a contract says on success. Every equality is one of bytes."""

    MAKE = "make"
    """The one output is `shape`."""
    OPEN = "open"
    """The first input is `shape`, over the other inputs and the outputs."""
    CHECK = "check"
    """The result tells whether `shape` is `expected`."""
    RECOGNISE = "recognise"
    """If the result is true, the input is `shape` of the term that `witness` gives for it. That
    term has the sort of the shape's variable."""
    LEMMA = "lemma"
    """A ghost call on bytes, and an assumption. It requires that `premise` is `expected`, and
    ensures that the first input is `shape`."""


@dataclass(frozen=True)
class Operation:
    kind: OperationKind
    name: str
    """In snake case. Two names differ in more than case and underscores."""
    symbol: str
    inputs: tuple[Var, ...]
    outputs: tuple[Var, ...]
    shape: Term
    body: Body = Body()
    expected: Term | None = None
    premise: Term | None = None
    witness: str = ""
    failure: str = ""
    """What an error says. It is fixed, so it holds no data."""

    @property
    def fallible(self) -> bool:
        return self.kind in (OperationKind.MAKE, OperationKind.OPEN) and bool(self.body.attempts)


@dataclass(frozen=True)
class Signature:
    """What it takes to match a received message against a signature."""

    public: str
    """The symbol that gives a signing key's public key."""
    check: Operation
    """Its inputs are the signature, the message and the public key."""
    message: Operation | None
    """Reads the message off a signature that carries it."""
    unique: Operation
    """Its inputs are the signature, the message and the signing key. It is among the library's
    operations only if a role matches such a signature."""


class PortKind(StrEnum):
    SETUP = "setup"
    FRESH = "fresh"
    RECEIVE = "receive"
    SEND = "send"
    INPUT = "input"
    OUTPUT = "output"


@dataclass(frozen=True)
class Port:
    """The function that spends one kind of I/O permission."""

    kind: PortKind
    name: str
    permission: str
    parameters: tuple[str, ...]
    """A name for each of the fact's arguments, without the thread identifier."""
    persistent: bool = False
    public: Mapping[int, Term] = field(default_factory=dict, hash=False)
    """By position, the arguments that are given as `pk(x)` or `'g'^x`, as no role needs `x`."""
    thread: bool = False
    """Whether a setup also gives the thread identifier, as its first result."""
    finder: str = ""
    """The function that selects an input's row, and needs no permission."""
    stem: str = ""
    """The role of a setup, or the name of any other fact, as part of an identifier."""

    @property
    def arity(self) -> int:
        return len(self.parameters)

    @property
    def results(self) -> tuple[str, ...]:
        return ("thread",) * self.thread + self.parameters if self.is_input else ()

    @property
    def is_input(self) -> bool:
        return self.kind not in (PortKind.SEND, PortKind.OUTPUT)


@dataclass(frozen=True)
class Library:
    spec: Specification
    operations: tuple[Operation, ...]
    ports: tuple[Port, ...]
    signatures: Mapping[str, Signature] = field(hash=False)
    fresh: Expression
    """How a fresh value is drawn."""
    name: Expression
    """The bytes of a public name, from those of its `text`."""
    costs: tuple[str, ...] = ()
    """Where each construction falls short of the model's perfect one, for the ledger."""
    at: Location = field(default=NOWHERE, compare=False)
    """The setting `primitives`."""
    frame: int = FRAME
    """Bytes in the length that precedes a message on a stream."""

    def make(self, symbol: str) -> Operation | None:
        return self._find(OperationKind.MAKE, symbol)

    def open(self, symbol: str) -> Operation | None:
        return self._find(OperationKind.OPEN, symbol)

    def check(self, symbol: str) -> Operation | None:
        return self._find(OperationKind.CHECK, symbol)

    def constant(self, constant: Const) -> Operation | None:
        return next((each for each in self.operations if each.shape == constant), None)

    def make_tuple(self, length: int) -> Operation | None:
        return self.make(tuple_symbol(length))

    def open_tuple(self, length: int) -> Operation | None:
        return self.open(tuple_symbol(length))

    def recognise(self, what: Sort | str) -> Operation | None:
        """Return the test for a sort, for a public key by its symbol, or for a "share" g^x."""
        return self._find(OperationKind.RECOGNISE, f"<{what}>" if isinstance(what, Sort) else what)

    def signature(self, symbol: str) -> Signature | None:
        return self.signatures.get(symbol)

    def port(self, role: str, permission: str) -> Port:
        """Return the function for a role's `IOStep.permission`. Roles share all but the setup's."""
        return next(port for port in self.ports if port.permission == permission)

    def missing(self, symbol: str, at: Location = NOWHERE) -> InputError:
        """Return the error for a role that has to compute a symbol without an algorithm."""
        remedy = f"write `{symbol}: own`, and have your set-up code define the function"
        if Schemes(self.spec).is_one_way(symbol):
            remedy = f"bind it, as in `{symbol}: sha256 labelled`; or {remedy}"
        remedy += " (under `model.primitives`, or with `init --primitive`)"
        return InputError(
            f"the library has no algorithm for `{symbol}`", at if at.file else self.at, remedy
        )

    def expressions(self) -> list[Expression]:
        """Return all that the library computes, which tells a language what to include."""
        bodies = [Body((self.fresh, self.name)), *(each.body for each in self.operations)]
        return [expression for body in bodies for expression in body.expressions()]

    @property
    def formats(self) -> tuple[Format, ...]:
        used = {e.format for e in self.expressions() if isinstance(e, Encode | Parse)}
        return tuple(sorted(used, key=lambda each: each.name))

    @property
    def needs(self) -> frozenset[str]:
        """Return the routines, hash functions and ciphers that the operations name."""
        found = self.expressions()
        routines = {each.routine for each in found if isinstance(each, Call)}
        return frozenset(routines | ({e for e in found if isinstance(e, str)} - self.own.keys()))

    @property
    def own(self) -> dict[str, str]:
        """Return each symbol that set-up code defines, with its application, as in `f(x1, x2)`."""
        applied = {}
        for each in self.expressions():
            if isinstance(each, Call) and each.routine == "own":
                arguments = ", ".join(f"x{number}" for number in range(1, len(each.args)))
                applied[str(each.args[0])] = f"{each.args[0]!s}({arguments})"
        return dict(sorted(applied.items()))

    def _find(self, kind: OperationKind, symbol: str) -> Operation | None:
        return next((op for op in self.operations if (op.kind, op.symbol) == (kind, symbol)), None)


def tuple_symbol(length: int) -> str:
    """Return the key of a tuple's operations. No symbol of a model looks like a longer one's."""
    return "pair" if length == 2 else f"<{length}>"
