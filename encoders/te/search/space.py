"""Demands as the black-box searches see them."""

from random import Random

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
from metaopt_smt.encoders.te.search.pairs import ChosenPairs, choose_pairs
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.solvers.engines.lp import Floats, Integers


class TrafficSpace:
    """A move that breaks a limit is repaired, so that few scores are wasted."""

    def __init__(self, study: Study, chosen: ChosenPairs | None = None) -> None:
        needs_far_pairs = study.pins or not study.is_priced or study.objective.carries_all
        self.study = study
        self.chosen = chosen or choose_pairs(study, Random(0), 0, 2000 if needs_far_pairs else 0, False)
        self.arrays = PairArrays(study, self.chosen)
        self.score_of = study.objective.scorer(self.arrays)
        self.dimensions = max(1, len(self.arrays.pairs))
        self.least, self.most = self.arrays.low.min(axis=1, initial=np.inf), self.arrays.high.max(axis=1, initial=0)

    def _drawn(self, pairs: Integers, numbers: np.random.Generator) -> Floats:
        """For each of these pairs, an end of one of its regimes or any volume."""
        arrays = self.arrays
        regimes = (numbers.random((len(pairs), arrays.low.shape[1])) + np.isfinite(arrays.low[pairs])).argmax(axis=1)
        low, high = arrays.low[pairs, regimes], arrays.high[pairs, regimes]
        position = np.choose(numbers.integers(4, size=len(pairs)), [0, 1, 1, numbers.random(len(pairs))])
        drawn: Floats = low + position * (high - low)
        return np.where(numbers.random(len(pairs)) < 0.25, self.least[pairs], drawn)

    def sample(self, rng: Random) -> Floats:
        numbers = np.random.default_rng(rng.getrandbits(64))
        chosen = numbers.random(len(self.least)) < rng.random()
        return self.repaired(np.where(chosen, self._drawn(self.arrays.index, numbers), self.least), numbers)

    def neighbour(self, point: Floats, rng: Random) -> Floats:
        if not len(point):
            return point
        numbers = np.random.default_rng(rng.getrandbits(64))
        moved = numbers.integers(len(point), size=round(max(3, len(point) / 30) ** rng.random()))
        volumes = point.copy()
        if rng.random() < 0.7:
            volumes[moved] = self._drawn(moved, numbers)
        else:
            volumes[moved] += numbers.normal(0, 0.1, len(moved)) * self.most[moved]
        return self.repaired(volumes, numbers)

    def fitted(self, volumes: Floats, rng: Random) -> Floats:
        """A point of the same pairs under other failures."""
        return self.repaired(volumes, np.random.default_rng(rng.getrandbits(64)))

    def repaired(self, volumes: Floats, numbers: np.random.Generator) -> Floats:
        arrays, limits = self.arrays, self.study.limits
        volumes = np.clip(volumes, self.least, self.most)
        if limits.max_pairs is not None and (excess := np.count_nonzero(volumes) - limits.max_pairs) > 0:
            volumes[numbers.permutation(np.flatnonzero((volumes > 0) & (self.least == 0)))[:excess]] = 0
        if len(arrays.caps):
            shares = _fitting(arrays.spent(volumes), arrays.spent(self.least), arrays.caps)
            volumes = self.least + (volumes - self.least) * shares[arrays.budgets].min(axis=1)
        for part in arrays.heuristic + arrays.benchmark:
            if part.pinned is not None and len(volumes):
                regimes = arrays.regimes_of(volumes)
                floor = arrays.low[arrays.index, regimes]
                factors = _fitting(
                    part.pinned_loads(volumes, regimes), part.pinned_loads(floor, regimes), part.capacities
                )
                tightest = np.minimum.reduceat(factors[part.first.link], np.searchsorted(part.first.path, arrays.index))
                volumes = np.where(
                    part.pinned[arrays.index, regimes] > 0, floor + (volumes - floor) * tightest, volumes
                )
        return volumes

    def score(self, point: Floats) -> float | None:
        return self.score_of(point)

    def witness(self, point: Floats) -> Witness:
        return self.arrays.witness(point)

    def point_of(self, given: Json) -> Floats:
        return self.arrays.point_of(given)


def _fitting(loads: Floats, floors: Floats, budgets: Floats) -> Floats:
    """The share of each load above its floor that fits in its budget."""
    return np.where(loads <= budgets, 1, np.clip((budgets - floors) / np.maximum(loads - floors, 1e-12), 0, 1))
