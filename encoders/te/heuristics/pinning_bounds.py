"""Two bounds on how much less pinning carries than optimal routing."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING

from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.helpers import all_of, any_of, total

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.heuristics.pinning import Pinning
    from metaopt_smt.encoders.te.study import Study

_MOST_PINNED_PAIRS = 50_000
# With more pairs, links rather than thresholds limit what is pinned, and branching on prices does not see that.
_MOST_BRANCHED_PAIRS = 2000


def from_pinned_load(study: Study, pinning: Pinning, most: Number) -> list[Number]:
    """Pinning loses at most one unit on each link for each unit pinned there, so at most the pinned load.

    With first paths of up to L hops, that is at most L times what it carries. So it also loses at most L/(L+1) of the
    optimum, which is at most `most`.
    """
    longest, load = _pinned_extent(study, pinning)
    return [most * Fraction(longest, longest + 1), load]


def loss_at_prices(study: Study, pinning: Pinning, known: Number) -> Expr | None:
    """A sum whose maximum over link prices bounds the loss, or None if that cannot be below the known bound.

    Take the prices p in [0, 1] that are optimal for the demands that pinning routes freely. They give its value
    exactly, and they bound the optimum from above. In the difference all else cancels, and each pinned unit leaves

        p(its first path) - min(1, p(its cheapest path)).

    That is never negative, so the sum is largest with every pair pinned in full. It is convex in p, so it is largest
    where each price is 0 or 1.
    """
    routes, volumes = study.routes, _pinnable(study, pinning, _MOST_BRANCHED_PAIRS)
    # The maximum is at least the loss with every price at 1.
    if not volumes or sum(volume * (len(routes.first(pair)) - 1) for pair, volume in volumes.items()) >= known:
        return None
    graph = Graph()
    priced = [graph.variable(f"price[{link}]", Sort.BOOL) for link in range(len(routes.network.links))]
    losses = []
    for pair, volume in volumes.items():
        is_cut_off = all_of(any_of(priced[link] for link in route) for route in routes.of(pair))
        losses.append(volume * (total(priced[link] for link in routes.first(pair)) - is_cut_off))
    return graph.node(total(losses))


def _pinnable(study: Study, pinning: Pinning, most: int) -> Demands | None:
    """The most that each pair can have pinned, or None if there are more than `most` pairs."""
    routes, pairs, hops = study.routes, study.listed_pairs(), pinning.pinned_hops()
    if pairs is None:
        reach = len(study.network.nodes) if hops is None else hops
        pairs = list(islice(routes.pairs_within(reach), most + 1))
    if len(pairs) > most:
        return None
    spans = {pair: study.span(pair) for pair in pairs if pinning.reaches(routes, pair)}
    return {pair: min(high, pinning.threshold) for pair, (low, high) in spans.items() if low <= pinning.threshold}


def _pinned_extent(study: Study, pinning: Pinning) -> tuple[int, Number]:
    """The longest path that can be pinned, and the largest total load that pinning can put on the links."""
    routes, network, volumes = study.routes, study.network, _pinnable(study, pinning, _MOST_PINNED_PAIRS)
    size = len(network.nodes)
    if volumes is None:
        longest = size - 1
        if routes.given is None and size <= 1000:
            longest = max(max(routes.distances_to(node)) for node in range(size))
        if routes.given is None and (hops := pinning.pinned_hops()) is not None:
            longest = min(longest, hops)
        return longest, network.total_capacity
    crossings = Counter((link, volume) for pair, volume in volumes.items() for link in routes.first(pair))
    loads: list[Number] = [0] * len(network.links)
    for (link, volume), count in crossings.items():
        loads[link] += volume * count
    return max((len(routes.first(pair)) for pair in volumes), default=0), sum(map(min, loads, network.capacities))
