import itertools
import json

import pytest
from report.samples import ATTACK

from tamlink.report.attack import WIDTH, picture


def test_a_real_trace_reads_in_causal_order():
    boxes = picture(ATTACK).boxes
    titles = [box.step.title for box in boxes]
    story = ["Alice_offer", "sends", "Bob_forward", "applies adec", "applies h", "Alice_done"]
    assert sorted(story, key=titles.index) == story
    assert titles.index("Compromise") < titles.index("applies adec")
    assert not {"Recv", "Coerce"} & set(titles)
    assert (boxes[-1].step.title, boxes[-1].step.facts) == ("knows", (("", "~n"),))
    forward = boxes[titles.index("Bob_forward")].step
    assert forward.facts[-1] == ("out", "aenc(<'ack', ~n>, pk(~k))")


def test_boxes_stay_apart_and_inside():
    drawn = picture(ATTACK)
    assert all(b.x + b.width <= WIDTH and b.y + b.height <= drawn.height for b in drawn.boxes)
    for a, b in itertools.combinations(drawn.boxes, 2):
        assert a.y < b.y
        assert a.x != b.x or a.y + a.height < b.y


def test_clusters_are_read():
    graph = json.loads(ATTACK)["graphs"][0]
    graph["jgClusters"] = [{"jgcNodes": graph["jgNodes"], "jgcEdges": graph["jgEdges"]}]
    graph["jgNodes"] = graph["jgEdges"] = []
    assert picture(json.dumps({"graphs": [graph]})) == picture(ATTACK)


def test_a_long_cycle_is_cut_short():
    nodes = [{"jgnId": f"#{n}", "jgnType": "isProtocolRule", "jgnLabel": "R"} for n in range(2000)]
    edges = [{"jgeSource": f"#{n}", "jgeTarget": f"#{(n + 1) % 2000}"} for n in range(2000)]
    drawn = picture(json.dumps({"graphs": [{"jgNodes": nodes, "jgEdges": edges}]}))
    assert (len(drawn.boxes), drawn.left_out) == (150, 1850)


@pytest.mark.parametrize(
    "trace",
    ["", "[]", '{"graphs": []}', '{"graphs": [{"jgNodes": [1]}]}', ATTACK[:999], "[" * 9999],
)
def test_an_unreadable_trace_has_no_picture(trace):
    assert picture(trace) is None
