"""Makes `nagini MARK` run one job after another, as `runners/resident.py` asks of an agent.

Nagini's own Python runs this file as `sitecustomize`, so it can import nothing of tamlink.

Nagini keeps state in its modules, so each job imports them anew, and gets a new Silicon and Z3.
Three things stay, and none depends on a job: the JVM, Viper's parse of Nagini's built-in files,
and mypy's cache of the modules that come with Python and Nagini.
"""

import gc
import importlib
import importlib.util
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_PACKAGE = "nagini_translation"
_PATIENCE_S = 2


class Server:
    def __init__(self) -> None:
        self._jpype = _module("jpype")
        self._build = _module("mypy.build")
        self._find_cache_meta = self._build.find_cache_meta
        self._start_jvm = self._jpype.startJVM
        self._jpype.startJVM = self._start_once  # Nagini 1.2.0 starts it without asking.
        self._preambles: dict[tuple[object, ...], object] = {}
        self._mypy, self._build.build = self._build.build, self._type_check
        self._caches: dict[str, dict[Path, tuple[bytes, int]]] = {}

    def _start_once(self, *arguments: object, **options: object) -> None:
        if not self._jpype.isJVMStarted():
            self._start_jvm(*arguments, **options)

    def _imported(self) -> Any:
        """Return Nagini's main module, as a new process would have it."""
        for name in [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]:
            del sys.modules[name]
        return _module(f"{_PACKAGE}.main")

    def _type_check(self, sources: object, options: Any) -> Any:
        """Run mypy with the cache of the modules from outside the job, and with no other.

        Nagini means to do the same, but its filter rejects `typing`, and all else depends on that.
        """
        self._build.find_cache_meta = self._find_cache_meta
        cache = self._caches.get(options.cache_dir, {})
        for path, (content, written) in cache.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            os.utime(path, ns=(written, written))
        result = self._mypy(sources, options)
        own = {name for name, state in result.graph.items() if _is_the_jobs(state.path)}
        imported = {name for each in own for name in result.graph[each].dep_line_map}
        ignored = _module(f"{_PACKAGE}.lib.constants").IGNORED_IMPORTS
        if cache and not (imported - own - ignored) <= result.manager.rechecked_modules:
            raise RuntimeError("Nagini needs the syntax tree of a module that was in the cache")
        others = [state for name, state in result.graph.items() if name not in own]
        if not cache and all(own.isdisjoint(state.dependencies) for state in others):
            self._caches[options.cache_dir] = self._cached(others, options)
        return result

    def _cached(self, modules: list[Any], options: Any) -> dict[Path, tuple[bytes, int]]:
        """Return the files that mypy has just written for these modules, with their times."""
        folder = Path(options.cache_dir, "{}.{}".format(*options.python_version))
        names = ["@plugins_snapshot.json"]
        for each in modules:
            names += self._build.get_cache_names(each.id, each.path, options)[:2]
        paths = [folder / name for name in names if (folder / name).exists()]
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}

    def run(self, arguments: list[str]) -> int:
        """Run Nagini in the current folder, and return its exit code."""
        sys.argv[1:] = arguments
        nagini = self._imported()
        nagini.load_sil_files = self._remembering(nagini.load_sil_files)
        try:
            nagini.main()
        except SystemExit as ended:
            if ended.code not in (0, 1):
                raise
            return int(ended.code or 0)
        raise RuntimeError("Nagini did not exit")

    def _remembering(self, load: Callable[..., object]) -> Callable[..., object]:
        def remembered(jvm: object, *settings: object) -> object:
            if settings not in self._preambles:
                self._preambles[settings] = load(jvm, *settings)
            return self._preambles[settings]  # Viper's trees are immutable.

        return remembered

    def settle(self) -> None:
        """Wait until nothing of the last job is at work. Its Silicon stops when collected."""
        java = self._jpype.JPackage("java").lang
        deadline = time.monotonic() + _PATIENCE_S
        while java.ProcessHandle.current().children().findAny().isPresent():
            if time.monotonic() > deadline:
                raise RuntimeError("Nagini left a process running")
            gc.collect()
            time.sleep(0.01)
        java.System.out.flush()
        java.System.err.flush()


def _module(name: str) -> Any:
    """Import a module of Nagini's environment, which tamlink's own does not have."""
    return importlib.import_module(name)


def _is_the_jobs(path: str) -> bool:
    return Path(path).resolve().is_relative_to(Path.cwd().resolve())


def _say(line: str) -> None:
    sys.stderr.flush()
    print(f"\n{line}", flush=True)


def serve(mark: str) -> None:
    if sys.argv[1:] != [mark]:
        raise RuntimeError("the command adds arguments of its own")
    server = Server()
    with open(os.environ["TAMLINK_REQUESTS"], encoding="utf-8") as requests:
        _say(f"{mark} ready")
        for request in requests:
            code = server.run(request.split("\0")[:-1])
            server.settle()
            _say(f"{mark} {code}")


# A wrapper may be written in Python too.
_IS_NAGINI = __name__ == "sitecustomize" and importlib.util.find_spec(_PACKAGE)
if _IS_NAGINI and "TAMLINK_MARK" in os.environ:
    try:
        serve(os.environ.pop("TAMLINK_MARK"))
    except BaseException as problem:
        _say(f"error: {problem!r}")
    os._exit(1)
