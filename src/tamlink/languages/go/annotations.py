"""Annotations must be ghost code, or Gobra verifies a program that Go never compiles.

Gobra does not see which text was a comment. To it, `//@ if !ok { return }` is a check like any
other, and `//@ if false {` above a line makes that line dead. So an annotation may stand only as
whole ghost statements, or as the ghost tail of a list, and it may not steer, write or hide
anything that is compiled.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from tamlink.checks import Diagnostic
from tamlink.languages.go import arguments, shadows
from tamlink.languages.go.callees import Callees
from tamlink.languages.go.inference import GoTypes
from tamlink.languages.go.lexer import (
    GoToken,
    Tokens,
    calls,
    is_balanced,
    outermost,
    split,
    texts,
)
from tamlink.languages.go.members import Member, declared_names
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.places import Place, place_of, without_outlines
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.spec.naming import RESERVED
from tamlink.languages.go.statements import (
    ASSIGNMENTS,
    bound_names,
    in_return,
    in_signature,
    innermost,
    is_unfinished,
    whole_statements,
)

_PROOF = frozenset(
    """
    apply assert assume decreases ensures exhale fold inhale invariant opaque package preserves
    pure refute requires share trusted unfold #backend
    """.split()  # noqa: SIM905
)
_CONTRACT = frozenset(("requires", "preserves", "ensures", "decreases", "pure"))
_STEERING = frozenset(("return", "break", "continue", "goto", "fallthrough", "go", "select", "<-"))
_BLOCKS = frozenset(("if", "else", "for", "switch", "match", "case", "default", "{"))
_WRITING_BUILTINS = frozenset(("append", "close", "copy", "delete"))
# The methods in the contracts that Gobra brings: those with effects, and the ghost ones.
_WRITING_METHODS = frozenset(
    ("Add", "Done", "Error", "Lock", "PutUint16", "PutUint32", "PutUint64", "Unlock", "Wait")
)
_GHOST_METHODS = frozenset(
    """
    Duplicate GenerateToken GenerateTokenAndDebt Init IsDuplicableMem PayDebt SetInv SetWaitMode
    SplitFractions SplitSequence Start UnsetWaitMode
    """.split()  # noqa: SIM905
)
_BEFORE_EXPRESSION = frozenset(("(", "[", ",", ";", "return", "if", "for", "switch", *ASSIGNMENTS))

_LISTS = ("call_expression", "literal_value")

_Fault = tuple[GoToken, str]
_Found = Iterator[GoToken | _Fault]
"""The names that an annotation declares or assigns, and why it is not ghost code."""


def problems(types: GoTypes, callees: Callees) -> Iterator[Diagnostic]:
    module = types.names.module
    declared = module.members(module.compiled)
    structs = (m for _, m in declared if m.keyword == "type" and m.is_compiled)
    fields = [token for member in structs for token in member.declaration]
    ghost = {t.text for t in fields if t.annotation} - {t.text for t in fields if not t.annotation}
    for source in module.own:
        variables = _package_variables(module, source)
        for member in source.members:
            if member.is_compiled:
                real = _variables(member.declaration) | variables
                for found in _Member(source, member, callees, ghost).findings():
                    if not isinstance(found, GoToken):
                        yield source.problem(found[0].line, found[1])
                    elif found.text in real:
                        yield source.problem(found.line, shadows.clash(found))
            elif not all(token.annotation for token in member.declaration):
                yield source.problem(member.line, "this annotation takes in code that is compiled")
        yield from arguments.problems(types, source)
    for folder in sorted(module.verified):
        yield from shadows.problems(types, folder)


def _package_variables(module: GoModule, source: GoSource) -> set[str]:
    """Return the package-level variables that the file can name without a qualifier."""
    folders = {source.folder, *(module.resolve(i.path) for i in source.imports if i.alias == ".")}
    visible = (each for each in module.sources if each.folder in folders)
    every = (member for _, member in module.members(visible) if member.keyword == "var")
    declared = (member for member in every if "ghost" not in member.modifiers)
    return {name.text for member in declared for name in declared_names(member)}


def _variables(tokens: Tokens) -> set[str]:
    """Return the names in compiled code, but for fields and methods."""
    real = [token for token in tokens if not token.annotation]
    return {
        token.text
        for before, token, after in zip(real, real[1:], real[2:], strict=False)
        if token.kind == "name" and token.text != "_" and before.text != "."
        if not (before.text == "{" and after.text == ":")
    }


@dataclass
class _Member:
    """Examines the annotations inside one compiled declaration."""

    source: GoSource
    member: Member
    callees: Callees
    ghost_fields: set[str]

    def __post_init__(self) -> None:
        self.tokens = without_outlines(self.member.declaration)
        self._index = {token.start: index for index, token in enumerate(self.tokens)}

    def findings(self) -> _Found:
        member, tokens, end = self.member, self.tokens, 0
        if "ghost" in member.modifiers:
            yield tokens[0], "this is compiled, so it cannot be ghost"
        # A file that is not valid Go has been refused already.
        if member.keyword == "import" or self.source.root is None:
            return
        # So has an interface with methods, as an escape.
        if member.keyword == "type" and texts(tokens[2:3]) == ["interface"]:
            return
        for annotation, group in groupby(tokens, key=lambda token: token.annotation):
            run = list(group)
            start, end = end, end + len(run)
            if not annotation:
                continue
            left, right = tokens[:start], tokens[end:]
            if member.body is None or run[0].start < member.body[0].start:
                yield from _declaration(member.keyword, left, run, right)
            elif not is_balanced(run):
                yield (
                    run[0],
                    "an annotation must close its own brackets, with no compiled code between",
                )
            elif (place := place_of(self.source, left, run, right)).is_between_statements:
                yield from self._between(place, left, run, right)
            elif place.ends_line:
                yield run[0], "for Go, the line break in this annotation ends the statement"
            else:
                yield from self._inline(place, left, run, right)

    def _between(self, place: Place, left: Tokens, run: Tokens, right: Tokens) -> _Found:
        """Examine the end of a compiled statement, ghost statements, and the next one's start."""
        ends = [index for index, token in outermost(run) if token.text == ";"]
        if texts(right[:1]) in (["}"], [";"]):
            ends.append(len(run))
        first = 0
        if left[-1].text not in (";", "{", ":"):
            if not ends:
                yield run[0], "for Go, the line break in this annotation ends the statement"
                return
            if first := ends[0]:
                yield from self._ending(place, left, run[:first])
        last = ends[-1] + 1 if ends else 0
        for statement in whole_statements(run[first:last]):
            yield from self._statement(_without_labels(statement))
        if beginning := _without_labels(run[last:]):
            yield from self._beginning(beginning, right)

    def _statement(self, statement: Tokens) -> _Found:
        if not statement:
            return
        word = statement[0].text
        # Gobra checks such a proof apart: nothing in it is run, or changes a variable.
        if word == "proof":
            return
        yield from bound_names(statement)
        yield from self._effects(statement)
        if word in _BLOCKS:
            yield statement[0], f"write `ghost {word}`: this is not compiled"
        elif is_unfinished(statement):
            yield statement[0], "a ghost statement must be whole, with no compiled code in it"
        elif word not in _PROOF and word not in ("ghost", "defer"):
            yield from self._unknown_call(statement)
            operators = [i for i, token in outermost(statement) if token.text in ASSIGNMENTS]
            targets = split(statement[: operators[0]], ",") if operators and word != "var" else []
            if not all(map(self._is_ghost_target, targets)):
                yield statement[0], "write `ghost` before this assignment: it is not compiled"

    def _beginning(self, run: Tokens, right: Tokens) -> _Found:
        """Accept the targets of a call's ghost results, and a closure's contract."""
        if run[-1].text in ("=", ":="):
            yield from self._targets(run[:-1])
        elif not _is_closure_contract(run, right):
            yield run[0], "before a compiled statement, an annotation can add only ghost targets"

    def _ending(self, place: Place, left: Tokens, run: Tokens) -> _Found:
        """Accept the last values of a `return` or an assignment, and a closure call's contract."""
        if run[0].text == "as":
            end = next((i for i, token in outermost(run) if token.text == ","), len(run))
            if not _is_closure_instance(left, run[:end]):
                yield _refusal(run)
            if not (run := run[end:]):
                return
        no_real_results = all(token.annotation for token in self.member.results)
        if in_return(left):
            fits = run[0].text == "," or (left[-1].text == "return" and no_real_results)
        else:
            # To Gobra, `v, ok = m[k] /*@, true @*/` would set ok.
            fits = run[0].text == "," and place.follows_paired_assignment
        yield from self._values(run) if fits else [_refusal(run)]

    def _inline(self, place: Place, left: Tokens, run: Tokens, right: Tokens) -> _Found:
        """Examine an annotation in the middle of a compiled statement."""
        before, after = left[-1].text, right[0].text
        if _is_closure_contract(run, right):
            return
        if in_signature(left) or (place.node.kind == "func_literal" and before == ")"):
            yield from _declaration("closure", left, run, right)
            return
        if run[0].text == "@" and not (run := run[1:]):
            return
        words = texts(run)
        if any(token.text == ";" for _, token in outermost(run)):
            yield _refusal(run)
        elif words == ["reveal"] or (before == "func" and len(run) == 1):
            return
        elif words[0] in ("unfolding", "asserting") and words[-1] == "in":
            yield from self._effects(run) if before in _BEFORE_EXPRESSION else [_refusal(run)]
        elif words[0] == "with" and len(run) <= 2 and after == "{":
            yield from run[1:]
        elif _is_closure_instance(left, run):
            return
        elif before in (";", "if", "for", "switch") and words[-1] in ("=", ":="):
            yield from self._targets(run[:-1]) if place.precedes_call else [_refusal(run)]
        elif after in ("=", ":=") and words[0] == ",":
            yield from self._targets(run)
        elif place.node.kind in _LISTS and _is_items(left, run, right):
            yield from self._values(run)  # `arguments` checks their positions
        else:
            yield _refusal(run)

    def _targets(self, run: Tokens) -> _Found:
        for target in split(run, ","):
            target = target[: -1 if target[-1].text == "@" else None]
            if not target or not self._is_ghost_target(target):
                yield run[0], "an annotation can assign only ghost variables and ghost fields"
            else:
                yield from target if len(target) == 1 else self._values(target)

    def _values(self, run: Tokens) -> _Found:
        assigns = any(token.text in ASSIGNMENTS - {"++"} for _, token in outermost(run))
        if assigns and "let" not in texts(run):
            yield _refusal(run)
        yield from self._unknown_call(run)
        yield from self._effects(run)

    def _is_ghost_target(self, target: Tokens) -> bool:
        """Whether this is a ghost field or a variable, whose name is checked apart."""
        return len(target) == 1 or (target[-2].text == "." and target[-1].text in self.ghost_fields)

    def _acting(self, callee: GoToken) -> set[bool]:
        """Return, for each thing that the callee can be, whether a call of it may have effects."""
        index = self._index[callee.start]
        found = {each.may_act for each in self.callees.meanings(self.source, self.tokens, index)}
        if self.tokens[index - 1].text == ".":
            found |= {False} if callee.text in _GHOST_METHODS else set()
            return found | {True} if found and callee.text in _WRITING_METHODS else found
        if not found and callee.text in RESERVED | _WRITING_BUILTINS:
            return {callee.text in _WRITING_BUILTINS}
        return found

    def _unknown_call(self, tokens: Tokens) -> Iterator[_Fault]:
        """Yield a call that may have effects, as a closure's may. Gobra refuses a `ghost` one."""
        for callee in (*calls(tokens), *(token for token in tokens if token.text == "as")):
            if callee.text == "as" or self._acting(callee) != {False}:
                yield callee, _not_ghost(callee)
                return

    def _effects(self, run: Tokens) -> Iterator[_Fault]:
        for token, following in zip(run, [*texts(run[1:]), ""], strict=True):
            deferred = token.text == "defer" and following not in ("fold", "unfold")
            if token.text in _STEERING or deferred:
                yield (
                    token,
                    f"`{token.text}` in an annotation steers a program that is not compiled",
                )
        for callee in calls(run):
            if self._acting(callee) == {True}:
                yield callee, _not_ghost(callee)


def _declaration(keyword: str, left: Tokens, run: Tokens, right: Tokens) -> _Found:
    """Accept ghost fields, and ghost parameters and results at the end of their list."""
    before, after = left[-1].text, right[0].text if right else ";"
    if texts(run) == ["@"]:
        return
    if keyword == "type" and before in (";", "{") and run[-1].text == ";" and is_balanced(run):
        for item in split(run, ";"):
            if item[0].text not in ("ghost", "pred", *_PROOF):
                yield _not_marked(item[0], "field")
        return
    elif keyword in ("func", "closure") and is_balanced(run):
        whole = before == ")" and after == "{" and run[0].text == "(" and run[-1].text == ")"
        last = after == ")" or (keyword == "func" and _precedes_variadic(left, right))
        if whole or (last and _is_items(left, run, right)):
            yield from _ghost_parameters(run[1:-1] if whole else run)
            return
    yield run[0], "an annotation can add only ghost fields, or ghost parameters after the others"


def _ghost_parameters(run: Tokens) -> _Found:
    untyped = False
    for item in split(run, ","):
        # In `ghost a, b T`, the keyword holds until the type.
        if not (untyped or item[0].text == "ghost"):
            yield _not_marked(item[0], "parameter")
        named = item[item[0].text == "ghost" :]
        yield from named[:1]
        untyped = len(named) == 1
    if untyped and run[-1].text == ",":
        yield run[0], "a ghost parameter needs its own type, or Gobra takes the next one for ghost"


def _precedes_variadic(left: Tokens, right: Tokens) -> bool:
    """Whether only a variadic parameter follows, which has to be the last for Gobra too."""
    following = [token.text for token in right[:3] if token.text != ","]
    earlier = split(left[innermost(left) + 1 :], ",")
    return following[1:2] == ["..."] and all(len(item) > 1 for item in earlier[-1:])


def _is_items(left: Tokens, run: Tokens, right: Tokens) -> bool:
    """Whether the run is whole items of a list in brackets."""
    begins = left[-1].text in ("(", "{", ",") or run[0].text == ","
    return begins and (texts(right[:1]) in ([")"], ["}"], [","]) or run[-1].text == ",")


def _is_closure_contract(run: Tokens, right: Tokens) -> bool:
    return right[0].text == "func" and all(part[0].text in _CONTRACT for part in split(run, ";"))


def _is_closure_instance(left: Tokens, run: Tokens) -> bool:
    """Whether the run is `as f`, `as p.f` or `as f{...}`, after a call."""
    outside = {token.text for _, token in outermost(run[1:]) if token.kind == "operator"}
    return run[0].text == "as" and left[-1].text == ")" and outside <= {".", "{", "}"}


def _without_labels(statement: Tokens) -> Tokens:
    while texts(statement[1:2]) == [":"] and statement[0].text not in _BLOCKS:
        statement = statement[2:]
    return statement


def _refusal(run: Tokens) -> _Fault:
    return run[0], "inside a statement, an annotation can add only ghost values after the others"


def _not_marked(name: GoToken, kind: str) -> _Fault:
    return name, f"write `ghost {name.text}`: this {kind} is not compiled"


def _not_ghost(callee: GoToken) -> str:
    return f"`{callee.text}` is not known to be ghost or pure, and this call is not compiled"
