"""Results keyed by content, the claims they establish, and the trust ledger."""
