"""Go, verified by Gobra. Implements `languages.base.Language`."""

from typing import TYPE_CHECKING

from tamlink.languages.go.tool import TOOLS as TOOLS
from tamlink.languages.lazy import from_adapter

if TYPE_CHECKING:
    from tamlink.languages.go.adapter import *  # noqa: F403
else:
    __getattr__ = from_adapter(__name__)
