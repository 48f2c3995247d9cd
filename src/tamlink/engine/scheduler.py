"""Starts jobs longest first, and keeps the running ones within the machine's cores and memory."""

import contextlib
import heapq
import itertools
import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tamlink.atomic import write_atomically


@dataclass(frozen=True)
class Timing:
    wall_s: float
    peak_mb: float
    finished: bool


class Timings:
    """How jobs of each name went last time. Only hints: no verdict depends on them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._changed = False
        self._known: dict[str, Timing] = {}
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            self._known = {
                name: Timing(float(wall_s), float(peak_mb), bool(finished))
                for name, (wall_s, peak_mb, finished) in json.loads(path.read_bytes())["1"].items()
            }

    def get(self, name: str) -> Timing | None:
        return self._known.get(name)

    def note(self, name: str, timing: Timing) -> None:
        self._known[name] = timing
        self._changed = True

    def save(self) -> None:
        if self._changed:
            rows = {name: [t.wall_s, t.peak_mb, t.finished] for name, t in self._known.items()}
            with contextlib.suppress(OSError):
                write_atomically(self._path, json.dumps({"1": rows}).encode())


class Scheduler:
    def __init__(self, slots: int, memory_mb: float) -> None:
        self.slots, self._memory_mb = slots, memory_mb
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, int, float, Callable[[], None]]] = []
        self._running: list[float] = []
        self._arrival = itertools.count()

    def add(self, work: Callable[[], None], expected_s: float, memory_mb: float) -> None:
        with self._lock:
            heapq.heappush(self._waiting, (-expected_s, next(self._arrival), memory_mb, work))
            self._start_what_fits()

    def spare_mb(self) -> float:
        """Return the memory that no running job has reserved."""
        with self._lock:
            return self._memory_mb - sum(self._running)

    def _start_what_fits(self) -> None:
        while self._waiting and len(self._running) < self.slots:
            _, _, memory_mb, work = self._waiting[0]
            # A job that is too large for the machine still gets its try, alone.
            if self._running and sum(self._running) + memory_mb > self._memory_mb:
                return
            heapq.heappop(self._waiting)
            self._running.append(memory_mb)
            threading.Thread(target=self._run, args=(work, memory_mb)).start()

    def _run(self, work: Callable[[], None], memory_mb: float) -> None:
        try:
            work()
        finally:
            with self._lock:
                self._running.remove(memory_mb)
                self._start_what_fits()
