"""Optimal routing over the pairs' paths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from metaopt_smt.encoders.te.heuristics.scheme import Encodable, Encoded, Part, Priced, Side, Treatment
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.exact import Number

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel


@dataclass(frozen=True)
class Optimal(Encodable, Priced):
    name = "optimal"
    is_optimal = is_within_optimal = True

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        return [Part(routes.network.capacities, demands)]

    def saturation(self, routes: Routes) -> Number:
        return routes.most_carried

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        return Encoded(model.routed(side.value, model.capacities, model.demands))

    def treatments(self, routes: Routes, pairs: Sequence[Pair], volumes: Sequence[Number]) -> list[Treatment]:
        import numpy as np

        return [Treatment(np.ones((len(pairs), len(volumes))))]
