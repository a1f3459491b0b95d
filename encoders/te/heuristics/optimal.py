"""Optimal routing over the pairs' paths, or over any."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.heuristics.scheme import Encodable, Encoded, Part, Priced, Side, Treatment
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.utilization.followers import least_utilization_on_any_path
from metaopt_smt.encoders.te.options import FLOW, UTILIZATION
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.ways import AnyPath, OwnPaths
from metaopt_smt.graph.exact import Number

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel


@dataclass(frozen=True)
class Optimal(Encodable, Priced):
    any_path: bool = False  # only under utilization

    name = "optimal"
    objectives = (FLOW, UTILIZATION)
    is_optimal = is_within_optimal = True

    @property
    def has_paths(self) -> bool:  # type: ignore[override]
        return not self.any_path

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls("any_path" in data)

    def parameters(self) -> Json:
        return {"any_path": True} if self.any_path else {}

    def ways(self, routes: Routes) -> AnyPath | OwnPaths:
        return AnyPath(routes) if self.any_path else OwnPaths(routes)

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        return [Part(routes.network.capacities, demands)]

    def saturation(self, routes: Routes) -> Number:
        return routes.most_carried

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        if self.any_path:
            return Encoded(least_utilization_on_any_path(model, side.value))
        return Encoded(model.routed(side.value, model.capacities, model.demands))

    def treatments(self, routes: Routes, pairs: Sequence[Pair], volumes: Sequence[Number]) -> list[Treatment]:
        import numpy as np

        return [Treatment(np.ones((len(pairs), len(volumes))))]

    def least_sums(self) -> list[list[Number]]:
        return [[1]]
