"""A project for a model outside the format: it holds the original, and an adapted theory."""

import posixpath
from dataclasses import dataclass, replace
from pathlib import Path

from tamlink.adapt.account import account, told
from tamlink.adapt.adaptation import adapt
from tamlink.adapt.hidden import uncovered
from tamlink.errors import InputError, Location
from tamlink.iospec.options import Options
from tamlink.iospec.patterns import Hiding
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
    file, content = _beside(place), result.text.encode()
    # An error has to name a line of the original, since the new file is not written then.
    theory = replace(load(Path(file), defines, lambda _: content).theory, rules=result.theory.rules)
    notes = (f"The model is outside the format, so the code is for {file}.", *account(result))
    return AdaptedModel(file, content, theory, notes)


def provable_model(
    path: Path, place: str, defines: list[str], before: AdaptedModel | None, hiding: Hiding
) -> AdaptedModel | None:
    """Return the model, as it is or as adapted so far, with one more rule that code can prove."""
    if before is None:
        note = f"No proof fits the model as it is written, so the code is for {_beside(place)}."
        before = AdaptedModel(
            _beside(place), path.read_bytes(), load(path, defines).theory, (note,)
        )
    if not (found := uncovered(path, defines, before.content, before.theory, hiding)):
        return None
    content, theory, change = found
    return AdaptedModel(before.file, content, theory, (*before.notes, *told(change)))


def _beside(place: str) -> str:
    stem, suffix = posixpath.splitext(place)
    return f"{stem}_adapted{suffix}"
