from tamlink.evidence.record import ChartStep
from tamlink.iospec.derive import specify
from tamlink.iospec.options import Options
from tamlink.model.load import load
from tamlink.report.chart import chart
from tamlink.report.sequence import Message, lay_out

BACKWARDS = """theory T begin
builtins: hashing
rule Start_Bob: [ Fr(~r) ] --> [ Setup_Bob(~r) ]
rule Start_Zed: [ Fr(~r) ] --> [ Setup_Zed(~r) ]
rule Bob_2: [ St_Bob_1(~r), In(<'3', z>) ] --[ Done(z) ]-> [ St_Bob_2(~r) ]
rule Bob_1: [ Setup_Bob(~r), In(<'1', x>) ] --> [ St_Bob_1(~r), Out(<'2', x>) ]
rule Zed_2: [ St_Zed_1(~r), In(<'2', y>) ] --> [ St_Zed_2(~r), Out(<'3', y, 'last'>) ]
rule Zed_1:
  let a = h(<~n, ~n, ~n>) b = h(<a, a, a>) c = h(<b, b, b>) in
  [ Setup_Zed(~r), Fr(~n) ] --> [ St_Zed_1(~r), Out(<'1', c, c>) ]
end
"""


def test_steps_follow_the_messages_and_long_terms_are_cut(tmp_path):
    (tmp_path / "m.spthy").write_text(BACKWARDS)
    theory = load(tmp_path / "m.spthy").theory
    steps = chart(theory, specify(theory, Options()))
    assert [step.rule for step in steps] == ["Zed_1", "Bob_1", "Zed_2", "Bob_2"]
    assert chart(theory, specify(theory, Options(unimplemented=frozenset({"Bob"})))) == steps
    assert steps[0].fresh == ("~n",)
    assert steps[0].sends == ("<'1', h(<h(…), h(…), h(…)>), h(<h(…), h(…), h(…)>)>",)
    assert steps[2].sends == ("<'3', y, 'last'>",)
    assert (steps[3].receives, steps[3].actions) == (("<'3', z>",), ("Done(z)",))


def test_a_message_without_a_partner_goes_to_the_network():
    rows = lay_out(
        [
            ChartStep(role="A", rule="a", receives=("hello",), sends=("one",)),
            ChartStep(role="B", rule="b", receives=("x",), sends=("two",)),
            ChartStep(role="B", rule="c", receives=("own",)),
        ]
    ).rows
    assert (rows[0].before, rows[0].after) == (
        (Message("hello", None, 0),),
        (Message("one", 0, 1),),
    )
    assert (rows[1].before, rows[1].after) == ((), (Message("two", 1, None),))
    assert rows[2].before == (Message("own", None, 1),)
