"""Tamarin text to `Theory`."""
