"""Python, verified by Nagini. Implements `languages.base.Language`."""

from typing import TYPE_CHECKING

from tamlink.languages.lazy import from_adapter
from tamlink.languages.python.tool import TOOLS as TOOLS

if TYPE_CHECKING:
    from tamlink.languages.python.adapter import *  # noqa: F403
else:
    __getattr__ = from_adapter(__name__)
