"""Ascent on utilization.

Under any link lengths, the distance that the heuristic's traffic travels is linear in the demands, and bounds its
utilization from below. One LP finds the demands that raise it most. Their own lengths are the next ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.objectives.utilization.carrier import Carrier
from metaopt_smt.encoders.te.objectives.utilization.pricing import pricing_of
from metaopt_smt.encoders.te.objectives.utilization.region import Region
from metaopt_smt.encoders.te.objectives.utilization.scoring import LoadScorer
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.search.ascent import Summit

# A function is asked about a point with this share of a demand on every pair, to see how it splits them all.
_PROBE = 0.02


@dataclass(frozen=True)
class _Prices:
    lengths: Floats
    near: Floats  # the point at which a function is asked


class LoadSteps:
    patience = 60

    def __init__(self, arrays: PairArrays, seconds_left: Callable[[], float]) -> None:
        self.arrays, self.study, self.seconds_left, self.scorer = arrays, arrays.study, seconds_left, LoadScorer(arrays)
        self.least: Floats = arrays.low.min(axis=1)
        self.most = self.scorer.most
        self.open = np.flatnonzero(self.most)
        pairs = [arrays.pairs[at] for at in self.open.tolist()]
        self.carrier = Carrier(self.study.ways(Side.BENCHMARK), Region.of(self.study, pairs))
        is_asked = isinstance(self.study.heuristic, UserRouting)
        self.pricing = None if is_asked else pricing_of(self.study.ways(Side.HEURISTIC), pairs)
        self.tails, self.heads = np.array(self.study.network.links).T
        self.links = np.flatnonzero(np.isin(self.tails, arrays.pairs) | np.isin(self.heads, arrays.pairs)).tolist()
        if self.study.listed_pairs() is not None or self.study.limits.hose is not None:
            self.links = list(range(len(self.tails)))

    def start(self, rng: Random) -> _Prices:
        return _Prices(self._drawn(rng.choice(self.links), rng), self._fitted(self.most * rng.random() ** 3))

    def _drawn(self, link: int, rng: Random) -> Floats:
        """The link alone. Optimal routing avoids one link, so it may also get the cut around some nodes behind it."""
        lengths: Floats = (np.arange(len(self.tails)) == link).astype(float)
        if not self.study.heuristic.is_optimal or rng.random() < 0.3:
            return lengths
        near, far = (self.tails, self.heads) if rng.random() < 0.5 else (self.heads, self.tails)
        inside = [near[link]]
        for _ in range(int(len(self.study.network.nodes) ** rng.random()) // 2):
            inside.append(rng.choice(far[near == rng.choice(inside)].tolist() or inside))
        crossing = np.flatnonzero(np.isin(near, inside) & ~np.isin(far, inside))
        lengths[[at for at in crossing.tolist() if rng.random() < 0.7]] = 1
        return lengths

    def perturb(self, summit: Summit, rng: Random) -> _Prices:
        lengths = summit.prices.lengths
        if rng.random() < 0.3:
            return self.start(rng)
        ends = self.study.network.links[rng.choice(np.flatnonzero(lengths).tolist())]
        touching = np.flatnonzero(np.isin(self.tails, ends) | np.isin(self.heads, ends)).tolist()
        drawn = self._drawn(rng.choice(touching), rng)
        if self.study.heuristic.is_optimal:
            drawn = np.maximum(drawn, lengths * [rng.random() < 0.8 for _ in lengths])
        return _Prices(drawn, summit.point)

    def best_input(self, prices: _Prices) -> Floats | None:
        if self.pricing is None:
            probe = self._fitted((1 - _PROBE) * prices.near + _PROBE * self._fitted(self.most))
            gains = self.scorer.answer(Side.HEURISTIC, probe).cheapest(prices.lengths)[self.open]
        else:
            gains = self.pricing.cheapest(prices.lengths)
        if gains.max(initial=0) < 1e-6 or not self.carrier.solve(gains, self.seconds_left()):
            return None
        volumes = np.zeros(len(self.most))
        volumes[self.open] = self.carrier.volumes / self.arrays.unit
        return self._fitted(volumes)

    def _fitted(self, volumes: Floats) -> Floats:
        """Within the limits. What is above the floors is scaled down evenly, which keeps a ratio that has none."""
        arrays, extra = self.arrays, np.maximum(volumes - self.least, 0) * (self.most > 0)
        if (most_pairs := self.study.limits.max_pairs) is not None and not self.least.any():
            extra[np.argsort(-extra)[most_pairs:]] = 0
        wanted = np.append(extra, arrays.spent(extra))
        room = np.append(self.most - self.least, arrays.caps - arrays.spent(self.least))
        is_over = wanted > np.maximum(room, 0) + 1e-9
        return np.asarray(self.least + extra * (np.maximum(room, 0)[is_over] / wanted[is_over]).min(initial=1))

    def best_prices(self, point: Floats) -> Summit | None:
        found = self.scorer.scored(point)
        return None if found is None else Summit(found[0], point, _Prices(found[1], point))

    def witness(self, point: Floats) -> Witness:
        return self.arrays.witness(point)

    def adopt(self, given: Json) -> Floats:
        return self.arrays.point_of(given)
