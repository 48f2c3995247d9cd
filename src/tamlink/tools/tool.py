"""A tool that was found, or the account of why it was not."""

from collections.abc import Mapping
from dataclasses import dataclass

from tamlink.runners.job import Runner


@dataclass(frozen=True)
class Tool:
    name: str
    version: str
    """Short, for people."""
    identity: str
    """A digest that changes whenever the tool does. It enters every result's key."""
    argv: tuple[str, ...]
    env: Mapping[str, str]
    runner: Runner
    source: str
    """`configured`, `path`, `container`, `download` or `install`."""
    place: str = ""
    """The program or the image, for people."""
    notes: tuple[str, ...] = ()
    tried: tuple[str, ...] = ()
    """The sources that came before this one, and why each was passed over."""
    caveat: str = ""
    """A sentence, unless tamlink is known to have been run on this version."""
    jvm: str = ""
    """Where its Java runtime is, if it runs on one."""
    loads: tuple[str, ...] = ()
    """The jars and packages that it says it is made of."""


@dataclass(frozen=True)
class Missing:
    name: str
    tried: tuple[str, ...]
    remedy: str


class Unusable(Exception):
    """This source does not give a working tool."""

    def __init__(self, reason: str, remedy: str = "") -> None:
        super().__init__(reason)
        self.reason, self.remedy = reason, remedy


class NotYet(Unusable):
    """This source could supply the tool, but was only asked to look."""
