"""Linear programs that are solved again and again, each time from the last basis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# SciPy's public `linprog` cannot warm-start, and the `highspy` package clashes with OR-Tools (or-tools #5246).
from scipy.optimize._highspy import _core as highs

Floats = NDArray[np.float64]


class LinearProgram:
    """Maximize `costs @ x` subject to `matrix @ x <= limits` and `lower <= x <= upper`."""

    def __init__(self, matrix: Any, limits: Floats, costs: Floats, upper: Floats | None = None, lower: Floats | None = None) -> None:
        rows, columns = matrix.shape
        self._limits, self._costs = np.array(limits, float), np.array(costs, float)
        self._lower = np.zeros(columns) if lower is None else np.array(lower, float)
        self._upper = np.full(columns, np.inf) if upper is None else np.array(upper, float)
        packed = matrix.tocsc()
        model = highs.HighsLp()
        model.num_row_, model.num_col_ = rows, columns
        model.col_cost_, model.col_lower_, model.col_upper_ = -self._costs, self._lower, self._upper
        model.row_lower_, model.row_upper_ = np.full(rows, -np.inf), self._limits
        stored = model.a_matrix_
        stored.format_, stored.num_row_, stored.num_col_ = highs.MatrixFormat.kColwise, rows, columns
        stored.start_, stored.index_, stored.value_ = packed.indptr, packed.indices, packed.data.astype(float)
        self._solver = highs._Highs()
        self.set_options(output_flag=False, threads=1, simplex_strategy=0)
        self._solver.passModel(model)
        self.x, self.prices, self.value = np.zeros(columns), np.zeros(rows), 0.0

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)

    def set_costs(self, costs: Floats) -> None:
        changed = np.flatnonzero(costs != self._costs).astype(np.int32)
        self._costs = costs.copy()
        self._solver.changeColsCost(len(changed), changed, -costs[changed])

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._lower, self._upper = lower.copy(), upper.copy()
        self._solver.changeColsBounds(len(changed), changed, lower[changed], upper[changed])

    def set_limits(self, limits: Floats) -> None:
        changed = np.flatnonzero(limits != self._limits)
        self._limits = limits.copy()
        for row, limit in zip(changed.tolist(), limits[changed].tolist(), strict=True):
            self._solver.changeRowBounds(row, -np.inf, limit)

    def solve(self, seconds: float = np.inf) -> bool:
        """Returns whether an optimum was found. It is then in `x`, `prices` and `value`."""
        if not len(self.x):
            return bool((self._limits >= 0).all())
        status = highs.HighsModelStatus
        self.set_options(time_limit=self._solver.getRunTime() + max(seconds, 1e-3))
        self._solver.run()
        if self._solver.getModelStatus() not in (status.kOptimal, status.kInfeasible, status.kTimeLimit):
            self._solver.clearSolver()  # a stale basis can be singular
            self._solver.run()
        if self._solver.getModelStatus() != status.kOptimal:
            return False
        solution = self._solver.getSolution()
        self.x, self.prices = np.array(solution.col_value), np.maximum(-np.array(solution.row_dual), 0)
        self.value = float(self._costs @ self.x)
        return True
