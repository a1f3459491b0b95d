"""Find the input on which a heuristic does worst."""
