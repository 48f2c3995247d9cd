"""What a name in an annotation can stand for. Annotations have no syntax tree, and so no types."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from tamlink.languages.go.lexer import Tokens, names, texts
from tamlink.languages.go.members import Member, declared_names, interface_methods
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.source import GoSource


@dataclass(frozen=True, eq=False)
class Meaning:
    source: GoSource
    member: Member
    """For a domain's function, the domain."""

    @property
    def may_act(self) -> bool:
        """Whether calling it can change the program's state. A variable may hold a closure."""
        return self.member.has_effects or self.member.keyword == "var"


class Callees:
    """Resolves a function by its package, and a method by its name alone."""

    def __init__(self, module: GoModule) -> None:
        self._module = module
        self._named: dict[str, list[Meaning]] = {}
        self._imports: dict[GoSource, dict[str, set[str | None]]] = {}
        self._uses: dict[int, list[Meaning]] = {}
        self._proofs: list[tuple[Meaning, set[str]]] = []
        for source, member in module.members():
            if not member.name_token and "implements" in texts(member.declaration[:8]):
                self._proofs.append((Meaning(source, member), names(member.declaration)))
            for name, declared in _declared(member):
                self._named.setdefault(name, []).append(Meaning(source, declared))

    def meanings(self, source: GoSource, tokens: Tokens, index: int) -> list[Meaning]:
        """Return the module's declarations that the name at this index of a member can mean."""
        named = self._named.get(tokens[index].text)
        if not named:
            return []
        before, imports = texts(tokens[max(index - 3, 0) : index]), self._imported(source)
        if before[-1:] != ["."]:
            folders = {source.folder, *imports.get(".", ())}
            return [m for m in named if not m.member.receiver and m.source.folder in folders]
        methods = [each for each in named if each.member.receiver]
        if before[-2] not in imports or before[-3:-2] == ["."]:
            return methods
        folders = imports[before[-2]]
        found = [m for m in named if not m.member.receiver and m.source.folder in folders]
        # A variable may hide the package's name.
        hidden = methods and any(
            a.text == before[-2] and b.text != "." for a, b in pairwise(tokens)
        )
        return found + methods if hidden else found

    def is_recursive(self, source: GoSource, member: Member) -> bool:
        """Whether the function's contract or body may lead back to it, by any declarations."""
        pending, seen = [Meaning(source, member)], {id(member)}
        for each in pending:
            for meaning in self._named_by(each):
                if meaning.member is member:
                    return True
                if id(meaning.member) not in seen:
                    seen.add(id(meaning.member))
                    pending.append(meaning)
        return False

    def _named_by(self, user: Meaning) -> list[Meaning]:
        """Return the hand-written functions, predicates and proofs that a member depends on."""
        if id(user.member) not in self._uses:
            tokens, found = user.member.tokens, []
            for index, token in enumerate(tokens):
                if token.kind == "name" and token is not user.member.name_token:
                    meanings = self.meanings(user.source, tokens, index)
                    found += [each for each in meanings if each.member.keyword in ("func", "pred")]
                    # A call of an interface's method rests on each proof that a type implements it.
                    if tokens[index - 1].text == ".":
                        found += [proof for proof, named in self._proofs if token.text in named]
            written = [each for each in found if not self._module.is_generated(each.source)]
            self._uses[id(user.member)] = written
        return self._uses[id(user.member)]

    def _imported(self, source: GoSource) -> dict[str, set[str | None]]:
        if source not in self._imports:
            self._imports[source] = {}
            for each in source.imports:
                folders = self._imports[source].setdefault(self._module.qualifier(each), set())
                folders.add(self._module.resolve(each.path))
        return self._imports[source]


def _declared(member: Member) -> Iterator[tuple[str, Member]]:
    yield from ((name.text, member) for name in declared_names(member))
    if member.keyword == "type":
        yield from ((method.name, method) for method in interface_methods(member))
        if "domain" in member.names:
            pairs = pairwise(member.declaration)
            yield from ((name.text, member) for word, name in pairs if word.text == "func")
