"""A resident in a container, which is shut off and limited like that of any job."""

import contextlib
import queue
import threading
from collections.abc import Iterator
from dataclasses import replace

from tamlink.runners.docker import FOLDER, NOBODY, POLL_S, DockerRunner, new_name, pack
from tamlink.runners.docker_engine import EngineError, errors
from tamlink.runners.docker_usage import COUNTERS, Usage
from tamlink.runners.job import Files, Job, Limits
from tamlink.runners.resident import Agent, NotResident, Use
from tamlink.runners.tree import MB

LEASE_S = 20
"""The container ends this long after the pipeline was killed or suspended."""
_PIPE = "/tmp/tamlink-requests"
# The descriptor keeps the pipe from ending between two requests.
_START = f'mkfifo {_PIPE} && exec "$@" 9<>{_PIPE}'
_EMPTY = f"cd {FOLDER} && rm -rf ./* ./.[!.]* ./..?*"


class ContainerHome:
    folder = FOLDER

    def __init__(self, runner: DockerRunner, job: Job, agent: Agent) -> None:
        self._runner, self._api, self._name = runner, runner.engine.api, new_name()
        self._usage = Usage(job.limits.memory_mb * MB)
        self._chunks: queue.Queue[bytes] = queue.Queue(maxsize=256)
        self._is_closing = threading.Event()
        self._is_used = False
        argv, env = ("/bin/sh", "-c", _START, "sh", *job.argv), {"TAMLINK_REQUESTS": _PIPE}
        job = replace(job, argv=argv, env={**job.env, **env}, lease_s=LEASE_S)
        with _unless_the_engine_fails(), contextlib.ExitStack() as held:
            held.callback(self._remove)
            runner.create(self._name, job, is_endless=True)
            self._api.put_archive(self._name, "/", pack(Job((), agent.files), "agent"))
            self._api.put_archive(self._name, "/", pack(Job(())))
            self._ended = held.enter_context(runner.attached(self._name, self._put, self._usage))
            held.callback(self._is_closing.set)
            self._api.start(self._name)
            self._held = held.pop_all()
        threading.Thread(target=self._renew_lease, daemon=True).start()

    def begin(self, limits: Limits) -> None:
        self._usage.restart()

    def hand_over(self, job: Job, request: bytes) -> None:
        with _unless_the_engine_fails():
            # Without capabilities, root can remove only the sources. `end` has removed the rest.
            if self._is_used and self._shell(f"{_EMPTY} && echo empty", "0:0") != b"empty\n":
                raise NotResident("the last job's files could not be removed")
            self._is_used = True
            self._api.put_archive(self._name, "/", pack(job))
            self._api.put_archive(self._name, "/", pack(Job((), {"request": request}), "agent"))
            self._shell(f"cat /agent/request >{_PIPE}", NOBODY)

    def read(self) -> bytes | None:
        has_ended = self._ended.is_set()
        try:
            return self._chunks.get(timeout=POLL_S)
        except queue.Empty:
            return None if has_ended else b""

    def has_outgrown(self) -> bool:
        return bool(self._usage.kills)

    def end(self) -> Use:
        # The supervisor's last report may be a second old.
        with contextlib.suppress(NotResident), _unless_the_engine_fails():
            script = f"({_EMPTY}) 2>/dev/null\n{COUNTERS}\ncounters"
            self._usage.read_counters(self._shell(script, NOBODY).decode(errors="replace"))
        return Use(self._usage.cpu_s, self._usage.recent_peak / MB, self._usage.held / MB)

    def collect(self, job: Job, exit_code: int) -> Files:
        with _unless_the_engine_fails():
            return self._runner.collect(self._name, job)

    def close(self) -> None:
        self._held.close()

    def _put(self, chunk: bytes) -> None:
        """Queue output. A full queue holds the prover up, as a full pipe would."""
        while chunk and not self._is_closing.is_set():
            with contextlib.suppress(queue.Full):
                return self._chunks.put(chunk, timeout=POLL_S)

    def _shell(self, script: str, user: str) -> bytes:
        command = self._api.exec_create(self._name, ["/bin/sh", "-c", script], user=user)
        return bytes(self._api.exec_start(command))

    def _renew_lease(self) -> None:
        while not self._is_closing.wait(LEASE_S / 5):
            with contextlib.suppress(NotResident), _unless_the_engine_fails():
                self._runner.renew_lease(self._name)

    def _remove(self) -> None:
        with contextlib.suppress(EngineError):  # the next run sweeps it
            self._runner.engine.remove(self._name)


@contextlib.contextmanager
def _unless_the_engine_fails() -> Iterator[None]:
    try:
        with errors("the container failed"):
            yield
    except EngineError as error:
        raise NotResident(str(error)) from None
