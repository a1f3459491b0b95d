"""Hop-by-hop forwarding on shortest paths, as routers do it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.ways import Adjacency, Loads, Split, adjacency, distances_from, whole_lengths
from metaopt_smt.graph.exact import Number, divide


class _Table(NamedTuple):
    """For one target."""

    distances: dict[int, int]  # of the nodes that reach it, the nearest first
    hops: Adjacency  # each node's next hops


class NextHops(Split):
    def __init__(self, routes: Routes, weights: Sequence[Number], takes_all: bool) -> None:
        """Of several next hops that are equally short, a router takes all evenly, or else the first."""
        super().__init__(routes)
        self._weights, self._takes_all = list(whole_lengths(dict(enumerate(weights)))[0].values()), takes_all
        self._after, self._before = adjacency(routes), adjacency(routes, backwards=True)
        self._tables: dict[int, _Table] = {}

    def _table(self, target: int) -> _Table:
        if target not in self._tables:
            distances, weights = distances_from(target, self._before, self._weights), self._weights
            hops: Adjacency = [[]] * len(self._after)
            for node, distance in distances.items():
                shortest = [hop for hop in self._after[node] if distances.get(hop[0]) == distance - weights[hop[1]]]
                hops[node] = shortest if self._takes_all else shortest[:1]
            self._tables[target] = _Table(distances, hops)
        return self._tables[target]

    def serves(self, pair: Pair) -> bool:
        return pair[0] in self._table(pair[1]).distances

    def loads(self, demands: Demands) -> Loads:
        entering: dict[int, dict[int, Number]] = defaultdict(dict)
        for (source, target), volume in demands.items():
            entering[target][source] = volume
        loads: Loads = defaultdict(int)
        for target, waiting in entering.items():
            distances, hops = self._table(target)
            for node in reversed(distances):
                if node in waiting and node != target:
                    each = waiting[node] if len(hops[node]) == 1 else divide(waiting[node], len(hops[node]))
                    for after, link in hops[node]:
                        loads[link] += each
                        waiting[after] = waiting.get(after, 0) + each
        return dict(loads)

    @cached_property
    def scale(self) -> int:
        scale = 1
        for target in range(len(self._after)):
            distances, hops = self._table(target)
            finest: dict[int, int] = {}
            for node in distances:
                finest[node] = max(1, len(hops[node])) * math.lcm(*(finest[after] for after, _ in hops[node]))
            scale = math.lcm(scale, *finest.values())
        return scale

    def crossing(self, link: int) -> dict[Pair, int]:
        (tail, head), crossing = self.routes.network.links[link], {}
        for target in range(len(self._after)):
            distances, hops = self._table(target)
            if (head, link) not in hops[tail]:
                continue
            shares, upstream = {tail: self.scale // len(hops[tail])}, [tail]
            for node in upstream:
                for before, joining in self._before[node]:
                    if before not in shares and (node, joining) in hops[before]:
                        shares[before] = 0
                        upstream.append(before)
            for node in sorted(upstream[1:], key=distances.__getitem__):
                shares[node] = sum([shares.get(after, 0) for after, _ in hops[node]]) // len(hops[node])
            crossing.update({(source, target): share for source, share in shares.items()})
        return crossing
