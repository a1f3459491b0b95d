"""The CP-SAT translator. It is exact on integers; real variables are put on a grid."""

import math
import threading
import time
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from metaopt_smt.graph.exact import Number, absolute, common_step, divide
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.rewrite.linearize import Lowering
from metaopt_smt.rewrite.rows import Affine, LinearModel, combine
from metaopt_smt.solvers.engines.query import Query

# CP-SAT reports objectives and bounds as doubles, which are exact only up to here.
_LARGEST = 2**53
# CP-SAT 9.15 loses solutions past 32 bits: in presolve (or-tools #5293), and more rarely without it. Past this size it
# searches without presolve, and claims no bound.
_LARGEST_TRUSTED = 2**30
# Without presolve, ten workers or more have called a feasible model infeasible (or-tools #5295).
_MOST_WORKERS_UNPRESOLVED = 8


def grid_step(nodes: Sequence[Expr]) -> Number:
    """A step that divides the model's constants, and their halves, thirds and quarters."""
    numbers = [n for node in nodes if node.op is Op.SUM for n in (*node.data[0], node.data[1])]
    numbers += [
        end for node in nodes if node.op in (Op.VAR, Op.CONST) for end in (node.low, node.high) if is_finite(end)
    ]
    denominator = math.lcm(*(n.denominator for n in numbers))
    return divide(1, 12 * (denominator if denominator <= 1000 else 1000))


def maximize(query: Query) -> None:
    nodes = reachable([*query.constraints, query.objective])
    lowering = Lowering(query.constraints, query.objective, grid_step(nodes))
    if any(node.op is Op.VAR and node.sort is Sort.REAL for node in nodes):
        query.scope = f"real variables on a grid of {lowering.grid}"
    translation = _Translation(lowering.model)
    terms, offset = lowering.objective
    step = common_step(terms.values())
    objective = translation.expression(combine([(divide(1, step), (terms, 0))]))
    translation.model.maximize(objective)
    low, high = lowering.model.interval(lowering.objective)
    patience = 0.5
    while query.is_open():
        floor = query.floor()
        if floor is not None and floor >= high:
            query.claim_bound(floor)
            return
        if floor is not None and floor >= low:
            translation.model.add(objective >= math.floor(divide(floor - offset, step)) + 1)
        _Run(query, lowering, step, offset, floor).solve(translation, patience)
        patience *= 3


class _Translation:
    def __init__(self, source: LinearModel) -> None:
        self.source = source
        self.model = model = cp_model.CpModel()
        self.columns = []
        self.largest: Number = 0  # no column or row can pass this size
        for column in source.columns:
            if not (is_finite(column.low) and is_finite(column.high)):
                raise UnsupportedError(f"cp-sat needs both bounds on `{column.origin}`; give them, or use z3")
            if max(-column.low, column.high) > _LARGEST:
                raise UnsupportedError(f"the range of `{column.origin}` is too large for cp-sat's 64-bit integers")
            self.largest = max(self.largest, -int(column.low), int(column.high))
            if column.low > column.high:
                model.add_bool_or([])
            self.columns.append(model.new_int_var(column.low, max(column.low, column.high), ""))
        for row in source.rows:
            value = self.expression(
                combine([(divide(1, common_step([*row.value[0].values(), row.value[1]])), row.value)])
            )
            constraint = model.add(value == 0 if row.relation == "==" else value <= 0)
            if row.when is not None:
                constraint.only_enforce_if(self.literal(row.when))
        for clause in source.clauses:
            model.add_bool_or([self.literal(literal) for literal in clause])
        for values in source.maxima:
            scale = divide(1, common_step(n for terms, constant in values for n in (*terms.values(), constant)))
            result, *options = (self.expression(combine([(scale, value)])) for value in values)
            model.add_max_equality(result, options)
        for values in source.products:
            model.add_multiplication_equality(self.expression(values[0]), [self.expression(v) for v in values[1:]])

    def literal(self, literal: int) -> Any:
        return self.columns[literal] if literal >= 0 else ~self.columns[~literal]

    def expression(self, value: Affine) -> Any:
        terms, constant = value
        ends = self.source.columns
        size = absolute(constant) + sum(absolute(c) * int(max(1, -ends[i].low, ends[i].high)) for i, c in terms.items())
        if size > _LARGEST:
            raise UnsupportedError("the model's numbers are too large or too fine for cp-sat's 64-bit integers")
        self.largest = max(self.largest, size)
        return cp_model.LinearExpr.weighted_sum([self.columns[i] for i in terms], list(terms.values())) + constant


class _Run(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """One solve, which ends early when another lane has found a better cutoff."""

    def __init__(self, query: Query, lowering: Lowering, step: Number, offset: Number, floor: Number | None) -> None:
        super().__init__()
        self.query, self.lowering, self.step, self.offset, self.floor = query, lowering, step, offset, floor
        self.failure: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self.report(list(self.response_proto.solution))
        except Exception as error:  # an exception must not cross the C++ frames
            self.failure = error

    def report(self, columns: list[int]) -> None:
        terms, constant = self.lowering.objective
        self.query.solution(self.lowering.read(columns), constant + sum(c * columns[i] for i, c in terms.items()))

    def on_bound(self, steps: float) -> None:
        if math.isfinite(steps):
            bound = self.offset + self.step * math.ceil(steps)
            self.query.claim_bound(max(v for v in (bound, self.floor, self.query.value) if v is not None))

    def solve(self, translation: _Translation, patience: float) -> None:
        query, solver = self.query, cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(query.seconds_left(), 0.01)
        solver.parameters.num_workers = query.threads
        solver.parameters.random_seed = query.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        solver.parameters.absolute_gap_limit = 0
        # Presolve can make large rows out of small ones, so the step that overflows in rows is always off.
        solver.parameters.presolve_inclusion_work_limit = 0
        is_trusted = translation.largest <= _LARGEST_TRUSTED
        if is_trusted:
            solver.best_bound_callback = self.on_bound
        else:
            solver.parameters.cp_model_presolve = False
            solver.parameters.num_workers = min(query.threads, _MOST_WORKERS_UNPRESOLVED)
        done = threading.Event()
        restart_at = time.monotonic() + patience

        def watch() -> None:
            while not done.wait(0.02):
                outdated = query.floor() not in (self.floor, query.value) and time.monotonic() > restart_at
                if outdated or self.failure or query.stop():
                    solver.stop_search()

        threading.Thread(target=watch, daemon=True).start()
        try:
            status = solver.solve(translation.model, self)
        finally:
            done.set()
        if self.failure:
            raise self.failure
        if status == cp_model.MODEL_INVALID:
            raise UnsupportedError(f"cp-sat rejects the model: {translation.model.validate().partition(':')[0]}")
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.report(list(solver.response_proto.solution))
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and is_trusted:
            query.claim_bound(query.value if status == cp_model.OPTIMAL else self.floor)
        elif status == cp_model.INFEASIBLE:
            raise UnsupportedError("cp-sat can lose solutions once numbers pass 2^30, so it proves nothing here")
