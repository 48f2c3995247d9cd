"""Which of a rule's values an eavesdropper on an honest run does not have."""

from collections.abc import Iterator

from tamlink.library.operations import Library
from tamlink.model.terms import Sort, Term, Var, variables
from tamlink.program.schedule import Run, Schedule
from tamlink.program.steps import Local, RuleCode, Store
from tamlink.program.values import Ground, sort_of


def secrets(
    rule: RuleCode, library: Library, schedule: Schedule
) -> Iterator[tuple[Local, Term, Ground]]:
    """Yield the secret ones of its variables and of what it stores, each with a value it takes."""
    stored = {value for step in rule.body if isinstance(step, Store) for value in step.values}
    for run in schedule.runs:
        for firing in run:
            if firing.rule.name != rule.step.rule:
                continue
            known = _overheard(run, library)
            for local, term in rule.meanings:
                is_kept = isinstance(term, Var) or local in stored
                if is_kept and firing.values.keys() >= set(variables(term)):
                    value = schedule.grounds.evaluate(term, firing.values)
                    yield from [] if _is_public(value, known) else [(local, term, value)]
            return


def _overheard(run: Run, library: Library) -> dict[Ground, bool]:
    pending = []
    for firing in run:
        sent = zip(firing.rule.conclusions, firing.made, strict=True)
        pending += [token.args[0] for fact, token in sent if fact.name == "Out"]
        pending += [token.args[0] for token in firing.taken.values() if token.maker is None]
    seen = {}
    while pending:
        seen[value := pending.pop()] = True
        opener = library.open(str(value.head))
        pending += value.args if opener and len(opener.inputs) == 1 else ()
    return seen


def _is_public(value: Ground, known: dict[Ground, bool]) -> bool:
    """Return whether the value can be built from what was overheard, and add it to `known`."""
    if value not in known:
        is_key = value.head == "pk" or (value.head == "exp" and not value.args[0].args)
        is_built = sort_of(value) is not Sort.FRESH and all(
            _is_public(a, known) for a in value.args
        )
        known[value] = is_key or is_built
    return known[value]
