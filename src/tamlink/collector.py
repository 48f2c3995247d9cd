"""Python's garbage collector, set for a short process that builds many lasting objects."""

import atexit
import functools
import gc


@functools.cache
def relax() -> None:
    """By default, collecting takes a quarter of a run that has nothing to do, mostly at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
