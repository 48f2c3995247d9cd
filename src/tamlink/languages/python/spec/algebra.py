"""Terms, the bytestring algebra and the homomorphism γ between them (section 4.2).

Nagini has no axioms, so each law is a postcondition. A law stands on a constructor, where the
solver meets it by itself, only if that can start no endless chain of new terms. Every law is a
lemma too, which the code calls.
"""

from collections.abc import Iterator, Mapping, Sequence

from tamlink.iospec.laws import associativity, commutativity
from tamlink.iospec.spec import Specification
from tamlink.languages.names import Names
from tamlink.languages.python.spec.text import (
    Declaration,
    Kind,
    NaginiPrinter,
    StubModule,
    call,
    numbered,
    typed,
)
from tamlink.model.show import show
from tamlink.model.terms import App, Term, Var, matches, substitute, subterms, variables
from tamlink.model.theory import Equation

SORT_TESTS = NaginiPrinter.SORT_TESTS
_RESULT = Var("<result>")
_BOUND = ("other", "data", "found")
"""Reserved, so that they hide no variable of a rule."""

_BASICS = (
    Declaration("Term", Kind.TYPE, doc="A message of the model, modulo its equations."),
    Declaration("Bytes", Kind.TYPE, doc="A bytestring, as a mathematical value."),
    Declaration(
        "bytes_of_",
        Kind.FUNCTION,
        (("data", "bytes"),),
        "Bytes",
        doc="A second name for bytes_of, whose contract may not mention bytes_of itself.",
    ),
    Declaration(
        "bytes_of",
        Kind.FUNCTION,
        (("data", "bytes"),),
        "Bytes",
        ensures=(
            "Result() is bytes_of_(data)",
            "Forall(bytes, lambda other: (\n"
            "Implies(other == data, bytes_of_(other) is Result()), [[other == data]]))",
        ),
        doc="The value of a real bytestring.",
        assumes="equal bytestrings have the same value",
    ),
    Declaration("gamma", Kind.FUNCTION, typed(["term"]), "Bytes"),
    Declaration(
        "preimage",
        Kind.FUNCTION,
        typed(["data"], "Bytes"),
        "Term",
        ensures=("gamma(Result()) is data",),
        doc="Some term with these bytes. Nothing else is known of it, not even its sort.",
        assumes="γ is surjective",
    ),
    *(Declaration(test, Kind.FUNCTION, typed(["term"]), "bool") for test in SORT_TESTS.values()),
    Declaration("name_number", Kind.FUNCTION, typed(["term"]), "int", doc="Keeps names apart."),
)


def module(spec: Specification, names: Names) -> StubModule:
    declarations = (
        *_BASICS,
        *_constants(spec, names),
        *_functions(spec, names),
        *lemmas(spec, names).values(),
    )
    doc = "Terms, bytestrings, and the equations that hold of both."
    return StubModule("algebra", doc, ("contracts",), declarations)


def lemmas(spec: Specification, names: Names) -> dict[Equation, Declaration]:
    x, y, z = Var("x"), Var("y"), Var("z")
    laws = [*spec.equations, *commutativity(spec, x, y).values()]
    laws += [Equation(law.right, law.left) for law in associativity(spec, x, y, z).values()]
    return {law: _lemma(law, names) for law in dict.fromkeys(laws)}


def openings(spec: Specification, way: Term, printer: NaginiPrinter) -> Iterator[str]:
    """Yield the laws of the term's destructors that only a lemma gives, on bytestrings.

    Each is for the key that the term uses, and for any message.
    """
    placed = [law for laws in _place(spec.equations).values() for law, _ in laws]
    for applied in subterms(way):
        for law in spec.equations:
            left, keys = law.left, dict[Var, Term]()
            if law in placed or not (isinstance(left, App) and isinstance(applied, App)):
                continue
            built = next((arg for arg in left.args if isinstance(arg, App) and arg.args), None)
            if left.function != applied.function or not built or law.right not in variables(built):
                continue
            pairs = zip(left.args, applied.args, strict=True)
            if all(arg == built or matches(arg, given, keys) for arg, given in pairs):
                yield from _for_all(law, built, keys, printer)


def _for_all(
    law: Equation, trigger: Term, keys: Mapping[Var, Term], printer: NaginiPrinter
) -> Iterator[str]:
    free = [variable for variable in variables(trigger) if variable not in keys]
    if 0 < len(free) <= len(_BOUND):
        names = _BOUND[: len(free)]
        bound = {variable: Var(f"<{name}>") for variable, name in zip(free, names, strict=True)}
        inner = printer.naming(dict(zip(bound.values(), names, strict=True)))
        left, right, seen = (
            inner.term(substitute(each, {**keys, **bound}), as_bytes=True)
            for each in (law.left, law.right, trigger)
        )
        body = f"lambda {', '.join(names)}: ({left} is {right}, [[{seen}]])"
        yield call(f"Forall{len(free)}".removesuffix("1"), [*["Bytes"] * len(free), body])


def _constants(spec: Specification, names: Names) -> Iterator[Declaration]:
    for number, constant in enumerate(spec.constants):
        yield Declaration(
            names.constant(constant),
            Kind.FUNCTION,
            returns="Term",
            ensures=(
                f"{SORT_TESTS[constant.sort]}(Result()) and name_number(Result()) is {number}",
            ),
            doc=show(constant),
            assumes=f"{show(constant)} has its sort, and differs from the other constants",
        )


def _functions(spec: Specification, names: Names) -> Iterator[Declaration]:
    placed = _place(spec.equations)
    for function in spec.functions:
        name = names.function(function.name)
        laws = placed.get(function.name, [])
        terms, data = numbered(names, "t", function.arity), numbered(names, "b", function.arity)
        image = call(f"{name}B", (f"gamma({term})" for term in terms))
        yield Declaration(
            f"{name}B",
            Kind.FUNCTION,
            typed(data, "Bytes"),
            "Bytes",
            ensures=tuple(_on_result(names, *law, data, as_bytes=True) for law in laws),
            doc=f"{function.name}/{function.arity}, on bytestrings and on terms.",
        )
        yield Declaration(
            name,
            Kind.FUNCTION,
            typed(terms),
            "Term",
            ensures=(
                f"gamma(Result()) is {image}",
                *(_on_result(names, *law, terms) for law in laws),
                *_sum_is_natural(spec, function.name, terms),
            ),
            assumes=f"γ commutes with {function.name}",
        )


def _sum_is_natural(spec: Specification, function: str, terms: Sequence[str]) -> Iterator[str]:
    if spec.naturals and function in ("tplus", "tone"):
        natural = " and ".join(f"is_nat({term})" for term in terms) or "True"
        yield f"Implies({natural}, is_nat(Result()))"


def _place(equations: Sequence[Equation]) -> Mapping[str, list[tuple[Equation, App]]]:
    """The equations that each constructor can carry, with the subterm that is its result."""
    placed: dict[str, list[tuple[Equation, App]]] = {}
    mentions: dict[str, set[str]] = {}
    for equation in equations:
        bound = variables(equation.left, equation.right)
        for carrier in list(subterms(equation.left))[1:]:
            if not isinstance(carrier, App) or len(carrier.args) != len(bound):
                continue
            rest = [_replace(side, carrier) for side in (equation.left, equation.right)]
            others = {t.function for t in subterms(*rest) if isinstance(t, App)}
            covers = set(carrier.args) == set(bound)
            if covers and carrier.function not in _reachable(others, mentions):
                placed.setdefault(carrier.function, []).append((equation, carrier))
                mentions.setdefault(carrier.function, set()).update(others)
                break
    return placed


def _reachable(start: set[str], edges: Mapping[str, set[str]]) -> set[str]:
    seen: set[str] = set()
    while start:
        seen |= start
        start = {after for node in start for after in edges.get(node, ())} - seen
    return seen


def _replace(term: Term, carrier: App) -> Term:
    if term == carrier:
        return _RESULT
    if isinstance(term, App):
        return App(term.function, tuple(_replace(argument, carrier) for argument in term.args))
    return term


def _on_result(
    names: Names,
    equation: Equation,
    carrier: App,
    parameters: Sequence[str],
    as_bytes: bool = False,
) -> str:
    named: dict[Term, str] = dict(zip(variables(carrier), parameters, strict=True))
    printer = NaginiPrinter(names, names.scope()).naming({**named, carrier: "Result()"})
    return " is ".join(printer.term(side, as_bytes) for side in (equation.left, equation.right))


def _lemma(law: Equation, names: Names) -> Declaration:
    """State the law on terms. On bytestrings it follows, through `preimage`."""
    bound = variables(law.left, law.right)
    printer = NaginiPrinter(names, names.scope(bound))
    head = names.function(law.left.function) if isinstance(law.left, App) else "variable"
    return Declaration(
        names.fresh(f"equation_{head}"),
        Kind.EQUATION,
        typed(map(printer.variable, bound)),
        ensures=(f"{printer.term(law.left)} is {printer.term(law.right)}",),
        doc=show(law),
        assumes=f"{show(law)}, of terms and of bytestrings",
    )
