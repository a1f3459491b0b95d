"""Linear programs that are solved again and again, each time from the last basis."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def _scipy_highs() -> Any:
    """SciPy's own binding of HiGHS.

    Its public `linprog` cannot warm-start, and the `highspy` package clashes with OR-Tools (or-tools #5246).
    The module is loaded on its own because importing `scipy.optimize` would double the time to a first result.
    """
    name, scipy = "scipy.optimize._highspy._core", find_spec("scipy")
    folders = [os.path.join(f, "optimize", "_highspy") for f in (scipy and scipy.submodule_search_locations) or ()]
    spec = PathFinder.find_spec(name, folders)
    if name in sys.modules or spec is None or spec.loader is None:
        return import_module(name)
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


highs = _scipy_highs()

# Up to this many rows HiGHS may choose the primal simplex after a change of costs. Above, the dual is far faster.
_SMALL = 1000


class Matrix:
    """The data of: maximize `costs @ x` subject to `matrix @ x <= rhs` and `lower <= x <= upper`."""

    def __init__(self) -> None:
        self.rhs: Floats = np.zeros(0)
        self.variables: Floats = np.zeros((3, 0))  # cost, lower and upper
        self.entries: list[tuple[Integers, Integers, Floats]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]

    def copy(self) -> Matrix:
        twin = Matrix()
        twin.rhs, twin.variables, twin.entries = self.rhs, self.variables, list(self.entries)
        return twin

    def columns(
        self, count: int, cost: Floats | float = 0, lower: Floats | float = 0, upper: Floats | float = np.inf
    ) -> Integers:
        self.variables = np.hstack([self.variables, [np.broadcast_to(v, count) for v in (cost, lower, upper)]])
        return np.arange(self.variables.shape[1] - count, self.variables.shape[1])

    def rows(self, rhs: Floats) -> Integers:
        self.rhs = np.concatenate([self.rhs, rhs])
        return np.arange(len(self.rhs) - len(rhs), len(self.rhs))

    def put(self, rows: Integers, columns: Integers, values: Floats | float) -> None:
        """No position may be given twice."""
        self.entries.append((rows, columns, np.broadcast_to(values, len(rows)).astype(float)))

    def by_column(self) -> tuple[Integers, Integers, Floats]:
        """The row, column and value of each non-zero entry."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        kept = np.flatnonzero(np.abs(values) > 1e-9)
        kept = kept[np.argsort(columns[kept], kind="stable")]
        return rows[kept], columns[kept], values[kept]


class LinearProgram:
    def __init__(self, matrix: Matrix, like: LinearProgram | None = None) -> None:
        """It starts from the basis of `like`, a program of the same shape."""
        self._rhs, self._least = matrix.rhs.copy(), np.full(len(matrix.rhs), -np.inf)
        self._costs, self._lower, self._upper = matrix.variables.copy()
        height, width = len(self._rhs), len(self._costs)
        rows, columns, values = matrix.by_column()
        model = highs.HighsLp()
        model.num_row_, model.num_col_ = height, width
        model.col_cost_, model.col_lower_, model.col_upper_ = -self._costs, self._lower, self._upper
        model.row_lower_, model.row_upper_ = self._least, self._rhs
        stored = model.a_matrix_
        stored.format_, stored.num_row_, stored.num_col_ = highs.MatrixFormat.kColwise, height, width
        stored.start_ = np.searchsorted(columns, np.arange(width + 1)).tolist()
        stored.index_, stored.value_ = rows.tolist(), values.tolist()
        self._solver: Any = highs._Highs()
        self.set_options(output_flag=False, threads=1)
        if height <= _SMALL:
            self.set_options(simplex_strategy=0)
        self._solver.passModel(model)
        if like is not None and (basis := like._solver.getBasis()).valid:
            basis.alien = True  # it may be singular for the new matrix
            self._solver.setBasis(basis)
        self.x: Floats = np.zeros(width)
        self.duals: Floats = np.zeros(height)
        self.value = 0.0

    @property
    def prices(self) -> Floats:
        """Of rows that have no least value."""
        return np.maximum(self.duals, 0)

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)

    def bounds(self) -> tuple[Floats, Floats]:
        return self._lower.copy(), self._upper.copy()

    def set_costs(self, costs: Floats) -> None:
        changed = np.flatnonzero(costs != self._costs).astype(np.int32)
        self._costs = costs.copy()
        self._solver.changeColsCost(len(changed), changed, -costs[changed])

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._lower, self._upper = lower.copy(), upper.copy()
        self._solver.changeColsBounds(len(changed), changed, lower[changed], upper[changed])

    def set_rhs(self, rhs: Floats, least: Floats | None = None) -> None:
        """`least` limits the rows from below."""
        least = self._least if least is None else least.copy()
        changed = np.flatnonzero((rhs != self._rhs) | (least != self._least))
        self._rhs, self._least = rhs.copy(), least
        for row, low, high in zip(changed.tolist(), least[changed].tolist(), rhs[changed].tolist(), strict=True):
            self._solver.changeRowBounds(row, low, high)

    def basis(self) -> tuple[Flags, Flags, Flags]:
        """The columns that are basic, those that sit at their upper bound, and the rows that are basic."""
        basis, status = self._solver.getBasis(), highs.HighsBasisStatus
        columns, rows = (np.fromiter(map(int, side), int) for side in (basis.col_status, basis.row_status))
        return columns == int(status.kBasic), columns == int(status.kUpper), rows == int(status.kBasic)

    def add_columns(self, costs: Floats, upper: Floats, starts: Integers, rows: Integers, values: Floats) -> None:
        """Their lower bounds are zero. `starts` says where each one's entries begin."""
        lower = np.zeros(len(costs))
        self._solver.addCols(
            len(costs), -costs, lower, upper, len(rows), starts.astype(np.int32), rows.astype(np.int32), values
        )
        self._costs, self._lower = np.append(self._costs, costs), np.append(self._lower, lower)
        self._upper, self.x = np.append(self._upper, upper), np.append(self.x, lower)

    def idle_columns(self, first: int) -> Integers:
        """Those from `first` on, and counted from there, that are at zero and can go without harm to the basis."""
        basis = self._solver.getBasis()
        at_zero = highs.HighsBasisStatus.kLower
        return np.flatnonzero([status == at_zero for status in basis.col_status[first:]] if basis.valid else [])

    def remove_columns(self, columns: Integers) -> None:
        self._solver.deleteCols(len(columns), columns.astype(np.int32))
        self._costs, self._lower, self._upper, self.x = (
            np.delete(v, columns) for v in (self._costs, self._lower, self._upper, self.x)
        )

    def forget_basis(self) -> None:
        """The next solve then starts afresh, and with presolve."""
        self._solver.clearSolver()

    def _run(self) -> None:
        """HiGHS keeps one pool of threads, and refuses a solve that asks for another size.

        SciPy's `linprog` shares that pool. It is dropped before and after, so that neither of us breaks the other.
        """
        highs._Highs.resetGlobalScheduler(True)
        self._solver.run()
        highs._Highs.resetGlobalScheduler(True)

    def solve(self, seconds: float = np.inf) -> bool:
        """Returns whether an optimum was found. It is then in `x`, `duals` and `value`."""
        if not len(self.x):
            return bool((self._rhs >= 0).all() and (self._least <= 0).all())
        status = highs.HighsModelStatus
        self.set_options(time_limit=self._solver.getRunTime() + max(seconds, 1e-3))
        self._run()
        if self._solver.getModelStatus() not in (status.kOptimal, status.kInfeasible, status.kTimeLimit):
            self.forget_basis()  # a stale basis can be singular
            self._run()
        if self._solver.getModelStatus() != status.kOptimal:
            return False
        solution = self._solver.getSolution()
        self.x, self.duals = np.array(solution.col_value), -np.array(solution.row_dual)
        self.value = float(self._costs @ self.x)
        return True
