"""The model that a project starts from: its files, its settings, its library and its roles."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from tamlink.config.schema import ModelConfig
from tamlink.errors import InputError, Location
from tamlink.iospec.check import check
from tamlink.iospec.derive import specify
from tamlink.iospec.layouts import Layout, parse_layout
from tamlink.iospec.options import Options, RoleFacts
from tamlink.iospec.patterns import Hiding
from tamlink.iospec.violation import Condition
from tamlink.library.derive import derive_library
from tamlink.library.operations import Library
from tamlink.library.suggest import suggest
from tamlink.model.load import Model, load
from tamlink.model.theory import Theory
from tamlink.program.compile import compile_roles
from tamlink.program.proof import HiddenValue
from tamlink.program.steps import RoleCode
from tamlink.project.adapted import adapted_model, provable_model

_OF_SETTINGS = (Condition.LAYOUTS, Condition.OPTIONS)
"""No edit of the model mends these."""


@dataclass(frozen=True)
class Origin:
    theory: Theory
    settings: ModelConfig
    """With the file's path in the project, and an algorithm for each symbol that needs one."""
    layouts: dict[str, Layout]
    library: Library
    roles: tuple[RoleCode, ...]
    files: Mapping[str, bytes]
    """The model, what it includes and its oracles, by path in the project."""
    executable: frozenset[str]
    notes: tuple[str, ...]
    unimplemented: frozenset[str]


def read_model(
    path: Path, project: Path, settings: ModelConfig, unimplemented: frozenset[str]
) -> Origin:
    """Return the model as the project will hold it. Raise InputError if no code can be written."""
    model, layouts = load(path, settings.defines), _layouts(settings)
    roles = {name: RoleFacts(r.setup, tuple(r.states)) for name, r in settings.roles.items()}
    options = Options(roles, unimplemented, frozenset(settings.acknowledge), layouts)
    places = _places(path, model, project)
    files = {place: Path(file).read_bytes() for file, place in places.items()}
    place, new, tried = places[str(path)], None, set[Hiding]()
    violations = check(model.theory, options).violations
    if not roles and any(each.condition not in _OF_SETTINGS for each in violations):
        new = adapted_model(path, place, settings.defines, options)
    while True:
        theory = new.theory if new else model.theory
        library, suggested = _library(theory, options, settings.primitives)
        try:
            code = compile_roles(theory, library, unimplemented)
            break
        except HiddenValue as error:
            new = provable_model(path, place, settings.defines, new, error.hiding)
            if not new or error.hiding in tried:
                raise
            tried.add(error.hiding)
    paths = {"file": new.file, "original": place} if new else {"file": place}
    notes = [*(new.notes if new else ())]
    notes += [
        f"`{symbol}` is {algorithm}; --primitive chooses another."
        for symbol, algorithm in suggested.items()
    ]
    return Origin(
        theory,
        settings.model_copy(update={**paths, "primitives": suggested | settings.primitives}),
        layouts,
        library,
        code,
        files | ({new.file: new.content} if new else {}),
        frozenset(place for file, place in places.items() if os.access(file, os.X_OK)),
        tuple(notes),
        unimplemented,
    )


def _library(
    theory: Theory, options: Options, chosen: Mapping[str, str]
) -> tuple[Library, dict[str, str]]:
    """Return the library, and the algorithms that it suggests for symbols without a choice."""
    spec = specify(theory, options)
    if not spec.roles:
        raise InputError("every role is unimplemented", Location(theory.at.file), "leave one")
    # A run specifies every role if it can, and the code has to fit the library of that run.
    everyone = replace(options, unimplemented=frozenset())
    if options.unimplemented and not check(theory, everyone).violations:
        spec = specify(theory, everyone)
    suggested = {k: v for k, v in suggest(spec, options.layouts).items() if k not in chosen}
    return derive_library(spec, options.layouts, {**suggested, **chosen}), suggested


def _layouts(settings: ModelConfig) -> dict[str, Layout]:
    layouts = {}
    for name, fields in settings.formats.items():
        try:
            layouts[name] = parse_layout(fields)
        except ValueError as error:
            remedy = f"write it as in --format '{name}=tag 00,32,rest'"
            raise InputError(f"the format `{name}`: {error}", remedy=remedy) from None
    return layouts


def _places(path: Path, model: Model, project: Path) -> dict[str, str]:
    """Return where each file goes: where it is, if all are in the project; else under model/."""
    oracles = [str(path.parent / name) for name in model.oracles]
    files = [str(path), *model.files[1:], *filter(os.path.isfile, oracles)]
    root = os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in files])
    if Path(root).is_relative_to(os.path.abspath(project)):
        return {file: os.path.relpath(file, project) for file in files}
    return {file: f"model/{os.path.relpath(file, root)}" for file in files}
