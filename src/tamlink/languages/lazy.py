"""Loads a language's code when it is first used. Most runs need one language, or none."""

import importlib
from collections.abc import Callable

from tamlink.languages.base import Language


def from_adapter(package: str) -> Callable[[str], object]:
    """Return a package's `__getattr__`, which takes `Language`'s members from its `adapter`."""

    def member(name: str) -> object:
        if name.startswith("_") or name not in {*vars(Language), *Language.__annotations__}:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{package}.adapter"), name)

    return member
