"""Scoring the points of a search in floating point, with an LP for each part that starts from its last basis."""

from functools import cached_property

import numpy as np

from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Priced, Scheme, Side
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import MaxFlow, carried_by
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays, PartArrays
from metaopt_smt.model.errors import CheckError
from metaopt_smt.solvers.engines.lp import Floats, Integers


class PartFlow:
    """The maximum flow of one part."""

    def __init__(self, part: PartArrays) -> None:
        self.part, self.arrays = part, part.arrays
        self._prices: Floats = np.zeros(len(part.capacities))  # of the last solve

    @cached_property
    def _solver(self) -> MaxFlow:
        return MaxFlow(self.part.paths, len(self.part.capacities))

    def measure(self, volumes: Floats, regimes: Integers, seconds: float = np.inf) -> tuple[float, Floats] | None:
        """The part's value and its link prices, or None if the LP fails."""
        part = self.part
        demands = volumes[part.members] * part.free[part.members, regimes[part.members]]
        if not self._solver.solve(part.capacities - part.pinned_loads(volumes, regimes), demands, seconds):
            return None
        pinned = 0 if part.pinned is None else float(volumes @ part.pinned[self.arrays.index, regimes])
        self._prices = self._solver.prices
        return pinned + self._solver.program.value, self._prices

    def bound(self, volumes: Floats, regimes: Integers) -> float:
        """The part's value is at most this, which takes no LP."""
        costs = self.costs(self._prices)[self.arrays.index, regimes]
        return float(self._prices @ self.part.capacities + volumes @ costs)

    def costs(self, prices: Floats) -> Floats:
        """By pair and regime, what a unit of demand adds to the bound that these prices put on the part's value."""
        part, surplus = self.part, np.zeros(len(self.arrays.pairs))
        surplus[part.members] = np.maximum(0, 1 - part.paths.cheapest(prices))
        costs = part.free * surplus[:, None]
        return costs if part.pinned is None else costs + part.pinned * (1 - self.arrays.first.prices(prices))[:, None]


class FlowScorer:
    def __init__(self, arrays: PairArrays) -> None:
        self.arrays = arrays
        self._flows = {
            Side.HEURISTIC: [PartFlow(part) for part in arrays.heuristic],
            Side.BENCHMARK: [PartFlow(part) for part in arrays.benchmark],
        }

    def gap(self, volumes: Floats, least: float = -np.inf) -> float | None:
        """None if a scheme refuses the demands, or the benchmark's last prices show that the gap is below `least`."""
        study, regimes, unit = self.arrays.study, self.arrays.regimes_of(volumes), self.arrays.unit
        heuristic = self._value(study.heuristic, Side.HEURISTIC, volumes, regimes)
        if heuristic is None:
            return None
        if least > -np.inf and (flows := self._flows[Side.BENCHMARK]):
            most = study.benchmark.value([flow.bound(volumes, regimes) for flow in flows], Side.BENCHMARK)
            if (most - heuristic + 1e-9) * unit < least:
                return None
        benchmark = self._value(study.benchmark, Side.BENCHMARK, volumes, regimes)
        return None if benchmark is None else (benchmark - heuristic) * unit

    def _value(self, scheme: Scheme, side: Side, volumes: Floats, regimes: Integers) -> float | None:
        if not isinstance(scheme, Priced):
            return self._simulated(scheme, side, volumes)
        values = []
        for flow in self._flows[side]:
            measured = flow.measure(volumes, regimes)
            if measured is None or (flow.part.pinned_loads(volumes, regimes) > flow.part.capacities + 1e-9).any():
                return None
            values.append(measured[0])
        return scheme.value(values, side)

    def _simulated(self, scheme: Scheme, side: Side, volumes: Floats) -> float | None:
        arrays = self.arrays
        demands = {pair: volume for pair, volume in sorted(arrays.demands(volumes).items()) if volume}
        if isinstance(scheme, UserRouting):
            return scheme.carried(demands) / arrays.unit
        try:
            return carried_by(scheme, side, arrays.study.routes, demands) / arrays.unit
        except CheckError:
            return None
