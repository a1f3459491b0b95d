"""From values of the inputs to a witness: every follower's answer, found by an exact solver."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.custom.certificate import witness_of
from metaopt_smt.encoders.custom.running import Runner
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, clamp, evaluate, evaluate_all
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable, substitute, variables
from metaopt_smt.model.errors import CheckError, UnansweredError, UnsupportedError
from metaopt_smt.model.roles import Role, roles
from metaopt_smt.model.spec import Spec
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.rewrite.single import SingleLevel
from metaopt_smt.solvers.engines.catalog import CP_SAT, Z3
from metaopt_smt.solvers.engines.query import Query

_QUICK_SECONDS = 0.25


class Completion:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.inputs = spec, set(spec.inputs)
        self.is_settled = True  # whether the last witness is known to be the best for its input
        goal = spec.stated_goal
        # Only a value that the objective adds or subtracts is sure to be pushed all the way.
        sums = [goal.numerator, *([] if goal.denominator is None else [goal.denominator])]
        pushed = set(reachable(sums, lambda node: node.op is not Op.SUM))
        role_of = roles(spec)
        self._aligned = [f for f in spec.followers if role_of[f.name] is Role.ALIGNED]
        self._slack = [f for f in self._aligned if f.value not in pushed]
        self._runner = Runner(spec)
        self._is_hard = False  # Z3 has been too slow

    @cached_property
    def _models(self) -> list[SingleLevel]:
        """With the inputs fixed the first is a plain LP, unless one follower's data depend on another's answer."""
        return [without_epigraphs(rewrite(self.spec, name)) for name in ("primal-dual", "kkt")]

    def witness(self, given: Values, seconds: float = 5, known: tuple[Witness, Number] | None = None) -> Witness:
        """Integer decisions among the given values are kept, and all else is solved for.

        `known` is a witness for the same input with its objective. Showing that none is better can be far quicker than
        finding its like.
        """
        fixed = {v: value for v, value in given.items() if v in self.inputs or v.sort is not Sort.REAL}
        fixed = self._runner.completed(fixed, is_unrounded=True)
        if not self.spec.followers:
            return witness_of(self.spec, fixed, {})
        self.is_settled, deadline = True, time.monotonic() + seconds
        solved = self._ready_made(fixed, deadline)
        if len(solved) == len(self.spec.followers):
            return witness_of(self.spec, fixed, {})
        models = self._models
        with self.spec.graph.scratch():
            for general in models:
                model = general.substituted(fixed)
                if not any(node.op is Op.MUL for node in reachable(model.roots())):
                    break
            if known is not None and known[1] > 0 and not self._slack:
                constraints = [*model.constraints, model.refuting(known[1])]
                if self._above(None, constraints, model.objective * 0, deadline) is None:
                    return known[0]
            solution = self._best(model, deadline)
            values = model.read(solution) | fixed
            prices = {name: [solution.get(p, 0) for p in row] for name, row in model.prices.items()}
            # A ratio of zero does not push its denominator.
            is_zero = model.denominator is not None and model.completed(solution)[model.objective] == 0
            for follower in self._aligned if is_zero else self._slack:
                assert follower.value is not None
                if follower.name not in solved:
                    gain = follower.sign * follower.value
                    values |= self._reoptimized(follower.variables, follower.constraints, gain, values, deadline)
        return witness_of(self.spec, values, prices)

    def _ready_made(self, fixed: Values, deadline: float) -> set[str]:
        """Add the answers of the ready-made optima whose data are known, and return their names.

        One whose decisions are given keeps them unless it finds better ones at once.
        """
        solved = set()
        for follower in self.spec.followers:
            if follower.optimum is None:
                continue
            data = list(map(self.spec.graph.node, follower.optimum.data))
            if not fixed.keys() >= set(variables(data)):
                continue
            values, is_given = evaluate_all(data, fixed), fixed.keys() >= set(follower.variables)
            with suppress(InputError):  # the solvers then say whether the encoding has an answer
                answer = follower.optimum.solve(
                    [values[x] for x in data], 0 if is_given else deadline - time.monotonic()
                )
                given = evaluate(follower.value, fixed) if is_given and follower.value is not None else None
                if given is None or follower.sign * (answer.value - given) > 0:
                    fixed.update(zip(follower.variables, answer.decisions, strict=True))
                self.is_settled &= answer.is_optimal
                solved.add(follower.name)
        return solved

    def _best(self, model: SingleLevel, deadline: float) -> Values:
        if all(root.op is Op.CONST for root in model.roots()) and not model.constraints:
            return {}
        best, objective = None, model.objective
        while True:
            better = self._above(None if best is None else 0, model.constraints, objective, deadline)
            if better is None:
                break
            best, values = better, model.completed(better)
            if model.denominator is None or values[model.denominator] <= 0:
                break
            objective = model.objective - model.denominator * divide(values[model.objective], values[model.denominator])
        if best is None and not self.is_settled:
            raise UnansweredError("a follower took too long")
        if best is None:
            raise CheckError("a constraint fails, or a follower has no optimal answer")
        return best

    def _above(
        self, floor: Number | None, constraints: Sequence[Expr], objective: Expr, deadline: float, attain: bool = False
    ) -> Values | None:
        """The best solution above the floor. With `attain`, one that only comes close to a supremum is an error.

        Z3 starts sooner, but CP-SAT gets much further on integers.
        """
        plan = [(Z3, deadline)]
        if all(variable.sort is not Sort.REAL for variable in variables([*constraints, objective])):
            quick = [] if self._is_hard else [(Z3, min(deadline, time.monotonic() + _QUICK_SECONDS))]
            plan = [*quick, (CP_SAT, deadline), *plan]
        best = None
        for engine, until in plan:
            query = Query(constraints, objective, until, threads=engine.threads(), cutoff=lambda: floor)  # noqa: B023
            try:
                engine.maximize(query)
            except UnsupportedError:
                if engine.takes_reals:
                    raise
            if query.best is not None:
                best, floor = query.best, query.value
            if query.is_closed():
                return best
            if engine.takes_reals and query.seconds_left() > 0:
                if attain:
                    raise CheckError("a follower has no optimal answer, as a strict inequality keeps it from its best")
                return best
            self._is_hard = True
        self.is_settled = False
        return best

    def _reoptimized(
        self, own: Sequence[Expr], constraints: Sequence[Expr], objective: Expr, values: Values, deadline: float
    ) -> Values:
        """The objective may be content with less than a follower's optimum, but its values may still be read."""
        mine = set(own)
        *constraints, objective = substitute(
            [*constraints, objective], {v: x for v, x in values.items() if v not in mine}
        )
        best = self._above(evaluate(objective, values), constraints, objective, deadline, attain=True)
        return {} if best is None else {variable: best.get(variable, clamp(variable, 0)) for variable in own}
