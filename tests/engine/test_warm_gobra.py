"""No job of the real Gobra can influence the next in a warm JVM."""

import json
import re

import pytest
from twins import check_twins

from tamlink.checks import Command
from tamlink.languages.go.commands import jvm_environment
from tamlink.languages.go.output import STATISTICS
from tamlink.languages.go.tool import Gobra
from tamlink.runners.job import Job, Limits

RIGHT = {
    "lib/lib.gobra": """package lib

const Step = 1

pred Held(p *int) { acc(p) && *p >= 0 }

ghost type Boxes domain {
    func box(int) int
    axiom { forall x int :: {box(x)} box(x) > x }
}

decreases
pure func Twice(x int) int { return 2 * x }

ensures y == x + 1
func Next(x int) (y int)
""",
    "role/role.gobra": """package role

import "m/lib"

ensures y > x
func grow(x int) (y int) { return x + lib.Step }

requires lib.Held(p)
ensures y >= 2 + x + x
func Run(p *int, x int) (y int) {
    unfold lib.Held(p)
    assert lib.box(x) > x
    return lib.Twice(lib.Next(grow(x)) - 1) + *p
}
""",
}
# Each keeps the names and the size of every file and member.
EDITS = {
    "body": ("x + lib.Step", "x - lib.Step"),
    "contract": ("ensures y > x\n", "ensures y>= x\n"),
    "imported contract": ("y == x + 1", "y == x - 1"),
    "imported function": ("2 * x", "1 * x"),
    "imported predicate": ("*p >= 0", "*p <= 0"),
    "imported axiom": ("box(x) > x }", "box(x) < x }"),
    "imported syntax": ("Next(x int)", "Next(x int]"),
}


def command(old="", new=""):
    files = {path: text.replace(old, new).encode() for path, text in RIGHT.items()}
    args = ("--module", "m", "--include", ".", "--directory", "role", "--gobraDirectory", "out")
    return Command("gobra", args, files, env=jvm_environment(Limits()), collect=(STATISTICS,))


def gist(outcome):
    """Where the errors are, and which members the statistics name."""
    members = sorted(each["name"] for each in json.loads(outcome.collected[STATISTICS]))
    return sorted(set(re.findall(r"\w+\.gobra:\d+:\d+", outcome.output))), members


@pytest.mark.prover("gobra", "javac")
def test_wrong_programs_and_their_right_twin_keep_their_verdicts_in_any_order():
    twins = {name: (command(*edit), False) for name, edit in EDITS.items()}
    check_twins({"right": (command(), True), **twins}, gist=gist)


def test_options_that_leave_state_in_the_jvm_get_one_of_their_own():
    assert Gobra().leaves_state(("gobra", "--z3APIMode"))
    assert Gobra().leaves_state(("gobra", "--hyperMode=extended"))
    assert not Gobra().leaves_state(("gobra", *command().args, "--overflow"))


def test_idle_cores_change_only_the_number_of_processors_that_java_reports():
    job = Job(("gobra",), env=jvm_environment(Limits()))
    assert Gobra().on_cores(job) == job
    wide = Gobra().on_cores(Job(job.argv, env=job.env, limits=Limits(cores=3)))
    assert wide.env == jvm_environment(Limits(cores=3))
