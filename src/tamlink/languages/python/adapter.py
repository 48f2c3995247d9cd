"""The functions of `languages.base.Language` for Python."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from tamlink.checks import Batch, Check, Command, Diagnostic
from tamlink.iospec.spec import Specification
from tamlink.languages.base import Audit, Probe, Program, Returned
from tamlink.languages.conformance import Suite
from tamlink.languages.python import command, guards, ledger, output, units, vacuity
from tamlink.languages.python.binding import Bindings
from tamlink.languages.python.entry import entry_problems
from tamlink.languages.python.erasure import compiled as compiled
from tamlink.languages.python.flow import SecretFlow
from tamlink.languages.python.functions import function_problems
from tamlink.languages.python.layout import layout_problems
from tamlink.languages.python.library import render as library_files
from tamlink.languages.python.lines import COUNTING as COUNTING
from tamlink.languages.python.misreadings import misreadings, read_functions
from tamlink.languages.python.project import PythonProject, package_of
from tamlink.languages.python.results import Results, forgeries
from tamlink.languages.python.session import session_problems
from tamlink.languages.python.shadows import shadow_problems
from tamlink.languages.python.spec import render as render_files
from tamlink.languages.python.unexamined import unexamined
from tamlink.library.operations import Library
from tamlink.runners.job import Files

_COMPILE = (
    "import pathlib, sys\n"
    "for name in sys.argv[1:]: compile(pathlib.Path(name).read_bytes(), name, 'exec')"
)


def specification(spec: Specification, module: str) -> dict[str, str]:
    return render_files(spec, module)


def render(spec: Specification, sources: Files, generated_dir: str) -> dict[str, str]:
    return specification(spec, package_of(generated_dir))


def render_library(library: Library, sources: Files, folder: str) -> dict[str, str]:
    return library_files(library, package_of(folder))


def audit(program: Program) -> Audit:
    project = PythonProject(program)
    functions = read_functions(project)
    problems = {
        *misreadings(project, functions),
        *command.option_problems(program),
        *layout_problems(project),
        *shadow_problems(project),
        *function_problems(project),
        *entry_problems(project),
        *session_problems(project),
        *forgeries(project),
    }
    uncovered = {*Bindings(project).uncovered(), *unexamined(project, functions)}
    returns: list[Returned] = []
    if project.entry:
        results = [Results(project, project.entry.source, root) for root in project.roots()]
        flow = SecretFlow(project, results)
        problems.update(flow.leaks())
        uncovered.update(flow.returned_on_failure(), *(each.uncovered() for each in results))
        returns = [returned for each in results for returned in each.returns]
    problems.update(project.problems)  # Last: files are parsed as the other checks reach them.
    assumptions = tuple(ledger.assumptions(project))
    return Audit(assumptions, _ordered(problems), _ordered(uncovered), tuple(returns))


def _ordered(diagnostics: set[Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple(sorted(diagnostics, key=lambda each: (each.at, each.message)))


def checks(program: Program) -> tuple[Check, ...]:
    """A check for each function. Nagini trusts what it imports, unless `--select` names it."""
    project = PythonProject(program)
    if project.entry is None:
        return ()
    root, files = project.entry.source.path, guards.added(project.files())
    subject = output.NaginiSubject.of(project, root, ())

    def selecting(members: Sequence[str]) -> tuple[Command, output.NaginiSubject]:
        given = units.cut(files, subject.verified, members)
        run = command.nagini(program.options, root, given.files, members)
        return run, replace(subject, members=tuple(members), origins=given.origins)

    batch = Batch(lambda members: command.without_collections(selecting(members)[0]), divide=True)
    found = []
    for member in project.members():
        run, own = selecting([member])
        found.append(Check(member, run, partial(output.read, own), batch))
    return tuple(found)


def by_hand(program: Program) -> Check:
    """Return the one run that a user would start: all functions, with Nagini's defaults."""
    project = PythonProject(program)
    assert project.entry
    root, members = project.entry.source.path, project.members()
    args = ("--ide-mode", f"--select={','.join(members)}", *program.options, root)
    run = Command("nagini", args, guards.added(project.files()))
    subject = output.NaginiSubject.of(project, root, members)
    return Check("nagini", run, partial(output.read, subject))


def probes(program: Program) -> tuple[Probe, ...]:
    project = PythonProject(program)
    return (vacuity.probe(project),) if project.entry else ()


def conformance() -> Suite:
    from tamlink.languages.python.suite import NaginiSuite

    return NaginiSuite()


def build(program: Program) -> Command:
    """Python compiles the code and runs none of it. Types are Nagini's to check."""
    files = {path: data for path, data in program.files.items() if path.endswith(".py")}
    return Command("python", ("-I", "-c", _COMPILE, *sorted(files)), files)
