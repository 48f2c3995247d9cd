"""Finds each tool once: as configured, on PATH, in a container, or downloaded."""

import hashlib
import shutil
import sys
import threading
from collections.abc import Callable, Mapping
from pathlib import Path

from tamlink.runners.job import Ending, Job, Limits
from tamlink.tools.settings import ToolSettings
from tamlink.tools.tool import Missing, Tool

__all__ = ["Missing", "Tool", "Toolbox"]

_ARGS = {"go": ("version",), "verifast": ("-help",), "nagini": ("--help",)}


class Toolbox:
    def __init__(
        self,
        settings: Mapping[str, ToolSettings],
        root: Path,
        notify: Callable[[str], None],
        cancel: threading.Event | None = None,
    ) -> None:
        self._settings, self._cancel = settings, cancel or threading.Event()
        self._lock = threading.Lock()
        self._found: dict[str, Tool | Missing] = {}

    def find(self, name: str, supply: bool = True) -> Tool | Missing:
        with self._lock:
            if name not in self._found:
                self._found[name] = self._search(name)
            return self._found[name]

    def _search(self, name: str) -> Tool | Missing:
        from tamlink.runners.native import NativeRunner

        settings = self._settings.get(name, ToolSettings())
        words = settings.words or (sys.executable if name == "python" else name,)
        program = shutil.which(words[0])
        if program is None:
            return Missing(name, (f"path: no {words[0]}",), f"put {name} on PATH")
        argv, runner = (program, *words[1:]), NativeRunner()
        job = Job((*argv, *_ARGS.get(name, ("--version",))), env=settings.env, limits=Limits(120))
        outcome = runner.run(job, None, self._cancel)
        if outcome.ending is not Ending.EXITED or outcome.exit_code:
            return Missing(name, (f"{program}: {outcome.output[-200:]}",), f"repair {program}")
        identity = hashlib.sha256(repr((argv, settings.env, outcome.output)).encode()).hexdigest()
        version = outcome.output.strip().split("\n")[0][:40]
        source = "configured" if settings.words else "path"
        return Tool(name, version, identity, argv, settings.env, runner, source, program)
