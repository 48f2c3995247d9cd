"""What a rule's code holds at one point, and the calls that compute further terms from it."""

from collections.abc import Iterator, Sequence

from tamlink.errors import InputError
from tamlink.library.operations import Library, Operation
from tamlink.model.terms import App, Const, Term, Var, matches, substitute
from tamlink.program.steps import Call, Commute, Literal, Local, Operand, Statement
from tamlink.program.wording import Distinct, Wording, members

Recipe = tuple[Operation, list[Term]]
"""An operation, and the terms whose bytes it takes."""

_INSTEAD = {
    "union": "a multiset has no bytes: count with `natural-numbers`, or write a tuple",
    "mult": "write a power as `('g'^x)^y`, or with two exponents as `'g'^(x*y)`",
}


class Knowledge:
    def __init__(self, library: Library, wording: Wording) -> None:
        self.library, self.wording = library, wording
        self.body: list[Statement] = []
        self.held: dict[Term, Operand] = {}
        self.commuted: dict[Term, Commute] = {}
        """The powers that were computed with their exponents in another order."""
        self._names = Distinct()

    def local(self, wanted: str) -> Local:
        return Local(self._names.new(wanted))

    def can(self, term: Term) -> bool:
        """Return whether the code holds the term's bytes, or can compute them."""
        return term in self.held or any(map(self._direct, (term, *_reordered(term))))

    def compute(self, term: Term, purpose: str = "compute") -> Operand:
        """Return the term's bytes, after the calls that make them. Raise InputError if none do."""
        if term in self.held:
            return self.held[term]
        if not self.can(term):
            raise self.lacking(term, purpose)
        form = next(filter(self._direct, (term, *_reordered(term))))
        if form != term:
            self.commuted[term] = _commute(form)
        if form not in self.held:
            self.held[form] = self._make(form, self.wording.name(term))
        self.held[term] = self.held[form]
        return self.held[term]

    def lacking(self, term: Term, purpose: str) -> InputError:
        """Return the error that names the innermost part which stands in the way."""
        rule, text = self.wording.rule, self.wording.text
        part = term
        while recipe := self._recipe(part):
            part = next(arg for arg in recipe[1] if not self.can(arg))
        cause = f"rule {rule.name} cannot {purpose} `{text(term, 100)}`"
        if isinstance(part, App):
            missing = self.library.missing(part.function)
            return InputError(f"{cause}: {missing.cause}", rule.at, self._remedy(part))
        remedy = (
            f"give the role `{text(part)}` in its setup, its state or an input, or in a part of a "
            "message that it can open; receive what it cannot look into as a variable"
        )
        return InputError(f"{cause}: the role does not hold `{text(part)}`", rule.at, remedy)

    def _remedy(self, term: App) -> str:
        """Return what to do about a symbol that has no algorithm."""
        spec, symbol = self.library.spec, term.function
        if symbol in spec.associative_commutative and symbol in _INSTEAD:
            return _INSTEAD[symbol]
        own = f"give `--primitive {symbol}=own`, and define the function in your set-up code"
        if any(function.name == symbol and function.private for function in spec.functions):
            return f"hand the role `{self.wording.text(term)}` in its setup or an input; or {own}"
        if any(isinstance(e.left, App) and e.left.function == symbol for e in spec.equations):
            return own
        return f"bind it, as in `--primitive '{symbol}=sha256 labelled'`; or {own}"

    def _direct(self, term: Term) -> bool:
        if term in self.held:
            return True
        recipe = self._recipe(term)
        return recipe is not None and all(map(self.can, recipe[1]))

    def _recipe(self, term: Term) -> Recipe | None:
        if isinstance(term, Const):
            constant = self.library.constant(term)
            return (constant, []) if constant else None
        if isinstance(term, Var):
            return None
        if term.function == "pair":
            parts = self.parts(term)
            whole = self.library.make_tuple(len(parts))
            return (whole, parts) if whole else None
        operation = self.library.make(term.function)
        given = instantiate(operation, term) if operation else None
        return (operation, given[0]) if operation and given else None

    def parts(self, term: App) -> list[Term]:
        """Return the members of a tuple, but keep a tail in one piece that the code holds so."""
        parts, rest = [term.args[0]], term.args[1]
        while len(members(rest)) > 1 and rest not in self.held:
            assert isinstance(rest, App)
            parts, rest = [*parts, rest.args[0]], rest.args[1]
        return [*parts, rest]

    def _make(self, term: Term, name: str) -> Operand:
        recipe = self._recipe(term)
        assert recipe is not None
        operation, inputs = recipe[0], tuple([self.compute(arg) for arg in recipe[1]])
        if not inputs and not operation.fallible:
            return Literal(operation)
        target = self.local(name)
        why = self.wording.reason(f"cannot compute {self.wording.text(term)}")
        self.body.append(Call(operation, (target,), inputs, why if operation.fallible else ""))
        return target


def instantiate(
    operation: Operation, term: Term, skip: int = 0
) -> tuple[list[Term], list[Term]] | None:
    """Return what the inputs after `skip`, and the outputs, are when the shape is this term."""
    values: dict[Var, Term] = {}
    if not matches(operation.shape, term, values):
        return None

    def given(these: Sequence[Var]) -> list[Term]:
        return [substitute(each, values) for each in these]

    return given(operation.inputs[skip:]), given(operation.outputs)


def _reordered(term: Term) -> Iterator[Term]:
    """Yield the other ways to raise a base to two exponents, one after the other."""
    match term:
        case App("exp", (base, App("mult", (x, y)))):
            yield App("exp", (App("exp", (base, x)), y))
            yield App("exp", (App("exp", (base, y)), x))
        case App("exp", (App("exp", (base, x)), y)):
            yield App("exp", (App("exp", (base, y)), x))


def _commute(power: Term) -> Commute:
    assert isinstance(power, App)
    inner, y = power.args
    assert isinstance(inner, App)
    return Commute(inner.args[0], inner.args[1], y)
