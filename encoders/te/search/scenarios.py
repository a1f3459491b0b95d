"""Searching failures together with demands. Each search for demands alone is wrapped, once for each set of failures.

A point or a plan here is a pair: the failures, and what the inner search works on.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from random import Random
from typing import Any

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.failures import Failed
from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.search.classes import DistanceClasses
from metaopt_smt.encoders.te.search.space import TrafficSpace
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import under_input
from metaopt_smt.solvers.search.ascent import Steps, Summit

Scenario = tuple[Failed, Any]

# So many sets of failures keep their LPs.
_KEPT = 12
# The share of moves that change the failures.
_FAILING = 0.25
_TRIES = 20


class Draws:
    """Of failures that are allowed, among the links that these pairs may use."""

    def __init__(self, study: Study, pairs: Sequence[Pair]) -> None:
        assert study.failures is not None
        self.study, self.failures, network = study, study.failures, study.network
        nodes = {node for pair in pairs for node in pair}
        self._nodes = [{node for link in group.links for node in network.links[link]} for group in self.failures.groups]
        is_partial = study.listed_pairs() is None and study.limits.hose is None
        self._groups = [at for at, ends in enumerate(self._nodes) if not is_partial or not nodes.isdisjoint(ends)]
        self._sizes = [sum(network.capacities[link] for link in group.links) for group in self.failures.groups]

    def _allowed(self, draw: Callable[[], Failed], otherwise: Failed) -> Failed:
        drawn = (draw() for _ in range(_TRIES))
        return next((failed for failed in drawn if self.study.under(failed).cut_off_demand() is None), otherwise)

    def fresh(self, rng: Random) -> Failed:
        """Often the largest capacities."""

        def draw() -> Failed:
            order = rng.sample(self._groups, len(self._groups))
            if rng.random() < 0.6:
                order.sort(key=self._sizes.__getitem__, reverse=True)
            return self.failures.filled(order if rng.random() < 0.8 else order[: rng.randint(0, self.failures.most)])

        return self._allowed(draw, ())

    def changed(self, failed: Failed, rng: Random) -> Failed:
        """One failure is replaced, often by one that is next to a present one."""

        def draw() -> Failed:
            order = rng.sample(self._groups, len(self._groups))
            if failed and rng.random() < 0.5:
                near = self._nodes[rng.choice(failed)]
                order.sort(key=lambda group: near.isdisjoint(self._nodes[group]))
            kept = rng.sample(failed, len(failed))[1:]
            others = [group for group in order if group not in failed] if rng.random() < 0.95 else []
            return self.failures.filled(others, kept)

        return self._allowed(draw, failed)


class ScenarioSpace:
    def __init__(self, healthy: TrafficSpace) -> None:
        self.healthy, self.dimensions = healthy, healthy.dimensions
        self.draws = Draws(healthy.study, healthy.arrays.pairs)
        self.under = lru_cache(8 * _KEPT)(self._under)

    def _under(self, failed: Failed) -> TrafficSpace:
        return TrafficSpace(self.healthy.study.under(failed), self.healthy.chosen)

    def sample(self, rng: Random) -> Scenario:
        failed = self.draws.fresh(rng)
        return failed, self.under(failed).sample(rng)

    def neighbour(self, point: Scenario, rng: Random) -> Scenario:
        failed, volumes = point
        if rng.random() < _FAILING or self.healthy.study.fixed_demands() is not None:
            failed = self.draws.changed(failed, rng)
            return failed, self.under(failed).fitted(volumes, rng)
        return failed, self.under(failed).neighbour(volumes, rng)

    def score(self, point: Scenario) -> float | None:
        return self.under(point[0]).score(point[1])

    def witness(self, point: Scenario) -> Witness:
        return self.under(point[0]).witness(point[1])

    def point_of(self, given: Json) -> Scenario:
        failed = under_input(self.healthy.study, given).failed
        return failed, self.under(failed).point_of(given)


class ScenarioPatterns:
    def __init__(self, space: ScenarioSpace) -> None:
        self.space, self._classes = space, DistanceClasses(space.healthy)

    def sample(self, rng: Random) -> Scenario:
        return self.space.draws.fresh(rng), self._classes.sample(rng)

    def neighbour(self, plan: Scenario, rng: Random) -> Scenario:
        if rng.random() < _FAILING:
            return self.space.draws.changed(plan[0], rng), plan[1]
        return plan[0], self._classes.neighbour(plan[1], rng)

    def point(self, plan: Scenario) -> Scenario:
        return plan[0], self.space.under(plan[0]).fitted(self._classes.point(plan[1]), Random(0))

    def key(self, point: Scenario) -> Hashable:
        return point[0], self._classes.key(point[1])

    def score(self, point: Scenario, least: float) -> float | None:
        return self.space.under(point[0]).score_of(point[1], least)


class ScenarioSteps:
    """Prices carry over from one set of failures to the next."""

    patience = 20

    def __init__(self, study: Study, pairs: Sequence[Pair], steps_for: Callable[[Study], Steps]) -> None:
        self._study, self._draws = study, Draws(study, pairs)
        self._under = lru_cache(_KEPT)(lambda failed: steps_for(study.under(failed)))

    def start(self, rng: Random) -> Scenario:
        failed = self._draws.fresh(rng)
        return failed, self._under(failed).start(rng)

    def best_input(self, prices: Scenario) -> Scenario | None:
        point = self._under(prices[0]).best_input(prices[1])
        return None if point is None else (prices[0], point)

    def best_prices(self, point: Scenario) -> Summit | None:
        summit = self._under(point[0]).best_prices(point[1])
        return summit and Summit(summit.gap, point, (point[0], summit.prices))

    def perturb(self, summit: Summit, rng: Random) -> Scenario:
        (failed, prices), draw = summit.prices, rng.random()
        if draw < 2 * _FAILING or self._study.fixed_demands() is not None:
            failed = self._draws.changed(failed, rng)
            return failed, prices if draw < _FAILING else self._under(failed).start(rng)
        return failed, self._under(failed).perturb(Summit(summit.gap, summit.point[1], prices), rng)

    def witness(self, point: Scenario) -> Witness:
        return self._under(point[0]).witness(point[1])

    def adopt(self, given: Json) -> Scenario | None:
        failed = under_input(self._study, given).failed
        point = self._under(failed).adopt(given)
        return None if point is None else (failed, point)
