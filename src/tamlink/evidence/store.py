"""What the provers said, keyed by content: one file per entry, format version 1.

An entry holds a prover's output and no verdict. Every run reads the output again, so a verdict
can never be older than the adapter that gives it.
"""

import base64
import dataclasses
import gzip
import json
import zlib
from collections.abc import Callable
from pathlib import Path

from tamlink.atomic import remove_partial_files, write_atomically
from tamlink.runners.job import Ending, Outcome

VERSION = 1


class Store:
    def __init__(self, folder: Path, notify: Callable[[str], None]) -> None:
        self._folder, self._notify = folder, notify
        remove_partial_files(folder)

    def get(self, key: str) -> Outcome | None:
        path = self._path(key)
        try:
            entry = json.loads(gzip.decompress(path.read_bytes()))  # gzip checks a CRC
            if (entry["version"], entry["key"]) != (VERSION, key):
                raise ValueError("another entry")
            fields = entry["outcome"]
            collected = {name: base64.b64decode(text) for name, text in entry["collected"].items()}
            return Outcome(Ending.EXITED, collected=collected, **fields)
        except FileNotFoundError:
            return None
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, AttributeError):
            self._notify(f"The cache entry {path.name} is corrupt, and is not used.")
            return None

    def put(self, key: str, outcome: Outcome) -> None:
        fields = dataclasses.asdict(outcome)
        del fields["ending"]
        collected = {
            name: base64.b64encode(content).decode()
            for name, content in fields.pop("collected").items()
        }
        entry = {"version": VERSION, "key": key, "outcome": fields, "collected": collected}
        write_atomically(self._path(key), gzip.compress(json.dumps(entry).encode(), 3, mtime=0))

    def forget(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json.gz"
