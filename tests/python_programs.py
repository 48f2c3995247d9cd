"""Python programs for the tests of the Nagini back end and adapter, and the real tools to run."""

import re
import shutil
import sys
import threading
from functools import cache
from pathlib import Path

from tamlink.errors import Location
from tamlink.iospec.derive import specify
from tamlink.languages import python as nagini
from tamlink.languages.base import Program
from tamlink.languages.seal import sealed
from tamlink.model.load import load
from tamlink.runners.job import Ending, Job, Limits
from tamlink.runners.native import NativeRunner

TESTS = Path(__file__).parent
DH = TESTS.parent / "cases/dh"
TEMPLATE = TESTS.parent / "src/tamlink/template"
ROLES = {
    "challenge": "Client",
    "awkward-names": "Peer",
    "chosen-public-name": "Sender",
    "received-sort": "Echo",
}


@cache
def specification(model):
    """Of a model's path, or of its text."""
    if isinstance(model, Path):
        return specify(load(model).theory)
    return specify(load(Path("model.spthy"), read=lambda _: model.encode()).theory)


@cache
def generated(model, folder="verification"):
    files = sealed(nagini.render(specification(model), {}, folder))
    return {f"{folder}/{name}": content for name, content in files.items()}


def program(model, role, files, folder="verification", **settings):
    own = {path: text.encode() if isinstance(text, str) else text for path, text in files.items()}
    made = generated(model, folder)
    return Program(role, specification(model), own | made, frozenset(made), folder, **settings)


def alice_files():
    return {path.name: path.read_bytes() for path in sorted((DH / "python").glob("*.py*"))}


def alice(files=None, **settings):
    settings.setdefault("trusted", ("library.py", "library.pyi", "main.py"))
    return program(DH / "model/dh.spthy", "Alice", files or alice_files(), **settings)


def login_files():
    """The server that `tamlink init` writes."""
    return {path.stem: path.read_text() for path in sorted((TEMPLATE / "server").glob("*.in"))}


def login(files=None, **settings):
    settings.setdefault("trusted", ("library.py", "library.pyi", "main.py"))
    model = (TEMPLATE / "model/login.spthy.in").read_text()
    return program(model, "Server", {**login_files(), **(files or {})}, **settings)


def small_role(name, kind):
    """The honest or the faulty code for a model in tests/models, under names of its own."""
    folder, role, stem = TESTS / "languages/python/roles", ROLES[name], name.replace("-", "_")
    _, *parts = re.split(r"(?m)^--- (\S+)\n", (folder / f"{name}.txt").read_text())
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    library = (folder / "library.pyi.in").read_text().replace("PACKAGE", f"{stem}_spec")
    if role == "Sender":  # It has no input from the network, so there is no such permission.
        library = "\n\n".join(part for part in library.split("\n\n") if "e_InFact" not in part)
    imports = f"from {stem}_library import *\nfrom {stem}_spec.role_{role} import *\n\n\n"
    files = {
        f"{stem}_library.pyi": library.replace("ROLE", role) + sections["library.pyi"],
        f"{stem}.py": imports + sections[kind],
    }
    model = TESTS / f"models/{name}.spthy"
    return program(model, role, files, f"{stem}_spec", trusted=(f"{stem}_library.pyi",))


def marks(files, word):
    """The lines that end in `# word` or `# word: TEXT`, each with its text."""
    return {
        Location(path, number): mark[1] or ""
        for path, content in files.items()
        for number, line in enumerate(content.decode(errors="replace").splitlines(), 1)
        if (mark := re.search(rf"# {word}(?:: (.*))?$", line))
    }


def execute(command):
    tool = sys.executable if command.tool == "python" else shutil.which(command.tool)
    job = Job((tool, *command.args), command.files, env=command.env, limits=Limits(timeout_s=900))
    outcome = NativeRunner().run(job, None, threading.Event())
    assert outcome.ending is Ending.EXITED, outcome
    return outcome


def verdicts(program):
    """Return what the program's checks make of one run that they share."""
    checks = nagini.checks(program)
    outcome = execute(checks[0].batch.command([check.name for check in checks]))
    return {check.read(outcome).verdict for check in checks}
