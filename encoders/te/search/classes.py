"""Demands for the blocks lane: the pairs at each distance have one size, and a share of them has a demand."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from metaopt_smt.encoders.te.search.space import TrafficSpace
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.search.moves import nudged

# The least distance in each class, in hops.
_HOPS = (1, 2, 3, 4, 5, 6, 7, 9, 13)
_STEPS = 100


@dataclass(frozen=True)
class _Plan:
    """For each class, in hundredths: the size, of the largest demand, and the share."""

    sizes: tuple[int, ...]
    shares: tuple[int, ...]
    seed: int  # it orders the pairs, and a class's demands go to its first


class DistanceClasses:
    def __init__(self, space: TrafficSpace) -> None:
        self.space, study = space, space.study
        hops = [study.routes.distance(pair) for pair in space.arrays.pairs]
        used, self._class = np.unique(np.searchsorted(_HOPS, hops, side="right"), return_inverse=True)
        self._count = max(1, len(used))
        # A size at a scheme's border, and just past it.
        places = (_STEPS * border.volume // (study.limits.max_demand or 1) for border in study.borders)
        self._marks = [_STEPS, _STEPS, _STEPS - 1, *(min(_STEPS, int(at) + past) for at in places for past in (0, 1))]

    def _size(self, rng: Random) -> int:
        return rng.choice((rng.choice(self._marks), _STEPS // rng.randint(2, 10), rng.randint(1, _STEPS)))

    def _share(self, rng: Random) -> int:
        return rng.choice((0, _STEPS, _STEPS, round(_STEPS ** rng.random())))

    def sample(self, rng: Random) -> _Plan:
        cuts = rng.sample(range(1, self._count), min(self._count - 1, rng.randint(0, 3)))
        blocks = [(self._size(rng), self._share(rng)) for _ in range(len(cuts) + 1)]
        sizes, shares = zip(*(blocks[sum(cut <= at for cut in cuts)] for at in range(self._count)), strict=True)
        return _Plan(sizes, shares, rng.getrandbits(32))

    def neighbour(self, plan: _Plan, rng: Random) -> _Plan:
        first, draw = rng.randrange(self._count), rng.random()
        last = rng.choice((first, first, rng.randint(first, self._count - 1), self._count - 1))

        def changed(values: tuple[int, ...], fresh: int) -> tuple[int, ...]:
            new = rng.choice((fresh, nudged(values[first], 0, _STEPS, rng), rng.choice(values) + rng.randint(-1, 1)))
            return tuple(min(_STEPS, max(0, new)) if first <= at <= last else old for at, old in enumerate(values))

        if draw < 0.05:
            return replace(plan, seed=rng.getrandbits(32))
        sizes = changed(plan.sizes, self._size(rng)) if draw < 0.6 else plan.sizes
        return _Plan(sizes, changed(plan.shares, self._share(rng)) if draw > 0.45 else plan.shares, plan.seed)

    def point(self, plan: _Plan) -> Floats:
        space, numbers = self.space, np.random.default_rng(plan.seed)
        is_chosen = _STEPS * numbers.random(len(self._class)) < np.array(plan.shares)[self._class]
        # Within a band, each pair has a range of its own.
        top = space.most if space.study.limits.measured else space.most.max(initial=0)
        sizes = space.least + (top - space.least) * np.array(plan.sizes)[self._class] / _STEPS
        return space.repaired(np.where(is_chosen, sizes, space.least), numbers)

    def key(self, point: Floats) -> Hashable:
        return hash(point.tobytes())

    def score(self, point: Floats, least: float) -> float | None:
        return self.space.score_of(point, least)
