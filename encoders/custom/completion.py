"""From values of the inputs to a witness: every follower's answer, found exactly by Z3."""

import time
from collections.abc import Sequence
from functools import cached_property

from metaopt_smt.encoders.custom.certificate import witness_of
from metaopt_smt.graph.evaluate import Values, clamp, evaluate, evaluate_all
from metaopt_smt.graph.exact import divide
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable, substitute, variables
from metaopt_smt.model.analysis import Witness
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.hazards import lenient
from metaopt_smt.model.problem import Spec
from metaopt_smt.model.replay import arguments_of, numbers_in, replay
from metaopt_smt.model.roles import Role, roles
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.rewrite.single import SingleLevel
from metaopt_smt.solvers.engines import maximize
from metaopt_smt.solvers.query import Query


class Completion:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.inputs = spec, set(spec.inputs)
        self.is_settled = True  # whether the last witness is known to be the best for its input
        goal = spec.stated_goal
        # Only a value that the objective adds or subtracts is sure to be pushed all the way.
        sums = [goal.numerator, *([] if goal.denominator is None else [goal.denominator])]
        pushed = set(reachable(sums, lambda node: node.op is not Op.SUM))
        role_of = roles(spec)
        self._slack = [f for f in spec.followers if role_of[f.name] is Role.ALIGNED and f.value not in pushed]
        self._leader_only = [c for c in lenient(spec, spec.constraints) if self.inputs.issuperset(variables([c]))]

    @cached_property
    def _models(self) -> list[SingleLevel]:
        """With the inputs fixed the first is a plain LP, unless one follower's data depend on another's answer."""
        return [without_epigraphs(rewrite(self.spec, method)) for method in ("primal-dual", "kkt")]

    def witness(self, given: Values, seconds: float = 5) -> Witness:
        """Integer decisions among the given values are kept, and all else is solved for."""
        fixed = {v: value for v, value in given.items() if v in self.inputs or v.sort is not Sort.REAL}
        known = evaluate_all(self._leader_only, fixed)
        for constraint in self._leader_only:
            if not known[constraint]:
                raise CheckError(f"the constraint `{constraint}` does not hold")
        for call in self.spec.calls:
            if call.obstacle:
                results = numbers_in(call, replay(call, evaluate_all(arguments_of(call), fixed)))
                if len(results) != len(call.outputs):
                    raise CheckError(f"{call.name} does not always return the same number of values")
                fixed.update(zip(call.outputs, results, strict=True))
        if not self.spec.followers:
            return witness_of(self.spec, fixed, {})
        models, deadline = self._models, time.monotonic() + seconds
        with self.spec.graph.scratch():
            for general in models:
                model = general.substituted(fixed)
                if not any(node.op is Op.MUL for node in reachable(model.roots())):
                    break
            solution = self._best(model, deadline)
            values = model.read(solution) | fixed
            prices = {name: [solution.get(p, 0) for p in row] for name, row in model.prices.items()}
            for follower in self._slack:
                assert follower.value is not None
                values |= self._reoptimized(
                    follower.variables, follower.constraints, follower.sign * follower.value, values, deadline
                )
        return witness_of(self.spec, values, prices)

    def _best(self, model: SingleLevel, deadline: float) -> Values:
        if all(root.op is Op.CONST for root in model.roots()) and not model.constraints:
            return {}
        best, objective = None, model.objective
        while True:
            query = Query(model.constraints, objective, deadline)
            query.cutoff = (lambda: None) if best is None else (lambda: 0)
            maximize("z3", query)
            self.is_settled = query.seconds_left() > 0
            if query.best is None:
                break
            best, values = query.best, model.completed(query.best)
            if model.denominator is None or values[model.denominator] <= 0:
                break
            objective = model.objective - model.denominator * divide(values[model.objective], values[model.denominator])
        if best is None:
            raise CheckError(
                "a constraint fails, or a follower has no optimal answer"
                if self.is_settled
                else "a follower took too long"
            )
        return best

    def _reoptimized(
        self, own: Sequence[Expr], constraints: Sequence[Expr], objective: Expr, values: Values, deadline: float
    ) -> Values:
        """The objective may be content with less than a follower's optimum, but its values may still be read."""
        mine = set(own)
        *constraints, objective = substitute(
            [*constraints, objective], {v: x for v, x in values.items() if v not in mine}
        )
        so_far = evaluate(objective, values)
        best = maximize("z3", Query(constraints, objective, deadline, cutoff=lambda: so_far)).best
        return {} if best is None else {variable: best.get(variable, clamp(variable, 0)) for variable in own}
