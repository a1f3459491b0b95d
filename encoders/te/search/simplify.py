"""Shrinking a traffic witness to few, round demands. Warm LPs choose what to drop, and a certificate confirms it."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from metaopt_smt.domain.shrinking import Shrinker, significant
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.total_flow.ascent_steps import FlowSteps
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
from metaopt_smt.encoders.te.search.pairs import ChosenPairs
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import demands_of, make_witness, under_input
from metaopt_smt.graph.exact import Number, absolute
from metaopt_smt.solvers.engines.lp import Floats

# Up to this many demands, each one's worth is measured by leaving it out.
_MEASURED_UP_TO = 300
_BISECTIONS = 8


def simplify(study: Study, shrinker: Shrinker) -> None:
    """A failure goes only if that costs nothing."""
    demands, study = demands_of(study.routes, shrinker.witness.input), under_input(study, shrinker.witness.input)
    for group in study.failed:
        fewer = study.under(tuple(other for other in study.failed if other != group))
        study = fewer if shrinker.accepts(partial(make_witness, fewer, demands)) else study
    if study.fixed_demands() is None:
        _simplify_demands(study, demands, shrinker)


def _simplify_demands(study: Study, demands: Demands, shrinker: Shrinker) -> None:
    def attempt(changes: Demands) -> bool:
        if accepted := shrinker.accepts(partial(make_witness, study, demands | changes)):
            demands.update(changes)
        return accepted

    def drop() -> None:
        pairs = [pair for pair, volume in demands.items() if volume]
        arrays = PairArrays(study, ChosenPairs(pairs, [], None))
        volumes = np.array([demands[pair] for pair in pairs], float) / arrays.unit
        confirmed, score = len(pairs), study.objective.scorer(arrays)
        while 0 < confirmed <= _MEASURED_UP_TO and shrinker.is_open():
            fewer = _without_the_cheapest(arrays, score, volumes, shrinker)
            volumes = volumes if fewer is None else fewer
            if fewer is None or np.count_nonzero(volumes) <= 0.8 * confirmed:
                confirmed = int(np.count_nonzero(volumes))
                if not attempt({pairs[i]: 0 for i in np.flatnonzero(volumes == 0).tolist()}) or fewer is None:
                    return

    def round_to(digits: int) -> None:
        marks = [study.limits.max_demand, *(border.volume for border in study.borders if border.is_below)]

        def rounded(volume: Number) -> Number:
            near = (mark for mark in marks if absolute(mark - volume) * 10**digits <= volume)
            return next(near, significant(volume, digits))

        rough = [pair for pair, volume in demands.items() if volume != rounded(volume)]
        shrinker.in_halves(rough, lambda some: attempt({pair: rounded(demands[pair]) for pair in some}))

    shrinker.allow(Fraction(9, 10))
    if study.is_priced and not study.objective.carries_all:
        _thin_out(study, list(demands), shrinker)
    demands = demands_of(study.routes, shrinker.witness.input)
    drop()
    shrinker.allow(1)
    for digits in (3, 1):
        round_to(digits)
    drop()


def _thin_out(study: Study, pairs: list[Pair], shrinker: Shrinker) -> None:
    """Price ascent on the same pairs with a toll on each demand.

    Bisection finds the highest toll that keeps the gap.
    """
    if not pairs or shrinker.score.objective <= 0:
        return
    arrays = PairArrays(study, ChosenPairs(pairs, [], None))
    steps, fewest = FlowSteps(arrays, 0, shrinker.seconds_left), len(pairs)
    start = steps.best_prices(steps.adopt(shrinker.witness.input))
    low, high = 0.0, 4 * float(shrinker.score.objective) / len(pairs)
    for _ in range(_BISECTIONS):
        toll, summit = (low + high) / 2, start
        for _ in range(2):
            point = steps.best_input(summit.prices, toll) if summit and shrinker.is_open() else None
            summit = None if point is None else steps.best_prices(point)
        if summit is None or summit.gap < shrinker.least:
            high = toll
            continue
        low, count = toll, steps.count_demands(summit.point)
        if count < fewest and shrinker.accepts(partial(steps.witness, summit.point)):
            fewest = count


def _without_the_cheapest(
    arrays: PairArrays, score: Callable[[Floats], float | None], volumes: Floats, shrinker: Shrinker
) -> Floats | None:
    """Leave out up to an eighth of the demands, those worth least, while the gap stays high enough."""
    least = float(shrinker.least)

    def without(dropped: np.typing.ArrayLike) -> Floats:
        return np.where(np.isin(arrays.index, dropped), 0, volumes)

    def gap(point: Floats) -> float:
        return -np.inf if not shrinker.is_open() or (value := score(point)) is None else value

    optional = np.flatnonzero((volumes > 0) & (arrays.low.min(axis=1) == 0))
    worth = np.array([-gap(without(i)) for i in optional])
    order, count = optional[np.argsort(worth, kind="stable")], -(-len(optional) // 8)
    while count and gap(without(order[:count])) < least - 1e-9 * abs(least):
        count //= 2
    return without(order[:count]) if count else None
