"""Moving a rounded input by a hair, exactly, so that it meets the constraints that rounding broke."""

import math
from dataclasses import replace

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.custom.linear.answers import Answers, ExactSolver
from metaopt_smt.encoders.custom.linear.matrices import Matrices
from metaopt_smt.encoders.custom.linear.regimes import Place
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, divide, tidy
from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.walk import linear_form
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.program import Program, Row

# An input at an end of its regime was not rounded, so moving it costs this many times as much.
_AT_AN_END = 1000


def witness_near(place: Place, matrices: Matrices, answers: Answers, seconds: float) -> Witness:
    given = matrices.regimes.exact(place)
    try:
        return answers.witness(given, seconds)
    except CheckError:
        if not given or (moved := repaired(matrices, place, given, seconds)) is None:
            raise
    return answers.witness(moved, seconds)


@in_bulk()
def repaired(matrices: Matrices, place: Place, given: Values, seconds: float) -> Values | None:
    """The nearest input in the same regimes on which every follower is feasible. Whole numbers stay as they are."""
    regimes, graph = matrices.regimes, matrices.regimes.inputs[0].graph
    with graph.scratch():
        # By an input's first point: its regime, and its steps up and down.
        moves: dict[int, tuple[int, Expr, Expr]] = {}
        rows, costs = list[Row](), dict[Expr, Term]()
        for x, regime in zip(regimes.inputs, place.regimes.tolist(), strict=True):
            low, high = regimes.spans[regime]
            if x.sort is Sort.REAL and low < high:
                up, down = (graph.variable(x.data, Sort.REAL, 0, math.inf) for _ in range(2))
                moves[regimes.tables[x][0]] = regime, up, down
                rows += [Row({up: 1}, high - given[x]), Row({down: 1}, given[x] - low)]
                costs |= dict.fromkeys((up, down), -1 if low < given[x] < high else -_AT_AN_END)

        def slopes(limit: Expr) -> dict[Expr, Number] | None:
            found: dict[Expr, Number] = {}
            for node, weight in linear_form(limit, keep_values=True)[0].items():
                if node not in regimes.tables:
                    return None
                first, table = regimes.tables[node]
                if first in moves:
                    regime, up, down = moves[first]
                    (low, high), at = regimes.spans[regime], 2 * regime - first
                    if rise := table[at + 1] - table[at]:
                        slope = weight * divide(rise, high - low)
                        found |= {up: found.get(up, 0) - slope, down: found.get(down, 0) + slope}
            return found

        for row in (row for program in matrices.programs for row in program.rows):
            if not isinstance(row.rhs, Expr):
                rows.append(row)
            elif (more := slopes(row.rhs)) is not None:
                rows.append(replace(row, terms=row.terms | more))
        variables = [*costs, *(y for program in matrices.programs for y in program.variables)]
        found = ExactSolver(Program(variables, rows, costs, [], 0, [])).solve(given, seconds)
        if found is None:
            return None
        steps = {first: found[0][up] - found[0][down] for first, (_, up, down) in moves.items()}
    return {x: tidy(value + steps.get(regimes.tables[x][0], 0)) for x, value in given.items()}
