"""The lemmas' names, from the last run on the very same files. Listing tasks then parses no model.

It is compared by content, tamlink's own code included.
"""

import contextlib
import functools
import hashlib
import os
from pathlib import Path
from typing import Any

from tamlink.evidence.store import STATE, Shelf
from tamlink.keys import digest
from tamlink.plan.plan import Outline, Plan
from tamlink.plan.snapshot import Snapshot

_FOLDER = STATE / "outlines"


def recall(file: Path, snapshot: Snapshot) -> dict[str, Outline]:
    """Return the lemmas of each case whose files are as they were."""
    known = Shelf(_FOLDER).get(digest(str(file)), lambda e: _unchanged(e["cases"], snapshot))
    return known or {}


def remember(plan: Plan) -> None:
    """Keep the names, before any step has read a file. A refusal is always made afresh."""
    cases = {}
    for name, case in plan.cases.items():
        if names := case.lemma_names():
            files = sorted({str(plan.file), *case.files.paths()[0]})
            cases[name] = {"names": names, "files": files, "state": _state(plan.snapshot, files)}
    with contextlib.suppress(OSError):
        Shelf(_FOLDER).put(digest(str(plan.file)), {"cases": cases})


def _unchanged(cases: dict[str, Any], snapshot: Snapshot) -> dict[str, Outline]:
    return {
        name: Outline(tuple(map(str, entry["names"])), list(map(str, entry["files"])))
        for name, entry in cases.items()
        if _state(snapshot, entry["files"]) == entry["state"]
    }


def _state(snapshot: Snapshot, files: list[str]) -> str:
    aside = snapshot.aside()
    aside.include(files, [])
    return digest(aside.digests(), own_code())


@functools.cache
def own_code() -> str:
    code = hashlib.sha256()
    for folder, folders, names in os.walk(Path(__file__).parents[1], followlinks=True):
        folders[:] = sorted(set(folders) - {"__pycache__"})
        for name in sorted(names):
            code.update(os.fsencode(name) + b"\0" + Path(folder, name).read_bytes())
    return code.hexdigest()
