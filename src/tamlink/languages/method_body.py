"""What Go and Java share in printing the statements of one of a session's methods."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import ClassVar

from tamlink.iospec.spec import IOStep, ProtocolStep, RoleSpec
from tamlink.languages.names import Scope
from tamlink.library.operations import Port
from tamlink.program import steps
from tamlink.program.steps import Condition, Holds, Junction, Local, Negation, Operand, Statement

LONGEST_TERM = 64
"""Characters, above which a part of a term gets a ghost variable of its own."""


class BracedBody(ABC):
    """Prints the steps that differ in spelling alone. A language prints the others in `_own`."""

    ENV: ClassVar[str]
    """How a method names the thread's environment."""

    def __init__(self, role: RoleSpec, scope: Scope, step: ProtocolStep | None) -> None:
        self._role, self._scope, self._optional_step = role, scope, step
        self._locals: dict[Local, str] = {}
        self._lines: list[str] = []
        self._mark = ""
        self._counts: Counter[str] = Counter()

    @abstractmethod
    def _library(self, name: str, *arguments: str) -> str:
        """Return the call of the library's function."""

    @abstractmethod
    def _assign(self, targets: tuple[Local, ...], value: str, reason: str = "") -> None:
        """Declare the locals. With a reason, the call can fail."""

    @abstractmethod
    def _refuse(self, test: str, reason: str) -> None: ...

    @abstractmethod
    def _own(self, each: Statement) -> None: ...

    @property
    def _step(self) -> ProtocolStep:
        """The rule. The constructor has none, and no statement that asks for one."""
        assert self._optional_step is not None
        return self._optional_step

    def _printed(self, body: tuple[Statement, ...], string: Callable[[str], str]) -> str:
        for each in body:
            match each:
                case steps.Rejected():
                    self._mark = " // tamlink:rejected"
                case steps.Find(port, wanted, reason):
                    given = [self._value(v) if v else self._library("any") for v in wanted]
                    self._refuse(f"!{self._library(port.finder, self.ENV, *given)}", reason)
                case steps.Choose(target, label, reason):
                    chosen = self._library("choose", self.ENV, string(label))
                    self._assign((target,), chosen, reason)
                case steps.Call(operation, targets, inputs, reason):
                    called = self._library(operation.name, *map(self._value, inputs))
                    self._assign(targets, called, reason if operation.fallible else "")
                case steps.Check(condition, reason):
                    self._refuse(self._test(condition, holds=False), reason)
                case _:
                    self._own(each)
        return "\n".join(self._lines).strip("\n")

    def _test(self, condition: Condition, holds: bool = True) -> str:
        """Return the test that the condition has this truth value."""
        sign = "" if holds else "!"
        match condition:
            case Negation(body):
                return self._test(body, not holds)
            case Junction(every, parts):
                return f"{sign}({(' && ' if every else ' || ').join(map(self._test, parts))})"
            case Holds(operation, inputs):
                name = operation.name if operation else "equal"
                return sign + self._library(name, *map(self._value, inputs))
        return sign + self._locals[condition]

    def _value(self, operand: Operand) -> str:
        if isinstance(operand, Local):
            return self._locals[operand]
        return self._library(operand.operation.name)

    def _io(self, port: Port) -> IOStep:
        every = (*self._role.inputs, *self._role.outputs)
        return next(io for io in every if io.permission == port.permission)

    def _numbered(self, stem: str) -> str:
        self._counts[stem] += 1
        return self._scope.fresh(f"{stem}{self._counts[stem] if self._counts[stem] > 1 else ''}")

    def _marked(self, line: str) -> str:
        """Return the line, with the mutant's mark if that is still to be placed."""
        mark, self._mark = self._mark, ""
        return line + mark
