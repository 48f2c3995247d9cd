"""What a runner is asked to do, and what it reports back."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Protocol

Files = Mapping[str, bytes]
"""Contents by relative POSIX path."""


@dataclass(frozen=True)
class Limits:
    timeout_s: float = 600
    memory_mb: int = 4096
    cores: int = 1
    tail_mb: int = 1
    """How much is kept of the end of a long output."""


@dataclass(frozen=True)
class Job:
    """`argv`, run in a new folder that holds `files` and an empty, writable `out/`."""

    argv: tuple[str, ...]
    files: Files = field(default_factory=dict)
    executable: frozenset[str] = frozenset()
    env: Mapping[str, str] = field(default_factory=dict)
    limits: Limits = Limits()
    collect: tuple[str, ...] = ()
    """Files under `out/` to bring back, as `out/<name>`."""
    inherit_env: bool = False
    """Builds need the user's environment. Provers must not see it: it is in no result's key."""
    lease_s: int = 0
    """If set, the job is cancelled once the process that runs it has been stopped for this long."""


class Ending(StrEnum):
    EXITED = "exited"
    TIMEOUT = "timeout"
    OUT_OF_MEMORY = "out-of-memory"
    CANCELLED = "cancelled"
    BROKEN = "broken"
    """The job could not be started or watched; `Outcome.problem` says why."""


@dataclass(frozen=True)
class Outcome:
    ending: Ending
    exit_code: int = 0
    """Negative for a signal."""
    output: str = ""
    """Standard output and error, with the job's folder removed from paths."""
    dropped: int = 0
    """Bytes left out of the middle of `output`, which is capped."""
    collected: Files = field(default_factory=dict)
    wall_s: float = 0
    cpu_s: float = 0
    peak_mb: float = 0
    problem: str = ""


class Runner(Protocol):
    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        """Run the job to its end, streaming to `log`. No process of it outlives the call."""
        ...


@dataclass
class RunnerOf:
    run: Callable[..., Outcome]
