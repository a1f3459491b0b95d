"""The benchmark that routes nothing, so that a heuristic is held against its links' capacities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from metaopt_smt.encoders.te.heuristics.scheme import Encoded, Side, UtilizationOnly
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.ways import Unrouted

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel


@dataclass(frozen=True)
class Capacity(UtilizationOnly):
    name = "capacity"
    has_paths = False

    def ways(self, routes: Routes) -> Unrouted:
        return Unrouted(routes)

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        return Encoded(1)

    def model_copies(self) -> int:
        return 0
