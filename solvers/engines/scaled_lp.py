"""Warm linear programs in any units. HiGHS's tolerances are absolute, so it is given numbers near 1."""

from typing import Any

import numpy as np

from metaopt_smt.solvers.engines.lp import Floats, Integers, LinearProgram, Matrix

Sparse = Any  # an array of `scipy.sparse`, which has no types

_PASSES = 4
# A unit is kept, which saves work, until the data are this many times off.
_DRIFT = 64


def balancing(matrix: Sparse) -> tuple[Floats, Floats]:
    """Powers of two for the rows and for the columns, which bring the entries near 1."""
    entries = matrix.tocoo()
    kept = entries.data != 0
    rows, columns, sizes = entries.row[kept], entries.col[kept], np.log2(np.abs(entries.data[kept]))
    by_row, by_column = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    for _ in range(_PASSES):
        by_row = -means(rows, sizes + by_column[columns], len(by_row))
        by_column = -means(columns, sizes + by_row[rows], len(by_column))
    return np.exp2(np.round(by_row)), np.exp2(np.round(by_column))


def means(groups: Integers, values: Floats, count: int) -> Floats:
    """Zero for an empty group."""
    return np.asarray(np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1))


def _unit(old: float, values: Floats, share: float) -> float:
    """About the size that this share of the non-zero values stays under."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return old
    sample = np.sort(sizes[:: 1 + len(sizes) // 500])
    size = sample[int(share * len(sample))]
    return old if old / 2 <= size <= old * _DRIFT else float(np.exp2(np.floor(np.log2(size))))


class ScaledProgram:
    """Maximize `costs @ x` subject to `least <= matrix @ x <= most` and `lower <= x <= upper`."""

    def __init__(self, matrix: Sparse) -> None:
        self._rows, self._columns = balancing(matrix)
        data, entries = Matrix(), matrix.tocoo()
        data.rows(np.zeros(matrix.shape[0]))
        data.columns(matrix.shape[1])
        data.put(entries.row, entries.col, entries.data * self._rows[entries.row] * self._columns[entries.col])
        self._program = LinearProgram(data)
        self._unit = self._cost_unit = 1.0
        self.x: Floats = np.zeros(matrix.shape[1])
        self.duals: Floats = np.zeros(matrix.shape[0])

    def solve(
        self, costs: Floats, bounds: tuple[Floats, Floats], limits: tuple[Floats, Floats], seconds: float
    ) -> bool:
        """Returns whether an optimum was found. It is then in `x` and `duals`."""
        lower, upper = (end / self._columns for end in bounds)
        least, most = (end * self._rows for end in limits)
        costs = costs * self._columns
        self._unit = _unit(self._unit, np.concatenate([lower, upper, least, most]), 0.25)
        self._cost_unit = _unit(self._cost_unit, costs, 0.75)
        program = self._program
        program.set_costs(costs / self._cost_unit)
        program.set_bounds(lower / self._unit, upper / self._unit)
        program.set_rhs(most / self._unit, least / self._unit)
        if not program.solve(seconds):
            return False
        self.x, self.duals = program.x * self._columns * self._unit, program.duals * self._rows * self._cost_unit
        return True
