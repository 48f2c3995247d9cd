"""A role's module: its session's class, and the predicate that is its invariant."""

from collections.abc import Iterator

from tamlink.languages.library_text import WIDTH, wrapped
from tamlink.languages.names import comment
from tamlink.languages.python.role.body import MethodBody
from tamlink.languages.python.role.lines import INDENT, broken
from tamlink.languages.python.role.names import SessionNames
from tamlink.languages.python.spec import DEFAULT_PACKAGE
from tamlink.languages.python.spec.role import module_name
from tamlink.languages.python.spec.text import NaginiPrinter, call
from tamlink.model.show import show
from tamlink.program.steps import Getter, RuleCode, Slot

_BODY = INDENT * 2
_ABOUT = '''"""One thread of the role {role}, verified by Nagini.

Call its methods in any order, but one at a time. A rule's method returns None if it took the rule,
and otherwise why not, with the session as it was. `p` and each name that ends in `_term` are
ghosts: they serve the proof, and are inert when the code runs.
"""

from typing import Optional

from {package}.library import *
from {package}.{specification} import *

'''


def session_text(names: SessionNames) -> str:
    code, spec = names.code, names.library.spec
    specification = module_name(spec, spec.role(code.role), names.globals)
    role = names.globals.role(code.role)
    lines = [_ABOUT.format(role=role, package=DEFAULT_PACKAGE, specification=specification)]
    lines += [f"class {names.type}:", *_constructor(names)]
    for rule in code.rules:
        lines += ["", *_rule(names, rule)]
    for getter in code.getters:
        lines += ["", *_getter(names, getter)]
    return "\n".join([*lines, "", "", *_invariant(names)]) + "\n"


def _held(names: SessionNames, position: str) -> str:
    return f"holds_token({position}) and P_{names.globals.role(names.code.role)}({position})"


def _title(slot: Slot) -> str:
    return comment(", ".join(map(show, slot.facts)))


def _constructor(names: SessionNames) -> Iterator[str]:
    own = names.own
    yield f"{INDENT}def __init__(self, {names.env}: {own.Env}, p: Position) -> None:"
    yield from broken("", f"Requires({_held(names, 'p')} and state(p) is empty())", "", _BODY)
    yield f"{_BODY}Ensures({names.invariant}(self))"
    yield f"{_BODY}self.{names.env}: {own.Env} = {names.env}"
    yield f"{_BODY}self.p: Position = p"
    for slot in names.code.slots:
        yield from (
            "",
            wrapped(f"{_title(slot)}. Its fields count only under its flag.", f"{_BODY}# "),
        )
        yield f"{_BODY}self.{names.flags[slot.name]}: bool = False"
        for field in slot.fields:
            yield f"{_BODY}self.{names.fields[field]}: {own.Data} = {own.anything}()"
        for ghost in slot.ghosts:
            yield f"{_BODY}self.{names.ghosts[ghost]}: Term = thread(p)"
    body = MethodBody(names, names.code.start).lines()
    yield from body if body[:1] == [""] else ["", *body]
    yield f"{_BODY}Fold({names.invariant}(self))"


def _head(names: SessionNames, name: str, parameters: list[str], returns: str) -> Iterator[str]:
    whole = f"{INDENT}def {call(name, ['self', *parameters])} -> {returns}:"
    if len(whole) <= WIDTH:
        yield whole
    else:
        yield f"{INDENT}def {name}("
        yield from (f"{_BODY}{each}," for each in ("self", *parameters))
        yield f"{INDENT}) -> {returns}:"
    yield f"{_BODY}Requires({names.invariant}(self))"
    yield f"{_BODY}Ensures({names.invariant}(self))"


def _rule(names: SessionNames, rule: RuleCode) -> Iterator[str]:
    body = MethodBody(names, rule.body, rule.packets, rule.step)
    yield from (f"{INDENT}# {comment(line)}".rstrip() for line in rule.source.split("\n"))
    yield from _head(names, names.methods[rule.step.rule], body.parameters, "Optional[str]")
    yield f"{_BODY}Unfold({names.invariant}(self))"
    yield from body.lines()
    yield f"{_BODY}Fold({names.invariant}(self))"
    yield f"{_BODY}return None"


def _getter(names: SessionNames, getter: Getter) -> Iterator[str]:
    printer = NaginiPrinter(names.globals, names.scope()).naming(names.terms("self"))
    fact, invariant = getter.slot.facts[0], f"{names.invariant}(self)"
    field, flag = names.fields[getter.field], names.flags[getter.slot.name]
    about = f"Returns {show(fact.args[getter.argument])} of {_title(getter.slot)}, or None."
    yield wrapped(comment(about), f"{INDENT}# ")
    yield from _head(names, names.getters[getter.name], [], f"Optional[{names.own.Data}]")
    tie = f"{names.own.content}(Result()) is gamma({printer.term(fact.args[getter.argument])})"
    for said in (f"has(self.p, {printer.fact(fact)})", tie):
        condition = f"Ensures(Implies(Result() is not None, Unfolding({invariant}, {said})))"
        yield from broken("", condition, "", _BODY)
    yield f"{_BODY}Unfold({invariant})"
    yield f"{_BODY}value = self.{field} if self.{flag} else None"
    yield f"{_BODY}Fold({invariant})"
    yield f"{_BODY}return value"


def _invariant(names: SessionNames) -> Iterator[str]:
    scope = names.scope()
    it = scope.fresh("session")
    printer = NaginiPrinter(names.globals, scope).naming(names.terms(it))
    members = (
        names.env,
        "p",
        *names.flags.values(),
        *names.fields.values(),
        *names.ghosts.values(),
    )
    parts = [
        *(f"Acc({it}.{member})" for member in members),
        *_held(names, f"{it}.p").split(" and "),
    ]
    for slot in (names.code.parameters, *names.code.slots):
        held = [f"has({it}.p, {printer.fact(fact)})" for fact in slot.facts]
        for field in slot.fields:
            value = f"{names.own.content}({it}.{names.fields[field]})"
            held.append(f"{value} is gamma({printer.term(field.term)})")
        # At each `Implies`, Nagini would ask the solver which of the two cases can arise.
        unset = f"not {it}.{names.flags[slot.name]}" if slot.name else ""
        every = " and ".join(held)
        every = f"({every})" if held[1:] else every
        parts += [f"({unset} or {every})"] if unset and held else held
    yield "# A flag says that the thread is in that state, and that its fields are γ of its terms."
    yield "@Predicate"
    yield f"def {names.invariant}({it}: {names.type}) -> bool:"
    yield f"{INDENT}return ("
    yield from broken("", " and ".join(parts), "", _BODY)
    yield f"{INDENT})"
