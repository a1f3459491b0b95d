"""Exact optima of linear programs, at nearly the speed of floating point.

HiGHS picks a basis, whose solution and prices are then computed exactly. If they miss a bound by a hair, HiGHS gets
the error, magnified, as a new problem: iterative refinement (Gleixner, Steffy and Wolter, 2016).
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu

from metaopt_smt.graph.exact import Endpoint, Number, divide, tidy
from metaopt_smt.solvers.engines.exact_system import Exact, exact_array, solve_exactly, whole_rows
from metaopt_smt.solvers.engines.lp import Flags, Floats, LinearProgram, Matrix
from metaopt_smt.solvers.engines.scaled_lp import balancing

_ROUNDS = 8
# A magnified number past this is cut down to it, since only its sign can still matter.
_HUGE = 1e9

Range = tuple[Endpoint, Endpoint]


@dataclass(frozen=True)
class Optimum:
    x: list[Number]
    prices: list[Number]  # of the rows
    gains: list[Number]  # what a unit of each variable earns, less what the rows charge for it


class ExactProgram:
    """Maximize `costs @ x`, with each variable and each row in a range.

    Each row's value is one more variable, so that the rows all say `== 0` and only costs and bounds ever change.
    """

    def __init__(self, rows: Sequence[dict[int, Number]], width: int) -> None:
        self._width = width
        self._matrix, self._factors = whole_rows(
            [row | {width + at: -1} for at, row in enumerate(rows)], width + len(rows)
        )
        self._rows, self._columns = balancing(self._matrix.in_floats(np.ones(len(rows)), np.ones(width + len(rows))))
        data, entries = Matrix(), self._matrix.in_floats(self._rows, self._columns).tocoo()
        zeros = np.zeros(len(rows))
        data.rows(zeros)
        data.columns(width + len(rows))
        data.put(entries.row, entries.col, entries.data)
        self._program = LinearProgram(data)
        self._program.set_rhs(zeros, zeros)

    def solve(
        self, costs: Sequence[Number], bounds: Sequence[Range], limits: Sequence[Range], seconds: float
    ) -> Optimum | None:
        """None proves nothing: the program seems infeasible or unbounded, or time or precision ran out."""
        deadline = time.monotonic() + seconds
        lower, upper = (exact_array(ends[side] for ends in (*bounds, *limits)) for side in (0, 1))
        if (lower > upper).any():
            return None
        gains = exact_array([*costs, *[0] * len(limits)])
        x, prices = np.zeros(len(gains), object), np.zeros(len(limits), object)
        unit = _typical(np.concatenate([lower, upper]).astype(float) / np.tile(self._columns, 2))
        # A bound that keeps a variable away from zero must not be cut down, and nor must what it forces.
        forced = np.maximum(lower, -upper).astype(float) / self._columns
        unit = max(unit, float(forced.max(initial=0)) / math.sqrt(_HUGE))
        cost_unit = _typical(gains.astype(float) * self._columns)
        # From the basis of a very different input, a large and degenerate program can take a hundred times as long.
        self._program.forget_basis()
        for _ in range(_ROUNDS):
            found = self._step(gains, lower - x, upper - x, unit, cost_unit, deadline - time.monotonic())
            if found is None:
                return None
            x, prices = x + found[0], prices + found[1]
            gains = gains - self._matrix.transposed().times(found[1])
            is_outside = (x < lower) | (x > upper)
            can_gain = ((gains > 0) & (x < upper)) | ((gains < 0) & (x > lower))
            if not is_outside.any() and not can_gain.any():
                parts = x[: self._width], prices * self._factors, gains[: self._width]
                return Optimum(*(list(map(tidy, part)) for part in parts))
            if is_outside.any():
                errors = np.maximum(lower - x, x - upper)[is_outside].astype(float)
                unit = float((errors / self._columns[is_outside]).max())
            if can_gain.any():
                cost_unit = float(np.abs(gains[can_gain].astype(float) * self._columns[can_gain]).max())
        return None

    def _step(
        self, costs: Exact, lower: Exact, upper: Exact, unit: float, cost_unit: float, seconds: float
    ) -> tuple[Exact, Exact] | None:
        """The exact solution and prices of the basis that HiGHS takes for optimal."""
        low, high = (_cut_down(ends.astype(float) / self._columns / unit) for ends in (lower, upper))
        self._program.set_costs(_cut_down(costs.astype(float) * self._columns / cost_unit))
        self._program.set_bounds(low, high)
        if not self._program.solve(seconds):
            return None
        is_basic, is_high, is_loose = self._program.basis()
        x = np.where(is_high, upper, lower)
        x[is_basic | np.isinf(np.where(is_high, high, low))] = 0
        prices = np.zeros(len(is_loose), object)
        if is_basic.any():
            solved = self._solve_basis(~is_loose, is_basic, -self._matrix.times(x)[~is_loose], costs[is_basic])
            if solved is None:
                return None
            x[is_basic], prices[~is_loose] = solved
        # A row that HiGHS left loose must hold as well. What it lacks goes to its own variable.
        lacking = self._matrix.times(x)
        for row in np.flatnonzero(lacking != 0):
            x[self._width + row] += divide(lacking[row], self._factors[row])
        return x, prices

    def _solve_basis(self, rows: Flags, columns: Flags, target: Exact, costs: Exact) -> tuple[Exact, Exact] | None:
        square, by_row, by_column = self._matrix.part(rows, columns), self._rows[rows], self._columns[columns]
        try:
            # SuperLU fills in far less for a dense column than for a dense row, which a shared limit is.
            factors = splu(square.in_floats(by_row, by_column).T.tocsc())
        except RuntimeError:  # it is singular
            return None
        x = solve_exactly(square, lambda side: by_column * factors.solve(by_row * side, "T"), target)
        prices = solve_exactly(square.transposed(), lambda side: by_row * factors.solve(by_column * side), costs)
        return None if x is None or prices is None else (x, prices)


def _typical(values: Floats) -> float:
    """A smallish size. One too large would hide the small values, and cost a round."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return 2.0 ** math.floor(math.log2(np.quantile(sizes, 0.25))) if len(sizes) else 1.0


def _cut_down(values: Floats) -> Floats:
    return np.where(np.isinf(values), values, np.clip(values, -_HUGE, _HUGE))
