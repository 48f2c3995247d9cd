"""The code verifiers. A new one is a back end, an adapter and its name here."""

import importlib
from typing import Literal, cast

from tamlink.provers.verifier import Verifier

VerifierName = Literal["gobra", "verifast", "nagini"]


def verifier(name: VerifierName) -> Verifier:
    return cast(Verifier, importlib.import_module(f"tamlink.provers.{name}"))
