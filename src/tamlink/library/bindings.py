"""Gives each symbol its algorithm, and refuses a choice that the model's proofs would not cover."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches

from tamlink.errors import InputError, Location
from tamlink.iospec.layouts import Layout
from tamlink.iospec.spec import Specification
from tamlink.library import usage
from tamlink.library.schemes import Schemes
from tamlink.library.settings import Binding, Family, parse_binding

Locate = Callable[..., Location]
"""Gives the line of a setting of the model, such as `("primitives", "mac")`."""

FRESH = "Fr"
"""The key that sets the size of fresh values."""

FRAMES = "Out"
"""The key that sets the size of a message's length on a stream."""

_FACTS = {FRESH: Family.RANDOM, FRAMES: Family.FRAMED}

_ONE_WAY = (Family.HASH, Family.HMAC, Family.HKDF)


def defaults(schemes: Schemes) -> dict[str, str]:
    """Return the algorithms of Tamarin's builtins, for those that the model has."""
    h = schemes.functions.get("h")
    present = {
        ("h", "sha256"): h and h.arity and not h.private and not schemes.projected("h"),
        ("senc", "aes-gcm"): schemes.decryption("senc"),
        ("aenc", "x25519"): schemes.public_encryption("aenc"),
        ("sign", "ed25519"): schemes.signature("sign"),
        ("revealSign", "ed25519"): schemes.signature("revealSign"),
    }
    found = {}
    for (symbol, algorithm), fits in present.items():
        if fits and symbol not in schemes.reducible and not schemes.functions[symbol].private:
            found[symbol] = algorithm
    return found | ({"exp": "x25519"} if schemes.diffie_hellman else {})


def resolve(
    spec: Specification,
    schemes: Schemes,
    layouts: Mapping[str, Layout],
    primitives: Mapping[str, str],
    locate: Locate,
) -> dict[str, Binding]:
    """Return the bindings by symbol. A constant's key is its text in quotes."""
    known = [*schemes.functions, *(f"'{constant.text}'" for constant in spec.constants), *_FACTS]
    implied = {key: text for key, text in defaults(schemes).items() if key not in layouts}
    bindings = {}
    for key, text in {**implied, **primitives}.items():
        at = locate("primitives", key)
        if key not in known:
            close = get_close_matches(key, known, 1)
            remedy = f"did you mean {close[0]}?" if close else "remove it"
            raise InputError(f"the model has no function or constant `{key}`", at, remedy)
        if key in layouts:
            raise InputError(f"`{key}` has a format and an algorithm", at, "remove one of them")
        try:
            bindings[key] = parse_binding(text)
            _check_fit(key, bindings[key], schemes)
        except ValueError as error:
            remedy = "choose an algorithm that fits, or `own` for a function of yours"
            raise InputError(f"`{key}: {text}`: {error}", at, remedy) from None
    _check_apart(spec, schemes, bindings, locate)
    return bindings


def _check_fit(key: str, binding: Binding, schemes: Schemes) -> None:
    family, function = binding.family, schemes.functions.get(key)
    for fact, algorithm in _FACTS.items():
        if (key == fact and not function) != (family is algorithm):
            raise ValueError(f"`{algorithm}` is the algorithm of {fact}, and of nothing else")
    if function is None:
        if key not in _FACTS and family not in (Family.BYTES, Family.X25519):
            raise ValueError("a constant is `hex`, `text`, `empty`, or the generator `x25519`")
        return
    if family is Family.OWN or (key, family) == ("exp", Family.X25519):
        return
    if function.private:
        raise ValueError("the model lets no attacker apply it, and anyone can run this algorithm")
    if key in schemes.reducible:
        raise ValueError("the model's equations rewrite it, and this algorithm does not obey them")
    if (family is Family.BYTES) != (function.arity == 0):
        raise ValueError("`hex`, `text` and `empty` are for the symbols without arguments")
    if family in _ONE_WAY and any(d.extracts is not None for d in schemes.destructions(key)):
        raise ValueError("an equation recovers an argument, which this algorithm does not allow")


def _check_apart(
    spec: Specification, schemes: Schemes, bindings: Mapping[str, Binding], locate: Locate
) -> None:
    """Refuse two symbols of which one's bytes give away the other's."""
    seen: dict[object, str] = {}
    plain = {each.algorithm for each in bindings.values() if not each.labelled}
    for symbol, binding in bindings.items():
        marks = _computes(spec, schemes, symbol, binding)
        # HKDF's first step is an HMAC under the salt, and all else follows from that.
        if "salt" in binding.order and not binding.labelled and f"hmac-{binding.hash}" in plain:
            marks.append(f"hmac-{binding.hash}")
        for computed in marks:
            other = seen.setdefault(computed, symbol)
            if other != symbol:
                cause = (
                    f"the bytes of `{other}` and `{symbol}` would follow from each other, "
                    "and the model takes them for unrelated"
                )
                remedy = _separation(symbol, other, bindings)
                raise InputError(cause, locate("primitives", symbol), remedy)


def _computes(spec: Specification, schemes: Schemes, symbol: str, binding: Binding) -> list[object]:
    """Return a mark for each standard function whose plain results the symbol shows or uses."""
    function = schemes.functions.get(symbol)
    arity = function.arity if function else 0
    match binding.family:
        case _ if binding.labelled:
            return []
        case Family.HASH if arity == 1 or binding.number:
            return [binding.hash]
        case Family.HMAC if arity == 2:
            # HMAC replaces a long key by its hash.
            key = binding.order.index("key") if "key" in binding.order[:2] else 0
            hashed = [binding.hash] if usage.holds_tuple(spec, symbol, key) else []
            return [binding.algorithm, *hashed]
        case Family.HKDF:
            return [(binding.algorithm, binding.number or 1)]
        case Family.CIPHER if arity > 2 and (not binding.order or _has_nonce(binding)):
            return [binding.algorithm]
        case Family.X25519 if arity == 2 and not schemes.public_encryption(symbol):
            return ["scalar multiplication"]
    return []


def _has_nonce(binding: Binding) -> bool:
    return "nonce" in binding.order or "counter" in binding.order


def _separation(symbol: str, other: str, bindings: Mapping[str, Binding]) -> str:
    for name in (symbol, other):
        binding = bindings[name]
        if binding.family is Family.HMAC:
            return (
                f"write `{name}: {binding.algorithm} labelled`; or, if its key is the second "
                f"argument, `{name}: {binding.algorithm} message key`"
            )
    if bindings[symbol].family in _ONE_WAY:
        return f"write `{symbol}: {bindings[symbol].algorithm} labelled`"
    return "give one of them another algorithm"
