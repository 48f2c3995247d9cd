"""The patterns of a rule, split into linear instances (sections 4.3.1 and 4.3.2).

`<x, h(x)>` becomes `<x, _>`, which binds x, and then `<x, h(x)>` with x known. A variable is known
only where something fixes its value: a premise that was matched before, or an earlier instance.
Were it left to the caller, the statement would say that γ is injective.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from tamlink.iospec.algebra import Algebra, Path
from tamlink.iospec.roles import Role
from tamlink.iospec.sorts import Origins
from tamlink.iospec.spec import Pattern, Received
from tamlink.model.terms import App, Fact, Term, Var, subterms, variables
from tamlink.model.theory import Rule


@dataclass(frozen=True)
class Hiding:
    """An argument of a rule's premise that is matched first, and hides what a later one shows."""

    rule: str
    premise: int
    argument: int
    showing: int


class Patterns:
    """Matches the premises of one rule in turn, and keeps track of what that has fixed."""

    def __init__(
        self, algebra: Algebra, origins: Origins, own: tuple[Var, ...], guarded: tuple[Var, ...]
    ) -> None:
        self._algebra, self._origins, self._guarded = algebra, origins, frozenset(guarded)
        self._names = {variable.name for variable in own}
        self._serial = count(1)
        self._known: dict[Var, int] = {}
        """Each with the matched premise that fixes it."""
        self._matched: list[Fact] = []

    def received(self, rule: Rule, buffered: Rule, role: Role) -> Iterator[Received]:
        """Yield the arguments to match. `buffered` is the same rule in the interface model."""

        def rank(pair: tuple[Fact, Fact]) -> int:
            # What the role holds comes first, and the network last, whatever the rule's order.
            name = pair[0].name
            return 0 if role.owns(name) else {"Fr": 1, "In": 3}.get(name, 2)

        message = self._variable("m")
        for fact, premise in sorted(zip(rule.premises, buffered.premises, strict=True), key=rank):
            done = {0}
            self._bind(premise.args[0])
            # Plain variables first: a key may stand after the ciphertext that it opens.
            order = sorted(range(1, len(premise.args)), key=lambda i: type(premise.args[i]) is App)
            for index in order:
                term = premise.args[index]
                if fact.name in role.states:
                    needed = self._unparsed(fact, index)
                else:
                    needed = fact.name != "Fr" and not self._is_new(term)
                if needed:
                    holder = self._holder(premise, done, index, message)
                    instances = tuple(self._instances(term, holder))
                    yield Received(premise, index, instances, message, holder)
                self._bind(term)
                done.add(index)
            self._matched.append(premise)

    def _bind(self, term: Term) -> None:
        for variable, _ in self._algebra.determined(term):
            self._known.setdefault(variable, len(self._matched))

    def _is_new(self, term: Term) -> bool:
        return isinstance(term, Var) and term not in self._known and term not in self._guarded

    def _unparsed(self, fact: Fact, index: int) -> bool:
        """Return whether the rule looks into a value that another one stored as a mere variable."""
        term = fact.args[index]
        if isinstance(term, Var):
            return term in self._guarded and term not in self._known
        return any(_opens(term, stored) for stored in self._origins.stored(fact.name, index))

    def _variable(self, name: str) -> Var:
        wanted = name
        while name in self._names:
            name = f"{wanted}{next(self._serial)}"
        self._names.add(name)
        return Var(name)

    def _wildcard(self) -> Var:
        return self._variable(f"w{next(self._serial)}")

    def _holder(self, premise: Fact, done: set[int], index: int, message: Var) -> Fact:
        args = (
            message if i == index else arg if i in done else self._wildcard()
            for i, arg in enumerate(premise.args)
        )
        return replace(premise, args=tuple(args))

    def _instances(self, whole: Term, holder: Fact) -> Iterator[Pattern]:
        bound: set[Var] = set()
        paths: list[Path] = []
        after = None
        for stage in (*self._stages(whole), None):
            wildcards: list[tuple[Var, Term]] = []
            paths += stage.values() if stage else ()
            term = self._masked(whole, paths, bound, wildcards) if stage else whole
            present = variables(term)
            known = tuple(v for v in present if v in self._known or v in bound)
            free = tuple(v for v in present if v not in self._known and v not in bound)
            # The first premise is the role's own, and ties the statement to a step of a thread.
            places = {self._known[v] for v in known if v in self._known}
            places |= {0} if self._matched else set()
            anchors = tuple((*self._matched, holder)[place] for place in sorted(places))
            guarded = tuple(variable for variable in free if variable in self._guarded)
            yield Pattern(term, free, known, anchors, guarded, tuple(wildcards), after)
            after = term
            bound.update(stage or ())

    def _stages(self, term: Term) -> Iterator[dict[Var, Path]]:
        """Yield the repeated new variables with the occurrences that bind them, outermost first.

        Those that can be read off go together. One below a cryptographic symbol waits for its own
        instance, as the key may depend on the others. One that occurs only below reducible
        symbols, as in `g^x`, has no value to bind, and stays repeated.
        """

        def cost(path: Path) -> tuple[int, int]:
            return sum(step not in self._algebra.projected for step in path), len(path)

        uses = Counter(part for part in subterms(term) if isinstance(part, Var))
        places = sorted(self._algebra.determined(term), key=lambda use: cost(use[1]))
        places = [(v, path) for v, path in places if uses[v] > 1 and v not in self._known]
        readable: dict[Var, Path] = {}
        for variable, path in places:
            if not cost(path)[0]:
                readable.setdefault(variable, path)
        yield from [readable] if readable else []
        known = {*self._known, *readable}
        while places := [(v, path) for v, path in places if v not in known]:
            # Only where code can get at a variable do the message's bytes tell it the variable's.
            opened = (use for use in places if self._algebra.opens(term, use[1], known))
            variable, path = next(opened, places[0])
            yield {variable: path}
            known.add(variable)

    def _masked(
        self, term: Term, paths: list[Path], bound: set[Var], wildcards: list[tuple[Var, Term]]
    ) -> Term:
        """Return the term with a wildcard for each part off the paths that holds a new variable."""
        if paths and isinstance(term, App):
            args = [
                self._masked(arg, [p[1:] for p in paths if p[0][1] == index], bound, wildcards)
                for index, arg in enumerate(term.args)
            ]
            return App(term.function, tuple(args))
        if paths or all(v in self._known or v in bound for v in variables(term)):
            return term
        wildcards.append((self._wildcard(), term))
        return wildcards[-1][0]


def _opens(pattern: Term, stored: Term) -> bool:
    match pattern, stored:
        case App(f, these), App(g, those) if f == g:
            return any(map(_opens, these, those))
    return isinstance(stored, Var) and not isinstance(pattern, Var)
