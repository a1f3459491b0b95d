"""The few rows and variables of a follower that decide whether it has any answer at all.

The input step needs a copy of them. Most followers can always do nothing, and then the copy is empty. Of demand pinning
only the capacities remain, as limits on the pinned demands.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import diags_array

from metaopt_smt.encoders.custom.linear.matrices import Follower, Sums, lowest
from metaopt_smt.encoders.custom.linear.regimes import Regimes
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers

_NOISE = 1e-9


def with_rows(follower: Follower, kept: Flags) -> Follower:
    return replace(
        follower, matrix=follower.matrix[kept], limits=follower.limits[kept], is_equality=follower.is_equality[kept]
    )


def _with_columns(follower: Follower, kept: Flags, limits: Sums) -> Follower:
    lower, upper, costs = follower.lower[kept], follower.upper[kept], follower.costs[kept]
    return replace(follower, matrix=follower.matrix[:, kept], limits=limits, lower=lower, upper=upper, costs=costs)


def feasibility_of(follower: Follower, regimes: Regimes) -> Follower:
    """No row of the follower may read a value."""
    idle = np.clip(0, follower.lower, follower.upper)
    if _always_hold(replace(follower, lower=idle, upper=idle), regimes).all():
        follower = with_rows(follower, np.zeros(len(follower.is_equality), bool))
    while True:
        size = sum(follower.matrix.shape)
        follower = _without_forced(_without_one_sided(follower), regimes)
        follower = with_rows(follower, ~_always_hold(follower, regimes))
        if sum(follower.matrix.shape) >= 0.99 * size:
            return follower


def _extent(limits: Sums, regimes: Regimes) -> tuple[Floats, Floats]:
    return limits.base + lowest(limits.moves, regimes), limits.base - lowest(-limits.moves, regimes)


def _always_hold(follower: Follower, regimes: Regimes) -> Flags:
    entries, height = follower.matrix.tocoo(), len(follower.is_equality)
    ends = entries.data * follower.lower[entries.col], entries.data * follower.upper[entries.col]
    least, most = (np.bincount(entries.row, pick(*ends), height) for pick in (np.minimum, np.maximum))
    low, high = _extent(follower.limits, regimes)
    noise = _NOISE * np.maximum(np.abs(low), np.abs(high))
    return np.asarray((most <= low + noise) & (~follower.is_equality | (least >= high - noise)))


def _holds_back(follower: Follower, direction: int) -> Integers:
    """How many rows can keep each variable from moving that way."""
    entries = follower.matrix.tocoo()
    is_against = follower.is_equality[entries.row] | (direction * entries.data > 0)
    return np.bincount(entries.col[is_against], minlength=len(follower.lower))


def _without_one_sided(follower: Follower) -> Follower:
    """A variable that no row holds back goes to its bound. Without a bound, it meets all its rows."""
    falls = (_holds_back(follower, -1) == 0) | (follower.lower == follower.upper)
    goes = falls | (_holds_back(follower, 1) == 0)
    ends = np.where(goes, np.where(falls, follower.lower, follower.upper), 0)
    is_met = abs(follower.matrix) @ np.isinf(ends) > 0
    base = follower.limits.base - follower.matrix @ np.where(np.isinf(ends), 0, ends)
    return with_rows(_with_columns(follower, ~goes, replace(follower.limits, base=base)), ~is_met)


def _without_forced(follower: Follower, regimes: Regimes) -> Follower:
    """A variable that is alone in the one row that holds it back sits on that row's limit."""
    matrix, limits = follower.matrix, follower.limits
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, coefficients = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = np.array(_extent(limits[rows], regimes)) / coefficients
    is_within = (ends.min(axis=0) >= follower.lower[columns]) & (ends.max(axis=0) <= follower.upper[columns])
    against = np.where(coefficients > 0, _holds_back(follower, 1)[columns], _holds_back(follower, -1)[columns])
    fits = np.flatnonzero(is_within & (follower.is_equality[rows] | (against == 1)))
    fits = fits[np.unique(columns[fits], return_index=True)[1]]
    if not len(fits):
        return follower
    shares = matrix[:, columns[fits]] @ diags_array(1 / coefficients[fits])
    forced = limits[rows[fits]]
    limits = replace(
        limits, base=limits.base - shares @ forced.base, moves=(limits.moves - shares @ forced.moves).tocsr()
    )
    stays, is_other = np.ones(len(follower.lower), bool), np.ones(len(limits.base), bool)
    stays[columns[fits]] = is_other[rows[fits]] = False
    return with_rows(_with_columns(follower, stays, limits), is_other)
