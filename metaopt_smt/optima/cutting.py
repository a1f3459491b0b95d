"""Packing items of one dimension by rounding the pattern LP of Gilmore and Gomory, which is nearly always tight.

minimize    the sum of the bins x[pattern] >= 0
such that   the bins hold at least as many items of each size as there are, whose dual is that size's price
"""

import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from metaopt_smt.solvers.engines.lp import Floats, Integers, LinearProgram, Matrix

# Prices are rounded down to so many parts of a bin, so that the bound from them is exact.
_PARTS = 2**30
# Finding a pattern takes a byte for each unit of a bin, for each item.
_MOST_CELLS = 10**8
_NOISE = 1e-7


def rounded_packing(sizes: Sequence[int], capacity: int, deadline: float) -> tuple[list[list[int]] | None, int]:
    """The numbers of the items in each bin, if time allows, and a number of bins that every packing needs."""
    counts = Counter(sizes)
    if sum(count.bit_length() for count in counts.values()) * capacity > _MOST_CELLS or min(sizes) <= 0:
        return None, 0
    waiting = {size: [number for number, other in enumerate(sizes) if other == size] for size in counts}
    widths, left = np.array(list(counts)), np.array(list(counts.values()))
    patterns, bins, least = np.diag(np.minimum(left, capacity // widths)), [], 0
    while left.any():
        patterns = np.unique(np.minimum(patterns, left), axis=0)
        amounts, patterns, bound = _relaxed(widths, left, capacity, patterns[patterns.any(axis=1)], deadline)
        least = least or bound
        if amounts is None:
            return None, least
        whole = np.floor(amounts + _NOISE).astype(int)
        whole[amounts.argmax()] = max(1, whole.max())
        for pattern in np.repeat(patterns, whole, axis=0):
            if (taken := np.minimum(pattern, left)).any():
                bins.append([waiting[size].pop() for size in np.repeat(widths, taken).tolist()])
                left = left - taken
    return bins, least


def _relaxed(
    widths: Integers, wanted: Integers, capacity: int, patterns: Integers, deadline: float
) -> tuple[Floats | None, Integers, int]:
    """How often the LP uses each pattern, those patterns, and the bound. It adds the best pattern until none helps."""
    matrix, (columns, rows) = Matrix(), np.nonzero(patterns)
    matrix.rows(-wanted.astype(float))
    matrix.columns(len(patterns), cost=-1)
    matrix.put(rows, columns, -patterns[columns, rows].astype(float))
    program, found, bound = LinearProgram(matrix), list(patterns), 0
    while time.monotonic() < deadline and program.solve(deadline - time.monotonic()):
        prices = (np.minimum(program.prices, 1) * _PARTS).astype(np.int64)
        pattern = _dearest(widths, wanted, prices, capacity)
        worth = int(pattern @ prices)  # no bin holds more
        bound = max(bound, -(-int(wanted @ prices) // max(1, worth)))
        if worth <= _PARTS * (1 + 10 * _NOISE):
            return program.x, np.array(found), bound
        used = np.flatnonzero(pattern)
        program.add_columns(-np.ones(1), np.full(1, np.inf), np.zeros(1, int), used, -pattern[used].astype(float))
        found.append(pattern)
    return None, patterns, bound


def _dearest(widths: Integers, wanted: Integers, prices: Integers, capacity: int) -> Integers:
    """A knapsack. The items of one size come in lots of 1, 2, 4 and so on, which can make up any count."""
    best, lots = np.zeros(capacity + 1, np.int64), []
    for kind in np.flatnonzero((prices > 0) & (wanted > 0)).tolist():
        left, count = min(int(wanted[kind]), capacity // int(widths[kind])), 1
        while left:
            count = min(count, left)
            room = count * int(widths[kind])
            with_lot = best[:-room] + count * prices[kind]
            lots.append((kind, count, room, with_lot > best[room:]))
            np.maximum(best[room:], with_lot, out=best[room:])
            left, count = left - count, 2 * count
    pattern = np.zeros(len(widths), int)
    for kind, count, room, is_taken in reversed(lots):
        if capacity >= room and is_taken[capacity - room]:
            pattern[kind] += count
            capacity -= room
    return pattern
