"""Price ascent for traffic."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.input_step import InputStep
from metaopt_smt.encoders.te.pairs import area_around, choose_pairs
from metaopt_smt.encoders.te.pool import Pool
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.schemes import Scheme
from metaopt_smt.encoders.te.simulator import sample_values, scheme_value
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.helpers import nearest_rank
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.search.ascent import Summit, ascend, climb
from metaopt_smt.solvers.search.context import Context

_MOST_FAR_PAIRS = 40_000
# Far pairs that need all their paths, and a place in every LP, cost far more.
_MOST_FULL_FAR_PAIRS = 2000
# On a large network the search starts in a small area, so that there is an early answer, and the area then grows.
# Past the second count of links one LP can take minutes, so it grows only while time allows.
_LARGE, _HUGE = 600, 2000
_FIRST_AREA, _GROWTH = 60, 3
# How many times longer the next area may take.
_SLOWDOWN = 8


def run(context: Context, study: Study, extra_hops: int) -> None:
    links = study.network.links
    if len(links) > _LARGE and study.listed_pairs() is None:
        centre, size = context.rng.choice(links)[0], _FIRST_AREA
        while 2 * size < len(links):
            started = time.monotonic()
            steps = _steps_in(area_around(study.routes, centre, size), context, study, extra_hops)
            size *= _GROWTH
            if steps is None:
                continue
            climb(context, steps, steps.start(context.rng))
            context.flush()
            if len(links) > _HUGE and _SLOWDOWN * (time.monotonic() - started) > context.seconds_left():
                context.note("the time limit let the search cover only a part of this network; more time widens it")
                ascend(context, steps)
                return
    if (steps := _steps_in(None, context, study, extra_hops)) is not None:
        ascend(context, steps)


def _steps_in(area: Routes | None, context: Context, study: Study, extra_hops: int) -> "TrafficSteps | None":
    """Where no pair can have a demand, the empty input is offered in their place."""
    pinned_only = study.heuristic.partitioning is None and study.benchmark.name == "optimal"
    others = _MOST_FAR_PAIRS if pinned_only else _MOST_FULL_FAR_PAIRS if study.pinnings else 0
    pool = Pool(study, choose_pairs(study, context.rng, extra_hops, others, pinned_only, area))
    if pool.pairs:
        return TrafficSteps(pool, context.seed, context.seconds_left)
    context.offer(lambda: pool.witness(np.zeros(0)))
    return None


@dataclass(frozen=True)
class _Prices:
    links: Floats  # by part of the heuristic, and link
    groups: Floats  # the heuristic's value is at most the largest of these weighted sums of its parts
    mix: Floats  # the benchmark's value is about this weighted sum of its parts


@dataclass(frozen=True)
class _Point:
    volumes: Floats
    carried: Floats | None = None  # by each part of the benchmark, at least


def _weights(scheme: Scheme, values: Floats, is_benchmark: bool) -> Floats:
    """One row of weights on the parts for each sum that can decide the scheme's value near these values."""
    pop, each = scheme.partitioning, np.eye(len(values))
    if pop is None:
        return each
    samples = each[: pop.samples * pop.partitions].reshape(pop.samples, pop.partitions, -1).sum(axis=1)
    if pop.percentile is None:
        rows = samples.mean(axis=0, keepdims=True)
    else:
        order = np.argsort(sample_values(pop, values.tolist()))
        rows = samples[(order if is_benchmark else order[::-1])[nearest_rank(pop.percentile, pop.samples) :]]
        rows = rows.mean(axis=0, keepdims=True) if is_benchmark else rows
    return np.vstack([rows, each[-1:]]) if scheme.pinning else rows


class TrafficSteps:
    patience = 150

    def __init__(self, pool: Pool, seed: int, seconds_left: Callable[[], float]) -> None:
        self.pool, self.study, self.seconds_left = pool, pool.study, seconds_left
        self.step = InputStep(pool)
        self.numbers = np.random.default_rng(seed)
        self.shape = len(pool.heuristic), len(pool.capacities)
        self.started, self.blurring = False, 0.55
        self.at_node: list[list[int]] = [[] for _ in self.study.network.nodes]
        for link, ends in enumerate(self.study.network.links):
            for node in ends:
                self.at_node[node].append(link)

    def start(self, rng: Random) -> _Prices:
        links = np.full(self.shape, 0.75)
        if self.started:
            links[:, self.numbers.random(self.shape[1]) < rng.random()] = rng.choice((0, 0.5, 1))
            self.blurring = rng.choice((0.1, 0.5, 0.8))  # networks differ in how much of it helps
        self.started = True
        return self._prices(links, self.numbers.random(self.shape[0]), self.numbers.random(len(self.pool.benchmark)))

    def _prices(self, links: Floats, heuristic: Floats, benchmark: Floats) -> _Prices:
        options = _weights(self.study.benchmark, benchmark, True)
        return _Prices(links, _weights(self.study.heuristic, heuristic, False), options[np.argmax(options @ benchmark)])

    def best_input(self, prices: _Prices, toll: float = 0) -> _Point | None:
        """A demand at the top of its mode pays the whole `toll`, which makes the input sparse."""
        parts = list(zip(self.pool.heuristic, prices.links, strict=True))
        costs = np.array([part.costs(links) for part, links in parts])
        constants = np.array([part.capacities @ links for part, links in parts])
        bounds = [(np.tensordot(group, costs, 1), float(group @ constants)) for group in prices.groups]
        if toll:
            bounds = [
                (c + toll / self.pool.unit / np.maximum(self.pool.high, 1e-9), constant) for c, constant in bounds
            ]
        found = self.step.solve(prices.mix, bounds, self.seconds_left())
        # A part of the benchmark that had no weight was not routed.
        return found and _Point(found[0], found[1] if prices.mix.all() else None)

    def best_prices(self, point: _Point) -> Summit | None:
        pool, modes = self.pool, self.pool.modes_of(point.volumes)
        values, links = [], []
        for part in pool.heuristic + (pool.benchmark if point.carried is None else []):
            measured = part.measure(point.volumes, modes, self.seconds_left())
            if measured is None:
                return None
            values.append(measured[0])
            links.append(measured[1])
        count = self.shape[0]
        carried = values[count:] if point.carried is None else point.carried.tolist()
        gap = scheme_value(self.study.benchmark, carried, True) - scheme_value(
            self.study.heuristic, values[:count], False
        )
        return Summit(
            gap * pool.unit, point, self._prices(np.array(links[:count]), np.array(values[:count]), np.array(carried))
        )

    def perturb(self, summit: Summit, rng: Random) -> _Prices:
        """An LP's prices are mostly 0 or 1, which leaves the input step with ties. Prices in between break them."""
        prices: _Prices = summit.prices
        links, total = prices.links.copy(), self.shape[1]
        if rng.random() < self.blurring / 2:
            return replace(
                prices, links=np.clip(links + self.numbers.normal(0, rng.uniform(0.15, 0.45), self.shape), 0, 1)
            )
        if rng.random() < self.blurring:
            links += rng.uniform(0.2, 0.6) * (rng.uniform(0.5, 0.9) - links)
        count = min(total, round(3 * (total / 6) ** rng.random()))
        chosen = self._region(count, rng) if rng.random() < 0.5 else rng.sample(range(total), count)
        links[:, chosen] = self.numbers.choice([0, 0.5, 1], (rng.choice((1, self.shape[0])), len(chosen)))
        return replace(prices, links=links)

    def _region(self, count: int, rng: Random) -> list[int]:
        """Links that touch each other."""
        ends = self.study.network.links
        chosen = [rng.randrange(len(ends))]
        for _ in range(2 * count):
            chosen.append(rng.choice(self.at_node[rng.choice(ends[rng.choice(chosen)])]))
        return list(dict.fromkeys(chosen))[:count]

    def witness(self, point: _Point) -> Witness:
        return self.pool.witness(point.volumes)

    def adopt(self, given: Json) -> _Point:
        return _Point(self.pool.point_of(given))
