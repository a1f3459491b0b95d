"""The Z3 translator. It is exact, and only the UNSAT of a plain `Solver` ever becomes a bound.

`Optimize` misreports under strict inequalities (z3 #5314), so it only proposes better points inside one closed
polyhedron, and the evaluator checks each of them.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import z3

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.exact import Number, absolute, divide, simplest_between, tidy
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.region import linear_region
from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.engines.smtlib import script, symbol

# How near the search goes to a supremum that no input attains, as a share of its size (or of 1, if that is larger).
TOLERANCE = Fraction(1, 10**9)
_ENDLESS = 10**60


def maximize(query: Query) -> None:
    _Search(query).run()


class _Search:
    def __init__(self, query: Query) -> None:
        self.query = query
        self.roots = [*query.constraints, query.objective]
        nodes = reachable(self.roots)
        self.variables = [node for node in nodes if node.op is Op.VAR]
        self.continuous = any(v.sort is Sort.REAL for v in self.variables)
        self.nonlinear = any(node.op is Op.MUL and node.sort is Sort.REAL for node in nodes)
        self.integral = query.objective.sort is not Sort.REAL
        self.solver = z3.Solver()
        self.solver.set(random_seed=query.seed % 2**31, ctrl_c=False)
        self.solver.add(z3.parse_smt2_string(script(query.constraints, query.objective)))
        self.objective = z3.Int("objective") if self.integral else z3.Real("objective")
        self.patience = 2.0
        self.streak = 0  # improvements since the last refusal
        self.stride: Number = 0
        self.supremum: Number | None = None  # approached in the last polyhedron, and perhaps attained elsewhere

    def run(self) -> None:
        query = self.query
        while query.is_open():
            floor = query.floor()
            if floor is not None:
                self.solver.add(
                    self.objective >= math.floor(floor) + 1 if self.integral else self.objective > _q(floor)
                )
            target = None if floor is None else self.target(floor)
            verdict = self.check(target)
            if verdict == z3.sat:
                self.accept(values_in(self.solver.model(), constants_of(self.variables)), floor)
            elif verdict == z3.unsat:
                self.streak = 0
                query.claim_bound(floor if target is None else target - 1 if self.integral else target)
            if self.is_near_bound() and (verdict != z3.sat or target is None):
                # One last try, which proves the value if it is attained.
                floor = query.floor()
                assert floor is not None
                self.solver.add(self.objective > _q(floor))
                if self.check(None) == z3.unsat:
                    query.claim_bound(floor)
                return

    def is_near_bound(self) -> bool:
        floor, bound = self.query.floor(), self.query.bound
        if floor is None or bound is None or not self.continuous:
            return False
        return 0 < bound - floor <= TOLERANCE * max(1, absolute(bound))

    def target(self, floor: Number) -> Number | None:
        """A value to reach in one step, or None to ask for any improvement."""
        bound = self.query.bound
        if self.supremum is not None:
            supremum, self.supremum = self.supremum, None
            if supremum > floor and (bound is None or supremum < bound):
                return supremum
        if self.streak < 3 or (self.continuous and not self.nonlinear and self.streak < 30):
            return None
        reach = 4 * self.stride if bound is None else divide(bound - floor, 2)
        if not isinstance(top := self.query.objective.high, float):
            reach = min(reach, divide(top - floor, 2))
        if self.integral:
            return math.floor(floor + reach) + 1
        return simplest_between(floor + divide(reach, 2), floor + divide(3 * reach, 2))

    def check(self, target: Number | None) -> Any:
        """Checks pause now and then, so that a better cutoff from another lane can come in."""
        self.solver.set(timeout=max(1, int(1000 * min(self.patience, self.query.seconds_left()))))
        goal = [] if target is None else [self.objective >= (target if self.integral else _q(target))]
        verdict = self.solver.check(*goal)
        if verdict == z3.unknown:
            reason = self.solver.reason_unknown()
            if "incomplete" in reason:
                raise UnsupportedError(f"z3 gave up on the nonlinear arithmetic {reason}")
            self.patience *= 3
            self.streak = 0
        return verdict

    def accept(self, solution: Values, floor: Number | None) -> None:
        values = self.feasible(solution)
        if values is None:
            raise UnsupportedError("z3's solution is irrational, and no fraction near it meets the constraints")
        # The query's callbacks must stay outside this block, as they may keep the nodes that they make.
        with self.query.objective.graph.scratch():
            for side in range(1 + self.nonlinear) if self.continuous else ():
                values = self.polished(values, side)
        value = values[self.query.objective]
        if value > _ENDLESS and not is_finite(self.query.objective.high):
            raise _unbounded(self.query.objective)
        if floor is not None and value <= floor:
            raise UnsupportedError("the optimum is irrational, and z3 came as close as fractions allow")
        self.streak += 1
        self.stride = 0 if floor is None else value - floor
        self.query.solution({v: values[v] for v in self.variables}, value)

    def feasible(self, solution: Values) -> Values | None:
        values = evaluate_all(self.roots, solution)
        return values if all(values[c] for c in self.query.constraints) else None

    def polished(self, values: Values, side: int) -> Values:
        """The best point of the solution's polyhedron, or a point very near it if that one is excluded."""
        objective = self.query.objective
        region, linear = linear_region(self.query.constraints, objective, values, side)
        if linear.op is Op.CONST:
            return values
        optimizer = z3.Optimize()
        optimizer.set(timeout=max(1, int(1000 * self.query.seconds_left())), ctrl_c=False)
        optimizer.add(z3.parse_smt2_string(script(region, linear)))
        handle = optimizer.maximize(z3.Real("objective"))
        if optimizer.check() != z3.sat:
            return values
        if handle.upper_values()[0].as_string() != "0":
            raise _unbounded(objective)
        moving = [node for node in reachable([*region, linear]) if node.op is Op.VAR]
        start = {v: values[v] for v in self.variables}
        corner = start | values_in(optimizer.model(), constants_of(moving))
        top = evaluate_all([linear], corner)[linear]
        if top <= values[objective]:
            return values
        if (there := self.feasible(corner)) is not None and there[objective] >= top:
            return there
        self.supremum = top
        steps = 2 * (top - values[objective]) / (TOLERANCE * max(Fraction(1), Fraction(absolute(top))))
        back = Fraction(1, 10 ** len(str(math.ceil(steps))))
        near = self.feasible({v: tidy(corner[v] + back * (start[v] - corner[v])) for v in start})
        return near if near is not None and near[objective] > values[objective] else values


def _unbounded(objective: Expr) -> InputError:
    return InputError(f"the objective `{objective}` is unbounded; give bounds to the inputs and variables in it")


def _q(value: Number) -> Any:
    return z3.RealVal(str(value))


def constant_of(variable: Expr) -> Any:
    return (z3.Bool, z3.Int, z3.Real)[variable.sort](symbol(variable))


def constants_of(variables: Sequence[Expr]) -> list[tuple[Expr, Any]]:
    return [(variable, constant_of(variable)) for variable in variables]


def values_in(model: Any, constants: Sequence[tuple[Expr, Any]]) -> Values:
    """Integers are read through the C interface, which is several times faster."""
    values: Values = {}
    context, place = model.ctx.ref(), (z3.Ast * 1)()
    for variable, constant in constants:
        if variable.sort is Sort.REAL:
            value = model.eval(constant, model_completion=True)
            values[variable] = tidy(Fraction((value.approx(30) if z3.is_algebraic_value(value) else value).as_string()))
        elif not z3.Z3_model_eval(context, model.model, constant.as_ast(), True, place):
            raise UnsupportedError(f"z3 gives no value for `{variable}`")
        elif variable.sort is Sort.BOOL:
            values[variable] = int(z3.Z3_get_bool_value(context, place[0]) == z3.Z3_L_TRUE)
        else:
            values[variable] = int(z3.Z3_get_numeral_string(context, place[0]))
    return values
