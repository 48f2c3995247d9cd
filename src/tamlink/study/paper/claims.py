"""The artifact's own code through the whole pipeline: an ordinary run, in the edited copy."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

from tamlink import engine
from tamlink.evidence.record import Report
from tamlink.evidence.reports import read_report
from tamlink.evidence.withdrawal import withdraw
from tamlink.report.terminal import Display
from tamlink.report.text import plural
from tamlink.study.paper import copy
from tamlink.study.paper.artifact import ArtifactFiles
from tamlink.study.paper.data import Artifact, Proof
from tamlink.study.paper.formats import compiled_changes
from tamlink.study.paper.tables import ArtifactClaims

REPORTS = "artifact"
"""The folder of that run's reports, inside the project's."""


@dataclass(frozen=True)
class ArtifactRun:
    copy: copy.Copy
    report: Report

    @property
    def claims(self) -> ArtifactClaims:
        return ArtifactClaims(
            report=REPORTS,
            exit_code=self.report.exit_code,
            claims=tuple(self.report.counted),
            edits=self.copy.edits,
            recompiled=self.copy.recompiled,
            trusts=self.copy.trusts,
            limits=self.copy.limits,
        )

    def case_of(self, part: str, proof: Proof) -> str | None:
        """Return the case in which this run made that very proof of a model."""
        if proof.tool != "tamarin-prover" or any(part in edit.parts for edit in self.copy.edits):
            return None
        for name, case in self.copy.config.cases.items():
            model = case.model
            plain = not (model.lemmas or model.defines or model.variants or model.build)
            if plain and (model.file, model.options) == (f"{part}/{proof.target}", proof.options):
                return name
        return None

    def summary(self, reports: Path) -> str:
        counted = self.report.counted
        established = sum(claim.established for claim in counted)
        failed = " Its run failed." if self.report.exit_code else ""
        return (
            f"The paper's artifact: {established} of {plural(len(counted), 'claim')} established."
            f"{failed} Report: {reports / REPORTS / 'index.html'}"
        )


def forget(reports: Path) -> None:
    """Remove the reports of an earlier run on the artifact."""
    withdraw(copy.FOLDER / copy.PIPELINE, reports / REPORTS)


def run(
    artifact: Artifact, found: ArtifactFiles, options: engine.RunOptions, slow: bool
) -> ArtifactRun | None:
    """Run all of the copy's pipeline. Without an artifact, or a project for it, return None."""
    if not (artifact.project and found.parts):
        return None
    made = copy.make(Path(), artifact, found.parts)
    copy.write(made.files, copy.FOLDER)
    _announce(made, found.note)
    reports = (options.reports / REPORTS).absolute()
    own = replace(options, reports=reports, record=False, published=(), problems=[])
    with contextlib.chdir(copy.FOLDER):
        plan = engine.open_plan(Path(copy.PIPELINE), reports, no_cache=options.no_cache)
        code = engine.run(plan, plan.select(["all"], slow), own)
    report = read_report(reports / "report.json")
    return ArtifactRun(made, report.model_copy(update={"exit_code": code}))


def _announce(made: copy.Copy, origin: str) -> None:
    lines = [f"The paper's artifact. {origin} Its copy in {copy.FOLDER} has these edits:"]
    lines += [f"  {edit.count:>4}  {edit.name}: {edit.why}" for edit in made.edits]
    lines.append(compiled_changes(made.recompiled))
    display = Display()
    for line in (*lines, *made.limits):
        display.notify(line)
