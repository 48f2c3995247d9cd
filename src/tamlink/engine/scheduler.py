"""Starts jobs longest first, and keeps the running ones within the machine's cores and memory."""

import bisect
import contextlib
import json
import threading
from collections import Counter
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


@dataclass(frozen=True, eq=False)
class _Entry:
    work: Callable[[], None]
    expected_s: float
    memory_mb: float
    lane: str
    is_short: bool


class Scheduler:
    def __init__(self, slots: int, memory_mb: float) -> None:
        self.slots, self._memory_mb = slots, memory_mb
        self._lock = threading.Lock()
        self._waiting: list[_Entry] = []
        self._running: list[_Entry] = []
        self._warm: Counter[str] = Counter()
        """The most jobs of each lane that have run at once, and so its number of warm provers."""

    def add(
        self,
        work: Callable[[], None],
        expected_s: float,
        memory_mb: float,
        lane: str = "",
        is_short: bool = False,
    ) -> None:
        """Queue a job. Those of one `lane` pass a warm prover on to each other.

        A short job for which one more would have to be started lets other work go first.
        """
        entry = _Entry(work, expected_s, memory_mb, lane, is_short)
        with self._lock:
            bisect.insort(self._waiting, entry, key=lambda each: -each.expected_s)
            self._start_what_fits()

    def spare_mb(self) -> float:
        """Return the memory that no running job has reserved."""
        with self._lock:
            return self._spare_mb()

    def idle_slots(self) -> int:
        with self._lock:
            return max(self.slots - len(self._running) - len(self._waiting), 0)

    def _spare_mb(self) -> float:
        return self._memory_mb - sum(each.memory_mb for each in self._running)

    def _start_what_fits(self) -> None:
        while self._waiting and len(self._running) < self.slots:
            busy = Counter(each.lane for each in self._running)
            entry = self._next(busy)
            # A job that is too large for the machine still gets its try, alone.
            if self._running and entry.memory_mb > self._spare_mb():
                return
            self._waiting.remove(entry)
            self._running.append(entry)
            if entry.lane:
                self._warm[entry.lane] = max(self._warm[entry.lane], busy[entry.lane] + 1)
            threading.Thread(target=self._run, args=(entry,)).start()

    def _next(self, busy: Counter[str]) -> _Entry:
        for entry in self._waiting:
            if not (entry.is_short and 0 < self._warm[entry.lane] <= busy[entry.lane]):
                return entry
        return self._waiting[0]

    def _run(self, entry: _Entry) -> None:
        try:
            entry.work()
        finally:
            with self._lock:
                self._running.remove(entry)
                self._start_what_fits()
