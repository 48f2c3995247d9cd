"""The project's files as they were first read. A whole run sees one version of each."""

import os
import threading
from collections.abc import Iterator
from pathlib import Path

from tamlink.backends.seal import is_generated, is_intact
from tamlink.errors import InputError, Location

MAX_FOLDER_BYTES = 256 << 20
NOT_SOURCE = frozenset(
    {".git", ".venv", ".tamlink", "__pycache__", ".mypy_cache", ".pytest_cache", ".ruff_cache"}
)


class Snapshot:
    def __init__(self, outputs: frozenset[Path] = frozenset()) -> None:
        self._outputs = {path.resolve() for path in outputs}
        self._files: dict[Path, bytes] = {}
        self._folders: dict[Path, dict[str, bytes]] = {}
        self._lock = threading.RLock()

    def read(self, path: Path) -> bytes:
        with self._lock:
            if path not in self._files:
                self._files[path] = path.read_bytes()
            return self._files[path]

    def file(self, name: str, named_at: Location) -> bytes:
        try:
            return self.read(Path(name))
        except OSError as error:
            raise _unreadable(error, name, named_at) from None

    def folder(self, name: str, named_at: Location) -> dict[str, bytes]:
        """Every file below, by relative path."""
        path = Path(name)
        with self._lock:
            if path not in self._folders:
                try:
                    self._folders[path] = self._read_folder(path)
                except OSError as error:
                    raise _unreadable(error, name, named_at) from None
            return self._folders[path]

    def changed(self) -> list[str]:
        """The files that differ now from what was read, but for those that the run generated."""
        changed = [path for path, content in self._files.items() if _now(path) != content]
        for folder, before in self._folders.items():
            try:
                after = self._read_folder(folder)
            except (OSError, InputError):
                after = {}
            changed += [
                folder / name
                for name in before.keys() | after.keys()
                if before.get(name) != after.get(name)
                and not (_regenerated(before.get(name)) and _regenerated(after.get(name)))
            ]
        return sorted({path.as_posix() for path in changed})

    def _read_folder(self, folder: Path) -> dict[str, bytes]:
        files, size = {}, 0
        for path in self._walk(folder, frozenset()):
            if (size := size + path.stat().st_size) > MAX_FOLDER_BYTES:
                cause = f"the folder holds more than {MAX_FOLDER_BYTES >> 20} MB"
                raise InputError(cause, Location(str(folder)), "keep build output elsewhere")
            files[path.relative_to(folder).as_posix()] = path.read_bytes()
        return files

    def _walk(self, folder: Path, above: frozenset[Path]) -> Iterator[Path]:
        """Follows links, as a compiler would."""
        real = folder.resolve()
        if real in above or real in self._outputs:
            return
        for name in sorted(os.listdir(folder)):
            path = folder / name
            if path.is_dir() and name not in NOT_SOURCE:
                yield from self._walk(path, above | {real})
            elif path.is_file():
                yield path


def _now(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def _regenerated(content: bytes | None) -> bool:
    return content is None or (is_generated(content) and is_intact(content))


def _unreadable(error: OSError, name: str, named_at: Location) -> InputError:
    cause = f"cannot read {error.filename or name}: {error.strerror}"
    return InputError(cause, named_at, "check the path; it is relative to the pipeline's folder")
