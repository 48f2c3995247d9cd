"""The adapter for Gobra, the verifier for Go. It implements `provers.verifier.Verifier`."""

import os
import posixpath
from collections.abc import Collection
from functools import partial

from tamlink.backends import gobra as backend
from tamlink.iospec.spec import Specification
from tamlink.provers.base import Check, Command
from tamlink.provers.gobra import auditing, output, vacuity
from tamlink.provers.gobra.commands import command, helper_packages, own_packages
from tamlink.provers.gobra.module import Module, module_path
from tamlink.provers.verifier import Audit, Probe, Program
from tamlink.runners.job import Files


def render(spec: Specification, sources: Files, generated_dir: str) -> dict[str, str]:
    return backend.render(spec, posixpath.normpath(f"{module_path(sources)}/{generated_dir}"))


def audit(program: Program) -> Audit:
    return auditing.audit(Module(program))


def checks(program: Program) -> tuple[Check, ...]:
    module = Module(program)
    helpers = (_check(module, posixpath.basename(f), [f]) for f in helper_packages(module))
    return (_check(module, "code", own_packages(module), program.options), *helpers)


def probes(program: Program) -> tuple[Probe, ...]:
    return vacuity.probes(Module(program))


def build(program: Program) -> Command:
    files = {path: data for path, data in program.files.items() if not path.endswith(".gobra")}
    args = ("build", "-buildvcs=false", "-o", os.devnull, "./...")
    return Command("go", args, files, env={"GOWORK": "off", "GOFLAGS": "", "GOTOOLCHAIN": "local"})


def _check(
    module: Module, name: str, folders: Collection[str], options: tuple[str, ...] = ()
) -> Check:
    expected = {
        folder: [
            member.label
            for source, member in module.members(module.packages[folder])
            if member.body is not None and "trusted" not in member.modifiers
            if not module.is_trusted(source)
        ]
        for folder in sorted(folders)
    }
    return Check(name, command(module, folders, options), partial(output.read, expected))
