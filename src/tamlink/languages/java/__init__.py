"""Java, verified by VeriFast. Implements `languages.base.Language`."""

from typing import TYPE_CHECKING

from tamlink.languages.java.tool import TOOLS as TOOLS
from tamlink.languages.lazy import from_adapter

if TYPE_CHECKING:
    from tamlink.languages.java.adapter import *  # noqa: F403
else:
    __getattr__ = from_adapter(__name__)
