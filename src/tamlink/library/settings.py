"""Reads the values of `model.primitives`: an algorithm, and then words that refine it."""

import re
from dataclasses import dataclass
from enum import StrEnum

HASHES = ("sha256", "sha384", "sha512", "blake2s")
CIPHERS = ("chacha20-poly1305", "aes-gcm")


class Family(StrEnum):
    HASH = "hash"
    HMAC = "hmac"
    HKDF = "hkdf"
    CIPHER = "cipher"
    X25519 = "x25519"
    ED25519 = "ed25519"
    BYTES = "bytes"
    RANDOM = "random"
    FRAMED = "framed"
    OWN = "own"


ALGORITHMS = {
    **dict.fromkeys(HASHES, Family.HASH),
    **{f"hmac-{name}": Family.HMAC for name in HASHES},
    **{f"hkdf-{name}": Family.HKDF for name in HASHES},
    **dict.fromkeys(CIPHERS, Family.CIPHER),
    "x25519": Family.X25519,
    "ed25519": Family.ED25519,
    **dict.fromkeys(("hex", "text", "empty"), Family.BYTES),
    "random": Family.RANDOM,
    "framed": Family.FRAMED,
    "own": Family.OWN,
}

_ALIASES = {"aes-256-gcm": "aes-gcm", "chacha20poly1305": "chacha20-poly1305"}

_WORDS = {
    Family.HASH: ("labelled", "concat=N"),
    Family.HMAC: ("key", "message", "labelled"),
    Family.HKDF: ("salt", "secret", "info", "labelled", "block=N"),
    Family.CIPHER: ("key", "nonce", "counter", "message", "data"),
    Family.X25519: ("point", "scalar"),
    Family.RANDOM: ("size=N",),
    Family.FRAMED: ("length=N",),
}
_RANGES = {
    "concat": range(1, 1025),
    "block": range(1, 256),
    "size": range(16, 1025),
    "length": range(2, 5),
}


@dataclass(frozen=True)
class Binding:
    family: Family
    algorithm: str
    order: tuple[str, ...] = ()
    """What each of the symbol's arguments is. Empty for the default."""
    labelled: bool = False
    """Whether the symbol's name goes into the result, which keeps it apart from any other's."""
    number: int = 0
    """The value of `concat`, `block`, `size` or `length`, or 0."""
    content: bytes = b""

    @property
    def hash(self) -> str:
        return self.algorithm.rpartition("-")[2]


def parse_binding(text: str) -> Binding:
    """Return the binding that the text describes. Raise ValueError with the cause otherwise."""
    first, _, rest = text.strip().partition(" ")
    algorithm = re.sub(r"sha-(?=\d)", "sha", first.lower())
    algorithm = _ALIASES.get(algorithm, algorithm)
    if algorithm not in ALGORITHMS:
        raise ValueError(f"`{first}` is no algorithm; there are {', '.join(ALGORITHMS)}")
    family = ALGORITHMS[algorithm]
    if family is Family.BYTES:
        return Binding(family, algorithm, content=_content(algorithm, rest))
    order, labelled, number = [], False, 0
    allowed = _WORDS.get(family, ())
    for word in rest.split():
        key, equals, value = word.partition("=")
        if (f"{key}=N" if equals else word) not in allowed:
            takes = f"only {', '.join(allowed)}" if allowed else "no further word"
            raise ValueError(f"`{word}` means nothing to {algorithm}, which takes {takes}")
        if equals:
            number = _number(key, value)
        elif word == "labelled":
            labelled = True
        elif word in order:
            raise ValueError(f"`{word}` is named twice")
        else:
            order.append(word)
    return Binding(family, algorithm, tuple(order), labelled, number)


def _content(form: str, text: str) -> bytes:
    if form == "text":
        return text.encode()
    if form == "empty" and text:
        raise ValueError("`empty` takes no further word")
    if form == "hex" and not re.fullmatch(r"([0-9a-fA-F]{2} *)+", text.strip()):
        raise ValueError("`hex` takes two digits for each byte")
    return bytes.fromhex(text)


def _number(key: str, value: str) -> int:
    allowed = _RANGES[key]
    if not re.fullmatch(r"[0-9]{1,4}", value) or int(value) not in allowed:
        raise ValueError(f"`{key}` is a number from {allowed[0]} to {allowed[-1]}")
    return int(value)
