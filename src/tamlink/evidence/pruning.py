"""Keeps a project's cache to a size, by removing what has been unused for longest."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tamlink.evidence.store import STATE

MB = 1 << 20
PATTERNS = ("*/*.json.gz", "logs/*.log")
"""The entries of each shelf, and the logs of commands that build models."""


@dataclass(frozen=True, order=True)
class CacheFile:
    used: float
    """When a run last wrote or read it, in seconds since the epoch."""
    size: int
    path: Path


def cache_files() -> list[CacheFile]:
    """Return the cache's files, the longest unused first."""
    found = []
    for pattern in PATTERNS:
        for path in STATE.glob(pattern):
            with contextlib.suppress(OSError):  # another run has pruned it
                status = path.lstat()
                found.append(CacheFile(status.st_mtime, status.st_size, path))
    return sorted(found)


def surplus(
    files: list[CacheFile],
    size_mb: float,
    unused_since: float = -math.inf,
    spared_since: float = math.inf,
) -> list[CacheFile]:
    """Return the files last used before `unused_since`, and more until the rest fit the size.

    None that was used after `spared_since` is among them.
    """
    left = total_mb(files)
    for count, each in enumerate(files):
        if each.used >= spared_since or (left <= size_mb and each.used >= unused_since):
            return files[:count]
        left -= each.size / MB
    return files


def total_mb(files: Iterable[CacheFile]) -> float:
    return sum(each.size for each in files) / MB


def remove(files: Iterable[CacheFile]) -> None:
    for each in files:
        each.path.unlink(missing_ok=True)
