"""A job's output, kept in bounded memory and in a bounded log."""

import contextlib
from pathlib import Path
from typing import BinaryIO

HEAD = 1 << 20
TAIL = 1 << 20


class CappedOutput:
    """Keeps the start and the end of a stream: provers give their verdict last."""

    def __init__(self, log: Path | None = None, tail_mb: int = 1) -> None:
        self.dropped = 0
        self._most = tail_mb * TAIL
        self._head = bytearray()
        self._tail = bytearray()
        self._log: BinaryIO | None = None
        if log is not None:
            # A log that cannot be written must not cost the result.
            with contextlib.suppress(OSError):
                log.parent.mkdir(parents=True, exist_ok=True)
                self._log = log.open("wb", buffering=0)

    def write(self, chunk: bytes) -> None:
        room = HEAD - len(self._head)
        if room:
            self._head += chunk[:room]
            self._append_to_log(chunk[:room])
        self._tail += chunk[room:]
        if (excess := len(self._tail) - self._most) > 0:
            del self._tail[:excess]
            self.dropped += excess

    def close(self) -> str:
        """End the log, and return all that was kept."""
        gap = f"\n[{self.dropped} bytes left out]\n".encode() if self.dropped else b""
        self._append_to_log(gap + self._tail)
        if self._log is not None:
            self._log.close()
            self._log = None
        return (self._head + gap + self._tail).decode("utf-8", errors="replace")

    def _append_to_log(self, data: bytes) -> None:
        if self._log is not None:
            with contextlib.suppress(OSError):
                self._log.write(data)
