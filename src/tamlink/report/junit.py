"""junit.xml: a suite per case, a test per result and per claim."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tamlink.checks import Verdict
from tamlink.evidence.record import Claim, Report, Result
from tamlink.report import answer, kinds
from tamlink.report.text import printable

_TOTALS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def junit(report: Report) -> bytes:
    tests: dict[str, list[Element]] = {}
    for result in report.results:
        tests.setdefault(result.case, []).append(_result(result))
    for claim in report.claims:
        tests.setdefault(claim.case, []).append(_claim(report, claim))
    red = any(test.find("skipped") is None and len(test) for of in tests.values() for test in of)
    for test in _run(report, red):
        tests.setdefault("tamlink", []).append(test)

    root = Element("testsuites", name="tamlink", time=f"{report.wall_s:.3f}")
    for case, members in tests.items():
        suite = SubElement(root, "testsuite", name=printable(case))
        suite.set("time", f"{sum(float(test.get('time', 0)) for test in members):.3f}")
        suite.extend(members)
    for group in (root, *root):
        group.set("tests", str(len(group.findall(".//testcase"))))
        for total, tag in _TOTALS.items():
            group.set(total, str(len(group.findall(f".//{tag}"))))
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _test(group: str, name: str, seconds: float = 0) -> Element:
    time = f"{seconds:.3f}"
    return Element("testcase", classname=printable(group), name=printable(name), time=time)


def _mark(test: Element, tag: str, message: str, text: str = "") -> Element:
    SubElement(test, tag, message=printable(message)).text = printable(text) or None
    return test


def _result(result: Result) -> Element:
    test = _test(f"{result.case}.{result.stage}", result.task, result.wall_s)
    message = f"{answer.state(result)}: {result.reason}"
    match answer.tone(result):
        case "open":
            _mark(test, "skipped", message)
        case "bad":
            many = len(result.findings) > kinds.FEW
            lines = [kind.title for kind in kinds.kinds(result.findings)] if many else []
            lines += [f"{f.file}:{f.line}: {f.message}" for f in result.findings]
            lines += [result.log_tail, f"Repeat with: {answer.repeat_command(result)}"]
            judged = result.verdict in (Verdict.VERIFIED, Verdict.FAILED)
            _mark(test, "failure" if judged else "error", message, "\n".join(filter(None, lines)))
    return test


def _claim(report: Report, claim: Claim) -> Element:
    test = _test(f"{claim.case}.claims", f"claim:{claim.case}:{claim.lemma}")
    if not claim.established:
        tag = "failure" if report.exit_code else "skipped"
        _mark(test, tag, "not established", "\n".join(claim.missing))
    return test


def _run(report: Report, red: bool) -> Iterator[Element]:
    """A failed run never reads as a file of passed and skipped tests."""
    for task in report.not_run:
        yield _mark(_test("tamlink.not-run", task), "skipped", "not run")
    if report.problems or (report.exit_code and not red):
        text = "\n".join((*report.problems, *report.remedies))
        yield _mark(_test("tamlink.run", "run"), "error", f"exit code {report.exit_code}", text)
