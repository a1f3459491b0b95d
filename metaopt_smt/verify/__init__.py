"""Exact checks. Nothing here calls a solver."""
