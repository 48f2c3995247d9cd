"""Chooses a role's state facts and parameters, so that giving it threads loses no trace.

A thread identifier only labels a fact, as long as no rule consumes two state facts. One that did
would have to take both from the same thread, which the model does not ask.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tamlink.adapt.casting import Cast
from tamlink.adapt.draft import Draft
from tamlink.adapt.environment import Purpose, is_reveal
from tamlink.adapt.traffic import Traffic, members, named, own
from tamlink.iospec.algebra import extracted
from tamlink.iospec.roles import Partition
from tamlink.model.terms import Fact, Sort, Term, Var, arguments, variables
from tamlink.model.theory import Equation, Rule


@dataclass(frozen=True)
class RoleShape:
    role: str
    rules: tuple[Rule, ...]
    states: tuple[str, ...]
    """Under the names that the model gives them."""
    setup: str
    """The model's own setup fact if it serves, and otherwise empty."""
    aligned: bool = False
    """Whether each state fact starts with the arguments of that setup fact already."""

    def before(self, rule: Rule) -> list[Fact]:
        return named(rule.premises, self.setup, *self.states)

    def after(self, rule: Rule) -> list[Fact]:
        return named(rule.conclusions, *self.states)

    @property
    def entries(self) -> list[Rule]:
        """The rules with which a thread begins."""
        return [rule for rule in self.rules if not named(rule.premises, *self.states)]


class RoleShapes:
    def __init__(
        self,
        traffic: Traffic,
        cast: Cast,
        written: Partition,
        copied: set[str],
        equations: Sequence[Equation],
    ) -> None:
        self._equations = equations
        self._traffic, self._cast, self._written = traffic, cast, written
        self._readers = {n for n, why in cast.environment.items() if why is Purpose.REVEAL} | copied
        self._provided = _provided(traffic, cast)

    def of(self, role: str) -> RoleShape:
        rules = self._cast.roles[role]
        made = dict.fromkeys(fact.name for rule in rules for fact in own(rule.conclusions))
        kept = [name for name in made if self._is_kept(name, role)]
        conventional = tuple(name for name in kept if self._written.owner.get(name) == role)
        setup = f"Setup_{role}"
        thread = RoleShape(role, rules, conventional, setup, aligned=True)
        if self._serves(thread) and self._is_aligned(thread):
            return thread
        thread = RoleShape(role, rules, _without_joins(rules, kept, conventional), setup)
        return thread if self._serves(thread) else RoleShape(role, rules, thread.states, "")

    def readers(self, state: str) -> list[Rule]:
        """Return the environment's rules that reveal a state fact."""
        return [rule for rule in self._traffic.consumers(state) if self._reads(rule)]

    def _reads(self, rule: Rule) -> bool:
        return rule.name in self._readers and is_reveal(rule)

    def _is_kept(self, name: str, role: str) -> bool:
        """Return whether only the role has the fact, but for rules that reveal it."""
        rules = {rule.name for rule in self._cast.roles[role]}
        takers = {r.name for r in self._traffic.consumers(name) if not self._reads(r)}
        makers = set()
        for rule in self._traffic.producers(name):
            restored = all(fact in rule.premises for fact in named(rule.conclusions, name))
            if not (restored and self._reads(rule)):
                makers.add(rule.name)
        is_final = self._written.owner.get(name) == role and not self._traffic.consumers(name)
        is_regular = name not in self._traffic.irregular and not name.startswith("Setup_")
        return is_regular and bool(makers and (takers or is_final)) and makers | takers <= rules

    def _serves(self, thread: RoleShape) -> bool:
        """Return whether the setup fact is as the format asks, and starts every thread."""
        makers = self._traffic.producers(thread.setup)
        if not makers or thread.setup in self._traffic.irregular:
            return False
        for rule in makers:
            first, *others = rule.conclusions
            if rule.name not in self._cast.environment or others or rule.actions or rule.embedded:
                return False
            if not first.args or Fact("Fr", first.args[:1]) not in rule.premises:
                return False
        takers = self._traffic.consumers(thread.setup)
        return takers == thread.entries and all(len(thread.before(r)) == 1 for r in takers)

    def _is_aligned(self, thread: RoleShape) -> bool:
        count = len(self._traffic.facts[thread.setup].args)
        for rule in thread.rules:
            starts = {fact.args[:count] for fact in (*thread.before(rule), *thread.after(rule))}
            if len(starts) != 1 or len(starts.pop()) < count:
                return False
        return True

    def start(self, thread: RoleShape, drafts: Mapping[str, Draft]) -> tuple[list[Fact], list[Var]]:
        """Return the look-ups that a new setup rule takes over, and the role's parameters.

        Only a first rule gives any: the setup can always happen just before that one.
        """
        first, *others = [
            self._known_in_advance(drafts[rule.name], thread) for rule in thread.entries
        ]
        moved = [fact for fact in first[0] if all(fact in each[0] for each in others)]
        public = [name for name in first[1] if all(name in each[1] for each in others)]
        return moved, list(dict.fromkeys((*public, *variables(*arguments(moved)))))

    def is_look_up(self, fact: Fact) -> bool:
        return fact.name in self._provided

    def _known_in_advance(self, draft: Draft, thread: RoleShape) -> tuple[list[Fact], list[Var]]:
        """Return the plain look-ups and the public names that depend on no message."""
        rule = draft.rule
        look_ups = [fact for fact in rule.premises if self.is_look_up(fact)]
        learnt = [fact for fact in rule.premises if fact not in look_ups]
        while keyed := [fact for fact in look_ups if self._is_keyed_by(fact, learnt)]:
            look_ups, learnt = [fact for fact in look_ups if fact not in keyed], learnt + keyed
        # A pattern stays, or code would be handed what stands inside it.
        now = dict(zip(rule.premises, draft.premises.facts, strict=True))
        plain = [fact for fact in look_ups if all(map(_is_plain, (now[fact] or fact).args))]
        used = arguments((*thread.after(rule), *look_ups, *rule.actions, *rule.conclusions))
        used += arguments(learnt)
        # A name that a message has only under a hash, say, must be known beforehand.
        late = _within_reach(arguments(learnt), self._equations)
        public = [v for v in variables(*used) if v.sort is Sort.PUB and v not in late]
        return [fact for fact in plain if rule.premises.count(fact) == 1], public

    def _is_keyed_by(self, fact: Fact, learnt: Sequence[Fact]) -> bool:
        """Return whether these premises name the agent to look up, or show a value of the fact."""
        if not set(members(arguments(learnt))).isdisjoint(variables(*fact.args)):
            return True
        agents: list[Term] = []
        for rule in self._traffic.producers(fact.name):
            for made in named(rule.conclusions, fact.name):
                pairs = zip(fact.args, made.args, strict=True)
                agents += [arg for arg, given in pairs if _is_public(given)]
        return not set(variables(*agents)).isdisjoint(variables(*arguments(learnt)))


def _within_reach(terms: list[Term], equations: Sequence[Equation]) -> set[Term]:
    """Return the terms and all that destructors take out of them, given every key."""
    reached, keys = list(dict.fromkeys(terms)), set(variables(*terms))
    for term in reached:  # grows
        reached += [part for part in extracted(equations, term, keys) if part not in reached]
    return set(reached)


def _is_plain(term: Term) -> bool:
    return isinstance(term, Var) or not variables(term)


def _is_public(term: Term) -> bool:
    return isinstance(term, Var) and term.sort is Sort.PUB


def _provided(traffic: Traffic, cast: Cast) -> set[str]:
    """Return the facts that only the environment makes, and can make before any message."""
    found: set[str] = set()
    while True:
        before = len(found)
        for name in traffic.facts.keys() - traffic.irregular:
            makers = traffic.producers(name)
            if all(rule.name in cast.environment for rule in makers):
                needs = [{fact.name for fact in rule.premises} - {"Fr"} for rule in makers]
                found |= {name} if any(each <= found for each in needs) else set()
        if len(found) == before:
            return found


def _without_joins(
    rules: Sequence[Rule], kept: list[str], preferred: Collection[str]
) -> tuple[str, ...]:
    """Return those of the facts that leave each rule at most one premise among them."""
    for rule in rules:
        taken = [fact for fact in own(rule.premises) if fact.name in kept]
        if len(taken) > 1:
            once = [fact for fact in taken if len(named(taken, fact.name)) == 1]
            once.sort(key=lambda fact: (fact.persistent, fact.name not in preferred))
            dropped = {fact.name for fact in taken} - {fact.name for fact in once[:1]}
            kept = [name for name in kept if name not in dropped]
    return tuple(kept)


def held(thread: RoleShape, given: Mapping[str, Sequence[Term]]) -> dict[str, dict[int, int]]:
    """Return, for each state fact, the position at which it always holds each parameter.

    `given` has the parameters' terms in each of the first rules.
    """
    known: dict[str, set[tuple[int, int]]] = {}
    changed = True
    while changed:
        changed = False
        for name, pairs in list(_passed_on(thread, given, known)):
            if name not in known or not known[name] <= pairs:
                known[name], changed = known.get(name, pairs) & pairs, True
    places: dict[str, dict[int, int]] = {name: {} for name in thread.states}
    for name, pairs in known.items():
        for parameter, position in sorted(pairs):
            if position not in places[name].values():
                places[name].setdefault(parameter, position)
    return places


def _passed_on(
    thread: RoleShape,
    given: Mapping[str, Sequence[Term]],
    known: Mapping[str, set[tuple[int, int]]],
) -> Iterator[tuple[str, set[tuple[int, int]]]]:
    """Yield each state that a rule produces, with the parameters and positions that it fills."""
    for rule in thread.rules:
        if rule.name in given:
            values = list(enumerate(given[rule.name]))
        elif (premise := thread.before(rule)[0]).name in known:
            values = [(parameter, premise.args[at]) for parameter, at in known[premise.name]]
        else:
            continue
        for fact in thread.after(rule):
            pairs = set()
            for position, arg in enumerate(fact.args):
                pairs |= {(parameter, position) for parameter, term in values if term == arg}
            yield fact.name, pairs
