"""The name of a variant's case: `CASE/VARIANT`. No name in pipeline.yaml can hold a slash."""

ORIGINAL = "original"
"""The variant that holds an adapted model as its author wrote it."""


def variant_case(case: str, variant: str) -> str:
    return f"{case}/{variant}"


def family_of(case: str) -> str:
    """Return the name of the case that declares this one: itself, unless it is a variant."""
    return case.partition("/")[0]


def variant_of(case: str) -> str:
    """Return the variant's own name, or "" for a case that is none."""
    return case.partition("/")[2]
