"""The translators from the constraint graph to Z3, CP-SAT and MIP, and linear programs."""
