"""The lane for long inputs. Worst cases are regular, so it climbs over a few numbers that describe a whole input.

It restarts often, and in between refines the best input item by item.
"""

import math
import time
from collections.abc import Hashable
from functools import partial
from typing import Any

from metaopt_smt.solvers.search.context import Context

# The most steps without a gain before a climb ends. With a slow function it is cut so that this many climbs fit.
_PATIENCE, _LEAST_PATIENCE, _CLIMBS = 200, 6, 6
_REFINING = 0.2  # of the time
_MOST_REMEMBERED = 200_000


def run(context: Context) -> None:
    _Search(context).run()


class _Search:
    def __init__(self, context: Context) -> None:
        self.context, self.rng, self.patterns = context, context.rng, context.analysis.patterns()
        self.space = self.patterns.space
        self.scores: dict[Hashable, float] = {}
        self.started, self.scored, self.refining = time.monotonic(), 0, 0.0
        self.summits: list[tuple[float, Any]] = []  # the best plans, the best first
        self.best: tuple[float, Any] = -math.inf, None  # the best point

    def run(self) -> None:
        for given in self.context.starts:
            point = self.space.point_of(given)
            self.refine(point, self.score(point, -math.inf))
        while self.context.running():
            self.climb()
            if self.best[1] is not None and self.refining < _REFINING * (time.monotonic() - self.started):
                started = time.monotonic()
                self.refine(self.best[1], self.best[0])
                self.refining += time.monotonic() - started

    def patience(self) -> int:
        pace = (time.monotonic() - self.started) / max(1, self.scored)
        steps = (self.context.deadline - self.started) / max(pace, 1e-6)
        return int(min(_PATIENCE, max(_LEAST_PATIENCE, steps / (3 * _CLIMBS))))

    def score(self, point: Any, least: float) -> float:
        score, self.scored = self.patterns.score(point, least), self.scored + 1
        if score is None:
            return -math.inf
        self.context.propose(score, partial(self.space.witness, point))
        if score >= self.best[0]:
            self.best = score, point
        return score

    def score_plan(self, plan: Any, least: float = -math.inf) -> float:
        """No input is scored twice. One that cannot reach `least` may get any lower score."""
        point = self.patterns.point(plan)
        if (key := self.patterns.key(point)) not in self.scores:
            if len(self.scores) > _MOST_REMEMBERED:
                self.scores.clear()
            self.scores[key] = self.score(point, least)
        return self.scores[key]

    def start(self) -> tuple[Any, float]:
        """Mostly the best of some fresh plans, and else a known good one after a few blind moves."""
        rng, patterns = self.rng, self.patterns
        if self.summits and rng.random() < 0.35:
            plan = self.summits[int(len(self.summits) * rng.random() ** 2)][1]
            for _ in range(rng.randint(1, 4)):
                plan = patterns.neighbour(plan, rng)
            return plan, self.score_plan(plan)
        plan = patterns.sample(rng)
        score, tried = self.score_plan(plan), 1
        while tried < max(_LEAST_PATIENCE, self.patience() // 8) and self.context.running():
            other, tried = patterns.sample(rng), tried + 1
            if (new := self.score_plan(other, score)) > score:
                plan, score = other, new
        return plan, score

    def climb(self) -> None:
        (plan, score), failures = self.start(), 0
        while failures < self.patience() and self.context.running():
            other = self.patterns.neighbour(plan, self.rng)
            new = self.score_plan(other, score)
            failures = 0 if new > score else failures + 1
            if new >= score:
                plan, score = other, new
        self.summits = sorted([(score, plan), *self.summits], key=lambda summit: -summit[0])[:8]

    def refine(self, point: Any, score: float) -> None:
        failures = 0
        while failures < self.patience() and self.context.running():
            other = self.space.neighbour(point, self.rng)
            is_same = self.patterns.key(other) == self.patterns.key(point)
            new = -math.inf if is_same else self.score(other, score)
            failures = 0 if new > score else failures + 1
            if new >= score:
                point, score = other, new
