"""Writes out `model.original`: the theory before it was adapted is a case, `CASE/original`."""

from dataclasses import replace

from tamlink.config.document import Document
from tamlink.config.schema import CaseConfig, ModelConfig, Pipeline
from tamlink.errors import InputError
from tamlink.evidence.families import ORIGINAL, variant_case
from tamlink.tamarin.options import NO_DERIVATION_CHECK

# These are about the format or the adapted text. All that steers Tamarin is shared.
_CLEARED = ("original", "build", "variants", "mutants", "roles", "acknowledge", "formats")


class OriginalModelConfig(ModelConfig):
    """An original is there for its verdicts: it gets no code and makes no claim."""


def with_originals(
    written: Pipeline, expanded: Pipeline, document: Document
) -> tuple[Pipeline, Document]:
    """Return the expanded pipeline with a case for each original, and the lines of its keys."""
    cases, aliases = dict(expanded.cases), dict(document.aliases)
    for name, case in written.cases.items():
        if not (file := case.model.original):
            continue
        key = ("cases", name, "model", ORIGINAL)
        if file == case.model.file:
            cause, remedy = "`original` is the model itself", "name the file before `tamlink adapt`"
            raise InputError(cause, document.locate(*key), remedy)
        if ORIGINAL in (*case.model.variants, *case.implementations):
            cause = "`original` also names a variant or an implementation"
            raise InputError(cause, document.locate(*key), "rename that")
        shared = {key: value for key, value in case.model if key not in _CLEARED}
        # A look-up such as `!Pk(B, pk(k))` fails this check until it is adapted.
        shared["options"] = list(dict.fromkeys((*case.model.options, NO_DERIVATION_CHECK)))
        model = OriginalModelConfig.model_construct(None, **(shared | {"file": file}))
        full = variant_case(name, ORIGINAL)
        cases[name], cases[full] = case, CaseConfig.model_construct(model=model)
        aliases |= {("cases", full): ("cases", name), ("cases", full, "model", "file"): key}
    return expanded.model_copy(update={"cases": cases}), replace(document, aliases=aliases)
