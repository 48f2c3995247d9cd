"""The adapter for Gobra, the verifier for Go. It implements `provers.verifier.Verifier`."""

import os
import posixpath

from tamlink.backends import gobra as backend
from tamlink.iospec.spec import Specification
from tamlink.provers.base import Check, Command
from tamlink.provers.gobra import auditing, units, vacuity
from tamlink.provers.gobra.module import Module, module_path
from tamlink.provers.verifier import Audit, Probe, Program
from tamlink.runners.job import Files


def render(spec: Specification, sources: Files, generated_dir: str) -> dict[str, str]:
    return backend.render(spec, posixpath.normpath(f"{module_path(sources)}/{generated_dir}"))


def audit(program: Program) -> Audit:
    return auditing.audit(Module(program))


def checks(program: Program) -> tuple[Check, ...]:
    return units.checks(Module(program))


def probes(program: Program) -> tuple[Probe, ...]:
    return vacuity.probes(Module(program))


def build(program: Program) -> Command:
    files = {path: data for path, data in program.files.items() if not path.endswith(".gobra")}
    args = ("build", "-buildvcs=false", "-o", os.devnull, "./...")
    return Command("go", args, files, env={"GOWORK": "off", "GOFLAGS": "", "GOTOOLCHAIN": "local"})
