"""The cheapest way of each of some pairs under given link lengths, in floating point."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import chain

import numpy as np

from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.ways import Listed, Way, Ways
from metaopt_smt.solvers.engines.lp import Floats

# Added to each length, so that the fewest hops break a tie.
_HOP = 1e-12


class Pricing(ABC):
    @abstractmethod
    def cheapest(self, lengths: Floats) -> Floats:
        """What each pair's cheapest way costs."""

    @abstractmethod
    def way(self, number: int) -> Way:
        """That of one pair, under the last lengths."""


def pricing_of(ways: Ways, pairs: Sequence[Pair]) -> Pricing:
    """Every pair must be served."""
    if isinstance(ways, Listed):
        return ListedPricing([ways.options(pair) for pair in pairs])
    return _AnyPathPricing(ways.routes, pairs)


class ListedPricing(Pricing):
    def __init__(self, options: Sequence[Sequence[Way]]) -> None:
        self._ways, counts = list(chain.from_iterable(options)), np.array(list(map(len, options)), int)
        self._starts = np.append(0, np.cumsum(counts))
        # One entry for each link of each way.
        self._way = np.repeat(np.arange(len(self._ways)), np.array(list(map(len, self._ways)), int))
        entries = np.array(list(chain.from_iterable(self._ways)), float).reshape(-1, 2)
        self._link, self._share = entries[:, 0].astype(int), entries[:, 1]
        self._costs: Floats = np.zeros(len(self._ways))

    def cheapest(self, lengths: Floats) -> Floats:
        self._costs = np.bincount(self._way, lengths[self._link] * self._share, len(self._ways)).astype(float)
        return np.minimum.reduceat(self._costs, self._starts[:-1]) if self._ways else np.zeros(0)

    def way(self, number: int) -> Way:
        start = self._starts[number]
        return self._ways[int(start + self._costs[start : self._starts[number + 1]].argmin())]

    def loads(self, flows: Floats, links: int) -> Floats:
        """With these flows on its ways."""
        return np.bincount(self._link, flows[self._way] * self._share, links).astype(float)


class _AnyPathPricing(Pricing):
    def __init__(self, routes: Routes, pairs: Sequence[Pair]) -> None:
        from scipy.sparse import csr_array

        network, size = routes.network, len(routes.network.nodes)
        self._numbers, ends = network.link_number, np.array(pairs, int).reshape(-1, 2)
        self._up = np.array([link for link in range(len(network.links)) if link not in routes.down], int)
        tails, heads = np.array(network.links, np.int32)[self._up].T  # in the order of their tails
        starts = np.searchsorted(tails, np.arange(size + 1)).astype(np.int32)
        self._graph = csr_array((np.ones(len(heads)), heads.copy(), starts), (size, size))
        (self._sources, self._rows), self._targets = np.unique(ends[:, 0], return_inverse=True), ends[:, 1]
        self._before = np.zeros((0, size), int)

    def cheapest(self, lengths: Floats) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        self._graph.data[:] = lengths[self._up] + _HOP
        distances, self._before = dijkstra(self._graph, indices=self._sources, return_predecessors=True)
        return np.asarray(distances[self._rows, self._targets])

    def way(self, number: int) -> Way:
        before, node, links = self._before[self._rows[number]].tolist(), int(self._targets[number]), []
        while before[node] >= 0:
            links.append((self._numbers[before[node], node], 1))
            node = before[node]
        return tuple(reversed(links))
