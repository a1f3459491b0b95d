"""The MIP translator, on OR-Tools MathOpt. It works in floating point, so its bounds never count as proofs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from typing import Any

from ortools.math_opt.python import mathopt

from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.graph.exact import Number, absolute, common_step, divide, snap
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.rewrite.linearize import Lowering
from metaopt_smt.rewrite.rows import combine
from metaopt_smt.solvers.engines.mip_model import MipBuilder, feasibility_test
from metaopt_smt.solvers.engines.query import Query


@dataclass(frozen=True)
class _Backend:
    solver: Any
    indicators: bool
    streams: bool  # reports solutions while it runs
    configure: Callable[[Any, bool], None]  # sets the parameters, given whether the model has indicators
    widest_integer: float = math.inf  # past this range of a bounded integer it can hang


def _configure_scip(parameters: Any, has_indicators: bool) -> None:
    parameters.gscip.bool_params["misc/catchctrlc"] = False
    # On large whole coefficients this step can run on without end, past any time limit.
    parameters.gscip.bool_params["constraints/linear/rangedrowpropagation"] = False
    if has_indicators:  # presolve can then cut off the optimum
        parameters.gscip.int_params["presolving/maxrounds"] = 0
        # A restart without presolve now and then ends in "invalid SCIP status".
        parameters.gscip.int_params["presolving/maxrestarts"] = 0


def _configure_highs(parameters: Any, has_indicators: bool) -> None:
    parameters.highs.int_options["threads"] = 1


_SCIP = _Backend(mathopt.SolverType.GSCIP, indicators=True, streams=True, configure=_configure_scip)
_HIGHS = _Backend(
    mathopt.SolverType.HIGHS, indicators=False, streams=False, configure=_configure_highs, widest_integer=2**30
)

# Keeps solutions off the boundary of a strict inequality. It is used to find inputs and never for a bound.
_MARGIN = 1e-5
# Beside a larger coefficient the engines' tolerances mean nothing. HiGHS then fails.
_LARGEST = 1e13


def scip(query: Query) -> None:
    _maximize(query, _SCIP)


def highs(query: Query) -> None:
    _maximize(query, _HIGHS)


def _maximize(query: Query, engine: _Backend) -> None:
    query.exact = False
    lowering = Lowering(query.constraints, query.objective)
    if any(row.relation == "<" for row in lowering.model.rows):
        _Run(query, lowering, engine, _MARGIN).solve(0.5)
        _Run(query, lowering, engine, 0, trust_solutions=False).solve(1)
    else:
        _Run(query, lowering, engine, 0).solve(1)


def _solved(*args: Any, **kwargs: Any) -> Any:
    try:
        return mathopt.solve(*args, **kwargs)
    except (AttributeError, RuntimeError) as error:
        # OR-Tools 9.15 raises AttributeError while it translates the engine's own error.
        if type(error.__context__).__name__ != "StatusNotOk":
            raise
        raise UnsupportedError(f"the engine failed on this model ({error.__context__})") from None


class _Run:
    def __init__(
        self, query: Query, lowering: Lowering, engine: _Backend, margin: float, trust_solutions: bool = True
    ) -> None:
        self.query, self.lowering, self.engine = query, lowering, engine
        self.margin, self.trust_solutions = margin, trust_solutions
        self.scale = max(map(absolute, lowering.objective[0].values()), default=1)
        objective = combine([(divide(1, self.scale), lowering.objective)])
        proto = MipBuilder(lowering.model, engine.indicators, margin).build(objective)
        ranges = (column.high - column.low for column in lowering.model.columns if column.integer)
        is_too_wide = any(engine.widest_integer < width < math.inf for width in ranges)
        if is_too_wide or max(map(abs, proto.linear_constraint_matrix.coefficients), default=0) > _LARGEST:
            raise UnsupportedError("the model's numbers are too large for floating point")
        self.model, self.is_feasible = mathopt.Model.from_model_proto(proto), feasibility_test(proto)
        self.columns = sorted(self.model.variables(), key=lambda variable: variable.id)
        self.has_indicators = bool(proto.indicator_constraints)
        self.incumbent: Any = None

    def solve(self, share: float) -> None:
        """An engine that cannot stream runs in ever longer rounds, each starting from the last one's solution."""
        query = self.query
        reserve = (1 - share) * query.seconds_left() + min(0.3, 0.05 * query.seconds_left())
        length = math.inf if self.engine.streams else 2.0
        while query.is_open() and (left := query.seconds_left() - reserve) > 0.01:
            if self.round(left if left < 3 * length else length):
                return
            length *= 5

    def round(self, seconds: float) -> bool:
        """Returns whether the engine finished."""
        parameters = mathopt.SolveParameters(
            time_limit=timedelta(seconds=min(seconds, 1e8)),
            random_seed=self.query.seed % 2**30,
            relative_gap_tolerance=1e-9,
            absolute_gap_tolerance=1e-9,
        )
        self.engine.configure(parameters, self.has_indicators)
        hints = [] if self.incumbent is None else [mathopt.SolutionHint(variable_values=self.incumbent)]
        extras: dict[str, Any] = {"model_params": mathopt.ModelSolveParameters(solution_hints=hints)}
        if self.engine.streams:
            extras |= {
                "callback_reg": mathopt.CallbackRegistration(events={mathopt.Event.MIP_SOLUTION}),
                "cb": self.on_event,
            }
        result = _solved(self.model, self.engine.solver, params=parameters, **extras)
        reason, reasons = result.termination.reason, mathopt.TerminationReason
        if reason in (reasons.UNBOUNDED, reasons.INFEASIBLE_OR_UNBOUNDED):
            raise UnsupportedError(
                f"the objective `{self.query.objective}` looks unbounded or the model infeasible; z3 can tell"
            )
        if result.has_primal_feasible_solution():
            self.incumbent = result.variable_values()
            self.report(self.incumbent)
        is_cut_short, bound = (
            reason in (reasons.FEASIBLE, reasons.NO_SOLUTION_FOUND),
            result.termination.objective_bounds.dual_bound,
        )
        if reason == reasons.INFEASIBLE and not self.margin:
            self.query.claim_bound(None)
        elif (is_cut_short or reason == reasons.OPTIMAL) and not self.margin and math.isfinite(bound):
            self.query.claim_bound(self.exact_bound(bound))
        return not is_cut_short

    def on_event(self, data: Any) -> Any:
        # SCIP also streams candidates that it goes on to reject.
        if data.solution is not None and self.is_feasible([data.solution.get(column, 0.0) for column in self.columns]):
            self.report(data.solution)
        return mathopt.CallbackResult(terminate=self.query.stop())

    def report(self, solution: Any) -> None:
        values = self.lowering.read([solution.get(column, 0.0) for column in self.columns])
        # A solution of the closure may sit where a strict inequality fails.
        if self.trust_solutions or all(evaluate(constraint, values) for constraint in self.query.constraints):
            self.query.solution(values, evaluate(self.query.objective, values))

    def exact_bound(self, scaled: float) -> Number:
        """The engine's bound without its rounding noise, which must not put it below a solution."""
        terms, constant = self.lowering.objective
        noise = 1e-6 * max(1, abs(scaled))
        value = Fraction(scaled) * self.scale
        floor = self.query.floor()
        # Under a strict inequality the true bound can lie just above every solution.
        is_attained = all(row.relation != "<" for row in self.lowering.model.rows)
        if floor is not None and -noise * self.scale <= value - floor <= (noise * self.scale if is_attained else 0):
            return floor
        if self.lowering.model.is_integral(self.lowering.objective):
            step = common_step(terms.values())
            return constant + step * math.floor((value + Fraction(noise) * self.scale - constant) / step)
        return -snap(-scaled, 1000, noise / 100) * self.scale
