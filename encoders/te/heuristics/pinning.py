"""Demand pinning: small demands go whole on their first path, and the rest are routed optimally."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import Option, Whole
from metaopt_smt.encoders.te.heuristics import pinning_bounds
from metaopt_smt.encoders.te.heuristics.scheme import Border, Encodable, Encoded, Flows, Part, Priced, Side, Treatment
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.options import THRESHOLD, Setup
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.exact import Number, non_negative
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import is_leq, total, where

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel
    from metaopt_smt.encoders.te.study import Study

MAX_HOPS = Whole("max_hops", "N", "modified-dp pins only pairs this near.", default=4, applies="to modified-dp")


@dataclass(frozen=True)
class Pinning(Encodable, Priced):
    threshold: Number

    name = "dp"
    options: ClassVar[tuple[Option[Any], ...]] = (THRESHOLD,)
    is_within_optimal = pins = pins_all_small = True

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return cls(setup.volume(THRESHOLD))

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(non_negative(data["threshold"], "the threshold"))

    def parameters(self) -> Json:
        return {"threshold": str(self.threshold), "max_hops": self.pinned_hops()}

    def remarks(self, network: Network) -> list[str]:
        if not 0 < self.threshold * 10**6 < network.mean_capacity:
            return []
        return [
            "the threshold is under a millionth of the mean capacity, too little for a search to use; check its unit"
        ]

    def reaches(self, routes: Routes, pair: Pair) -> bool:
        """Whether a small demand of this pair is pinned."""
        return True

    def is_pinned(self, routes: Routes, pair: Pair, volume: Number) -> bool:
        return volume <= self.threshold and self.reaches(routes, pair)

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        pinned: Flows = {}
        free = {}
        for pair, volume in demands.items():
            if self.is_pinned(routes, pair, volume):
                pinned[pair, 0] = volume
            else:
                free[pair] = volume
        return [Part.beside(routes, pinned, free, "pinned demands")]

    def borders(self) -> list[Border]:
        return [Border(self.threshold, is_below=True)]

    def saturation(self, routes: Routes) -> Number:
        return max(routes.most_carried, 2 * self.threshold)

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        routes = model.study.routes
        crossing: list[list[Term]] = [[] for _ in model.capacities]
        pinned, free = [], {}
        for pair, demand in model.demands.items():
            is_pinned = self.reaches(routes, pair) and is_leq(demand, model.scaled(self.threshold))
            free[pair] = where(is_pinned, 0, demand)
            for route, is_first in model.outage.first(pair):
                pinned.append(where(is_first, where(is_pinned, demand, 0), 0))
                for link in route:
                    crossing[link].append(pinned[-1])
        left = [capacity - total(load) for capacity, load in zip(model.capacities, crossing, strict=True)]
        model.problem.require(spare >= 0 for spare in left)
        # A pinned unit displaces at most one unit from each link that it crosses.
        most_lost = total(volume for load in crossing for volume in load)
        return Encoded(total(pinned) + model.routed(f"{side}/pinning", left, free), most_lost)

    def treatments(self, routes: Routes, pairs: Sequence[Pair], volumes: Sequence[Number]) -> list[Treatment]:
        import numpy as np

        reached = np.array([self.reaches(routes, pair) for pair in pairs], float)
        pinned = np.outer(reached, [volume <= self.threshold for volume in volumes])
        return [Treatment(1 - pinned, pinned)]

    def least_sums(self) -> list[list[Number]]:
        return [[1]]

    def loss_bounds(self, study: Study, most: Number) -> list[Number]:
        return pinning_bounds.from_pinned_load(study, self, most)

    def loss_model(self, study: Study, known: Number) -> Expr | None:
        return pinning_bounds.loss_at_prices(study, self, known)


@dataclass(frozen=True)
class NearPinning(Pinning):
    """Pins only pairs whose ends are near."""

    max_hops: int

    name = "modified-dp"
    options = (THRESHOLD, MAX_HOPS)

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return cls(setup.volume(THRESHOLD), setup.options[MAX_HOPS])

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(Pinning.from_json(data).threshold, MAX_HOPS.check(data["max_hops"]))

    def reaches(self, routes: Routes, pair: Pair) -> bool:
        return routes.distance(pair) <= self.max_hops

    def pinned_hops(self) -> int:
        return self.max_hops
