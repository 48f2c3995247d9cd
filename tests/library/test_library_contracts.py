"""Runs the contracts on real bytes: each operation, in each language, on good and bad input."""

import hashlib
import hmac
import random
import shutil

import pytest
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from libraries import HERE, REFUSED, everything, require, run, write

from tamlink.library.operations import OperationKind
from tamlink.model.terms import Var, variables

LIBRARY = everything()
RUNNING = [op for op in LIBRARY.operations if op.kind is not OperationKind.LEMMA]
OPENERS = [op for op in RUNNING if op.kind is OperationKind.OPEN]
PRIME, ORDER = 2**255 - 19, 2**252 + 27742317777372353535851937790883648493
SIZES = (0, 1, 4, 12, 31, 32, 32, 32, 33, 64, 65, 255, 256, 700)
KEY = bytes(range(32))


def named(operation):
    return operation.name


def number(value):
    return b"nat'" + value.to_bytes(8)


def little(value):
    return value.to_bytes(32, "little")


def evaluate(lib, term, values):
    """Return the term's bytes by the library's own constructors, or None if one refuses."""
    if isinstance(term, Var):
        return values[term]
    arguments = [evaluate(lib, arg, values) for arg in term.args]
    results = REFUSED if None in arguments else lib(LIBRARY.make(term.function).name, *arguments)
    return None if results == REFUSED else results[0]


def instances(lib, opener, rng, count):
    """Yield values for the opener's variables, with the whole that they make."""
    for _ in range(40 * count):
        values = {v: rng.randbytes(rng.choice(SIZES)) for v in variables(opener.shape)}
        values[Var("counter")] = number(rng.randrange(1, 2**64))
        if (whole := evaluate(lib, opener.shape, values)) is not None:
            yield values, whole
            if not (count := count - 1):
                return
    pytest.fail(f"no arguments fit {opener.name}")


def damaged(content, rng):
    yield from (content[:-1], content[1:], content + b"\0", b"", content[: len(content) // 2])
    for index in {*range(min(len(content), 14)), *rng.choices(range(len(content) or 1), k=4)}:
        if content:
            yield (
                content[:index]
                + bytes([content[index] ^ 1 << rng.randrange(8)])
                + content[index + 1 :]
            )


@pytest.mark.parametrize("opener", OPENERS, ids=named)
def test_opening_returns_what_was_made_and_accepts_nothing_else(lib, opener):
    rng = random.Random(opener.name)
    refusals = 0
    for values, whole in instances(lib, opener, rng, 4):
        given = [whole, *(values[v] for v in opener.inputs[1:])]
        assert lib(opener.name, *given) == [values[v] for v in opener.outputs]
        for position, content in enumerate(given):
            for other in damaged(content, rng):
                inputs = [*given[:position], other, *given[position + 1 :]]
                if (outputs := lib(opener.name, *inputs)) == REFUSED:
                    refusals += 1
                    continue
                found = dict(zip(opener.inputs + opener.outputs, inputs + outputs, strict=True))
                assert evaluate(lib, opener.shape, found) == inputs[0]
    assert refusals


@pytest.mark.parametrize("language", ["go", "java"])
@pytest.mark.parametrize("operation", RUNNING, ids=named)
def test_every_language_gives_the_same_answer(drivers, language, operation):
    lib, reference, rng = drivers(language), drivers("python"), random.Random(operation.name)
    meaningful = [
        *(reference.one(name, KEY) for name in ("make_pk", "make_pub", "name")),
        *(reference.one(f"make_{f}", KEY, KEY) for f in ("pair", "senc", "revealSign", "note")),
        reference.one("make_exp", reference.one("constant_g"), KEY),
        *(KEY, number(0), number(7), number(2**64 - 1), little(0), little(1), b"\xff" * 64),
    ]
    for _ in range(40 if operation.inputs else 1):
        pool = [*meaningful, *(rng.randbytes(size) for size in SIZES)]
        arguments = rng.choices(pool, k=len(operation.inputs))
        assert lib(operation.name, *arguments) == reference(operation.name, *arguments)


@pytest.mark.parametrize("symbol", LIBRARY.signatures)
@pytest.mark.parametrize("key", [KEY, b"", b"k" * 100], ids=len)
def test_a_signature_holds_for_its_message_and_its_key_alone(lib, symbol, key):
    scheme, rng = LIBRARY.signatures[symbol], random.Random(symbol)
    given = [
        lib.one(f"make_{symbol}", b"text", key),
        b"text",
        lib.one(f"make_{scheme.public}", key),
    ]
    assert lib(scheme.check.name, *given) == []
    for position, content in enumerate(given):
        for other in (*damaged(content, rng), content[:-1] + bytes([content[-1] ^ 1])):
            assert (
                lib(scheme.check.name, *given[:position], other, *given[position + 1 :]) == REFUSED
            )


def test_one_kind_of_signature_is_not_the_other(lib):
    public, carried = lib.one("make_pk", KEY), lib.one("make_revealSign", b"m", KEY)
    assert lib("make_getMessage", carried) == [b"m"]
    assert lib("check_verify", carried[len("revealSign(") : -1], b"m", public) == REFUSED


def test_a_stranger_cannot_make_a_second_signature(lib):
    signature, public = lib.one("make_sig", b"m", KEY), lib.one("make_pub", KEY)
    unreduced = little(int.from_bytes(signature[32:], "little") + ORDER)
    assert lib("check_ver", signature[:32] + unreduced, b"m", public) == REFUSED


# Of order 8, on the Edwards curve.
EIGHTH = 0x05FC536D880238B13933C6D305ACDFD5F098EFF289F4C345B027B2C28F95E826


@pytest.mark.parametrize("y", [0, 1, PRIME - 1, PRIME, PRIME + 1, EIGHTH, PRIME - EIGHTH])
def test_a_key_of_small_order_verifies_nothing(lib, y):
    # Under such a key, this signature fits at least one message in eight.
    forged = little(1) + little(0)
    for public in (little(y), little(y + 2**255)):
        assert all(lib("check_ver", forged, bytes([n]), public) == REFUSED for n in range(24))


def test_powers_commute_for_exponents_of_any_length(lib):
    g, rng = lib.one("constant_g"), random.Random(1)
    for size in SIZES:
        x, y = rng.randbytes(size), rng.randbytes(32)
        one = lib.one("make_exp", lib.one("make_exp", g, x), y)
        assert one == lib.one("make_exp", lib.one("make_exp", g, y), x)
        assert lib("looks_share", one) == []


def test_a_base_outside_the_group_is_refused(lib):
    share = lib.one("make_exp", lib.one("constant_g"), KEY)
    u = int.from_bytes(share, "little")
    # 1/u is the sum with the point of order two. X25519 cannot tell it from u.
    mixed = little(pow(u, -1, PRIME))
    private = X25519PrivateKey.from_private_bytes(KEY)
    results = {private.exchange(X25519PublicKey.from_public_bytes(b)) for b in (share, mixed)}
    assert len(results) == 1
    eighth = (1 + EIGHTH) * pow(1 - EIGHTH, -1, PRIME) % PRIME
    numbers = (0, 1, PRIME - 1, PRIME, eighth, 2, PRIME + 9, u + 2**255)  # 2 is on the twist
    for base in (mixed, share[:31], share + b"\0", b"", *map(little, numbers)):
        assert lib("make_exp", base, KEY) == lib("looks_share", base) == REFUSED


def test_a_ciphertext_that_the_library_would_not_write_is_refused(lib):
    """Whoever may encrypt could choose other coins, and so make two ciphertexts of one term."""
    root = hmac.digest(hmac.digest(b"senc(", KEY, "sha256"), b"", "sha256")
    vector = bytes(32)
    once = hmac.digest(root, b"\x02" + vector, "sha256")
    sealed = AESGCM(once).encrypt(bytes(12), b"m", b"")
    assert lib("open_senc", b"senc(" + vector + sealed, KEY) == REFUSED

    public = lib.one("make_pk", KEY)
    ephemeral = X25519PrivateKey.from_private_bytes(hashlib.sha256(b"other").digest())
    share = ephemeral.public_key().public_bytes_raw()
    shared = ephemeral.exchange(X25519PublicKey.from_public_bytes(public[32:]))
    once = hmac.digest(hmac.digest(b"aenc(", public, "sha256"), b"\x02" + share + shared, "sha256")
    sealed = AESGCM(once).encrypt(bytes(12), b"m", b"")
    assert lib("open_aenc", b"aenc(" + share + sealed, KEY) == REFUSED


def test_encryption_is_to_the_whole_public_key(lib):
    public = lib.one("make_pk", KEY)
    assert lib("open_aenc", lib.one("make_aenc", b"m", bytes(32) + public[32:]), KEY) == REFUSED
    assert lib("make_aenc", b"m", public[:32] + bytes(32)) == REFUSED
    assert lib("make_aenc", b"m", public[32:]) == REFUSED


def test_destructors_follow_their_equations(lib):
    assert lib("make_sdec", lib.one("make_senc", b"m", b"k"), b"k") == [b"m"]
    assert lib("make_sdec", lib.one("make_senc", b"m", b"k"), b"k\0") == REFUSED
    assert lib("make_fst", lib.one("make_pair", b"a", b"b")) == [b"a"]


def test_numbers_add_up_and_never_wrap(lib):
    assert lib("make_tplus", number(2**63), number(2**63 - 1)) == [number(2**64 - 1)]
    for left, right in ((2**63, 2**63), (2**64 - 1, 2), (0, 1), (1, 0)):
        assert lib("make_tplus", number(left), number(right)) == REFUSED
    assert lib("looks_number", number(2**64 - 1)) == []
    for other in (number(1)[:-1], number(1) + b"\1", b"nut'" + number(1)[4:], b""):
        assert lib("looks_number", other) == lib("make_tplus", number(1), other) == REFUSED
    assert lib("looks_number", number(0)) == lib("make_aead", KEY, number(0), b"", b"") == REFUSED


def test_only_a_name_looks_like_one(lib):
    assert lib("looks_name", lib.one("name", b"")) == []
    others = (lib.one("fresh"), lib.one("make_h", b""), lib.one("make_pair", b"", b""), b"name'")
    assert all(lib("looks_name", other) == REFUSED for other in others)
    assert len({lib.one("fresh") for _ in range(20)}) == 20


def test_the_limit_of_a_parser(lib):
    longest = lib.one("make_pair", bytes(65535 - 13), b"")
    assert lib("open_pair", longest) == [bytes(65535 - 13), b""]
    assert lib("open_pair", lib.one("make_pair", bytes(65535 - 13), b"x")) == REFUSED
    for length in (b"\xff\xff\xff\xff", b"\x80\0\0\0", b"\1\0\0\0"):
        assert lib("open_pair", b"pair(" + length + bytes(4)) == REFUSED


def test_an_argument_that_does_not_fit_its_field_is_refused(lib):
    assert lib("make_head", b"1234", bytes(255), b"") != REFUSED
    assert (
        lib("make_head", b"1234", bytes(256), b"") == lib("make_head", b"123", b"", b"") == REFUSED
    )
    assert lib("make_mixed", bytes(31), b"") == REFUSED


def test_values_compare_and_do_not_print(lib):
    assert lib("equal", b"ab", b"ab") == lib("equal", b"", b"") == []
    assert lib("equal", b"ab", b"ab\0") == lib("equal", b"ab", b"aa") == REFUSED
    printed = lib.one("print", b"secret").decode()
    assert "hidden" in printed
    assert not any(form in printed for form in ("secret", b"secret".hex(), "115 101", "0x73,"))


def test_what_go_keeps_with_a_value_changes_no_result(tmp_path):
    require("go")
    write(LIBRARY, "go", tmp_path)
    shutil.copy(HERE / "kept_test.go", tmp_path)
    assert run(tmp_path, "go", "test", "-vet=off", ".").startswith("ok")
