"""What people do without tamlink: each prover on the whole of its input, with its own defaults."""

import dataclasses
import json
import os
import re
import shutil
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tamlink.checks import Check, Command, Verdict
from tamlink.config.load import suggest
from tamlink.keys import command_digest
from tamlink.languages.go import commands as gobra
from tamlink.languages.go.module import GoModule
from tamlink.languages.python.adapter import by_hand as by_hand_in_python
from tamlink.languages.table import LANGUAGES
from tamlink.plan.case import Case
from tamlink.plan.plan import Plan
from tamlink.plan.programs import program_of
from tamlink.runners.job import Job, Outcome
from tamlink.study.bench.data import TextEdit, Workload
from tamlink.study.bench.lab import Lab
from tamlink.study.bench.measure import NotMeasured, Trial, ended, last_words, run_in, sample
from tamlink.tamarin.commands import TOOL
from tamlink.tools.tool import Missing, Tool
from tamlink.toolset import toolbox

PEER = "batch-tamarin"
PEER_VARIABLE = "BATCH_TAMARIN"
_LEMMA = re.compile(r"^ +(\S+) \((?:all-traces|exists-trace)\): (\w+)", re.MULTILINE)
_MEANINGS = {"verified": Verdict.VERIFIED, "falsified": Verdict.FAILED}

Reader = Callable[[Outcome], Trial]


def case_of(project: Plan, subject: Workload) -> Case:
    case = project.cases.get(subject.case_name)
    if case is None:
        raise NotMeasured(f"no case `{subject.case}`; {suggest(subject.case, project.cases)}")
    for name in set(subject.implementations) - set(known := case.config.implementations):
        raise NotMeasured(f"no implementation `{name}`; {suggest(name, known)}")
    return case


def by_hand(lab: Lab, subject: Workload, edit: TextEdit | None = None) -> list[Trial]:
    """Time the model, then each role. One run serves every row that has the same input."""
    with lab.opened(subject, None if edit and edit.same_meaning else edit) as project:
        case = case_of(project, subject)
        commands = [_model(case)] if subject.model else []
        commands += [each for name in subject.implementations for each in _role(case, name)]
        tools = [_tool(project, command.tool) for command, _ in commands]
    parts = [
        lab.once(command_digest(command), partial(_run, lab, tool, command, read))
        for tool, (command, read) in zip(tools, commands, strict=True)
    ]
    return [_together(trials) for trials in zip(*parts, strict=True)]


def _together(trials: tuple[Trial, ...]) -> Trial:
    verdicts: dict[str, str] = {}
    for trial in trials:
        for task, verdict in trial.verdicts.items():
            if verdicts.get(task, Verdict.VERIFIED) == Verdict.VERIFIED:
                verdicts[task] = verdict
    notes = tuple(note for trial in trials for note in trial.notes)
    return Trial(sample(*(trial.sample for trial in trials)), verdicts, notes)


def _tool(project: Plan, name: str) -> Tool:
    tool = toolbox(project.config.tools, Path.cwd(), print).find(name)
    if isinstance(tool, Missing):
        raise NotMeasured(f"{name} was not found")
    return tool


def _run(lab: Lab, tool: Tool, command: Command, read: Reader) -> list[Trial]:
    argv, env = (*tool.argv, *command.args), {**command.env, **tool.env}
    limits = lab.limits(theirs=True)
    job = Job(argv, command.files, command.executable, env, limits, command.collect)
    return lab.repeated(
        lambda: read(ended(tool.name, tool.runner.run(job, None, threading.Event())))
    )


def _model(case: Case) -> tuple[Command, Reader]:
    proofs = case.proofs()
    files = {**proofs.support, proofs.file: proofs.model.text().encode()}
    args = (proofs.file, "--prove", *proofs.options)

    def read(outcome: Outcome) -> Trial:
        _, found, summary = outcome.output.rpartition("summary of summaries:")
        if outcome.exit_code or not found:
            raise NotMeasured(f"Tamarin gave no summary: {last_words(outcome)}")
        verdicts = {
            f"prove:{case.name}:{lemma}": str(_MEANINGS.get(word, Verdict.INCONCLUSIVE))
            for lemma, word in _LEMMA.findall(summary)
        }
        notes = ["By hand, Tamarin gave a well-formedness warning."] * ("WARNING" in summary)
        if re.search(r"Derivation checks timed out", outcome.output):
            notes = ["By hand, Tamarin gave up its derivation check, which tamlink completes."]
        return Trial(sample(outcome), verdicts, tuple(notes))

    return Command(TOOL, args, files, frozenset(proofs.support)), read


def _role(case: Case, name: str) -> list[tuple[Command, Reader]]:
    program, task = program_of(case, name), f"verify:{case.name}:{name}"
    kind = case.config.implementations[name].verifier

    def read_check(check: Check, outcome: Outcome) -> Trial:
        return Trial(sample(outcome), {task: str(check.read(outcome).verdict)})

    def read_gobra(outcome: Outcome) -> Trial:
        said = re.findall(r"Gobra (?:has )?found (no|\d+) error", outcome.output)
        counts = [int(count.replace("no", "0")) for count in said]
        if not counts or (outcome.exit_code and not any(counts)):
            raise NotMeasured(f"Gobra gave no answer: {last_words(outcome)}")
        verdict = Verdict.FAILED if any(counts) else Verdict.VERIFIED
        return Trial(sample(outcome), {task: str(verdict)})

    if kind == "nagini":
        whole = by_hand_in_python(program)
        return [(whole.command, partial(read_check, whole))]
    if kind != "gobra":  # this verifier gets the whole role from tamlink too
        return [(c.command, partial(read_check, c)) for c in LANGUAGES[kind].checks(program)]
    module = GoModule(program)
    tuned = gobra.command(module, gobra.own_packages(module), {"GobraChopper.conf": None})
    at = tuned.args.index("--chop")
    plain = dataclasses.replace(tuned, args=tuned.args[:at] + tuned.args[at + 2 :], env={})
    return [(plain, read_gobra)]


def _peer_failure(path: Path) -> str:
    task = json.loads(path.read_bytes())
    said = " ".join(" ".join(task.get("last_stderr_lines", ())).split())[-300:]
    return f"{PEER}'s task {path.stem} ended with code {task.get('return_code')}: {said}"


def peer(lab: Lab, subject: Workload) -> list[Trial]:
    """Time batch-tamarin. It is under the GPL, so it is only run, as a program of its own."""
    program = shutil.which(os.environ.get(PEER_VARIABLE) or PEER)
    if program is None:
        raise NotMeasured(f"{PEER} is not on PATH, and {PEER_VARIABLE} does not name it")
    with lab.opened(subject) as project:
        case, tool = case_of(project, subject), _tool(project, TOOL)
        command, proofs = _model(case)[0], case.proofs()
    if len(tool.argv) > 1 or not os.path.isfile(tool.argv[0]):
        raise NotMeasured(f"{PEER} needs a Tamarin that is one program on this machine")
    memory_gb = max(1, lab.machine.memory_mb >> 10)
    recipe = {
        "config": {
            "global_max_cores": lab.machine.cores,
            "global_max_memory": memory_gb,
            "default_timeout": round(lab.limits(theirs=True).timeout_s),
            "output_directory": "results",
        },
        "tamarin_versions": {"ours": {"path": tool.argv[0]}},
        "tasks": {
            "model": {
                "theory_file": proofs.file,
                "tamarin_versions": ["ours"],
                "output_file_prefix": "model",
                "tamarin_options": list(proofs.options),
                # A lemma on each core. By default it would give one lemma four cores and 16 GB.
                "resources": {"max_cores": 1, "max_memory": max(1, memory_gb // lab.machine.cores)},
            }
        },
    }

    def run() -> Trial:
        files = {**command.files, "recipe.json": json.dumps(recipe).encode()}
        folder = lab.folder(files, sorted(command.executable))
        env = {**tool.env, "HOME": str(folder)}  # it keeps its cache there
        argv = (os.path.abspath(program), "run", "recipe.json")
        outcome = ended(PEER, run_in(folder, argv, env, lab.limits(theirs=True)))
        answers = [json.loads(p.read_bytes()) for p in folder.glob("results/success/*.json")]
        if not answers:
            raise NotMeasured(f"{PEER} proved nothing: {last_words(outcome)}")
        verdicts = {f"prove:{case.name}:{name}": "no answer" for name in proofs.names}
        for answer in answers:
            for word, verdict in _MEANINGS.items():
                lemmas = answer.get(f"{word}_lemma", ())
                verdicts |= {f"prove:{case.name}:{name}": str(verdict) for name in lemmas}
        failures = sorted(folder.glob("results/failed/*.json"))
        return Trial(sample(outcome), verdicts, tuple(map(_peer_failure, failures)))

    home = lab.folder()
    version = lab.command(home, (os.path.abspath(program), "--version"), HOME=str(home)).output
    lab.tools[PEER] = next(iter(re.findall(r"\d+\.\d[\w.]*", version)), "")
    return lab.repeated(run)
