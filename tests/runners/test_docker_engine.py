"""Choosing an engine. Every socket here is the test's own."""

import hashlib
import json
import socket

import engines
import pytest

from tamlink.runners import docker_engine
from tamlink.runners.docker_engine import EngineError, connect, endpoints, usual_sockets


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("DOCKER_HOST", "DOCKER_CONTEXT", "DOCKER_CERT_PATH", "DOCKER_TLS_VERIFY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("CONTAINER_HOST", raising=False)
    monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
    (tmp_path / "config.json").write_text("{}")
    monkeypatch.setattr(docker_engine, "usual_sockets", lambda: [tmp_path / "a", tmp_path / "b"])
    return tmp_path


def context(home, name, host, current=False):
    folder = home / "contexts/meta" / hashlib.sha256(name.encode()).hexdigest()
    folder.mkdir(parents=True)
    meta = {"Name": name, "Metadata": {}, "Endpoints": {"docker": {"Host": host}}}
    (folder / "meta.json").write_text(json.dumps(meta))
    if current:
        (home / "config.json").write_text(json.dumps({"currentContext": name}))
    return folder / "meta.json"


def test_each_way_to_choose_overrides_the_one_before(home, monkeypatch):
    def hosts():
        return [host.removeprefix(f"unix://{home}/") for host, _ in endpoints()]

    (home / "b").touch()
    assert hosts() == ["b"]
    monkeypatch.setenv("CONTAINER_HOST", f"unix://{home}/podman")
    assert hosts() == ["podman"]
    context(home, "current", f"unix://{home}/current", current=True)
    assert hosts() == ["current"]
    context(home, "named", f"unix://{home}/named")
    monkeypatch.setenv("DOCKER_CONTEXT", "named")
    assert hosts() == ["named"]
    monkeypatch.setenv("DOCKER_HOST", f"unix://{home}/host")
    assert hosts() == ["host"]


def test_the_sockets_of_rootless_docker_and_podman_are_among_the_usual(home, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(home))
    assert {home / "docker.sock", home / "podman/podman.sock"} <= set(usual_sockets())


def test_a_context_that_is_unknown_or_damaged_is_not_replaced_by_the_default(home, monkeypatch):
    monkeypatch.setenv("DOCKER_CONTEXT", "typo")
    with pytest.raises(EngineError, match="no Docker context typo"):
        connect()
    context(home, "typo", f"unix://{home}/x").write_text("{")
    with pytest.raises(EngineError, match="typo is damaged"):
        connect()


def test_no_socket():
    with pytest.raises(EngineError, match="no Docker or Podman socket"):
        connect()


def test_a_stopped_engine_is_reported_in_plain_words(home, monkeypatch):
    monkeypatch.chdir(home)  # a socket's path must be short
    with socket.socket(socket.AF_UNIX) as stopped:
        stopped.bind("a")
    with pytest.raises(EngineError, match=r"^no engine answers at unix://\S+/a: "):
        connect()


@pytest.mark.parametrize("host", ["nonsense://x", "tcp://127.0.0.1:port"])
def test_a_malformed_host(monkeypatch, host):
    monkeypatch.setenv("DOCKER_HOST", host)
    with pytest.raises(EngineError, match="no engine answers"):
        connect()


def test_a_real_engine_is_reached_through_the_current_context(home):
    context(home, "private", engines.engine().host, current=True)
    assert connect().image(engines.BASE).platform == "linux/amd64"


def test_a_dead_socket_does_not_hide_a_live_one(home):
    if not engines.engine().host.startswith("unix://"):
        pytest.skip("needs an engine on a local socket")
    (home / "a").touch()
    (home / "b").symlink_to(engines.engine().host.removeprefix("unix://"))
    assert connect().host == f"unix://{home}/b"
