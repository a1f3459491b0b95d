"""The solver-neutral constraint graph."""
