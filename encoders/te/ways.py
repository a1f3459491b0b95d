"""How one side may carry each pair when all demand must be carried. All of it is exact, and needs no solver."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush

from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Path, Route, Routes
from metaopt_smt.graph.exact import Number, divide, tidy

# Each link that a unit of demand crosses, with the share of it that does.
Way = tuple[tuple[int, Number], ...]
Loads = dict[int, Number]
# What a pair's cheapest way costs. None if the pair is cut off.
Distance = Callable[[Pair], int | None]
# For each node, its neighbours with the links that join it to them.
Adjacency = list[list[tuple[int, int]]]


def adjacency(routes: Routes, backwards: bool = False) -> Adjacency:
    """Of the links that are up."""
    neighbours: Adjacency = [[] for _ in routes.network.nodes]
    for link, ends in enumerate(routes.network.links):
        if link not in routes.down:
            neighbours[ends[backwards]].append((ends[not backwards], link))
    return neighbours


def distances_from(start: int, neighbours: Adjacency, lengths: Sequence[int]) -> dict[int, int]:
    """Dijkstra's method. The nodes that it reaches are in order of their distance."""
    distances: dict[int, int] = {}
    heap = [(0, start)]
    while heap:
        distance, node = heappop(heap)
        if node not in distances:
            distances[node] = distance
            for other, link in neighbours[node]:
                if other not in distances:
                    heappush(heap, (distance + lengths[link], other))
    return distances


def whole_lengths(lengths: Mapping[int, Number]) -> tuple[dict[int, int], int]:
    """The same lengths as whole numbers, and what they were multiplied by."""
    factor = math.lcm(*(length.denominator for length in lengths.values()))
    return {link: int(length * factor) for link, length in lengths.items()}, factor


class Ways(ABC):
    def __init__(self, routes: Routes) -> None:
        self.routes = routes

    @property
    def scale(self) -> int:
        """It makes every share whole. Distances are multiplied by it."""
        return 1

    @abstractmethod
    def serves(self, pair: Pair) -> bool: ...

    @abstractmethod
    def distances(self, lengths: Mapping[int, int]) -> Distance:
        """A link that is not listed has no length."""


class AnyPath(Ways):
    def __init__(self, routes: Routes) -> None:
        super().__init__(routes)
        self._after, self._before = adjacency(routes), adjacency(routes, backwards=True)
        self._reached: dict[int, dict[int, int]] = {}

    def serves(self, pair: Pair) -> bool:
        if not self.routes.down:
            return self.routes.distance(pair) > 0
        if pair[0] not in self._reached:
            self._add_row(self._reached, pair[0], [0] * len(self.routes.network.links))
        return pair[1] in self._reached[pair[0]]

    def route(self, path: Path) -> Route | None:
        """The links of a path, if it may be taken."""
        return self.routes.links_of(path) if self.routes.network.is_path(path) and self.routes.is_up(path) else None

    def distances(self, lengths: Mapping[int, int]) -> Distance:
        listed = [lengths.get(link, 0) for link in range(len(self.routes.network.links))]
        rows: dict[int, dict[int, int]] = {}

        def distance(pair: Pair) -> int | None:
            if pair[0] not in rows:
                self._add_row(rows, pair[0], listed)
            return rows[pair[0]].get(pair[1])

        return distance

    def _add_row(self, rows: dict[int, dict[int, int]], source: int, lengths: Sequence[int]) -> None:
        """Few links have a length. Nodes at no distance from each other, both ways, share their distances."""
        row = rows[source] = distances_from(source, self._after, lengths)
        twins = [source]
        for node in twins:
            for other, link in self._before[node]:
                if other not in rows and not lengths[link] and row.get(other) == 0:
                    rows[other] = row
                    twins.append(other)


class Listed(Ways):
    """Each pair has a few ways."""

    @abstractmethod
    def options(self, pair: Pair) -> list[Way]: ...


class OwnPaths(Listed):
    def serves(self, pair: Pair) -> bool:
        return self.routes.serves(pair)

    def route(self, path: Path) -> Route | None:
        """The links of a path, if it may be taken."""
        return self.routes.links_of(path) if path in self.routes.paths((path[0], path[-1])) else None

    def options(self, pair: Pair) -> list[Way]:
        return [tuple((link, 1) for link in route) for route in self.routes.of(pair)]

    def distances(self, lengths: Mapping[int, int]) -> Distance:
        listed, routes = [lengths.get(link, 0) for link in range(len(self.routes.network.links))], self.routes
        return lambda pair: min((sum(map(listed.__getitem__, route)) for route in routes.of(pair)), default=None)


class Unrouted(Listed):
    """Demands take no link. This is how `--against capacity` carries them."""

    def serves(self, pair: Pair) -> bool:
        return True

    def options(self, pair: Pair) -> list[Way]:
        return [()]

    def distances(self, lengths: Mapping[int, int]) -> Distance:
        return lambda pair: 0


class Split(Listed):
    """Each pair has one way, whatever the demands are."""

    def __init__(self, routes: Routes) -> None:
        super().__init__(routes)
        self._crossings: dict[int, dict[Pair, int]] = {}
        self._ways: dict[Pair, list[Way]] = {}

    @abstractmethod
    def loads(self, demands: Demands) -> Loads:
        """The simulator. Every demand must be served."""

    @abstractmethod
    def crossing(self, link: int) -> dict[Pair, int]:
        """The share of each pair that crosses the link, times `scale`."""

    def options(self, pair: Pair) -> list[Way]:
        if pair not in self._ways:
            self._ways[pair] = [tuple(self.loads({pair: 1}).items())]
        return self._ways[pair]

    def distances(self, lengths: Mapping[int, int]) -> Distance:
        totals: dict[Pair, int] = defaultdict(int)
        for link, length in lengths.items():
            if link not in self._crossings:
                self._crossings[link] = self.crossing(link)
            for pair, share in self._crossings[link].items():
                totals[pair] += length * share
        return lambda pair: totals.get(pair, 0) if self.serves(pair) else None


class PathShares(Split):
    def __init__(self, routes: Routes, shares: Mapping[Pair, Sequence[tuple[Route, Number]]]) -> None:
        """Each pair's shares add up to 1."""
        super().__init__(routes)
        self._shares = shares

    @cached_property
    def scale(self) -> int:
        return math.lcm(*(share.denominator for shares in self._shares.values() for _, share in shares))

    def serves(self, pair: Pair) -> bool:
        return pair in self._shares

    def loads(self, demands: Demands) -> Loads:
        loads: Loads = defaultdict(int)
        for pair, volume in demands.items():
            for route, share in self._shares[pair]:
                for link in route:
                    loads[link] += share * volume
        return dict(loads)

    @cached_property
    def _by_link(self) -> dict[int, dict[Pair, int]]:
        by_link: dict[int, dict[Pair, int]] = defaultdict(dict)
        for pair in self._shares:
            for link, share in self.loads({pair: self.scale}).items():
                by_link[link][pair] = int(share)
        return by_link

    def crossing(self, link: int) -> dict[Pair, int]:
        return self._by_link.get(link, {})


def as_shares(amounts: Sequence[tuple[Route, Number]]) -> list[tuple[Route, Number]]:
    """In the same proportions, and adding up to 1."""
    whole = sum(amount for _, amount in amounts)
    return [(route, tidy(divide(amount, whole))) for route, amount in amounts if amount]
