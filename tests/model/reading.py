"""Loads theories from strings."""

from pathlib import Path

import pytest

from tamlink.errors import InputError
from tamlink.model.load import load

THEORIES = Path(__file__).parent / "theories"
OPERATORS = "builtins: diffie-hellman, xor, multiset, natural-numbers, hashing"


def load_files(files, defines=()):
    """The first of the files is the model."""

    def read(path):
        if path.as_posix() not in files:
            raise FileNotFoundError(2, "No such file or directory")
        content = files[path.as_posix()]
        return content.encode() if isinstance(content, str) else content

    return load(Path(next(iter(files))), defines, read)


def wrapped(body):
    """The body starts on line 2."""
    return f"theory T begin\n{body}\nend\n"


def model_of(body, defines=()):
    return load_files({"m.spthy": wrapped(body)}, defines)


def refusal(files):
    with pytest.raises(InputError) as caught:
        model_of(files) if isinstance(files, str) else load_files(files)
    return caught.value


def term_of(text, declarations=""):
    theory = model_of(f"{OPERATORS} {declarations} rule R: [ ] --> [ Out({text}) ]").theory
    return theory.rules[0].conclusions[0].args[0]


def formula_of(text, declarations=""):
    return model_of(f'{OPERATORS} {declarations} lemma L: "{text}"').theory.lemmas[0].formula
