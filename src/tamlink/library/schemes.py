"""What a model's equations make of a symbol: a format, an encryption or a signature."""

from collections.abc import Iterator
from dataclasses import dataclass

from tamlink.iospec.spec import Specification
from tamlink.model.terms import App, Term, Var, variables


@dataclass(frozen=True)
class Destruction:
    """An equation `destructor(..., whole, ...) = result`."""

    destructor: App
    whole: App
    result: Term

    @property
    def others(self) -> tuple[Term, ...]:
        return tuple(arg for arg in self.destructor.args if arg != self.whole)

    @property
    def extracts(self) -> int | None:
        """Return the argument that comes out, if it does not have to be known beforehand."""
        hidden = isinstance(self.result, Var) and self.result not in variables(*self.others)
        return (
            self.whole.args.index(self.result)
            if hidden and self.result in self.whole.args
            else None
        )


@dataclass(frozen=True)
class PublicKeyScheme:
    """An encryption or a signature, of two arguments."""

    equation: Destruction
    message: int
    """The message's position. The key has the other one."""
    public: str


class Schemes:
    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self.functions = {function.name: function for function in spec.functions}
        heads = {e.left.function for e in spec.equations if isinstance(e.left, App)}
        self.reducible = heads | {*spec.associative_commutative, *spec.commutative}
        if self.diffie_hellman:
            self.reducible |= {"inv", "one", "DH_neutral"}
        if "xor" in spec.associative_commutative:
            self.reducible.add("zero")

    @property
    def diffie_hellman(self) -> bool:
        return "mult" in self._spec.associative_commutative

    def destructions(self, symbol: str) -> Iterator[Destruction]:
        """Yield the equations that take the symbol apart, for any values of its variables."""
        for equation in self._spec.equations:
            if not isinstance(equation.left, App):
                continue
            for arg in equation.left.args:
                if isinstance(arg, App) and arg.function == symbol and _is_general(arg):
                    yield Destruction(equation.left, arg, equation.right)

    def defines(self, destruction: Destruction) -> bool:
        """Return whether this is the destructor's only equation."""
        name = destruction.destructor.function
        lefts = [e.left for e in self._spec.equations if isinstance(e.left, App)]
        return sum(left.function == name for left in lefts) == 1

    def projected(self, symbol: str) -> set[int]:
        """Return the arguments that anyone can read off."""
        found = set()
        for each in self.destructions(symbol):
            is_open = not each.others and not self.functions[each.destructor.function].private
            if is_open and _is_plain(each.whole) and each.extracts is not None:
                found.add(each.extracts)
        return found

    def is_format(self, symbol: str) -> bool:
        function = self.functions[symbol]
        transparent = len(self.projected(symbol)) == function.arity
        return transparent and not function.private and symbol not in self.reducible

    def is_one_way(self, symbol: str) -> bool:
        """Return whether the symbol is public, and no equation rewrites it or takes it apart."""
        function = self.functions.get(symbol)
        is_free = symbol not in self.reducible and not any(self.destructions(symbol))
        return function is not None and not function.private and is_free

    def decryption(self, symbol: str) -> Destruction | None:
        """Return the equation that gives one argument to those who know other ones."""
        for each in self.destructions(symbol):
            keyed = each.others and set(each.others) <= set(each.whole.args)
            if keyed and _is_plain(each.whole) and each.extracts is not None:
                return each
        return None

    def public_encryption(self, symbol: str) -> PublicKeyScheme | None:
        """Return the scheme, if the symbol has an equation like `adec(aenc(m, pk(k)), k) = m`."""
        for each in self.destructions(symbol):
            if len(each.whole.args) == 2 and each.extracts is not None:
                key = each.whole.args[1 - each.extracts]
                if isinstance(key, App) and each.others == key.args:
                    return PublicKeyScheme(each, each.extracts, key.function)
        return None

    def signature(self, symbol: str) -> PublicKeyScheme | None:
        """Return the scheme, given an equation like `verify(sign(m, k), m, pk(k)) = true`."""
        for each in self.destructions(symbol):
            args = each.whole.args
            shaped = len(args) == len(each.others) == 2 and _is_plain(each.whole)
            if not shaped or variables(each.result) or not self.defines(each):
                continue
            for message in (0, 1):
                rest = [other for other in each.others if other != args[message]]
                if (
                    len(rest) == 1
                    and isinstance(rest[0], App)
                    and rest[0].args == (args[1 - message],)
                ):
                    return PublicKeyScheme(each, message, rest[0].function)
        return None


def _is_plain(term: App) -> bool:
    return all(isinstance(arg, Var) for arg in term.args)


def _is_general(term: App) -> bool:
    """Return whether each argument is a variable of its own, or the public key of one."""
    inner = [a.args[0] if isinstance(a, App) and len(a.args) == 1 else a for a in term.args]
    return all(isinstance(each, Var) for each in inner) and len(set(inner)) == len(inner)
