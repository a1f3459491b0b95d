"""Optimality conditions of one follower: KKT, primal-dual, and the dual alone."""

import math
from dataclasses import dataclass

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.exact import Endpoint, Number, divide
from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import implies, negate, total
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import linear_form
from metaopt_smt.model.program import Program, Row


@dataclass(frozen=True)
class Dual:
    """A program's prices, with the constraints that make them feasible."""

    graph: Graph
    program: Program
    prices: list[Expr]
    reduced: dict[Expr, Expr]
    packing: bool

    def feasibility(self) -> list[Term]:
        signs = [cost >= 0 if is_finite(y.low) else cost == 0 for y, cost in self.reduced.items()]
        return [*signs, *(implies(negate(row.active), price == 0) for row, price in self._priced())]

    def slackness(self) -> list[Term]:
        """A row with a price is tight, and a variable that costs more than it earns is at its lower bound."""
        rows = [(price <= 0) | (row.slack() <= 0) for row, price in self._priced() if not row.equality]
        return [*rows, *((cost <= 0) | (y <= y.low) for y, cost in self.reduced.items() if is_finite(y.low))]

    def objective(self) -> Expr:
        """An upper bound on the program's value, met at the best prices. Each input is multiplied once."""
        factors: dict[Expr, list[tuple[Number, Expr]]] = {}
        parts = [self.program.constant, *(-cost * y.low for y, cost in self.reduced.items() if is_finite(y.low))]
        for row, price in self._priced():
            weights, constant = linear_form(self.graph.node(row.rhs))
            parts.append(constant * price)
            for node, weight in weights.items():
                factors.setdefault(node, []).append((weight, price))
        parts += [node * self.graph.linear(terms) for node, terms in factors.items()]
        return self.graph.node(total(parts))

    def _priced(self) -> list[tuple[Row, Expr]]:
        return list(zip(self.program.rows, self.prices, strict=True))


def dualize(graph: Graph, name: str, program: Program) -> Dual:
    packing = _is_packing(program)
    ceilings = _price_ceilings(program) if packing else [math.inf] * len(program.rows)
    prices = [
        graph.variable(f"{name}.price[{i}]", Sort.REAL, -math.inf if row.equality else 0, ceiling)
        if ceiling
        else graph.node(0)
        for i, (row, ceiling) in enumerate(zip(program.rows, ceilings, strict=True))
    ]
    reduced = {y: graph.node(cost) for y, cost in program.reduced_costs(list(prices)).items()}
    return Dual(graph, program, prices, reduced, packing)


def _is_packing(program: Program) -> bool:
    """Non-negative variables that only use up budgets. Such a program is feasible exactly when zero is."""
    return (
        not program.quadratic
        and all(y.low == 0 for y in program.variables)
        and all(not row.equality and row.active is True for row in program.rows)
        and all(not isinstance(a, Expr) and a > 0 for row in program.rows for a in row.terms.values())
    )


def _price_ceilings(program: Program) -> list[Endpoint]:
    """Bounds within which a packing program always has optimal prices.

    A price that alone pays for every variable in its row can be cut to that level: it stays feasible and, as no
    budget is negative, gets no worse. An upper bound that another row implies needs no price at all.
    """
    bounds = sum(is_finite(y.high) for y in program.variables)
    first_bound = len(program.rows) - bounds
    implied = {
        y for row in program.rows[:first_bound] for y, a in row.terms.items() if _most(row.rhs) <= _most(a) * y.high
    }
    ceilings: list[Endpoint] = []
    for position, row in enumerate(program.rows):
        gains = [_most(program.cost.get(y, 0)) * divide(1, a) for y, a in row.terms.items()]  # type: ignore[arg-type]
        redundant = position >= first_bound and next(iter(row.terms)) in implied
        ceilings.append(0 if redundant else max([0, *gains]))
    return ceilings


def _most(term: Term) -> Endpoint:
    return term.high if isinstance(term, Expr) else term
