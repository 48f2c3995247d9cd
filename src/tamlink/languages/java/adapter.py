"""The functions of `languages.base.Language` for Java."""

from tamlink.checks import Check, Command
from tamlink.iospec.spec import Specification
from tamlink.languages.base import Audit, Probe, Program
from tamlink.languages.conformance import Suite
from tamlink.languages.java import auditing, command, compiler, vacuity
from tamlink.languages.java.compiler import compiled as compiled
from tamlink.languages.java.index import Index
from tamlink.languages.java.library import render as library_files
from tamlink.languages.java.lines import COUNTING as COUNTING
from tamlink.languages.java.sources import sort_sources
from tamlink.languages.java.spec import render as render_files
from tamlink.library.operations import Library
from tamlink.runners.job import Files


def specification(spec: Specification, module: str) -> dict[str, str]:
    return render_files(spec, module)


def render(spec: Specification, sources: Files, generated_dir: str) -> dict[str, str]:
    return specification(spec, "")


def render_library(library: Library, sources: Files, folder: str) -> dict[str, str]:
    return library_files(library)


def audit(program: Program) -> Audit:
    return auditing.audit(program)


def checks(program: Program) -> tuple[Check, ...]:
    sources = sort_sources(program)
    return (command.verification("code", program, sources, sources.contracts, sources.verified),)


def probes(program: Program) -> tuple[Probe, ...]:
    return tuple(vacuity.probes(program, Index(sort_sources(program))))


def build(program: Program) -> Command:
    return compiler.compilation(program)


def conformance() -> Suite:
    from tamlink.languages.java import suite

    return suite
