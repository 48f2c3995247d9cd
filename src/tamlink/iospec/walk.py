"""Walks over terms, facts and formulas. Each goes left to right, which fixes argument orders."""

from collections.abc import Iterable, Iterator, Mapping

from tamlink.model.show import show
from tamlink.model.terms import (
    App,
    Connective,
    Equal,
    Fact,
    Formula,
    Happens,
    Not,
    Quantified,
    Relation,
    Term,
    Var,
)


def subterms(*terms: Term) -> Iterator[Term]:
    stack = list(reversed(terms))
    while stack:
        term = stack.pop()
        yield term
        if isinstance(term, App):
            stack.extend(reversed(term.args))


def variables(*terms: Term) -> tuple[Var, ...]:
    """Each once, by first occurrence."""
    return tuple(dict.fromkeys(term for term in subterms(*terms) if isinstance(term, Var)))


def arguments(facts: Iterable[Fact]) -> list[Term]:
    return [term for fact in facts for term in fact.args]


def substitute(term: Term, values: Mapping[Var, Term]) -> Term:
    match term:
        case Var():
            return values.get(term, term)
        case App(function, args):
            return App(function, tuple([substitute(arg, values) for arg in args]))
        case _:
            return term


def subformulas(formula: Formula) -> Iterator[Formula]:
    stack = [formula]
    while stack:
        yield (part := stack.pop())
        match part:
            case Not(body) | Quantified(_, _, body):
                stack.append(body)
            case Connective(_, left, right):
                stack += (right, left)


def terms_of(*formulas: Formula) -> list[Term]:
    terms: list[Term] = []
    for formula in formulas:
        for part in subformulas(formula):
            match part:
                case Equal(left, right):
                    terms += (left, right)
                case Happens(Fact(_, args)) | Relation(_, args):
                    terms += args
    return terms


def brief(x: Term | Fact | Formula, width: int = 60) -> str:
    """For a message: with `let` expanded, a term can fill pages."""
    text = " ".join(show(x).split())
    return text if len(text) <= width else f"{text[: width - 3]}..."


def listing(names: Iterable[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last
