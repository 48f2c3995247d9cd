"""Terms, facts and formulas (section 2.1).

Operators are applications under Tamarin's own names: `pair` (tuples nest to the right), `exp`,
`mult`, `inv`, `one`, `xor`, `zero`, `union`, `tplus`, `tone`, `pmult`, `em` and `diff`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum

from tamlink.errors import NOWHERE, Location


class Sort(StrEnum):
    MSG = "msg"
    FRESH = "fresh"
    PUB = "pub"
    NAT = "nat"
    NODE = "node"


@dataclass(frozen=True)
class Var:
    """`x`, `~x`, `$x`, `%x` or `#x`; `x.1` has index 1."""

    name: str
    sort: Sort = Sort.MSG
    index: int = 0


@dataclass(frozen=True)
class Const:
    """A name: `'text'` is public, `~'text'` fresh."""

    text: str
    sort: Sort = Sort.PUB


@dataclass(frozen=True)
class App:
    function: str
    args: tuple[Term, ...] = ()


Term = Var | Const | App


@dataclass(frozen=True)
class Fact:
    name: str
    args: tuple[Term, ...] = ()
    persistent: bool = False
    at: Location = field(default=NOWHERE, compare=False, repr=False)


@dataclass(frozen=True)
class Truth:
    value: bool


@dataclass(frozen=True)
class Happens:
    """`fact @ time`."""

    fact: Fact
    time: Var


@dataclass(frozen=True)
class Equal:
    """Of two messages, or of two time points."""

    left: Term
    right: Term


@dataclass(frozen=True)
class Relation:
    """Any other atom: `before` (time points), `subterm`, `smaller` or `last`."""

    name: str
    args: tuple[Term, ...]


@dataclass(frozen=True)
class Not:
    body: Formula


@dataclass(frozen=True)
class Connective:
    """`and`, `or`, `implies` or `iff`."""

    name: str
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Quantified:
    universal: bool
    variables: tuple[Var, ...]
    body: Formula


Formula = Truth | Happens | Equal | Relation | Not | Connective | Quantified
