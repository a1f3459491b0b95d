"""The grids to which floating-point volumes and prices are rounded."""

from metaopt_smt.graph.exact import Number, divide

# Rounding to a multiple of one of these reciprocals restores the simple fractions of an LP vertex.
DIVISIONS = (27_720_000, 277_200, 2520, 60, 2, 1)
# Doubles still tell this many ticks apart after an LP solve.
_MOST_TICKS = 10**11


def tick_of(step: Number, largest: Number) -> Number:
    """The finest useful grid that contains the multiples of `step`."""
    return divide(step, next((parts for parts in DIVISIONS if largest * parts <= _MOST_TICKS * step), 1))
