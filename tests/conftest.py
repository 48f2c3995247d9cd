import os
import shutil
import signal

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would every program that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No test may download a prover, or find the user's container engine.
os.environ["TAMLINK_SOURCES"] = "path"


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["TAMLINK_CACHE"] = str(tmp_path_factory.mktemp("cache"))


def pytest_runtest_setup(item):
    for mark in item.iter_markers("prover"):
        for name in mark.args:
            if shutil.which(name) is None:
                pytest.skip(f"needs {name}, which is not on PATH")
