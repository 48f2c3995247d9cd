"""A case's implementations and their mutants, as the verifiers get them."""

import contextlib
import dataclasses
import posixpath

from tamlink.config.load import suggest
from tamlink.errors import InputError, Location
from tamlink.keys import command_digest
from tamlink.languages import seal
from tamlink.languages.base import Program
from tamlink.languages.table import LANGUAGES, VerifierName
from tamlink.plan import libraries
from tamlink.plan.case import Case, limits, once


@once
def rendered(case: Case, source: str, folder: str, backend: VerifierName) -> dict[str, str]:
    return LANGUAGES[backend].render(
        case.spec(), case.files.folder(source, case.at()).files, folder
    )


def written(case: Case, name: str) -> dict[str, str]:
    """Return all that belongs in the implementation's generated folder."""
    code = case.config.implementations[name]
    specifications = rendered(case, code.source, code.generated, code.verifier)
    return specifications | libraries.rendered(case, name)


@once
def program_of(case: Case, name: str) -> Program:
    """Return the sources, with specifications generated from the same snapshot's model."""
    code = case.config.implementations[name]
    at = case.at("implementations", name, "source")
    on_disk = case.files.folder(code.source, at).files
    texts = written(case, name)
    generated = {f"{code.generated}/{p}": text for p, text in seal.sealed(texts).items()}
    sources = {}
    for path, content in on_disk.items():
        inside = path.startswith(f"{code.generated}/")
        if not (path in generated or (inside and seal.is_generated(content))):
            sources[path] = content
        elif not seal.is_intact(content):
            raise InputError(
                "this generated file has been edited, so it is neither replaced nor used",
                Location(posixpath.join(code.source, path)),
                "move your additions to a file of your own, and delete this one",
            )
    if code.patch:
        sources = case.patched(sources, code.patch, case.at("implementations", name, "patch"))
    others = case.config.implementations.values()
    siblings = {other.role for other in others if other.source == code.source} - {code.role}
    program = Program(
        code.role,
        case.spec(),
        sources | generated,
        frozenset(generated),
        code.generated,
        tuple(code.trusted),
        code.entry,
        tuple(sorted(siblings)),
        tuple(code.options),
        limits(code),
    )
    program = libraries.supply(case, name, program)
    for index, place in enumerate(code.trusted):
        if not any(path == place or path.startswith(f"{place}/") for path in program.files):
            at = case.at("implementations", name, "trusted", index)
            raise InputError(f"there is no {place} in {code.source}", at, suggest(place, sources))
    return program


@once
def commands(case: Case, name: str) -> frozenset[str]:
    """Return the digests of the commands that verify an implementation."""
    checks = LANGUAGES[case.config.implementations[name].verifier].checks(program_of(case, name))
    return frozenset(command_digest(check.command) for check in checks)


def mutant_of(case: Case, name: str, mutant: str) -> Program:
    program = program_of(case, name)
    sources = {p: text for p, text in program.files.items() if p not in program.sealed}
    patch = case.config.implementations[name].mutants[mutant].patch
    patched = case.patched(sources, patch, case.at("implementations", name, "mutants", mutant))
    generated = {path: program.files[path] for path in program.sealed}
    return dataclasses.replace(program, files=patched | generated)


@once
def changed_by_patch(case: Case, name: str) -> list[str]:
    """Return the files in which the implementation's `patch` changes more than annotations."""
    code = case.config.implementations[name]
    if not code.patch:
        return []
    program, compiled = program_of(case, name), LANGUAGES[code.verifier].compiled
    shipped = dict(case.files.folder(code.source, case.at()).files)
    for path, content in list(shipped.items()):
        if path.startswith(f"{code.generated}/") and seal.is_generated(content):
            del shipped[path]
    shipped.update({path: program.files[path] for path in program.sealed})
    before, after = compiled(shipped), compiled(program.files)
    return sorted(path for path in {*before, *after} if before.get(path) != after.get(path))


@once
def is_variant(case: Case, name: str) -> bool:
    """Return whether this is patched code whose source is also verified as it stands."""
    code = case.config.implementations[name]
    return bool(changed_by_patch(case, name)) and any(
        (other.source, other.role, other.expect) == (code.source, code.role, "verified")
        and not changed_by_patch(case, twin)
        for twin, other in case.config.implementations.items()
    )


def claimed(case: Case) -> list[str]:
    """Return the implementations that the case's claims are about."""
    names = []
    for name, code in case.config.implementations.items():
        with contextlib.suppress(InputError):  # its own tasks report that, and stop the claims
            if code.expect == "verified" and is_variant(case, name):
                continue
        if code.expect == "verified":
            names.append(name)
    return names
