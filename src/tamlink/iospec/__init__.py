"""Section 3 of the paper: from a `Theory` to the I/O specification of each role."""
