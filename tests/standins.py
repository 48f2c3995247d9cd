"""Stand-ins for the tests of finding and supplying tools: scripts, archives and a release host."""

import contextlib
import hashlib
import io
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


def script(path: Path, body: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def tar(entries: dict[str, bytes | tuple[bytes, str]], mode: int = 0o755) -> bytes:
    """An entry is a file's content, or a tar type with a link's target."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name, content in entries.items():
            member = tarfile.TarInfo(name)
            member.mode = mode
            if isinstance(content, tuple):
                (member.type, member.linkname), content = content, b""
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def zipped(entries: dict[str, bytes | str], mode: int = 0o644) -> bytes:
    """An entry is a file's content, or a link's target."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in entries.items():
            info = zipfile.ZipInfo(name)
            info.external_attr = (0o120777 if isinstance(content, str) else 0o100000 | mode) << 16
            archive.writestr(info, content)
    return packed.getvalue()


def verifast_release(version: str) -> bytes:
    program = f"#!/bin/sh\necho 'VeriFast {version} for C and Java'\n".encode()
    return tar({f"verifast-{version}/bin/verifast": program, "examples/a/b/verifast": b"no"})


class Host(BaseHTTPRequestHandler):
    """Serves `server.files`, only half of each if `server.cut`, and notes `server.asked`."""

    def do_GET(self):
        self.server.asked.append(self.path)
        if (body := self.server.files.get(self.path)) is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with contextlib.suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 2] if self.server.cut else body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Host) as server:
        server.files, server.asked, server.cut = {}, [], False
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
