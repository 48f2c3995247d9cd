from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from iospec.texts import one_rule, violations

from tamlink.iospec.layouts import (
    Fixed,
    Prefixed,
    Rest,
    Tag,
    are_disjoint,
    common_message,
    is_injective,
    parse_layout,
)


def test_fields():
    layout = parse_layout(["tag 00 ff", 16, "32", "prefixed 2", "rest"])
    assert layout.fields == (Tag(b"\x00\xff"), Fixed(16), Fixed(32), Prefixed(2), Rest())
    assert layout.arity == 4


@pytest.mark.parametrize(
    "fields",
    [
        [],
        "rest",
        [0],
        [-1],
        [True],
        [1.5],
        [10**12],
        ["tag"],
        ["tag 0"],
        ["tag zz"],
        ["prefixed 0"],
    ],
)
def test_bad_fields_are_refused(fields):
    with pytest.raises(ValueError, match="field"):
        parse_layout(fields)


def messages(**layouts):
    parsed = {name: parse_layout(fields) for name, fields in layouts.items()}
    return [v.message for v in violations("functions: f/2, g/2\n" + one_rule(), layouts=parsed)]


@pytest.mark.parametrize(
    ("f", "g"),
    [
        (["tag 00", 16, "rest"], ["tag 01", 16, "rest"]),
        ([16, 16], [16, 32]),
        ([2, "rest", "tag 00"], ["rest", 4, "tag 01"]),
        (["prefixed 2", "tag 00", "rest"], ["prefixed 2", "tag 01", "rest"]),
        (["prefixed 1", "prefixed 1"], [600, "rest"]),
    ],
)
def test_disjoint_layouts_are_accepted(f, g):
    assert messages(f=f, g=g) == []


@pytest.mark.parametrize(
    ("f", "g", "example"),
    [
        (["tag 01", 16, 16], [1, 32], "01 00*32"),
        (["tag 01", 1, "rest"], ["tag 0102", 1, 1], "01 02 00 00"),
        (["prefixed 1", 1], ["tag 20", 30, 3], "20 00*33"),
    ],
)
def test_an_overlap_is_named_with_an_example(f, g, example):
    assert messages(f=f, g=g) == [f"the layouts of f and g overlap: the bytes {example} fit both"]


def test_an_ambiguous_layout_is_named_with_both_readings():
    (message,) = messages(f=["rest", "rest"])
    assert "the bytes 00 hold arguments of the sizes [0, 1], and of the sizes [1, 0]" in message


def test_layouts_are_checked_against_the_model():
    assert messages(f=[1]) == ["f takes 2 argument(s), but its layout has 1"]
    assert messages(ff=[1]) == ["the model has no function ff"]
    assert "no format" in messages(fst=[1])[0]


def readings(fields, data):
    """How many ways there are to parse, by trying them all."""
    if not fields:
        return int(not data)
    field, *rest = fields
    match field:
        case Tag(content):
            ends = [len(content)] if data.startswith(content) else []
        case Fixed(size):
            ends = [size]
        case Prefixed(width):
            ends = [width + int.from_bytes(data[:width])]
        case Rest():
            ends = range(len(data) + 1)
    return sum(readings(rest, data[end:]) for end in ends if end <= len(data))


FIELDS = st.sampled_from(["tag 00", "tag 01", "tag 0102", 1, 2, "prefixed 1", "prefixed 2", "rest"])
LAYOUTS = st.lists(FIELDS, min_size=1, max_size=3).map(parse_layout)
SHORT = [bytes(data) for size in range(6) for data in product(range(3), repeat=size)]


@settings(max_examples=200)
@given(LAYOUTS, LAYOUTS)
def test_verdicts_and_examples_agree_with_a_parser(one, other):
    if is_injective(one):
        assert all(readings(one.fields, data) <= 1 for data in SHORT)
    elif found := common_message(one):
        assert readings(one.fields, found[0]) > 1
    shared = any(readings(one.fields, data) and readings(other.fields, data) for data in SHORT)
    if are_disjoint(one, other):
        assert not shared
    elif found := common_message(one, other):
        assert readings(one.fields, found[0]) and readings(other.fields, found[0])
    else:
        assert not shared
