"""The project's files as they were first read. A whole run sees one version of each."""

import contextlib
import copy
import glob
import hashlib
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tamlink.errors import InputError, Location
from tamlink.evidence.withdrawal import REPORTS
from tamlink.keys import file_digests
from tamlink.languages.seal import is_intact

MAX_FOLDER_BYTES = 256 << 20
NOT_SOURCE = frozenset(
    {".git", ".venv", ".tamlink", "__pycache__", ".mypy_cache", ".pytest_cache", ".ruff_cache"}
)
_LISTING = "the list of files matching "
"""Before a pattern, the name under which its matches are kept like a file's content."""


@dataclass(frozen=True)
class Folder:
    files: dict[str, bytes]
    executable: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _Asked:
    files: set[Path] = field(default_factory=set)
    folders: set[Path] = field(default_factory=set)


class Snapshot:
    """What could not be read is remembered too: a file that appears is a change."""

    def __init__(self, reports: Path = REPORTS) -> None:
        self._reports, self._outputs = reports, {REPORTS.resolve(), reports.resolve()}
        self._files: dict[Path, bytes | None] = {}
        self._folders: dict[Path, Folder | None] = {}
        self._asked = [_Asked()]
        """By this snapshot, and then by each that it is a part of."""
        self._lock = threading.RLock()

    def part(self) -> "Snapshot":
        """Return a view of the same contents, which also keeps its own list of paths."""
        part = copy.copy(self)
        part._asked = [_Asked(), *self._asked]
        return part

    def aside(self) -> "Snapshot":
        """Return a view of the same contents, whose paths this snapshot does not list."""
        aside = copy.copy(self)
        aside._asked = [_Asked()]
        return aside

    def read(self, path: Path) -> bytes:
        with self._lock:
            for asked in self._asked:
                asked.files.add(path)
            if (content := self._files.setdefault(path, None)) is None:
                content = self._files[path] = self._content(path)
            return content

    def has(self, path: Path) -> bool:
        with contextlib.suppress(OSError):
            self.read(path)
        return self._files[path] is not None

    def file(self, name: str, named_at: Location) -> bytes:
        try:
            return self.read(Path(name))
        except OSError as error:
            raise _unreadable(error, name, named_at) from None

    def matching(self, pattern: str) -> list[str]:
        """Return the files that a path or a glob names, with all those below a folder."""
        listing = self.file(_LISTING + pattern, Location(""))
        return [os.fsdecode(name) for name in listing.split(b"\0") if name]

    def folder(self, name: str, named_at: Location) -> Folder:
        """Return every file below, by relative path."""
        path = Path(name)
        with self._lock:
            for asked in self._asked:
                asked.folders.add(path)
            if (folder := self._folders.setdefault(path, None)) is None:
                try:
                    folder = self._folders[path] = self._read_folder(path)
                except OSError as error:
                    raise _unreadable(error, name, named_at) from None
            return folder

    def paths(self) -> tuple[list[str], list[str]]:
        """Return the files and the folders that were asked for."""
        asked = self._asked[0]
        return sorted(map(str, asked.files)), sorted(map(str, asked.folders))

    def again(self, files: list[str], folders: list[str]) -> "Snapshot":
        """Return these paths as they are now."""
        now = Snapshot(self._reports)
        now.include(files, folders)
        return now

    def include(self, files: list[str], folders: list[str]) -> None:
        for name in files:
            self.has(Path(name))
        for name in folders:
            with contextlib.suppress(InputError):
                self.folder(name, Location(""))

    def digests(self) -> dict[str, str]:
        """Return a digest of each file that was asked for, by itself or within a folder."""
        found: dict[str, str] = {}
        for path in self._asked[0].files:
            content = self._files[path]
            found[str(path)] = "" if content is None else hashlib.sha256(content).hexdigest()
        for path in sorted(self._asked[0].folders):
            if (folder := self._folders[path]) is None:
                found[f"{path}/"] = ""
                continue
            for name, own in file_digests(folder.files).items():
                place, mode = str(path / name), "x" if name in folder.executable else "-"
                found[place] = f"{found.get(place, '')} {mode}{own}"
        return found

    def changed(self, now: "Snapshot | None" = None) -> list[str]:
        """Return the files of `now` that differ from what was read, but for generated ones."""
        now = now or self.again(*self.paths())
        changed = [path for path, content in now._files.items() if self._files[path] != content]
        for path, folder in now._folders.items():
            before, after = self._folders[path] or Folder({}), folder or Folder({})
            changed += [path / name for name in before.executable ^ after.executable]
            for name in before.files.keys() | after.files.keys():
                versions = before.files.get(name), after.files.get(name)
                if versions[0] != versions[1] and not all(
                    v is None or is_intact(v) for v in versions
                ):
                    changed.append(path / name)
        return sorted({path.as_posix() for path in changed})

    def _content(self, path: Path) -> bytes:
        if not str(path).startswith(_LISTING):
            return path.read_bytes()
        pattern = str(path).removeprefix(_LISTING)
        found: set[Path] = set()
        for name in [pattern] if os.path.exists(pattern) else glob.glob(pattern, recursive=True):
            if os.path.isdir(name):
                found.update(self._walk(Path(name), frozenset()))
            elif os.path.isfile(name) and self._outputs.isdisjoint(Path(name).resolve().parents):
                found.add(Path(name))
        return b"\0".join(sorted(map(os.fsencode, found)))

    def _read_folder(self, folder: Path) -> Folder:
        files, executable, size = {}, set(), 0
        for path in self._walk(folder, frozenset()):
            name, status = path.relative_to(folder).as_posix(), path.stat()
            if (size := size + status.st_size) > MAX_FOLDER_BYTES:
                cause = f"the folder holds more than {MAX_FOLDER_BYTES >> 20} MB"
                raise InputError(cause, Location(str(folder)), "keep build output elsewhere")
            files[name] = path.read_bytes()
            if status.st_mode & 0o100:
                executable.add(name)
        return Folder(files, frozenset(executable))

    def _walk(self, folder: Path, above: frozenset[Path]) -> Iterator[Path]:
        """Yield the files below, following links as a compiler would."""
        real = folder.resolve()
        if real in above or real in self._outputs:
            return
        for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
            if entry.is_dir() and entry.name not in NOT_SOURCE:
                yield from self._walk(folder / entry.name, above | {real})
            elif entry.is_file():
                yield folder / entry.name


def _unreadable(error: OSError, name: str, named_at: Location) -> InputError:
    cause = f"cannot read {error.filename or name}: {error.strerror}"
    return InputError(cause, named_at, "check the path; it is relative to the pipeline's folder")
