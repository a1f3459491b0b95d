"""The certificate of a linear or convex quadratic follower: prices that meet the KKT conditions exactly."""

from collections.abc import Sequence

from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.program import Program


def check_optimal(name: str, program: Program, values: Values, prices: Sequence[Number]) -> None:
    """Raise unless the prices prove that the follower's values, known to be feasible, are optimal."""

    if len(prices) != len(program.rows):
        raise CheckError(f"the follower {name!r} has {len(program.rows)} rows but {len(prices)} prices")
    values = evaluate_all(program.data, values)

    def at(term: Term) -> Number:
        return values[term] if isinstance(term, Expr) else term

    reduced = {y: -at(program.cost.get(y, 0)) for y in program.variables}
    for y, z, coefficient in program.quadratic:
        reduced[y] -= at(coefficient) * values[z]
        reduced[z] -= at(coefficient) * values[y]
    for position, (row, price) in enumerate(zip(program.rows, prices, strict=True)):
        if not price:
            continue
        tight = at(row.rhs) == sum(at(a) * values[y] for y, a in row.terms.items() if values[y])
        if not tight or not at(row.active) or (price < 0 and not row.equality):
            raise CheckError(f"price {position} of the follower {name!r} is negative, or lies on a slack row")
        for y, coefficient in row.terms.items():
            reduced[y] += at(coefficient) * price
    for y, cost in reduced.items():
        if cost < 0 or (cost > 0 and not (is_finite(y.low) and values[y] == y.low)):
            raise CheckError(f"the prices do not show that `{y}` is optimal for the follower {name!r}")
