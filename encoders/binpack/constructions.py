"""Theorem 1 of the MetaOpt paper: in two dimensions, FFD by sum can need twice the optimal number of bins."""

from metaopt_smt.graph.exact import whole
from metaopt_smt.optima.packing import Packing

# In arrival order, for bins of 100: each item's sizes and its bin in the optimal packing. The items of bins 0 and 1
# are repeated for each pair of bins. Those of bins 2 to 4 appear once, if the number of bins is odd.
_ITEMS = (
    ((92, 0), 0), ((91, 1), 1), ((48, 20), 2), ((68, 0), 3), ((52, 12), 4), ((32, 32), 4), ((19, 45), 3), ((42, 22), 2),
    ((10, 54), 2), ((10, 54), 3), ((10, 53), 4), ((6, 48), 1), ((7, 47), 0), ((1, 53), 0), ((3, 51), 1),
)  # fmt: skip


def planted_theorem(optimal_bins: int) -> tuple[list[list[int]], Packing]:
    odd = whole(optimal_bins, "the number of optimal bins", 2) % 2
    pairs = (optimal_bins - 3 * odd) // 2
    items: list[list[int]] = []
    bins: dict[tuple[int, int], list[int]] = {}
    for sizes, kind in _ITEMS:
        for copy in range(pairs if kind < 2 else odd):
            bins.setdefault((kind, copy), []).append(len(items))
            items.append(list(sizes))
    return items, list(bins.values())


def ffd_construction(optimal_bins: int) -> list[list[int]]:
    """3k two-dimensional items that fit in k bins of capacity 100, and for which FFD by sum opens 2k.

    Args:
        optimal_bins: k, which is at least 2.
    """
    return planted_theorem(optimal_bins)[0]
