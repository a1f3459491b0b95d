"""Scoring the points of a search in floating point."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.objectives.utilization.make_certificate import solved
from metaopt_smt.encoders.te.objectives.utilization.pricing import ListedPricing
from metaopt_smt.encoders.te.objectives.utilization.region import is_ratio
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
from metaopt_smt.encoders.te.ways import Split
from metaopt_smt.model.errors import CheckError
from metaopt_smt.solvers.engines.lp import Floats


class Measure(NamedTuple):
    utilization: float
    lengths: Floats  # on the links that decide it


class LoadScorer:
    def __init__(self, arrays: PairArrays) -> None:
        self.arrays, self.study = arrays, arrays.study
        self.most: Floats = arrays.high.max(axis=1, initial=0)
        self._split = cache(self._listed)

    def _listed(self, side: Side) -> ListedPricing:
        ways, pairs = self.study.ways(side), zip(self.arrays.pairs, self.most.tolist(), strict=True)
        assert isinstance(ways, Split)
        return ListedPricing([ways.options(pair) if most else [()] for pair, most in pairs])

    def ratio(self, volumes: Floats, least: float | None = None) -> float | None:
        found = self.scored(volumes)
        return None if found is None else found[0]

    def scored(self, volumes: Floats) -> tuple[float, Floats] | None:
        """The objective, and the heuristic's lengths. None if there is no demand, or an LP fails."""
        volumes = np.minimum(volumes, self.most)
        volumes[volumes < 1e-7 * volumes.max(initial=0)] = 0
        try:
            heuristic = self._measure(Side.HEURISTIC, volumes) if volumes.any() else None
            if heuristic is None or not heuristic.utilization:
                return None
            benchmark = self._measure(Side.BENCHMARK, volumes).utilization if is_ratio(self.study) else 1
        except CheckError:
            return None
        return (heuristic.utilization / benchmark, heuristic.lengths) if benchmark else None

    def _measure(self, side: Side, volumes: Floats) -> Measure:
        arrays, scheme = self.arrays, self.study.scheme(side)
        if scheme.is_optimal:
            demands = {arrays.pairs[at]: Fraction(volumes[at] * arrays.unit) for at in np.flatnonzero(volumes).tolist()}
            carrier = solved(self.study, side, dict(demands))
            return Measure(1 / carrier.scale, carrier.lengths / carrier.lengths.max())
        if isinstance(scheme, UserRouting):
            loads = self.answer(side, volumes).loads(volumes, len(arrays.capacities))
        else:
            loads = self._split(side).loads(volumes, len(arrays.capacities))
        busiest = int((loads / arrays.capacities).argmax())
        lengths = (np.arange(len(loads)) == busiest).astype(float)
        return Measure(float(loads[busiest] / arrays.capacities[busiest]), lengths)

    def answer(self, side: Side, volumes: Floats) -> ListedPricing:
        """How a function splits each pair at this point."""
        scheme, routes = self.study.scheme(side), self.study.routes_of(side)
        assert isinstance(scheme, UserRouting)
        demands = {pair: volume for pair, volume in self.arrays.demands(volumes).items() if volume}
        ways: dict[tuple[int, int], list[tuple[int, float]]] = {}
        for pair, path, amount in scheme.asked(routes, demands):
            ways.setdefault(pair, []).extend((link, amount / demands[pair]) for link in routes.of(pair)[path])
        return ListedPricing([[tuple(ways.get(pair, ()))] for pair in self.arrays.pairs])  # type: ignore[arg-type]
