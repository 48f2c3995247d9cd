"""Exposes the tasks that pipeline.yaml declares."""

from tamlink import tasks
from tamlink.errors import exit_on_bad_input

with exit_on_bad_input():
    globals().update(tasks.load())
