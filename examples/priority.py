"""Online bin packing in the style of FunSearch: each item goes to the bin that `priority` scores highest.

metaopt-smt binpack --heuristic examples/priority.py:pack --items 60
"""

import numpy as np


def priority(item, bins):
    """`bins` holds the room in each bin that fits the item. This one prefers a tight fit, but avoids a useless rest."""
    rest = bins - item
    return -rest - 20 * ((rest > 0) & (rest < 10))


def pack(items, capacity):
    rooms, packing = np.full(len(items), capacity), [[] for _ in items]
    for item in items:
        fitting = np.flatnonzero(rooms >= item)
        chosen = fitting[np.argmax(priority(item, rooms[fitting]))]
        rooms[chosen] -= item
        packing[chosen].append(item)
    return packing
