"""One traffic question: a network, two ways to route it, and the inputs that are allowed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.files.paths import checked_paths
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.encoders.te.routes import MAX_PATHS, Routes
from metaopt_smt.encoders.te.schemes import Pinning, Scheme
from metaopt_smt.graph.exact import Number, common_step, whole


@dataclass(frozen=True)
class Study:
    routes: Routes
    heuristic: Scheme
    benchmark: Scheme
    limits: Limits

    @property
    def network(self) -> Network:
        return self.routes.network

    @property
    def schemes(self) -> tuple[Scheme, Scheme]:
        return self.heuristic, self.benchmark

    @property
    def pinnings(self) -> list[Pinning]:
        return [scheme.pinning for scheme in self.schemes if scheme.pinning]

    @cached_property
    def split_points(self) -> list[Number]:
        """The volumes from which a demand is split once more."""
        pops = [scheme.partitioning for scheme in self.schemes if scheme.partitioning]
        return sorted({p.split_threshold * 2**i for p in pops if p.split_threshold for i in range(p.max_splits)})

    @cached_property
    def step(self) -> Number:
        """A volume that divides every capacity and threshold."""
        limits = self.limits
        volumes = [limits.max_demand, limits.small, limits.node_cap or 0, *(p.threshold for p in self.pinnings)]
        return common_step([*self.network.capacities, *volumes, *self.split_points])

    def span(self, pair: Pair) -> tuple[Number, Number]:
        return self.limits.span(self.routes, pair)

    def listed_pairs(self) -> list[Pair] | None:
        """The pairs that may have a demand, if the user listed them."""
        listed = self.limits.measured if self.limits.measured is not None else self.routes.given
        return None if listed is None else sorted(listed)

    def pairs(self) -> list[Pair]:
        listed = self.listed_pairs()
        return [pair for pair in (self.routes.pairs() if listed is None else listed) if self.span(pair)[1] > 0]

    def to_json(self) -> Json:
        names, given = self.network.nodes, self.routes.given
        return {
            "topology": self.network.to_json(),
            "paths": self.routes.most,
            "given_paths": given and [[names[node] for node in path] for paths in given.values() for path in paths],
            "heuristic": self.heuristic.to_json(),
            "benchmark": self.benchmark.to_json(),
            "limits": self.limits.to_json(self.network),
        }

    @staticmethod
    def from_json(data: Json) -> Study:
        network = Network.from_json(data["topology"])
        given = data["given_paths"] and checked_paths(network, [("a saved path", path) for path in data["given_paths"]])
        routes = Routes(network, whole(data["paths"], "paths", 1, MAX_PATHS), given or None)
        heuristic, benchmark = Scheme.from_json(data["heuristic"]), Scheme.from_json(data["benchmark"])
        return Study(routes, heuristic, benchmark, Limits.from_json(data["limits"], network))
