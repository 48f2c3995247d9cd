"""All the files of a project, from its model."""

import difflib
import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from jinja2 import Environment, PackageLoader, StrictUndefined

from tamlink.errors import InputError
from tamlink.languages.authoring import Author, Blueprint, Scaffold
from tamlink.languages.authors import AUTHORS
from tamlink.program.mutants import Fault, faults
from tamlink.program.schedule import Schedule, schedule
from tamlink.program.steps import Enter, RoleCode, RuleCode
from tamlink.program.wording import Distinct
from tamlink.project.demo import demo
from tamlink.project.pipeline import Played, pipeline_text, unimplemented_line
from tamlink.project.script import Scripts, first_thread
from tamlink.project.source import Origin

_IGNORED = "/build/\n/keys/\n/regenerated*/\n"


@dataclass(frozen=True)
class NewProject:
    files: Mapping[str, bytes]
    executable: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()


def case_name(model: str) -> str:
    """Return the name of the case for a model's file."""
    return re.sub(r"[^A-Za-z0-9]+", "-", PurePosixPath(model).stem).strip("-")[:60] or "protocol"


def assemble(origin: Origin, languages: Sequence[str]) -> NewProject:
    """Return the project's files."""
    library, case = origin.library, case_name(origin.settings.original or origin.settings.file)
    roles = origin.roles
    scripts = Scripts(library, origin.layouts, roles)
    # The test plays each other role itself, as it does the environment.
    coded = replace(library.spec, roles=tuple(library.spec.role(code.role) for code in roles))
    honest = schedule(origin.theory, coded, scripts.playable)
    name = re.sub(r"^(?=\d)", "p", case.replace("-", "").lower())
    blueprint = Blueprint(name, library, roles, {c.role: _usual(c, honest) for c in roles})
    scaffolds = {language: AUTHORS[language].scaffold(blueprint) for language in languages}
    texts: dict[str, str] = {}
    sources: dict[str, list[str]] = {language: [] for language in languages}
    played = list(_played(blueprint, honest, languages))
    for each, code in zip(played, roles * len(languages), strict=True):
        written = AUTHORS[each.language].role(blueprint, code)
        sources[each.language] += written
        for path, text in {**written, **scaffolds[each.language].files}.items():
            texts[f"src/{each.language}/{path}"] = text
        for fault in each.faults:
            texts[each.patch(fault)] = _patch(AUTHORS[each.language], blueprint, written, fault)
    context = {
        "theory": origin.theory.name,
        "model": shlex.quote(origin.settings.original or origin.settings.file),
        "blueprint": blueprint,
        "roles": [code.role for code in roles],
        "scaffolds": scaffolds,
        "sources": sources,
        "commands": list(_commands(roles, languages[0], scaffolds[languages[0]])),
        "missed": honest.missed,
        "tests": [scripts.test(honest.grounds, run) for run in honest.runs],
        "keys": scripts.keys(honest.grounds, honest.runs) if honest.runs else ["pass"],
    }
    for path in (
        "README.md",
        "src/harness.py",
        "src/keys.py",
        *["src/interop.py"] * bool(honest.runs),
    ):
        texts[path] = _TEMPLATES.get_template(f"{PurePosixPath(path).name}.j2").render(context)
    settings = pipeline_text(case, origin.settings, played, scaffolds, tested=bool(honest.runs))
    settings += unimplemented_line(origin.unimplemented)
    shared = {path: content for path, content in demo().items() if path.startswith(".")}
    shared[".gitignore"] += _IGNORED.encode()
    files = {path: text.encode() for path, text in {"pipeline.yaml": settings, **texts}.items()}
    if clashes := sorted(origin.files.keys() & {*files, *shared}):
        raise InputError(f"the model's {clashes[0]} is in the way", remedy="move it to model/")
    notes = [
        f"The interop test leaves out rule {rule}: no short run of the model takes it."
        for rule in honest.missed
    ]
    for symbol in library.own:
        places = ", ".join(f"src/{name}/{each.trusted[0]}" for name, each in scaffolds.items())
        notes.append(f"Write `{symbol}` at its TODO in {places}: until then it refuses.")
    every = dict(sorted({**shared, **origin.files, **files}.items()))
    return NewProject(every, origin.executable, (*origin.notes, *notes))


def _played(blueprint: Blueprint, honest: Schedule, languages: Sequence[str]) -> Iterator[Played]:
    names, roles = Distinct(), blueprint.roles
    mutants = {code.role: faults(code, blueprint.library, honest) for code in roles}
    for language in languages:
        for code in roles:
            stem = re.sub(r"[^a-z0-9]+", "-", code.role.lower())[:60]
            yield Played(names.new(f"{language}-{stem}"), code.role, language, mutants[code.role])


def _usual(code: RoleCode, honest: Schedule) -> tuple[str, ...]:
    """Return the rules of the role's honest thread, with `receive` where the peer decides."""
    rules = {rule.step.rule: rule for rule in code.rules}
    receiving = [_needs(rule) for rule in code.rules if len(rule.packets) == 1]
    steps = []
    for firing in first_thread(honest.runs, code.role):
        rule = rules[firing.rule.name]
        is_branch = len(rule.packets) == 1 and receiving.count(_needs(rule)) > 1
        steps.append("receive" if is_branch and "receive" not in rules else rule.step.rule)
    return tuple(steps)


def _needs(rule: RuleCode) -> list[str]:
    return [step.slot.name for step in rule.body if isinstance(step, Enter)]


def _patch(author: Author, blueprint: Blueprint, honest: Mapping[str, str], fault: Fault) -> str:
    lines = [f"{fault.description}\n", "\n"]
    for path, text in author.role(blueprint, fault.code).items():
        before, after = honest[path].splitlines(keepends=True), text.splitlines(keepends=True)
        lines += difflib.unified_diff(before, after, f"a/{path}", f"b/{path}")
    return "".join(lines)


def _commands(roles: tuple[RoleCode, ...], language: str, scaffold: Scaffold) -> Iterator[str]:
    """Yield the README's commands. The role that first waits for a message listens."""

    def spelt(command: Sequence[str]) -> str:
        words = [word.format(source=f"src/{language}", out="build") for word in command]
        return shlex.join("python3" if word == "python" else word for word in words)

    if scaffold.build:
        yield f"mkdir -p build && {spelt(scaffold.build)}"
    first, *others = sorted(roles, key=lambda code: not code.rules[0].packets)
    for code in (first, *others[-1:]) if len(roles) == 2 else (first,):
        link = "--listen" if code is first else "--connect"
        start = f"{spelt(scaffold.start)} {code.role} --facts keys/{code.role}.facts"
        yield f"{start} {link} 127.0.0.1:7000" + ("" if code is first else "  # in another shell")


_TEMPLATES = Environment(
    loader=PackageLoader("tamlink.project"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters["literal"] = json.dumps
