"""Gives one role its setup rule, thread identifier, fixed parameters and final states."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

from tamlink.adapt.draft import Change, Draft
from tamlink.adapt.names import Namespace, variable_names
from tamlink.adapt.threads import RoleShape, RoleShapes, held
from tamlink.adapt.traffic import members, named
from tamlink.iospec.violation import listing
from tamlink.model.show import brief
from tamlink.model.terms import (
    App,
    Fact,
    Sort,
    Term,
    Var,
    action_names,
    arguments,
    subterms,
)
from tamlink.model.theory import Rule, Theory


class Threader:
    def __init__(
        self,
        theory: Theory,
        thread: RoleShape,
        drafts: Mapping[str, Draft],
        conventional: Mapping[str, str],
    ) -> None:
        """`conventional` gives the role that each fact's name stands for, if any."""
        self._theory, self._thread, self._drafts = theory, thread, drafts
        self._actions = {fact.name for rule in theory.rules for fact in rule.actions}
        usable = [name for name in thread.states if name not in self._actions]
        self._names = {name: name for name in usable if conventional.get(name) == thread.role}
        taken = Namespace([*self._actions, *self._names, *conventional])
        numbered = (f"St_{thread.role}_{number}" for number in count(1))
        self._unused = (name for name in numbered if name not in taken)
        for name in thread.states:
            if name not in self._names:
                self._names[name] = next(self._unused)
        self._given: dict[str, tuple[Term, ...]] = {}
        """The parameters' terms in each first rule."""

    def run(self, threads: RoleShapes, rule_names: Namespace) -> Iterator[Change]:
        thread = self._thread
        if thread.setup:
            self._given = {rule.name: thread.before(rule)[0].args for rule in thread.entries}
        else:
            yield from self._add_setup(threads, rule_names.new(f"Start_{thread.role}"))
        usual = self._usual_parameters()
        places = {name: {n: n for n in range(len(usual))} for name in thread.states}
        places = places if thread.aligned else held(thread, self._given)
        told: set[str] = set()
        for rule in thread.rules:
            draft, terms = self._drafts[rule.name], self._parameters(rule, usual, places)
            for side in (draft.premises, draft.conclusions):
                side.edit(thread.states, partial(self._state, terms, places))
            for old, new in zip(rule.conclusions, draft.conclusions.facts, strict=True):
                if old.name in thread.states and new and new != old and old.name not in told:
                    told.add(old.name)
                    yield Change(old.at, self._fault(old, new), f"it is now {brief(new, 200)}")
            if not thread.after(rule):
                yield self._add_final_state(draft, terms)

    def _add_setup(self, threads: RoleShapes, name: str) -> Iterator[Change]:
        thread, first = self._thread, self._thread.entries[0]
        moved, parameters = threads.start(thread, self._drafts)
        rid = Var(variable_names(self._theory, thread.rules).new("rid"), Sort.FRESH)
        setup = Fact(f"Setup_{thread.role}", (rid, *parameters), at=first.at)
        premises = self._drafts[first.name].premises
        looked_up = [premises.facts[first.premises.index(fact)] or fact for fact in moved]
        rule = Rule(name, (Fact("Fr", (rid,)), *looked_up), (), (setup,), at=first.at)
        comment = f"Starts a thread of {thread.role}, and fixes its parameters."
        self._drafts[first.name].preceding.append((comment, rule))
        for entry in thread.entries:
            self._given[entry.name] = setup.args
            premises = self._drafts[entry.name].premises
            indices = sorted(map(entry.premises.index, moved))
            for index in indices:
                premises.facts[index] = setup if index == indices[0] else None
            premises.added += [] if moved else [setup]
        edit = f"the new rule {name} gives {brief(setup, 200)} to "
        edit += listing(entry.name for entry in thread.entries)
        if moved:
            edit += f", and takes over {listing(map(brief, looked_up))}"
        yield Change(first.at, f"role {thread.role} has no setup rule that the format takes", edit)

    def _usual_parameters(self) -> list[Var]:
        """Return a variable for each parameter, for the rules that do not mention it yet."""
        usual = []
        for position, terms in enumerate(zip(*self._given.values(), strict=True)):
            if isinstance(terms[0], Var) and len(set(terms)) == 1:
                usual.append(terms[0])
            else:
                usual.append(Var(f"param{position}") if position else Var("rid", Sort.FRESH))
        return usual

    def _parameters(
        self, rule: Rule, usual: Sequence[Var], places: Mapping[str, Mapping[int, int]]
    ) -> tuple[Term, ...]:
        """Return the parameters' terms in a rule. A new variable constrains nothing."""
        if rule.name in self._given:
            return self._given[rule.name]
        premise, free = self._thread.before(rule)[0], variable_names(self._theory, [rule])
        terms: list[Term] = []
        for parameter, variable in enumerate(usual):
            if (position := places[premise.name].get(parameter)) is None:
                terms.append(Var(free.new(variable.name), variable.sort))
            else:
                terms.append(premise.args[position])
        return tuple(terms)

    def _state(
        self, terms: tuple[Term, ...], places: Mapping[str, Mapping[int, int]], fact: Fact
    ) -> Fact:
        moved = places[fact.name].values()
        rest = [arg for position, arg in enumerate(fact.args) if position not in moved]
        return replace(fact, name=self._names[fact.name], args=(*terms, *rest))

    def _fault(self, old: Fact, new: Fact) -> str:
        faults = ["is not named as one"] if old.name != new.name else []
        faults += ["does not start with its parameters"] if old.args != new.args else []
        return f"{old.name} is a state of role {self._thread.role}, but {listing(faults)}"

    def _add_final_state(self, draft: Draft, terms: tuple[Term, ...]) -> Change:
        rule = draft.rule
        results = [term for term in self._results(rule) if term not in terms]
        final = Fact(next(self._unused), (*terms, *results), at=rule.at)
        draft.conclusions.added.insert(0, final)
        edit = f"it now ends in {final.name}, which no rule consumes"
        return Change(rule.at, f"rule {rule.name} produces no state fact", edit)

    def _results(self, rule: Rule) -> list[Term]:
        """Return the named values of which the rule's actions speak: code can then return them."""
        checks = {name for each in self._theory.restrictions for name in action_names(each.formula)}
        claims = [fact for fact in rule.actions if fact.name not in checks]
        messages = arguments(named((*rule.premises, *rule.conclusions), "In", "Out"))
        lets = [term for _, term in rule.lets if term not in messages and not _has_union(term)]
        values = dict.fromkeys(members(arguments(claims)))
        return [term for term in values if isinstance(term, Var) or term in lets]


def _has_union(term: Term) -> bool:
    """Return whether it holds a multiset, which serves lemmas and has no bytes."""
    return any(isinstance(part, App) and part.function == "union" for part in subterms(term))
