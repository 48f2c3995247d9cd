import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from report import samples
from report.samples import claim, green, red, replacing, result

from tamlink.evidence.record import Finding, Report
from tamlink.report import answer, text
from tamlink.report.annotations import workflow_commands
from tamlink.report.page import _templates
from tamlink.report.views import render_all

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
REPORTS = [green, red, samples.without_provers, samples.hostile]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def view(report, name):
    return render_all(report)[name].decode()


@pytest.mark.parametrize(
    ("report", "tone", "words"),
    [
        (green(), "good", "The claim is established"),
        (green(claims=(claim(), claim())), "good", "All 2 claims are established"),
        (green(claims=(claim(), claim(False))), "open", "1 of 2 claims is established"),
        (red(), "bad", "No claim is established"),
        (samples.without_provers(), "open", "No claim is established here: 1 tool missing"),
        (green(exit_code=130), "bad", "The claim is established, but the run failed"),
        (green(problems=("disk full",)), "bad", "The claim is established, but the run failed"),
        (
            replacing(result("controls:demo:client:leak", expected="failed")),
            "bad",
            "The claim is established, but the run failed",
        ),
        (
            replacing(result("controls:demo:client:leak", "unavailable", as_expected=True)),
            "open",
            "The claim is established",
        ),
        (green(claims=(), results=()), "open", "Nothing was checked"),
        (green(claims=(), results=(), exit_code=2), "bad", "Nothing was checked: the run failed"),
    ],
)
def test_green_means_proved(report, tone, words):
    headline = answer.headline(report)
    assert (headline.tone, headline.text) == (tone, words)
    assert f'<header class="{tone}">' in view(report, "index.html")
    assert view(report, "summary.md").splitlines()[0].endswith(words)


@pytest.mark.parametrize(
    ("changed", "tones"),
    [
        (result("prove:demo:typing", "timeout"), "bad good good good"),
        (result("prove:demo:secrecy", origin="recorded"), "open good good good"),
        (result("check:demo", "failed"), "good bad good good"),
        (result("generate:demo:client", "error"), "good good bad good"),
        (result("prove:demo:well-formed", "failed"), "good bad good good"),
        (result("verify:demo:client", "failed"), "good good good bad"),
        (result("controls:demo:client:vacuity", expected="failed"), "good good good bad"),
        (result("controls:demo:client:leak", expected="failed"), "good good good bad"),
        (result("verify:demo:client", "unavailable"), "good good good open"),
    ],
)
def test_a_link_is_as_weak_as_its_weakest_piece(changed, tones):
    links = answer.standings(replacing(changed))[0].links
    assert " ".join(link.weakest.tone for link in links) == tones


def test_a_task_that_a_failure_kept_from_starting_is_no_second_failure():
    failed = result("verify:demo:client", "failed")
    reason = "not run, for want of verify:demo:client"
    report = replacing(failed, result("controls:demo:client:leak", "inconclusive", reason=reason))
    assert answer.failures(report) == [failed]
    assert answer.headline(report).detail.endswith("1 not as expected; 1 task not run.")


def test_a_failure_shows_its_line_rule_log_and_command():
    html, summary = view(red(), "index.html"), view(red(), "summary.md")
    assert '<span class="line hit" data-n="11">Send(n)</span>' in html
    assert ">   11 | Send(n)" in summary
    for words in (Page(html).text, summary):
        assert "Permission missing: offer" in words
        assert "might not hold" in words
        assert "1 error" in words
        assert "tamlink run verify:demo:client" in words
    assert 'href="./l.log"' in html
    assert "applies adec" in html


def test_a_rule_outside_the_format_lacks_no_permission_and_is_named_once():
    finding = Finding(file="m.spthy", line=3, message="two states", rule="offer")
    failed = result("check:demo", "failed", reason="m.spthy:3: two states", findings=(finding,))
    for words in (
        view(replacing(failed), "summary.md"),
        Page(view(replacing(failed), "index.html")).text,
    ):
        assert "In the rule: offer" in words
        assert words.count("two states") == 1


@pytest.mark.parametrize("make", REPORTS)
def test_the_page_loads_nothing_and_its_links_lead_somewhere(make):
    page = Page(view(make(), "index.html"))
    assert not page.tags & {"script", "img", "iframe"}
    assert not [name for name, _ in page.attributes if name == "src" or name.startswith("on")]
    ids = page.values("id")
    assert len(set(ids)) == len(ids)
    for link in page.values("href"):
        assert link == "data:," or link.startswith("./") or link[1:] in ids


@pytest.mark.parametrize("make", REPORTS)
def test_views_are_a_function_of_the_json(make):
    assert render_all(Report.model_validate_json(make().model_dump_json())) == render_all(make())


def test_the_cache_of_templates_changes_nothing(tmp_path, monkeypatch):
    def drawn(cache):
        monkeypatch.setenv("TAMLINK_CACHE", str(tmp_path / cache))
        _templates.cache_clear()
        return view(samples.hostile(), "index.html")

    first = drawn("cache")
    compiled = list((tmp_path / "cache").rglob("*.cache"))
    assert compiled
    assert drawn("cache") == first
    for file in compiled:
        file.write_bytes(file.read_bytes()[:20])
    (tmp_path / "file").touch()
    assert drawn("cache") == drawn("file") == first
    _templates.cache_clear()


def test_hostile_text_stays_text():
    files = {name: data.decode() for name, data in render_all(samples.hostile()).items()}
    summary = Page(MARKDOWN.render(files["summary.md"]))
    assert not summary.tags & {"script", "img", "a", "title", "style"}
    junit = "".join(ElementTree.fromstring(files["junit.xml"]).itertext())
    for words in (Page(files["index.html"]).text, summary.text, junit):
        assert "<script>alert(1)</script>" in words
        assert not set(words) & set("\0\x1b\u202e\r")


@given(st.text(st.sampled_from("ab1 \n\\`*_[]()<>|~&#!-+=.:;/")) | st.text())
def test_markdown_renders_as_the_text_it_was(words):
    for source, tags in (
        (text.markdown(words), {"p"}),
        (text.markdown_table(["x"], [[words]]), {"table", "thead", "tbody", "tr", "th", "td"}),
    ):
        page = Page(MARKDOWN.render(source))
        assert page.tags <= tags
        assert page.text.strip().endswith(text.one_line(words))


@pytest.mark.parametrize(
    ("report", "totals"),
    [
        (green(), "9 0 0 0"),
        (red(), "9 3 0 0"),
        (samples.without_provers(), "9 0 0 3"),
        (green(not_run=("prove:demo:more",)), "10 0 0 1"),
        (replacing(result("prove:demo:typing", "timeout"), exit_code=1), "9 0 1 0"),
        (replacing(result("controls:demo:client:leak", "unavailable"), exit_code=1), "10 0 1 1"),
        (green(results=(), claims=(), exit_code=2, problems=("bad input",)), "1 0 1 0"),
    ],
)
def test_junit_totals(report, totals):
    root = ElementTree.fromstring(render_all(report)["junit.xml"])
    assert " ".join(root.get(name) for name in ("tests", "failures", "errors", "skipped")) == totals


def test_the_summary_of_a_flood_fits_a_step_summary():
    finding = Finding(file="a.go", line=1, message="m" * 9999)
    failure = result("verify:demo:client", "failed", findings=(finding,) * 9, log_tail="l" * 9999)
    assert len(render_all(green(results=(failure,) * 60, exit_code=1))["summary.md"]) < 1 << 20


def test_annotations_stand_on_the_failing_line():
    assert workflow_commands(green()) == []
    assert workflow_commands(red())[1] == (
        "::error file=go/client.go,line=11,title=verify%3Ademo%3Aclient%3A failed::"
        "Precondition of call Send might not hold.%0APermission missing: offer"
        "%0ARepeat with: tamlink run verify:demo:client"
    )
    assert workflow_commands(samples.without_provers())[0].startswith("::warning ")


def test_hostile_text_starts_no_workflow_command():
    commands = workflow_commands(samples.hostile())
    assert len(commands) == 3
    for command in commands:
        assert re.fullmatch(r"::error (?:(?:file|line|title)=[^:,]*,?)+::.*", command)
        assert len(command.splitlines()) == 1
        assert "%250A" in command
