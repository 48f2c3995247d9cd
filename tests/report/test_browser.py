"""The page in headless Chromium. One start of the browser measures every variant."""

import html
import itertools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from report import samples

from tamlink.report.page import page

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium, which is not on PATH")

REPORTS = ("green", "red", "without_provers", "hostile")
SCREENS = {"light": 1200, "dark": 360}
VARIANTS = [f"{report} {scheme}" for report, scheme in itertools.product(REPORTS, SCREENS)]


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    frames = []
    for variant in VARIANTS:
        report, scheme = variant.split()
        # A frame takes its preferred colour scheme from the element that holds it.
        look = f"color-scheme: {scheme}; width: {SCREENS[scheme]}px; height: 700px"
        source = html.escape(page(getattr(samples, report)()))
        frames.append(f'<iframe name="{variant}" style="{look}" srcdoc="{source}"></iframe>')
    script = (Path(__file__).parent / "data/inspect.js").read_text()
    harness = folder / "harness.html"
    harness.write_text(
        f'<!doctype html><meta charset="utf-8"><p id="found"></p>{"".join(frames)}'
        f"<script>{script}</script>",
        encoding="utf-8",
    )
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        f"--user-data-dir={folder / 'profile'}",
    ]
    command = [CHROMIUM, *flags, "--dump-dom", harness.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    found = re.search(r'<p id="found">(.+?)</p>', done.stdout)
    assert found, done.stderr
    return json.loads(html.unescape(found[1]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_page_is_usable(measured, variant):
    found = measured[variant]
    assert found["overflow"] == 0
    assert (found["background"] < 0.1) == variant.endswith("dark")
    assert found["contrast"] >= 4.5
    assert found["unreachable"] == 0
    assert len(set(found["looks"])) == 4
    assert found["foreign"] == found["loaded"] == 0


def test_the_attack_keeps_its_text_in_its_boxes(measured):
    assert (measured["red light"]["boxes"], measured["red light"]["spilling"]) == (12, 0)
