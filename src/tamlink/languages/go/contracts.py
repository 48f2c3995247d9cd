"""Takes contracts apart: their conjuncts, and what pure functions and predicates stand for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from tamlink.languages.go.lexer import GoToken, Tokens, closing, names, outermost, split, texts
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.source import GoSource

_LOOSER_THAN_AND = frozenset(
    ("||", "==>", "?", "let", "forall", "exists", "unfolding", "asserting")
)
_DEPTH = 4


def bare(tokens: Tokens) -> Tokens:
    """Return the tokens without the brackets around all of them."""
    while tokens and tokens[0].text == "(" and closing(tokens, 0) == len(tokens) - 1:
        tokens = tokens[1:-1]
    return tokens


def conjuncts(*clauses: Tokens) -> Iterator[Tokens]:
    """Yield the parts that hold whenever the clauses do."""
    for part in map(bare, clauses):
        loose = next((i for i, token in outermost(part) if token.text in _LOOSER_THAN_AND), None)
        # In `a && unfolding p in b`, the binder takes all to its right, and nothing to its left.
        if loose and part[loose - 1].text == "&&":
            yield from conjuncts(part[: loose - 1], part[loose:])
        elif loose is None and len(pieces := split(part, "&&")) > 1:
            yield from conjuncts(*pieces)
        elif part:
            yield part


def equation(tokens: Tokens) -> tuple[Tokens, Tokens] | None:
    """Return the two sides, if the tokens are `a == b` and no more."""
    operators = [(i, t.text) for i, t in outermost(tokens) if t.text in ("==", "===", "!=", "&&")]
    loose = any(token.text in _LOOSER_THAN_AND for _, token in outermost(tokens))
    if loose or len(operators) != 1 or operators[0][1] not in ("==", "==="):
        return None
    return bare(tokens[: operators[0][0]]), bare(tokens[operators[0][0] + 1 :])


@dataclass(frozen=True)
class Application:
    """`owner.name(arguments)`, where the owner is a package, a receiver or nothing."""

    owner: Tokens
    name: str
    arguments: list[Tokens]


def application(tokens: Tokens) -> Application | None:
    """Return the call that the tokens are, inside `acc( )` or not."""
    tokens = bare(tokens)
    if texts(tokens[:2]) == ["acc", "("] and closing(tokens, 1) == len(tokens) - 1:
        tokens = tokens[2:-1]
    at = 0
    while at + 2 < len(tokens) and tokens[at].kind == "name" and tokens[at + 1].text == ".":
        at += 2
    if texts(tokens[at + 1 : at + 2]) != ["("] or closing(tokens, at + 1) != len(tokens) - 1:
        return None
    arguments = list(map(bare, split(tokens[at + 2 : -1], ",")))
    return Application(tokens[: max(at - 1, 0)], tokens[at].text, arguments)


def generated_call(
    module: GoModule, source: GoSource, tokens: Tokens, package: str
) -> Application | None:
    """Return the call that the tokens are, if its name can come from this generated package."""
    if call := application(tokens):
        for each in source.imports:
            if module.resolve(each.path) == module.generated(package):
                qualifier = module.qualifier(each)
                if texts(call.owner) == ([] if qualifier == "." else [qualifier]):
                    return call
    return None


def parameter_names(parameters: Tokens) -> list[str]:
    items = (texts(item) for item in split(parameters, ","))
    return [next((word for word in words if word != "ghost"), "") for words in items]


def receiver_of(member: Member) -> Tokens:
    """Return a method's receiver as it is declared, without the brackets."""
    return member.declaration[2 : closing(member.declaration, 1)] if member.receiver else ()


def substituted(tokens: Tokens, values: Mapping[str, Tokens]) -> Tokens:
    result: list[GoToken] = []
    for token in tokens:
        if token.text in values and texts(result[-1:]) != ["."]:
            value = values[token.text]
            simple = all(t.kind == "name" or t.text == "." for t in value)
            brackets = [token._replace(text=text, kind="operator") for text in "()"]
            result += value if simple else [brackets[0], *value, brackets[1]]
        else:
            result.append(token)
    return result


class Definitions:
    """The hand-written predicates and pure functions that have a body, by their name alone."""

    def __init__(self, module: GoModule) -> None:
        self._members: dict[str, list[Member]] = {}
        for source, member in module.members():
            defines = member.keyword == "pred" or "pure" in member.modifiers
            if defines and not module.is_generated(source):
                self._members.setdefault(member.name, []).append(member)

    def body(self, tokens: Tokens) -> tuple[Member, Tokens] | None:
        """Return what a call stands for, unless its name has no body or more than one."""
        call = application(tokens)
        found = self._members.get(call.name, []) if call else []
        if not call or len(found) != 1 or not found[0].body:
            return None
        member = found[0]
        values = dict(zip(parameter_names(member.parameters), call.arguments, strict=False))
        values |= {token.text: call.owner for token in receiver_of(member)[:1]}
        body = [token for token in found[0].body[1:-1] if token.text not in ("return", ";")]
        return member, substituted(body, values)

    def facts(self, tokens: Tokens, depth: int = _DEPTH) -> Iterator[Tokens]:
        """Yield the conjuncts, each before those of its definition."""
        for part in conjuncts(tokens):
            if texts(part[:3:2]) == ["let", ":="]:
                end = next((i for i, token in outermost(part) if token.text == "in"), len(part))
                yield from self.facts(
                    substituted(part[end + 1 :], {part[1].text: part[3:end]}), depth
                )
                continue
            yield part
            if depth and (found := self.body(part)):
                yield from self.facts(found[1], depth - 1)


def carriers(module: GoModule, permissions: set[str]) -> set[str]:
    """Return these names, and each hand-written predicate or pure function that leads to one."""
    found = set(permissions)
    mentions: list[tuple[str, set[str]]] = []
    for source, member in module.members():
        if module.is_generated(source) and member.keyword == "pred":
            continue
        if member.keyword == "pred" or "pure" in member.modifiers:
            mentions.append((member.name, member.names))
        elif "implements" in texts(member.declaration[:6]):
            # An implementation proof can define an interface's predicate as another one.
            tokens = member.declaration
            aliases = (b.text for a, b in pairwise(tokens) if a.text == "pred")
            mentions += [(alias, names(tokens)) for alias in aliases]
    while more := {name for name, used in mentions if name not in found and used & found}:
        found |= more
    return found


def required(member: Member) -> set[str]:
    """Return the names in a function's precondition."""
    return member.required
