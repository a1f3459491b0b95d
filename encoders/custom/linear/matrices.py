"""A model as sparse matrices of floats. From here on, a search touches no expression."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from metaopt_smt.encoders.custom.linear.conditional import unconditional
from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.encoders.custom.linear.regimes import Regimes
from metaopt_smt.encoders.custom.linear.shape import Shape
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import linear_form, reachable
from metaopt_smt.model.program import Program
from metaopt_smt.model.roles import is_value
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers
from metaopt_smt.solvers.engines.scaled_lp import Sparse

# How many times the model's reach a row without bounds is taken to get.
_FAR = 100
_NOISE = 1e-8


@dataclass(frozen=True)
class Sums:
    """Terms as `base + moves @ mix + uses @ values`.

    `mix` weighs the regimes' points, and an input's first point moves nothing. `values` are those of the followers and
    the leader's constraints, and then those of the extremes in the leader's objective.
    """

    base: Floats
    moves: Sparse
    uses: Sparse

    def __getitem__(self, chosen: Flags | Integers) -> Sums:
        return Sums(self.base[chosen], self.moves[chosen], self.uses[chosen])

    def at(self, mix: Floats, values: Floats) -> Floats:
        sums: Floats = self.base + self.moves @ mix + self.uses @ values
        sums[np.abs(sums) < _NOISE * np.abs(self.base)] = 0
        return sums

    @property
    def reads_values(self) -> Flags:
        return np.asarray(np.diff(self.uses.indptr) > 0)


@dataclass(frozen=True)
class Follower:
    """Its value is `sign * (costs @ f + constant)`, for the largest `costs @ f` that meets the rows and bounds."""

    matrix: Sparse
    limits: Sums
    is_equality: Flags
    lower: Floats
    upper: Floats
    costs: Floats
    constant: Sums
    sign: int


def ranges(limits: Floats, is_equality: Flags) -> tuple[Floats, Floats]:
    return np.where(is_equality, limits, -np.inf), limits


class Matrices:
    @in_bulk()
    def __init__(self, shape: Shape, stretch: int = 1) -> None:
        """An input without a bound may go `stretch` times as far as the model's numbers suggest."""
        spec, goal = shape.spec, shape.spec.stated_goal
        denominator = 1 if goal.denominator is None else goal.denominator
        aims = [goal.numerator, denominator, *(term for extreme in shape.extremes for term in extreme.args)]
        pieces, self.reach = Pieces(spec.inputs), stretch * _reach(shape)
        self.programs = [unconditional(program, pieces, _FAR * self.reach) for program in shape.programs]
        pieces.look_at(chain(aims, shape.conditions, *(program.data for program in self.programs)))
        self.regimes = Regimes(spec.inputs, pieces, shape.conditions, self.reach)
        named = [*(follower.value for follower in spec.followers), None, *shape.extremes]
        self.value_count, self._number = len(named), {node: at for at, node in enumerate(named) if node is not None}
        signs = [*(follower.sign for follower in spec.followers), 1]
        self.followers = [self._follower(*pair) for pair in zip(self.programs, signs, strict=True)]
        # The numerator, the denominator, and then the terms of each extreme.
        self.aims, self.is_ratio = self._sums(aims), goal.denominator is not None
        self.extremes = [(1 if node.op is Op.MAX else -1, len(node.args)) for node in shape.extremes]

    def _sums(self, terms: Sequence[Term]) -> Sums:
        tables, number = self.regimes.tables, self._number
        base, moves, uses = [], list[dict[int, Number]](), list[dict[int, Number]]()
        for term in terms:
            weights, constant = linear_form(term, keep_values=True) if isinstance(term, Expr) else ({}, term)
            moves.append(row := dict[int, Number]())
            uses.append({number[node]: weight for node, weight in weights.items() if node in number})
            for node, weight in weights.items():
                if node not in number:
                    first, table = tables[node]
                    constant += weight * table[0]
                    for point, value in enumerate(table, first):
                        if value != table[0]:
                            row[point] = row.get(point, 0) + weight * (value - table[0])
            base.append(constant)
        return Sums(np.array(base, float), _sparse(moves, len(self.regimes.points)), _sparse(uses, self.value_count))

    def _follower(self, program: Program, sign: int) -> Follower:
        """A row with one variable and a plain limit becomes a bound."""
        column = {y: at for at, y in enumerate(program.variables)}
        lower, upper = [float(y.low) for y in program.variables], [math.inf] * len(column)
        rows = []
        for row in program.rows:
            if len(row.terms) != 1 or isinstance(row.rhs, Expr) or not all(row.terms.values()):
                rows.append(row)
                continue
            ((y, a),) = row.terms.items()
            if row.equality or a > 0:
                upper[column[y]] = min(upper[column[y]], float(row.rhs / a))
            if row.equality or a < 0:
                lower[column[y]] = max(lower[column[y]], float(row.rhs / a))
        return Follower(
            _sparse([{column[y]: a for y, a in row.terms.items()} for row in rows], len(column)),
            self._sums([row.rhs for row in rows]),
            np.array([row.equality for row in rows], bool),
            np.array(lower, float),
            np.array(upper, float),
            np.array([program.cost.get(y, 0) for y in program.variables], float),
            self._sums([program.constant]),
            sign,
        )


def _sparse(rows: Sequence[Mapping[int, Term]], width: int) -> Sparse:
    values = np.fromiter(chain.from_iterable(row.values() for row in rows), float)
    starts = np.cumsum([0, *map(len, rows)])
    matrix = csr_array((values, np.fromiter(chain.from_iterable(rows), int), starts), (len(rows), width))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _reach(shape: Shape) -> Number:
    """Twice the largest size that the model gives a variable, by a bound or in one row."""
    sizes: list[float] = []

    def add(limit: float, coefficients: Iterable[Term]) -> None:
        sizes.append(abs(limit) / min((abs(float(a)) for a in coefficients if a), default=1))

    for row in chain.from_iterable(program.rows for program in shape.programs):
        if not isinstance(row.rhs, Expr):
            add(float(row.rhs), row.terms.values())
    data = chain(shape.conditions, *(program.data for program in shape.programs))
    for node in reachable(chain(data, shape.spec.stated_goal.roots()), is_value):
        if node.op is Op.SUM:
            add(float(node.data[1]), node.data[0])
        elif node.op in (Op.VAR, Op.CONST):
            sizes += [abs(float(end)) for end in (node.low, node.high) if is_finite(end)]
    return math.ceil(2 * max(sizes, default=0)) or 1


def lowest(moves: Sparse, regimes: Regimes) -> Floats:
    """The least that each row of moves gives on any input."""
    entries = moves.tocoo()
    count = max(1, len(regimes.inputs))
    pairs, group = np.unique(entries.row.astype(int) * count + regimes.input_of_point[entries.col], return_inverse=True)
    least = np.zeros(len(pairs))
    np.minimum.at(least, group, entries.data)
    return np.bincount(pairs // count, least, moves.shape[0]).astype(float)
