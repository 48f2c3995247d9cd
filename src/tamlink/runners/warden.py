"""Runs one job and sees that none of its processes outlives it, or the pipeline.

Usage: warden.py STATUS_FD FOLDER TIME_LIMIT LEASE COMMAND...

Its standard input is a pipe from the pipeline. `!` on it stops the job, `<SECONDS>` sets a new time
limit, and any byte renews the lease. If it closes, the pipeline is gone, even by SIGKILL: the job
is stopped and FOLDER removed. The two times, in seconds, hold even while the pipeline is suspended.
This file is run by an isolated interpreter, so it imports only the standard library.
"""

import os
import resource
import select
import signal
import sys
import time

PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """On Linux, become the parent of any descendant that detaches itself."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def children() -> list[int]:
    found = []
    for entry in filter(str.isdigit, os.listdir("/proc") if sys.platform == "linux" else ()):
        try:
            with open(f"/proc/{entry}/stat", "rb") as stat:
                if int(stat.read().rpartition(b")")[2].split()[1]) == os.getpid():
                    found.append(int(entry))
        except (OSError, IndexError):
            continue
    return found


def end_all(group: int) -> None:
    try:  # noqa: SIM105 (contextlib would slow every job's start)
        os.killpg(group, signal.SIGKILL)
    except OSError:
        pass
    try:
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for pid in children():
                    os.kill(pid, signal.SIGKILL)
                os.wait()
    except ChildProcessError:
        return


def spawn(command: list[str]) -> int:
    return os.posix_spawnp(
        command[0],
        command,
        os.environ,
        file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
        setpgroup=0,
        setsigdef=(signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT),
    )


def watch(job: int, signalled: int, limit_s: float, lease_s: float) -> tuple[str, int]:
    """Wait until the job has ended or has to be stopped. Return why, and its exit code."""
    killed, start = -signal.SIGKILL.value, time.monotonic()
    renewed = start
    while True:
        pid, wait_status = os.waitpid(-1, os.WNOHANG)
        if pid == job:
            return "exited", os.waitstatus_to_exitcode(wait_status)
        if pid:
            continue
        ready, now = select.select([0, signalled], [], [], 0.25)[0], time.monotonic()
        if 0 in ready:
            renewed, said = now, os.read(0, 4096)
            if not said or b"!" in said:
                return "exited" if said else "orphaned", killed
            if said.endswith(b">"):
                start, limit_s = now, float(said[:-1].rpartition(b"<")[2])
        if signalled in ready:
            if signal.SIGTERM in os.read(signalled, 4096):
                return "exited", killed
        elif now > start + limit_s:
            return "timeout", killed
        elif now > renewed + lease_s:
            return "cancelled", killed


def main() -> None:
    status, folder, command = int(sys.argv[1]), sys.argv[2], sys.argv[5:]
    os.set_inheritable(status, False)
    adopt_orphans()
    signalled, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    try:
        job = spawn(command)
    except OSError as error:
        os.write(status, f"broken {error.strerror}".encode())
        return

    why, code = watch(job, signalled, float(sys.argv[3]), float(sys.argv[4]))
    end_all(job)

    if why == "orphaned":
        import shutil

        shutil.rmtree(folder, ignore_errors=True)
        return
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    os.write(status, f"ended {why} {code} {usage.ru_utime + usage.ru_stime} {peak}".encode())


if __name__ == "__main__":
    main()
