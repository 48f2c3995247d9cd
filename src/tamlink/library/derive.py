"""From a specification and its settings to the library."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from tamlink.errors import NOWHERE, InputError
from tamlink.iospec.layouts import Fixed, Layout, Tag, are_disjoint
from tamlink.iospec.spec import Specification
from tamlink.library import costs, usage, wire
from tamlink.library.bindings import FRAMES, FRESH, Locate, resolve
from tamlink.library.constructions import (
    MAKE,
    OPEN,
    RESULT,
    WHOLE,
    Constructions,
    KeyPair,
    call,
    need,
    numbered,
)
from tamlink.library.naming import Spellings
from tamlink.library.operations import (
    Attempt,
    Body,
    Encode,
    Expression,
    Library,
    Operation,
    Parse,
    Signature,
)
from tamlink.library.ports import KeyUses, derive_ports
from tamlink.library.schemes import PublicKeyScheme, Schemes
from tamlink.library.settings import Binding, Family
from tamlink.model.terms import App, Const, Sort, Term, Var, matches, subterms

BASE_POINT = bytes([9]) + bytes(31)


def derive_library(
    spec: Specification,
    layouts: Mapping[str, Layout] | None = None,
    primitives: Mapping[str, str] | None = None,
    locate: Locate = lambda *setting: NOWHERE,
) -> Library:
    """Return the library. Raise InputError for a setting that does not fit the model."""
    return _Derivation(spec, layouts or {}, primitives or {}, locate).library()


def require_bound(library: Library, role: str) -> None:
    """Raise InputError if the role reads, writes or compares a symbol that has no algorithm."""
    played = library.spec.role(role)
    bound = {operation.symbol for operation in library.operations}
    # Code computes g^(x*y) as (g^x)^y.
    bound |= {"mult"} if "exp" in bound else set()
    for step in played.steps:
        for term in subterms(*usage.visible(played, step)):
            if isinstance(term, App) and term.function not in bound:
                error = library.missing(term.function)
                raise InputError(
                    f"{error.cause}, which rule {step.rule} uses", step.at, error.remedy
                )


class _Derivation:
    def __init__(
        self,
        spec: Specification,
        layouts: Mapping[str, Layout],
        primitives: Mapping[str, str],
        locate: Locate,
    ) -> None:
        self.spec, self.layouts, self.locate = spec, layouts, locate
        self.schemes = Schemes(spec)
        self.bindings = resolve(spec, self.schemes, layouts, primitives, locate)
        # Python sees the library's names beside those of the specification.
        self.names = Spellings(
            (*self.schemes.functions, *(s.name for s in (*spec.facts, *spec.claims)))
        )
        self.build = Constructions(self.schemes, self.names)
        self.used = {application.function for application in usage.applications(spec)}
        self.signing: dict[str, PublicKeyScheme] = {}
        self.encrypting: dict[str, PublicKeyScheme] = {}
        for symbol, binding in self.bindings.items():
            if binding.family is Family.ED25519 and (scheme := self.schemes.signature(symbol)):
                self.signing[symbol] = scheme
            if binding.family is Family.X25519 and (
                scheme := self.schemes.public_encryption(symbol)
            ):
                self.encrypting[symbol] = scheme
        self.signatures: dict[str, Signature] = {}

    def library(self) -> Library:
        name = Encode(self.build.format("$name", wire.NAME), (Var("text"),))
        operations = list(self._constants())
        for symbol in sorted(self.schemes.functions):
            try:
                operations += self._operations(symbol)
            except ValueError as error:
                at = self.locate("primitives", symbol)
                remedy = "choose an algorithm that fits, or `own` for a function of yours"
                raise InputError(f"cannot bind `{symbol}`: {error}", at, remedy) from None
        if "pair" in self.build.formats:
            for length in range(3, usage.longest_tuple(self.spec) + 1):
                operations += self.build.tuples(length)
        operations += list(self._destructors(operations))
        fresh, fresh_size = self._fresh()
        operations += self._recognisers()
        self._check_formats(operations, fresh_size)
        bases = [op.shape for op in operations if op.body.results == (BASE_POINT,)]
        generators = [base for base in bases if isinstance(base, Const)]
        operations += self._shares(generators)
        keys = KeyUses(self.signing, self.encrypting, generators)
        ports = derive_ports(self.spec, keys, self.names)
        return Library(
            self.spec,
            tuple(operations),
            ports,
            self.signatures,
            fresh,
            name,
            tuple(costs.of(operations, self.used)),
            self.locate("primitives"),
            self._number(FRAMES, Family.FRAMED) or wire.FRAME,
        )

    def _constants(self) -> Iterator[Operation]:
        generators = usage.generators(self.spec) if self._is("exp", Family.X25519) else []
        seen: dict[bytes, str] = {}
        for symbol, binding in self.bindings.items():
            if binding.family is Family.BYTES and symbol in self.schemes.functions:
                self._claim(seen, binding.content, symbol)
        for constant in self.spec.constants:
            if constant.sort is Sort.FRESH:
                continue
            key = f"'{constant.text}'"
            content = BASE_POINT if constant in generators else wire.name(constant.text)
            if given := self.bindings.get(key):
                content = given.content if given.family is Family.BYTES else BASE_POINT
            self._claim(seen, content, key)
            name = self.names.new(f"constant_{constant.text}")
            yield Operation(MAKE, name, key, (), (RESULT,), constant, Body((content,)))

    def _claim(self, seen: dict[bytes, str], content: bytes, key: str) -> None:
        if (other := seen.setdefault(content, key)) != key:
            what = "X25519's one generator" if content == BASE_POINT else "the same bytes"
            remedy = f'give one of them other bytes, as in `"{key}": hex ...`'
            raise InputError(
                f"{other} and {key} would be {what}", self.locate("primitives", key), remedy
            )

    def _is(self, symbol: str, family: Family) -> bool:
        return symbol in self.bindings and self.bindings[symbol].family is family

    def _number(self, key: str, family: Family) -> int:
        return self.bindings[key].number if self._is(key, family) else 0

    def _key_pair(self, symbol: str) -> KeyPair | None:
        signatures = sum(scheme.public == symbol for scheme in self.signing.values())
        encrypts = any(scheme.public == symbol for scheme in self.encrypting.values())
        if not (signatures or encrypts) and self.schemes.functions[symbol].arity == 1:
            signatures, encrypts = self._is(symbol, Family.ED25519), self._is(symbol, Family.X25519)
        if not (signatures or encrypts):
            return None
        curves = {key for key in self.schemes.functions if self._is(key, Family.X25519)}
        return KeyPair(symbol, signatures, encrypts, bool(curves - {symbol, *self.encrypting}))

    def _keys_of(self, scheme: PublicKeyScheme) -> KeyPair:
        public, keys = scheme.public, self._key_pair(scheme.public)
        assert keys is not None
        standard = self._is(public, Family.X25519) or self._is(public, Family.ED25519)
        if public in self.layouts or (public in self.bindings and not standard):
            raise ValueError(
                f"it needs `{public}` for its public keys, which has a setting of its own"
            )
        if public in self.schemes.reducible or self.schemes.functions[public].private:
            raise ValueError(f"`{public}` is private or rewritten, and so is no public key")
        return keys

    def _operations(self, symbol: str) -> Iterator[Operation]:
        if keys := self._key_pair(symbol):
            yield from self.build.public_key(keys)
        elif scheme := self.signing.get(symbol):
            signing, found = self.build.signature(symbol, scheme, self._keys_of(scheme))
            self.signatures[symbol] = found
            yield from (signing, found.check)
            # The holder of a key can break this assumption, so only a model that needs it gets it.
            yield from [found.unique] if usage.is_matched(self.spec, symbol) else []
            yield from [found.message] if found.message else []
        elif scheme := self.encrypting.get(symbol):
            yield from self.build.box(symbol, scheme, self._keys_of(scheme))
        elif binding := self.bindings.get(symbol):
            yield from self._bound(symbol, binding)
        elif self.spec.naturals and symbol in ("tone", "tplus"):
            yield self._natural(symbol)
        elif self.schemes.is_format(symbol):
            yield from self.build.record(symbol, self.layouts.get(symbol))
        elif symbol in self.layouts:
            cause = f"anyone can build and read the format `{symbol}`, but not in the model"
            remedy = f"make it public, and project each argument: `{symbol}1({symbol}(x, ...)) = x`"
            raise InputError(cause, self.locate("formats", symbol), remedy)

    def _bound(self, symbol: str, binding: Binding) -> Iterator[Operation]:
        match binding.family:
            case Family.HASH:
                yield from self.build.hash(symbol, binding)
            case Family.HMAC:
                yield from self.build.hmac(symbol, binding)
            case Family.HKDF:
                yield from self.build.hkdf(symbol, binding)
            case Family.CIPHER:
                yield from self.build.cipher(symbol, binding)
            case Family.X25519:
                yield from self.build.power(symbol, binding)
            case Family.BYTES:
                yield self.build.make(symbol, (), Body((binding.content,)))
            case Family.OWN:
                owned = [key for key in self.bindings if self._is(key, Family.OWN)]
                yield from self.build.own(symbol, owned)
            case _:
                raise ValueError(
                    "a signature needs an equation like `verify(sign(m, k), m, pk(k)) = true`"
                )

    def _natural(self, symbol: str) -> Operation:
        if symbol == "tone":
            return self.build.make(symbol, (), Body((wire.number(1),)))
        self.build.format("%number", wire.NUMBER, total=False)
        inputs = numbered(2)
        why = "the sum is no number below 2^64"
        return self.build.attempt(symbol, inputs, call("add", *inputs), why)

    def _destructors(self, operations: list[Operation]) -> Iterator[Operation]:
        """Yield each destructor that a role applies. It opens its argument, and picks a part."""
        done = {operation.symbol for operation in operations}
        for opener in (each for each in operations if each.kind is OPEN):
            for equation in self.schemes.destructions(opener.symbol):
                symbol = equation.destructor.function
                theirs: dict[Var, Term] = {}
                if symbol in done or symbol not in self.used or not self.schemes.defines(equation):
                    continue
                if not matches(opener.shape, equation.whole, theirs):
                    continue
                ours = {term: variable for variable, term in theirs.items()} | {
                    equation.whole: WHOLE
                }
                inputs = [ours[arg] for arg in equation.destructor.args if arg in ours]
                complete = len(inputs) == len(equation.destructor.args) == len(opener.inputs)
                if complete and set(inputs) == set(opener.inputs) and equation.result in ours:
                    body = Body((ours[equation.result],), opener.body.attempts)
                    yield self.build.make(symbol, inputs, body, opener.failure)

    def _fresh(self) -> tuple[Expression, int]:
        """Return how a fresh value is drawn, and its size."""
        size = self._number(FRESH, Family.RANDOM) or wire.FRESH_SIZE
        if Sort.FRESH not in usage.guarded_sorts(self.spec):
            return call("random", size), size
        # Without a tag, a hash or a key would pass for a fresh value.
        layout = self.build.format("~fresh", wire.fresh(size), total=False).layout
        return call("join", b"fresh'", call("random", size)), wire.shortest(layout)

    def _recognisers(self) -> Iterator[Operation]:
        guarded = usage.guarded_sorts(self.spec)
        if Sort.NAT in guarded:
            self.build.format("%number", wire.NUMBER, total=False)
        for sort, key in ((Sort.PUB, "$name"), (Sort.FRESH, "~fresh"), (Sort.NAT, "%number")):
            if sort in guarded:
                test = Attempt((Var("inner"),), Parse(self.build.formats[key], WHOLE))
                # Zero has the format, and is no natural number of Tamarin's.
                body = Body((), (need("natural", WHOLE) if sort is Sort.NAT else test,))
                yield self.build.recogniser(f"<{sort}>", key[1:], Var("x", sort), body)

    def _shares(self, generators: list[Const]) -> Iterator[Operation]:
        if generators and self._is("exp", Family.X25519):
            shape = App("exp", (generators[0], Var("x")))
            yield self.build.recogniser(
                "share", "share", shape, Body((), (need("element", WHOLE),))
            )

    def _check_formats(self, operations: list[Operation], fresh_size: int) -> None:
        """Refuse a declared format that a default one could be taken for, or that nothing fits."""
        mentioned = self.used | {"$name", "%number", "~fresh"}
        mentioned -= {symbol for symbol, layout in self.layouts.items() if layout.outer}
        in_use = {k: each for k, each in self.build.formats.items() if k in mentioned}
        names = [
            op
            for op in operations
            if isinstance(op.shape, Const) and op.symbol not in self.bindings
        ]
        tagged = any(op.body.results != (BASE_POINT,) for op in names)
        if not tagged and Sort.PUB not in usage.guarded_sorts(self.spec):
            del in_use["$name"]
        for one, other in combinations(sorted(in_use, key=lambda key: key not in self.layouts), 2):
            if one in self.layouts and not are_disjoint(in_use[one].layout, in_use[other].layout):
                cause = (
                    f"the same bytes could have the format `{one}` and the default one of `{other}`"
                )
                raise InputError(cause, self.locate("formats", one), "start the format with a tag")
        for symbol, layout in self.layouts.items():
            if wire.shortest(layout) > wire.LIMIT:
                cause = (
                    f"the format `{symbol}` is longer than a message's limit of {wire.LIMIT} bytes"
                )
                raise InputError(cause, self.locate("formats", symbol), "use smaller fields")
        self._check_sizes(operations, fresh_size)

    def _check_sizes(self, operations: list[Operation], fresh_size: int) -> None:
        """Refuse a constant or a fresh value in a field of another size: it would never be sent."""
        sizes: dict[Term, int] = {}
        for operation in operations:
            if not operation.inputs and isinstance(content := operation.body.results[0], bytes):
                sizes[operation.shape] = len(content)
        for term in usage.applications(self.spec):
            fields = self.layouts[term.function].fields if term.function in self.layouts else ()
            for arg, field in zip(
                term.args, [f for f in fields if not isinstance(f, Tag)], strict=False
            ):
                is_fresh = isinstance(arg, Var) and arg.sort is Sort.FRESH
                size = fresh_size if is_fresh else sizes.get(arg)
                if isinstance(field, Fixed) and size not in (None, field.size):
                    what, setting = (
                        ("a fresh value", f"{FRESH}: random size=N")
                        if is_fresh
                        else ("a constant", "\"'c'\": hex ...")
                    )
                    cause = (
                        f"`{term.function}` has {what} of {size} bytes in a field of {field.size}"
                    )
                    remedy = (
                        f"change the field, or set the size under `primitives`, as in `{setting}`"
                    )
                    raise InputError(cause, self.locate("formats", term.function), remedy)
