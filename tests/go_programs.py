"""Go programs for the Gobra adapter's tests, and a way to run its commands."""

import shutil
import threading
from dataclasses import replace
from functools import cache
from pathlib import Path

from tamlink.iospec.derive import specify
from tamlink.languages import go as gobra
from tamlink.languages.base import Program
from tamlink.languages.seal import sealed
from tamlink.model.load import load
from tamlink.runners.job import Ending, Job, Limits
from tamlink.runners.native import NativeRunner

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "tests/models"
DH = ROOT / "cases/dh"
ALICE = "alice/alice.go"
LOGIN = ROOT / "tests/languages/go/login"
SERVER, LIBRARY = "server/server.go", "lib/lib.go"
REFUSING = "\tif answer != lib.MAC(nonce, key) {\n"
OVERFLOW = ("--overflow",)


@cache
def specification(model):
    return specify(load(model).theory)


@cache
def _generated(model, go_mod):
    rendered = gobra.render(specification(model), {"go.mod": go_mod}, "verification")
    return {f"verification/{path}": text for path, text in sealed(rendered).items()}


def program(model, role, sources, **settings):
    files = {path: t.encode() if isinstance(t, str) else t for path, t in sources.items()}
    files.setdefault("go.mod", b"module m\n\ngo 1.20\n")
    generated = _generated(model, files["go.mod"])
    return Program(role, specification(model), files | generated, frozenset(generated), **settings)


@cache
def dh():
    folder = DH / "go"
    paths = [*folder.rglob("*.go"), folder / "go.mod"]
    sources = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return program(
        DH / "model/dh.spthy", "Alice", sources, trusted=("lib", "main.go"), options=OVERFLOW
    )


@cache
def login():
    """A small honest server, which tests edit into wrong ones."""
    folder = LOGIN / "go"
    paths = [*folder.rglob("*.go"), folder / "go.mod"]
    sources = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return program(LOGIN / "login.spthy", "Server", sources, trusted=("lib", "main.go"))


def extended(base, statements="", declarations="", library="", imports=()):
    """The login server with more statements where it knows all its inputs, and more functions."""
    header = "".join(f'import "{path}"\n' for path in imports)
    text = base.files[SERVER].decode().replace("package server\n", f"package server\n{header}")
    text = text.replace(REFUSING, f"{statements}\n{REFUSING}") + declarations
    return with_files(base, {SERVER: text, LIBRARY: base.files[LIBRARY].decode() + library})


def with_files(base, files, **settings):
    added = {path: t.encode() if isinstance(t, str) else t for path, t in files.items()}
    return replace(base, files={**base.files, **added}, **settings)


def edited(base, old, new, path=ALICE):
    text = base.files[path].decode()
    assert text.count(old) == 1, old
    return with_files(base, {path: text.replace(old, new)})


def line_of(base, text, path=ALICE):
    content = base.files[path].decode()
    return content[: content.index(text)].count("\n") + 1


def run(command):
    argv = (shutil.which(command.tool), *command.args)
    job = Job(
        argv,
        command.files,
        env=command.env,
        limits=Limits(timeout_s=900),
        collect=command.collect,
        inherit_env=command.tool == "go",
    )
    outcome = NativeRunner().run(job, None, threading.Event())
    assert outcome.ending is Ending.EXITED, outcome
    return outcome


def readings(base):
    """Each check's reading of one run of them all."""
    checks = gobra.checks(base)
    outcome = run(checks[0].batch.command([check.name for check in checks]))
    return {check.name: check.read(outcome) for check in checks}


def traps(base):
    return list(dict.fromkeys(trap for probe in gobra.probes(base) for trap in probe.traps))


def passed(base, leave_out=()):
    """The traps that Gobra does not reject, in the runs that the pipeline would start."""
    jobs, found = {}, []
    for probe in gobra.probes(base):
        if probe.name not in leave_out:
            jobs.setdefault(probe.check.batch or probe.name, []).append(probe)
    for probes in jobs.values():
        check = probes[0].check
        names = [probe.name for probe in probes]
        outcome = run(check.batch.command(names) if check.batch else check.command)
        for probe in probes:
            reading = probe.check.read(outcome)
            assert reading.verdict in ("failed", "verified"), reading
            rejected = {diagnostic.at for diagnostic in reading.diagnostics}
            found += [trap for trap in probe.traps if trap.at not in rejected]
    return found
