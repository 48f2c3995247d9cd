"""What the library is for a model and its settings, and which settings are refused."""

import pytest

from tamlink.errors import InputError, Location
from tamlink.iospec.derive import specify
from tamlink.iospec.layouts import parse_layout
from tamlink.library.derive import derive_library, require_bound
from tamlink.library.suggest import suggest
from tamlink.model.load import load
from tamlink.model.show import show
from tamlink.model.terms import Const, Sort

AEAD = "functions: enc/4, dec/4 equations: dec(k, n, enc(k, n, m, a), a) = m"
RECORD = "functions: f/2, f1/1, f2/1 equations: f1(f(a, b)) = a, f2(f(a, b)) = b"


@pytest.fixture
def spec_of(tmp_path):
    def specified(declarations, sent="a", received="z"):
        (tmp_path / "m.spthy").write_text(
            f"theory T begin\n{declarations}\n"
            "rule Start: [ Fr(~rid), Fr(~a), Fr(~b) ] --> [ Setup_R(~rid, ~a, ~b) ]\n"
            f"rule Work: [ Setup_R(~rid, a, b), Fr(~n), In({received}) ]\n"
            f"  --> [ St_R_1(~rid, a, b), Out({sent}) ]\nend\n"
        )
        return specify(load(tmp_path / "m.spthy").theory)

    return specified


def derived(spec, primitives=None, **formats):
    layouts = {name: parse_layout(fields) for name, fields in formats.items()}
    return derive_library(spec, layouts, primitives, lambda *path: Location("/".join(path), 1))


def refusal(*arguments, **formats):
    with pytest.raises(InputError) as raised:
        derived(*arguments, **formats)
    return str(raised.value)


def test_an_unbound_symbol_is_named_with_its_rule_and_a_remedy(spec_of):
    spec = spec_of("functions: mac/2, idle/1", "mac(a, b)")
    with pytest.raises(InputError, match=r"(?s)m.spthy:4: .*`mac`.*rule Work.*`mac: own`"):
        require_bound(derived(spec), "R")
    for algorithm in ("hmac-sha256", "HMAC-SHA-256", "own"):
        require_bound(derived(spec, {"mac": algorithm}), "R")


@pytest.mark.parametrize(
    ("declarations", "primitives", "message"),
    [
        ("functions: mac/2", {"mca": "own"}, "did you mean mac?"),
        ("functions: f/1", {"f": "md5"}, "`md5` is no algorithm"),
        ("functions: f/1", {"f": "sha256 twice"}, "`twice` means nothing"),
        ("functions: f/1", {"f": "hkdf-sha256 block=0"}, "from 1 to 255"),
        ("functions: f/1", {"f": "sha256 concat=32"}, "several arguments"),
        ("functions: f/1", {"f": "hmac-sha256"}, "has arity 1"),
        ("functions: f/2", {"f": "hmac-sha256 key key"}, "named twice"),
        ("functions: f/1", {"f": "hex 00"}, "without arguments"),
        ("functions: f/0", {"f": "hex 0"}, "two digits"),
        ("functions: f/1", {"f": "random"}, "algorithm of Fr"),
        ("functions: f/1", {"f": "framed"}, "algorithm of Out"),
        ("", {"Out": "sha256"}, "algorithm of Out"),
        ("", {"Out": "framed length=1"}, "from 2 to 4"),
        ("functions: f/1 [private]", {"f": "sha256"}, "anyone can run"),
        ("functions: f/2", {"f": "aes-gcm"}, "needs an equation"),
        ("functions: f/2", {"f": "ed25519"}, "needs an equation"),
        (RECORD, {"f": "sha256"}, "recovers an argument"),
        (RECORD, {"f1": "sha256"}, "rewrite it"),
        (AEAD, {"enc": "aes-gcm key message nonce data"}, "argument 3 is `message`"),
        ("builtins: xor", {"xor": "sha256"}, "rewrite it"),
        ("builtins: signing", {"pk": "sha256"}, "setting of its own"),
        ("builtins: diffie-hellman", {"exp": "x25519 scalar point"}, "first argument"),
        ("functions: c/0, d/0", {"c": "empty", "d": "text"}, "the same bytes"),
    ],
)
def test_a_binding_that_does_not_fit_is_refused_at_its_line(
    spec_of, declarations, primitives, message
):
    text = refusal(spec_of(declarations), primitives)
    assert text.startswith("primitives/")
    assert message in text


@pytest.mark.parametrize(
    ("declarations", "clashing", "apart"),
    [
        ("builtins: hashing functions: f/1, g/1", ("sha256", "sha512"), "sha256 labelled"),
        ("builtins: hashing functions: f/2, g/1", ("sha256 concat=32", "sha512"), "sha256"),
        (
            "builtins: hashing functions: f/2, g/1",
            ("hmac-sha256", "sha512"),
            "hmac-sha256 message key",
        ),
        ("functions: f/2, g/2", ("hmac-sha256", "hmac-sha256 message key"), "hmac-sha512"),
        ("functions: f/2, g/1", ("hkdf-sha256", "hkdf-sha256"), "hkdf-sha256 block=2"),
        ("functions: f/2, g/2", ("hkdf-sha256 salt secret", "hmac-sha256"), "hkdf-sha256"),
    ],
)
def test_symbols_whose_bytes_follow_from_each_other_are_refused(
    spec_of, declarations, clashing, apart
):
    spec = spec_of(declarations, "f(<a, b>, a)" if "f/2" in declarations else "f(a)")
    assert "follow from each other" in refusal(spec, {"f": clashing[0], "g": clashing[1]})
    assert derived(spec, {"f": apart, "g": clashing[1]}).make("f")


def test_one_constant_is_the_generator(spec_of):
    spec = spec_of("builtins: diffie-hellman", "<'g'^a, 'h'^b>")
    assert "one generator" in refusal(spec)
    library = derived(spec, {"'h'": "hex 0102"})
    assert library.constant(Const("g")).body.results == (b"\x09" + bytes(31),)
    assert library.constant(Const("h")).body.results == (b"\1\2",)


def test_a_declared_format_must_match_the_model(spec_of):
    assert "anyone can build and read" in refusal(spec_of("functions: f/2"), f=[32, 32])
    spec = spec_of(RECORD, "<f(~n, a), a>")
    assert "default one of `pair`" in refusal(spec, f=[32, "rest"])
    assert "fresh value of 32 bytes in a field of 16" in refusal(spec, f=["tag 00", 16, 32])
    assert derived(spec, {"Fr": "random size=16"}, f=["tag 00", 16, 32]).open("f")
    assert "limit" in refusal(spec, f=["tag 00", 32, 65536])
    assert "a constant of 10" in refusal(spec_of(RECORD, "f('c', a)"), f=["tag 00", 4, 32])


def test_a_symbol_is_a_format_only_if_the_model_opens_all_of_it(spec_of):
    assert derived(spec_of(RECORD)).open("f")
    assert not derived(spec_of("functions: f/2, f1/1 equations: f1(f(a, b)) = a")).make("f")
    assert not derived(spec_of(RECORD.replace("f2/1", "f2/1 [private]"))).make("f")
    assert not derived(spec_of(RECORD.replace("f/2", "f/2 [private]"))).make("f")


@pytest.mark.parametrize(
    ("sent", "received", "held"),
    [
        ("aenc(a, pk(b))", "z", "pk(x)"),
        ("a", "revealSign(z, b)", "pk(x)"),
        ("('g'^b)^a", "z", "'g'^x"),
        ("a", "aenc(z, pk(b))", None),
        ("revealSign(a, b)", "z", None),
        ("<pk(b), 'g'^b>", "z", None),
        ("<pk(b), z^b>", "z", None),
    ],
)
def test_a_setup_gives_the_public_half_where_that_is_enough(spec_of, sent, received, held):
    builtins = "builtins: asymmetric-encryption, revealing-signing, diffie-hellman"
    public = derived(spec_of(builtins, sent, received)).port("R", "Setup_R").public
    assert {position: show(term) for position, term in public.items()} == (
        {1: held} if held else {}
    )


def test_fresh_values_are_tagged_only_where_a_role_must_recognise_one(spec_of):
    plain, tagged = derived(spec_of("")), derived(spec_of("", received="~z"))
    assert plain.recognise(Sort.FRESH) is None
    assert tagged.recognise(Sort.FRESH)
    assert b"fresh'" in tagged.fresh.args
    assert b"fresh'" not in plain.fresh.args


def test_names_differ_in_more_than_case(spec_of):
    spec = spec_of("functions: ab/1, aB/1, a_b/1, make_ab/1", "<'x-y', 'x y', 'X_Y', 'é'>")
    names = [op.name for op in derived(spec, suggest(spec)).operations]
    assert len({name.lower().replace("_", "") for name in [*names, "make_ab"]}) == len(names) + 1
    assert all(name.isascii() and name.isidentifier() for name in names)


def test_suggestions_follow_the_equations(spec_of):
    declarations = (
        "builtins: hashing functions: mac/2, kdf/1, secret/1 [private], sig/2, ver/3, ok/0, pub/1, "
        "box/2, unbox/2, enc/2, dec/2 equations: ver(sig(k, m), pub(k), m) = ok, "
        "unbox(k, box(pub(k), m)) = m, dec(k, enc(k, m)) = m"
    )
    spec = spec_of(declarations, "mac(<a, b>, a)")
    assert suggest(spec) == {
        "box": "x25519",
        "enc": "aes-gcm",
        "kdf": "sha256 labelled",
        "mac": "hmac-sha256 message key labelled",
        "sig": "ed25519",
    }
    library = derived(spec, suggest(spec))
    assert show(library.open("box").shape) == "box(pub(key), message)"
    assert show(library.open("enc").shape) == "enc(key, message)"
    assert show(library.signature("sig").unique.premise) == "ver(signature, pub(key), message)"


def test_the_ledger_gets_the_cost_of_what_the_roles_use(spec_of):
    spec = spec_of("builtins: symmetric-encryption, asymmetric-encryption", "senc(a, b)")
    assert [cost.partition(",")[0] for cost in derived(spec).costs] == ["`senc` is deterministic"]


def test_only_an_outer_format_may_overlap_a_default_one(spec_of):
    spec = spec_of(RECORD, "f(a, <a, b>)")
    assert "default one of `pair`" in refusal(spec, f=[32, "rest"])
    assert derived(spec, f=["outer", 32, "rest"]).open("f")


def test_only_a_signature_pattern_brings_the_assumption_that_signatures_are_unique(spec_of):
    def names(**uses):
        return {each.name for each in derived(spec_of("builtins: signing", **uses)).operations}

    assert "unique_sign" in names(received="<z, sign(z, b)>")
    assert "unique_sign" not in names(sent="sign(z, a)")


@pytest.mark.parametrize(("marks", "offers_hash"), [("", True), (" [private]", False)])
def test_a_hash_is_offered_only_where_it_would_be_accepted(spec_of, marks, offers_hash):
    remedy = derived(spec_of(f"functions: f/1{marks}", "f(a)")).missing("f").remedy
    assert ("sha256" in remedy) == offers_hash
