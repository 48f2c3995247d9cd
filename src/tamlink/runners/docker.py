"""Runs a job in a container: no network, not root, its sources read-only, within limits.

The job's files are copied in, not mounted. So the engine may be rootless, remote or in a virtual
machine, and no user id of this machine has to mean anything there. They are not in a volume,
because Podman hands a volume over to the container's user.
"""

import contextlib
import io
import math
import tarfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from tamlink.runners.docker_engine import LABEL, Engine, EngineError, Image, errors, owner
from tamlink.runners.docker_usage import SUPERVISOR, Usage
from tamlink.runners.job import Ending, Files, Job, Outcome
from tamlink.runners.output import CappedOutput
from tamlink.runners.tree import GRACE_S, MB
from tamlink.runners.workspace import MAX_COLLECTED, without_folder, workspace

FOLDER = "/tamlink-job"
NOBODY = "65534:65534"
POLL_S = 0.05
_LEASE = "tamlink-lease"


class DockerRunner:
    def __init__(self, engine: Engine, image: Image) -> None:
        self.engine, self.image = engine, image

    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        """Run the job, without `inherit_env`: the user's variables describe another machine."""
        name = new_name()
        try:
            with errors("the job could not be run in a container"):
                files = pack(job)
                self.create(name, job)
                self.engine.api.put_archive(name, "/", files)
                return self._execute(name, job, log, cancel)
        except EngineError as error:
            return Outcome(Ending.BROKEN, problem=str(error))
        finally:
            with contextlib.suppress(EngineError):  # the next run sweeps it
                self.engine.remove(name)

    def create(self, name: str, job: Job, is_endless: bool = False) -> None:
        """Create the job's container, without its files. An endless one has only its lease."""
        api, limits = self.engine.api, job.limits
        memory = limits.memory_mb * MB if self.engine.limits_memory else None
        times = str(10**9 if is_endless else math.ceil(limits.timeout_s)), str(job.lease_s)
        cores = min(limits.cores, self.engine.cores)
        host = api.create_host_config(
            network_mode="none",
            tmpfs={"/tmp": "rw,exec,nosuid,nodev,mode=1777"},
            cap_drop=["ALL"],
            security_opt=["no-new-privileges"],
            mem_limit=memory,
            memswap_limit=memory,
            nano_cpus=cores * 10**9 if self.engine.limits_cpu else None,
            log_config={"type": "none"},  # a flood of output must not fill the engine's disk
        )
        api.create_container(
            self.image.id,
            name=name,
            entrypoint=["/bin/sh", "-c", SUPERVISOR, "tamlink", *times],
            command=list(job.argv),
            user=NOBODY,
            working_dir=FOLDER,
            environment={"HOME": "/tmp", "TMPDIR": "/tmp", "LC_ALL": "C.UTF-8", **job.env},
            use_config_proxy=False,
            labels={LABEL: owner(limits.timeout_s)},
            host_config=host,
            platform=self.image.platform if self.engine.takes_platform else None,
        )

    def _execute(self, name: str, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        api, output = self.engine.api, CappedOutput(log, job.limits.tail_mb)
        usage = Usage(job.limits.memory_mb * MB)
        try:
            with self.attached(name, output.write, usage) as closed:
                api.start(name)
                start = time.monotonic()
                # The SDK's `wait(timeout=)` limits the request and not the container.
                ending = self._watch(name, job, closed, usage, cancel)
                wall_s = time.monotonic() - start
                self._stop(name, closed)
        finally:
            text = without_folder(output.close(), FOLDER)
        if "not-found" in usage.words:
            problem = f"could not start {job.argv[0]}: the image has no such program"
            return Outcome(Ending.BROKEN, problem=problem)

        code = api.wait(name, timeout=GRACE_S)["StatusCode"]
        whole = "ended" in usage.words
        for stopped in (Ending.TIMEOUT, Ending.CANCELLED):
            if ending is Ending.EXITED and stopped in usage.words:
                ending = stopped
        if ending is Ending.EXITED and (
            usage.kills
            or api.inspect_container(name)["State"].get("OOMKilled")
            # `OOMKilled` is not always set. Where no counter can tell, 137 is the other sign.
            or (code == 137 and not (whole and usage.kills == 0))
        ):
            ending = Ending.OUT_OF_MEMORY
        if ending is Ending.EXITED and not whole:
            # The SDK ends a broken stream like a whole one, and half an output may mislead.
            problem = f"the container's output broke off (status {code})"
            return Outcome(Ending.BROKEN, output=text, wall_s=wall_s, problem=problem)
        return Outcome(
            ending,
            128 - code if 128 < code < 160 else code,  # how a shell reports a signal
            text,
            output.dropped,
            self.collect(name, job),
            wall_s,
            usage.cpu_s,
            usage.peak / MB,
        )

    def _watch(
        self, name: str, job: Job, closed: threading.Event, usage: Usage, cancel: threading.Event
    ) -> Ending:
        start = renewed = time.monotonic()
        while not closed.wait(POLL_S):
            now = time.monotonic()
            if cancel.is_set():
                return Ending.CANCELLED
            if usage.kills:  # a prover may hang once its solver is gone
                return Ending.OUT_OF_MEMORY
            if now > start + job.limits.timeout_s:
                return Ending.TIMEOUT
            if job.lease_s and now > renewed + job.lease_s / 4:
                renewed = now
                self.renew_lease(name)
        return Ending.EXITED

    def renew_lease(self, name: str) -> None:
        mark = Job((), {_LEASE: f"{time.monotonic()}\n".encode()})
        self.engine.api.put_archive(name, "/", pack(mark, _LEASE, only=_LEASE))

    @contextlib.contextmanager
    def attached(
        self, name: str, write: Callable[[bytes], None], usage: Usage
    ) -> Iterator[threading.Event]:
        """Copy the container's output, from before its start. Yield an event that marks the end."""
        from docker.errors import DockerException

        frames, closed = self.engine.api.attach(name, stream=True, demux=True), threading.Event()

        def copy() -> None:
            # Whatever breaks the stream, the supervisor's last word is then missing.
            with contextlib.suppress(Exception):
                for out, err in frames:
                    write(out or b"")
                    usage.read(err or b"")
            closed.set()

        threading.Thread(target=copy, daemon=True).start()
        try:
            yield closed
        finally:
            with contextlib.suppress(DockerException, OSError, AttributeError):  # ended, or SSH
                frames.close()
            closed.wait(1)

    def _stop(self, name: str, closed: threading.Event) -> None:
        """Stop the job. TERM reaches only the supervisor, which kills it and reports on it."""
        from docker.errors import APIError

        for signal, patience in (("SIGTERM", 2), ("SIGKILL", GRACE_S)):
            if not closed.is_set():
                with contextlib.suppress(APIError):  # it may just have ended
                    self.engine.api.kill(name, signal)
                closed.wait(patience)

    def collect(self, name: str, job: Job) -> Files:
        return {path: data for path in job.collect if (data := self._fetch(name, path)) is not None}

    def _fetch(self, name: str, path: str) -> bytes | None:
        from docker.errors import NotFound

        try:
            chunks, status = self.engine.api.get_archive(name, f"{FOLDER}/{path}")
        except NotFound:
            return None
        # Go keeps a file's type in the higher bits of its mode. Podman follows a link, inside the
        # container, where Docker reports one.
        if status["mode"] >= 1 << 19 or status["size"] > MAX_COLLECTED:
            return None
        with tarfile.open(fileobj=io.BytesIO(b"".join(chunks))) as tar:
            content = tar.extractfile(tar.getmembers()[0])
            return content.read() if content else None


def new_name() -> str:
    """Name a container. It can then be removed even if Ctrl-C comes before the engine answers."""
    return f"tamlink-{uuid.uuid4().hex[:16]}"


def pack(job: Job, name: str = FOLDER[1:], only: str = "") -> bytes:
    """Return a tar of the job's folder, or of `only` this file of it, as `name` and owned by root.

    The folders are sticky, like /tmp: a prover may put scratch files beside the sources, but can
    neither change, remove nor replace a source.
    """

    def owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        member.mode = 0o1777 if member.isdir() else member.mode & 0o555
        return member

    packed = io.BytesIO()
    with workspace(job) as folder, tarfile.open(fileobj=packed, mode="w") as tar:
        tar.add(folder / only, name, filter=owned_by_root)
    return packed.getvalue()
