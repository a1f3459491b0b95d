"""Solving sparse linear equations exactly.

Floating-point solves give ever more bits of the solution, as the residual is kept in whole numbers. Continued fractions
then give the rationals (Wan, 2006). The work follows the size of the answer, which is usually small.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers

Exact = NDArray[Any]  # of Python's own numbers

_BITS_PER_STEP = 40
# This recovers fractions of about 1,900 digits over 1,900 digits. A result file could not hold much longer ones.
_MOST_BITS = 12_800
# Steps in a row that may gain nothing. The size of a step is only a guess at the error.
_PATIENCE = 4


def exact_array(values: Iterable[Any]) -> Exact:
    return np.fromiter(values, object)


def _over_one_denominator(values: Exact) -> tuple[Exact, int]:
    denominator = math.lcm(*{value.denominator for value in values})
    return exact_array(value.numerator * (denominator // value.denominator) for value in values), denominator


def _divided(numerators: Exact, denominator: int) -> Exact:
    return exact_array(divide(top, denominator) if top % denominator else top // denominator for top in numerators)


class WholeMatrix:
    """A sparse matrix of whole numbers of any size."""

    def __init__(self, rows: Integers, columns: Integers, values: Exact, shape: Sequence[int]) -> None:
        self.rows, self.columns, self.values, self.shape = rows, columns, values, tuple(shape)

    def transposed(self) -> "WholeMatrix":
        return WholeMatrix(self.columns, self.rows, self.values, self.shape[::-1])

    def part(self, rows: Flags, columns: Flags) -> "WholeMatrix":
        kept = rows[self.rows] & columns[self.columns]
        new_rows, new_columns = (np.cumsum(rows) - 1)[self.rows[kept]], (np.cumsum(columns) - 1)[self.columns[kept]]
        return WholeMatrix(new_rows, new_columns, self.values[kept], (int(rows.sum()), int(columns.sum())))

    def in_floats(self, by_row: Floats, by_column: Floats) -> Any:
        """With its rows and columns multiplied by these."""
        values = self.values.astype(float) * by_row[self.rows] * by_column[self.columns]
        return csc_array((values, (self.rows, self.columns)), self.shape)

    def times_whole(self, vector: Exact) -> Exact:
        used, product = (vector != 0)[self.columns], np.zeros(self.shape[0], object)
        np.add.at(product, self.rows[used], self.values[used] * vector[self.columns[used]])
        return product

    def times(self, vector: Exact) -> Exact:
        numerators, denominator = _over_one_denominator(vector)
        return _divided(self.times_whole(numerators), denominator)


def solve_exactly(matrix: WholeMatrix, roughly: Callable[[Floats], Floats], target: Exact) -> Exact | None:
    """`roughly` solves the same square system in floating point. None if that is too rough, or the answer too long."""
    wanted, below = _over_one_denominator(target)
    # The solution of `matrix @ x == wanted` is `found / 2**bits`, plus that for `residual / 2**bits`.
    found, residual, bits = np.zeros(len(wanted), object), wanted, 0
    best, idle, next_try = -math.inf, 0, 1
    while size := max(map(abs, residual), default=0).bit_length():
        step = roughly((residual / (1 << size)).astype(float))
        if not 0 < (largest := float(np.abs(step).max())) < math.inf:
            return None
        error = size + math.frexp(largest)[1]  # `found` is off by about 2**error
        if (accuracy := bits - error) >= next_try:
            numerators, denominator = _recovered(found, bits, accuracy - 1)
            if np.array_equal(matrix.times_whole(numerators), wanted * denominator):
                return _divided(numerators, denominator * below)
            next_try = min(2 * accuracy, _MOST_BITS)
        best, idle = (accuracy, 0) if accuracy > best else (best, idle + 1)
        if accuracy >= _MOST_BITS or idle > _PATIENCE:
            return None
        shift = max(0, _BITS_PER_STEP - error)
        digits = np.rint(np.ldexp(step, size - error + _BITS_PER_STEP)).astype(np.int64).astype(object)
        correction = digits << (error + shift - _BITS_PER_STEP)
        found, residual = (found << shift) + correction, (residual << shift) - matrix.times_whole(correction)
        bits += shift
    return _divided(found, below << bits)


def _recovered(found: Exact, bits: int, accuracy: int) -> tuple[Exact, int]:
    """The likeliest fractions within 2**-accuracy of `found / 2**bits`, over one denominator."""
    denominator, one = 1, 1 << bits
    most = 1 << max(0, (accuracy - 1) // 2)
    for value in found:
        off = value * denominator % one
        if min(off, one - off) << accuracy > denominator << bits:
            if denominator > most:
                break
            denominator *= Fraction(off, one).limit_denominator(most // denominator).denominator
    return (2 * denominator * found + one) // (2 * one), denominator


def whole_rows(rows: Sequence[dict[int, Number]], width: int) -> tuple[WholeMatrix, Exact]:
    """The rows, each multiplied by the least number that makes it whole, and those numbers."""
    factors = [math.lcm(*{value.denominator for value in row.values()}) for row in rows]
    values = exact_array(
        value.numerator * (factor // value.denominator)
        for row, factor in zip(rows, factors, strict=True)
        for value in row.values()
    )
    numbers = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), int))
    columns = np.fromiter((column for row in rows for column in row), int)
    return WholeMatrix(numbers, columns, values, (len(rows), width)), exact_array(factors)
