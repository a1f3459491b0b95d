"""First fit and its decreasing orders, in plain Python."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import le, sub
from typing import Any

from metaopt_smt.encoders.binpack.study import Item
from metaopt_smt.graph.exact import Number

# The numbers of the items in each bin.
Packing = list[list[int]]

_WEIGHTS: dict[str, Callable[[Item], Any]] = {
    "ff": lambda item: 0,
    "ffd": sum,
    "ffd-prod": math.prod,
    "ffd-div": lambda item: Fraction(item[0], item[1]) if item[1] else math.inf,
}


def pack(heuristic: str, items: Sequence[Item], capacity: Number) -> Packing:
    """Heavier items go first, and equal weights keep their arrival order."""
    weights = list(map(_WEIGHTS[heuristic], items))
    bins: Packing = []
    free: list[Item] = []
    # Bins only fill up, so an item need not try those that turned away a like one.
    reached: dict[Item, int] = {}
    for number in sorted(range(len(items)), key=weights.__getitem__, reverse=True):
        item = items[number]
        for position in range(reached.get(item, 0), len(free)):
            room = free[position]
            if item[0] <= room[0] and all(map(le, item, room)):
                bins[position].append(number)
                free[position] = tuple(map(sub, room, item))
                break
        else:
            position = len(bins)
            bins.append([number])
            free.append(tuple([capacity - size for size in item]))
        reached[item] = position
    return bins
