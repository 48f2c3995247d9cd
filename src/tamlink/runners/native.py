"""Runs a job on this machine, with limits on its whole process tree."""

import contextlib
import os
import select
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

from tamlink.runners.job import Ending, Job, Outcome
from tamlink.runners.output import CappedOutput
from tamlink.runners.workspace import collect, without_folder, workspace

WARDEN = Path(__file__).with_name("warden.py")
# What a tool needs to find its own parts. Nothing else may steer a prover unseen.
PASSED_ON = ("PATH", "JAVA_HOME", "Z3_EXE", "MAUDE_LIB", "LD_LIBRARY_PATH", "PYENV_ROOT")
POLL_S = 0.1
RESCAN_S = 3.0
GRACE_S = 10
MB = 1 << 20


class NativeRunner:
    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        try:
            with workspace(job) as folder:
                return _run(job, folder, log, cancel)
        except OSError as error:
            problem = f"could not set up or start the job: {error.strerror or error}"
            return Outcome(Ending.BROKEN, problem=problem)


def _environment(job: Job, folder: Path) -> dict[str, str]:
    if job.inherit_env:
        return {**os.environ, "LC_ALL": "C.UTF-8", **job.env}
    home = folder.parent / "home"
    home.mkdir()
    inherited = {name: os.environ[name] for name in PASSED_ON if name in os.environ}
    return {**inherited, "HOME": str(home), "TMPDIR": str(home), "LC_ALL": "C.UTF-8", **job.env}


def _run(job: Job, folder: Path, log: Path | None, cancel: threading.Event) -> Outcome:
    reader, writer = os.pipe()
    with open(reader, "rb") as status:
        start = time.monotonic()
        try:
            warden = subprocess.Popen(
                [sys.executable, "-IS", WARDEN, str(writer), folder.parent, *job.argv],
                cwd=folder,
                env=_environment(job, folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=(writer,),
                bufsize=0,
                start_new_session=True,  # so that a signal to the pipeline's group spares it
            )
        finally:
            os.close(writer)
        output = CappedOutput(log)
        try:
            with warden:
                tree = _Tree(warden.pid)
                ending = _watch(job, warden, tree, output, cancel, start)
        finally:
            text = without_folder(output.close(), folder)
        wall_s = time.monotonic() - start
        word, _, rest = status.read().decode(errors="replace").partition(" ")

    if word != "ended":
        tree.kill()
        problem = f"could not start {job.argv[0]}: {rest}" if word else "its supervisor was killed"
        return Outcome(Ending.BROKEN, output=text, wall_s=wall_s, problem=problem)
    code, cpu_s, largest_process = rest.split()
    peak_mb = max(tree.peak, int(largest_process)) / MB
    if ending is Ending.EXITED and peak_mb > job.limits.memory_mb:
        ending = Ending.OUT_OF_MEMORY  # between two samples
    return Outcome(
        ending, int(code), text, output.dropped, collect(job, folder), wall_s, float(cpu_s), peak_mb
    )


class _Tree:
    """The resident memory of all of a process's descendants, sampled."""

    def __init__(self, pid: int) -> None:
        self.peak = 0
        self._root = psutil.Process(pid)
        self._members: list[psutil.Process] = []
        self._scanned_at = 0.0

    def sample(self, age: float) -> None:
        # Listing descendants reads every process of the machine, so it is done less often later.
        if age - self._scanned_at >= min(age / 3, RESCAN_S):
            self._scanned_at = age
            with contextlib.suppress(psutil.Error):
                self._members = self._root.children(recursive=True) or self._members
        total = 0
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                total += member.memory_info().rss
        self.peak = max(self.peak, total)

    def kill(self) -> None:
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                member.kill()


def _watch(
    job: Job,
    warden: "subprocess.Popen[bytes]",
    tree: _Tree,
    output: CappedOutput,
    cancel: threading.Event,
    start: float,
) -> Ending:
    """Copy the output until the job has ended, and stop it at a limit."""
    assert warden.stdin and warden.stdout
    ending, sampled_at, stopped_at = Ending.EXITED, 0.0, 0.0
    while True:
        if select.select([warden.stdout], [], [], POLL_S)[0]:
            if not (chunk := warden.stdout.read(1 << 16)):
                warden.wait()
                return ending
            output.write(chunk)
        elif warden.poll() is not None and not select.select([warden.stdout], [], [], 0)[0]:
            return ending
        age = time.monotonic() - start
        if ending is not Ending.EXITED:
            if age > stopped_at + GRACE_S:
                warden.kill()
                return ending
        elif age - sampled_at >= POLL_S:
            sampled_at = age
            tree.sample(age)
            if cancel.is_set():
                ending = Ending.CANCELLED
            elif tree.peak > job.limits.memory_mb * MB:
                ending = Ending.OUT_OF_MEMORY
            elif age > job.limits.timeout_s:
                ending = Ending.TIMEOUT
            if ending is not Ending.EXITED:
                stopped_at = age
                with contextlib.suppress(BrokenPipeError):
                    warden.stdin.write(b"!")
