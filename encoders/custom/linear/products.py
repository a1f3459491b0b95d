"""Taking the inputs out of a linear program's coefficients, in the two common cases where that can be done.

The new program has the same optimal value on every input. Only the search uses it.
"""

from dataclasses import replace
from typing import cast

from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import total
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import linear_form
from metaopt_smt.model.program import Program, Row

_Terms = dict[Expr, Term]


def without_products(program: Program) -> Program:
    """Any other products stay."""
    if not any(isinstance(a, Expr) for terms in _all_terms(program) for a in terms.values()):
        return program
    return _Gates(_in_amounts(program)).program()


def _all_terms(program: Program) -> list[_Terms]:
    return [program.cost, *(row.terms for row in program.rows)]


def _multiple(term: Term) -> tuple[Expr, Term] | None:
    """The input and the number, if the term is a number times an input that is never negative."""
    weights, constant = linear_form(term, keep_values=True) if isinstance(term, Expr) else ({}, 0)
    if len(weights) != 1 or constant:
        return None
    ((x, weight),) = weights.items()
    return (x, weight) if x.op is Op.VAR and x.low >= 0 else None


def _in_amounts(program: Program) -> Program:
    """A variable that is a share of an input, as in `share * demand`, then means that product.

    A row with plain coefficients on such shares is multiplied by their input.
    """
    whole_of = {y: found[0] for terms in _all_terms(program) for y, a in terms.items() if (found := _multiple(a))}
    if not whole_of or any(y.low != 0 for y in whole_of):
        return program

    def in_amounts(terms: _Terms) -> _Terms | None:
        new = dict(terms)
        for y in whole_of.keys() & terms.keys():
            if (found := _multiple(terms[y])) is None or found[0] is not whole_of[y]:
                return None
            new[y] = found[1]
        return new

    rows, cost = [], in_amounts(program.cost)
    for row in program.rows:
        if (terms := in_amounts(row.terms)) is not None:
            rows.append(replace(row, terms=terms))
            continue
        whole, *others = {whole_of.get(y) for y in row.terms}
        if whole is None or others or any(isinstance(a, Expr) for a in row.terms.values()):
            return program
        rows.append(replace(row, rhs=row.rhs * whole))
    if cost is None:
        return program
    amounts = {y: y.graph.variable(y.data, Sort.REAL, 0) for y in whole_of}  # the shares' upper bounds no longer hold

    def renamed(terms: _Terms) -> _Terms:
        return {amounts.get(y, y): a for y, a in terms.items()}

    return replace(
        program,
        variables=[amounts.get(y, y) for y in program.variables],
        rows=[replace(row, terms=renamed(row.terms)) for row in rows],
        cost=renamed(cost),
    )


class _Gates:
    """`where(condition, y, 0)` becomes a variable, with a row for each side of the condition."""

    def __init__(self, program: Program) -> None:
        self.old, self.rows = program, list[Row]()
        self.gates: dict[tuple[int, int], Expr] = {}

    def program(self) -> Program:
        rows = [replace(row, terms=self._terms(row.terms, row.source)) for row in self.old.rows]
        cost = self._terms(self.old.cost, None)
        return replace(
            self.old, variables=[*self.old.variables, *self.gates.values()], rows=rows + self.rows, cost=cost
        )

    def _terms(self, terms: _Terms, source: Expr | None) -> _Terms:
        parts: dict[Expr, list[Term]] = {}
        waiting = list(terms.items())
        for y, coefficient in waiting:
            weights, constant = (
                linear_form(coefficient, keep_values=True) if isinstance(coefficient, Expr) else ({}, coefficient)
            )
            parts.setdefault(y, []).append(constant)
            for node, weight in weights.items():
                if node.sort is Sort.BOOL:
                    waiting.append((self._gate(y, node, source), weight))
                elif node.op is Op.ITE:
                    test, then, otherwise = node.args
                    gate = self._gate(y, test, source)
                    waiting += [(gate, weight * (then - otherwise)), (y, weight * otherwise)]
                else:
                    parts[y].append(weight * node)
        sums = {y: total(some) for y, some in parts.items()}
        return {y: a for y, a in sums.items() if isinstance(a, Expr) or a}

    def _gate(self, y: Expr, test: Expr, source: Expr | None) -> Expr:
        key = y.index, test.index
        if key not in self.gates:
            gate = self.gates[key] = y.graph.variable(f"{y}", Sort.REAL, min(y.low, 0), max(y.high, 0))
            self.rows += [Row({gate: 1, y: -1}, 0, True, test, source), Row({gate: 1}, 0, True, ~test, source)]
            if is_finite(gate.high):
                self.rows.append(Row({gate: 1}, cast(Term, gate.high)))
        return self.gates[key]
