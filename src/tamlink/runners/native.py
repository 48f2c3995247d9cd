"""Runs a job on this machine, with limits on its whole process tree."""

import contextlib
import os
import select
import subprocess
import threading
import time
from pathlib import Path

from tamlink.runners.job import Ending, Job, Outcome
from tamlink.runners.output import CappedOutput
from tamlink.runners.tree import GRACE_S, MB, POLL_S, Tree, start_warden
from tamlink.runners.workspace import collect, without_folder, workspace


class NativeRunner:
    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        try:
            with workspace(job) as folder:
                return _run(job, folder, log, cancel)
        except OSError as error:
            problem = f"could not set up or start the job: {error.strerror or error}"
            return Outcome(Ending.BROKEN, problem=problem)


def _run(job: Job, folder: Path, log: Path | None, cancel: threading.Event) -> Outcome:
    reader, writer = os.pipe()
    with open(reader, "rb") as status:
        start = time.monotonic()
        warden = start_warden(job, folder, writer)
        output = CappedOutput(log, job.limits.tail_mb)
        try:
            with warden:
                tree = Tree(warden.pid)
                ending = _watch(job, warden, tree, output, cancel, start)
        finally:
            text = without_folder(output.close(), folder)
        wall_s = time.monotonic() - start
        word, _, rest = status.read().decode(errors="replace").partition(" ")

    if word != "ended":
        tree.kill()
        problem = f"could not start {job.argv[0]}: {rest}" if word else "its supervisor was killed"
        return Outcome(Ending.BROKEN, output=text, wall_s=wall_s, problem=problem)
    why, code, cpu_s, largest_process = rest.split()
    if ending is Ending.EXITED:
        ending = Ending(why)
    peak_mb = max(tree.peak, int(largest_process)) / MB
    if ending is Ending.EXITED and peak_mb > job.limits.memory_mb:
        ending = Ending.OUT_OF_MEMORY  # between two samples
    return Outcome(
        ending, int(code), text, output.dropped, collect(job, folder), wall_s, float(cpu_s), peak_mb
    )


def _watch(
    job: Job,
    warden: "subprocess.Popen[bytes]",
    tree: Tree,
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
            elif age > job.limits.timeout_s + GRACE_S and warden.poll() is None:
                ending = Ending.TIMEOUT  # the warden should have seen to that
            stopped_at = age
            with contextlib.suppress(BrokenPipeError):
                warden.stdin.write(b"." if ending is Ending.EXITED else b"!")
