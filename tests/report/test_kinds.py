import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from report.samples import green, result
from rich.console import Console

from tamlink.evidence.record import Finding
from tamlink.report import terminal
from tamlink.report.annotations import workflow_commands
from tamlink.report.kinds import kinds
from tamlink.report.views import render_all

TASK = "verify:dh:alice"


def findings(*messages):
    return tuple(Finding(file="a.go", line=n, message=m) for n, m in enumerate(messages, 1))


@pytest.mark.parametrize(
    ("first", "second", "title"),
    [
        (
            "`assume x > 1`: taken on trust",
            "`axiom { f(x) == x }`: taken on trust",
            "…: taken on trust",
        ),
        (
            "importing os can bypass the library",
            "importing net/http can bypass the library",
            "importing … can bypass the library",
        ),
        (
            "Bob.run has no contract, so VeriFast skips it",
            "Bob.checkReply has no contract, so VeriFast skips it",
            "… has no contract, so VeriFast skips it",
        ),
        (
            "the pure function size is recursive",
            "the pure function depth_of is recursive",
            "the pure function … is recursive",
        ),
        (
            "Assert might fail.\nAssertion len(s) > 0 might not hold.",
            "Assert might fail.\nAssertion a.b == f(1, 2) might not hold.",
            "Assert might fail. Assertion … might not hold.",
        ),
        ("cgo builds `C`", "cgo builds `C`", "cgo builds `C`"),
    ],
)
def test_messages_that_differ_in_their_code_are_of_one_kind(first, second, title):
    assert [kind.title for kind in kinds(findings(first, second))] == [f"2 × {title}"]


def test_messages_that_say_different_things_stay_apart_with_the_most_frequent_first():
    found = kinds(findings("`a` is a ghost", "`b` is not valid", "`c` is not valid", "`d` is real"))
    assert [[each.line for each in kind.findings] for kind in found] == [[2, 3], [1], [4]]


@given(st.lists(st.text("ab `.:\n1", max_size=20), max_size=20))
def test_each_finding_is_in_exactly_one_kind(messages):
    found = kinds(findings(*messages))
    lines = [each.line for kind in found for each in kind.findings]
    assert sorted(lines) == list(range(1, len(messages) + 1))
    assert all(kind.title.startswith(f"{len(kind.findings)} × ") for kind in found)


def test_a_rare_kind_is_seen_behind_hundreds_and_no_finding_is_lost():
    messages = [*(f"`f{n}` is taken on trust" for n in range(300)), "cgo <b>builds</b> other code"]
    failure = result(TASK, "inconclusive", as_expected=False, findings=findings(*messages))
    report = green(results=(failure,), claims=(), exit_code=1)
    console = Console(width=200)
    with console.capture() as captured:
        for part in terminal.summary(report, [TASK], Path("reports")):
            console.print(part)
    views = {name: content.decode() for name, content in render_all(report).items()}
    commands = workflow_commands(report)

    for text in (captured.get(), views["summary.md"], views["index.html"], views["junit.xml"]):
        assert "300 × … is taken on trust" in text
        assert "1 × cgo " in text
    assert "301 findings of 2 kinds" in captured.get()
    assert "a.go:1; also at a.go:2, a.go:3, a.go:4 and 296 more" in captured.get()
    assert len(captured.get().split("\n")) < 30
    assert len(commands) == 2
    assert "300 of this kind" in commands[0]
    assert "<b>builds" not in views["index.html"]
    for whole in ("index.html", "junit.xml"):
        assert all(message in views[whole] for message in messages[:-1])
    (stored,) = (r for r in json.loads(report.model_dump_json())["results"] if r["task"] == TASK)
    assert len(stored["findings"]) == 301
