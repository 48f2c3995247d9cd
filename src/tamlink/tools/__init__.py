"""Finding the provers and compilers, and supplying those that are missing."""
