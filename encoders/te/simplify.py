"""Shrinking a traffic witness to few demands with round volumes."""

from collections.abc import Callable
from functools import partial

from metaopt_smt.encoders.te.certify import certify
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.shrinking import Shrinker, significant


def simplify(study: Study, demands: Demands, shrinker: Shrinker) -> None:
    marks = [study.limits.max_demand, *(pinning.threshold for pinning in study.pinnings)]

    def attempt(changes: Demands) -> bool:
        if accepted := shrinker.accepts(partial(certify, study, demands | changes)):
            demands.update(changes)
        return accepted

    def change_each(change: Callable[[Number], Number]) -> None:
        pairs = [pair for pair, volume in demands.items() if volume != change(volume)]
        pairs.sort(key=lambda pair: demands[pair] * len(study.routes.first(pair)))
        shrinker.in_halves(pairs, lambda some: attempt({pair: change(demands[pair]) for pair in some}))

    def rounded(digits: int, volume: Number) -> Number:
        near = [mark for mark in marks if abs(mark - volume) <= volume / 10**digits]
        return near[0] if near else significant(volume, digits)

    for _ in shrinker.rounds():
        for digits in (3, 1):
            change_each(partial(rounded, digits))
        change_each(lambda volume: 0)
