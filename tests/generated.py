"""Projects that `tamlink init --model` writes, and their programs without any prover."""

import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from tamlink.commands.init import command
from tamlink.config.load import load
from tamlink.languages.table import LANGUAGES
from tamlink.project.source import read_model

TESTS = Path(__file__).parent
PROTOCOLS = {
    path.stem: path
    for path in (*sorted(TESTS.glob("protocols/*.spthy")), TESTS.parent / "cases/dh/model/dh.spthy")
}
ORDINARY = {path.stem: path for path in sorted(TESTS.glob("protocols/ordinary/*.spthy"))}
"""Outside the format."""
TOOLS = {"go": "go", "java": "javac", "python": sys.executable}


def init(folder, model, *languages, options=()):
    chosen = [word for language in languages for word in ("--language", language)]
    arguments = [str(folder), "--model", str(model), *chosen, *options]
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


def generate(folder):
    """Write what the `generate` tasks write, without the rest of a run."""
    (case,) = (c for c in load(folder / "pipeline.yaml").cases.values() if c.implementations)
    library = read_model(folder / case.model.file, folder, case.model, frozenset()).library
    for source, verifier in {c.source: c.verifier for c in case.implementations.values()}.items():
        module = {path.name: path.read_bytes() for path in (folder / source).glob("go.mod")}
        files = LANGUAGES[verifier].render(library.spec, module, "verification")
        files |= LANGUAGES[verifier].render_library(library, module, "verification")
        for name, text in files.items():
            path = folder / source / "verification" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)


def script(folder, name, *arguments):
    """Run one of the project's scripts, and return its exit code and all that it printed."""
    done = subprocess.run(
        [sys.executable, f"src/{name}", *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )
    return done.returncode, done.stdout
