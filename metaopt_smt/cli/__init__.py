"""The metaopt-smt command."""
