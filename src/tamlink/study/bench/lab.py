"""Copies of the project in a temporary folder, and the real command run on them."""

import contextlib
import itertools
import json
import math
import os
import shutil
import sys
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import TypeVar, cast

from tamlink.atomic import write_atomically
from tamlink.engine import machine
from tamlink.evidence.record import Report
from tamlink.evidence.reports import read_report
from tamlink.evidence.store import STATE, Shelf, unpack
from tamlink.evidence.withdrawal import REPORTS
from tamlink.plan.plan import DEFAULT_FILE, Plan, make_plan
from tamlink.plan.snapshot import NOT_SOURCE, Snapshot
from tamlink.runners.job import Files, Limits, Outcome
from tamlink.study.bench import sources
from tamlink.study.bench.data import FILE, Released, TextEdit, Workload
from tamlink.study.bench.measure import NotMeasured, Trial, ended, last_words, run_in, sample
from tamlink.study.bench.watching import watching
from tamlink.study.paper import artifact
from tamlink.study.paper import data as paper

Value = TypeVar("Value")
TAMLINK = (sys.executable, "-m", "tamlink")
DOIT = (sys.executable, "-X", "utf8", "-m", "doit")
"""The last line of `./doit`. The script itself would make an environment in each copy."""
LOCAL = {"TAMLINK_CLUSTER": "", "GITHUB_ACTIONS": "", "GITHUB_STEP_SUMMARY": ""}


@dataclass(frozen=True, kw_only=True)
class Ran(Trial):
    report: Report
    jobs: Sequence[str] = field(default_factory=list)
    """The checks that were run, and not taken from the cache."""
    jobs_cpu_s: float = 0
    """Of all jobs in the cache afterwards."""


class Lab:
    def __init__(self, file: Path, base: Path, repeat: int, timeout_s: float) -> None:
        self.file, self.repeat, self._base = Path(file.name), repeat, base
        self.machine = machine.describe()
        self.deadline = math.inf
        """On the monotonic clock: no command runs past it."""
        self.patience_s = math.inf
        """How long a baseline may take, so that an endless one does not use up the budget."""
        self._timeout_s, self._project = timeout_s, file.parent
        self.tools: dict[str, str] = {}
        self._numbers = itertools.count()
        self._memo: dict[Hashable, object] = {}
        self._root = self._copy(file.parent, with_state=False)

    def limits(self, theirs: bool = False) -> Limits:
        left_s = max(1, self.deadline - time.monotonic())
        timeout_s = min(self._timeout_s, left_s, self.patience_s if theirs else math.inf)
        return Limits(timeout_s, self.machine.memory_mb, self.machine.cores)

    def once(self, key: Hashable, work: Callable[[], Value]) -> Value:
        """Do the work only for the first row that needs it. Later ones get its value or failure."""
        if key not in self._memo:
            try:
                self._memo[key] = work()
            except NotMeasured as reason:
                self._memo[key] = reason
        if isinstance(known := self._memo[key], NotMeasured):
            raise known
        return cast(Value, known)

    def repeated(self, work: Callable[[], Value]) -> list[Value]:
        return [work() for _ in range(self.repeat)]

    def folder(self, files: Files | None = None, executable: Sequence[str] = ()) -> Path:
        folder = self._base / str(next(self._numbers))
        folder.mkdir()
        for name, content in (files or {}).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o755 if name in executable else 0o644)
        return folder

    def pipeline(self, case: str, model: Mapping[str, object], **top: object) -> dict[str, bytes]:
        """Return the pipeline file of a project that has one model."""
        cases = {case: {"model": model}}
        return {str(self.file): json.dumps({"version": 1, **top, "cases": cases}).encode()}

    def source(self, subject: Workload) -> Path:
        """Return the subject's project as it was at the start. Nothing is run in it."""
        if commit := subject.release:
            return self.once(commit, lambda: sources.checkout(self._project, commit, self.folder()))
        if not subject.part:
            return self._root
        return self.once(("part", subject.part), lambda: self._paper_project(subject.part))

    @contextlib.contextmanager
    def opened(self, subject: Workload, edit: TextEdit | None = None) -> Iterator[Plan]:
        folder = self.source(subject)
        with contextlib.chdir(_edited(self._copy(folder), edit) if edit else folder):
            yield make_plan(self.file, Snapshot())

    def cold(self, subject: Workload) -> list[Ran]:
        """Run without results, stored proofs or timings. What is left warms the other rows."""

        def run() -> Ran:
            folder = self._copy(self.source(subject))
            ran = self._run(folder, subject)
            shutil.copytree(folder / STATE, self._shelf(subject) / STATE, dirs_exist_ok=True)
            return ran

        return self.once(("cold", _origin(subject), subject.selection), lambda: self.repeated(run))

    def warm(self, subject: Workload) -> Ran:
        """Bring the subject up to date. This run is in no figure."""
        key = ("warm", _origin(subject), subject.selection)
        return self.once(key, lambda: self._run(self._shelf(subject), subject))

    def unchanged(self, subject: Workload, edit: TextEdit | None = None) -> list[Ran]:
        """Time a run that follows another on the same files, which an edit may come before."""
        folder = self._shelf(subject)
        if edit:
            self.warm(subject)
            folder = _edited(self._copy(folder), edit)
        self._run(folder, subject)
        return self.repeated(lambda: self._run(folder, subject))

    def after(self, subject: Workload, edit: TextEdit) -> list[Ran]:
        _edited(self._copy(self.source(subject)), edit)  # a stale edit must cost no proof
        self.warm(subject)
        shelf = self._shelf(subject)
        return self.repeated(lambda: self._run(_edited(self._copy(shelf), edit), subject))

    def watched(self, subject: Workload, edits: Sequence[TextEdit]) -> list[Ran]:
        """Time the last of some edits under `--watch`. Each repeat starts it anew."""
        reduce(_edited, edits, self._copy(self.source(subject)))
        self.warm(subject)

        def run() -> Ran:
            folder = self._copy(self._shelf(subject))
            with watching(folder, self._argv(subject), LOCAL) as process:
                process.next_run(self.limits().timeout_s)
                for edit in edits:
                    before = _timings(folder)
                    _edited(folder, edit)
                    outcome = process.next_run(self.limits().timeout_s)
            return self._read(folder, subject, outcome, before)

        return self.repeated(run)

    def command(self, folder: Path, argv: Sequence[str], **env: str) -> Outcome:
        return ended(" ".join(argv[2:]), run_in(folder, argv, LOCAL | env, self.limits()))

    def _shelf(self, subject: Workload) -> Path:
        """Return the copy that is kept up to date. It starts from the project's own cache."""

        def make() -> Path:
            folder = self._copy(self.source(subject))
            if (self._project / STATE).is_dir() and not (subject.part or subject.release):
                with contextlib.suppress(shutil.Error):  # another run is writing to it
                    shutil.copytree(self._project / STATE, folder / STATE)
            return folder

        return self.once(("shelf", _origin(subject)), make)

    def _copy(self, origin: Path, with_state: bool = True) -> Path:
        def left_out(parent: str, names: list[str]) -> set[str]:
            outputs = {str(REPORTS)} if Path(parent) == origin else set()
            own = {name for name in names if Path(parent, name).resolve() == self._base}
            return {*NOT_SOURCE, *outputs, *own} - ({str(STATE)} if with_state else set())

        folder = self.folder()
        shutil.copytree(
            origin, folder, ignore=left_out, ignore_dangling_symlinks=True, dirs_exist_ok=True
        )
        return folder

    def _argv(self, subject: Workload) -> tuple[str, ...]:
        option = () if self.file == DEFAULT_FILE else ("-f", str(self.file))
        return (*(DOIT if subject.doit else (*TAMLINK, "run", *option)), *subject.selection)

    def _run(self, folder: Path, subject: Workload) -> Ran:
        before = _timings(folder)
        env = {}
        if isinstance(subject, Released):
            env["PYTHONPATH"] = sources.python_path(self.source(subject), subject.release)
        outcome = self.command(folder, self._argv(subject), **env)
        return self._read(folder, subject, outcome, before)

    def _read(
        self, folder: Path, subject: Workload, outcome: Outcome, before: Mapping[str, object]
    ) -> Ran:
        path = folder / REPORTS / "report.json"
        if outcome.exit_code not in (0, 1) or not path.exists():
            raise NotMeasured(f"tamlink exited with {outcome.exit_code}: {last_words(outcome)}")
        report = read_report(path)
        prefixes = tuple("" if name == "all" else f"{name}:" for name in subject.selection)
        own = [result for result in report.results if f"{result.task}:".startswith(prefixes)]
        lacking = [result.task for result in own if result.lacks_tool]
        if lacking and not subject.tasks:
            raise NotMeasured(f"{lacking[0]} lacks its tool")
        self.tools |= {r.tool.name: r.tool.version for r in own if r.log and r.tool.version}
        self.tools.pop("tamlink", None)
        wrong = [f"{r.task} ({r.verdict})" for r in own if not (r.as_expected or r.lacks_tool)]
        notes = [f"Not as expected: {', '.join(wrong)}."] if wrong else []
        notes += [f"Could not run here: {', '.join(lacking)}."] if lacking else []
        return Ran(
            sample(outcome),
            {result.task: str(result.verdict) for result in own},
            tuple(notes),
            report=report,
            jobs=sorted(name for name, now in _timings(folder).items() if before.get(name) != now),
            jobs_cpu_s=_cached_cpu_s(folder / STATE / "evidence"),
        )

    def _paper_project(self, name: str) -> Path:
        described = paper.load(self._root).artifact
        part = described.parts.get(name)
        if part is None or not part.model or not part.proofs:
            raise NotMeasured(f"{paper.FILE} has no model with a proof named {name}")
        snapshot = artifact.find(described)
        if not snapshot.parts:
            raise NotMeasured(f"the paper's artifact: {snapshot.note}")
        proof = next(iter(part.proofs.values()))
        model = {"file": part.model, **proof.model_dump(include={"options", "timeout", "memory"})}
        with contextlib.chdir(self._root):
            tools = make_plan(self.file, Snapshot()).config.model_dump(
                include={"tools"}, exclude_unset=True
            )
        files = {**snapshot.parts[name], **self.pipeline(name, model, **tools)}
        return self.folder(files, part.oracles)


def _origin(subject: Workload) -> Hashable:
    """Return what subjects must have in common to share a cache."""
    return subject.part, subject.release, isinstance(subject, Released)


def _edited(folder: Path, edit: TextEdit) -> Path:
    path = folder / edit.file
    text = path.read_bytes() if path.is_file() else b""
    if (count := text.count(edit.old.encode())) != 1:
        raise NotMeasured(f"the edit's `old` is in {edit.file} {count} times: correct {FILE}")
    write_atomically(path, text.replace(edit.old.encode(), edit.new.encode()))
    return folder


def _timings(folder: Path) -> dict[str, object]:
    """Return each check's stored timing, which changes whenever it runs, alone or in a batch."""
    path = folder / STATE / "timings.json"
    return dict(json.loads(path.read_bytes())["1"]) if path.exists() else {}


def _cached_cpu_s(folder: Path) -> float:
    """Return the CPU time of the cached jobs, each once, however many tasks share it."""
    names, shelf = os.listdir(folder) if folder.exists() else [], Shelf(folder)
    outcomes = (shelf.get(name.partition(".")[0], unpack) for name in names)
    return sum(outcome.cpu_s for outcome in outcomes if outcome)
