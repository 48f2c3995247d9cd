"""A job's processes: starting them under their warden, and what they use."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import psutil

from tamlink.runners.job import Job

WARDEN = Path(__file__).with_name("warden.py")
# What a tool needs to find its own parts. Nothing else may steer a prover unseen.
PASSED_ON = ("PATH", "JAVA_HOME", "Z3_EXE", "MAUDE_LIB", "LD_LIBRARY_PATH", "PYENV_ROOT")
POLL_S = 0.1
RESCAN_S = 3.0
GRACE_S = 10
MB = 1 << 20


def start_warden(job: Job, folder: Path, status: int) -> "subprocess.Popen[bytes]":
    """Start the job. Its warden writes how it ended to `status`, a descriptor closed here."""
    times = str(job.limits.timeout_s), str(job.lease_s or "inf")
    try:
        return subprocess.Popen(
            [sys.executable, "-IS", WARDEN, str(status), folder.parent, *times, *job.argv],
            cwd=folder,
            env=_environment(job, folder),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=(status,),
            bufsize=0,
            start_new_session=True,  # so that a signal to the pipeline's group spares it
        )
    finally:
        os.close(status)


def _environment(job: Job, folder: Path) -> dict[str, str]:
    if job.inherit_env:
        return {**os.environ, "LC_ALL": "C.UTF-8", **job.env}
    home = folder.parent / "home"
    home.mkdir()
    inherited = {name: os.environ[name] for name in PASSED_ON if name in os.environ}
    return {**inherited, "HOME": str(home), "TMPDIR": str(home), "LC_ALL": "C.UTF-8", **job.env}


class Tree:
    """A process's descendants, sampled."""

    def __init__(self, pid: int) -> None:
        self.peak = 0
        """Of the sum of their resident memory."""
        self._root = psutil.Process(pid)
        self._members: list[psutil.Process] = []
        self._scanned_at = 0.0

    def sample(self, age: float) -> int:
        """Return their resident memory in bytes, and note it in `peak`."""
        # Listing descendants reads every process of the machine, so it is done less often later.
        if age - self._scanned_at >= min(age / 3, RESCAN_S):
            self._scanned_at = age
            self._scan()
        total = 0
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                total += member.memory_info().rss
        self.peak = max(self.peak, total)
        return total

    def cpu_s(self) -> float:
        """Return the CPU time so far, with the process's own and that of ended descendants."""
        self._scan()
        total = 0.0
        for member in (self._root, *self._members):
            with contextlib.suppress(psutil.Error):
                total += sum(member.cpu_times()[:4])
        return total

    def kill(self) -> None:
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                member.kill()

    def _scan(self) -> None:
        with contextlib.suppress(psutil.Error):
            self._members = self._root.children(recursive=True) or self._members
