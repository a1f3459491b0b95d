"""The searches that see a heuristic only as a function from inputs to gaps (appendix E of the MetaOpt paper)."""

import math
import statistics
from collections import deque
from functools import partial
from typing import Any

from metaopt_smt.solvers.search.context import Context


class _Walk:
    def __init__(self, context: Context) -> None:
        self.context, self.space, self.rng = context, context.analysis.space(), context.rng
        self._starts = list(context.starts)

    def score(self, point: Any) -> float:
        score = self.space.score(point)
        if score is None:
            return -math.inf
        self.context.propose(score, partial(self.space.witness, point))
        return score

    def fresh(self) -> tuple[Any, float]:
        point = self.space.point_of(self._starts.pop(0)) if self._starts else self.space.sample(self.rng)
        return point, self.score(point)

    def step(self, point: Any) -> tuple[Any, float]:
        neighbour = self.space.neighbour(point, self.rng)
        return neighbour, self.score(neighbour)


def random(context: Context) -> None:
    walk = _Walk(context)
    while context.running():
        walk.fresh()


def climb(context: Context) -> None:
    """Move to any neighbour that is no worse, and start afresh after too long without a gain."""
    walk = _Walk(context)
    patience = max(200, 30 * walk.space.dimensions)
    failures = patience
    while context.running():
        if failures >= patience:
            (point, score), failures = walk.fresh(), 0
            continue
        neighbour, new = walk.step(point)
        failures = 0 if new > score else failures + 1
        if new >= score:
            point, score = neighbour, new


def anneal(context: Context) -> None:
    """Cool in ever longer cycles. The temperature follows the typical loss of a step, so it suits any scale."""
    walk = _Walk(context)
    losses: deque[float] = deque(maxlen=200)
    length = max(300, 40 * walk.space.dimensions)
    while context.running():
        point, score = walk.fresh()
        typical, step, progress = 0.0, 0, 0.0
        allowed = max(context.seconds_left(), 1e-9)
        while progress < 1 and context.running():
            step += 1
            progress = max(step / length, 1 - context.seconds_left() / allowed)
            if losses and step % 50 == 0:
                typical = statistics.median(losses)
            neighbour, new = walk.step(point)
            if -math.inf < new < score:
                losses.append(score - new)
            temperature = 0.5 * typical * 0.04**progress
            if new >= score + temperature * math.log(1 - walk.rng.random()):
                point, score = neighbour, new
        length = min(int(length * 1.3), 3000 * walk.space.dimensions)
