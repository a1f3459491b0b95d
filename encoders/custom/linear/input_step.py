"""The half-step of price ascent that finds the best input for fixed prices.

One LP holds the weight of every point, the variables of each follower that the leader wants to do well, and as much of
the others as keeps them feasible. An input may spread over several regimes there. It is then put in one, whole numbers
are rounded, and the LP is solved again.
"""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np
from scipy.sparse import block_diag, csr_array, hstack, vstack

from metaopt_smt.encoders.custom.linear.feasibility import feasibility_of, with_rows
from metaopt_smt.encoders.custom.linear.matrices import Matrices, ranges
from metaopt_smt.encoders.custom.linear.regimes import Place
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers
from metaopt_smt.solvers.engines.scaled_lp import ScaledProgram

_TINY = 1e-7
# Rounds in which only some of the undecided inputs are settled, after settling all at once has failed.
_PATIENCE = 30

_Bounds = tuple[Floats, Floats]  # on the points' weights


class InputStep:
    def __init__(self, matrices: Matrices, whole: Collection[int], seconds_left: Callable[[], float]) -> None:
        """The followers in `whole` keep all their variables, as do those whose values the leader limits."""
        self.regimes, self.seconds_left = matrices.regimes, seconds_left
        regimes, (*followers, leader) = self.regimes, matrices.followers
        self.whole = {*whole, *leader.limits.uses.indices.tolist()}
        parts = [with_rows(follower, ~follower.limits.reads_values) for follower in followers]
        parts = [part if at in self.whole else feasibility_of(part, regimes) for at, part in enumerate(parts)] + [
            leader
        ]
        ends = np.cumsum([0, *(len(part.lower) for part in parts)]).tolist()
        self.columns = [slice(*ends[at : at + 2]) for at in range(len(parts))]
        self._lower, self._upper = (
            np.concatenate(side) for side in zip(*((p.lower, p.upper) for p in parts), strict=True)
        )
        matrix = hstack([block_diag([part.matrix for part in parts]), -vstack([part.limits.moves for part in parts])])
        limits = np.concatenate([part.limits.base for part in parts])
        for at in set(leader.limits.uses.indices.tolist()):
            follower, value, reads = followers[at], np.zeros(matrix.shape[1]), np.zeros(len(limits))
            value[self.columns[at]], value[ends[-1] :] = follower.costs, follower.constant.moves.toarray()[0]
            reads[len(limits) - len(leader.is_equality) :] = follower.sign * leader.limits.uses[:, [at]].toarray()[:, 0]
            matrix -= csr_array(reads[:, None]) @ csr_array(value[None])
            limits += reads * follower.constant.base[0]
        # The weights of an input add up to 1. With one regime, that needs no row: its first point moves nothing.
        self._is_split: Flags = regimes.counts[regimes.input_of_point] > 1
        points = np.flatnonzero(self._is_split)
        rows = np.unique(regimes.input_of_point[points], return_inverse=True)[1]
        count = int((regimes.counts > 1).sum())
        sums = csr_array((np.ones(len(points)), (rows, ends[-1] + points)), (count, matrix.shape[1]))
        is_equality = np.concatenate([*(part.is_equality for part in parts), np.ones(count, bool)])
        self._limits = ranges(np.append(limits, np.ones(count)), is_equality)
        self._program = ScaledProgram(vstack([matrix, sums]))
        self._is_used = self._is_split | (np.arange(len(regimes.points)) % 2 == 1)
        self._costs: Floats = np.zeros(matrix.shape[1])

    def answer(self, follower: int) -> Floats:
        """Of a whole follower, at the last input."""
        return self._program.x[self.columns[follower]]

    def seems_empty(self) -> bool:
        """Whether it finds no input in time, even if inputs may spread over their regimes."""
        return self._solved((np.zeros(len(self._is_used)), self._is_used.astype(float))) is None

    def solve(self, at_points: Floats, costs: Mapping[int, Floats]) -> Place | None:
        """The input for these gains of the points, and of the variables of whole followers."""
        regimes = self.regimes
        self._costs = np.append(
            np.zeros(len(self._lower)), at_points - at_points[2 * regimes.first][regimes.input_of_point]
        )
        for follower, gains in costs.items():
            self._costs[self.columns[follower]] = gains
        bounds = np.zeros(len(at_points)), self._is_used.astype(float)
        mix = self._solved(bounds)
        for _ in range(_PATIENCE):
            if mix is None:
                return None
            place, is_open = self._reading(mix)
            if not is_open.any():
                return place
            mix, bounds = next(
                ((found, b) for b in self._narrowings(mix, bounds) if (found := self._solved(b)) is not None),
                (None, bounds),
            )
        return None

    def _solved(self, bounds: _Bounds) -> Floats | None:
        ends = np.append(self._lower, bounds[0]), np.append(self._upper, bounds[1])
        if not self._program.solve(self._costs, ends, self._limits, self.seconds_left()):
            return None
        mix = np.clip(self._program.x[len(self._lower) :], *bounds)
        return np.where(self._is_used, mix, 1 - np.roll(mix, -1))

    def _reading(self, mix: Floats) -> tuple[Place, Flags]:
        """The place in each input's heaviest regime, and the inputs that are not just there, or not whole."""
        regimes, weights = self.regimes, mix[::2] + mix[1::2]
        chosen = regimes.best(weights)
        along = np.clip(mix[2 * chosen + 1] / weights[chosen], 0, 1)
        steps = along * (regimes.high - regimes.low)[chosen]
        is_between = regimes.is_whole & (np.abs(steps - np.rint(steps)) > 2 * _TINY + 1e-13 * steps)
        return Place(chosen, along), (weights[chosen] < 1 - _TINY) | is_between

    def _narrowings(self, mix: Floats, bounds: _Bounds) -> Iterator[_Bounds]:
        """Ways to settle open inputs, the most promising first. Regimes are settled before whole numbers."""
        regimes, weights = self.regimes, mix[::2] + mix[1::2]
        place, is_open = self._reading(mix)
        is_spread = weights[place.regimes] < 1 - _TINY
        if is_spread.any():
            values, order = regimes.by_input(mix * regimes.points), np.arange(len(weights), dtype=float)
            lowest, highest = (regimes.best(np.where(weights > _TINY, sign * order, -np.inf)) for sign in (-1, 1))
            nearest = regimes.best(np.where(bounds[1][1::2] > 0, -regimes.distances(values), -np.inf))
            everyone = np.ones(len(values), bool)
            for chosen in (nearest, place.regimes, lowest, highest):
                yield self._within(bounds, chosen, everyone)
            for some in _ever_fewer(is_spread, weights[place.regimes]):
                yield from (self._within(bounds, chosen, some) for chosen in (place.regimes, lowest, highest))
            return
        widths = np.maximum((regimes.high - regimes.low)[place.regimes], 1)
        steps = place.along * widths
        bounds = self._within(bounds, place.regimes, np.ones(len(steps), bool))
        for some in [regimes.is_whole, *_ever_fewer(is_open, -np.abs(steps - np.rint(steps)))]:
            for rounded in (np.rint(steps), np.floor(steps + 2 * _TINY), np.ceil(steps - 2 * _TINY)):
                lower, upper, points = bounds[0].copy(), bounds[1].copy(), 2 * place.regimes[some] + 1
                lower[points] = upper[points] = (rounded / widths)[some]
                yield lower, upper

    def _within(self, bounds: _Bounds, chosen: Integers, inputs: Flags) -> _Bounds:
        """These inputs are kept in their chosen regimes."""
        of_point = self.regimes.input_of_point
        is_out = inputs[of_point] & (chosen[of_point] != np.arange(len(of_point)) // 2)
        return bounds[0], np.where(is_out, 0, bounds[1])


def _ever_fewer(inputs: Flags, certainty: Floats) -> Iterator[Flags]:
    """The surest half of the inputs, and then only the surest one."""
    ranked = np.flatnonzero(inputs)[np.argsort(-certainty[inputs], kind="stable")]
    for count in sorted({(len(ranked) + 1) // 2, 1}, reverse=True):
        yield np.isin(np.arange(len(inputs)), ranked[:count])
