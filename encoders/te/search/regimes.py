"""Regimes: the ranges of a demand within which no scheme changes its treatment. And rounding into them."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from metaopt_smt.encoders.te.heuristics.scheme import Border, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.rounding import tick_of
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide, tidy

Span = tuple[Number, Number]


class Stretch(NamedTuple):
    """The demands of one regime. An end that is shut belongs to the next regime."""

    regime: int
    least: Number
    most: Number
    shut_low: bool
    shut_high: bool


def stretches(borders: Sequence[Border], low: Number, high: Number) -> Iterator[Stretch]:
    """For each regime that a demand between these limits can be in."""
    for regime, (start, end) in enumerate(pairwise([Border(0, False), *borders, Border(high, True)])):
        least, most = max(low, start.volume), min(high, end.volume)
        shut_low, shut_high = start.is_below and least == start.volume, not end.is_below and most == end.volume
        if least < most or (least == most and not (shut_low or shut_high)):
            yield Stretch(regime, least, most, shut_low, shut_high)


class Regimes:
    """A worst case can lie just past a threshold, where it is never attained. Searches stop a hair from it."""

    def __init__(self, study: Study) -> None:
        self.study = study
        # Larger demands than this change nothing, and would only upset the LPs.
        saturations = [
            None if study.objective.carries_all else scheme.saturation(study.routes) for scheme in study.schemes
        ]
        self.ceiling = max(study.limits.max_demand if volume is None else volume for volume in saturations)
        most = min(study.limits.max_demand, self.ceiling)
        self.tick = tick_of(study.step, most)
        self.hair = self.tick * max(1, divide(most or 1, 10**6) // self.tick)
        self.borders = study.borders
        self.spans = cache(self._spans)

    def __len__(self) -> int:
        return len(self.borders) + 1

    def _spans(self, low: Number, high: Number) -> list[Span | None]:
        """For a demand between these limits, its range in each regime, or None if it cannot be in that regime."""
        spans: list[Span | None] = [None] * len(self)
        high = min(high, max(low, self.ceiling))
        for regime, least, most, shut_low, shut_high in stretches(self.borders, low, high):
            hair = min(self.hair, divide(most - least, 2))
            spans[regime] = least + hair if shut_low else least, most - hair if shut_high else most
        return spans

    def rounded(self, volumes: Mapping[Pair, tuple[Number | float, int]]) -> Demands:
        """Exact demands near the given ones, each in its given regime, cut back where rounding overfills a budget."""
        study = self.study
        # A budget adds up several demands: a node's traffic, or a link's load under one way of pinning.
        spare = {(-1, budget): cap for budget, cap in enumerate(study.budgets.caps)}
        uses: dict[Pair, list[tuple[int, int]]] = {}
        demands: Demands = {}
        extra: Demands = {}
        pinning = [(study.scheme(side), study.routes_of(side)) for side in Side if study.scheme(side).pins]
        for number in range(len(pinning)):
            spare |= {(number, link): capacity for link, capacity in enumerate(study.network.capacities)}
        fitted = lru_cache(None, typed=True)(self._fitted)  # many demands have one volume
        if not spare:
            return {pair: fitted(volume, regime, *study.span(pair)) for pair, (volume, regime) in volumes.items()}
        for pair, (volume, regime) in volumes.items():
            span = self.spans(*study.span(pair))[regime]
            assert span is not None
            demands[pair], extra[pair] = span[0], fitted(volume, regime, *study.span(pair)) - span[0]
            uses[pair] = [(-1, budget) for budget in study.budgets.of(pair)]
            for number, (scheme, routes) in enumerate(pinning):
                if scheme.is_pinned(routes, pair, span[1]) and routes.serves(pair):
                    uses[pair] += [(number, link) for link in routes.first(pair)]
            for budget in uses[pair] if span[0] else ():
                spare[budget] -= span[0]
        for pair, budgets in uses.items():
            amount = max(0, min([extra[pair], *map(spare.__getitem__, budgets)]))
            demands[pair] = tidy(demands[pair] + amount)
            for budget in budgets:
                spare[budget] -= amount
        return demands

    def _fitted(self, volume: Number | float, regime: int, low: Number, high: Number) -> Number:
        span = self.spans(low, high)[regime]
        assert span is not None
        wanted = round(Fraction(volume) / self.tick) * self.tick if isinstance(volume, float) else volume
        return tidy(min(max(wanted, span[0]), span[1]))

    def repaired(self, demands: Demands) -> Demands:
        """A floating-point solver's demands, which may be a hair on the wrong side of a threshold or a limit."""
        volumes = {}
        for pair, volume in demands.items():
            spans = self.spans(*self.study.span(pair))
            distances = [
                (max(span[0] - volume, volume - span[1], 0), regime) for regime, span in enumerate(spans) if span
            ]
            volumes[pair] = (volume, min(distances)[1])
        return self.rounded(volumes)
