"""Honest runs of a model that together take every rule of its roles."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from tamlink.iospec.spec import Specification
from tamlink.model.theory import Theory
from tamlink.program.unfolding import Firing, Network, Unfolding
from tamlink.program.values import Ground, Grounds

Run = tuple[Firing, ...]
"""Steps in an order in which they can happen, the environment's among them."""

_MOST_ROUNDS = 64
_MOST_CANDIDATES = 30
_WIDTHS = (16, 300)
"""A narrow search gets deep into a long protocol, and a wide one finds the rare combination."""


@dataclass(frozen=True)
class Schedule:
    grounds: Grounds
    runs: tuple[Run, ...]
    """The first is the longest."""
    missed: tuple[str, ...]
    """The rules for which the search found no run."""


def schedule(
    theory: Theory, spec: Specification, playable: Callable[[Grounds, Run], bool]
) -> Schedule:
    """Return runs that `playable` accepts, with as little help from the network as will do."""
    grounds, runs = Grounds(spec), list[Run]()
    wanted = [step.rule for role in spec.roles for step in role.steps]
    for network in Network:
        for width in _WIDTHS:
            if not (missed := [rule for rule in wanted if rule not in _rules(runs)]):
                break
            unfolding = Unfolding(theory, spec, grounds, network, width)
            firings = _search(unfolding, missed)
            best = [_best(firings, rule, lambda run: playable(grounds, run)) for rule in missed]
            for run in sorted(filter(None, best), key=_length, reverse=True):
                if not _rules([run]) <= _rules(runs):
                    runs.append(run)
            if not unfolding.is_pruned:
                break
    return Schedule(grounds, tuple(runs), tuple(r for r in wanted if r not in _rules(runs)))


def _search(unfolding: Unfolding, wanted: list[str]) -> list[Firing]:
    """Return the steps up to the last wanted rule, and a few more, in which loops go round."""
    spare = 2
    for _ in range(_MOST_ROUNDS):
        if not unfolding.grow():
            break
        spare -= {firing.rule.name for firing in unfolding.firings}.issuperset(wanted)
        if spare < 0:
            break
    return unfolding.firings


def _best(firings: list[Firing], rule: str, playable: Callable[[Run], bool]) -> Run | None:
    runs = [
        tuple(sorted(f.past, key=lambda each: each.serial)) for f in firings if f.rule.name == rule
    ]
    runs.sort(key=_cost)
    return next(filter(playable, runs[:_MOST_CANDIDATES]), None)


def _cost(run: Run) -> tuple[int, ...]:
    """Rank a run: few threads, a loop taken twice, few steps, and peers that differ but agree."""
    own = [firing for firing in run if firing.role]
    threads = {firing.thread for firing in own}
    times = sum(f.rule is run[-1].rule and f.thread is run[-1].thread for f in own)
    forged = sum(token.maker is None for firing in own for token in firing.taken.values())
    held: dict[str, set[Ground]] = {}
    for firing in own:
        held.setdefault(firing.role, set()).update(a for token in firing.made for a in token.args)
    shared = Counter(value for values in held.values() for value in values)
    agreed = sum(count > 1 for count in shared.values())
    return bool(forged), len(threads), -min(times, 2), len(own), -agreed, -len(shared)


def _length(run: Run) -> int:
    return sum(bool(firing.role) for firing in run)


def _rules(runs: list[Run]) -> set[str]:
    return {firing.rule.name for run in runs for firing in run if firing.role}
