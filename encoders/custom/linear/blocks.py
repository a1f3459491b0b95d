"""Own and shared rows, and the bound that prices on the shared rows put on a follower's value.

A row whose limit moves with one input is that input's own, and so is a row with a plain limit on the same variables.
The own rows of an input form a block. Rows that would join the blocks of two inputs are shared.

The prices of an input's own rows are arbitrary where that input is 0, so they are never kept from a solve. With the
shared rows priced, the blocks are solved inside each regime, which gives each input's slope there.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import eye_array, hstack

from metaopt_smt.encoders.custom.linear.matrices import Follower, Matrices, ranges
from metaopt_smt.encoders.custom.linear.regimes import Place, Regimes
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers
from metaopt_smt.solvers.engines.scaled_lp import ScaledProgram

NOBODY, _SEVERAL = -1, -2
# A variable without a bound stops at this many times the model's reach, and a unit over a limit costs this many times
# the largest gain. Without the shared rows, a block can be unbounded; in some regimes it can be infeasible.
_BOX, _FINE = 10, 100


def owners(follower: Follower, regimes: Regimes) -> tuple[Integers, Integers]:
    """For each row and for each variable, the input whose block it is in, or NOBODY."""
    matrix, moves = follower.matrix, follower.limits.moves
    reads = np.full(matrix.shape[0], NOBODY)
    moving = np.flatnonzero(np.diff(moves.indptr))
    first, last = (
        regimes.input_of_point[moves.indices[at]] for at in (moves.indptr[moving], moves.indptr[moving + 1] - 1)
    )
    reads[moving] = np.where(first == last, first, _SEVERAL)
    reads[follower.limits.reads_values] = _SEVERAL
    # Union-find over the inputs and then the variables. A block's root is its input, if it has one.
    count = len(regimes.inputs)
    parent = list(range(count + matrix.shape[1]))

    def root(member: int) -> int:
        while parent[member] != member:
            parent[member] = member = parent[parent[member]]
        return member

    joined: dict[int, int] = {}
    # A short row is likelier to be about one input, and so is an equality among those with a plain limit.
    for row in np.lexsort(
        (np.diff(matrix.indptr), (reads == NOBODY) & ~follower.is_equality, reads == NOBODY)
    ).tolist():
        members = (count + matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]).tolist()
        roots = sorted({*map(root, members), *([int(reads[row])] if reads[row] >= 0 else [])})
        if reads[row] != _SEVERAL and members and (len(roots) == 1 or roots[1] >= count):
            joined[row] = roots[0]
            for other in roots:
                parent[other] = roots[0]
    of_rows = np.array([root(joined[row]) if row in joined else count for row in range(matrix.shape[0])], int)
    of_variables = np.array([root(member) for member in range(count, len(parent))], int)
    return np.where(of_rows < count, of_rows, NOBODY), np.where(of_variables < count, of_variables, NOBODY)


class Blocks:
    def __init__(self, matrices: Matrices, follower: Follower) -> None:
        self.follower, self.regimes = follower, matrices.regimes
        of_rows, self.owner = owners(follower, self.regimes)
        self.is_shared: Flags = of_rows == NOBODY
        self.is_owned: Flags = self.owner != NOBODY
        self._limits, self._is_equality = follower.limits[~self.is_shared], follower.is_equality[~self.is_shared]
        self._matrix = follower.matrix[~self.is_shared][:, self.is_owned]
        self._row_owner, self._values = of_rows[~self.is_shared], np.zeros(matrices.value_count)
        self._bounds = follower.lower[self.is_owned], follower.upper[self.is_owned]
        self._box, self._is_elastic = _BOX * float(matrices.reach), False
        self._programs: dict[int, ScaledProgram] = {}  # for each input's first regime, its second, and so on

    def bound(self, prices: Floats, along: Floats, seconds_left: Callable[[], float]) -> Floats | None:
        """What each point adds to a bound on `costs @ f`, which is tightest this far along each regime."""
        follower, regimes = self.follower, self.regimes
        prices = prices * self.is_shared
        gains = (follower.costs - prices @ follower.matrix)[self.is_owned]
        at_points: Floats = prices @ follower.limits.moves
        for turn in range(regimes.counts.max(initial=0) if len(gains) else 0):
            chosen = regimes.first + np.minimum(turn, regimes.counts - 1)
            mix = regimes.mix(Place(chosen, along[chosen]))
            if (solved := self._solve(turn, gains, mix, seconds_left)) is None:
                return None
            slopes = solved[1] @ self._limits.moves
            levels = solved[0] - regimes.by_input(slopes * mix)
            points = (2 * chosen[regimes.counts > turn, None] + (0, 1)).ravel()
            at_points[points] += slopes[points] + levels[regimes.input_of_point[points]]
        return at_points

    def _solve(
        self, turn: int, gains: Floats, mix: Floats, seconds_left: Callable[[], float]
    ) -> tuple[Floats, Floats] | None:
        """The value of each input's block, and the own rows' prices."""
        costs, owner, (lower, upper), height = gains, self.owner[self.is_owned], self._bounds, len(self._row_owner)
        if self._is_elastic:
            costs = np.append(gains, np.full(2 * height, -_FINE * np.abs(gains).max()))
            owner = np.concatenate([owner, self._row_owner, self._row_owner])
            lower = np.append(np.where(np.isinf(lower), np.minimum(upper, 0) - self._box, lower), np.zeros(2 * height))
            upper = np.where(np.isinf(upper), np.maximum(lower[: len(upper)], 0) + self._box, upper)
            upper = np.append(upper, np.full(2 * height, np.inf))
        if turn not in self._programs:
            excess = [eye_array(height), -eye_array(height)] if self._is_elastic else []
            self._programs[turn] = ScaledProgram(hstack([self._matrix, *excess]))
        program, limits = self._programs[turn], ranges(self._limits.at(mix, self._values), self._is_equality)
        if program.solve(costs, (lower, upper), limits, seconds_left()):
            return np.bincount(owner, costs * program.x, len(self.regimes.inputs)).astype(float), program.duals
        if self._is_elastic:
            return None
        self._is_elastic, self._programs = True, {}
        return self._solve(turn, gains, mix, seconds_left)
