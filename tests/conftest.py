import os
import shutil

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may download a prover, or find the user's container engine.
os.environ["TAMLINK_SOURCES"] = "path"


def pytest_runtest_setup(item):
    for mark in item.iter_markers("prover"):
        for name in mark.args:
            if shutil.which(name) is None:
                pytest.skip(f"needs {name}, which is not on PATH")
