"""A project for a model outside the format: it holds the original, and an adapted theory."""

import posixpath
from dataclasses import dataclass, replace
from pathlib import Path

from tamlink.adapt.account import account
from tamlink.adapt.adaptation import adapt
from tamlink.errors import InputError, Location
from tamlink.iospec.options import Options
from tamlink.iospec.violation import Condition
from tamlink.model.load import load
from tamlink.model.theory import Theory


@dataclass(frozen=True)
class AdaptedModel:
    file: str
    """Its path in the project, beside the original."""
    content: bytes
    theory: Theory
    notes: tuple[str, ...]


def adapted_model(path: Path, place: str, defines: list[str], options: Options) -> AdaptedModel:
    """Return the model in the format. `place` is the original's path in the project."""
    result = adapt(path, defines, options)
    if result.problems:
        listed = "\n".join(map(str, result.problems))
        cause = f"the model is outside the format, and cannot be adapted unasked:\n{listed}"
        remedy = (
            "give `init` an option that is named here; or settle that with "
            "`tamlink adapt MODEL --out FILE`, and give FILE to `init`"
        )
        # A restriction's own remedy says all.
        is_settled = all(each.condition is Condition.RESTRICTION for each in result.problems)
        raise InputError(cause, Location(str(path)), "" if is_settled else remedy)
    stem, suffix = posixpath.splitext(place)
    file, content = f"{stem}_adapted{suffix}", result.text.encode()
    # An error has to name a line of the original, since the new file is not written then.
    theory = replace(load(Path(file), defines, lambda _: content).theory, rules=result.theory.rules)
    notes = (f"The model is outside the format, so the code is for {file}.", *account(result))
    return AdaptedModel(file, content, theory, notes)
