"""A ratio of utilizations as a linear objective."""

from collections.abc import Sequence

from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.utilization.region import scaled_to_fit
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.graph.expr import Expr


class ScaledModel(TrafficModel):
    """Its inputs are the demands times a scale, at which the benchmark's utilization is at most 1.

    The limits are multiplied by that scale. If no demand has a floor, some scale meets them, so they are left out.
    """

    def _input(self, pair: Pair, levels: Sequence[Number] | None) -> Expr:
        links = zip(self.study.network.links, self.capacities, strict=True)
        leaving = sum(capacity for (tail, _), capacity in links if tail == pair[0])
        return self.problem.input(f"demand[{pair[0]},{pair[1]}]", 0, leaving)

    def _limit_inputs(self) -> None:
        self._limit_pairs()
        if self.study.limits.has_floors:
            spans = {demand: list(map(self.scaled, self.study.span(pair))) for pair, demand in self.inputs.items()}
            largest = min(divide(self.most([demand]), low) for demand, (low, _) in spans.items() if low)
            self._scale = self.problem.input("scale", 0, largest)
            for demand, (low, high) in spans.items():
                self.problem.require(demand >= low * self._scale, demand <= high * self._scale)
            self._limit_sums(self._scale)

    def read(self, values: Values) -> Demands:
        scaled = super().read(values)
        if not self.study.limits.has_floors:
            return scaled_to_fit(self.study, scaled)
        return {pair: divide(volume, values[self._scale] or 1) for pair, volume in scaled.items()}
