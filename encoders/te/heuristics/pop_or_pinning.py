"""The better of POP, over its samples, and pinning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import Options
from metaopt_smt.encoders.te.heuristics.pinning import Pinning
from metaopt_smt.encoders.te.heuristics.pop import Pop
from metaopt_smt.encoders.te.heuristics.scheme import (
    Border,
    Encodable,
    Encoded,
    Part,
    Priced,
    Scheme,
    Side,
    Treatment,
    Value,
)
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.options import Setup
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.helpers import maximum

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel
    from metaopt_smt.encoders.te.study import Study
    from metaopt_smt.solvers.engines.lp import Floats


@dataclass(frozen=True)
class PopOrPinning(Encodable, Priced):
    """Its parts are POP's, and then pinning's one. It loses no more than either does."""

    pop: Pop
    pinning: Pinning

    name = "pop-dp"
    options = (*Pinning.options, *Pop.options)
    is_within_optimal = pins = True

    @classmethod
    def check_options(cls, options: Options, other: type[Scheme]) -> None:
        Pop.check_options(options, other)

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return cls(Pop.from_options(setup), Pinning.from_options(setup))

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(Pop.from_json(data), Pinning.from_json(data))

    def parameters(self) -> Json:
        return self.pinning.parameters() | self.pop.parameters()

    def remarks(self, network: Network) -> list[str]:
        return self.pinning.remarks(network)

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        return self.pop.parts(routes, demands) + self.pinning.parts(routes, demands)

    def value(self, values: Sequence[Value], side: Side) -> Value:
        return max(self.pop.value(values[:-1], side), values[-1])

    def alternatives(self) -> Sequence[Scheme]:
        return [self.pop, self.pinning]

    def borders(self) -> list[Border]:
        return self.pinning.borders()

    def is_pinned(self, routes: Routes, pair: Pair, volume: Number) -> bool:
        return self.pinning.is_pinned(routes, pair, volume)

    def saturation(self, routes: Routes) -> Number:
        return max(self.pop.saturation(routes), self.pinning.saturation(routes))

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        pop, pinning = self.pop.encode(model, side), self.pinning.encode(model, side)
        return Encoded(maximum([pop.value, pinning.value]), pinning.most_lost)

    def model_copies(self) -> int:
        return self.pop.model_copies()

    def treatments(self, routes: Routes, pairs: Sequence[Pair], volumes: Sequence[Number]) -> list[Treatment]:
        return self.pop.treatments(routes, pairs, volumes) + self.pinning.treatments(routes, pairs, volumes)

    def weights(self, values: Floats, side: Side) -> Floats:
        import numpy as np

        rows = np.pad(self.pop.weights(values[:-1], side), (0, 1))
        rows[-1, -1] = 1
        return rows

    def loss_bounds(self, study: Study, most: Number) -> list[Number]:
        return self.pop.loss_bounds(study, most) + self.pinning.loss_bounds(study, most)

    def loss_model(self, study: Study, known: Number) -> Expr | None:
        return self.pinning.loss_model(study, known)
