"""The functions of `languages.base.Language` for Go."""

import os
import posixpath
from dataclasses import replace

from tamlink.checks import Check, Command
from tamlink.iospec.spec import Specification
from tamlink.languages.base import Audit, Probe, Program
from tamlink.languages.conformance import Suite
from tamlink.languages.go import auditing, units, vacuity
from tamlink.languages.go.commands import GO_ENVIRONMENT
from tamlink.languages.go.compiling import compiled as compiled
from tamlink.languages.go.library import check_module, proof
from tamlink.languages.go.library import render as library_files
from tamlink.languages.go.lines import COUNTING as COUNTING
from tamlink.languages.go.module import GoModule, module_path
from tamlink.languages.go.spec import render as render_files
from tamlink.languages.go.spec.naming import keywords_in_use
from tamlink.library.operations import Library
from tamlink.runners.job import Files


def specification(spec: Specification, module: str) -> dict[str, str]:
    return render_files(spec, module)


def render(spec: Specification, sources: Files, generated_dir: str) -> dict[str, str]:
    module = posixpath.normpath(f"{module_path(sources)}/{generated_dir}")
    return render_files(spec, module, keywords_in_use(sources, generated_dir))


def render_library(library: Library, sources: Files, folder: str) -> dict[str, str]:
    module = posixpath.normpath(f"{module_path(sources)}/{folder}")
    check_module(library, sources)
    return library_files(library, module, keywords_in_use(sources, folder))


def audit(program: Program) -> Audit:
    found = auditing.audit(GoModule(program))
    return replace(found, assumptions=(*found.assumptions, *proof.assumptions(program)))


def checks(program: Program) -> tuple[Check, ...]:
    return (*units.checks(GoModule(program)), *proof.checks(program))


def probes(program: Program) -> tuple[Probe, ...]:
    return vacuity.probes(GoModule(program))


def build(program: Program) -> Command:
    files = {path: data for path, data in program.files.items() if not path.endswith(".gobra")}
    args = ("build", "-buildvcs=false", "-o", os.devnull, "./...")
    return Command("go", args, files, env=GO_ENVIRONMENT)


def conformance() -> Suite:
    from tamlink.languages.go.suite import GoSuite

    return GoSuite()
