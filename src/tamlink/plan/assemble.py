"""Puts a run's results together into its report."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from tamlink.errors import InputError
from tamlink.evidence import record
from tamlink.evidence.claims import Premises, claims
from tamlink.evidence.ledger import prover_versions
from tamlink.model.show import show
from tamlink.plan.case import Case
from tamlink.plan.plan import Plan
from tamlink.plan.programs import claimed
from tamlink.report.chart import chart


class Remarks(Protocol):
    """What a step adds to the report besides its result."""

    @property
    def ledger(self) -> tuple[record.LedgerEntry, ...]: ...
    @property
    def statistics(self) -> tuple[record.Statistics, ...]: ...


class CaseSummary(record.Record):
    """What the report needs to know of a case, whatever its results."""

    described: record.CaseRecord
    premises: Premises | None
    """None for a case that makes no claim."""


def assemble(
    plan: Plan,
    summaries: Sequence[CaseSummary],
    results: Mapping[str, record.Result],
    remarks: Mapping[str, Remarks],
    header: record.Report,
    obstacles: Sequence[str],
) -> record.Report:
    """Return the header with the results, claims and ledger. `obstacles` stop every claim."""
    ordered = tuple(results[name] for name in plan.steps if name in results)
    done = [remarks[name] for name in plan.steps if name in remarks]
    made: list[record.Claim] = []
    for premises in filter(None, (each.premises for each in summaries)):
        made += claims(replace(premises, obstacles=(*obstacles, *premises.obstacles)), results)
    update = {
        "not_run": tuple(name for name in plan.steps if name not in results),
        "cases": tuple(each.described for each in summaries),
        "results": ordered,
        "claims": tuple(made),
        "ledger": (*(entry for each in done for entry in each.ledger), *prover_versions(ordered)),
        "statistics": tuple(row for each in done for row in each.statistics),
    }
    return header.model_copy(update=update)


def summarize(plan: Plan, case: Case) -> CaseSummary:
    premises = None
    with contextlib.suppress(InputError):  # `check` has reported it
        premises = None if case.is_original else _premises(plan, case)
    return CaseSummary(described=_describe(case), premises=premises)


def _premises(plan: Plan, case: Case) -> Premises:
    proofs, conformity = case.proofs(), case.format()
    lemmas = case.claimed_lemmas()
    outside = ("the model is not in the paper's format",) if conformity.violations else ()
    reachable = f"controls:{case.name}:reachable"
    return Premises(
        case.name,
        {each.name: proofs.helpers(each.name) for each in lemmas},
        conformity.roles,
        {name: case.config.implementations[name].role for name in claimed(case)},
        tuple(restriction.name for restriction in conformity.acknowledged),
        outside,
        frozenset(each.name for each in lemmas if "sources" in each.attributes),
        (reachable,) if reachable in plan.steps else (),
    )


def _describe(case: Case) -> record.CaseRecord:
    known: dict[str, object] = {}
    with contextlib.suppress(InputError):
        theory = case.model().theory
        known["lemmas"] = tuple(
            record.LemmaText(
                name=each.name,
                formula=show(each.formula) if each.formula else "",
                file=each.at.file,
                line=each.at.line,
                exists_trace=each.exists_trace,
                skipped=case.settings(each.name).skip,
            )
            for each in theory.lemmas
        )
        known["roles"] = case.format().roles
        known["chart"] = chart(theory, case.spec())
    implementations = tuple(
        record.ImplementationRecord(
            name=name, role=code.role, verifier=code.verifier, source=code.source
        )
        for name, code in case.config.implementations.items()
    )
    outline = record.CaseRecord(
        name=case.name, model=case.config.model.file, implementations=implementations
    )
    return outline.model_copy(update=known)
