"""The control that a library function sends only the bytes of the term that it has permission for.

A call with arbitrary bytes can be rejected for the wrong reason, such as their length, or in some
cases only. So a probe starts from the function's precondition, and says `refute` of the equation
between an argument and the term. Gobra rejects that exactly if every possible call is bound by it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from tamlink.errors import Location
from tamlink.languages.base import Trap
from tamlink.languages.go.contracts import (
    Definitions,
    conjuncts,
    equation,
    parameter_names,
    receiver_of,
    required,
)
from tamlink.languages.go.inference import INTEGERS
from tamlink.languages.go.lexer import Tokens, closing, names, outermost, split, texts
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import STUBS, GoModule
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.syntax import GoNode, parameters
from tamlink.languages.go.trusted import Datum, Library, callers, mentions


@dataclass
class BindingProbes:
    files: dict[str, bytes] = field(default_factory=dict)
    traps: list[Trap] = field(default_factory=list)
    lines: dict[Location, range] = field(default_factory=dict)
    """For each trap, the lines of its function."""


def probes(library: Library, folders: set[str]) -> BindingProbes:
    """Return a package of probes for each of these packages that has a function for output."""
    module, sending = library.module, library.using(*library.outputs())
    by_folder: dict[str, list[tuple[GoNode, Member]]] = {}
    for function, member in library.functions(folders):
        folder = library.types.names.home(function).folder
        if required(member) & sending and (member.name[0].isupper() or folder in module.verified):
            by_folder.setdefault(folder, []).append((function, member))

    found = BindingProbes()
    for number, (folder, functions) in enumerate(by_folder.items()):
        path = f"{module.generated(f'bindings_{number}')}/probe.gobra"
        written = [each for pair in functions for each in _functions(library, *pair)]
        used = set(re.findall(r"\w+", " ".join(" ".join(lines) for _, lines in written)))
        text = ["package bindings", *_imports(module, folder, used)]
        for (function, member), lines in written:
            lines = [line.replace("tami_probe", f"tami_probe{len(text)}") for line in lines]
            at = Location(path, len(text) + len(lines) - 1)
            origin = library.types.names.home(function).at(member.line)
            found.traps.append(Trap(at, origin, unbound=library.label(function, member)))
            found.lines[at] = range(len(text) + 1, at.line)
            text += lines
        if written:
            found.files[path] = "\n".join([*text, ""]).encode()
    return found


def _imports(module: GoModule, folder: str, used: set[str]) -> list[str]:
    paths = {(".", module.import_path(folder.removeprefix(f"{STUBS}/"))): None}
    paths["tami_bytes", module.import_path(module.generated("bytes"))] = None
    for source in module.packages[folder]:
        for each in source.imports:
            qualifier = module.qualifier(each)
            if module.resolve(each.path) is not None if qualifier == "." else qualifier in used:
                paths[qualifier, each.path] = None
    return [f'import {qualifier} "{path}"' for qualifier, path in paths]


def _functions(
    library: Library, function: GoNode, member: Member
) -> Iterator[tuple[tuple[GoNode, Member], list[str]]]:
    """Yield the lines of a probe for each argument, or field of one, that holds bytes."""
    definitions = Definitions(library.module)
    clauses = member.contract("requires", "preserves")
    facts = [fact for clause in clauses for fact in definitions.facts(clause)]
    permissions = {f"e_{library.module.names.permission(name)}" for name in library.outputs()}
    terms = [term for fact in facts for term in _terms(fact, permissions)]
    hiding = {"gamma", *library.using(*library.outputs())}

    receiver = receiver_of(member)
    named = len(receiver) > 1 and receiver[0].kind == "name"
    signature = ", ".join(map(_text, filter(None, (receiver if named else (), member.parameters))))
    head = [
        *(f"requires {_text(clause)}" for clause in clauses),
        f"func tami_probe({signature}) {{",
    ]
    for fact in facts:
        found = definitions.body(fact)
        if found and found[0].keyword == "pred" and names(found[1]) & hiding:
            head.append(f"unfold {_text(fact)}")

    for goals in _goals(library, function, member, facts, terms):
        goal = f"ghost tami_tied := {' || '.join(goals) or 'false'}"
        yield (function, member), [*head, goal, "refute tami_tied", "}"]


def _goals(
    library: Library, function: GoNode, member: Member, facts: list[Tokens], terms: list[Tokens]
) -> Iterator[list[str]]:
    """Yield, for each part of what is sent, the equations of which one has to follow."""
    source = library.types.names.home(function)
    given = (*parameters(function, "receiver"), *parameters(function, "parameters"))
    data = [datum for name in given for datum in library.data(name) if not datum.is_number]
    for datum in data:
        if not any(any(mentions(term, datum)) for term in terms):
            ties = [f"({_text(f)})" for f in facts if _is_tie(library, member, f, datum, terms)]
            yield ties or _usual_ties(library, source, datum, terms)
    # What is sent is then behind a handle, or constant. Either way the term cannot be arbitrary.
    for term in terms if not data else ():
        if len(term) == 1:
            yield [_text(fact) for fact in facts if equation(fact) and term[0].text in names(fact)]


def _terms(fact: Tokens, permissions: set[str]) -> Iterator[Tokens]:
    """Yield the terms that an output permission in the fact allows to write."""
    if names(fact).isdisjoint(("forall", "exists", "let")):
        for index, token in enumerate(fact):
            if token.text in permissions:
                yield from split(fact[index + 2 : closing(fact, index + 1)], ",")[2:]


def _is_tie(
    library: Library, member: Member, fact: Tokens, datum: Datum, terms: list[Tokens]
) -> bool:
    """Whether the fact equates bytes that are built from all of the datum with a term's."""
    if fact[0].text == "unfolding":
        start = next((i for i, token in outermost(fact) if token.text == "in"), len(fact))
        parts = conjuncts(fact[start + 1 :])
        return any(_is_tie(library, member, part, datum, terms) for part in parts)
    sides = equation(fact)
    variables = set(parameter_names(member.parameters)) & set().union(*map(names, terms))
    lossy = _lossy(library.module)
    for data, term in (sides, sides[::-1]) if sides else ():
        if "gamma" in names(term) and variables & names(term) and not any(mentions(term, datum)):
            for start, end in mentions(data, datum):
                if lossy.isdisjoint(callers(data, start)) and texts(data[end : end + 1]) != ["["]:
                    return True
    return False


def _lossy(module: GoModule) -> set[str]:
    """Return the pure functions that may keep only a part: to a number, or to their own type."""
    lossy = {"len", "cap"}
    for source, member in module.members():
        result = [word for word in texts(member.results) if word != ")"][-1:]
        if "pure" in member.modifiers and result and not module.is_generated(source):
            same = result[0] != "Bytes" and result[0] in names(member.parameters)
            is_number = result[0] in (*INTEGERS, "bool") and "]" not in texts(member.results)
            converts = "seq" in texts(member.results)
            lossy |= {member.name} if is_number or (same and not converts) else set()
    return lossy


def _usual_ties(library: Library, source: GoSource, datum: Datum, terms: list[Tokens]) -> list[str]:
    """Return `Abs(datum) == gamma(term)` for each abstraction and term."""
    module, ties = library.module, []
    for home, function in library.abstractions_of(datum.type) if datum.path[0] != "_" else ():
        prefixes = [
            module.qualifier(i) for i in source.imports if module.resolve(i.path) == home.folder
        ]
        if function.receiver:
            abstracted = f"{datum}.{function.name}()"
        elif home.folder == source.folder or "." in prefixes:
            abstracted = f"{function.name}({datum})"
        elif prefixes:
            abstracted = f"{prefixes[0]}.{function.name}({datum})"
        else:
            continue
        ties += [f"{abstracted} == tami_bytes.gamma({_text(term)})" for term in terms]
    return ties


def _text(tokens: Tokens) -> str:
    return " ".join(texts(tokens))
