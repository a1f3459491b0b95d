"""Meeting linear conditions by changing one integer of a known input, which is far quicker than asking a solver."""

from collections.abc import Sequence

from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_bounded
from metaopt_smt.graph.walk import linear_form

# Weights and a constant, whose sum is at most zero, zero, or not zero.
_Row = tuple[dict[Expr, Number], Number, Op]


class Neighbours:
    def __init__(self, constraints: Sequence[Expr]) -> None:
        self._constraints = compiled(constraints)
        self._rows: dict[Expr, _Row | None] = {}

    def meeting(self, conditions: Sequence[Expr], point: Values) -> Values | None:
        """The point meets all but the last condition. None does not say that no input meets them all."""
        rows = []
        for condition in conditions:
            if condition not in self._rows:
                self._rows[condition] = _row_of(condition)
            if (row := self._rows[condition]) is None:
                return None
            rows.append(row)
        for variable in reversed(rows[-1][0]):
            value = _least_value(variable, rows, point)
            if value is not None and all(self._constraints(moved := point | {variable: value}).values()):
                return moved
        return None


def _row_of(condition: Expr) -> _Row | None:
    is_negated = condition.op is Op.NOT
    inner = condition.args[0] if is_negated else condition
    if inner.op is Op.VAR:
        return {inner: 1}, 0 if is_negated else -1, Op.EQ
    if inner.op not in (Op.LE, Op.EQ) or inner.args[0].sort is Sort.REAL:
        return None
    weights, constant = linear_form(inner.args[0])
    if not all(node.op is Op.VAR and is_bounded(node) for node in weights):
        return None
    if is_negated and inner.op is Op.LE:
        return {node: -weight for node, weight in weights.items()}, 1 - constant, Op.LE
    return weights, constant, Op.NOT if is_negated else inner.op


def _least_value(variable: Expr, rows: Sequence[_Row], point: Values) -> int | None:
    low, high, banned = int(variable.low), int(variable.high), set[int]()
    for weights, rest, op in reversed(rows):
        if not (slope := weights.get(variable)):
            continue
        for other, weight in weights.items():
            if other is not variable:
                rest += weight * point[other]
        below, above = -rest // slope, -(rest // slope)  # the whole numbers around the root
        if op is Op.NOT:
            banned.update([below] if below == above else [])
        if op is Op.EQ or (op is Op.LE and slope > 0):
            high = min(high, below)
        if op is Op.EQ or (op is Op.LE and slope < 0):
            low = max(low, above)
        if low > high:
            return None
    return next((value for value in range(low, high + 1) if value not in banned), None)
