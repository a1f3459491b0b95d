"""Scoring an input in floating point, with one warm LP for each follower."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from metaopt_smt.encoders.custom.linear.matrices import Matrices, ranges
from metaopt_smt.encoders.custom.linear.regimes import Place
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.engines.scaled_lp import ScaledProgram

# A denominator counts as zero below this share of the largest one seen.
_VANISHING = 1e-7


@dataclass(frozen=True)
class Scored:
    objective: float
    aims: Floats  # the values of `Matrices.aims`
    prices: list[Floats]  # of each follower's rows; zero if its value was given


class Scorer:
    def __init__(self, matrices: Matrices, seconds_left: Callable[[], float]) -> None:
        self.matrices, self.seconds_left = matrices, seconds_left
        self._program = cache(lambda number: ScaledProgram(matrices.followers[number].matrix))
        ends = np.cumsum([2, *(count for _, count in matrices.extremes)]).tolist()
        self._terms = [slice(*ends[at : at + 2]) for at in range(len(matrices.extremes))]  # of each extreme
        self._reads = [matrices.aims.uses[terms] for terms in self._terms]
        self._largest_denominator = 0.0

    def score(self, place: Place, known: Mapping[int, float] | None = None) -> Scored | None:
        """None if the input is not allowed. `known` holds `costs @ f` for followers that need not be solved."""
        matrices, mix = self.matrices, self.matrices.regimes.mix(place)
        values, prices = np.zeros(matrices.value_count), []
        for number, follower in enumerate(matrices.followers):
            if known is not None and number in known:
                best, duals = known[number], np.zeros(len(follower.is_equality))
            else:
                program, limits = self._program(number), ranges(follower.limits.at(mix, values), follower.is_equality)
                if not program.solve(follower.costs, (follower.lower, follower.upper), limits, self.seconds_left()):
                    return None
                best, duals = float(follower.costs @ program.x), program.duals
            values[number] = follower.sign * (best + follower.constant.at(mix, values)[0])
            prices.append(duals)
        plain = matrices.aims.base + matrices.aims.moves @ mix
        for at, (sign, _) in enumerate(matrices.extremes):
            terms = plain[self._terms[at]] + self._reads[at] @ values
            values[len(matrices.followers) + at] = sign * (sign * terms).max()
        aims = plain + matrices.aims.uses @ values
        self._largest_denominator = max(self._largest_denominator, aims[1])
        if aims[1] <= _VANISHING * self._largest_denominator:
            return None
        return Scored(float(aims[0] / aims[1]), aims, prices)

    def slopes(self, aims: Floats, ratio: float, choose: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """What the leader gains by each point, and by each follower's value, if every extreme keeps its term.

        A ratio above `ratio` has a positive `numerator - ratio * denominator`, so that is the gain. `choose` weighs the
        terms of an extreme, given their values with the deciding one largest.
        """
        matrices, count = self.matrices, len(self.matrices.followers)
        weights = np.zeros(len(aims))
        weights[:2] = 1, -ratio
        by_value = weights @ matrices.aims.uses
        for at in reversed(range(len(self._terms))):
            terms = self._terms[at]
            weights[terms] = by_value[count + at] * choose(matrices.extremes[at][0] * aims[terms])
            by_value += weights[terms] @ self._reads[at]
        return weights @ matrices.aims.moves, by_value[:count]
