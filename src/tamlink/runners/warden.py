"""Runs one job and sees that none of its processes outlives it, or the pipeline.

Usage: warden.py STATUS_FD FOLDER COMMAND...

Its standard input is a pipe from the pipeline. A byte on it stops the job. If it closes, the
pipeline is gone, even by SIGKILL: the job is stopped and FOLDER removed. This file is run by an
isolated interpreter, so it imports only the standard library.
"""

import os
import resource
import select
import signal
import sys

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


def main() -> None:
    status, folder, command = int(sys.argv[1]), sys.argv[2], sys.argv[3:]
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

    code, orphaned = -signal.SIGKILL.value, False
    while True:
        pid, wait_status = os.waitpid(-1, os.WNOHANG)
        if pid == job:
            code = os.waitstatus_to_exitcode(wait_status)
            break
        if pid == 0:
            if 0 in select.select([0, signalled], [], [])[0]:
                orphaned = not os.read(0, 1)
                break
            if signal.SIGTERM in os.read(signalled, 4096):
                break
    end_all(job)

    if orphaned:
        import shutil

        shutil.rmtree(folder, ignore_errors=True)
        return
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    os.write(status, f"ended {code} {usage.ru_utime + usage.ru_stime} {peak}".encode())


if __name__ == "__main__":
    main()
