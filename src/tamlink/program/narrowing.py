"""The form that a rule's inputs must have for its guards to hold, and its destructors to succeed.

`verify(s, m, p) = true` holds if `s` is `sign(m, k)` and `p` is `pk(k)`. A test can make up such a
message. This finds one solution, by the first equation that fits; a run checks the guards again.
"""

from collections.abc import Iterator

from tamlink.iospec.spec import ProtocolStep, Specification
from tamlink.model.terms import (
    App,
    Equal,
    Term,
    Var,
    arguments,
    positions,
    replace_at,
    substitute,
    unifier,
    variables,
)
from tamlink.program.guards import conjuncts

_MOST_STEPS = 64


def solution(spec: Specification, step: ProtocolStep) -> dict[Var, Term]:
    """Return a term for each variable that has to have some form. Empty if none is found."""
    parts = [part for guard in step.guards for part, holds in conjuncts(guard, True) if holds]
    equalities = [part for part in parts if isinstance(part, Equal)]
    left = App("", tuple(each.left for each in equalities))
    right = App("", tuple(each.right for each in equalities))
    # The variables ride along, so that each substitution reaches them too.
    goal: Term = App("", (left, right, App("", step.variables), *arguments(step.conclusions)))
    for serial in range(1, _MOST_STEPS):
        if not (narrowed := next(_narrowed(spec, goal, serial), None)):
            break
        goal = narrowed
    assert isinstance(goal, App)
    values, forms = unifier(goal.args[0], goal.args[1]), goal.args[2]
    assert isinstance(forms, App)
    if values is None:
        return {}
    found = zip(step.variables, (substitute(form, values) for form in forms.args), strict=True)
    return {variable: form for variable, form in found if form != variable}


def _narrowed(spec: Specification, goal: Term, serial: int) -> Iterator[Term]:
    """Yield the goal after one destructor has been made to apply, the innermost first."""
    destructions = [each for each in spec.equations if _is_destruction(spec, each.left)]
    heads = {each.left.function for each in destructions if isinstance(each.left, App)}
    for position, part in reversed([each for each in positions(goal) if each[1].function in heads]):
        for equation in destructions:
            # No variable of a model has a negative index.
            apart = {v: Var(v.name, v.sort, -serial) for v in variables(equation.left)}
            values = unifier(substitute(equation.left, apart), part)
            if values is not None:
                result = substitute(equation.right, apart)
                yield substitute(replace_at(goal, position, result), values)


def _is_destruction(spec: Specification, left: Term) -> bool:
    algebraic = (*spec.associative_commutative, "exp", "inv", "pmult", "em")
    return isinstance(left, App) and left.function not in algebraic
