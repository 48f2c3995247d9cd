"""What a model may ask of the reader. Each limit lies above every theory that Tamarin ships."""

BYTES = 16 * 2**20
"""Of a model with everything that it includes. Stored proofs make files of 4 MB."""

TOKENS = 500_000
"""Outside comments and stored proofs. Generated theories reach 430,000."""

DECLARATIONS = 20_000
"""Keywords that open a declaration, directives and formal comments."""

RANKINGS = 100
"""In one heuristic."""

MARKS = 400_000
"""Comments, skipped directives and the steps, names and brackets of stored proofs."""

NESTING = 128
"""Levels of brackets, and of a term or formula once expanded. A tuple of n counts n levels.

Later passes recurse over terms, a few Python frames a level, within Python's 1000."""

INCLUDE_DEPTH = 32
INCLUDES = 1_000

ARITY = 1_000

TERM_SIZE = 100_000
"""Symbols of one term, with `let` and macros written out."""

THEORY_SIZE = 1_000_000
"""Symbols of all rules and formulas, with `let`, macros and predicates written out."""

EXPANSION_STEPS = 300_000
"""Symbols visited in writing them out. A macro can cost much and yield little."""
