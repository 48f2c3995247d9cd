"""Facts and transports, in each language. Every socket is on loopback."""

import socket

import pytest
from libraries import LANGUAGES, REFUSED

SETUP = [b"name", b"key", b"peer"]
LOOPBACK = "127.0.0.1"


def start(lib, command, *arguments):
    lib("reset")
    assert lib("add", b"Setup_Node", *SETUP) == []
    return lib(command, *arguments)


def connect(lib, kind):
    port = int(start(lib, kind)[0])
    peer = socket.socket(type=socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM)
    peer.settimeout(10)
    peer.connect((LOOPBACK, port))
    return peer


def frame(message):
    return len(message).to_bytes(4) + message


def test_a_thread_takes_one_setup_and_draws_its_identifier(lib):
    start(lib, "udp")
    identifier, *parameters = lib("setup")
    assert (len(identifier), parameters) == (32, SETUP)
    assert "Setup_Node" in lib("udp")


def test_a_fact_that_no_role_reads_is_refused(lib):
    lib("reset")
    assert lib("add", b"Job", b"a", b"b") == lib("add", b"Jobs", b"a") == REFUSED
    assert lib("add", b"Done", b"a", b"b") == REFUSED


def test_a_linear_fact_is_read_once_and_in_order(lib):
    start(lib, "udp")
    lib("add", b"Job", b"first")
    lib("add", b"Job", b"second")
    assert lib("peek") == lib("peek") == []
    assert [lib("job"), lib("job"), lib("job")] == [[b"first"], [b"second"], REFUSED]


def test_a_persistent_fact_is_looked_up_and_stays(lib):
    start(lib, "udp")
    lib("add", b"Pk", b"a", b"key of a")
    lib("add", b"Pk", b"b", b"key of b")
    assert lib("pk", b"b") == lib("pk", b"b") == [b"b", b"key of b"]
    assert lib("pk", b"c") == lib("pk", b"") == REFUSED


def test_outputs_and_choices(lib):
    start(lib, "udp")
    assert lib("done", b"a", b"") == [b"Done", b"a", b""]
    assert lib("choose", b"who") == REFUSED
    lib("add", b"$who", b"1")
    lib("add", b"$who", b"2")
    assert [lib.one("choose", b"who") for _ in range(3)] == [b"1", b"2", b"2"]


def test_udp_answers_the_sender(lib):
    with connect(lib, "udp") as peer:
        assert "nobody" in lib("send", b"early")
        for message in (b"one", b"", bytes(9000)):
            peer.send(message)
            assert lib("echo") == []
            assert peer.recv(65535) == message


def test_tcp_keeps_the_boundaries_of_messages(lib):
    messages = [b"one", b"", bytes(range(256)) * 255 + bytes(255)]
    with connect(lib, "tcp") as peer, peer.makefile("rb") as stream:
        peer.sendall(frame(messages[0]) + frame(messages[1]))
        assert lib("echo") == lib("echo") == []
        assert stream.read(11) == frame(messages[0]) + frame(messages[1])
        assert lib("send", messages[2]) == []
        assert stream.read(4 + 65535) == frame(messages[2])
        assert "longer than 65535" in lib("send", bytes(65536))
        assert lib("send", b"next") == []
        assert stream.read(8) == frame(b"next")


@pytest.mark.parametrize(
    ("sent", "reason"),
    [
        (b"", "closed"),
        (b"\0\0", "cut short"),
        (frame(b"abc")[:-1], "cut short"),
        ((65536).to_bytes(4), "longer than 65535"),
        (b"\xff" * 4, "longer than 65535"),
    ],
)
def test_tcp_refuses_a_bad_frame(lib, sent, reason):
    with connect(lib, "tcp") as peer:
        peer.sendall(sent)
        peer.shutdown(socket.SHUT_WR)
        assert reason in lib("echo")


def test_a_client_reaches_a_server(lib):
    with socket.create_server((LOOPBACK, 0)) as server:
        start(lib, "dial-tcp", str(server.getsockname()[1]).encode())
        assert lib("send", b"hello") == []
        with server.accept()[0] as connection, connection.makefile("rb") as stream:
            assert stream.read(9) == frame(b"hello")
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.settimeout(10)
        server.bind((LOOPBACK, 0))
        start(lib, "dial-udp", str(server.getsockname()[1]).encode())
        assert lib("send", b"hello") == []
        server.sendto(b"back", server.recvfrom(100)[1])
        assert (lib("echo"), server.recv(100)) == ([], b"back")


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_frame_can_have_a_length_of_two_bytes(drivers, language):
    lib = drivers(language, Out="framed length=2")
    with connect(lib, "tcp") as peer, peer.makefile("rb") as stream:
        peer.sendall(b"\0\3one\0\0\1\0" + bytes(256))
        assert lib("echo") == lib("echo") == lib("echo") == []
        assert stream.read(265) == b"\0\3one\0\0\1\0" + bytes(256)
        assert "longer than 65535" in lib("send", bytes(65536))
        assert lib("send", bytes(65535)) == []
        assert stream.read(65537) == b"\xff\xff" + bytes(65535)
        peer.sendall(b"\0")
        peer.shutdown(socket.SHUT_WR)
        assert "cut short" in lib("echo")


def test_a_test_foretells_a_fresh_value_through_the_platforms_generator(lib):
    lib("foretell", bytes(range(32)))
    assert lib.one("fresh") == bytes(range(32)) != lib.one("fresh")


def test_a_transport_of_ones_own_cannot_change_a_value(lib):
    assert start(lib, "reflect", b"message") == [b"message", b"message"]
    assert "longer than 65535" in start(lib, "reflect", bytes(65536))


def test_a_long_queue_keeps_its_order(lib):
    start(lib, "udp")
    for turn in range(3):
        jobs = [bytes([turn, n]) for n in range(9)]
        for job in jobs:
            lib("add", b"Job", job)
        assert lib("peek") == []
        assert [lib.one("job") for _ in jobs] == jobs
