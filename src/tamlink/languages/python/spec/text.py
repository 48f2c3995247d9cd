"""Declarations, and terms and guards as Python expressions."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from tamlink.iospec.spec import Specification
from tamlink.languages.names import Names, comment
from tamlink.languages.printer import TermPrinter
from tamlink.languages.python.spec.fixed import RESERVED
from tamlink.model.terms import Const, Sort

WIDTH = 100

# Ghost values are compared by `is`, which Nagini reads as equality modulo the equations.
_OPERATIONS = {
    "true": "True",
    "false": "False",
    "equal": "{} is {}",
    "not": "not ({})",
    "and": "({}) and ({})",
    "or": "({}) or ({})",
    "implies": "Implies({}, {})",
    "iff": "({}) == ({})",
}


class Kind(Enum):
    """What a generated declaration stands for."""

    TYPE = auto()
    FUNCTION = auto()
    TOKEN = auto()
    ROLE = auto()
    PERMISSION = auto()
    EQUATION = auto()
    STEP = auto()
    IO = auto()
    PATTERN = auto()
    COLLISION = auto()
    STATE = auto()
    FINISH = auto()
    FINAL = auto()
    """What a `FINISH` establishes."""


_NOT_RULES = (Kind.ROLE, Kind.STATE, Kind.FINISH, Kind.FINAL)
PREDICATES = (Kind.TOKEN, Kind.ROLE, Kind.PERMISSION)


@dataclass(frozen=True)
class Declaration:
    """A contract without a body, or an opaque type."""

    name: str
    kind: Kind
    parameters: tuple[tuple[str, str], ...] = ()
    returns: str = "None"
    requires: tuple[str, ...] = ()
    ensures: tuple[str, ...] = ()
    doc: str = ""
    subject: str = ""
    """The role, rule, state, input or output that it belongs to."""
    assumes: str = ""
    """What its contract takes for granted, in the words of the ledger."""
    methods: tuple["Declaration", ...] = ()
    fields: tuple[tuple[str, str], ...] = ()
    """Of a pattern: each precondition's end that is about one field, and that field."""

    @property
    def names_a_rule(self) -> bool:
        return bool(self.subject) and self.kind not in _NOT_RULES

    def lines(self) -> Iterator[str]:
        for line in self.doc.splitlines():
            yield from (f"# {part}" for part in _wrapped(comment(line), WIDTH - 6))
        if self.kind is Kind.TYPE:
            yield f"class {self.name}:"
            body = [line for method in self.methods for line in ("", *method.lines())]
            yield from (f"    {line}".rstrip() for line in body[1:] or ["pass"])
            return
        if self.kind in (Kind.FUNCTION, Kind.STATE, Kind.FINAL):
            yield "@Pure"
        elif self.kind in PREDICATES:
            yield "@Predicate"
        yield "@ContractOnly"
        # No line may break between a parameter and its type.
        typed = [f"{name}:\0{of}" if of else name for name, of in self.parameters]
        head = _wrapped(f"def {call(self.name, typed)}\0->\0{self.returns}:", WIDTH, " " * 8)
        yield from (line.replace("\0", " ") for line in head)
        clauses = [f"Requires({c})" for c in self.requires]
        clauses += [f"Ensures({c})" for c in self.ensures]
        for clause in clauses or ["pass"]:
            for index, line in enumerate(clause.splitlines()):
                indent = " " * (12 if index else 4)
                yield from _wrapped(indent + line, WIDTH - 4, " " * 16)


@dataclass(frozen=True)
class StubModule:
    name: str
    doc: str
    imports: tuple[str, ...]
    declarations: tuple[Declaration, ...]

    def stub(self, package: str) -> str:
        blocks = [self._head(package), *("\n".join(d.lines()) for d in self.declarations)]
        return "\n\n\n".join(blocks) + "\n"

    def runtime(self, package: str) -> str:
        lines = [self._head(package), f"from {package}.ghost import GHOST, Inert", ""]
        lines += [
            f"{each.name} = {'Inert' if each.kind is Kind.TYPE else 'GHOST'}"
            for each in self.declarations
        ]
        return "\n".join(lines) + "\n"

    def _head(self, package: str) -> str:
        imports = "\n".join(f"from {package}.{name} import *" for name in self.imports)
        return f'"""{self.doc}"""\n\n{imports}'


def _wrapped(line: str, width: int, indent: str = "    ") -> list[str]:
    return textwrap.wrap(
        line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def call(name: str, arguments: Iterable[str] = ()) -> str:
    return f"{name}({', '.join(arguments)})"


def final(name: str) -> str:
    """Return the condition that the class has no subclass."""
    return f"Forall({name}, lambda other: type(other) is {name})"


def typed(names: Iterable[str], of: str = "Term") -> tuple[tuple[str, str], ...]:
    return tuple((name, of) for name in names)


def names_of(spec: Specification) -> Names:
    rule = ("step_{}", "pattern_{}_{n}", "no_collision_{}_{n}")
    fact = ("input_{}", "output_{}", "withdraw_{}")
    return Names(spec, RESERVED, forms={"rule": rule, "fact": fact})


def numbered(names: Names, stem: str, count: int) -> list[str]:
    scope = names.scope()
    return [scope.fresh(f"{stem}{n + 1}") for n in range(count)]


class NaginiPrinter(TermPrinter[str]):
    SORT_TESTS: ClassVar = {Sort.PUB: "is_pub", Sort.FRESH: "is_fresh", Sort.NAT: "is_nat"}

    def call(self, head: str, arguments: Iterable[str]) -> str:
        return call(head, arguments)

    def constant(self, constant: Const, as_bytes: bool) -> str:
        term = call(self.names.constant(constant))
        return f"gamma({term})" if as_bytes else term

    def operation(self, name: str, *operands: str) -> str:
        return _OPERATIONS[name].format(*operands)
