"""What a claim says about an implementation, and what it leaves out, in the model's words."""

import posixpath
from collections.abc import Collection

from tamlink.iospec.spec import RoleSpec
from tamlink.languages.base import Audit, Returned
from tamlink.model.show import show
from tamlink.plan.case import Case
from tamlink.tamarin.premises import left_empty

Lines = tuple[str, ...]
MOST_PLACES = 3


def of_audit(case: Case, name: str, audit: Audit) -> tuple[Lines, Lines]:
    """Return what the entry point is shown to return, and what the proof does not cover."""
    code = case.config.implementations[name]
    role = case.spec().role(code.role)
    covered = tuple(f"{name} returns {_term(role, each)}" for each in audit.returns)
    places: dict[str, list[str]] = {}
    for gap in audit.uncovered:
        place = posixpath.normpath(posixpath.join(code.source, str(gap.at)))
        places.setdefault(gap.message, []).extend([place] if gap.at.file else [])
    uncovered = [f"{name}: {message}{_listed(at)}" for message, at in places.items()]
    if code.trusted:
        paths = ", ".join(posixpath.normpath(f"{code.source}/{path}") for path in code.trusted)
        what = "library and set-up code, written by hand"
        if code.library == "generated":  # `init` may have written it
            what = "set-up code, which is trusted"
        uncovered.append(f"{name}: the {what} ({paths})")
    return covered, tuple(uncovered)


def of_rules(case: Case, name: str, taken: Collection[str]) -> tuple[Lines, Lines]:
    """Return the role's rules that the code takes, and the others with what they leave empty."""
    steps = case.spec().role(case.config.implementations[name].role).steps
    covered = f"{name} takes {', '.join(step.rule for step in steps if step.rule in taken)}"
    if not (omitted := [step for step in steps if step.rule not in taken]):
        return (covered,), ()
    gap = f"{name}: it never takes {', '.join(f'{step.rule} ({step.at})' for step in omitted)}"
    if empty := left_empty(case.model().theory, [step.rule for step in omitted]):
        gap += f", which leaves {', '.join(empty)} empty"
    return (covered,), (gap,)


def _term(role: RoleSpec, returned: Returned) -> str:
    """Return the state's argument as the rules that lead to that state write it."""
    terms: dict[str, None] = {}
    for step in role.steps:
        for fact in step.conclusions:
            if fact.name == returned.state:
                terms[f"`{show(fact.args[returned.argument])}`"] = None
    named = f", as {returned.result}" if returned.result else ""
    return f"{' or '.join(terms) or f'argument {returned.argument}'} of `{returned.state}`{named}"


def _listed(places: list[str]) -> str:
    places = list(dict.fromkeys(places))
    more = f" and {len(places) - MOST_PLACES} more" if places[MOST_PLACES:] else ""
    return f" ({', '.join(places[:MOST_PLACES])}{more})" if places else ""
