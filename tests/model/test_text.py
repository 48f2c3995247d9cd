"""A file gives the same model however it was saved."""

import codecs

import pytest
from model.reading import load_files, refusal

from tamlink.errors import Location
from tamlink.model.text import decode

CLEAN = (
    "theory T begin\n"
    "// Schlüssel – “quoted” €\n"
    "heuristic: s\n"
    "rule R:\n"
    "  [ ] --[ A('grüß') ]-> [ ]\n"
    'lemma l: "All x #i. A(x) @ i ==> F"\n'
    "simplify\n"
    "  by sorry\n"
    "end\n"
)
SAVED = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "two BOMs": codecs.BOM_UTF8 + CLEAN.encode("utf-8-sig"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CRCRLF": CLEAN.replace("\n", "\r\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "UTF-16 LE": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode("utf-16-le"),
    "UTF-16 BE": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "unmarked UTF-16 LE": CLEAN.encode("utf-16-le"),
    "unmarked UTF-16 BE": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "mixed": CLEAN.encode().replace("Schlüssel".encode(), "Schlüssel".encode("cp1252")),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "Ctrl-Z": CLEAN.encode() + b"\x1a",
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_same_model(data):
    clean, saved = load_files({"m": CLEAN}), load_files({"m": data})
    assert saved.theory.rules == clean.theory.rules
    assert saved.theory.lemmas[0].at == Location("m", 6)
    assert saved.text().split() == clean.text().split()
    assert saved.fingerprint() == clean.fingerprint()


def test_windows_1252_is_not_latin_1_and_has_no_holes():
    assert decode(b"\x80 \x93 \x81", "f") == "€ “ \x81"


def test_an_empty_file_is_empty_text():
    assert decode(b"", "f") == decode(codecs.BOM_UTF16_LE, "f") == ""


def test_an_included_file_has_its_own_encoding():
    part = "rule R: [ A('ü') ] --> [ ]".encode("utf-16")
    assert "A('ü')" in load_files({"m": 'theory T begin #include "p" end', "p": part}).text()


@pytest.mark.parametrize(
    ("data", "line", "words"),
    [("a\nb".encode("utf-16")[:-1], 2, "UTF-16"), (b"\x7fELF\n\n\x00\x01", 3, "not a text file")],
)
def test_what_is_no_text(data, line, words):
    error = refusal({"m": data})
    assert error.at == Location("m", line)
    assert words in error.cause
