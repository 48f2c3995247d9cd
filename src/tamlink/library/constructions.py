"""The operations of one symbol, made of the routines that every language's library has.

| Routine | Returns | Can fail |
|---|---|---|
| `digest(hash, message)`, `hmac(hash, key, message)` | as in their standards | |
| `hkdf(hash, salt, secret, info, block)` | the output's `block`-th 32 bytes | |
| `join(parts...)`, `part(whole, start, end)`, `random(size)` | | |
| `key(bytes)`, `nonce(bytes)` | 32 and 12 bytes: the argument itself if it has that size | |
| `counter(cipher, number)` | the nonce of the message with that number | yes |
| `seal(cipher, key, nonce, message, data)` and `unseal` | the AEAD | `unseal` |
| `wrap(cipher, label, key, message, data)` and `unwrap` | deterministic encryption | `unwrap` |
| `box(label, public, message)`, `unbox(label, public, scalar, whole)` | with a public key | yes |
| `base_power(scalar)`, `power(point, scalar)` | X25519 | `power` |
| `verifying_key(seed)`, `sign(seed, message)` | Ed25519 | |
| `verify(public, message, signature)`, `element(point)` | nothing | yes |
| `sized(bytes, size)`, `same(a, b)`, `natural(number)` | nothing | yes |
| `add(a, b)` | the sum of two numbers | yes |
| `own(symbol, arguments...)` | what the user's function returns | yes |

A number is in its wire format. The `key` of `seal` and `unseal`, a `scalar` and a `seed` are
results of `key`, and a `point` is an input, so that a language can keep what it derives from them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from tamlink.iospec.layouts import Fixed, Layout, Rest, Tag
from tamlink.library import wire
from tamlink.library.naming import Spellings
from tamlink.library.operations import (
    Attempt,
    Body,
    Call,
    Encode,
    Expression,
    Format,
    Operation,
    OperationKind,
    Parse,
    Signature,
    tuple_symbol,
)
from tamlink.library.schemes import PublicKeyScheme, Schemes
from tamlink.library.settings import Binding
from tamlink.model.terms import App, Term, Var, substitute

WHOLE, RESULT, MESSAGE, KEY = Var("whole"), Var("value"), Var("message"), Var("key")
PUBLIC, SIGNATURE = Var("publicKey"), Var("signature")
MAKE, OPEN = OperationKind.MAKE, OperationKind.OPEN


def call(routine: str, *args: Expression) -> Call:
    return Call(routine, args)


def need(routine: str, *args: Expression) -> Attempt:
    """Return a check, which has no result."""
    return Attempt((), Call(routine, args))


def numbered(count: int) -> tuple[Var, ...]:
    return tuple(Var(f"x{number}") for number in range(1, count + 1))


@dataclass(frozen=True)
class KeyPair:
    """A public key's symbol, and the schemes that share it."""

    symbol: str
    signatures: int
    encrypts: bool
    shared: bool
    """Whether the model could use the secret in another X25519 operation too."""

    @property
    def size(self) -> int:
        return 32 * (bool(self.signatures) + self.encrypts)

    def scalar(self, key: Expression) -> Expression:
        if self.signatures or self.shared:
            key = call("hmac", "sha256", wire.label(self.symbol), key)
        return call("key", key)

    def public(self, key: Expression) -> Expression:
        signing = call("verifying_key", call("key", key))
        encrypting = call("base_power", self.scalar(key))
        if self.signatures and self.encrypts:
            return call("join", signing, encrypting)
        return signing if self.signatures else encrypting

    def signed(self, symbol: str, public: Expression, message: Expression) -> Expression:
        """Return what is signed. A key with several uses signs which one this is, and itself."""
        if self.signatures + self.encrypts == 1:
            return message
        return call("join", wire.label(symbol), public, message)


class Constructions:
    """Each method returns a symbol's operations, or raises ValueError if the binding is unfit."""

    def __init__(self, schemes: Schemes, names: Spellings) -> None:
        self._schemes, self._names = schemes, names
        self._format_names = Spellings()
        self.formats: dict[str, Format] = {}

    def format(self, key: str, layout: Layout, total: bool = True) -> Format:
        if key not in self.formats:
            self.formats[key] = Format(self._format_names.new(key), layout, total)
        return self.formats[key]

    def make(self, symbol: str, inputs: Sequence[Var], body: Body, failure: str = "") -> Operation:
        name, shape = self._names.new(f"make_{symbol}"), App(symbol, tuple(inputs))
        return Operation(MAKE, name, symbol, tuple(inputs), (RESULT,), shape, body, failure=failure)

    def attempt(
        self, symbol: str, inputs: Sequence[Var], last: Call | Encode, why: str
    ) -> Operation:
        return self.make(symbol, inputs, Body((RESULT,), (Attempt((RESULT,), last),)), why)

    def _open(
        self, shape: App, given: Sequence[Var], attempts: Sequence[Attempt], failure: str
    ) -> Operation:
        outputs = tuple(a for a in shape.args if isinstance(a, Var) and a not in given)
        name, body = self._names.new(f"open_{shape.function}"), Body(outputs, tuple(attempts))
        inputs = (WHOLE, *given)
        return Operation(OPEN, name, shape.function, inputs, outputs, shape, body, failure=failure)

    def _arity(self, symbol: str) -> int:
        return self._schemes.functions[symbol].arity

    def _order(self, symbol: str, binding: Binding, *choices: str) -> tuple[Var, ...]:
        """Return the arguments by name. The first choice of the symbol's arity is the default."""
        arity = self._arity(symbol)
        for choice in map(str.split, choices):
            if len(choice) == arity and sorted(binding.order or choice) == sorted(choice):
                return tuple(map(Var, binding.order or choice))
        listed = " or ".join(f"`{choice}`" for choice in choices)
        raise ValueError(f"the symbol has arity {arity}; the arguments are {listed}, in any order")

    def record(self, symbol: str, declared: Layout | None) -> Iterator[Operation]:
        inputs = numbered(self._arity(symbol))
        layout = declared or wire.record(symbol, len(inputs))
        used = self.format(symbol, layout, total=declared is None)
        if used.total:
            made = Encode(used, inputs) if inputs else wire.label(symbol)
            yield self.make(symbol, inputs, Body((made,)))
        else:
            why = f"an argument does not fit the format {used.name}"
            yield self.attempt(symbol, inputs, Encode(used, inputs), why)
        if inputs:
            parsed = Attempt(inputs, Parse(used, WHOLE))
            why = f"the bytes do not have the format {used.name}"
            yield self._open(App(symbol, inputs), (), [parsed], why)

    def tuples(self, length: int) -> Iterator[Operation]:
        """Yield what makes and opens a tuple in one call. It nests to the right."""
        pair, parts = self.formats["pair"], numbered(length)
        rests = (WHOLE, *(Var(f"rest{n}") for n in range(1, length - 1)), parts[-1])
        shape: Term = parts[-1]
        for part in reversed(parts[:-1]):
            shape = App("pair", (part, shape))
        wholes = (RESULT, *rests[1:])
        steps = [(wholes[n], Encode(pair, (parts[n], rests[n + 1]))) for n in range(length - 1)]
        made = Body((RESULT,), tuple(Attempt((to,), each) for to, each in reversed(steps)))
        if pair.total:
            nested: Expression = parts[-1]
            for part in reversed(parts[:-1]):
                nested = Encode(pair, (part, nested))
            made = Body((nested,))
        symbol, why = tuple_symbol(length), "an argument does not fit the format pair"
        name = self._names.new(f"make_tuple{length}")
        yield Operation(MAKE, name, symbol, parts, (RESULT,), shape, made, failure=why)
        parsed = [
            Attempt((parts[n], rests[n + 1]), Parse(pair, rests[n])) for n in range(length - 1)
        ]
        name, why = self._names.new(f"open_tuple{length}"), f"the bytes are no tuple of {length}"
        body = Body(parts, tuple(parsed))
        yield Operation(OPEN, name, symbol, (WHOLE,), parts, shape, body, failure=why)

    def hash(self, symbol: str, binding: Binding) -> Iterator[Operation]:
        inputs = numbered(self._arity(symbol))
        if binding.number and (binding.labelled or len(inputs) == 1):
            raise ValueError("`concat` is for several arguments, and excludes `labelled`")
        checks = tuple(need("sized", x, binding.number) for x in inputs[:-1] if binding.number)
        message: Expression = call("join", *inputs) if checks else inputs[0]
        if not checks and (binding.labelled or len(inputs) > 1):
            message = Encode(self.format(symbol, wire.record(symbol, len(inputs))), inputs)
        body = Body((call("digest", binding.hash, message),), checks)
        yield self.make(symbol, inputs, body, f"an argument is not {binding.number} bytes long")

    def hmac(self, symbol: str, binding: Binding) -> Iterator[Operation]:
        inputs = self._order(symbol, binding, "key message")
        key = call("hmac", binding.hash, wire.label(symbol), KEY) if binding.labelled else KEY
        yield self.make(symbol, inputs, Body((call("hmac", binding.hash, key, MESSAGE),)))

    def hkdf(self, symbol: str, binding: Binding) -> Iterator[Operation]:
        choices = ("secret", "secret info", "salt secret", "salt secret info")
        inputs = self._order(symbol, binding, *choices)
        given = [Var(name) if Var(name) in inputs else b"" for name in ("salt", "secret", "info")]
        salt: Expression = given[0]
        if binding.labelled:
            salt = call("hmac", binding.hash, wire.label(symbol), salt)
        derived = call("hkdf", binding.hash, salt, *given[1:], binding.number or 1)
        yield self.make(symbol, inputs, Body((derived,)))

    def cipher_arguments(self, symbol: str, binding: Binding) -> tuple[Var, ...]:
        equation = self._schemes.decryption(symbol)
        if equation is None or equation.extracts is None:
            raise ValueError(
                "whoever has the key can decrypt, so the model needs an equation like "
                "`sdec(senc(m, k), k) = m`"
            )
        if not binding.order and self._arity(symbol) <= 4:
            others = ["key", "nonce", "data"][: self._arity(symbol) - 1]
            others.insert(equation.extracts, "message")
            return tuple(map(Var, others))
        choices = [f"key {n}message{d}" for d in ("", " data") for n in ("", "nonce ", "counter ")]
        inputs = self._order(symbol, binding, *choices)
        if inputs[equation.extracts] != MESSAGE:
            raise ValueError(
                f"by the model's equation, argument {equation.extracts + 1} is `message`"
            )
        return inputs

    def cipher(self, symbol: str, binding: Binding) -> Iterator[Operation]:
        inputs, cipher = self.cipher_arguments(symbol, binding), binding.algorithm
        data = Var("data") if Var("data") in inputs else b""
        before: tuple[Attempt, ...] = ()
        start: tuple[Expression, ...] = (cipher, wire.label(symbol), KEY)
        sealing, opening = "wrap", "unwrap"
        if Var("nonce") in inputs:
            start = (cipher, call("key", KEY), call("nonce", Var("nonce")))
            sealing, opening = "seal", "unseal"
        elif Var("counter") in inputs:
            nonce = Var("nonce")
            self.format("%number", wire.NUMBER, total=False)
            before = (Attempt((nonce,), call("counter", cipher, Var("counter"))),)
            start, sealing, opening = (cipher, call("key", KEY), nonce), "seal", "unseal"
        body = Body((call(sealing, *start, MESSAGE, data),), before)
        yield self.make(symbol, inputs, body, "the counter is no natural number")
        opened = Attempt((MESSAGE,), call(opening, *start, WHOLE, data))
        given = [each for each in inputs if each != MESSAGE]
        yield self._open(App(symbol, inputs), given, [*before, opened], "the decryption failed")

    def power(self, symbol: str, binding: Binding) -> Iterator[Operation]:
        inputs = self._order(symbol, binding, "point scalar")
        if symbol == "exp" and inputs[0] != Var("point"):
            raise ValueError("the base of a power is its first argument")
        product = call("power", Var("point"), call("key", Var("scalar")))
        yield self.attempt(symbol, inputs, product, "the base is no element of the group")

    def public_key(self, keys: KeyPair) -> Iterator[Operation]:
        yield self.make(keys.symbol, (KEY,), Body((keys.public(KEY),)))
        body = Body((), (need("sized", WHOLE, keys.size),))
        yield self.recogniser(keys.symbol, keys.symbol, App(keys.symbol, (KEY,)), body)

    def recogniser(self, symbol: str, stem: str, shape: Term, body: Body) -> Operation:
        name, witness = self._names.new(f"looks_{stem}"), self._names.new(f"{stem}_witness")
        kind = OperationKind.RECOGNISE
        return Operation(kind, name, symbol, (WHOLE,), (), shape, body, witness=witness)

    def box(self, symbol: str, scheme: PublicKeyScheme, keys: KeyPair) -> Iterator[Operation]:
        label = wire.label(symbol)
        steps = (
            need("sized", PUBLIC, keys.size),
            Attempt((RESULT,), call("box", label, PUBLIC, MESSAGE)),
        )
        inputs = (PUBLIC, MESSAGE) if scheme.message else (MESSAGE, PUBLIC)
        yield self.make(symbol, inputs, Body((RESULT,), steps), "the public key is not valid")
        args = tuple(App(keys.symbol, (KEY,)) if each == PUBLIC else each for each in inputs)
        opened = Attempt(
            (MESSAGE,), call("unbox", label, keys.public(KEY), keys.scalar(KEY), WHOLE)
        )
        yield self._open(App(symbol, args), (KEY,), [opened], "the decryption failed")

    def signature(
        self, symbol: str, scheme: PublicKeyScheme, keys: KeyPair
    ) -> tuple[Operation, Signature]:
        """Return what signs, and what checks a signature."""
        if self._schemes.projected(symbol) - {scheme.message}:
            raise ValueError("an equation recovers the key, which this algorithm does not allow")
        inputs = (KEY, MESSAGE) if scheme.message else (MESSAGE, KEY)
        made: Expression = call(
            "sign", call("key", KEY), keys.signed(symbol, keys.public(KEY), MESSAGE)
        )
        proof, steps, reader = SIGNATURE, [need("sized", PUBLIC, keys.size)], None
        for each in self._schemes.destructions(symbol):
            if not each.others and each.extracts == scheme.message and reader is None:
                layout = Layout((Tag(wire.label(symbol)), Fixed(64), Rest()))
                proof, carried = Var("proof"), Var("carried")
                made = call("join", wire.label(symbol), made, MESSAGE)
                parsed = Attempt(
                    (proof, carried), Parse(self.format(symbol, layout, False), SIGNATURE)
                )
                steps += [parsed, need("same", carried, MESSAGE)]
                body = Body((carried,), (parsed,))
                why = "the bytes are no signed message"
                reader = self.make(each.destructor.function, (SIGNATURE,), body, why)
        verifying = call("part", PUBLIC, 0, 32) if keys.encrypts else PUBLIC
        steps.append(need("verify", verifying, keys.signed(symbol, PUBLIC, MESSAGE), proof))
        signing = self.make(symbol, inputs, Body((made,)))
        check = self._check(scheme, Body((), tuple(steps)))
        unique = Operation(
            OperationKind.LEMMA,
            self._names.new(f"unique_{symbol}"),
            symbol,
            (SIGNATURE, MESSAGE, KEY),
            (),
            signing.shape,
            expected=check.expected,
            premise=substitute(check.shape, {PUBLIC: App(keys.symbol, (KEY,))}),
        )
        return signing, Signature(keys.symbol, check, reader, unique)

    def _check(self, scheme: PublicKeyScheme, body: Body) -> Operation:
        equation = scheme.equation
        roles: Mapping[Term, Var] = {
            equation.whole: SIGNATURE,
            equation.whole.args[scheme.message]: MESSAGE,
        }
        symbol = equation.destructor.function
        shape = App(symbol, tuple(roles.get(arg, PUBLIC) for arg in equation.destructor.args))
        name, inputs = self._names.new(f"check_{symbol}"), (SIGNATURE, MESSAGE, PUBLIC)
        return Operation(
            OperationKind.CHECK, name, symbol, inputs, (), shape, body, equation.result
        )

    def own(self, symbol: str, owned: Sequence[str]) -> Iterator[Operation]:
        """Yield the user's function, and its inverse if the destructor is the user's too."""
        inputs = numbered(self._arity(symbol))
        why = "a function of the set-up code is missing or has failed"
        yield self.attempt(symbol, inputs, call("own", symbol, *inputs), why)
        equation = self._schemes.decryption(symbol)
        if not equation or equation.extracts is None or equation.destructor.function not in owned:
            return
        ours: dict[Term, Var] = dict(zip(equation.whole.args, inputs, strict=True))
        args = [ours.get(arg, WHOLE) for arg in equation.destructor.args]
        hidden, again = inputs[equation.extracts], Var("again")
        # Making the whole again keeps the contract true, whatever the destructor returns.
        attempts = (
            Attempt((hidden,), call("own", equation.destructor.function, *args)),
            Attempt((again,), call("own", symbol, *inputs)),
            need("same", again, WHOLE),
        )
        given = [each for each in inputs if each != hidden]
        yield self._open(App(symbol, inputs), given, attempts, "the decryption failed")
