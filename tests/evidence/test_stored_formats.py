"""What users stored must open whole in every later release. Never edit the files in version-*/."""

import gzip
import json
from pathlib import Path

import pytest

from tamlink.config.load import load
from tamlink.errors import InputError
from tamlink.evidence.reports import read_report, serialize
from tamlink.evidence.store import Shelf, pack, unpack
from tamlink.report.views import render_all

STORED = Path(__file__).parent / "version-1"


def holds(new, old):
    """A later release may add keys, and nothing else."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_a_report():
    report = read_report(STORED / "report.json")
    assert holds(json.loads(serialize(report)), json.loads((STORED / "report.json").read_text()))
    assert b"leans on helper" in render_all(report)["index.html"]


def test_a_cache_entry(tmp_path):
    entry = json.loads(text := (STORED / "evidence.json").read_bytes())
    (tmp_path / f"{entry['key']}.json.gz").write_bytes(gzip.compress(text))
    outcome = Shelf(tmp_path).get(entry["key"], unpack)
    assert holds(pack(outcome), {key: entry[key] for key in ("outcome", "collected")})


def test_a_pipeline():
    dh = load(STORED / "pipeline.yaml").cases["dh"]
    assert dh.model.formats["reply"] == ["tag 00", 16, 16, 32, 32]
    assert dh.implementations["go-leaky"].expect == "failed"
    assert dh.interop["go-java"].timeout == 300


@pytest.mark.parametrize(("text", "remedy"), [('{"version": 2}', "upgrade"), ('{"ver', "again")])
def test_a_newer_or_cut_off_report_is_refused(tmp_path, text, remedy):
    (tmp_path / "report.json").write_text(text)
    with pytest.raises(InputError, match=remedy):
        read_report(tmp_path / "report.json")
