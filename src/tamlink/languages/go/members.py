"""The declarations of a file as Gobra reads it, down to their contracts and bodies."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from tamlink.languages.go.lexer import (
    GoToken,
    Tokens,
    calls,
    closing,
    names,
    outermost,
    split,
    texts,
    tokenize,
)

_MODIFIERS = frozenset(
    ("ghost", "pure", "trusted", "opaque", "mayInit", "atomic", "opensInvariants")
)
_CLAUSES = frozenset(("requires", "preserves", "ensures", "decreases", "#backend"))
_TYPES_WITH_BRACES = frozenset(("struct", "interface", "domain", "adt"))


@dataclass(frozen=True)
class Member:
    keyword: str
    """`func`, `pred`, `type`, `var`, `const`, `import` or `package`; else its first word."""
    name: str
    modifiers: frozenset[str]
    clauses: tuple[Tokens, ...]
    """The contract. Each clause starts with its keyword."""
    declaration: Tokens
    """From the keyword on."""
    start: int
    """The offset of its first modifier or clause."""
    receiver: str = ""
    """For a method, the name of its type."""
    name_token: GoToken | None = None
    parameters: Tokens = ()
    results: Tokens = ()
    body: Tokens | None = None
    """With its braces."""

    @property
    def line(self) -> int:
        return self.declaration[0].line

    @property
    def label(self) -> str:
        return f"{self.receiver}.{self.name}" if self.receiver else self.name

    @property
    def is_compiled(self) -> bool:
        return not self.declaration[0].annotation

    @property
    def has_effects(self) -> bool:
        """Whether this is a function that is neither ghost nor pure."""
        return self.keyword == "func" and self.modifiers.isdisjoint(("ghost", "pure"))

    @cached_property
    def tokens(self) -> list[GoToken]:
        return [token for part in (*self.clauses, self.declaration) for token in part]

    @cached_property
    def names(self) -> set[str]:
        """All that its contract and declaration hold."""
        return names(self.tokens)

    @cached_property
    def called(self) -> set[str]:
        return {callee.text for callee in calls(self.body or ())}

    @cached_property
    def required(self) -> set[str]:
        """The names in its precondition."""
        return set().union(*map(names, self.contract("requires", "preserves")))

    def contract(self, *keywords: str) -> list[Tokens]:
        return [clause[1:] for clause in self.clauses if clause[0].text in keywords]


@dataclass(frozen=True)
class Import:
    path: str
    alias: str
    """`.`, a name, or empty."""
    line: int
    annotation: bool
    start: int
    """The offset of the path, inside its quotes."""


def members(tokens: Tokens) -> Iterator[Member]:
    modifiers: set[str] = set()
    clauses: list[Tokens] = []
    start = None
    for piece in split(tokens, ";"):
        start = piece[0].start if start is None else start
        while piece and piece[0].text in _MODIFIERS:
            modifiers.add(piece[0].text)
            piece = piece[1:]
        if piece and piece[0].text in _CLAUSES:
            clauses.append(piece)
        elif piece:
            yield _member(piece, frozenset(modifiers), tuple(clauses), start)
            modifiers, clauses, start = set(), [], None


def interface_methods(member: Member) -> Iterator[Member]:
    """Yield the methods of the interfaces that a `type` declares, as functions with a receiver."""
    for piece in specifications(member) if member.keyword == "type" else ():
        if texts(piece[1:3]) == ["interface", "{"]:
            receiver = tokenize(f"func (tami_this {piece[0].text})")[:-1]
            words = [(token.text, token.kind) for token in receiver]
            inside = list(members(piece[3:-1]))
            own = {m.name if m.keyword == "pred" else m.keyword for m in inside}
            for method in (each for each in inside if each.keyword != "pred"):
                head = [method.declaration[0]._replace(text=w, kind=k) for w, k in words]
                clauses = tuple(_on_receiver(clause, own) for clause in method.clauses)
                yield _member([*head, *method.declaration], method.modifiers, clauses, method.start)


def _on_receiver(clause: Tokens, own: set[str]) -> Tokens:
    """Return a clause of an interface's method with its implicit receiver written out."""
    result: list[GoToken] = []
    for token in clause:
        if token.text in own and texts(result[-1:]) != ["."]:
            result += [token._replace(text="tami_this"), token._replace(text=".", kind="operator")]
        result.append(token)
    return result


def specifications(member: Member) -> list[Tokens]:
    """Return the entries of an `import`, `type`, `var` or `const`, in brackets or not."""
    rest = member.declaration[1:]
    return split(rest[1:-1], ";") if rest and rest[0].text == "(" else [rest] if rest else []


def imports(member: Member) -> Iterator[Import]:
    for piece in specifications(member) if member.keyword == "import" else ():
        if (path := piece[-1]).kind == "literal":
            alias = piece[-2].text if len(piece) > 1 else ""
            yield Import(path.text[1:-1], alias, path.line, path.annotation, path.start + 1)


def ghost_parameters(member: Member) -> list[bool]:
    """Return, for each parameter that Gobra reads, whether the compiler does not see it."""
    items = split(member.parameters, ",")
    if member.is_compiled:
        return [item[0].annotation for item in items]
    found, ghost = [], False
    for item in items:
        # In `ghost a, b T`, the keyword holds until the type.
        found.append(ghost := ghost or item[0].text == "ghost")
        ghost = ghost and len(item) - (item[0].text == "ghost") == 1
    return found


def declared_names(member: Member) -> list[GoToken]:
    if member.name_token:
        return [member.name_token]
    found = []
    for piece in specifications(member) if member.keyword in ("type", "var", "const") else ():
        found.append(piece[0])
        while len(piece) > 2 and piece[1].text == ",":
            piece = piece[2:]
            found.append(piece[0])
    return found


def _member(
    piece: Tokens, modifiers: frozenset[str], clauses: tuple[Tokens, ...], start: int
) -> Member:
    keyword, position, receiver = piece[0].text, 1, ""
    if keyword in ("func", "pred") and len(piece) > 1 and piece[1].text == "(":
        position = closing(piece, 1) + 1
        receiver = next((t.text for t in reversed(piece[1:position]) if t.kind == "name"), "")
    name = piece[position] if position < len(piece) else piece[0]
    if keyword not in ("func", "pred"):
        return Member(keyword, name.text, modifiers, clauses, piece, start)
    end = closing(piece, position + 1)
    rest, body = piece[end + 1 :], None
    braces = [index for index, token in outermost(rest) if token.text == "{"]
    if braces and rest[-1].text == "}" and piece[end + braces[-1]].text not in _TYPES_WITH_BRACES:
        rest, body = rest[: braces[-1]], rest[braces[-1] :]
    parameters = piece[position + 2 : end]
    return Member(
        keyword, name.text, modifiers, clauses, piece, start, receiver, name, parameters, rest, body
    )
