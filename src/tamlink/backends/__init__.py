"""A `Specification` as text for one verifier."""
