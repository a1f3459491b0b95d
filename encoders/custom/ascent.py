"""Price ascent for a model that cannot be put in matrices. Both half-steps are its dual model with one side fixed."""

import time
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.encoders.custom.answering import Answering
from metaopt_smt.encoders.custom.certificate import read_values
from metaopt_smt.graph.evaluate import Values, clamp
from metaopt_smt.graph.exact import Number, absolute, divide
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.graph.helpers import total
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.spec import Spec
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.rewrite.single import SingleLevel
from metaopt_smt.solvers.engines.catalog import HIGHS, Z3
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.ascent import Summit, ascend
from metaopt_smt.solvers.search.context import Context

_STEP_SECONDS = 5


def run(context: Context) -> None:
    assert isinstance(context.analysis, ModelAnalysis)
    ascend(context, _Steps(context, context.analysis.spec, context.analysis.answering))


class _Steps:
    patience = 30

    def __init__(self, context: Context, spec: Spec, answering: Answering) -> None:
        self.context, self.spec, self.answering = context, spec, answering
        self.model = rewrite(spec, "dual")
        self.prices = [price for row in self.model.prices.values() for price in row if price.op is Op.VAR]
        # The input step only needs a direction, so prices that a kick has made infeasible must not stop it.
        own = set(self.prices)
        self.relaxed = replace(
            self.model, constraints=[c for c in self.model.constraints if not own.issuperset(variables([c]))]
        )
        self.primal = [*spec.constraints, *(c for follower in spec.followers for c in follower.constraints)]
        self.ranges = {x: ends(x) for x in spec.inputs if is_bounded(x)}
        self.engine = HIGHS
        self.ratio: Number = 1

    def _solve(self, model: SingleLevel, fixed: Values, wanted: Sequence[Expr]) -> tuple[Number, Values] | None:
        """The best objective with these values fixed, and the wanted variables' values there."""
        with self.spec.graph.scratch():
            model = model.substituted(fixed)
            objective = model.objective - (0 if model.denominator is None else self.ratio * model.denominator)
            deadline = min(self.context.deadline, time.monotonic() + _STEP_SECONDS)
            try:
                best = self.engine.maximize(Query(model.constraints, objective, deadline)).best
            except UnsupportedError:
                self.engine = Z3
                return None
            if best is None:
                return None
            values = model.completed(best)
            bottom = 1 if model.denominator is None else values[model.denominator]
            value = divide(values[model.objective], bottom) if bottom > 0 else 0
            return value, {variable: (best | fixed).get(variable, clamp(variable, 0)) for variable in wanted}

    def _prices_of_corner(self, kept: Values, rng: Random) -> Values | None:
        """The prices at a random corner of the allowed inputs that agree with `kept`."""
        with self.spec.graph.scratch():
            direction = total(divide(rng.randint(-9, 9), high - low or 1) * x for x, (low, high) in self.ranges.items())
            found = self._solve(SingleLevel(self.primal, self.spec.graph.node(direction)), kept, self.spec.inputs)
        summit = found and self.best_prices(found[1])
        if summit:
            self.context.propose(summit.gap, lambda: self.witness(summit.point))
        return summit.prices if summit else None

    def start(self, rng: Random) -> Values | None:
        return self._prices_of_corner({}, rng)

    def best_input(self, prices: Values | None) -> Values | None:
        found = None if prices is None else self._solve(self.relaxed, prices, self.spec.inputs)
        return found and found[1]

    def best_prices(self, point: Values) -> Summit | None:
        found = self._solve(self.model, point, self.prices)
        if found is not None and self.model.denominator is not None:
            self.ratio = max(self.ratio, found[0])
        return found and Summit(float(found[0]), point, found[1])

    def perturb(self, summit: Summit, rng: Random) -> Values | None:
        if rng.random() < 0.5:
            share = rng.random()
            kept = {x: value for x, value in summit.point.items() if rng.random() < share}
            inner = {x: clamp(x, a + divide(rng.randint(0, 60), 60) * (b - a)) for x, (a, b) in self.ranges.items()}
            return self._prices_of_corner(
                kept | dict(rng.sample(list(inner.items()), rng.randint(0, len(inner)) // 2)), rng
            )
        prices: Values = dict(summit.prices)
        scale = max(map(absolute, prices.values()), default=0) or 1
        for price in rng.sample(self.prices, min(len(prices), 1 + int(0.3 * rng.random() * len(prices)))):
            prices[price] = clamp(price, divide(scale * rng.choice((0, 1, 2)), 2))
        return prices

    def witness(self, point: Values) -> Witness:
        return self.answering.witness(point)

    def adopt(self, given: Json) -> Values:
        return read_values(self.spec.inputs, given["values"])
