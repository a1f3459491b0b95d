"""The two half-steps of price ascent, and the kicks between its climbs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.heuristics.scheme import Priced, Side
from metaopt_smt.encoders.te.objectives.total_flow.input_step import InputStep
from metaopt_smt.encoders.te.objectives.total_flow.scoring import PartFlow
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.search.ascent import Summit
from metaopt_smt.solvers.search.kicks import Kicks


@dataclass(frozen=True)
class _Prices:
    links: Floats  # by part of the heuristic, and link
    groups: Floats  # the heuristic's value is at most the largest of these weighted sums of its parts
    mix: Floats  # the benchmark's value is about this weighted sum of its parts


@dataclass(frozen=True)
class _Point:
    volumes: Floats
    carried: Floats | None = None  # by each part of the benchmark, at least


class FlowSteps:
    patience = 150

    def __init__(self, arrays: PairArrays, seed: int, seconds_left: Callable[[], float]) -> None:
        self.arrays, self.study, self.seconds_left = arrays, arrays.study, seconds_left
        assert isinstance(self.study.heuristic, Priced) and isinstance(self.study.benchmark, Priced)
        self.heuristic, self.benchmark = self.study.heuristic, self.study.benchmark
        self.heuristic_flows = [PartFlow(part) for part in arrays.heuristic]
        self.benchmark_flows = [PartFlow(part) for part in arrays.benchmark]
        self.step = InputStep(arrays)
        self.kicks = Kicks(seed, self._touching)
        self.shape = len(arrays.heuristic), len(arrays.capacities)
        self.at_node: list[list[int]] = [[] for _ in self.study.network.nodes]
        for link, ends in enumerate(self.study.network.links):
            for node in ends:
                self.at_node[node].append(link)

    def start(self, rng: Random) -> _Prices:
        links, numbers = self.kicks.start(self.shape, rng), self.kicks.numbers
        if self.study.failed and rng.random() < 0.7:
            from metaopt_smt.encoders.te.objectives.total_flow.cuts import cut_prices

            links[:] = cut_prices(self.study.routes_of(Side.HEURISTIC), rng)
        return self._prices(links, numbers.random(self.shape[0]), numbers.random(len(self.arrays.benchmark)))

    def _prices(self, links: Floats, heuristic: Floats, benchmark: Floats) -> _Prices:
        options = self.benchmark.weights(benchmark, Side.BENCHMARK)
        return _Prices(
            links, self.heuristic.weights(heuristic, Side.HEURISTIC), options[np.argmax(options @ benchmark)]
        )

    def best_input(self, prices: _Prices, toll: float = 0) -> _Point | None:
        """A demand at the top of its regime pays the whole `toll`, which makes the input sparse."""
        parts = list(zip(self.heuristic_flows, prices.links, strict=True))
        costs = np.array([flow.costs(links) for flow, links in parts])
        constants = np.array([flow.part.capacities @ links for flow, links in parts])
        bounds = [(np.tensordot(group, costs, 1), float(group @ constants)) for group in prices.groups]
        if toll:
            bounds = [
                (c + toll / self.arrays.unit / np.maximum(self.arrays.high, 1e-9), constant) for c, constant in bounds
            ]
        found = self.step.solve(prices.mix, bounds, self.seconds_left())
        # A part of the benchmark that had no weight was not routed.
        return found and _Point(found[0], found[1] if prices.mix.all() else None)

    def best_prices(self, point: _Point) -> Summit | None:
        arrays, regimes = self.arrays, self.arrays.regimes_of(point.volumes)
        values, links = [], []
        for flow in self.heuristic_flows + (self.benchmark_flows if point.carried is None else []):
            measured = flow.measure(point.volumes, regimes, self.seconds_left())
            if measured is None:
                return None
            values.append(measured[0])
            links.append(measured[1])
        count = self.shape[0]
        carried = values[count:] if point.carried is None else point.carried.tolist()
        gap = self.benchmark.value(carried, Side.BENCHMARK) - self.heuristic.value(values[:count], Side.HEURISTIC)
        return Summit(
            gap * arrays.unit, point, self._prices(np.array(links[:count]), np.array(values[:count]), np.array(carried))
        )

    def perturb(self, summit: Summit, rng: Random) -> _Prices:
        prices: _Prices = summit.prices
        return replace(prices, links=self.kicks.perturbed(prices.links, rng))

    def _touching(self, link: int, rng: Random) -> int:
        return rng.choice(self.at_node[rng.choice(self.study.network.links[link])])

    def count_demands(self, point: _Point) -> int:
        return int(np.count_nonzero(point.volumes > 1e-9))

    def witness(self, point: _Point) -> Witness:
        return self.arrays.witness(point.volumes)

    def adopt(self, given: Json) -> _Point:
        return _Point(self.arrays.point_of(given))
