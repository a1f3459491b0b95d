"""The linear model as a MathOpt model: conditional rows become big-M rows from interval bounds, or indicators."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from ortools.math_opt import model_pb2

from metaopt_smt.graph.exact import Endpoint
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.rewrite.rows import Affine, LinearModel, LinearRow, combine, literal_value

_TOLERANCE = 2e-6


@dataclass
class MipBuilder:
    """A strict row is closed, which keeps bounds valid, or tightened by a share `margin` of its range."""

    source: LinearModel
    indicators: bool
    margin: float = 0
    proto: model_pb2.ModelProto = field(default_factory=model_pb2.ModelProto)

    def build(self, objective: Affine) -> model_pb2.ModelProto:
        columns, variables = self.source.columns, self.proto.variables
        variables.ids.extend(range(len(columns)))
        variables.lower_bounds.extend(float(column.low) for column in columns)
        variables.upper_bounds.extend(float(column.high) for column in columns)
        variables.integers.extend(column.integer for column in columns)
        for row in self.source.rows:
            self._row(row)
        for clause in self.source.clauses:
            self._plain(combine([(-1, literal_value(literal)) for literal in clause], 1))
        self.proto.objective.maximize = True
        self.proto.objective.offset = float(objective[1])
        ids = sorted(objective[0])
        self.proto.objective.linear_coefficients.ids.extend(ids)
        self.proto.objective.linear_coefficients.values.extend(float(objective[0][i]) for i in ids)
        return self.proto

    def _row(self, row: LinearRow) -> None:
        low, high = self.source.interval(row.value)
        gap = self.margin * (min(high - low, 1e4) if is_finite(high - low) else 1) if row.relation == "<" else 0
        if row.when is None:
            self._plain(row.value, gap, row.relation == "==")
            return
        for value, most in self.source.sides(row):
            self._conditional(value, gap, most, row.when)

    def _conditional(self, value: Affine, gap: float, most: Endpoint, when: int) -> None:
        """`value + gap <= 0` where the literal holds, given that `value <= most` where it does not."""
        if is_finite(most):
            # value + gap * literal <= most * (1 - literal)
            terms, constant = combine([(1, value), (-most, literal_value(~when))])  # type: ignore[list-item]
            extra, offset = literal_value(when)
            merged: dict[int, float] = {i: float(c) for i, c in terms.items()}
            for column, sign in extra.items():
                merged[column] = merged.get(column, 0) + gap * sign
            self._append(merged, -math.inf, -constant - gap * offset)
        elif self.indicators:
            indicator = self.proto.indicator_constraints[len(self.proto.indicator_constraints)]
            indicator.indicator_id, indicator.activate_on_zero = max(when, ~when), when < 0
            ids = sorted(value[0])
            indicator.expression.ids.extend(ids)
            indicator.expression.values.extend(float(value[0][i]) for i in ids)
            indicator.lower_bound, indicator.upper_bound = -math.inf, float(-value[1]) - gap
        else:
            columns = self.source.columns
            unbounded = next(columns[i].origin for i in value[0] if not is_finite(columns[i].high - columns[i].low))
            raise UnsupportedError(f"it has no indicator constraints, so it needs both bounds on `{unbounded}`")

    def _plain(self, value: Affine, gap: float = 0, equality: bool = False) -> None:
        rhs = float(-value[1]) - gap
        self._append({i: float(c) for i, c in value[0].items()}, rhs if equality else -math.inf, rhs)

    def _append(self, terms: dict[int, float], low: float, high: float) -> None:
        rows, matrix = self.proto.linear_constraints, self.proto.linear_constraint_matrix
        ids = sorted(terms)
        matrix.row_ids.extend([len(rows.ids)] * len(ids))
        matrix.column_ids.extend(ids)
        matrix.coefficients.extend(terms[i] for i in ids)
        rows.ids.append(len(rows.ids))
        rows.lower_bounds.append(low)
        rows.upper_bounds.append(float(high))


def feasibility_test(proto: model_pb2.ModelProto) -> Callable[[Sequence[float]], bool]:
    """Whether values meet the model, within a solver's usual tolerance."""
    matrix, rows, variables = proto.linear_constraint_matrix, proto.linear_constraints, proto.variables
    at, of, weights = np.array(matrix.row_ids, int), np.array(matrix.column_ids, int), np.array(matrix.coefficients)
    lower, upper = (
        np.array([*rows.lower_bounds, *variables.lower_bounds]),
        np.array([*rows.upper_bounds, *variables.upper_bounds]),
    )
    integers = np.array(variables.integers, bool)

    def test(solution: Sequence[float]) -> bool:
        x = np.array(solution)
        values = np.concatenate([np.bincount(at, weights * x[of], len(rows.ids)), x])
        slack = _TOLERANCE * np.maximum(1, np.abs(values))
        if (
            (values < lower - slack).any()
            or (values > upper + slack).any()
            or (np.abs(x - x.round())[integers] > _TOLERANCE).any()
        ):
            return False
        return all(
            x[list(rule.expression.ids)] @ rule.expression.values <= rule.upper_bound + _TOLERANCE
            for rule in proto.indicator_constraints.values()
            if (x[rule.indicator_id] < 0.5) == rule.activate_on_zero
        )

    return test
