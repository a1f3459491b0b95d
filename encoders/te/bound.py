"""A cheap limit on the gap that holds for all inputs. An LP finds the prices, and the bound from them is exact.

The benchmark carries no more than optimal routing, and that no more than U, the maximum flow with every demand at
its largest. From there:

- POP with k partitions carries at least 1/k of the optimum, as each partition can carry 1/k of its optimal flows.
- Pinning loses at most one unit on each link for each unit pinned there, so at most the pinned load. With first paths
  of up to L hops, that is at most L times what it carries, so it loses at most L/(L+1) of the optimum.
"""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import numpy as np

from metaopt_smt.encoders.te.certificate import price_bound
from metaopt_smt.encoders.te.certify import exact_prices
from metaopt_smt.encoders.te.maxflow import PathSet
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.price_branching import loss_at_prices
from metaopt_smt.encoders.te.schemes import Pinning
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.catalog import maximize
from metaopt_smt.solvers.engines.lp import LinearProgram, Matrix
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context

_MOST_PAIRS = 3000
_MOST_PINNED_PAIRS = 50_000
# With more pairs, links rather than thresholds limit what is pinned, and branching on prices does not see that.
_MOST_BRANCHED_PAIRS = 2000


def run(context: Context, study: Study) -> None:
    context.claim_bound(bound := gap_bound(study), "link prices")
    pinning = study.heuristic.pinning
    volumes = pinnable(study, pinning, _MOST_BRANCHED_PAIRS) if pinning else None
    # Branching cannot get below the loss with every price at 1.
    if volumes and sum(volume * (len(study.routes.first(pair)) - 1) for pair, volume in volumes.items()) < bound:
        query = Query([], loss_at_prices(study.routes, volumes), context.deadline)
        query.on_bound = lambda: context.claim_bound(query.bound, "cp-sat on link prices")
        with suppress(UnsupportedError):
            maximize("cp-sat", query)


def gap_bound(study: Study) -> Number:
    most = _most_flow(study)
    bounds = [most]
    if pop := study.heuristic.partitioning:
        bounds.append(most * (1 - Fraction(1, pop.partitions)))
    if pinning := study.heuristic.pinning:
        longest, load = _pinned_extent(study, pinning)
        bounds += [most * Fraction(longest, longest + 1), load]
    return min(bounds)


def _most_flow(study: Study) -> Number:
    """With no link cheaper than 1/r, a path of r hops or more earns nothing, so only nearer pairs need a look."""
    routes, network, pairs = study.routes, study.network, study.listed_pairs()
    least: Number = 0
    if pairs is None:
        size = len(network.nodes)
        reach = next((h for h in (size, 3, 2) if routes.count_within(h, _MOST_PAIRS) <= _MOST_PAIRS), 1)
        pairs, least = list(routes.pairs_within(reach)), 0 if reach == size else divide(1, reach + 1)
    demands = {pair: high for pair in pairs if (high := study.span(pair)[1])}
    unit, paths, matrix = float(network.mean_capacity), PathSet([routes.of(pair) for pair in demands]), Matrix()
    links = matrix.rows(np.array(network.capacities, float) / unit)
    paths.add_to(
        matrix, matrix.columns(paths.count, cost=1), links, matrix.rows(np.array(list(demands.values()), float) / unit)
    )
    matrix.put(links, matrix.columns(len(links), cost=float(least)), 1)
    program = LinearProgram(matrix)
    program.solve()
    prices = [max(price, least) for price in exact_prices(program.prices[links])]
    bounds: list[Number] = [price_bound(routes, network.capacities, demands, prices)]
    if study.limits.node_cap is not None:
        bounds.append(divide(study.limits.node_cap * len(network.nodes), 2))
    if study.limits.max_pairs is not None:
        bounds.append(study.limits.max_pairs * study.limits.max_demand)
    return min(bounds)


def pinnable(study: Study, pinning: Pinning, most: int) -> Demands | None:
    """The most that each pair can have pinned, or None if there are more than `most` pairs."""
    routes, pairs = study.routes, study.listed_pairs()
    if pairs is None:
        reach = len(study.network.nodes) if pinning.max_hops is None else pinning.max_hops
        pairs = list(islice(routes.pairs_within(reach), most + 1))
    if len(pairs) > most:
        return None
    spans = {pair: study.span(pair) for pair in pairs if pinning.reaches(routes.distance(pair))}
    return {pair: min(high, pinning.threshold) for pair, (low, high) in spans.items() if low <= pinning.threshold}


def _pinned_extent(study: Study, pinning: Pinning) -> tuple[int, Number]:
    """The longest path that can be pinned, and the largest total load that pinning can put on the links."""
    routes, network, volumes = study.routes, study.network, pinnable(study, pinning, _MOST_PINNED_PAIRS)
    size = len(network.nodes)
    if volumes is None:
        longest = size - 1
        if routes.given is None and size <= 1000:
            longest = max(max(routes.distances_to(node)) for node in range(size))
        if routes.given is None and pinning.max_hops is not None:
            longest = min(longest, pinning.max_hops)
        return longest, network.total_capacity
    crossings = Counter((link, volume) for pair, volume in volumes.items() for link in routes.first(pair))
    loads: list[Number] = [0] * len(network.links)
    for (link, volume), count in crossings.items():
        loads[link] += volume * count
    return max((len(routes.first(pair)) for pair in volumes), default=0), sum(map(min, loads, network.capacities))
