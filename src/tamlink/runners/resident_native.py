"""A resident on this machine, under a warden like any job."""

import contextlib
import math
import os
import select
import shutil
import time
from dataclasses import replace

from tamlink.runners.job import Files, Job, Limits
from tamlink.runners.resident import Agent, Use
from tamlink.runners.tree import MB, POLL_S, Tree, start_warden
from tamlink.runners.workspace import collect, fill, workspace


class NativeHome:
    def __init__(self, job: Job, agent: Agent) -> None:
        self._agent = agent
        with contextlib.ExitStack() as held:
            self.folder = held.enter_context(workspace(Job(())))
            fill(self.folder.parent / "agent", Job((), agent.files))
            os.mkfifo(pipe := self.folder.parent / "requests")
            self._requests = held.enter_context(open(pipe, "r+b", buffering=0))
            job = replace(job, env={**job.env, "TAMLINK_REQUESTS": str(pipe)})
            status = os.open(os.devnull, os.O_WRONLY)
            # Leaving it closes its input, on which the warden ends the resident.
            self._warden = held.enter_context(start_warden(job, self.folder, status))
            self._held = held.pop_all()

    def begin(self, limits: Limits) -> None:
        self._limits, self._processes = limits, Tree(self._warden.pid)
        self._began, self._sampled_at = time.monotonic(), -POLL_S
        self._allow(limits.timeout_s)

    def hand_over(self, job: Job, request: bytes) -> None:
        for path in self.folder.iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        fill(self.folder, job)
        self._requests.write(request)

    def read(self) -> bytes | None:
        assert self._warden.stdout
        if (age := time.monotonic() - self._began) - self._sampled_at >= POLL_S:
            self._sampled_at = age
            self._processes.sample(age)
        if not select.select([self._warden.stdout], [], [], POLL_S)[0]:
            return b"" if self._warden.poll() is None else None
        return self._warden.stdout.read(1 << 16) or None

    def has_outgrown(self) -> bool:
        return self._processes.peak > self._limits.memory_mb * MB

    def end(self) -> Use:
        self._allow(math.inf)
        cpu_s, held = self._processes.cpu_s(), self._processes.sample(math.inf)
        return Use(cpu_s, self._processes.peak / MB, held / MB)

    def collect(self, job: Job, exit_code: int) -> Files:
        if self._agent.learn and exit_code == 0:
            self._agent.learn(self.folder.parent / "agent")
        return collect(job, self.folder)

    def close(self) -> None:
        if self._warden.poll() is not None and self._warden.returncode < 0:
            self._processes.kill()  # the warden was killed, and so has ended nothing
        self._held.close()

    def _allow(self, seconds: float) -> None:
        """Give the warden a new time limit, which it keeps even while this process is suspended."""
        assert self._warden.stdin
        with contextlib.suppress(BrokenPipeError):
            self._warden.stdin.write(f"<{seconds}>".encode())
