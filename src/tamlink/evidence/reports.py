"""Results of other runs: the recorded one, and the shards of a split run."""

import json
from pathlib import Path

from pydantic import ValidationError

from tamlink.errors import InputError, Location
from tamlink.evidence.record import Report

RECORDED = Path("reports/recorded")


def read_report(path: Path) -> Report:
    at = Location(str(path))
    try:
        data = json.loads(path.read_bytes())
        if data["version"] != 1:
            cause = f"the report has format version {data['version']}"
            raise InputError(cause, at, "upgrade tamlink")
        return Report.model_validate(data)
    except OSError as error:
        remedy = "name a folder that holds a run's report.json"
        raise InputError(f"cannot be read: {error.strerror}", at, remedy) from None
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError("not a whole report", at, "run the pipeline that wrote it again") from None


def serialize(report: Report) -> bytes:
    """Escapes all but ASCII, so that a file name that is not valid Unicode can be stored."""
    return json.dumps(report.model_dump(), indent=1).encode() + b"\n"


def for_recording(report: Report) -> Report:
    """Without what only this machine can open, and what a reader can recompute."""
    bare = {"log": "", "log_tail": "", "attack": ""}
    results = tuple(result.model_copy(update=bare) for result in report.results)
    return report.model_copy(update={"results": results})
