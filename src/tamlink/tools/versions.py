"""How to ask each tool for its version, and how to read the answer. Nothing here runs."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from tamlink.runners.job import Files
from tamlink.tools.tool import Unusable


@dataclass(frozen=True)
class Question:
    args: tuple[str, ...]
    env: Mapping[str, str] = field(default_factory=dict)
    files: Files = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    version: str
    text: str
    """All that the tool said of its version, less what differs from one run to the next."""
    notes: tuple[str, ...] = ()
    loads: tuple[str, ...] = ()
    """The jars and packages that it says it is made of."""
    jvm: str = ""
    """Java's home folder or, for Nagini, the JVM library inside it."""
    z3: str = ""


# Nagini has no option for its version. Python runs this file at start-up, behind any wrapper.
_NAGINI_HOOK = b"""\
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
_PYTHON = (
    "import sys, cryptography as c;"
    "print('Python', sys.version.split()[0], 'cryptography', c.__version__)"
)
_SHOW_SETTINGS = "-XshowSettings:properties"

_VERSION = {
    "tamarin-prover": r"(?:tamarin-prover|Tamarin version) (\d[\w.-]*)",
    "gobra": r"version (\d.*)",
    "verifast": r"VeriFast (\S+)",
    "go": r"go version (?:go)?(\S+)",
    "java": r'version "([^"]+)"',
    "javac": r"javac (\d\S*)",
    "python": r"Python (\S+)",
    "z3": r"Z3 version (\S+)",
}


def question(name: str, env: Mapping[str, str]) -> Question:
    match name:
        case "gobra":  # has the JVM name the jar, however the wrapper found it
            options = f"{env.get('JDK_JAVA_OPTIONS', '')} {_SHOW_SETTINGS}".strip()
            return Question(("--version",), {"JDK_JAVA_OPTIONS": options})
        case "nagini":
            path = ":".join(filter(None, ("hook", env.get("PYTHONPATH"))))
            return Question(
                ("--help",), {"PYTHONPATH": path}, {"hook/sitecustomize.py": _NAGINI_HOOK}
            )
        case "java":
            return Question((_SHOW_SETTINGS, "-version"))
        case "javac":
            return Question(("-version",))
        case "verifast":
            return Question(())
        case "go":
            return Question(("version",))
        case "python":
            return Question(("-c", _PYTHON))
        case _:
            return Question(("--version",))


def read(name: str, output: str) -> Answer:
    """Raises Unusable when the answer shows that the tool cannot work."""
    match name:
        case "tamarin-prover":
            return _tamarin(output)
        case "nagini":
            return _nagini(output)
        case "gobra" | "java":
            return _on_jvm(name, output)
        case "python" if found := re.search(r"cryptography \S+", output):
            return Answer(_version(name, output), output, (found[0],))
        case _:
            return Answer(_version(name, output), output)


def _version(name: str, output: str) -> str:
    found = re.search(_VERSION.get(name, r"(\d+\.\S+)"), output)
    return found[1].strip()[:60] if found else "unknown"


def _tamarin(output: str) -> Answer:
    """Tamarin judges Maude itself, but only warns. Each release accepts its own list."""
    version = _version("tamarin-prover", output)
    accepted = re.search(r"following versions of Maude: (.*)", output)
    remedy = f"put one of these versions of Maude first on PATH: {accepted[1]}" if accepted else ""
    if "Maude is not installed" in output:
        raise Unusable("Tamarin finds no Maude", "install Maude and put maude on PATH")
    if refused := re.search(r"unsupported version '([^']*)'", output):
        raise Unusable(f"Maude {refused[1]} does not suit Tamarin {version}", remedy)
    maude = re.search(r"Maude version (\S+)( \(unsupported)?", output)
    if accepted or (maude and maude[2]):
        raise Unusable("Maude fails Tamarin's check of its installation", remedy)
    return Answer(version, output, (f"Maude {maude[1]} suits this Tamarin",) if maude else ())


def _on_jvm(name: str, output: str) -> Answer:
    """The JVM lists `    key = value`, with the further entries of a path indented deeper."""
    listing = re.search(r"^Property settings:\n((?: {4}.*\n)*)", output, re.MULTILINE)
    if listing is None:
        return Answer(_version(name, output), output)
    entries = re.findall(r"^ {4}(\S+) = (.*(?:\n {8}.*)*)", listing[1], re.MULTILINE)
    values = {key: [part.strip() for part in value.split("\n")] for key, value in entries}
    rest = re.sub(r"(?m)^(NOTE: )?Picked up .*\n", "", output.replace(listing[0], ""))
    java = f"Java {values.get('java.runtime.version', ['unknown'])[0]}"
    return Answer(
        _version(name, rest),
        f"{rest}\n{java}",
        () if name == "java" else (java,),
        tuple(filter(None, values.get("java.class.path", ()))),
        values.get("java.home", [""])[0],
    )


def _nagini(output: str) -> Answer:
    line = re.search(r"^tamlink-probe (\{.*\})$", output, re.MULTILINE)
    if line is None:
        return Answer("unknown", output)
    said = json.loads(line[1])
    if not said["jvm"]:
        raise Unusable("Nagini finds no Java", "install a Java runtime, or set JAVA_HOME")
    if not said["z3"]:
        raise Unusable("Nagini finds no Z3", "set Z3_EXE")
    return Answer(
        said["versions"]["nagini"],
        json.dumps([said["versions"], said["python"]]),
        (f"Python {said['python']}",),
        tuple(said["loads"]),
        said["jvm"],
        said["z3"],
    )
