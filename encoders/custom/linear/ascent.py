"""Price ascent on a model's matrices. It knows nothing of what the model is about."""

from dataclasses import dataclass, field, replace
from functools import cache
from random import Random

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.encoders.custom.certificate import read_values
from metaopt_smt.encoders.custom.linear.blocks import Blocks
from metaopt_smt.encoders.custom.linear.input_step import InputStep
from metaopt_smt.encoders.custom.linear.pricing import Pricing
from metaopt_smt.encoders.custom.linear.regimes import Place
from metaopt_smt.encoders.custom.linear.repair import witness_near
from metaopt_smt.encoders.custom.linear.scoring import Scorer
from metaopt_smt.graph.intervals import is_bounded
from metaopt_smt.solvers.engines.lp import Floats, Integers
from metaopt_smt.solvers.search.ascent import Summit, ascend
from metaopt_smt.solvers.search.context import Context

# Slopes are taken at least this far inside a regime, as a share of its width.
_INSIDE = 0.02
# The last certificate may be made after the deadline.
_LAST_SECONDS = 5
# The share of kicks that send inputs elsewhere, and not prices. With few shared rows, it is larger.
_PULLS = 0.15


def run(context: Context) -> None:
    assert isinstance(context.analysis, ModelAnalysis)
    matrices = context.analysis.matrices
    if context.knows_an_input or not InputStep(matrices, (), context.seconds_left).seems_empty():
        ascend(context, LinearSteps(context, context.analysis))
    elif context.running():
        loose = next((x for x in matrices.regimes.inputs if not is_bounded(x)), None)
        advice = "" if loose is None else f"; give `{loose}` both bounds, as the search had to guess them"
        context.note(f"an LP in floating point finds no input that meets the constraints{advice}")


@dataclass(frozen=True)
class _Prices:
    rows: list[Floats]  # of each follower
    at_points: Floats  # what the leader gains by each point directly
    weights: Floats  # and by each follower's value
    along: Floats  # where in each regime its slopes are taken
    pulled: Integers | None = None  # points that their inputs go to if they can


@dataclass(frozen=True)
class _Point:
    place: Place
    known: dict[int, float] = field(default_factory=dict)  # as `Scorer.score` takes it


class LinearSteps:
    patience = 100

    def __init__(self, context: Context, analysis: ModelAnalysis) -> None:
        self.context, self.matrices, self.answers = context, analysis.matrices, analysis.answering.lps
        self.regimes, self.followers = self.matrices.regimes, self.matrices.followers[:-1]
        self.scorer = Scorer(self.matrices, context.seconds_left)
        self.blocks = cache(lambda number: Blocks(self.matrices, self.followers[number]))
        self.numbers = np.random.default_rng(context.seed)
        self._step: InputStep | None = None
        self._pricing: Pricing | None = None
        self._aims, self._ratio = np.zeros(len(self.matrices.aims.base)), 1.0
        self._has_started = False

    def _input_step(self, whole: set[int]) -> InputStep:
        if self._step is None or not whole <= self._step.whole:
            whole |= self._step.whole if self._step else set()
            self._step = InputStep(self.matrices, whole, self.context.seconds_left)
        return self._step

    def _pricing_for(self, prices: _Prices) -> Pricing:
        opposed = {at for at, weight in enumerate(self._weights(prices)) if weight < 0}
        if self._pricing is None or not opposed <= self._pricing.blocks.keys():
            opposed.update(self._pricing.blocks if self._pricing else ())
            self._pricing = Pricing({at: self.blocks(at) for at in sorted(opposed)}, self.context.seed)
        return self._pricing

    def _weights(self, prices: _Prices) -> list[float]:
        """What the leader gains by a unit of each follower's `costs @ f`, also through later followers."""
        by_value, weights = prices.weights.copy(), []
        for at, follower in reversed(list(enumerate(self.followers))):
            weights.append(weight := follower.sign * float(by_value[at]))
            through = prices.rows[at] @ follower.limits.uses + np.ones(1) @ follower.constant.uses
            by_value += weight * through[: len(by_value)]
        return weights[::-1]

    def _guessed_slopes(self, rng: Random) -> tuple[Floats, Floats]:
        """As if other terms decided some extremes, or the ratio were lower."""
        share = max(rng.random() ** 2, 1 / max(1, len(self.matrices.extremes)))

        def choose(terms: Floats) -> Floats:
            if rng.random() > share:
                return _largest(terms)
            return (
                _largest(self.numbers.random(len(terms)))
                if rng.random() < 0.6
                else self.numbers.dirichlet(terms * 0 + 1)
            )

        return self.scorer.slopes(self._aims, self._ratio * rng.choice((1, rng.random())), choose)

    def start(self, rng: Random) -> _Prices:
        zeros = [np.zeros(len(follower.is_equality)) for follower in self.matrices.followers]
        at_points, weights = self._guessed_slopes(rng)
        prices = _Prices(zeros, at_points, weights, np.full(len(self.regimes.low), 0.5))
        pulled = self._some_points(rng) if self._has_started and self._should_pull(prices, rng) else None
        self._has_started = True
        return replace(prices, rows=self._pricing_for(prices).start(zeros, rng), pulled=pulled)

    def _should_pull(self, prices: _Prices, rng: Random) -> bool:
        return rng.random() < _PULLS + 1 / (2 + self._pricing_for(prices).row_count)

    def _some_points(self, rng: Random) -> Integers:
        """One each, of a few inputs."""
        regimes, count = self.regimes, len(self.regimes.inputs)
        inputs = self.numbers.permutation(count)[: round((count + 0.49) ** rng.random())]
        return 2 * regimes.first[inputs] + self.numbers.integers(2 * regimes.counts[inputs])

    def best_input(self, prices: _Prices) -> _Point | None:
        at_points, costs = prices.at_points.copy(), {}
        for at, (follower, weight) in enumerate(zip(self.followers, self._weights(prices), strict=True)):
            at_points += np.full(1, weight) @ follower.constant.moves
            if weight < 0:
                bound = self.blocks(at).bound(prices.rows[at], prices.along, self.context.seconds_left)
                if bound is None:
                    return None
                at_points += weight * bound
            elif weight > 0:
                # The step lacks the rows that read a value, so they are priced.
                priced = prices.rows[at] * follower.limits.reads_values
                costs[at] = weight * (follower.costs - priced @ follower.matrix)
                at_points += weight * (priced @ follower.limits.moves)
        if prices.pulled is not None:
            earned = max((np.abs(gains).max(initial=0) for gains in costs.values()), default=0) * self.matrices.reach
            at_points[prices.pulled] += 4 * (np.abs(at_points).max(initial=0) + earned) or 1
        step = self._input_step(set(costs))
        if (place := step.solve(at_points, costs)) is None:
            return None
        # With extremes, the next step may need the prices of any follower.
        solved = [] if self.matrices.extremes else [at for at in costs if not self.followers[at].limits.uses.nnz]
        return _Point(place, {at: float(self.followers[at].costs @ step.answer(at)) for at in solved})

    def best_prices(self, point: _Point) -> Summit | None:
        if (scored := self.scorer.score(point.place, point.known)) is None:
            return None
        self._aims, self._ratio = scored.aims, scored.objective
        along = np.full(len(self.regimes.low), 0.5)
        along[point.place.regimes] = np.clip(point.place.along, _INSIDE, 1 - _INSIDE)
        slopes = self.scorer.slopes(scored.aims, scored.objective, _largest)
        return Summit(scored.objective, point, _Prices(scored.prices, *slopes, along))

    def perturb(self, summit: Summit, rng: Random) -> _Prices:
        prices: _Prices = summit.prices
        if rng.random() < 0.5:
            at_points, weights = self._guessed_slopes(rng)
            prices = replace(prices, at_points=at_points, weights=weights)
        if self._should_pull(prices, rng):
            return replace(prices, pulled=self._some_points(rng))
        along = np.where(
            self.numbers.random(len(prices.along)) < rng.choice((0, 0.3)),
            self.numbers.random(len(prices.along)),
            prices.along,
        )
        return replace(prices, rows=self._pricing_for(prices).perturbed(prices.rows, rng), along=along)

    def witness(self, point: _Point) -> Witness:
        return witness_near(point.place, self.matrices, self.answers, max(self.context.seconds_left(), _LAST_SECONDS))

    def adopt(self, given: Json) -> _Point:
        values = read_values(self.regimes.inputs, given["values"])
        return _Point(self.regimes.place_of(np.array(list(values.values()), float)))


def _largest(terms: Floats) -> Floats:
    return np.eye(1, len(terms), int(terms.argmax()))[0, :]
