"""A container engine for tests, and an image made from this machine's own files.

The engine is the one that TAMLINK_TEST_DOCKER_HOST names, or else a private one with no network.
The user's engine is never looked for, and nothing is pulled.
"""

import atexit
import contextlib
import functools
import io
import os
import platform
import re
import shutil
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

import pytest

from tamlink.runners.docker import DockerRunner
from tamlink.runners.docker_engine import LABEL, Engine, EngineError

BASE = f"localhost/tamlink-test/base:{os.getpid()}"
PROGRAMS = (
    "bash cat chmod dd env find grep gzip head id ldd ln ls mkdir mkfifo mv rm sed sh sha256sum "
    "sleep sort tar yes"
)


def engine() -> Engine:
    found = _engine()
    if isinstance(found, str):
        pytest.skip(f"needs a container engine: {found}")
    return found


def runner() -> DockerRunner:
    return DockerRunner(engine(), engine().image(BASE))


def need_limits() -> None:
    if not (engine().limits_memory and engine().limits_cpu):
        pytest.skip("needs an engine that can limit memory and CPU use")


def containers() -> list[str]:
    """Those that this process started and that still exist."""
    listed = engine().api.containers(all=True, filters={"label": LABEL})
    return [c["Id"] for c in listed if f'"pid": {os.getpid()},' in c["Labels"][LABEL]]


def is_ours(image: str) -> bool:
    """Whether it was built on this process's base. A shared engine has other people's too."""
    base, built = (engine().api.inspect_image(name) for name in (BASE, image))
    return built["RootFS"]["Layers"][:1] == base["RootFS"]["Layers"] and built["Id"] != base["Id"]


def forget(image: str) -> None:
    from docker.errors import DockerException

    with contextlib.suppress(DockerException, OSError):
        engine().api.remove_image(image, force=True)


@functools.cache
def _engine() -> Engine | str:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return "the test image is made from this machine's files, which takes Linux on x86-64"
    try:
        host = os.environ.get("TAMLINK_TEST_DOCKER_HOST")
        found = Engine(host) if host else _start()
    except EngineError as error:
        return str(error)
    found.api.import_image_from_data(_root_file_system(), BASE, changes=["ENV PATH=/bin"])
    atexit.register(forget, BASE)
    return found


def _start() -> Engine:
    if not (shutil.which("dockerd") and shutil.which("unshare")) or os.geteuid() != 0:
        raise EngineError("set TAMLINK_TEST_DOCKER_HOST; starting one takes root and dockerd")
    home = Path(tempfile.mkdtemp(prefix="engine-"))
    (home / "daemon.json").write_text("{}")
    host = f"unix://{home}/socket"
    options = (
        f"--config-file={home}/daemon.json --host={host} --data-root={home}/data "
        f"--exec-root={home}/run --pidfile={home}/pid "
        f"--containerd-namespace=tamlink-test-{os.getpid()} "
        "--bridge=none --iptables=false --ip-forward=false --ip-masq=false"
    )
    # In namespaces of its own, it can touch neither this machine's network nor its mounts.
    with (home / "log").open("wb") as log:
        command = ["unshare", "--net", "--mount", "dockerd", *options.split()]
        daemon = subprocess.Popen(command, stdout=log, stderr=log)
    atexit.register(_stop, daemon, home)
    deadline = time.monotonic() + 60
    while daemon.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(EngineError):
            return Engine(host)
        time.sleep(0.2)
    raise EngineError(f"dockerd did not start: {(home / 'log').read_text()[-200:].strip()}")


def _stop(daemon: subprocess.Popen, home: Path) -> None:
    daemon.terminate()
    try:
        daemon.wait(30)
    except subprocess.TimeoutExpired:
        daemon.kill()
    shutil.rmtree(home, ignore_errors=True)


def _root_file_system() -> bytes:
    programs = {f"bin/{name}": shutil.which(name) for name in PROGRAMS.split()}
    linked = subprocess.run(["ldd", *programs.values()], capture_output=True, text=True).stdout
    libraries = {path[1:]: path for path in re.findall(r"(/\S+) \(0x", linked)}
    # The Tamarin image only checks that there is a python3, for oracles.
    files = programs | libraries | {"bin/python3": shutil.which("false")}
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", dereference=True) as tar:
        for name, path in files.items():
            tar.add(path, name)
        tar.addfile(tarfile.TarInfo(f"made-by-{os.getpid()}"))
    return packed.getvalue()
