"""What a rejected call means in the protocol's words: the rule, its line, and the term."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass

from tamlink.errors import Location
from tamlink.languages.python import syntax
from tamlink.languages.python.contracts import library
from tamlink.languages.python.project import PythonProject, PythonSource
from tamlink.languages.python.spec.text import Declaration, Kind
from tamlink.program import explain


@dataclass(frozen=True)
class Explanation:
    at: Location
    called: str
    assertions: tuple[str, ...]
    """Texts of which one is in each precondition that it explains."""
    text: str
    is_ending: bool = False
    """Whether the precondition must end in that text."""

    def fits(self, at: Location, message: str) -> bool:
        call, _, assertion = message.partition(" might not hold.")
        is_call = at == self.at and call == f"The precondition of method {self.called}"
        if self.is_ending:
            failed = _letters(assertion.partition(" might not hold")[0])
            return is_call and any(failed.endswith(_letters(each)) for each in self.assertions)
        return is_call and any(each in assertion for each in self.assertions)


def _letters(text: str) -> str:
    """Return the words of an expression, since Nagini prints it with brackets of its own."""
    return " ".join(["", *re.findall(r"\w+", text)])


def explanations(project: PythonProject) -> tuple[Explanation, ...]:
    outputs = {}
    for contract in library(project):
        for permission, _ in contract.permissions(contract.outputs()[:1]):
            outputs[contract.function.name] = permission
    found: list[Explanation] = []
    for source, function in project.functions():
        found += _of_function(project, source, function, outputs)
    return tuple(found)


def _of_function(
    project: PythonProject, source: PythonSource, function: ast.FunctionDef, outputs: dict[str, str]
) -> Iterator[Explanation]:
    spec, role = project.program.spec, project.program.spec.role(project.program.role)
    rules, last = {step.rule for step in role.steps}, ""
    calls = [node for node in ast.walk(function) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        name = syntax.callee(call)
        helper = project.generated(source, name)
        if helper and helper.subject in rules and (text := _of_helper(project, helper)):
            last = helper.subject if helper.kind is Kind.STEP else last
            # Losing the token or the role predicate is a slip in the proof, not in the protocol.
            about = (
                ("gamma(",) if helper.kind is Kind.PATTERN else ("has(", " is ", "is_", "count(")
            )
            for same, field in helper.fields:
                named = _of_helper(project, helper, field)
                yield Explanation(source.at(call), name, (same,), named, is_ending=True)
            yield Explanation(source.at(call), name, about, text)
        elif any(step.permission == outputs.get(name) for step in role.outputs):
            text = explain.unsent(spec, role.name, last, outputs[name])
            yield Explanation(source.at(call), name, ("gamma(",), text)


def _of_helper(project: PythonProject, helper: Declaration, field: str = "") -> str:
    spec, role = project.program.spec, project.program.role
    if helper.kind is Kind.PATTERN:
        number = int(helper.name.rpartition("_")[2])
        return explain.unmatched(spec, role, helper.subject, number, field)
    is_step = helper.kind in (Kind.STEP, Kind.COLLISION)
    return explain.unguarded(spec, role, helper.subject) if is_step else ""
