"""A mixed-integer linear model in exact numbers, with conditional rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from metaopt_smt.graph.exact import Endpoint, Number, common_step, divide, tidy
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.intervals import sum_interval

# A coefficient for each column, and a constant. A literal is a binary column's number, or `~number` for its negation.
Affine = tuple[dict[int, Number], Number]


def combine(parts: Iterable[tuple[Number, Affine]], constant: Number = 0) -> Affine:
    terms: dict[int, Number] = {}
    for weight, (coefficients, offset) in parts:
        constant += weight * offset
        for column, coefficient in coefficients.items():
            terms[column] = terms.get(column, 0) + weight * coefficient
    return {column: tidy(c) for column, c in terms.items() if c}, tidy(constant)


def literal_value(literal: int) -> Affine:
    return ({literal: 1}, 0) if literal >= 0 else ({~literal: -1}, 1)


@dataclass(frozen=True, slots=True)
class Column:
    origin: Expr
    low: Endpoint
    high: Endpoint
    integer: bool


@dataclass(frozen=True, slots=True)
class LinearRow:
    """`value <= 0`, `value < 0` or `value == 0`; if there is a literal `when`, only where that holds."""

    value: Affine
    relation: str
    when: int | None = None
    otherwise: tuple[Endpoint, Endpoint] | None = None  # the range of the value where `when` is false, if known


@dataclass
class LinearModel:
    columns: list[Column] = field(default_factory=list)
    rows: list[LinearRow] = field(default_factory=list)
    clauses: list[tuple[int, ...]] = field(default_factory=list)
    # In both, the first entry is the result and the rest are its arguments.
    maxima: list[list[Affine]] = field(default_factory=list)
    products: list[list[Affine]] = field(default_factory=list)

    def column(self, origin: Expr, low: Endpoint, high: Endpoint, integer: bool) -> int:
        self.columns.append(Column(origin, low, high, integer))
        return len(self.columns) - 1

    def interval(self, value: Affine) -> tuple[Endpoint, Endpoint]:
        return sum_interval(((c, self.columns[i].low, self.columns[i].high) for i, c in value[0].items()), value[1])

    def sides(self, row: LinearRow) -> list[tuple[Affine, Endpoint]]:
        """What a conditional row keeps at or below zero, each with the most that it can be where the row is off."""
        low, high = self.interval(row.value)
        if row.otherwise:
            low, high = max(low, row.otherwise[0]), min(high, row.otherwise[1])
        return [(row.value, high), (combine([(-1, row.value)]), -low)] if row.relation == "==" else [(row.value, high)]

    def is_integral(self, value: Affine) -> bool:
        return all(self.columns[column].integer for column in value[0])

    def at_most_zero(self, value: Affine, when: int | None = None) -> None:
        self.rows.append(LinearRow(value, "<=", when))

    def equal_zero(
        self, value: Affine, when: int | None = None, otherwise: tuple[Endpoint, Endpoint] | None = None
    ) -> None:
        self.rows.append(LinearRow(value, "==", when, otherwise))

    def above_zero(self, value: Affine, when: int | None = None) -> None:
        terms, constant = combine([(-1, value)])
        if self.is_integral(value):
            # The terms move in whole steps, so the strict inequality has an exact non-strict form.
            step = common_step(terms.values())
            self.at_most_zero((terms, step * (math.floor(divide(constant, step)) + 1)), when)
        else:
            self.rows.append(LinearRow((terms, constant), "<", when))
