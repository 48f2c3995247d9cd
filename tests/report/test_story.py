from pathlib import Path

from tamlink.report.story import story

TRACE = (Path(__file__).parent / "data/forwarding.json").read_text()


def test_an_attack_is_told_by_its_messages_without_the_making_of_keys():
    assert story(TRACE) == [
        "Alice_offer  out   <$A, aenc(~n, pk(~k.1))>",
        "Bob_forward  in    <$A.1, aenc(~n, pk(~k.1))>",
        "             out   aenc(<'ack', ~n>, pk(~k))",
        "Compromise   out   ~k",
        "Alice_done   in    h(~n)",
        "the attacker knows ~n",
    ]


def test_a_trace_that_cannot_be_read_has_no_story():
    assert story("{") == []
