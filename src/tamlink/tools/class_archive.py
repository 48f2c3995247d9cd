"""A class-data archive, from which a JVM maps a program's classes in place of parsing its jar.

The first JVM lists the classes that it loads, and the archive is made once a core is
idle. A JVM ignores an archive that is damaged, or was made for another jar or Java.
"""

import contextlib
import os
import threading
from collections.abc import Mapping
from pathlib import Path

from tamlink.atomic import write_atomically
from tamlink.runners.job import Ending, Job, Limits
from tamlink.runners.resident import Chore
from tamlink.tools import cache, stamps
from tamlink.tools.tool import Tool

KEPT = 3
"""So many archives stay in the cache. Gobra's has 120 MB."""
_LIST = "classes"


class ClassArchive:
    def __init__(self, tool: Tool, env: Mapping[str, str]) -> None:
        self._tool, self._env = tool, env
        # The identity covers the jar's content. The JVM also wants its place and time unchanged.
        jars = [Path(jar) for jar in tool.loads]
        name = f"{tool.name}-{cache.key(tool.identity, stamps.stamp(jars))[:16]}"
        self._file = cache.folder("classes") / f"{name}.jsa"
        self._list = self._file.with_suffix(".txt")

    def options(self) -> list[str]:
        """Return the JVM's options to use the archive or, until there is one, to prepare it."""
        if self._file.is_file() and '"' not in str(self._file):
            return [f'"-XX:SharedArchiveFile={self._file}"', "-XX:+VerifySharedSpaces"]
        return [f"-XX:DumpLoadedClassList=../agent/{_LIST}"]

    def learn(self, agent: Path) -> None:
        """Keep the list of classes that a JVM has written so far, if it is the longest yet."""
        with contextlib.suppress(OSError):
            lines = (agent / _LIST).read_bytes().rpartition(b"\n")[0] + b"\n"
            if not self._list.is_file() or self._list.stat().st_size < len(lines):
                write_atomically(self._list, lines)

    def chore(self) -> Chore | None:
        return self.make if self._can_be_made() else None

    def _can_be_made(self) -> bool:
        return self._list.is_file() and not self._file.exists() and '"' not in str(self._file)

    def make(self, cancel: threading.Event) -> None:
        """Make the archive, unless another run or thread is at it."""
        import filelock

        lock = filelock.FileLock(self._file.with_suffix(".lock"), timeout=0)
        with contextlib.suppress(OSError), lock:  # filelock's Timeout is an OSError
            if self._can_be_made() and not cancel.is_set():
                self._dump(cancel)
                _forget_oldest(self._file.parent)

    def _dump(self, cancel: threading.Event) -> None:
        partial = self._file.with_suffix(".partial")
        partial.unlink(missing_ok=True)
        options = f'-Xshare:dump -XX:SharedClassListFile={_LIST} "-XX:SharedArchiveFile={partial}"'
        env, files = {**self._env, "JDK_JAVA_OPTIONS": options}, {_LIST: self._list.read_bytes()}
        job = Job(self._tool.argv, files, env=env, limits=Limits(timeout_s=300))
        outcome = self._tool.runner.run(job, None, cancel)
        if outcome.ending is Ending.EXITED and outcome.exit_code == 0 and partial.is_file():
            os.replace(partial, self._file)
        elif outcome.ending is not Ending.CANCELLED:
            self._file.mkdir()  # this JVM cannot, so no later run tries
        partial.unlink(missing_ok=True)


def _forget_oldest(folder: Path) -> None:
    archives = [path for path in folder.glob("*.jsa") if path.is_file()]
    for archive in sorted(archives, key=lambda path: path.stat().st_mtime)[:-KEPT]:
        for suffix in (".jsa", ".txt", ".lock"):
            archive.with_suffix(suffix).unlink(missing_ok=True)
