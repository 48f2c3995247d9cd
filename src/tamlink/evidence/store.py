"""What the provers said, keyed by content: one file per entry, format version 1.

An entry holds a prover's output and no verdict, so a new adapter reads old output afresh.
"""

import base64
import contextlib
import dataclasses
import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from tamlink.atomic import remove_partial_files, write_atomically
from tamlink.runners.job import Ending, Outcome

VERSION = 1
STATE = Path(".tamlink")
Value = TypeVar("Value")


class Shelf:
    """A folder of JSON values by key. One that is damaged or misplaced counts as absent."""

    def __init__(self, folder: Path, notify: Callable[[str], None] = lambda _: None) -> None:
        self._folder, self._notify = folder, notify
        remove_partial_files(folder)

    def get(self, key: str, convert: Callable[[Any], Value]) -> Value | None:
        path = self._path(key)
        try:
            entry = json.loads(gzip.decompress(path.read_bytes()))  # gzip checks a CRC
            if (entry["version"], entry["key"]) != (VERSION, key):
                raise ValueError("another entry")
            _note_use(path)
            return convert(entry)
        except FileNotFoundError:
            return None
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, AttributeError):
            self._notify(f"The cache entry {path.name} is corrupt, and is not used.")
            return None

    def put(self, key: str, fields: dict[str, Any]) -> None:
        text = json.dumps({"version": VERSION, "key": key, **fields})
        write_atomically(self._path(key), gzip.compress(text.encode(), 3, mtime=0))

    def forget(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def stamp(self, key: str) -> str:
        """Return a digest of an entry as it is stored, or nothing if there is none."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return ""
        _note_use(self._path(key))
        return hashlib.sha256(content).hexdigest()

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json.gz"


def _note_use(path: Path) -> None:
    """Make the file's time say when it was last used, which only pruning reads."""
    with contextlib.suppress(OSError):
        os.utime(path)


def pack(outcome: Outcome) -> dict[str, Any]:
    fields = dataclasses.asdict(outcome)
    del fields["ending"]
    collected = {
        name: base64.b64encode(data).decode() for name, data in fields.pop("collected").items()
    }
    return {"outcome": fields, "collected": collected}


def unpack(entry: dict[str, Any]) -> Outcome:
    collected = {name: base64.b64decode(text) for name, text in entry["collected"].items()}
    return Outcome(Ending.EXITED, collected=collected, **entry["outcome"])
