"""First fit and its decreasing orders, in plain Python."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from metaopt_smt.graph.exact import Number
from metaopt_smt.optima.packing import Item, Packing, first_fit

_WEIGHTS: dict[str, Callable[[Item], Any]] = {
    "ff": lambda item: 0,
    "ffd": sum,
    "ffd-prod": math.prod,
    "ffd-div": lambda item: Fraction(item[0], item[1]) if item[1] else math.inf,
}


def pack(heuristic: str, items: Sequence[Item], capacity: Number) -> Packing:
    """Heavier items go first, and equal weights keep their arrival order."""
    weights = list(map(_WEIGHTS[heuristic], items))
    return first_fit(items, sorted(range(len(items)), key=weights.__getitem__, reverse=True), capacity)
