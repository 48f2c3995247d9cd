"""The ghost steps that lead from checked bytes to a rule's premises and guards (section 4.3)."""

from dataclasses import replace

from tamlink.errors import InputError
from tamlink.iospec.patterns import Hiding
from tamlink.iospec.spec import Pattern, ProtocolStep, Received
from tamlink.model.terms import Term, Var, arguments, substitute, subterms, variables
from tamlink.program.knowledge import Knowledge
from tamlink.program.parsing import Parser, Source
from tamlink.program.readable import readable
from tamlink.program.steps import Apply, Commute, Guess, Match, NoCollision, Statement
from tamlink.program.wording import Distinct

_AS_GUARD = "receive it as a variable, and state the rest as a guard, as in `_restrict(c = h(x))`"


class HiddenValue(InputError):
    """A refusal that an equivalent rule would not get."""

    def __init__(self, error: InputError, hiding: Hiding) -> None:
        super().__init__(error.cause, error.at, error.remedy)
        self.hiding = hiding


class Proof:
    """Keeps track of which ghosts have their values, and writes the steps that give the others."""

    def __init__(self, knowledge: Knowledge, parser: Parser, step: ProtocolStep) -> None:
        self._knowledge, self._parser, self._step = knowledge, parser, step
        mentioned = [v for r, pattern in step.patterns() for v in r.parameters(pattern)]
        self._names = Distinct(v.name for v in (*step.variables, *mentioned))
        self.bound: set[Var] = set()
        self.actual: dict[Source, Term] = {}
        """The term that each argument of each premise really is, before it is matched."""
        self._guesses: dict[Var, Term] = {}
        self._steps: list[Statement] = []

    def ghost(self, wanted: str) -> Var:
        return Var(self._names.new(wanted))

    def source(self, received: Received) -> Source:
        premises = enumerate(self._step.premises)
        return Source(
            next(i for i, fact in premises if fact is received.premise), received.argument
        )

    def steps(self, collisions: list[NoCollision]) -> list[Statement]:
        for variable in self._step.sorted_variables:
            if variable in self.bound:
                raise self._unprovable(variable, "its sort does not follow from the state")
        for number, (received, pattern) in enumerate(self._step.patterns(), 1):
            self._match(number, received, pattern)
        for variable in self._step.variables:
            if variable not in self.bound:  # a public name that the application chose
                self._steps.append(Guess(variable, *self._parser.witnesses[variable]))
                self.bound.add(variable)
        for commute in self._knowledge.commuted.values():
            self._commute(commute)
        for collision in collisions:
            self._signatures(Source(None, collision.number))
            self._steps.append(collision)
        return [*self._steps, Apply()]

    def _match(self, number: int, received: Received, pattern: Pattern) -> None:
        source, hidden = self.source(received), dict(pattern.wildcards)
        whole = received.premise.args[received.argument]
        self._check_provable(pattern, source)
        parts = set(subterms(whole))
        for power, commute in self._knowledge.commuted.items():
            if power in parts:
                self._commute(commute)
        self._signatures(source)
        given: dict[Var, Term] = {}
        for position, arg in enumerate(received.holder.args):
            if isinstance(arg, Var) and arg not in self._step.variables:
                given[arg] = self.actual[Source(source.premise, position)]
        for variable in pattern.free:
            given[variable] = self._guessed(hidden.get(variable, variable))
        arguments = tuple((v, given.get(v, v)) for v in received.parameters(pattern))
        self._steps.append(Match(number, received, pattern, arguments))
        self.bound.update(pattern.free)

    def _check_provable(self, pattern: Pattern, source: Source) -> None:
        """Refuse a pattern whose requirement would give values that nothing ties to the bytes."""
        determined = readable(self._knowledge.library.spec, pattern)
        where = self._knowledge.wording.text(pattern.term)
        for variable in pattern.free:
            if variable in self.bound:
                why = f"`{where}` or an earlier term has it only where an equation can hide it"
                raise self._unprovable(variable, why)
            if variable in self._knowledge.held and variable not in determined:
                why = f"`{where}` is matched first, and hides it"
                error, hiding = self._unprovable(variable, why), self._hiding(variable, source)
                raise HiddenValue(error, hiding) if hiding else error

    def _hiding(self, variable: Var, source: Source) -> Hiding | None:
        """Return the premises, if another order or a guard would let the variable be fixed."""
        premises, showing = (
            self._knowledge.wording.rule.premises,
            self._parser.read_from.get(variable, source).premise,
        )
        if showing is None or source.premise is None or showing == source.premise:
            return None
        hides, buffered = premises[source.premise], self._step.premises[source.premise]
        position = source.position - (len(buffered.args) - len(hides.args))
        others = arguments(fact for fact in premises if fact is not hides)
        others += [arg for at, arg in enumerate(hides.args) if at != position]
        is_bound = set(variables(hides.args[position])) <= set(variables(*others))
        is_alike = hides.name == premises[showing].name
        return (
            Hiding(self._step.rule, source.premise, position, showing)
            if is_bound or is_alike
            else None
        )

    def _unprovable(self, variable: Var, why: str) -> InputError:
        name = self._knowledge.wording.text(variable)
        cause = f"the proof of rule {self._step.rule} cannot fix the value of `{name}`: {why}"
        return InputError(cause, self._step.at, f"for the term around it: {_AS_GUARD}")

    def _guessed(self, term: Term) -> Term:
        """Return the term with a guess for each variable that has no value yet."""
        open_ = [variable for variable in variables(term) if variable not in self.bound]
        for variable in open_:
            if variable not in self._guesses:
                guess = self._guesses[variable] = self.ghost(f"{variable.name}_guess")
                witness = self._parser.witnesses.get(variable)
                value, operation = witness or (self._knowledge.held[variable], None)
                self._steps.append(Guess(guess, value, operation))
        return substitute(term, {variable: self._guesses[variable] for variable in open_})

    def _commute(self, commute: Commute) -> None:
        self._once(Commute(*map(self._guessed, (commute.base, commute.x, commute.y))))

    def _signatures(self, source: Source) -> None:
        for where, unique in self._parser.signatures:
            if where == source:
                self._once(replace(unique, key=self._guessed(unique.key)))

    def _once(self, step: Statement) -> None:
        if step not in self._steps:
            self._steps.append(step)
