"""One traffic question: a network, two ways to route it, the inputs that are allowed, and what counts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.files.paths import checked_paths
from metaopt_smt.encoders.te.heuristics.registry import scheme_from_json, scheme_to_json
from metaopt_smt.encoders.te.heuristics.scheme import Border, Encodable, Priced, Sampled, Scheme
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.encoders.te.objectives.objective import Objective
from metaopt_smt.encoders.te.options import PATHS
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.exact import Number, common_step


@dataclass(frozen=True)
class Study:
    routes: Routes
    heuristic: Scheme
    benchmark: Scheme
    limits: Limits
    objective: Objective

    @property
    def network(self) -> Network:
        return self.routes.network

    @property
    def schemes(self) -> tuple[Scheme, Scheme]:
        return self.heuristic, self.benchmark

    @property
    def pins(self) -> bool:
        return any(scheme.pins for scheme in self.schemes)

    @property
    def is_priced(self) -> bool:
        return all(isinstance(scheme, Priced) for scheme in self.schemes)

    @property
    def sampled(self) -> Sampled | None:
        """The first random scheme on either side."""
        return next((s for scheme in self.schemes for s in scheme.alternatives() if isinstance(s, Sampled)), None)

    def encodable(self) -> tuple[Encodable, Encodable] | None:
        """Both schemes, if both have an encoding."""
        if isinstance(self.heuristic, Encodable) and isinstance(self.benchmark, Encodable):
            return self.heuristic, self.benchmark
        return None

    @cached_property
    def borders(self) -> list[Border]:
        return sorted({border for scheme in self.schemes for border in scheme.borders()})

    @cached_property
    def step(self) -> Number:
        """A volume that divides every capacity, limit and border."""
        limits = self.limits
        volumes = [limits.max_demand, limits.small, limits.node_cap or 0, *(b.volume for b in self.borders)]
        return common_step([*self.network.capacities, *volumes])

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
            "heuristic": scheme_to_json(self.heuristic),
            "benchmark": scheme_to_json(self.benchmark),
            "limits": self.limits.to_json(self.network),
        }

    @staticmethod
    def from_json(data: Json, objective: Objective) -> Study:
        network = Network.from_json(data["topology"])
        given = data["given_paths"] and checked_paths(network, [("a saved path", path) for path in data["given_paths"]])
        routes = Routes(network, PATHS.check(data["paths"]), given or None)
        heuristic, benchmark = scheme_from_json(data["heuristic"]), scheme_from_json(data["benchmark"])
        return Study(routes, heuristic, benchmark, Limits.from_json(data["limits"], network), objective)
