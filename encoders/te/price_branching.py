"""A limit on pinning's gap from branching on link prices.

Take the prices p in [0, 1] that are optimal for the demands that pinning routes freely. They give its value exactly,
and they bound the optimum from above. In the difference all else cancels, and each pinned unit leaves

    p(its first path) - min(1, p(its cheapest path)).

That is never negative, so the sum is largest with every pair pinned in full. It is convex in p, so it is largest where
each price is 0 or 1. What remains is a small problem in binaries, which CP-SAT bounds exactly.
"""

from collections.abc import Mapping

from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.helpers import all_of, any_of, total


def loss_at_prices(routes: Routes, pinnable: Mapping[Pair, Number]) -> Expr:
    """The sum above, given the most that each pair can have pinned."""
    graph = Graph()
    priced = [graph.variable(f"price[{link}]", Sort.BOOL) for link in range(len(routes.network.links))]
    losses = []
    for pair, volume in pinnable.items():
        is_cut_off = all_of(any_of(priced[link] for link in route) for route in routes.of(pair))
        losses.append(volume * (total(priced[link] for link in routes.first(pair)) - is_cut_off))
    return graph.node(total(losses))
