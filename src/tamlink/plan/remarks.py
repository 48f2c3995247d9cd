"""What stands beside a model's results: its warnings, and its own entries in the ledger."""

from collections.abc import Iterator

from tamlink.config.lemmas import lemma_entries
from tamlink.iospec import outer
from tamlink.iospec.violation import Condition
from tamlink.languages.base import Assumption, Trust
from tamlink.plan import builds
from tamlink.plan.case import Case
from tamlink.tamarin.options import NO_DERIVATION_CHECK, accepted, value_of
from tamlink.tamarin.oracles import option_calls_oracle

MOST_LISTED = 10


def notes(case: Case) -> Iterator[str]:
    """Yield a warning for each thing that does less than it seems to."""
    declared = case.declared
    yield from case.model().remarks.warnings(declared.placed("defines"))
    if build := declared.config.build:
        printed = builds.result(declared, build, case.builds).warnings
        if printed:
            yield f"{declared.at('build')}: the build printed: {printed}"
    if skipped := [name for name in case.lemma_names() if case.settings(name).skip]:
        more = f" and {len(skipped) - MOST_LISTED} more" if skipped[MOST_LISTED:] else ""
        yield f"{case.name}: skipped, and so not proved: {', '.join(skipped[:MOST_LISTED])}{more}."
    yield from _idle_oracle(case)
    if not case.config.implementations:
        yield from _violations(case)


def _idle_oracle(case: Case) -> Iterator[str]:
    shared = case.config.model.options
    chosen = [shared, *(entry.config.options for entry in lemma_entries(case.config.model))]
    named = any(value_of("--oraclename", options) for options in chosen)
    if named and not any(map(option_calls_oracle, chosen)):
        at = case.declared.at("options")
        yield f"{at}: `--oraclename` has no effect without `--heuristic=O` or `--heuristic=o`."


def _violations(case: Case) -> Iterator[str]:
    """Yield what code will run into, if the model has roles and so is meant to get some."""
    result = case.format()
    if (result.roles or case.config.model.roles) and not case.is_original:
        for each in result.violations[:MOST_LISTED]:
            yield f"{each.at}: code cannot be linked yet: {each.message}. Remedy: {each.remedy}."
        if more := len(result.violations[MOST_LISTED:]):
            yield f"{case.name}: {more} more violations of the format; `tamlink check` lists all."


def assumptions(case: Case) -> Iterator[Assumption]:
    """Yield an entry for each check that the case or its model turns off."""
    for name, layout in case.layouts().items():
        if layout.outer:
            at = case.at("model", "formats", name)
            yield Assumption(Trust.PATTERN, outer.assumption(name), at)
    for option, at in case.declared.placed("options"):
        if accepted([(option, at)]) == (NO_DERIVATION_CHECK,):
            yield Assumption(Trust.FLAG, f"tamarin-prover {NO_DERIVATION_CHECK}", at)
    for rule in case.model().theory.rules:
        if "no_derivcheck" in rule.attributes:
            what = f"[no_derivcheck]: nothing checks that {rule.name} can derive its variables"
            yield Assumption(Trust.FLAG, what, rule.at)
    for at in case.model().remarks.convergent:
        if any(each.condition is Condition.EQUATIONS for each in case.format().violations):
            checked = "tamlink could not show that they terminate and are confluent"
        else:
            checked = "tamlink has checked that they terminate and are confluent"
        what = (
            f"equations [convergent]: Tamarin takes the author's word for them. {checked}; "
            "nothing checks that they have the finite variant property"
        )
        yield Assumption(Trust.FLAG, what, at)
