"""`controls`: evidence that each proof could have failed."""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from tamlink.checks import Diagnostic, Verdict
from tamlink.config.load import suggest
from tamlink.errors import InputError
from tamlink.evidence.record import Finding
from tamlink.keys import command_digest, file_digests
from tamlink.languages.base import Trap
from tamlink.languages.table import LANGUAGES
from tamlink.plan import coverage
from tamlink.plan.case import Case
from tamlink.plan.orders import Execution, Order
from tamlink.plan.programs import commands, mutant_of, program_of
from tamlink.plan.stages import original, reachable
from tamlink.plan.stages.verify import code_findings, verification
from tamlink.plan.steps import Judgement, Step, Work, known, worst_first
from tamlink.report.text import plural
from tamlink.tamarin.output import attack

VACUITY = "vacuity"


def steps(case: Case) -> Iterator[Step]:
    def step(subject: str, name: str, needs: str, slow: bool = False) -> partial[Step]:
        task = f"controls:{case.name}:{subject}:{name}"
        return partial(
            Step,
            task,
            "controls",
            case.name,
            subject,
            needs=(needs,),
            expected=Verdict.FAILED,
            slow=slow,
        )

    yield from reachable.steps(case)
    yield from original.steps(case)
    for name, attacked in case.config.model.mutants.items():
        prepare = partial(_model_mutant, case, name)
        yield step("model", name, f"check:{case.name}", attacked.slow)(prepare)
    for subject, code in case.config.implementations.items():
        if code.expect == "verified":
            verify = f"verify:{case.name}:{subject}"
            yield step(subject, VACUITY, verify)(partial(_vacuity, case, subject))
            for name, mutant in code.mutants.items():
                prepare = partial(_mutant, case, subject, name)
                yield step(subject, name, verify, mutant.slow)(prepare)


def _mutant(case: Case, subject: str, name: str) -> Work:
    task = f"controls:{case.name}:{subject}:{name}"
    work = verification(case, subject, mutant_of(case, subject, name), task, faulty=True)

    def judge(runs: Sequence[Execution]) -> Judgement:
        # What the patch leaves alone was verified with the implementation, and is its cost.
        unchanged = {
            id(run)
            for order, run in zip(work.orders, runs, strict=True)
            if command_digest(order.check.command) in commands(case, subject)
        }
        judgement = work.judge(runs)
        assert isinstance(judgement, Judgement)
        return replace(judgement, runs=[run for run in judgement.runs if id(run) not in unchanged])

    return replace(work, judge=judge)


def _model_mutant(case: Case, name: str) -> Work:
    lemma = case.config.model.mutants[name].lemma
    proofs = case.mutant_proofs(name)
    attackable = [each.name for each in proofs.model.theory.lemmas if not each.exists_trace]
    if lemma not in attackable:
        at = case.at("model", "mutants", name, "lemma")
        raise InputError(f"there is no all-traces lemma `{lemma}`", at, suggest(lemma, attackable))

    def judge(runs: Sequence[Execution]) -> Judgement:
        reading = runs[0].reading
        if reading.verdict is Verdict.VERIFIED:
            return Judgement(reading.verdict, f"Tamarin finds no attack on {lemma}", runs=runs)
        trace = attack(runs[0].outcome, lemma)
        return Judgement(reading.verdict, f"{lemma}: {reading.reason}", runs=runs, attack=trace)

    task = f"controls:{case.name}:model:{name}"
    return Work(judge, (Order(proofs.lemma(lemma), case.limits_of(lemma), task),), lemma)


def _vacuity(case: Case, subject: str) -> Work:
    code, program = case.config.implementations[subject], program_of(case, subject)
    probes = LANGUAGES[code.verifier].probes(program)
    traps = list(dict.fromkeys(trap for probe in probes for trap in probe.traps))
    if not traps:
        return Work(known(Judgement(Verdict.ERROR, "there is no place for a false assertion")))

    def judge(runs: Sequence[Execution]) -> Judgement:
        for run in (ordered := worst_first(runs)):
            if run.reading.verdict not in (Verdict.FAILED, Verdict.VERIFIED):
                return Judgement(run.reading.verdict, run.reading.reason, runs=ordered)
        passed: list[Trap] = []
        for probe, run in zip(probes, runs, strict=True):
            rejected = {each.at for each in run.reading.diagnostics}
            passed += [trap for trap in probe.traps if trap.at not in rejected]
        judgement = _not_rejected(case, subject, passed) if passed else _taken(case, subject, traps)
        return replace(judgement, runs=runs)

    task = f"controls:{case.name}:{subject}:{VACUITY}"
    orders = tuple(Order(probe.check, program.limits, f"{task} {probe.name}") for probe in probes)
    return Work(judge, orders, file_digests(program.files))


def _not_rejected(case: Case, subject: str, traps: Sequence[Trap]) -> Judgement:
    """Return the verdict on probes in which these lines passed."""
    source = case.config.implementations[subject].source
    # Contracts that conflict let every call pass too, so they are the cause to name.
    traps = [trap for trap in traps if not trap.unbound] or traps
    place = posixpath.join(source, str(traps[0].origin))
    reason = f"vacuous: false is not rejected after {place}; its contracts or axioms conflict"
    message = "a false assertion here is not rejected"
    if traps[0].unbound:
        reason = f"{place}: the contract of {traps[0].unbound} lets any bytes out"
        message = (
            "this contract uses up an output permission, but accepts bytes that are not its term. "
            "Require that each argument which is sent is γ of the term"
        )
    diagnostics = [Diagnostic(trap.origin, message) for trap in traps]
    findings = code_findings(source, program_of(case, subject), list(dict.fromkeys(diagnostics)))
    return Judgement(Verdict.VERIFIED, reason, findings)


def _taken(case: Case, subject: str, traps: Sequence[Trap]) -> Judgement:
    """Return the verdict on probes that were all rejected, and so were all reached."""
    role = case.spec().role(case.config.implementations[subject].role)
    rules = [step.rule for step in role.steps]
    if not (taken := {trap.rule for trap in traps}.intersection(rules)):
        at = case.at("implementations", subject)
        message = (
            f"the code takes none of the rules of {role.name} ({', '.join(rules)}), and such code "
            "meets any I/O specification. Call each rule's step where the code carries it out"
        )
        findings = (Finding(file=at.file, line=at.line, message=message),)
        return Judgement(Verdict.INCONCLUSIVE, f"{at}: {message}", findings)
    calls = sum(bool(trap.unbound) for trap in traps)
    reason = f"all {len(traps) - calls} false assertions rejected"
    reason += f", and {plural(calls, 'call')} with arbitrary bytes" if calls else ""
    covered, uncovered = coverage.of_rules(case, subject, taken)
    return Judgement(Verdict.FAILED, reason, covered=covered, uncovered=uncovered)
