"""Scoring the points of a search in floating point, with an LP for each part that starts from its last basis."""

from functools import cached_property

import numpy as np

from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Priced, Scheme, Side
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import MaxFlow, carried_by
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays, PartArrays
from metaopt_smt.model.errors import CheckError
from metaopt_smt.solvers.engines.lp import Floats, Integers

# Past this many pairs, a quick benchmark routes at least so many demands, and enough to fill the links so many times.
_MANY_PAIRS, _ALWAYS_ROUTED, _OVERFILL = 1000, 300, 3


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

    def quick_value(self, volumes: Floats, regimes: Integers) -> float | None:
        """At most the part's value. Of very many demands only the nearest are routed, as they carry nearly all."""
        part = self.part
        if len(part.members) <= _MANY_PAIRS or part.pinned is not None:
            return None if (measured := self.measure(volumes, regimes)) is None else measured[0]
        demands = volumes[part.members] * part.free[part.members, regimes[part.members]]
        wanted = self._nearest_first[demands[self._nearest_first] > 0]
        used = np.cumsum(np.minimum(demands[wanted], part.capacities.max()) * self._hops[wanted])
        routed = wanted[: max(_ALWAYS_ROUTED, int(np.searchsorted(used, _OVERFILL * part.capacities.sum())))]
        if not len(routed):
            return 0.0
        routes, pairs = part.routes, self.arrays.pairs
        solver = MaxFlow(PathSet([routes.of(pairs[at]) for at in part.members[routed].tolist()]), len(part.capacities))
        if not solver.solve(part.capacities, demands[routed]):
            return None
        self._prices = solver.prices
        return solver.program.value

    @cached_property
    def _hops(self) -> Floats:
        return self.part.paths.cheapest(np.ones(len(self.part.capacities)))

    @cached_property
    def _nearest_first(self) -> Integers:
        return np.argsort(self._hops, kind="stable")

    def bound(self, volumes: Floats, regimes: Integers) -> float:
        """The part's value is at most this, which takes no LP."""
        costs = self.costs(self._prices)[self.arrays.index, regimes]
        return float(self._prices @ self.part.capacities + volumes @ costs)

    def costs(self, prices: Floats) -> Floats:
        """By pair and regime, what a unit of demand adds to the bound that these prices put on the part's value."""
        part, surplus = self.part, np.zeros(len(self.arrays.pairs))
        surplus[part.members] = np.maximum(0, 1 - part.paths.cheapest(prices))
        costs = part.free * surplus[:, None]
        return costs if part.pinned is None else costs + part.pinned * (1 - part.first.prices(prices))[:, None]


class FlowScorer:
    def __init__(self, arrays: PairArrays) -> None:
        self.arrays = arrays
        self._flows = {
            Side.HEURISTIC: [PartFlow(part) for part in arrays.heuristic],
            Side.BENCHMARK: [PartFlow(part) for part in arrays.benchmark],
        }

    def gap(self, volumes: Floats, least: float | None = None) -> float | None:
        """None if a scheme refuses the demands.

        With `least` the benchmark is a quick one. It is skipped if its last prices show that the gap is below that.
        """
        study, regimes, unit = self.arrays.study, self.arrays.regimes_of(volumes), self.arrays.unit
        heuristic = self._value(study.heuristic, Side.HEURISTIC, volumes, regimes)
        if heuristic is None:
            return None
        if least is not None and study.benchmark.is_optimal:
            (flow,) = self._flows[Side.BENCHMARK]
            can_win = (flow.bound(volumes, regimes) - heuristic + 1e-9) * unit >= least
            benchmark = flow.quick_value(volumes, regimes) if can_win else None
        else:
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
        arrays, routes = self.arrays, self.arrays.study.routes_of(side)
        demands = {pair: volume for pair, volume in sorted(arrays.demands(volumes).items()) if volume}
        if isinstance(scheme, UserRouting):
            return sum(amount for _, _, amount in scheme.asked(routes, demands)) / arrays.unit
        try:
            return carried_by(scheme, side, routes, demands) / arrays.unit
        except CheckError:
            return None
