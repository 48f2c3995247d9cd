"""The parts of a pattern that code has to check, each with the way to it in a message."""

from collections.abc import Iterator

from tamlink.iospec.spec import Pattern, Specification
from tamlink.model.terms import App, Term, Var, matches, substitute, variables


def checked_fields(spec: Specification, pattern: Pattern, message: Var) -> list[tuple[Term, Term]]:
    """Return for each field the destructors that take it out of the message, and the field.

    A message with the pattern's bytes gives both the same bytes. A verifier reports the first pair
    for which it cannot show that, so a signature comes after what it signs.
    """
    return list(_fields(spec, pattern.term, message, set(pattern.free)))


def _fields(
    spec: Specification, term: Term, way: Term, free: set[Var]
) -> Iterator[tuple[Term, Term]]:
    if term in free:
        return
    inside = list(_opened(spec, term, way))
    for inner_way, inner in inside:
        yield from _fields(spec, inner, inner_way, free)
    # The bytes of a tuple or a ciphertext follow from its parts. Those of a signature do not.
    if not isinstance(term, App) or not inside or _is_tested(spec, term):
        yield way, term


def _opened(spec: Specification, whole: Term, way: Term) -> Iterator[tuple[Term, Term]]:
    """Yield each part that a destructor takes out, after that destructor applied to the way."""
    for equation in spec.equations:
        left, values = equation.left, dict[Var, Term]()
        if not (isinstance(left, App) and isinstance(equation.right, Var)):
            continue
        built = next((arg for arg in left.args if isinstance(arg, App) and arg.args), None)
        if built and matches(built, whole, values) and set(variables(left)) <= values.keys():
            given = tuple(way if arg == built else substitute(arg, values) for arg in left.args)
            if (part := values[equation.right]) != whole:
                yield App(left.function, given), part


def _is_tested(spec: Specification, term: App) -> bool:
    tests = [e.left for e in spec.equations if isinstance(e.left, App) and not variables(e.right)]
    return any(isinstance(a, App) and a.function == term.function for t in tests for a in t.args)
