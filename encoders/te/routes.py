"""The paths of each pair: the K shortest by hops, or the user's own. Each is computed when it is first needed."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import islice, pairwise
from typing import Any

from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.graph.exact import Number

MAX_PATHS = 100

Path = tuple[int, ...]  # nodes
Route = tuple[int, ...]  # links


class Routes:
    failed: tuple[int, ...] = ()  # the groups that are down, and their links
    down: frozenset[int] = frozenset()

    def __init__(
        self, network: Network, most: int, given: Mapping[Pair, Sequence[Path]] | None = None, backups: int = 0
    ) -> None:
        self.network, self.most, self.given, self.backups = network, most, given, backups
        self.successors: list[list[int]] = [[] for _ in network.nodes]
        self._predecessors: list[list[int]] = [[] for _ in network.nodes]
        for source, target in network.links:
            self.successors[source].append(target)
            self._predecessors[target].append(source)
        # Nodes that only join their two neighbours.
        self._is_on_chain = [
            len(out) == 2 and out == into for out, into in zip(self.successors, self._predecessors, strict=True)
        ]
        self._distances: dict[int, list[int]] = {}
        self._paths: dict[Pair, Sequence[Path]] = {}
        self._routes: dict[Pair, list[Route]] = {}
        self._backups: dict[tuple[Path, ...], list[Path]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Routes, (self.network, self.most, self.given, self.backups)

    def distances_to(self, target: int) -> list[int]:
        """Hops from each node, or -1 where there is no path."""
        if target not in self._distances:
            distances = [-1] * len(self.successors)
            distances[target] = 0
            queue = [target]
            for node in queue:
                for previous in self._predecessors[node]:
                    if distances[previous] < 0:
                        distances[previous] = distances[node] + 1
                        queue.append(previous)
            self._distances[target] = distances
        return self._distances[target]

    def distance(self, pair: Pair) -> int:
        """How many hops apart the pair is in the network, whatever paths it was given."""
        return self.distances_to(pair[1])[pair[0]]

    def connects(self, pair: Pair) -> bool:
        return self.distance(pair) > 0 if self.given is None else pair in self.given

    def pairs(self) -> Iterator[Pair]:
        """Every pair that has a path."""
        nodes = range(len(self.successors))
        return ((source, target) for source in nodes for target in nodes if self.connects((source, target)))

    def pairs_within(self, hops: int) -> Iterator[Pair]:
        for source in range(len(self.successors)):
            seen, edge = {source}, {source}
            for _ in range(min(hops, len(self.successors))):
                edge = {after for node in edge for after in self.successors[node]} - seen
                if not edge:
                    break
                seen |= edge
                yield from ((source, t) for t in sorted(edge) if self.given is None or (source, t) in self.given)

    def count_within(self, hops: int, most: int) -> int:
        """How many pairs are that near. Counting stops at `most + 1`."""
        return sum(1 for _ in islice(self.pairs_within(hops), most + 1))

    def paths(self, pair: Pair) -> Sequence[Path]:
        if pair not in self._paths:
            self._paths[pair] = self._shortest(*pair, self.most) if self.given is None else self.given.get(pair, ())
        return self._paths[pair]

    def backups_of(self, paths: Sequence[Path]) -> list[Path]:
        """The shortest other paths between the ends of these, in the healthy network."""
        if not self.backups or not paths:
            return []
        if (key := tuple(paths)) not in self._backups:
            shortest = self._shortest(paths[0][0], paths[0][-1], len(paths) + self.backups)
            self._backups[key] = [path for path in shortest if path not in paths][: self.backups]
        return self._backups[key]

    def with_backups(self, pair: Pair) -> list[Path]:
        return [*self.paths(pair), *self.backups_of(self.paths(pair))]

    def is_up(self, path: Path) -> bool:
        return not self.down or self.down.isdisjoint(self.links_of(path))

    def serves(self, pair: Pair) -> bool:
        """Whether failures leave a path to a pair that has one."""
        return True

    def served(self, demands: Demands) -> Demands:
        return {pair: volume for pair, volume in demands.items() if self.serves(pair)} if self.down else demands

    def of(self, pair: Pair) -> list[Route]:
        if pair not in self._routes:
            self._routes[pair] = [self.links_of(path) for path in self.paths(pair)]
        return self._routes[pair]

    def first(self, pair: Pair) -> Route:
        """`of(pair)[0]`, without the search for the others."""
        if self.given is not None or pair in self._routes:
            return self.of(pair)[0]
        distances, path = self.distances_to(pair[1]), [pair[0]]
        for left in range(distances[pair[0]] - 1, -1, -1):
            for node in self.successors[path[-1]]:
                if distances[node] == left:
                    path.append(node)
                    break
        return self.links_of(path)

    def numbered(self, pair: Pair, number: int) -> Route:
        """`of(pair)[number]`. The first needs no search for the others."""
        return self.of(pair)[number] if number else self.first(pair)

    @property
    def most_carried(self) -> Number:
        """No pair's paths carry more than this together."""
        return self.most * max(self.network.capacities)

    def links_of(self, path: Sequence[int]) -> Route:
        return tuple(map(self.network.link_number.__getitem__, pairwise(path)))

    def _along_chain(self, previous: int, node: int, source: int, target: int) -> list[int]:
        """The node, and those that must follow it. Taking them at once keeps a long ring from costing its square."""
        nodes = [node]
        while self._is_on_chain[node] and node != target and node != source:
            first, second = self.successors[node]
            previous, node = node, second if first == previous else first
            nodes.append(node)
        return nodes

    def _shortest(self, source: int, target: int, most: int) -> list[Path]:
        """Loop-free paths by hops and then by node sequence.

        Lawler's scheme splits the paths not yet found by the prefix that they share with a found one. Each class is
        searched by A*, and all the searches share one heap, so that a class is explored only while it can be next.
        """
        distances, found = self.distances_to(target), []
        if distances[source] <= 0:
            return []
        heap: list[tuple[int, Path, int]] = []
        classes: list[tuple[Path, frozenset[int]]] = []  # the shared prefix, and the nodes that may not follow it
        settled: dict[int, set[int]] = {}

        def expand(path: Path, number: int, banned: set[int] | frozenset[int]) -> None:
            for node in self.successors[path[-1]]:
                if node not in banned and distances[node] >= 0:
                    longer = (*path, *self._along_chain(path[-1], node, source, target))
                    heappush(heap, (len(longer) - 1 + distances[longer[-1]], longer, number))

        classes.append(((source,), frozenset()))
        expand((source,), 0, frozenset())
        while heap:
            _, path, number = heappop(heap)
            prefix, banned = classes[number]
            if number not in settled:
                settled[number] = set(prefix)
            seen = settled[number]
            if path[-1] in seen or target in seen:
                continue
            seen.add(path[-1])
            if path[-1] != target:
                expand(path, number, seen)
                continue
            found.append(path)
            if len(found) == most:
                break
            for length in range(len(prefix), len(path)):
                if length == 1 or not self._is_on_chain[path[length - 1]]:
                    classes.append((path[:length], banned | {path[length]}))
                    expand(path[:length], len(classes) - 1, classes[-1][1] | {path[max(0, length - 2)]})
                banned = frozenset()
        return found
