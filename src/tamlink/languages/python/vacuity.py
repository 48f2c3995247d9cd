"""Vacuity controls: false assertions that Nagini must reject, all in one run.

Each function is copied once. A failure ends its path, so each assertion stands on a branch of its
own, and Nagini is told to report every failure.
"""

import ast
import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from tamlink.checks import Batch, Check, Reading, Verdict
from tamlink.errors import NOWHERE, Location
from tamlink.languages.base import Probe, Trap
from tamlink.languages.python import binding, command, guards, output, reach, syntax, units
from tamlink.languages.python.project import PythonProject, PythonSource, module_of, package_of
from tamlink.languages.python.spec.fixed import CLAUSES
from tamlink.languages.python.spec.text import Declaration, Kind, call
from tamlink.runners.job import Outcome

_FALSE = b"Assert(False)"
_MARK = "__tamlink_probe__"
_REFUTED = "Refute holds in all cases"
_ROOT = "tamlink_probes.py"
_SIMPLE = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Expr)


class _Variant:
    """The program's files, to which functions with traps are added."""

    def __init__(self, project: PythonProject) -> None:
        self.files = project.files() | guards.STUB
        self.members: list[str] = []
        self.traps: list[Trap] = []

    def add(self, path: str, text: str, mark: str, traps: Sequence[Trap]) -> None:
        """Append a function that has `{}` for its name. The traps are its last `mark`s."""
        self.members.append(f"tamlink_probe_{len(self.members) + 1}")
        before = self.files[path] + b"\n\n"
        lines = text.format(self.members[-1]).encode().split(b"\n")
        first = len(before.splitlines()) + 1
        marked = [number for number, line in enumerate(lines, first) if mark.encode() in line]
        for trap, number in zip(traps, marked[-len(traps) :], strict=True):
            self.traps.append(replace(trap, at=Location(path, number)))
        self.files[path] = before + b"\n".join([*lines, b""]).replace(_MARK.encode(), _FALSE)


def probe(project: PythonProject) -> Probe:
    assert project.entry
    variant, package = _Variant(project), package_of(project.program.generated_dir)
    rules = reach.rules(project)
    for source in project.verified:
        variant.files[source.path] += (
            f"\nfrom {package}.contracts import *".encode() + guards.IMPORT
        )
    for source, function in project.functions():
        if sites := list(_sites(project, source, function)):
            twin, ordered = _copy(function, sites)
            traps = [Trap(NOWHERE, source.at(site), _rule(rules, site)) for site in ordered]
            variant.add(source.path, _template(project, twin), _MARK, traps)
        for node in _conditional_helpers(project, source, function):
            text = _template(project, _copy_at_call(function, node))
            variant.add(source.path, text, guards.NEVER, [Trap(NOWHERE, source.at(node))])
    algebra = project.module(f"{package}.algebra")
    assert algebra
    entry_module = module_of(project.entry.source.path)
    start = f"from {package}.permissions import *\n"
    modules = _add_outputs(project, variant, start)
    imported = ", ".join([entry_module, *map(module_of, modules)])
    variant.files[_ROOT] = f"{start}import {imported}\n".encode()
    variant.add(_ROOT, _axioms(project, algebra), _MARK, [Trap(NOWHERE, Location(algebra.path, 1))])

    subject = output.NaginiSubject.of(project, _ROOT, variant.members, modules)
    given = units.cut(variant.files, subject.verified, variant.members)
    options = project.program.options
    run = command.nagini(options, _ROOT, given.files, variant.members, every_failure=True)
    read = partial(_read, replace(subject, origins=given.origins), variant.traps)
    faster = Batch(lambda _: command.without_collections(run), divide=True)
    return Probe("vacuity", Check("vacuity", run, read, faster), tuple(variant.traps))


def _rule(rules: Mapping[ast.expr, str], site: ast.stmt) -> str:
    return rules.get(site.value, "") if isinstance(site, _SIMPLE) and site.value else ""


def _add_outputs(project: PythonProject, variant: _Variant, start: str) -> list[str]:
    """Add a module with a trap for each output of the library, and return their paths."""
    bindings, paths = binding.Bindings(project), list[str]()
    for contract in bindings.contracts:
        if text := bindings.probe(contract):
            paths.append(f"tamlink_output_{len(paths) + 1}.py")
            variant.files[paths[-1]] = (start + binding.imports(contract)).encode()
            origin, name = contract.source.at(contract.function), contract.function.name
            variant.add(paths[-1], text, binding.REFUTE, [Trap(NOWHERE, origin, unbound=name)])
    return paths


def _read(subject: output.NaginiSubject, traps: Sequence[Trap], outcome: Outcome) -> Reading:
    """Read the run, without any error that would pass for an output's trap and is another."""
    reading = output.read(subject, outcome)
    if reading.verdict is not Verdict.FAILED:
        return reading
    outputs = {trap.at for trap in traps if trap.unbound}
    kept = (d for d in reading.diagnostics if d.at not in outputs or _REFUTED in d.message)
    return replace(reading, diagnostics=tuple(kept))


def _conditional_helpers(
    project: PythonProject, source: PythonSource, function: ast.FunctionDef
) -> list[ast.Call]:
    """Return the calls that lead to a step, and that `and`, `or` or a conditional may skip."""
    found: dict[ast.Call, None] = {}
    for node in ast.walk(function):
        skipped = node.values[1:] if isinstance(node, ast.BoolOp) else []
        skipped += [node.body, node.orelse] if isinstance(node, ast.IfExp) else []
        for part in (part for each in skipped for part in ast.walk(each)):
            helper = project.resolve(source, syntax.callee(part))
            if isinstance(part, ast.Call) and helper and reach.takes_a_step(project, helper):
                found[part] = None
    return list(found)


def _blocks(function: ast.FunctionDef) -> Iterator[list[ast.stmt]]:
    for node in ast.walk(function):
        if isinstance(node, ast.FunctionDef | ast.If | ast.While | ast.For):
            yield node.body
        if isinstance(node, ast.If):
            yield node.orelse


def _sites(
    project: PythonProject, source: PythonSource, function: ast.FunctionDef
) -> Iterator[ast.stmt]:
    """Yield each protocol step, and in each block the last statement that relies on a contract.

    A contradiction anywhere earlier in the block reaches that statement too.
    """
    if function.decorator_list:
        return
    for block in _blocks(function):
        simple = [s for s in block if isinstance(s, _SIMPLE)]
        steps = [s for s in simple if s.value and project.kind(source, s.value) is Kind.STEP]
        calling = [s for s in block if _calls(project, source, s)]
        yield from dict.fromkeys([*steps, *calling[-1:]])


def _calls(project: PythonProject, source: PythonSource, statement: ast.stmt) -> bool:
    """Whether the statement, without the blocks in it, calls a function of the program."""
    parts = [part for part in ast.iter_child_nodes(statement) if isinstance(part, ast.expr)]
    names = {name for part in parts for name in syntax.callees(part)}
    # A `Fold` assumes nothing, and a session has one before each refusal.
    return names.isdisjoint({*CLAUSES, "Fold"}) and any(
        project.resolve(source, name) for name in names
    )


def _copy(
    function: ast.FunctionDef, sites: Sequence[ast.stmt]
) -> tuple[ast.FunctionDef, list[ast.stmt]]:
    """Return a copy of the function with a mark after each site, and the sites in its order.

    The mark stands before a statement that control may never leave.
    """
    copies: dict[int, ast.stmt] = {}
    twin, marks = copy.deepcopy(function, copies), dict[ast.stmt, ast.stmt]()
    for site in sites:
        block = next(block for block in _blocks(twin) if copies[id(site)] in block)
        (mark,) = syntax.parse(f"if {guards.EITHER}(): {_MARK}").body
        block.insert(block.index(copies[id(site)]) + isinstance(site, _SIMPLE), mark)
        marks[mark] = site
    while marks.keys().isdisjoint(ast.walk(twin.body[-1])):
        twin.body.pop()
    _drop_obligations(twin)
    return twin, [marks[each] for each in _in_order(twin) if each in marks]


def _in_order(node: ast.AST) -> Iterator[ast.stmt]:
    for part in ast.iter_child_nodes(node):
        if isinstance(part, ast.stmt):
            yield part
            yield from _in_order(part)


def _drop_obligations(function: ast.FunctionDef) -> None:
    """Leave out what is only proved on the way out. It costs much, and no trap comes after it."""
    function.body = [each for each in function.body if syntax.callee(each) != "Ensures"]
    for block in list(_blocks(function)):
        match block:
            case [*_, fold, ast.Return(value=ast.Constant() | None)] if (
                syntax.callee(fold) == "Fold"
            ):
                block.remove(fold)


def _copy_at_call(function: ast.FunctionDef, node: ast.Call) -> ast.FunctionDef:
    """Return a copy of the function, in which making the call first breaks a precondition."""
    never = ast.Call(ast.Name(guards.NEVER), [], [])
    # What the memo holds is taken as the node's copy.
    return copy.deepcopy(function, {id(node): ast.IfExp(never, node, node)})


def _template(project: PythonProject, function: ast.FunctionDef) -> str:
    """Return the copy's text, with `{}` for its name. A method becomes a function."""
    if function.name == "__init__":  # Only a constructor can create and declare fields.
        owned = [f"Requires(Acc(self.{name}))" for name in project.fields]
        function.body = [s for s in function.body if not syntax.is_docstring(s)]
        function.body[:0] = syntax.parse("\n".join(owned)).body
        for block in _blocks(function):
            for index, node in enumerate(block):
                if isinstance(node, ast.AnnAssign) and node.value and not node.simple:
                    block[index] = ast.copy_location(ast.Assign([node.target], node.value), node)
    text = ast.unparse(function).replace("{", "{{").replace("}", "}}")
    return text.replace(f"def {function.name}(", "def {}(", 1)


def _axioms(project: PythonProject, algebra: PythonSource) -> str:
    """Return a function that applies each symbol and equation to arbitrary terms and constants."""
    names = (syntax.defined_name(node) for node in algebra.tree.body)
    declared = [project.declarations[name] for name in names if name in project.declarations]
    width = max(len(each.parameters) for each in declared)
    terms = [f"_t{number}" for number in range(width)]
    constants = [call(d.name) for d in declared if d.returns == "Term" and not d.parameters]
    lines = [f"def {{}}({', '.join(f'{term}: Term' for term in terms)}, _f: Fact) -> None:"]
    if any(each.requires for each in declared):  # An equation over sorted variables.
        lines += [f"    Requires(is_pub({t}) and is_fresh({t}) and is_nat({t}))" for t in terms]
    lines.append("    _s = empty().add(_f).add(_f).remove(_f).count(_f)")
    for number, each in enumerate(declared):
        if each.kind is Kind.FUNCTION and each.ensures:
            lines.append(f"    _v{number} = {_applied(each, terms)}")
        elif each.kind is Kind.EQUATION:
            lines.append(f"    {_applied(each, terms)}")
            if constants and not each.requires:
                lines.append(f"    {_applied(each, constants * width)}")
    return "\n".join([*lines, f"    {_MARK}"])


def _applied(declaration: Declaration, terms: list[str]) -> str:
    forms = {"Term": "{}", "Bytes": "gamma({})", "bytes": "b'data'"}
    pairs = zip(declaration.parameters, terms, strict=False)
    return call(declaration.name, (forms[of].format(term) for (_, of), term in pairs))
