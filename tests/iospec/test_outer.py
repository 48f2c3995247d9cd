"""Formats that may overlap, because they stand only at the outside of messages."""

import pytest
from projects import Project

from tamlink.iospec.check import check
from tamlink.iospec.layouts import parse_layout
from tamlink.iospec.options import Options
from tamlink.model.load import load

MODEL = """theory T begin
builtins: hashing, symmetric-encryption
functions: f/2{private}, f1/1, f2/1, g/2, g1/1, g2/1, other/2
equations: f1(f(a, b)) = a, {second}g1(g(a, b)) = a, g2(g(a, b)) = b
{more}
rule Start: [ Fr(~rid), Fr(~k) ] --> [ Setup_R(~rid, ~k) ]
rule Work: [ Setup_R(~rid, k), In({received}) ] --[ {action} ]->
  [ St_R_1(~rid, k, {kept}), Out({sent}) ]
end
"""
USUAL = {
    "private": "",
    "second": "f2(f(a, b)) = b, ",
    "more": "",
    "received": "f(x, y)",
    "action": "Got(x)",
    "kept": "x",
    "sent": "g(x, y)",
}
EQUAL = 'restriction Eq: "All a b #i. Eq(a, b) @ i ==> a = b"'


@pytest.fixture
def messages(tmp_path):
    def found(layout=("outer", 32, "rest"), **changed):
        (tmp_path / "m.spthy").write_text(MODEL.format(**USUAL | changed))
        layouts = {"f": parse_layout(layout), "g": parse_layout([48, "rest"])}
        result = check(load(tmp_path / "m.spthy").theory, Options(layouts=layouts))
        return " ".join(f"{each.message}: {each.remedy}" for each in result.violations)

    return found


def test_an_overlap_is_refused_unless_it_is_declared(messages):
    assert "overlap" in messages([32, "rest"])
    assert "`outer`" in messages([32, "rest"])
    assert messages() == ""


def test_an_outer_format_must_be_injective(messages):
    assert "ambiguous" in messages(["outer", "rest", "rest"])


@pytest.mark.parametrize("fields", [["outer"], [32, "outer"], ["outer", "outer", 1]])
def test_outer_comes_first_and_is_no_field(fields):
    with pytest.raises(ValueError, match="field"):
        parse_layout(fields)


@pytest.mark.parametrize(
    "changed",
    [
        {"sent": "<'tag', g(x, f(x, f(y, senc(y, k))))>"},
        {"action": "Got(h(f(x, y)))"},
        {"sent": "senc(g(x, y), k)"},
    ],
)
def test_it_may_stand_in_other_formats_and_in_actions(messages, changed):
    assert messages(**changed) == ""


@pytest.mark.parametrize(
    ("changed", "place"),
    [
        ({"sent": "h(f(x, y))"}, "an application of h of rule Work"),
        ({"sent": "<x, other(x, <f(x, y), y>)>"}, "an application of other"),
        ({"received": "<x, senc(f(x, y), k)>"}, "an application of senc"),
        ({"kept": "<x, f(x, y)>"}, "the fact St_R_1"),
        ({"action": "_restrict(x = f(y, y))"}, "a guard"),
        ({"action": "Eq(x, f(y, y))", "more": EQUAL}, "a guard"),
        ({"more": 'restriction N: "All a #i. Got(f(a, a)) @ i ==> F"'}, "restriction N"),
        ({"more": "rule E: [ In(c), Fr(~k) ] --> [ Out(f1(sdec(c, ~k))) ]"}, "of rule E"),
        ({"more": "rule E: [ In(f(a, b)) ] --> [ !Seen(f(a, b)) ]"}, "the fact Seen"),
        ({"more": "equations: other(f(a, b), b) = a"}, "no projection"),
        ({"second": ""}, "not in the model"),
        ({"private": " [private]"}, "not in the model"),
    ],
)
def test_it_may_not_stand_where_an_overlap_matters(messages, changed, place):
    assert place in messages(**changed)


def test_the_ledger_has_the_assumption(tmp_path):
    project = Project(tmp_path)
    project.write("m.spthy", MODEL.format(**USUAL))
    model = "{file: m.spthy, formats: {f: [outer, 32, rest], g: [48, rest]}}"
    project.write("pipeline.yaml", f"version: 1\ncases:\n  c:\n    model: {model}\n")
    ran = project.run("check")
    (entry,) = (each for each in ran.report["ledger"] if "outer format" in each["what"])
    assert "`f`" in entry["what"]
    assert (entry["kind"], entry["file"], entry["line"]) == (
        "pattern requirement",
        "pipeline.yaml",
        4,
    )
