"""A cheap limit on the gap that holds for all inputs. An LP finds the prices, and the bound from them is exact.

The benchmark carries no more than optimal routing, and that no more than U, the maximum flow with every demand at
its largest. From there:

- POP with k partitions carries at least 1/k of the optimum, as each partition can carry 1/k of its optimal flows.
- Pinning loses at most one unit on each link for each unit pinned there, so at most the pinned load. With first paths
  of up to L hops, that is at most L times what it carries, so it loses at most L/(L+1) of the optimum.
"""

from collections import Counter
from fractions import Fraction
from itertools import islice

import numpy as np

from metaopt_smt.encoders.te.certificate import price_bound
from metaopt_smt.encoders.te.certify import exact_prices
from metaopt_smt.encoders.te.maxflow import PathSet
from metaopt_smt.encoders.te.schemes import Pinning
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.solvers.context import Context
from metaopt_smt.solvers.lp import LinearProgram, Matrix

_MOST_PAIRS = 3000
_MOST_PINNED_PAIRS = 50_000


def run(context: Context, study: Study) -> None:
    context.limit(gap_bound(study), "link prices")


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


def _pinned_extent(study: Study, pinning: Pinning) -> tuple[int, Number]:
    """The longest path that can be pinned, and the largest total load that pinning can put on the links."""
    routes, network, pairs = study.routes, study.network, study.listed_pairs()
    size = len(network.nodes)
    reach = size - 1 if pinning.max_hops is None else pinning.max_hops
    if pairs is None:
        pairs = list(islice(routes.pairs_within(reach), _MOST_PINNED_PAIRS + 1))
        if len(pairs) > _MOST_PINNED_PAIRS:
            diameter = max(max(routes.distances_to(node)) for node in range(size)) if size <= 1000 else size - 1
            return min(reach, diameter), network.total_capacity
    longest = 0
    pinnable: dict[Number, list[int]] = {}
    for pair in pairs:
        low, high = study.span(pair)
        if low <= pinning.threshold and pinning.reaches(routes.distance(pair)):
            route = routes.first(pair)
            longest = max(longest, len(route))
            pinnable.setdefault(min(high, pinning.threshold), []).extend(route)
    loads: list[Number] = [0] * len(network.links)
    for volume, links in pinnable.items():
        for link, count in Counter(links).items():
            loads[link] += volume * count
    return longest, sum(map(min, loads, network.capacities))
