"""Linear programs with far more columns than rows, of which the solver sees only those that can pay."""

import time

import numpy as np

from metaopt_smt.solvers.engines.lp import Floats, Integers, LinearProgram, Matrix

# Columns brought in at a time, and idle ones tolerated, as multiples of the rows that the optional columns touch.
_BATCH, _IDLE = 2, 4
# Sifting stops when a round gains less than this share of the value.
_ENOUGH = 3e-4


class SiftedProgram:
    """Like `LinearProgram`, but only nearly optimal.

    The columns from `first_optional` on must be allowed to be zero.
    """

    def __init__(self, matrix: Matrix, first_optional: int) -> None:
        self._costs, self._lower, self._upper = matrix.variables.copy()
        rows, columns, values = matrix.by_column()
        cut = np.searchsorted(columns, first_optional)
        self._rows, self._columns, self._values = rows[cut:], columns[cut:], values[cut:]
        self._starts = np.searchsorted(self._columns, np.arange(len(self._costs) + 1))
        core = matrix.copy()
        core.variables, core.entries = matrix.variables[:, :first_optional], [(rows[:cut], columns[:cut], values[:cut])]
        self._program, self._active, self._kept = LinearProgram(core), np.arange(first_optional), first_optional
        self._touched = max(50, len(np.unique(self._rows)))
        self._numbers = np.random.default_rng(0)
        self.x: Floats = np.zeros(len(self._costs))

    def bounds(self) -> tuple[Floats, Floats]:
        return self._lower.copy(), self._upper.copy()

    def set_costs(self, costs: Floats) -> None:
        self._costs = costs.copy()
        idle = self._kept + self._program.idle_columns(self._kept)
        if len(idle) > _IDLE * self._touched:
            idle = idle[np.argsort(self._gains()[self._active[idle]])[: -self._touched]]
            self._program.remove_columns(np.sort(idle))
            self._active = np.delete(self._active, idle)
        self._program.set_costs(costs[self._active])

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self._lower, self._upper = lower.copy(), upper.copy()
        self._program.set_bounds(lower[self._active], upper[self._active])

    def solve(self, seconds: float = np.inf, sift: bool = True) -> bool:
        deadline, last = time.monotonic() + seconds, -np.inf
        while self._program.solve(deadline - time.monotonic()):
            self.x = np.zeros(len(self._costs))
            self.x[self._active] = self._program.x
            gains = self._gains() * (self._upper > 0)
            gains[self._active] = 0
            paying = np.flatnonzero(gains > 1e-7)
            value = self._program.value
            # What follows a solve needs time too.
            is_late = deadline - time.monotonic() < 0.8 * seconds
            if not sift or is_late or not len(paying) or value - last <= _ENOUGH * abs(value):
                return True
            # The best columns are much alike, so chance has a say.
            order = np.argsort(-gains[paying] * self._numbers.random(len(paying)))
            self._add(paying[order[: _BATCH * self._touched]])
            last = value
        return False

    def _gains(self) -> Floats:
        charged = np.bincount(self._columns, self._values * self._program.prices[self._rows], len(self._costs))
        return np.asarray(self._costs - charged)

    def _add(self, columns: Integers) -> None:
        counts = self._starts[columns + 1] - self._starts[columns]
        starts = np.cumsum(counts) - counts
        entries = np.arange(counts.sum()) + np.repeat(self._starts[columns] - starts, counts)
        self._program.add_columns(
            self._costs[columns], self._upper[columns], starts, self._rows[entries], self._values[entries]
        )
        self._active = np.concatenate([self._active, columns])
