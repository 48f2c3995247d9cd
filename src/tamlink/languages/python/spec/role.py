"""The role predicate and its steps (section 3.3).

Nagini cannot unfold a predicate that quantifies over permissions, so `P_<Role>` stays abstract and
each conjunct φ_R is a contract that takes it from one position to the next.
"""

from collections.abc import Iterator, Sequence

from tamlink.iospec.spec import (
    IOStep,
    Pattern,
    ProtocolStep,
    Received,
    RoleSpec,
    Specification,
    Symbol,
    with_rivals,
)
from tamlink.languages.names import Names
from tamlink.languages.pattern_fields import checked_fields
from tamlink.languages.python.spec.algebra import openings
from tamlink.languages.python.spec.text import (
    Declaration,
    Kind,
    NaginiPrinter,
    StubModule,
    call,
    final,
    numbered,
    typed,
)
from tamlink.model.show import brief, show
from tamlink.model.terms import Fact, Var, variables
from tamlink.program.readable import readable

_HERE = (("p", "Position"),)
_OF_FACT = (("self", ""), ("fact", "Fact"))
_NATURAL = "type(Result()) is int and ResultT(int) >= 0"
_NUMBER = (("number", "int"),)


def _counted(change: str) -> tuple[str]:
    # Numbers too are compared by `is`: Nagini's `==` brings in costly axioms about all objects.
    return (
        "Forall(Fact, lambda other: (\n"
        f"ResultT(State).count(other) is ({change}),\n[[ResultT(State).count(other)]]))",
    )


_STATE = (
    Declaration("Fact", Kind.TYPE),
    Declaration("fact_kind", Kind.FUNCTION, typed(["fact"], "Fact"), "int"),
    Declaration(
        "State",
        Kind.TYPE,
        doc="A multiset of facts.",
        assumes="a state is a multiset of facts",
        methods=(
            Declaration("count", Kind.FUNCTION, _OF_FACT, "int", ensures=(_NATURAL,)),
            Declaration(
                "add",
                Kind.FUNCTION,
                _OF_FACT,
                "'State'",
                ensures=_counted("self.count(other) + (1 if other is fact else 0)"),
            ),
            Declaration(
                "remove",
                Kind.FUNCTION,
                _OF_FACT,
                "'State'",
                ensures=_counted(
                    "self.count(other)\n- (1 if other is fact and self.count(other) > 0 else 0)"
                ),
            ),
        ),
    ),
    Declaration("empty", Kind.FUNCTION, returns="State", ensures=_counted("0")),
    Declaration(
        "Position",
        Kind.TYPE,
        doc="A place, with the thread identifier and the state that the role predicate has there.",
    ),
    Declaration(
        "thread",
        Kind.FUNCTION,
        _HERE,
        "Term",
        ensures=tuple(map(final, ("Term", "Bytes", "Fact", "State", "Position"))),
        doc="Its contract saves the solver from trying each value as one of every class.",
        assumes="the generated types have no subclasses",
    ),
    Declaration("state", Kind.FUNCTION, _HERE, "State"),
    Declaration(
        "has",
        Kind.FUNCTION,
        (*_HERE, ("fact", "Fact")),
        "bool",
        ensures=("Result() is (state(p).count(fact) > 0)",),
    ),
    Declaration(
        "received",
        Kind.FUNCTION,
        _HERE + _NUMBER,
        "Term",
        doc="The terms of the input that leads to p, counted from 1.",
    ),
    Declaration("previous", Kind.FUNCTION, _HERE, "Position", doc="Where that input starts."),
    Declaration("Match", Kind.TYPE, doc="What a pattern with several variables has bound."),
    Declaration("binding", Kind.FUNCTION, (("found", "Match"), *_NUMBER), "Term"),
    Declaration("holds_token", Kind.TOKEN, _HERE, "bool", doc="The run has come as far as p."),
)


def shared(spec: Specification, names: Names) -> StubModule:
    """What a library's contracts need. It is the same for every role."""
    permissions: dict[str, Declaration] = {}
    for role in spec.roles:
        for step in (*role.outputs, *role.inputs):
            terms = numbered(names, "t", step.buffer.arity - 1) if step in role.outputs else []
            name = _permission(step, names)
            permissions[name] = Declaration(
                name,
                Kind.PERMISSION,
                _HERE + typed(terms),
                "bool",
                doc=f"The token, with the right to one {step.permission} that leads to p.\n"
                "The library function that does it gives holds_token(p) in return.",
                subject=step.permission,
            )
    doc = "States, positions and I/O permissions."
    return StubModule("permissions", doc, ("algebra",), (*_STATE, *permissions.values()))


def module(spec: Specification, role: RoleSpec, names: Names) -> StubModule:
    name = names.role(role.name)
    predicate = f"P_{name}"
    declarations = [
        *_facts(spec, role, names),
        Declaration(
            predicate,
            Kind.ROLE,
            _HERE,
            "bool",
            doc="The role predicate, of p, thread(p) and state(p). The entry point requires\n"
            f"holds_token(p) and {predicate}(p) and state(p) is empty().",
            subject=role.name,
        ),
    ]
    for step in role.steps:
        declarations.append(_step(step, predicate, names))
        declarations += _patterns(spec, step, predicate, names)
        declarations += _collisions(step, predicate, names)
    declarations += [_output(step, predicate, names) for step in role.outputs]
    declarations += [each for step in role.inputs for each in _input(step, predicate, names)]
    for state in _states(spec, role):
        declarations += _ending(state, predicate, names)
    doc = f"The I/O specification of the role {name}."
    return StubModule(module_name(spec, role, names), doc, ("permissions",), tuple(declarations))


def module_name(spec: Specification, role: RoleSpec, names: Names) -> str:
    name = names.role(role.name)
    # The index keeps `Bob` and `bob` apart on a file system that ignores case.
    twins = [r.name for r in spec.roles if names.role(r.name).lower() == name.lower()]
    suffix = f"_{twins.index(role.name) + 1}" if len(twins) > 1 else ""
    return f"role{suffix}_{name}"


def _facts(spec: Specification, role: RoleSpec, names: Names) -> Iterator[Declaration]:
    own = {fact.name for step in role.steps for fact in (*step.premises, *step.conclusions)}
    own |= {step.buffer.name for step in (*role.outputs, *role.inputs)}
    states = _states(spec, role)
    for number, symbol in enumerate(spec.facts):
        if symbol.name in own:
            yield Declaration(
                names.fact(symbol.name),
                Kind.STATE if symbol in states else Kind.FUNCTION,
                typed(numbered(names, "t", symbol.arity)),
                "Fact",
                ensures=(f"fact_kind(Result()) is {number}",),
                subject=symbol.name if symbol in states else "",
            )


def _states(spec: Specification, role: RoleSpec) -> list[Symbol]:
    concluded = {fact.name for step in role.steps for fact in step.conclusions}
    concluded -= {step.buffer.name for step in role.outputs}
    return [symbol for symbol in spec.facts if symbol.name in concluded]


def _ending(state: Symbol, predicate: str, names: Names) -> Iterator[Declaration]:
    """Declare what the entry point can say of the state in which its thread ends.

    `finish_…` keeps the thread's one token, so a run fixes these constants at most once.
    """
    fact, terms = names.fact(state.name), numbered(names, "t", state.arity - 1)
    reached, term, finish = (
        names.fresh(f"{word}_{fact}") for word in ("Reached", "term", "finish")
    )
    arguments = ["thread(p)", *terms]
    doc = f"For the entry point's postcondition: the thread has ended in {state.name}."
    yield Declaration(reached, Kind.FINAL, returns="bool", doc=doc, subject=state.name)
    doc = "That state's terms, counted from 1 after the thread identifier."
    yield Declaration(term, Kind.FINAL, _NUMBER, "Term", doc=doc, subject=state.name)
    yield Declaration(
        finish,
        Kind.FINISH,
        _HERE + typed(terms),
        requires=(_held(predicate), f"has(p, {call(fact, arguments)})"),
        ensures=(f"{reached}()", *(f"{term}({n}) is {each}" for n, each in enumerate(arguments))),
        doc="End the thread in this state. No step, input or output can follow.",
        subject=state.name,
        assumes=f"the meaning of {reached}",
    )


def _permission(step: IOStep, names: Names) -> str:
    return f"e_{names.permission(step.permission)}"


def _held(predicate: str, position: str = "p") -> str:
    return f"holds_token({position}) and {predicate}({position})"


def _moves(changes: Sequence[str]) -> tuple[str, str]:
    chain = "".join(f"\n.{change}" for change in changes)
    return "thread(Result()) is thread(p)", f"state(Result()) is state(p){chain}"


def _scope(
    step: ProtocolStep, variables: Sequence[Var], names: Names
) -> tuple[NaginiPrinter, tuple[tuple[str, str], ...]]:
    """Return a printer for the variables, and their parameters. The position binds `rid`."""
    passed = [variable for variable in variables if variable != step.rid]
    printer = NaginiPrinter(names, names.scope(passed)).naming({step.rid: "thread(p)"})
    return printer, _HERE + typed(map(printer.variable, passed))


def _matches(facts: Sequence[Fact], printer: NaginiPrinter) -> Iterator[str]:
    """State M(l, S): a linear fact must be there as often as the rule names it."""
    for fact, rivals in with_rivals(facts):
        text = printer.fact(fact)
        rest = "".join(f"\n.remove({printer.fact(rival)})" for rival in rivals)
        yield f"state(p){rest}\n.count({text}) > 0" if rivals else f"has(p, {text})"


def _step(step: ProtocolStep, predicate: str, names: Names) -> Declaration:
    printer, parameters = _scope(step, step.variables, names)
    changes = [f"remove({printer.fact(f)})" for f in step.consumed]
    changes += [f"add({printer.fact(f)})" for f in step.conclusions]
    left, actions, right = (
        ",\n    ".join(map(show, facts))
        for facts in (step.premises, step.actions, step.conclusions)
    )
    arrow = f"--[ {actions} ]->" if actions else "-->"
    return Declaration(
        f"step_{names.rule(step.rule)}",
        Kind.STEP,
        parameters,
        "Position",
        requires=(
            _held(predicate),
            *_matches(step.premises, printer),
            *map(printer.guard, step.guards),
            *map(printer.sort_test, step.sorted_variables),
        ),
        ensures=(_held(predicate, "Result()"), *_moves(changes)),
        doc=f"rule {step.rule}:\n  [ {left} ]\n  {arrow}\n  [ {right} ]",
        subject=step.rule,
        assumes=f"the rule {step.rule}",
    )


def _patterns(
    spec: Specification, step: ProtocolStep, predicate: str, names: Names
) -> Iterator[Declaration]:
    for number, (received, pattern) in enumerate(step.patterns(), 1):
        name = f"pattern_{names.rule(step.rule)}_{number}"
        yield _pattern(spec, name, step, received, pattern, predicate, names)


def _pattern(
    spec: Specification,
    name: str,
    step: ProtocolStep,
    received: Received,
    pattern: Pattern,
    predicate: str,
    names: Names,
) -> Declaration:
    """PaR(t) of section 4.3, for a term that this thread has received."""
    printer, parameters = _scope(step, received.parameters(pattern), names)
    message = printer.variable(received.message)
    earlier = [pattern.after] if pattern.after else []

    several = len(pattern.free) > 1
    found = {
        variable: f"binding(Result(), {number})" if several else "Result()"
        for number, variable in enumerate(pattern.free, 1)
    }
    bound = printer.naming(found)
    witnesses = ", ".join(map(printer.variable, pattern.free))
    whole, parsed = (
        f"gamma({message}) is gamma({printer.term(pattern.term)})",
        readable(spec, pattern),
    )
    every = (received.message, *variables(pattern.term))
    images, fields = printer.naming({v: f"gamma({printer.variable(v)})" for v in every}), []
    for way, field in checked_fields(spec, pattern, received.message):
        same = f"{images.term(way, as_bytes=True)} is gamma({printer.term(field)})"
        if laws := " and ".join(dict.fromkeys(openings(spec, way, images))):
            same = f"Implies({laws}, {same})"
        fields.append((same, brief(field, 60)))
    return Declaration(
        name,
        Kind.PATTERN,
        parameters,
        "Match" if several else "Term" if found else "None",
        requires=(
            _held(predicate),
            *(f"has(p, {printer.fact(fact)})" for fact in received.required(pattern)),
            *(f"{message} is {printer.term(term)}" for term in earlier),
            *map(printer.sort_test, pattern.sorted),
            # These add nothing to the last. They make a failure name the field.
            *(f"{whole} or {same}" for same, _ in fields if same != whole),
            whole,
        ),
        ensures=(
            _held(predicate),
            f"{message} is {bound.term(pattern.term)}",
            *map(bound.sort_test, pattern.sorted),
            # The equations give this: destructors take these parts out of equal bytes.
            *(f"gamma({found[each]}) is gamma({printer.variable(each)})" for each in parsed),
        ),
        doc=f"The pattern requirement for {show(pattern.term)}."
        + (f"\nPass as {witnesses} any term with the bytes that were parsed." if found else ""),
        subject=step.rule,
        assumes=f"{show(pattern.term)} in {step.rule}",
        fields=tuple(fields),
    )


def _collisions(step: ProtocolStep, predicate: str, names: Names) -> Iterator[Declaration]:
    """Section 4.3.4. The premises tie the assumption to the two terms at hand."""
    printer, parameters = _scope(step, step.variables, names)
    for number, equal in enumerate(step.collision_free, 1):
        left, right = printer.term(equal.left), printer.term(equal.right)
        text = f"{show(equal.left)} = {show(equal.right)}"
        yield Declaration(
            f"no_collision_{names.rule(step.rule)}_{number}",
            Kind.COLLISION,
            parameters,
            requires=(
                _held(predicate),
                *_matches(step.premises, printer),
                *map(printer.sort_test, step.sorted_variables),
            ),
            ensures=(
                _held(predicate),
                f"Implies(gamma({left}) is gamma({right}), {left} is {right})",
            ),
            doc=f"Collision freedom for {text}.",
            subject=step.rule,
            assumes=f"{text} in {step.rule}",
        )


def _output(step: IOStep, predicate: str, names: Names) -> Declaration:
    name, terms = names.fact(step.buffer.name), numbered(names, "t", step.buffer.arity - 1)
    fact = call(name, ["thread(p)", *terms])
    permission = call(_permission(step, names), ["Result()", *terms])
    return Declaration(
        f"output_{name}",
        Kind.IO,
        _HERE + typed(terms),
        "Position",
        requires=(_held(predicate), f"has(p, {fact})"),
        ensures=(
            f"{permission} and {predicate}(Result())",
            *_moves([] if step.buffer.persistent else [f"remove({fact})"]),
        ),
        doc="Trade a buffered fact for the permission to output it.",
        subject=step.permission,
        assumes=f"the output {step.permission}",
    )


def _input(step: IOStep, predicate: str, names: Names) -> Iterator[Declaration]:
    name, permission = names.fact(step.buffer.name), _permission(step, names)
    terms = [f"received(Result(), {number})" for number in range(1, step.buffer.arity)]
    printer = NaginiPrinter(names, names.scope())
    yield Declaration(
        f"input_{name}",
        Kind.IO,
        _HERE,
        "Position",
        requires=(_held(predicate),),
        ensures=(
            f"{permission}(Result()) and {predicate}(Result()) and previous(Result()) is p",
            *_moves([f"add({call(name, ['thread(p)', *terms])})"]),
            *(f"{terms[at - 1]} is {printer.term(constant)}" for at, constant in step.fixed),
        ),
        doc="Take the permission for an input. No step follows until the library has done it.",
        subject=step.permission,
        assumes=f"the input {step.permission}",
    )
    yield Declaration(
        f"withdraw_{name}",
        Kind.IO,
        _HERE,
        "Position",
        requires=(f"{permission}(p) and {predicate}(p)",),
        ensures=(f"{_held(predicate, 'Result()')} and Result() is previous(p)",),
        doc="Hand back an unused permission, as after a timeout.",
        subject=step.permission,
        assumes=f"the input {step.permission} need not be taken",
    )
