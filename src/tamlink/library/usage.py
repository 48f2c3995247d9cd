"""How the roles use the model's symbols."""

from collections.abc import Iterator

from tamlink.iospec.spec import ProtocolStep, RoleSpec, Specification
from tamlink.model.terms import App, Const, Fact, Sort, Term, arguments, subterms, terms_of


def exchanged(role: RoleSpec, facts: tuple[Fact, ...]) -> list[Fact]:
    """Return the inputs and outputs among the facts. The others are the setup and the states."""
    buffers = {io.buffer.name for io in (*role.inputs[:-1], *role.outputs)}
    return [fact for fact in facts if fact.name in buffers]


def visible(role: RoleSpec, step: ProtocolStep) -> list[Term]:
    """Return the terms that the step's code reads, writes or compares."""
    facts = exchanged(role, (*step.premises, *step.conclusions))
    return [*arguments(facts), *terms_of(*step.guards)]


def applications(spec: Specification) -> Iterator[App]:
    """Yield each application in a role's premises, conclusions and guards."""
    for role in spec.roles:
        for step in role.steps:
            terms = (*arguments((*step.premises, *step.conclusions)), *terms_of(*step.guards))
            yield from (term for term in subterms(*terms) if isinstance(term, App))


def is_matched(spec: Specification, symbol: str) -> bool:
    """Return whether the symbol stands in a role's premise or guard."""
    for role in spec.roles:
        for step in role.steps:
            terms = subterms(*arguments(step.premises), *terms_of(*step.guards))
            if any(isinstance(term, App) and term.function == symbol for term in terms):
                return True
    return False


def guarded_sorts(spec: Specification) -> set[Sort]:
    steps = [step for role in spec.roles for step in role.steps]
    return {variable.sort for step in steps for variable in step.sorted_variables}


def longest_tuple(spec: Specification) -> int:
    longest = 2
    for application in applications(spec):
        term: Term = application
        length = 1
        while isinstance(term, App) and term.function == "pair":
            term, length = term.args[1], length + 1
        longest = max(longest, length)
    return longest


def generators(spec: Specification) -> list[Const]:
    """Return the constants that a role raises to a power, or else 'g' if the model has it."""
    bases = [each.args[0] for each in applications(spec) if each.function == "exp"]
    found = [constant for constant in spec.constants if constant in bases]
    return found or [constant for constant in spec.constants if constant == Const("g")]


def holds_tuple(spec: Specification, symbol: str, position: int) -> bool:
    """Return whether a role applies the symbol to a tuple at this position."""
    given = [each.args[position] for each in applications(spec) if each.function == symbol]
    return any(isinstance(term, App) and term.function == "pair" for term in given)
