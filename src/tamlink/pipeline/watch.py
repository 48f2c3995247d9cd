"""Runs again whenever a file that the last run read has changed."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from tamlink.errors import exit_on_bad_input
from tamlink.pipeline.project import new_snapshot
from tamlink.pipeline.snapshot import Snapshot

POLL_S = 0.3


def run_after_each_edit(run: Callable[[Snapshot], int], file: Path, reports: Path) -> NoReturn:
    while True:
        snapshot = new_snapshot(reports)
        snapshot.has(file)
        try:
            with exit_on_bad_input():
                code = run(snapshot)
        except SystemExit as ended:
            code = ended.code if isinstance(ended.code, int) else 1
        if code > 128:
            sys.exit(code)
        with exit_on_bad_input():
            print("Watching for changes. Ctrl-C ends it.", flush=True)
            while not (changed := snapshot.changed()):
                time.sleep(POLL_S)
        print(f"\nChanged: {', '.join(changed[:5])}", flush=True)
