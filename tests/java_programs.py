"""Java programs for the tests of the VeriFast back end and adapter, and the real tools to run."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

from tamlink.backends.seal import sealed
from tamlink.iospec.derive import specify
from tamlink.model.load import load
from tamlink.provers import verifast
from tamlink.provers.verifier import Program
from tamlink.runners.job import Ending, Outcome

TESTS = Path(__file__).parent
DH = TESTS.parent / "cases/dh"


@cache
def specification(model):
    """Of a model's path, or of its text."""
    if isinstance(model, Path):
        return specify(load(model).theory)
    return specify(load(Path("model.spthy"), read=lambda _: model.encode()).theory)


@cache
def generated(model):
    files = sealed(verifast.render(specification(model), {}, "verification"))
    return {f"verification/{name}": content for name, content in files.items()}


def program(model, role, files, **settings):
    own = {path: text.encode() if isinstance(text, str) else text for path, text in files.items()}
    made = generated(model)
    return Program(role, specification(model), own | made, frozenset(made), **settings)


def bob_files():
    folder = DH / "java"
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted((folder / "dh").rglob("*.java*"))
    }


def bob(files=None, **settings):
    settings.setdefault("trusted", ("dh/library", "dh/Main.java"))
    return program(DH / "model/dh.spthy", "Bob", files or bob_files(), **settings)


def execute(command):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "out").mkdir()
        for path, content in command.files.items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, path).write_bytes(content)
        done = subprocess.run(
            [command.tool, *command.args],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=300,
        )
    return Outcome(Ending.EXITED, done.returncode, done.stdout)


def run(check):
    return check.read(execute(check.command))


def verify(subject):
    (check,) = verifast.checks(subject)
    return run(check)
