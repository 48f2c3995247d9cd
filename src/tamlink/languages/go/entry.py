"""The entry point: the function that is verified from ψ(rid), and from no other permission.

ψ(rid) = ∃p. token(p) ⋆ P(p, rid, []) (section 3.3). A second token, another state or an I/O
permission in the precondition would let verified code do what the role does not.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from tamlink.checks import Diagnostic
from tamlink.errors import NOWHERE
from tamlink.languages.base import Assumption, Trust
from tamlink.languages.go.contracts import carriers, conjuncts, generated_call, parameter_names
from tamlink.languages.go.lexer import Tokens, names, texts
from tamlink.languages.go.members import Member, declared_names
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.source import GoSource

_EMPTY = re.compile(r"mset \[ (\w+ \. )?Fact \] \{ \}")


@dataclass(frozen=True)
class Entry:
    source: GoSource
    member: Member


def candidates(module: GoModule, role: str) -> list[Entry]:
    """Return the compiled functions that get the role's predicate from an unverified caller."""
    predicate = module.names.predicate(role)
    functions = [(s, m) for s, m in module.members(module.own) if m.keyword == "func"]
    holders = [
        Entry(source, member)
        for source, member in functions
        if member.is_compiled and predicate in member.required
    ]
    starting = [entry for entry in holders if _starts_empty(module, entry, predicate)]
    called = set().union(*(member.called for _, member in functions))
    found = starting or holders
    return [entry for entry in found if entry.member.name not in called] or found


def find(module: GoModule) -> Entry | Diagnostic:
    program = module.program
    if program.entry is None:
        found = candidates(module, program.role)
    else:
        found = [
            Entry(source, member)
            for source, member in module.members(module.own)
            if member.keyword == "func" and member.is_compiled
            if program.entry
            in (f"{p}{n}" for p in ("", f"{source.package}.") for n in (member.name, member.label))
        ]
    if len(found) == 1:
        return found[0]
    if found:
        listed = ", ".join(f"{each.source.package}.{each.member.label}" for each in found)
        message = f"any of {listed} could be the entry point of {program.role}: name it as `entry`"
        return found[0].source.problem(found[0].member.line, message)
    named = f"there is no function {program.entry} in the verified code"
    unnamed = f"no verified function requires {_wanted(module)}, so nothing implements the role"
    at = module.own[0].at() if module.own else NOWHERE
    return Diagnostic(at, named if program.entry else unnamed)


def precondition(module: GoModule, entry: Entry) -> Iterator[Diagnostic | Assumption]:
    """Yield the faults of the entry point's precondition, and what it asks of the set-up code."""
    source, member = entry.source, entry.member
    predicate = module.names.predicate(module.program.role)
    parameters = parameter_names(member.parameters)
    tokens, roles, others = [], [], []
    for conjunct in _conjuncts(member):
        if (found := _arguments(module, source, conjunct, "place", "token")) is not None:
            tokens.append(found)
        elif (found := _arguments(module, source, conjunct, "iospec", predicate)) is not None:
            roles.append(found)
        else:
            others.append(conjunct)

    place = ""
    match tokens, roles:
        case [[[p]]], [[[start], rid, state]] if p.text == start.text and p.text in parameters:
            place = p.text
            given = len(rid) == 1 and rid[0].text in parameters
            if not given and _arguments(module, source, rid, "term", "freshTerm") is None:
                message = "the thread identifier must be a parameter, or a freshTerm"
                yield source.problem(rid[0].line, message)
            if not _EMPTY.fullmatch(" ".join(texts(state))):
                message = f"the entry point {member.label} must start from the empty state"
                yield source.problem(state[0].line, message)
        case _:
            message = (
                f"the entry point {member.label} must require exactly {_wanted(module)}, "
                "once and unconditionally, with p a parameter"
            )
            yield source.problem(member.line, message)

    permissions = carriers(module, _predicates(module))
    for conjunct in others:
        quoted, line = source.quote(conjunct[0], conjunct[-1]), conjunct[0].line
        if hidden := sorted(names(conjunct) & {*permissions, place, "implements"}):
            message = f"`{quoted}` can give the entry point more than its role's permissions"
            yield source.problem(line, f"{message}, through {hidden[0]}")
        else:
            yield Assumption(Trust.PRECONDITION, f"{member.label}: {quoted}", source.at(line))
    for token in member.parameters:
        if token.text in ("chan", "func"):
            message = (
                f"a {token.text} parameter of the entry point is I/O that bypasses the library"
            )
            yield source.problem(token.line, message)


def impostors(module: GoModule) -> Iterator[Diagnostic]:
    """Refuse declarations that a contract could name in place of the generated ones."""
    protected = {
        "token",
        *(name for name in _predicates(module) if name.startswith("Reached_")),
        *(module.names.predicate(role.name) for role in module.program.spec.roles),
    }
    for source, member in module.members(module.own):
        for name in declared_names(member):
            if name.text in protected and not member.receiver:
                yield source.problem(
                    name.line, f"`{name.text}` is a generated name: choose another"
                )


def set_up_calls(module: GoModule, entries: list[Entry]) -> Iterator[Diagnostic]:
    """Refuse unverified uses of any function but an entry point: no precondition is checked."""
    allowed = {(entry.source.folder, entry.member.label) for entry in entries}
    inner: dict[str, list[Member]] = {}
    for source, member in module.members(module.own):
        compiled = member.keyword == "func" and member.is_compiled
        if compiled and (source.folder, member.label) not in allowed:
            inner.setdefault(source.folder, []).append(member)
    for source in filter(module.is_trusted, module.compiled):
        visible = [(source.folder, ".")]
        for each in source.imports:
            if (folder := module.folder_of(each.path)) is not None and not each.annotation:
                visible.append((folder, module.qualifier(each)))
        forbidden = {
            (None if member.receiver else qualifier, member.name)
            for folder, qualifier in visible
            for member in inner.get(folder, ())
            if folder == source.folder or member.name[0].isupper()
        }
        if source.names.isdisjoint(name for _, name in forbidden):
            continue
        packages = {module.qualifier(each) for each in source.imports}
        real = [token for token in source.tokens if not token.annotation]
        for owner, dot, token in zip(real, real[1:], real[2:], strict=False):
            through = "." if dot.text != "." else owner.text if owner.text in packages else None
            if (through, token.text) in forbidden:
                message = f"unverified code may use only a role's entry point, not {token.text}"
                yield source.problem(token.line, message)


def _wanted(module: GoModule) -> str:
    return f"token(p) && {module.names.predicate(module.program.role)}(p, rid, mset[Fact]{{}})"


def _starts_empty(module: GoModule, entry: Entry, predicate: str) -> bool:
    found = (
        _arguments(module, entry.source, c, "iospec", predicate) for c in _conjuncts(entry.member)
    )
    return any(each and _EMPTY.fullmatch(" ".join(texts(each[-1]))) for each in found)


def _conjuncts(member: Member) -> Iterator[Tokens]:
    return conjuncts(*member.contract("requires", "preserves"))


def _arguments(
    module: GoModule, source: GoSource, tokens: Tokens, package: str, name: str
) -> list[Tokens] | None:
    """Return the arguments, if `tokens` are just a call of this generated member."""
    call = generated_call(module, source, tokens, package)
    return call.arguments if call and call.name == name else None


def _predicates(module: GoModule) -> set[str]:
    generated = filter(module.is_generated, module.sources)
    return {member.name for _, member in module.members(generated) if member.keyword == "pred"}
