"""One Nagini for many jobs: none may change the verdict of another."""

import random
import shutil
import threading
from contextlib import closing

import pytest

from tamlink.checks import Verdict
from tamlink.languages.python import command, output
from tamlink.languages.python.tool import Nagini
from tamlink.runners.job import Job
from tamlink.runners.resident import Resident
from tamlink.runners.resident_native import NativeHome
from tamlink.tools.description import AgentRequest

ROLE = """from nagini_contracts.contracts import *
from library import *
LIMIT = 1

@Pure
def least() -> int:
    return 2

def run() -> int:
    Ensures(Result() > LIMIT + least())
    return draw() + 3
"""
LIBRARY = """from nagini_contracts.contracts import *

@ContractOnly
def draw() -> int:
    Ensures(Result() > 0)
"""
# Each twin has the right program's file names and sizes, so that a cache by either would be fooled.
TWINS = [
    ("+ 3", "+ 2", Verdict.FAILED),
    ("LIMIT = 1", "LIMIT = 2", Verdict.FAILED),
    ("return 2", "return 3", Verdict.FAILED),
    ("Result() > 0", "Result() < 0", Verdict.FAILED),
    ("draw() -> int", "draw() -> str", Verdict.ERROR),
]
SUBJECT = output.NaginiSubject(
    "role.py", ("run",), ("role.py", "library.pyi"), frozenset({"role.py"}), {}
)


def job(old="", new=""):
    texts = {"role.py": ROLE, "library.pyi": LIBRARY}
    files = {path: text.replace(old, new).encode() for path, text in texts.items()}
    made = command.nagini((), "role.py", files, ["run"])
    return Job((shutil.which("nagini"), *made.args), made.files, env=made.env)


@pytest.mark.prover("nagini")
def test_a_wrong_program_after_its_right_twin_and_the_reverse():
    cancel, right = threading.Event(), ("", "", Verdict.VERIFIED)
    order = []
    for seed in range(3):
        for twin in random.Random(seed).sample(TWINS, len(TWINS)):
            order += [right, twin] if seed < 2 else [twin]
    agent = Nagini().agent(AgentRequest(None, job().env, None, cancel))
    readings = {}
    with closing(Resident(job().argv[:1], job(), agent, NativeHome)) as resident:
        for old, new, verdict in [*order, right]:
            reading = output.read(SUBJECT, resident.run(job(old, new), None, cancel))
            assert reading.verdict is verdict, reading
            assert readings.setdefault(old, reading) == reading
