"""How to find Nagini and Python, or install them in environments of their own."""

import dataclasses
import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from tamlink.runners.resident import Agent
from tamlink.tools import environments, pins
from tamlink.tools.description import (
    AgentRequest,
    Description,
    Request,
    VersionInfo,
    VersionQuery,
)
from tamlink.tools.tool import Unusable
from tamlink.tools.wrappers import Launch

# Nagini has no option for its version. Python runs this file at start-up, behind any wrapper.
_HOOK = b"""\
import atexit, json, os, sys

@atexit.register
def describe():
    config = sys.modules.get("nagini_translation.lib.config")
    if config is None:
        return
    from importlib.metadata import version
    import jpype, nagini_contracts, nagini_translation
    try:
        jvm = jpype.getDefaultJVMPath()
    except Exception:
        jvm = ""
    print("\\ntamlink-probe", json.dumps({
        "versions": {name: version(name) for name in ("nagini", "mypy", "jpype1")},
        "python": sys.version.split()[0],
        "loads": [*nagini_translation.__path__, *nagini_contracts.__path__,
                  *config.classpath.split(os.pathsep)],
        "jvm": os.fsdecode(jvm),
        "z3": config.z3_path or "",
    }))
"""
_VERSIONS = (
    "import sys, cryptography as c;"
    "print('Python', sys.version.split()[0], 'cryptography', c.__version__)"
)


class Nagini(Description):
    name = "nagini"
    # It needs nothing but Python. Its image is for where pip fails.
    sources = ("path", "install", "container")
    run_on = ("1.2.0", "1.3.1")
    on_viper = True
    launcher = "from nagini_translation.main import main"

    def query(self, env: Mapping[str, str]) -> VersionQuery:
        path = ":".join(filter(None, ("hook", env.get("PYTHONPATH"))))
        return VersionQuery(("--help",), {"PYTHONPATH": path}, {"hook/sitecustomize.py": _HOOK})

    def read(self, output: str) -> VersionInfo:
        line = re.search(r"^tamlink-probe (\{.*\})$", output, re.MULTILINE)
        if line is None:
            return VersionInfo("unknown", output)
        said = json.loads(line[1])
        if not said["jvm"]:
            raise Unusable("Nagini finds no Java", "install a Java runtime, or set JAVA_HOME")
        if not said["z3"]:
            raise Unusable("Nagini finds no Z3", "set Z3_EXE")
        return VersionInfo(
            said["versions"]["nagini"],
            json.dumps([said["versions"], said["python"]]),
            (f"Python {said['python']}",),
            tuple(said["loads"]),
            said["jvm"],
            said["z3"],
        )

    def agent(self, request: AgentRequest) -> Agent:
        path = ":".join(filter(None, ("../agent", request.env.get("PYTHONPATH"))))
        source = Path(__file__).with_name("resident.py").read_bytes()
        return Agent({"sitecustomize.py": source}, {"PYTHONPATH": path})

    def watched(self, launch: Launch) -> list[Path]:
        return [java] if (java := launch.which("java")) else []

    def is_direct(self, launch: Launch, info: VersionInfo) -> bool:
        return bool(info.jvm)

    def install(self, request: Request, env: dict[str, str]) -> tuple[Path, dict[str, str]]:
        # Nagini pins an old mypy, so it shares its environment with nothing. There are two lists,
        # since pip checks either every hash of a call or none.
        lists = [pins.CONTAINERS / self.name / name for name in ("release.txt", "dependencies.txt")]
        home = environments.create(self.name, [["--no-deps", "-r", f] for f in lists], request)
        # The user's Z3_EXE is most likely meant for another verifier. Nagini brings its own Z3.
        env = {"Z3_EXE": str(home / "bin/z3"), **env}
        if "JAVA_HOME" not in env:
            env["JAVA_HOME"] = environments.java_home(request)
        return home / "bin/nagini", env


class PythonInterpreter(Description):
    name = "python"
    sources = ("path", "install")
    version_args = ("-c", _VERSIONS)
    version_pattern = r"Python (\S+)"

    def programs(self, env: Mapping[str, str]) -> list[str]:
        return [sys.executable, "python3"]

    def read(self, output: str) -> VersionInfo:
        notes = tuple(re.findall(r"cryptography \S+", output)[:1])
        return dataclasses.replace(super().read(output), notes=notes)

    def is_direct(self, launch: Launch, info: VersionInfo) -> bool:
        return False  # its answer depends on the installed packages too

    def install(self, request: Request, env: dict[str, str]) -> tuple[Path, dict[str, str]]:
        return environments.create(self.name, [["cryptography>=42"]], request) / "bin/python", env

    def remedy(self) -> str:
        return f"{sys.executable} -m pip install cryptography"


TOOLS: tuple[Description, ...] = (Nagini(), PythonInterpreter())
