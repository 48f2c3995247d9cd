"""Runs right programs and their wrong twins in one warm prover, in many orders."""

import random
import threading
from dataclasses import replace
from pathlib import Path

import psutil

from tamlink.engine.residents import Residents, Surroundings
from tamlink.engine.scheduler import Scheduler
from tamlink.runners.job import Ending, Job, Limits
from tamlink.toolset import toolbox


def orders(expected, seeds):
    """Each wrong program between two runs of a right one, and then all in a seeded order."""
    right = next(name for name, is_right in expected.items() if is_right)
    names = [right]
    for name, is_right in expected.items():
        names += [] if is_right else [name, right]
    for seed in seeds:
        names += random.Random(seed).sample(list(expected), len(expected))
    return names


def check_twins(twins, seeds=range(4), gist=lambda outcome: None):
    """`twins` maps a name to a command, and to whether that is to exit with 0.

    Each must do in the warm prover as it does in a new one, and `gist` must read the same of both.
    """
    tools, notes, cancel = toolbox({}, Path.cwd(), print), [], threading.Event()
    tool = tools.find(next(iter(twins.values()))[0].tool)

    def answer(runner, name, cores=1):
        command = twins[name][0]
        job = Job((*tool.argv, *command.args), command.files, env={**command.env, **tool.env})
        job = replace(job, limits=Limits(timeout_s=900, cores=cores), collect=command.collect)
        outcome = runner.run(job, None, cancel)
        assert outcome.ending is Ending.EXITED, (name, outcome)
        assert (outcome.exit_code == 0) == twins[name][1], (name, outcome.output)
        return outcome.exit_code, gist(outcome)

    cold = {name: answer(tool.runner, name) for name in twins}
    residents, wardens = Residents(), set()
    warm = residents.runner(tool, Surroundings(tools, Scheduler(1, 1 << 20), notes.append))
    try:
        for name in orders({name: is_right for name, (_, is_right) in twins.items()}, seeds):
            assert answer(warm, name, cores=2) == cold[name], name
            wardens.add(frozenset(_wardens()))
    finally:
        residents.close()
    # A job that had been repeated in a new process would prove nothing.
    assert not notes and len(wardens) == 1 and wardens != {frozenset()}
    assert not _wardens()


def _wardens():
    children = psutil.Process().children()
    return [child.pid for child in children if child.cmdline()[-1].startswith("tamlink-")]
