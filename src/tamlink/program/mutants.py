"""Faulty versions of a role that its proof has to reject.

Each drops a check, a decryption, an encryption or an update of the state, or sends a secret.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import zip_longest
from typing import Any

from tamlink.library.operations import Library, OperationKind, PortKind
from tamlink.model.show import brief
from tamlink.model.terms import App, Term, Var, substitute, subterms, variables
from tamlink.program.schedule import Schedule
from tamlink.program.secrets import secrets
from tamlink.program.steps import (
    Call,
    Check,
    Condition,
    Decide,
    Enter,
    Find,
    Local,
    Match,
    Operand,
    Rejected,
    RoleCode,
    RuleCode,
    Statement,
    Store,
    Unique,
    Write,
    assigned,
)
from tamlink.program.values import Ground
from tamlink.program.wording import Distinct


@dataclass(frozen=True)
class Fault:
    name: str
    description: str
    code: RoleCode


def faults(code: RoleCode, library: Library, schedule: Schedule) -> list[Fault]:
    """Return the role's mutants, with the kinds in turn."""
    # The last check of a rule is most often the one that authenticates.
    dropped = [fault for rule in code.rules for fault in _dropped_checks(code, rule)][::-1]
    dropped += [fault for rule in code.rules for fault in _undecrypted(code, rule)][::-1]
    plain = [fault for rule in code.rules for fault in _unencrypted(code, rule, library)]
    stale = [fault for rule in code.rules for fault in _stale(code, rule)]
    mixed = zip_longest(dropped, _sent_secrets(code, library, schedule), stale, plain[-1:])
    names, found = Distinct(), [fault for each in mixed for fault in each if fault]
    return [replace(fault, name=names.new(fault.name)) for fault in found]


def _dropped_checks(code: RoleCode, rule: RuleCode) -> Iterator[Fault]:
    for check, blamed in rule.needed:
        body: list[Statement] = []
        for step in rule.body:
            body += [] if step is check else [Rejected(), step] if step == blamed else [step]
        cause = check.reason.partition(": ")[2]
        name = _slug("skip", rule.step.rule, cause.removeprefix("expected "))
        yield Fault(name, f"Rule {rule.step.rule} omits a check: {cause}.", _with(code, rule, body))


def _undecrypted(code: RoleCode, rule: RuleCode) -> Iterator[Fault]:
    """Yield a version that takes the rule's last ciphertext for its plaintext."""
    calls = [step for step in rule.body if isinstance(step, Call) and len(step.targets) == 1]
    opened = [c for c in calls if c.operation.kind is OperationKind.OPEN and len(c.inputs) > 1]
    proving = [step for step in rule.body if isinstance(step, Match | Unique)]
    # With a guard, the rule might also compute the ciphertext, which is just as good.
    if opened and proving and not rule.step.guards:
        blamed = proving[0] if len(proving) == 1 else None
        body = _without(rule.body, opened[-1], opened[-1].inputs[0], blamed)
        description = f"Rule {rule.step.rule} takes a ciphertext for its plaintext."
        yield Fault(_slug("skip", rule.step.rule, "decrypt"), description, _with(code, rule, body))


def _unencrypted(code: RoleCode, rule: RuleCode, library: Library) -> Iterator[Fault]:
    """Yield for each ciphertext that the rule makes and sends a version with its plaintext."""
    tests = [n for n, step in enumerate(rule.body) if isinstance(step, Check | Decide | Find)]
    meanings = dict(rule.meanings)
    for call in rule.body[max(tests, default=0) :] if not rule.step.guards else ():
        if not isinstance(call, Call) or call.operation.kind is not OperationKind.MAKE:
            continue
        opener, term = library.open(call.operation.symbol), meanings[call.targets[0]]
        writes = [w for w in rule.body if isinstance(w, Write) and term in subterms(*w.terms)]
        if opener and len(opener.inputs) > 1 and len(opener.outputs) == 1 and len(writes) == 1:
            plaintext = call.inputs[_position(opener.shape, opener.outputs[0])]
            body = _without(rule.body, call, plaintext, writes[0])
            description = f"Rule {rule.step.rule} sends a plaintext in place of its ciphertext."
            name = _slug("skip", rule.step.rule, "encrypt")
            yield Fault(name, description, _with(code, rule, body))


def _position(shape: Term, variable: Var) -> int:
    """Return which argument of the shape the variable is."""
    assert isinstance(shape, App)
    return shape.args.index(variable)


def _stale(code: RoleCode, rule: RuleCode) -> Iterator[Fault]:
    """Yield versions of a loop that keep a field's old value, as with a counter that stands."""
    entered = {step.slot.name: step for step in rule.body if isinstance(step, Enter)}
    for store in rule.body if not rule.step.guards else ():
        if not isinstance(store, Store) or store.slot.name not in entered:
            continue
        new = dict(zip(store.slot.ghosts, store.terms, strict=True))
        old: dict[Var, Term] = {ghost: own for own, ghost in entered[store.slot.name].binds}
        for index, field in enumerate(store.slot.fields):
            before, after = substitute(field.term, old), substitute(field.term, new)
            # A value that the rule takes apart has a name of its own, and may yet be the same.
            if before != after and set(variables(before)) <= set(rule.step.variables):
                slot = replace(store.slot, fields=_but(store.slot.fields, index))
                partial = replace(store, slot=slot, values=_but(store.values, index))
                body = [partial if step is store else step for step in rule.body]
                name = _slug("keep", rule.step.rule, brief(before))
                text = f"Rule {rule.step.rule} keeps {brief(before)} in place of {brief(after)}."
                yield Fault(name, text, _with(code, rule, body))


def _but(items: tuple[Any, ...], index: int) -> tuple[Any, ...]:
    return items[:index] + items[index + 1 :]


def _without(
    body: tuple[Statement, ...], call: Call, value: Operand, blamed: Statement | None
) -> list[Statement]:
    """Return the body without the call, and with the value in place of its one result."""

    def renamed(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(map(renamed, part))
        if isinstance(part, Local):
            return value if part == call.targets[0] else part
        if is_dataclass(part) and not isinstance(part, type) and _is_step(part):
            return replace(part, **{f.name: renamed(getattr(part, f.name)) for f in fields(part)})
        return part

    changed: list[Statement] = []
    for step in body:
        changed += [Rejected()] if step is blamed else []
        changed += [] if step is call else [renamed(step)]
    return changed


def _is_step(part: object) -> bool:
    return isinstance(part, Statement | Condition)


def _sent_secrets(code: RoleCode, library: Library, schedule: Schedule) -> Iterator[Fault]:
    """Yield versions that send a secret: each one that is drawn, and the last that is derived."""
    drawn: dict[str, Fault] = {}
    derived: list[Fault] = []
    for rule in code.rules:
        for local, value, fault in _leaks(code, rule, library, schedule):
            if value.args:
                derived.append(fault)
            else:
                drawn.setdefault(local.name, fault)
    yield from (*drawn.values(), *derived[-1:])


def _leaks(
    code: RoleCode, rule: RuleCode, library: Library, schedule: Schedule
) -> Iterator[tuple[Local, Ground, Fault]]:
    writes = [each for each in rule.body if isinstance(each, Write) and each.values]
    writes.sort(key=lambda write: write.port.kind is not PortKind.SEND)
    guarded = {v for each in rule.step.collision_free for v in variables(each.left, each.right)}
    for local, term, value in secrets(rule, library, schedule) if writes else ():
        # A guard could make the secret the very term that may be sent.
        is_allowed = local == writes[0].values[0] or guarded.intersection(variables(term))
        loading = _loading(rule, local, term)
        if not is_allowed and local in assigned(loading):
            description = f"Rule {rule.step.rule} sends {brief(term)} in place of its message."
            leaking = _with(code, rule, _leaking(loading, writes[0], local))
            yield local, value, Fault(_slug("send", local.name), description, leaking)


def _leaking(body: tuple[Statement, ...], write: Write, local: Local) -> list[Statement]:
    index = next(index for index, step in enumerate(body) if step is write)
    leak = replace(write, values=(local, *write.values[1:]))
    return [*body[:index], Rejected(), leak, *body[index + 1 :]]


def _loading(rule: RuleCode, local: Local, term: Term) -> tuple[Statement, ...]:
    """Return the body, in which the local comes from the session's field if that has the term."""
    body = list(rule.body)
    for index, step in enumerate(body):
        if isinstance(step, Enter) and local not in assigned(tuple(body)):
            theirs: dict[Var, Term] = {ghost: own for own, ghost in step.binds}
            more = [(local, f) for f in step.slot.fields if substitute(f.term, theirs) == term]
            body[index] = replace(step, loads=(*step.loads, *more))
    return tuple(body)


def _with(code: RoleCode, rule: RuleCode, body: list[Statement]) -> RoleCode:
    changed = replace(rule, body=tuple(body))
    return replace(code, rules=tuple(changed if each is rule else each for each in code.rules))


def _slug(*words: str) -> str:
    return "-".join(re.findall(r"[A-Za-z0-9]+", " ".join(words)))[:48].rstrip("-").lower()
