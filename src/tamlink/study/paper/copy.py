"""The artifact as a project: a copy of its parts, edited by rule, with a pipeline.yaml of ours."""

import posixpath
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from tamlink.config.document import Document
from tamlink.config.schema import Pipeline
from tamlink.errors import InputError, Location, Unwritable
from tamlink.evidence.store import STATE
from tamlink.languages.table import LANGUAGES
from tamlink.runners.job import Files
from tamlink.study.paper import data, edits
from tamlink.study.paper.proofs import rewritten
from tamlink.study.paper.tables import EditRow, TrustRow

FOLDER = STATE / "artifact"
PIPELINE = "pipeline.yaml"


@dataclass(frozen=True)
class Copy:
    files: Files
    config: Pipeline
    edits: tuple[EditRow, ...]
    trusts: tuple[TrustRow, ...]
    limits: tuple[str, ...]
    recompiled: tuple[str, ...]
    """The files in which the edits change what a compiler reads."""


def make(root: Path, artifact: data.Artifact, parts: Mapping[str, Files]) -> Copy:
    """Return the project's files, with an account of how they differ from the artifact's."""
    remedy = f"`artifact.project` in {data.FILE} names a folder with {PIPELINE} and {edits.FILE}"
    pipeline = f"{artifact.project}/{PIPELINE}"
    config, _ = data.read(root, pipeline, Pipeline, remedy)
    rules, document = data.read(root, f"{artifact.project}/{edits.FILE}", edits.Edits, remedy)
    files, rows = _in_todays_syntax(artifact, parts)
    for name, edit in rules.edits.items():
        edited = edits.apply(edit, files, document.locate("edits", name))
        touched = [path for path in files if files[path] != edited.files.get(path)]
        rows.append(EditRow(name=name, why=edit.why, parts=_parts(touched), count=edited.count))
        files = edited.files
    patches = {}
    for path, edit in rules.mutants.items():
        at = document.locate("mutants", path)
        patches[path] = edits.patch(files, edits.apply(edit, files, at).files, at)
    original = {f"{name}/{path}": text for name in parts for path, text in parts[name].items()}
    return Copy(
        {**files, **patches, PIPELINE: (root / pipeline).read_bytes()},
        config,
        tuple(rows),
        tuple(_trusts(config, rules, document)),
        tuple(rules.limits),
        _recompiled(config, original, files),
    )


def write(files: Files, folder: Path) -> None:
    """Make the folder hold these files and no others. Its cache stays."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.iterdir():
            if old.name == STATE.name:
                continue
            if old.is_dir() and not old.is_symlink():
                shutil.rmtree(old)
            else:
                old.unlink()
        for path, content in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
    except OSError as error:
        cause = f"cannot write the artifact's copy: {error.strerror}"
        raise Unwritable(cause, Location(str(folder)), "delete it, which costs only time") from None


def _in_todays_syntax(
    artifact: data.Artifact, parts: Mapping[str, Files]
) -> tuple[dict[str, bytes], list[EditRow]]:
    files: dict[str, bytes] = {}
    counts: dict[str, dict[str, int]] = {rule: {} for rule in artifact.rewrites}
    for name, original in parts.items():
        rules = {rule: artifact.rewrites[rule] for rule in artifact.parts[name].rewrites}
        texts, applied = rewritten(original, rules)
        files |= {f"{name}/{path}": content for path, content in texts.items()}
        for rule, count in applied.items():
            if count:
                counts[rule][name] = count
    rows = [
        EditRow(name=rule, why=artifact.rewrites[rule].why, parts=(*by,), count=sum(by.values()))
        for rule, by in counts.items()
        if by
    ]
    return files, rows


def _parts(paths: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(path.partition("/")[0] for path in paths))


def _trusts(config: Pipeline, rules: edits.Edits, document: Document) -> Iterator[TrustRow]:
    """Yield the trusted places of the code that is claimed, which must each have a reason."""
    places: dict[str, None] = {}
    for case in config.cases.values():
        for code in case.implementations.values():
            if code.expect == "verified":
                places |= dict.fromkeys(posixpath.join(code.source, each) for each in code.trusted)
    for place in rules.trusts.keys() - places.keys():
        at = document.locate("trusts", place)
        raise InputError(f"no implementation trusts {place}", at, "remove it")
    for place in places:
        if not rules.trusts.get(place):
            at = document.locate("trusts")
            raise InputError(f"{place} is trusted without a reason", at, "give it under `trusts`")
        yield TrustRow(place=place, why=rules.trusts[place])


def _recompiled(config: Pipeline, before: Files, after: Files) -> tuple[str, ...]:
    codes = [code for case in config.cases.values() for code in case.implementations.values()]
    changed: set[str] = set()
    for source, verifier in {(code.source, code.verifier) for code in codes}:
        old, new = (LANGUAGES[verifier].compiled(_below(source, each)) for each in (before, after))
        changed |= {f"{source}/{path}" for path in {*old, *new} if old.get(path) != new.get(path)}
    return tuple(sorted(changed))


def _below(folder: str, files: Files) -> Files:
    prefix = f"{folder}/"
    return {path.removeprefix(prefix): files[path] for path in files if path.startswith(prefix)}
