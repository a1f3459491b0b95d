"""The exact optimal answers of linear followers on one input, with the prices that certify them."""

import math
import time
from collections.abc import Collection, Mapping
from contextlib import suppress

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.custom.certificate import witness_of
from metaopt_smt.encoders.custom.running import BrokenConstraintError
from metaopt_smt.functions.hazards import lenient
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.exact import Endpoint, Number, divide
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.model.errors import UnansweredError
from metaopt_smt.model.program import Program
from metaopt_smt.model.spec import Spec
from metaopt_smt.solvers.engines.exact_lp import ExactProgram, Range


class Answers:
    def __init__(self, spec: Spec, programs: Mapping[str, Program], certified: Collection[str]) -> None:
        self.spec, self.certified, self.limits = spec, certified, lenient(spec, spec.constraints)
        self.solvers = {name: ExactSolver(program) for name, program in programs.items()}

    @in_bulk()
    def witness(self, given: Values, seconds: float) -> Witness:
        deadline, values, prices = time.monotonic() + seconds, dict(given), {}
        for name, solver in self.solvers.items():
            found = solver.solve(values, deadline - time.monotonic())
            if found is None:
                is_late = time.monotonic() >= deadline
                cause = "took too long" if is_late else "is infeasible or unbounded, or its exact answer is too long"
                raise UnansweredError(f"the follower {name!r} {cause}")
            values |= found[0]
            if name in self.certified:
                prices[name] = found[1]
        limits = evaluate_all(self.limits, values)
        for limit in self.limits:
            if not limits[limit]:
                raise BrokenConstraintError(limit)
        return witness_of(self.spec, values, prices)


class ExactSolver:
    """Of one program, on one input after another. A row with one variable is given to the solver as a bound."""

    def __init__(self, program: Program) -> None:
        self.program, self.column = program, {y: at for at, y in enumerate(program.variables)}
        self.long = [at for at, row in enumerate(program.rows) if len(row.terms) != 1]
        self.short = [at for at, row in enumerate(program.rows) if len(row.terms) == 1]
        self.varying = [a for at in self.long for a in program.rows[at].terms.values() if isinstance(a, Expr)]
        self._built: tuple[list[Number], ExactProgram] | None = None

    def solve(self, given: Values, seconds: float) -> tuple[Values, list[Number]] | None:
        """Its variables' values and its rows' prices. None proves nothing."""
        program, rows = self.program, self.program.rows
        values = evaluate_all([*program.data, *program.preconditions], given)
        for condition in program.preconditions:
            if not values[condition]:
                raise BrokenConstraintError(condition)
        ends: list[list[Endpoint]] = [[y.low, math.inf] for y in program.variables]
        causes: dict[tuple[int, int], tuple[int, Number]] = {}  # of a variable's end: the row, and its coefficient
        for at in self.short:
            if not self._tighten(at, values, ends, causes):
                return None
        limits: list[Range] = []
        for row in map(rows.__getitem__, self.long):
            most = _number(row.rhs, values) if _number(row.active, values) else math.inf
            limits.append((most if row.equality and most < math.inf else -math.inf, most))
        costs, optimum = [_number(program.cost.get(y, 0), values) for y in program.variables], None
        with suppress(OverflowError):  # a number is too large for a float
            optimum = self._exact_program(values).solve(costs, [(low, high) for low, high in ends], limits, seconds)
        if optimum is None:
            return None
        prices: list[Number] = [0] * len(rows)
        for at, price in zip(self.long, optimum.prices, strict=True):
            prices[at] = price
        for column, gain in enumerate(optimum.gains):
            if gain and (cause := causes.get((column, gain > 0))):
                prices[cause[0]] = divide(gain, cause[1])
        return dict(zip(program.variables, optimum.x, strict=True)), prices

    def _tighten(
        self, at: int, values: Values, ends: list[list[Endpoint]], causes: dict[tuple[int, int], tuple[int, Number]]
    ) -> bool:
        """Returns whether the row can hold."""
        row = self.program.rows[at]
        if not _number(row.active, values):
            return True
        ((y, term),) = row.terms.items()
        column, coefficient, limit = self.column[y], _number(term, values), _number(row.rhs, values)
        if not coefficient:
            return limit == 0 if row.equality else limit >= 0
        end = limit if coefficient == 1 else divide(limit, coefficient)
        if (row.equality or coefficient < 0) and end > ends[column][0]:
            ends[column][0], causes[column, 0] = end, (at, coefficient)
        if (row.equality or coefficient > 0) and end < ends[column][1]:
            ends[column][1], causes[column, 1] = end, (at, coefficient)
        return True

    def _exact_program(self, values: Values) -> ExactProgram:
        """The last one, unless the input has changed a coefficient."""
        coefficients = [values[a] for a in self.varying]
        if self._built is None or self._built[0] != coefficients:
            rows = (self.program.rows[at].terms for at in self.long)
            matrix = [{self.column[y]: _number(a, values) for y, a in terms.items()} for terms in rows]
            self._built = coefficients, ExactProgram(matrix, len(self.column))
        return self._built[1]


def _number(term: Term, values: Values) -> Number:
    return values[term] if isinstance(term, Expr) else term
