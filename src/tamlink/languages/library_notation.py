"""Prints the library's expressions for the languages whose formats are `Layout` objects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tamlink.iospec.layouts import Fixed, Prefixed, Tag
from tamlink.languages.library_text import Nested
from tamlink.library.operations import Call, Encode, Expression, Format, Parse
from tamlink.model.terms import Var


@dataclass(frozen=True)
class Notation:
    """How a language writes each part of an expression."""

    content: str
    """The field of `Data` that has its bytes."""
    literal: Callable[[bytes], str]
    string: Callable[[str], str]
    routine: Callable[[str], str]
    layout: Callable[[Format], str]
    """Gives the variable that holds a format's layout."""

    def expression(self, item: Expression, inputs: Sequence[Var] = ()) -> Nested | str:
        def applied(head: str, *args: Expression) -> Nested:
            return Nested(head, [self.expression(arg, inputs) for arg in args])

        match item:
            case Var(name):
                return f"{name}.{self.content}" if item in inputs else name
            case bytes():
                return self.literal(item)
            case str():
                return self.string(item)
            case Call(routine, args):
                return applied(self.routine(routine), *args)
            case Encode(used, args):
                return applied(f"{self.layout(used)}.encode", *args)
            case Parse(used, whole):
                return applied(f"{self.layout(used)}.parse", whole)
        return str(item)

    def fields(self, used: Format) -> list[tuple[str, str]]:
        """Return each field's kind, with its bytes or its size. A rest has neither."""
        found = []
        for field in used.layout.fields:
            match field:
                case Tag(content):
                    found.append(("tag", self.literal(content)))
                case Fixed(size):
                    found.append(("fixed", str(size)))
                case Prefixed(width):
                    found.append(("prefixed", str(width)))
                case _:
                    found.append(("rest", ""))
        return found
