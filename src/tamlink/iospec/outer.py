"""Formats that may overlap others, because they stand only at the outside of messages.

Section 4.3.2 derives the pattern requirement from disjoint formats. Untagged ones, such as Noise's,
are not disjoint, so for them it is assumed, as section 4.3.5 allows. That is reasonable only where
a tag would protect nothing. Whoever holds a message can cut its outer format anew, with or without
a tag. Below a hash, a cipher or a signature, or between two facts, an overlap would be an attack
that the model does not have.
"""

from collections.abc import Collection, Iterator

from tamlink.errors import Location
from tamlink.iospec.algebra import Algebra
from tamlink.iospec.violation import Condition, Violation
from tamlink.model.terms import App, Term, action_names, arguments, subterms, terms_of
from tamlink.model.theory import Rule, Theory

OVERLAP_REMEDY = (
    "start the two with different tags; or, if a standard fixes the bytes and the format stands "
    "only at the outside of messages, start its layout with `outer`"
)


def assumption(name: str) -> str:
    """Return the ledger's entry for an outer format."""
    return (
        f"The outer format `{name}` is not shown to be disjoint from others, so its pattern "
        "requirement is assumed and not derived (section 4.3.5): bytes that the attacker cuts anew "
        "count as values of the attacker's own. tamlink has checked that the format is injective, "
        "and stands only at the outside of messages."
    )


def violations(theory: Theory, algebra: Algebra, name: str) -> Iterator[Violation]:
    """Yield each use of the outer format at a place where an overlap could matter."""
    transparent = _transparent(theory, algebra)
    if name not in transparent:
        yield Violation(
            "",
            theory.at,
            Condition.LAYOUTS,
            f"anyone can build and read the outer format {name}, but not in the model",
            f"make it public, and project each argument: `{name}1({name}(x, ...)) = x`",
        )
        return
    # A projection reads any term as the format, wherever that came from.
    symbols = {name}
    for equation in algebra.equations:
        match equation.left:
            case App(head, (App(function, args),)) if function == name and equation.right in args:
                symbols.add(head)
            case _ if _mentions({name}, equation.left, equation.right):
                yield _inside(name, "an equation that is no projection", "", equation.at)
    for each in theory.restrictions:
        if _mentions(symbols, *terms_of(each.formula)):
            yield _inside(name, f"restriction {each.name}", each.name, each.at)
    restricted = {action for each in theory.restrictions for action in action_names(each.formula)}
    for rule in theory.rules:
        for place, term in _protected(rule, transparent, restricted):
            if _mentions(symbols, term):
                yield _inside(name, f"{place} of rule {rule.name}", rule.name, rule.at)


def _inside(name: str, place: str, rule: str, at: Location) -> Violation:
    return Violation(
        rule,
        at,
        Condition.LAYOUTS,
        f"the outer format {name} is used in {place}, where its bytes could pass for another's",
        "use its arguments there; or give the format a tag, and remove `outer`",
    )


def _transparent(theory: Theory, algebra: Algebra) -> set[str]:
    """Return the symbols that the attacker can apply, and take apart again."""
    public = {function.name for function in theory.functions if not function.private}
    readable = set()
    for equation in algebra.equations:
        match equation.left:
            case App(head, (App(function, args),)) if head in public and equation.right in args:
                general = len(set(args)) == len(args) and not any(isinstance(a, App) for a in args)
                if general:
                    readable.add((function, args.index(equation.right)))
    found = set()
    for each in theory.functions:
        if all((each.name, index) in readable for index in range(each.arity)):
            found.add(each.name)
    return (found & public) - algebra.reducible


def _protected(
    rule: Rule, transparent: Collection[str], restricted: Collection[str]
) -> Iterator[tuple[str, Term]]:
    """Yield the rule's terms that decide a run and are not at the outside of a message."""
    for fact in (*rule.premises, *rule.conclusions):
        pending = list(fact.args)
        while pending:
            term = pending.pop()
            if fact.name not in ("In", "Out"):
                yield f"the fact {fact.name}", term
            elif isinstance(term, App) and term.function in transparent:
                pending += term.args
            elif isinstance(term, App):
                yield f"an application of {term.function}", term
    guarded = [action for action in rule.actions if action.name in restricted]
    for term in (*arguments(guarded), *terms_of(*rule.embedded)):
        yield "a guard", term


def _mentions(symbols: Collection[str], *terms: Term) -> bool:
    return any(isinstance(term, App) and term.function in symbols for term in subterms(*terms))
