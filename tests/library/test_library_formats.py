"""Gobra's proof of Go's encoders and parsers, and that it rejects wrong ones."""

import re
from dataclasses import replace

import pytest
from go_programs import run
from iospec.texts import one_rule, theory
from libraries import everything

from tamlink.checks import Verdict
from tamlink.iospec.derive import specify
from tamlink.iospec.layouts import parse_layout
from tamlink.languages import go
from tamlink.languages.base import Program
from tamlink.languages.go import output
from tamlink.languages.go.library import module_files, proof
from tamlink.languages.go.source import read
from tamlink.library.derive import derive_library
from tamlink.library.operations import Body, Call, Encode, Format
from tamlink.runners.job import Limits

FOLDER = f"verification/{proof.FOLDER}"
FORMATS, HELPERS = f"{FOLDER}/{proof.FORMATS}", f"{FOLDER}/{proof.HELPERS}"

WRONG_FORMATS = [
    ("EncodeHead", "1, 0x01 ", "1, 0x02 "),  # another tag
    ("EncodeHead", "len(x2) > 255", "len(x2) > 256"),  # a length that wraps
    ("EncodeName", "allocate(9 +", "allocate(10 +"),  # a surplus byte
    ("ParseName", "ok = ends(whole, at /*@, w @*/)", "ok = at >= 0"),  # takes surplus bytes
    ("ParseName", "ok = ends(whole, at /*@, w @*/)", "ok = false"),  # takes nothing
    ("ParseName", "len(whole) > Limit", "len(whole) > Limit+1"),  # takes too much
]
WRONG_HELPERS = [
    ("takeNumber", "width > len(b)-at", "width > len(b)-at+1"),  # reads past the end
    ("expect", "found != n", "found > n"),  # takes another tag
    ("ends", "return at == len(b)", "return at >= 0"),  # takes surplus bytes
]


def program(library=None):
    library = library or everything()
    sources = {path: text.encode() for path, text in module_files(library, "m").items()}
    rendered = go.render_library(library, sources, "verification")
    files = {f"verification/{path}": text.encode() for path, text in rendered.items()}
    return Program("Node", library.spec, files, frozenset(), library=library)


def wrong_copies(text, edits):
    """Return a wrong copy of one of the file's functions for each edit, called WrongN."""
    copies = ""
    for number, (name, old, new) in enumerate(edits):
        function = re.search(rf"(?m)(^//.*\n)+func {name}\((.*\n)+?}}\n", text)[0]
        assert old in function
        copies += "\n" + function.replace(old, new).replace(f"func {name}(", f"func Wrong{number}(")
    return copies


def assert_only_the_wrong_fail(check, wrong, right):
    outcome = run(check.command)
    assert check.read(outcome).verdict is Verdict.FAILED, outcome.output
    proved = {name for _, name in output.proved(outcome)}
    assert proved.isdisjoint(f"Wrong{number}" for number in range(len(wrong)))
    assert proved >= set(right), outcome.output


def test_a_run_proves_its_own_formats_from_the_helpers_contracts():
    (check,) = proof.checks(program())
    files = check.command.files
    bodies = {m.name for path in files for m in read(path, files[path]).members if m.body}
    assert {"EncodeHead", "ParseHead", "ParseNote"} <= bodies
    assert bodies.isdisjoint({"takeBytes", "ParsePair", "EncodeName"})
    assert "--overflow" in check.command.args
    (entry,) = proof.assumptions(program())
    assert "proves the formats both, head, note, revealSign." in entry.what


def test_pairs_and_names_cost_a_run_nothing():
    plain = program(derive_library(specify(theory(one_rule(conclusions="Out(<'a', 'b'>)")))))
    assert proof.checks(plain) == ()
    (entry,) = proof.assumptions(plain)
    assert "verify task" not in entry.what


@pytest.mark.prover("gobra")
def test_gobra_proves_the_formats_safe_and_inverse_and_rejects_wrong_ones():
    honest = program()
    formats = [f for f in honest.library.formats if f.layout in proof.COMMON or f.name == "head"]
    files = dict(proof.given(honest, formats))
    files[FORMATS] += wrong_copies(honest.files[FORMATS].decode(), WRONG_FORMATS).encode()
    right = [verb + name for verb in ("Encode", "Parse") for name in ("Head", "Name", "Pair")]
    assert_only_the_wrong_fail(proof.check(files, Limits()), WRONG_FORMATS, right)


@pytest.mark.prover("gobra")
def test_gobra_proves_formats_of_every_kind_of_field():
    layouts = {
        "bare": ["outer", 32, 48, "rest"],
        "wide": ["prefixed 8", "prefixed 2", "rest", 65000],
        "flag": ["tag ff"],
    }
    formats = [Format(name, parse_layout(fields), False) for name, fields in layouts.items()]
    body = Body((Call("join", tuple(map(Encode, formats))),))
    library = everything()
    operation = replace(library.make("h"), body=body)
    (check,) = proof.checks(program(replace(library, operations=(operation,))))
    outcome = run(check.command)
    assert check.read(outcome).verdict is Verdict.VERIFIED, outcome.output
    assert {"ParseBare", "ParseWide", "EncodeFlag"} <= {name for _, name in output.proved(outcome)}


@pytest.mark.prover("gobra")
def test_gobra_proves_the_helpers_and_rejects_wrong_ones():
    files = program().files
    helpers = files[HELPERS].decode()
    # Of the formats' file, the helpers need only the limit.
    limit = re.search(r"(?m)^const Limit.*\n", files[FORMATS].decode())[0]
    text = helpers + wrong_copies(helpers, WRONG_HELPERS) + limit
    right = re.findall(r"(?m)^(?:pure )?func (\w+)", helpers)
    assert {"locate", "putBytes", "takeBytes"} <= set(right)
    check = proof.check({HELPERS: text.encode()}, Limits())
    assert_only_the_wrong_fail(check, WRONG_HELPERS, right)
