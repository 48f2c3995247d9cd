"""The files that are drawn from `report.json`."""

from tamlink.evidence.record import Report
from tamlink.report.junit import junit
from tamlink.report.page import page
from tamlink.report.summary import summary


def render_all(report: Report) -> dict[str, bytes]:
    return {
        "index.html": page(report).encode(),
        "summary.md": summary(report).encode(),
        "junit.xml": junit(report),
    }
