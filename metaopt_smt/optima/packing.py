"""Packing given items into few bins."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from operator import le, sub

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.exact import Number, common_step, divide
from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import total
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.catalog import CP_SAT
from metaopt_smt.solvers.engines.query import Query

Item = tuple[Number, ...]
# The numbers of the items in each bin.
Packing = list[list[int]]

_MOST_PATTERNS = 20_000
_MOST_CHOICES = 50_000
_DEEPEST_SEARCH = 200
# Of more items in one dimension, the pattern LP settles more than a search does.
_FEW = 30
# Filling bins takes a bit for each unit of a bin, for each item in each bin.
_MOST_BITS = 2 * 10**8


def least_bins(items: Sequence[Item], capacity: Number) -> int:
    """A lower bound: by volume, and by the items that are too large to share a bin."""
    columns = list(zip(*items, strict=True))
    by_volume = (math.ceil(Fraction(sum(sizes), capacity)) for sizes in columns)
    return max([min(1, len(items)), *by_volume, *(sum(2 * size > capacity for size in sizes) for sizes in columns)])


def first_fit(items: Sequence[Item], order: Iterable[int], capacity: Number) -> Packing:
    bins: Packing = []
    free: list[Item] = []
    # Bins only fill up, so an item need not try those that turned away a like one.
    reached: dict[Item, int] = {}
    for number in order:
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


def _fullest_first(sizes: Sequence[int], order: list[int], capacity: int) -> Packing:
    """Each bin gets the largest item left, and those that then fill it best. This does well where FFD does badly."""
    bins = []
    while order:
        first, *others = order
        room, sums = capacity - sizes[first], [1]  # bit n is set if some of the items so far add up to n
        limit = (2 << room) - 1
        for number in others:
            if sums[-1] >> room:
                break
            sums.append((sums[-1] | sums[-1] << sizes[number]) & limit)
        contents, rest = [first], sums[-1].bit_length() - 1
        for at in reversed(range(len(sums) - 1)):
            if not sums[at] >> rest & 1:
                contents.append(others[at])
                rest -= sizes[others.pop(at)]
        bins.append(contents)
        order = others
    return bins


def quick_packing(items: Sequence[Item], capacity: Number, steps: int, enough: int = 0) -> tuple[Packing, bool]:
    """The best packing that a short search finds, and whether it is known to be optimal, or has `enough` bins."""
    order = sorted(range(len(items)), key=lambda number: -sum(items[number]))
    best, least = first_fit(items, order, capacity), max(enough, least_bins(items, capacity))
    if len(best) > least and len(items[0]) == 1 and len(items) * len(best) * capacity <= _MOST_BITS:
        sizes = [size for (size,) in items if isinstance(size, int) and size <= capacity]
        if len(sizes) == len(items) and isinstance(capacity, int):
            best = min(best, _fullest_first(sizes, order, capacity), key=len)
    if len(best) <= least or len(items) > _DEEPEST_SEARCH:
        return best, len(best) <= least
    bins: Packing = [[] for _ in best]
    free: list[Item] = [(capacity,) * len(items[0])] * len(best)

    def place(depth: int, used: int) -> None:
        nonlocal best, steps
        if depth == len(order):
            best = [list(contents) for contents in bins[:used]]
            return
        item, tried = items[order[depth]], set()
        for position in range(used + 1):
            if steps <= 0 or len(best) <= least or max(used, position + 1) >= len(best):
                return
            if (room := free[position]) not in tried and all(map(le, item, room)):
                tried.add(room)
                steps -= 1
                free[position] = tuple(map(sub, room, item))
                bins[position].append(order[depth])
                place(depth + 1, max(used, position + 1))
                bins[position].pop()
                free[position] = room

    place(0, 0)
    return best, steps > 0 or len(best) <= least


def best_packing(items: Sequence[Item], capacity: Number, seconds: float) -> tuple[Packing, bool]:
    """As `quick_packing`, with the pattern LP and then CP-SAT for what that leaves open."""
    deadline = time.monotonic() + seconds
    step = common_step([capacity, *(size for item in items for size in item)])
    items, capacity = [tuple(divide(size, step) for size in item) for item in items], divide(capacity, step)
    is_flat = bool(items) and len(items[0]) == 1 and max(items)[0] <= capacity
    packing, is_optimal = quick_packing(items, capacity, 2_000 if is_flat and len(items) > _FEW else 50_000)
    if is_optimal:
        return packing, True
    least = least_bins(items, capacity)
    if is_flat:
        from metaopt_smt.optima.cutting import rounded_packing

        rounded, bound = rounded_packing([int(size) for (size,) in items], int(capacity), deadline - seconds / 4)
        packing, least = min(packing, rounded or packing, key=len), max(least, bound)
        if len(packing) <= least:
            return packing, True
    patterns = _patterns(Counter(items), capacity)
    if patterns is None and len(items) * len(packing) > _MOST_CHOICES:
        return packing, False
    graph, most = Graph(), len(packing) - 1
    kinds = Counter(items)
    # For each group of like bins: how many there are, and how many of each kind of item one of them holds.
    groups: list[tuple[Expr, dict[Item, Expr | int]]]
    if patterns is not None:
        groups = [(graph.variable("bins", Sort.INT, 0, most), dict(pattern)) for pattern in patterns]
        held = {kind: total(count * p[kind] for count, p in groups if kind in p) for kind in kinds}
        rules: list[Term] = []
    else:
        groups = [
            (graph.variable("used", Sort.BOOL), {k: graph.variable("held", Sort.INT, 0, n) for k, n in kinds.items()})
            for _ in range(most)
        ]
        held = {kind: total(mine[kind] for _, mine in groups) for kind in kinds}
        rules = [
            total(k[d] * n for k, n in mine.items()) <= capacity * used
            for used, mine in groups
            for d in range(len(items[0]))
        ]
    bins = graph.node(total(count for count, _ in groups))
    rules += [
        bins <= most,
        bins >= least,
        *(held[kind] >= count for kind, count in kinds.items()),
    ]
    query = Query([graph.condition(rule) for rule in rules], -bins, deadline, threads=CP_SAT.threads())
    with suppress(UnsupportedError):  # it may have found a packing all the same
        CP_SAT.maximize(query)
    if query.best is None:
        return packing, query.infeasible
    waiting = {kind: [number for number, item in enumerate(items) if item == kind] for kind in kinds}
    packing = []
    for count, mine in groups:
        amounts = {kind: int(query.best[n] if isinstance(n, Expr) else n) for kind, n in mine.items()}
        for _ in range(int(query.best[count])):
            packing.append(
                [waiting[kind].pop() for kind, n in amounts.items() for _ in range(min(n, len(waiting[kind])))]
            )
    return [contents for contents in packing if contents], query.bound == query.value


def _patterns(kinds: Counter[Item], capacity: Number) -> list[Counter[Item]] | None:
    """Every way to fill a bin that leaves room for nothing more, or None if there are too many."""
    partial: list[tuple[Item, tuple[Item, ...]]] = [((capacity,) * len(next(iter(kinds))), ())]
    for kind, count in kinds.items():
        for room, contents in list(partial):
            for _ in range(count):
                if not all(map(le, kind, room)):
                    break
                room, contents = tuple(map(sub, room, kind)), (*contents, kind)
                partial.append((room, contents))
            if len(partial) > _MOST_PATTERNS:
                return None
    filled = ((room, Counter(contents)) for room, contents in partial)
    return [used for room, used in filled if not any(used[k] < n and all(map(le, k, room)) for k, n in kinds.items())]
