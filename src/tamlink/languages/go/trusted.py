"""The data that trusted functions take from verified code, and what their contracts say of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from tamlink.checks import Diagnostic
from tamlink.languages.go.constants import is_constant
from tamlink.languages.go.contracts import carriers, receiver_of, required
from tamlink.languages.go.inference import FLOATS, INTEGERS, GoType, GoTypes
from tamlink.languages.go.lexer import Tokens, split, texts
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.statements import innermost
from tamlink.languages.go.syntax import GoNode, parameters


@dataclass(frozen=True)
class Datum:
    """A parameter or result, or a field of one, that can hold bytes or a number."""

    path: tuple[str, ...]
    type: GoType
    is_number: bool = False

    def __str__(self) -> str:
        return ".".join(self.path)


class Library:
    def __init__(self, types: GoTypes) -> None:
        self.types, self.module = types, types.names.module
        self.abstractions = list(_abstractions(self.module))
        """The trusted pure functions from one value to `Bytes`, such as `Abs`."""
        self.predicates = {m.name for _, m in self.module.members() if m.keyword == "pred"}

    def functions(self, folders: set[str]) -> Iterator[tuple[GoNode, Member]]:
        """Yield the trusted functions and interface methods of these packages."""
        for source in filter(self.module.is_trusted, self.module.compiled):
            root = source.root if self.module.specified_in(source) in folders else None
            for node in root.walk(closures=False) if root else ():
                declares = node.kind in (
                    "function_declaration",
                    "method_declaration",
                    "method_elem",
                )
                found = self.types.names.contract(node) if declares else None
                if found and found[0] not in self.module.unread and found[0].folder in folders:
                    yield node, found[1]

    def using(self, *permissions: str) -> set[str]:
        """Return the names by which a contract can ask for one of these permissions."""
        return carriers(self.module, {f"e_{self.module.names.permission(p)}" for p in permissions})

    def outputs(self) -> list[str]:
        role = self.module.program.spec.role(self.module.program.role)
        return [step.permission for step in role.outputs]

    def label(self, function: GoNode, member: Member) -> str:
        return f"{self.types.names.source(function).package}.{member.label}"

    def data(self, name: GoNode) -> list[Datum]:
        """Return what a parameter or result holds. A library's opaque handle holds nothing."""
        path = (self.types.names.spelling(name),)
        return list(self._data(path, self.types.declared(name), ()))

    def _data(
        self, path: tuple[str, ...], of: GoType, outer: tuple[GoType, ...]
    ) -> Iterator[Datum]:
        target = self.types.pointee(of)
        shape = self.types.underlying(target)
        if shape.kind in INTEGERS | FLOATS:
            yield Datum(path, of, is_number=True)
        elif self.abstractions_of(of) or target in outer:
            yield Datum(path, of)
        elif shape.kind == "struct":
            assert shape.node
            hides = self.module.is_trusted(self.types.names.source(shape.node))
            hides &= shape.node.path.rpartition("/")[0] not in self.module.verified
            for field, kind in self.types.fields(shape).items():
                if field[0].isupper() or not hides:
                    yield from self._data((*path, field), kind, (*outer, target))
        elif shape.kind == "interface":
            yield from [] if shape.node and shape.node.children else [Datum(path, of)]
        elif shape.kind not in ("bool", "error", "unknown"):
            yield Datum(path, of)

    def abstractions_of(self, of: GoType) -> list[tuple[GoSource, Member]]:
        """Return the abstractions that take a value of this type."""
        spelling = _spelled(of)
        return [(s, m) for s, m, taken in self._abstracted if taken == spelling]

    @cached_property
    def _abstracted(self) -> list[tuple[GoSource, Member, str]]:
        return [(source, member, self._plain(taken)) for source, member, taken in self.abstractions]

    def _plain(self, spelling: str) -> str:
        """Return a type's spelling without packages and aliases."""
        prefix, name = re.findall(r"^([\W\d]*)(?:\w+\.)?(.*)", spelling)[0]
        for declaration in self.types.names.named(name):
            if declaration.parent and declaration.parent.kind == "type_alias":
                name = _spelled(self.types.denoted(declaration))
        return f"{prefix}{name}".replace("uint8", "byte")

    def uncontracted(self, sources: list[GoSource]) -> Iterator[Diagnostic]:
        """Yield each trusted function to which these files give data that its contract ignores."""
        sending = self.using(*self.outputs())
        for function, call in self._uses(sources):
            member = self.types.names.member(function)
            if not member:
                continue
            ignored = []
            for datum, argument in self._given(function, call):
                if datum.is_number and argument and is_constant(self.types, argument):
                    continue
                # The bytes of an output are the control's to examine.
                examined = not datum.is_number and required(member) & sending
                if not examined and not any(self.speaks_of(c, datum) for c in member.clauses):
                    ignored.append(f"`{datum}`")
            if ignored:
                what = f"what {self.label(function, member)} does with {', '.join(ignored)}"
                at = self.types.names.home(function).at(member.line)
                yield Diagnostic(at, f"{what}, on which its contract is silent")

    def _uses(self, sources: list[GoSource]) -> Iterator[tuple[GoNode, GoNode | None]]:
        for source in sources:
            for node in source.root.walk() if source.root else ():
                naming = node.kind in ("identifier", "selector_expression")
                function = self.types.function(node) if naming else None
                if function and self.module.is_trusted(self.types.names.source(function)):
                    yield function, node.parent if node.role == "function" else None

    def _given(
        self, function: GoNode, call: GoNode | None
    ) -> Iterator[tuple[Datum, GoNode | None]]:
        names, arguments = parameters(function, "parameters"), call.all("arguments") if call else []
        known = arguments if len(arguments) == len(names) else [None] * len(names)
        for name in parameters(function, "receiver"):
            yield from ((datum, None) for datum in self.data(name))
        for name, argument in zip(names, known, strict=True):
            yield from ((datum, argument) for datum in self.data(name))

    def speaks_of(self, clause: Tokens, datum: Datum) -> bool:
        """Whether a clause is about a datum's content: not just its size, memory or presence."""
        for start, end in mentions(clause, datum):
            trivial = {"len", "cap", "acc", *self.predicates}
            after = clause[end : end + 2]
            method = len(after) == 2 and after[0].text == "." and after[1].text in self.predicates
            constant = len(after) == 2 and after[0].text == "!=" and not datum.is_number
            if not (method or constant or trivial.intersection(callers(clause, start))):
                return True
        return False


def mentions(tokens: Tokens, datum: Datum) -> Iterator[tuple[int, int]]:
    """Yield the ranges of tokens that name the datum, or a whole struct that holds it."""
    words = texts(tokens)
    for start, word in enumerate(words):
        if word == datum.path[0] and words[start - 1 : start] != ["."]:
            end, rest = start + 1, list(datum.path[1:])
            while rest and words[end : end + 2] == [".", rest[0]]:
                end, rest = end + 2, rest[1:]
            other_field = words[end : end + 1] == ["."] and words[end + 2 : end + 3] != ["("]
            if not (rest and other_field):
                yield start, end


def callers(tokens: Tokens, index: int) -> Iterator[str]:
    """Yield the functions in whose arguments a token stands, the innermost first."""
    while index := innermost(tokens[:index]):
        if tokens[index].text == "(" and tokens[index - 1].kind == "name":
            yield tokens[index - 1].text


def _abstractions(module: GoModule) -> Iterator[tuple[GoSource, Member, str]]:
    for source, member in module.members(filter(module.is_trusted, module.sources)):
        taken = [*split(receiver_of(member), ","), *split(member.parameters, ",")]
        gives = [word for word in texts(member.results) if word != ")"][-1:]
        if "pure" in member.modifiers and len(taken) == 1 and gives == ["Bytes"]:
            words = [word for word in texts(taken[0]) if word != "ghost"]
            unnamed = len(words) == 1 or not words[0].isidentifier() or words[1] == "."
            yield source, member, "".join(words if unnamed else words[1:])


def _spelled(of: GoType | None) -> str:
    if of is None:
        return ""
    if of.kind == "named" and of.node:
        return of.node["name"].text
    length = of.node.get("length") if of.node else None
    prefixes = {"pointer": "*", "slice": "[]", "array": f"[{length.text if length else ''}]"}
    return prefixes.get(of.kind, of.kind.replace("uint8", "byte")) + _spelled(of.element)
