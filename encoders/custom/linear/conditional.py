"""Rows that hold only in some regimes, as rows that always hold: elsewhere their limit is too large to matter.

Where the variables' bounds give no such limit, one is guessed. That can mislead the search, but no certificate uses it.
"""

from dataclasses import replace
from typing import cast

from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.graph.exact import Endpoint, Number, divide
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import total, where
from metaopt_smt.graph.intervals import is_finite, sum_interval
from metaopt_smt.graph.walk import conjuncts
from metaopt_smt.model.program import Program, Row


def unconditional(program: Program, pieces: Pieces, far: Number) -> Program:
    """`far` is the guess at how large a row can get."""
    if not any(isinstance(row.active, Expr) for row in program.rows):
        return replace(program, rows=[row for row in program.rows if row.active])
    rows, highs = [], _implied_highs(program)
    for row in program.rows:
        if not isinstance(row.active, Expr):
            rows += [row] if row.active else []
            continue
        tests = conjuncts([row.active])
        for sign in (1, -1) if row.equality else (1,):
            terms = {y: sign * a for y, a in cast(dict[Expr, Number], row.terms).items() if a}
            most = _finite(sum_interval((a, y.low, highs[y]) for y, a in terms.items())[1], far)
            limit = row.active.graph.node(sign * row.rhs)
            if len({pieces.one_input(node) for node in [*tests, *([limit] if limit.low < limit.high else [])]}) == 1:
                relaxed = where(row.active, limit, most)
            else:
                room = max(0, most + _finite(-limit.low, far))
                relaxed = limit + total(where(test, 0, room) for test in tests)
            rows.append(Row(cast(dict[Expr, Term], terms), relaxed, source=row.source))
    return replace(program, rows=rows)


def _finite(end: Endpoint, far: Number) -> Number:
    return cast(Number, end) if is_finite(end) else far


def _implied_highs(program: Program) -> dict[Expr, Endpoint]:
    """The variables' upper bounds, tightened by each row that always holds and adds up variables."""
    highs = {y: y.high for y in program.variables}
    for row in program.rows:
        limit = row.rhs.high if isinstance(row.rhs, Expr) else row.rhs
        terms = cast(dict[Expr, Number], row.terms)
        if row.active is True and is_finite(limit) and all(a > 0 and y.low >= 0 for y, a in terms.items()):
            for y, a in terms.items():
                highs[y] = min(highs[y], limit if a == 1 else divide(cast(Number, limit), a))
    return highs
