"""What an existing project has chosen for a model, so that new code follows those choices."""

import os
from dataclasses import dataclass
from pathlib import Path

from tamlink.config.load import load
from tamlink.config.schema import ModelConfig
from tamlink.languages.table import VERIFIERS
from tamlink.project.assemble import case_name
from tamlink.project.pipeline import unimplemented_in


@dataclass(frozen=True)
class Choices:
    settings: ModelConfig
    languages: tuple[str, ...] = ()
    unimplemented: frozenset[str] = frozenset()


def earlier_choices(folder: Path, model: Path) -> Choices:
    """Return those of the case that has this model, or its name. With no such case, none."""
    pipeline = folder / "pipeline.yaml"
    cases = load(pipeline).cases if pipeline.is_file() else {}
    fitting = [
        c for c in cases.values() if _same(folder / (c.model.original or c.model.file), model)
    ]
    fitting += [c for c in cases.values() if _same(folder / c.model.file, model)]
    fitting += [c for name, c in cases.items() if name == case_name(model.name)]
    if not fitting:
        return Choices(ModelConfig.model_validate({"file": str(model)}))
    languages = {verifier: language for language, verifier in VERIFIERS.items()}
    used = [languages[code.verifier] for code in fitting[0].implementations.values()]
    played = {code.role for code in fitting[0].implementations.values()}
    left = unimplemented_in(pipeline.read_text(errors="replace")) - played
    return Choices(fitting[0].model, tuple(dict.fromkeys(used)), left)


def _same(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)
