"""Runs a job in a container: no network, not root, its sources read-only, within limits.

The job's files are copied into a volume, not mounted. So the engine may be rootless, remote or in
a virtual machine, and no user id of this machine has to mean anything there.
"""

import contextlib
import io
import re
import tarfile
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tamlink.runners.docker_engine import LABEL, Engine, EngineError, Image, errors, owner
from tamlink.runners.job import Ending, Job, Outcome
from tamlink.runners.output import CappedOutput
from tamlink.runners.workspace import MAX_COLLECTED, without_folder, workspace

VOLUME = "/tamlink"
FOLDER = f"{VOLUME}/job"
NOBODY = "65534:65534"
POLL_S = 0.05
SAMPLE_S = 1.0
GRACE_S = 30
MB = 1 << 20

# The engine forgets a container's counters when it ends, so its first process reads them last.
# The job's output is all on stdout, which leaves stderr to this script. The files are those of
# cgroup v2, then of v1.
_SUPERVISOR = """\
case $1 in
    */*) [ -f "$1" ] && [ -x "$1" ] ;;
    *) command -v "$1" >/dev/null ;;
esac || { echo not-found >&2; exit 127; }
(exec "$@") 2>&1
status=$?
cd /sys/fs/cgroup
[ -e memory.events ] && set -- memory.peak memory.events cpu.stat ||
    set -- memory/memory.max_usage_in_bytes memory/memory.oom_control cpuacct/cpuacct.usage
for file; do
    while read -r line; do echo "${file#*/} $line"; done <"$file"
done >&2
echo ended >&2
exit $status
"""


class DockerRunner:
    def __init__(self, engine: Engine, image: Image) -> None:
        self.engine, self.image = engine, image

    def run(self, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        """`inherit_env` has no effect: the user's variables describe another machine."""
        # Named here, so that it can be removed even if Ctrl-C comes before the engine's answer.
        name = f"tamlink-{uuid.uuid4().hex[:16]}"
        try:
            with errors("the job could not be run in a container"):
                files = _pack(job)
                self._create(name, job)
                self.engine.api.put_archive(name, VOLUME, files)
                return self._execute(name, job, log, cancel)
        except EngineError as error:
            return Outcome(Ending.BROKEN, problem=str(error))
        finally:
            with contextlib.suppress(EngineError):  # the next run sweeps it
                self.engine.remove(name)

    def _create(self, name: str, job: Job) -> None:
        api, limits = self.engine.api, job.limits
        memory = limits.memory_mb * MB if self.engine.limits_memory else None
        cores = min(limits.cores, self.engine.cores)
        host = api.create_host_config(
            network_mode="none",
            read_only=True,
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
            entrypoint=["/bin/sh", "-c", _SUPERVISOR, "tamlink"],
            command=list(job.argv),
            user=NOBODY,
            working_dir=FOLDER,
            environment={"HOME": "/tmp", "TMPDIR": "/tmp", "LC_ALL": "C.UTF-8", **job.env},
            use_config_proxy=False,
            volumes=[VOLUME],
            healthcheck={"test": ["NONE"]},
            labels={LABEL: owner(limits.timeout_s)},
            host_config=host,
            platform=self.image.platform if self.engine.takes_platform else None,
        )

    def _execute(self, name: str, job: Job, log: Path | None, cancel: threading.Event) -> Outcome:
        api, output = self.engine.api, CappedOutput(log)
        try:
            with _Watch(api, name, output).attached() as watch:
                api.start(name)
                start = time.monotonic()
                ending = watch.until_end(job, cancel, start)
                wall_s = time.monotonic() - start
        finally:
            text = without_folder(output.close(), FOLDER)
        if "not-found" in watch.report:
            problem = f"could not start {job.argv[0]}: the image has no such program"
            return Outcome(Ending.BROKEN, problem=problem)

        code = api.wait(name, timeout=GRACE_S)["StatusCode"]
        kills = watch.counter(r"memory\.\w+ oom_kill")
        if ending is Ending.EXITED and (
            kills
            or api.inspect_container(name)["State"].get("OOMKilled")
            or (kills is None and code == 137)  # `OOMKilled` is not always set
        ):
            ending = Ending.OUT_OF_MEMORY
        if ending is Ending.EXITED and "ended" not in watch.report.split():
            # The SDK ends a broken stream like a whole one, and half an output may mislead.
            problem = f"the container ended with status {code} before its output did"
            return Outcome(Ending.BROKEN, output=text, wall_s=wall_s, problem=problem)
        cpu_ns = watch.counter(r"cpuacct\.usage") or 1000 * (
            watch.counter(r"cpu\.stat usage_usec") or 0
        )
        peak = watch.counter(r"memory\.(?:peak|max_usage_in_bytes)") or 0
        return Outcome(
            ending,
            128 - code if 128 < code < 160 else code,  # how a shell reports a signal
            text,
            output.dropped,
            {path: data for path in job.collect if (data := self._fetch(name, path)) is not None},
            wall_s,
            max(cpu_ns, watch.cpu_ns) / 1e9,
            max(peak, watch.peak) / MB,
        )

    def _fetch(self, name: str, path: str) -> bytes | None:
        from docker.errors import NotFound

        try:
            chunks, status = self.engine.api.get_archive(name, f"{FOLDER}/{path}")
        except NotFound:
            return None
        is_plain_file = status["mode"] < 1 << 19  # Go keeps a file's type in the higher bits
        if not is_plain_file or status.get("linkTarget", "") not in ("", f"{FOLDER}/{path}"):
            return None
        if status["size"] > MAX_COLLECTED:
            return None
        with tarfile.open(fileobj=io.BytesIO(b"".join(chunks))) as tar:
            content = tar.extractfile(tar.getmembers()[0])
            return content.read() if content else None


class _Watch:
    """Follows one container: its output, the kernel's kills, and samples of its use."""

    def __init__(self, api: Any, name: str, output: CappedOutput) -> None:
        self._api, self._name, self._output = api, name, output
        self._ended, self._killed_for_memory = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self.report = ""
        self.cpu_ns = self.peak = 0

    @contextlib.contextmanager
    def attached(self) -> Iterator["_Watch"]:
        """Before the start, so that no early output is lost."""
        with contextlib.ExitStack() as streams:
            frames = self._api.attach(self._name, stream=True, demux=True)
            copier = threading.Thread(target=self._copy, args=(frames,), daemon=True)
            copier.start()
            streams.callback(copier.join, 1)
            streams.callback(_close, frames)
            events = self._api.events(filters={"container": self._name}, decode=True)
            streams.callback(_close, events)
            threading.Thread(target=self._listen, args=(events,), daemon=True).start()
            yield self

    def until_end(self, job: Job, cancel: threading.Event, start: float) -> Ending:
        """The SDK's `wait(timeout=)` limits the request and not the container: we keep the time."""
        from docker.errors import APIError

        sampled_at = 0.0
        while not self._ended.wait(POLL_S):
            age = time.monotonic() - start
            if cancel.is_set():
                ending = Ending.CANCELLED
            elif self._killed_for_memory.is_set():  # a prover may hang once its solver is gone
                ending = Ending.OUT_OF_MEMORY
            elif age > job.limits.timeout_s:
                ending = Ending.TIMEOUT
            else:
                if age - sampled_at >= SAMPLE_S:
                    sampled_at = age
                    self._sample()
                continue
            self._sample()
            with contextlib.suppress(APIError):  # it may just have ended
                self._api.kill(self._name)
            self._ended.wait(GRACE_S)
            return ending
        if self._failure is not None:
            raise EngineError(f"the container's output was lost: {self._failure}")
        return Ending.EXITED

    def counter(self, name: str) -> int | None:
        found = re.search(rf"(?m)^{name} (\d+)$", self.report)
        return int(found[1]) if found else None

    def _copy(self, frames: Any) -> None:
        try:
            for out, err in frames:
                self._output.write(out or b"")
                if err:
                    self.report = (self.report + err.decode(errors="replace"))[-8192:]
        except Exception as error:
            self._failure = error
        finally:
            self._ended.set()

    def _listen(self, events: Any) -> None:
        # Closing the stream raises here, in one of many ways. The counters back these events up.
        with contextlib.suppress(Exception):
            if any(event.get("Action") == "oom" for event in events):
                self._killed_for_memory.set()

    def _sample(self) -> None:
        """For a job that is killed, and for engines that hide the counters from a container."""
        from docker.errors import DockerException

        with contextlib.suppress(DockerException, KeyError, TypeError):
            stats = self._api.stats(self._name, stream=False, one_shot=True)
            memory = stats["memory_stats"]
            self.peak = max(self.peak, memory.get("usage", 0), memory.get("max_usage", 0))
            self.cpu_ns = max(self.cpu_ns, stats["cpu_stats"]["cpu_usage"]["total_usage"])


def _close(stream: Any) -> None:
    from docker.errors import DockerException

    with contextlib.suppress(DockerException, OSError, AttributeError):  # ended, or over SSH
        stream.close()


def _pack(job: Job) -> bytes:
    """Root owns it all. The folders are sticky, like /tmp: a prover may put scratch files beside
    the sources, as Nagini does, but can neither change, remove nor replace a source.
    """

    def owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        member.mode = 0o1777 if member.isdir() else member.mode & 0o555
        return member

    packed = io.BytesIO()
    with workspace(job) as folder, tarfile.open(fileobj=packed, mode="w") as tar:
        tar.add(folder, FOLDER.rpartition("/")[2], filter=owned_by_root)
    return packed.getvalue()
