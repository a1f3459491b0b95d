"""Checking a bound on fixed splits, exactly and without a solver (Applegate and Cohen, SIGCOMM 2003).

Give the links any lengths. A side that carries demands d at utilization U then has

    the sum of d[p] * distance[p]  <=  U * the sum of length * capacity

So if the load on a link is at most k times the left side for all allowed d, that link's ratio is at most
k * the sum of length * capacity / its own capacity. Prices on the budgets bring those in. Against capacity there are
no lengths, and the prices alone bound the load.

The certificate has lengths and prices for each link under each set of failures. Where it has none, those for the same
link without the last of the failures are used.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound, Json
from metaopt_smt.encoders.te.failures import Failed
from metaopt_smt.encoders.te.heuristics.scheme import FixedSplits, Side
from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.objectives.utilization.region import is_free, is_ratio, priced_budgets
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.ways import Distance, Split, whole_lengths
from metaopt_smt.graph.exact import Number, divide, non_negative, show, tidy, whole
from metaopt_smt.model.errors import CheckError

BY_LINK = "each link's worst case"
# The worst cases of so many links are found. The others are only shown to be lower.
RANKED = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """Those that are not listed are zero."""

    lengths: Mapping[int, Number]
    prices: Mapping[int, Number]

    def total(self, study: Study) -> Number:
        """Of length times capacity, over the links that the benchmark has, and of price times cap."""
        down, caps = study.routes_of(Side.BENCHMARK).down, priced_budgets(study).caps
        lengths = (length * study.network.capacities[link] for link, length in self.lengths.items() if link not in down)
        return tidy(sum(lengths) + sum(price * caps[budget] for budget, price in self.prices.items()))


_NONE = Evidence({}, {})


class Book(dict[tuple[Failed, int], Evidence]):
    """The evidence for each set of failures and link."""

    def evidence(self, failed: Failed, link: int) -> Evidence:
        keys = ((failed[:size], link) for size in range(len(failed), -1, -1))
        return next((self[key] for key in keys if key in self), _NONE)

    def to_json(self, study: Study) -> list[Json]:
        served: dict[tuple[Failed, Evidence], list[int]] = {}
        for (failed, link), evidence in self.items():
            served.setdefault((failed, evidence), []).append(link)
        return [
            {
                "failures": list(failed),
                "links": links,
                "lengths": to_rows(evidence.lengths),
                "prices": to_rows(evidence.prices),
                "total": str(evidence.total(study)),
            }
            for (failed, evidence), links in served.items()
        ]

    @staticmethod
    def from_json(cases: Iterable[Json], study: Study) -> Book:
        book, links, caps = Book(), len(study.network.links), len(priced_budgets(study).caps)
        for case in cases:
            evidence = Evidence(from_rows(case["lengths"], links, "length"), from_rows(case["prices"], caps, "price"))
            if case["total"] != str(evidence.total(study)):
                raise CheckError("the lengths and prices of a link's bound do not have their stated total")
            book.update({(tuple(case["failures"]), link): evidence for link in case["links"]})
        return book


def to_rows(values: Mapping[int, Number]) -> list[list[Any]]:
    return [[at, str(value)] for at, value in values.items()]


def from_rows(rows: Iterable[Any], count: int, what: str) -> dict[int, Number]:
    return {whole(at, f"the place of a {what}", 0, count - 1): non_negative(value, f"a {what}") for at, value in rows}


class Volumes:
    """The limits of every pair that may have a demand, as whole numbers of one unit."""

    def __init__(self, study: Study) -> None:
        self.budgets = priced_budgets(study)
        spans = {pair: (0, 1) if is_free(study) else study.span(pair) for pair in study.pairs()}
        amounts = {*self.budgets.caps, *(end for span in spans.values() for end in span)}
        self.factor = math.lcm(*(amount.denominator for amount in amounts))
        self.lows = {pair: int(low * self.factor) for pair, (low, _) in spans.items() if low}
        self.rooms = {pair: int((high - low) * self.factor) for pair, (low, high) in spans.items()}


class _Prepared(NamedTuple):
    """What follows from one evidence for every link, in whole numbers."""

    distance: Distance
    prices: dict[int, int]
    price_factor: int
    spare: int  # the prices of the budgets, less what the least demands pay of them
    floor: int  # the distance that the least demands travel
    total: Number  # of length times capacity, in the unit of the distances


class Cases:
    """The links under one set of failures."""

    def __init__(self, study: Study, volumes: Volumes) -> None:
        split = study.ways(Side.HEURISTIC)
        assert isinstance(split, Split)
        self.study, self.split, self._volumes = study, split, volumes
        self.crossing, self._prepared = lru_cache(1)(self._crossing), lru_cache(2)(self._prepare)

    def _crossing(self, link: int) -> dict[Pair, int]:
        """The share, times the split's scale, of each pair that may have a demand."""
        rooms, benchmark, is_whole = self._volumes.rooms, self.study.ways(Side.BENCHMARK), not self.study.failed
        crossing = self.split.crossing(link).items()
        return {pair: share for pair, share in crossing if pair in rooms and (is_whole or benchmark.serves(pair))}

    def _prepare(self, evidence: Evidence) -> _Prepared:
        study, volumes, ways = self.study, self._volumes, self.study.ways(Side.BENCHMARK)
        (lengths, _), (prices, price_factor) = whole_lengths(evidence.lengths), whole_lengths(evidence.prices)
        distance = ways.distances(lengths)
        spare = sum(price * int(volumes.budgets.caps[at] * volumes.factor) for at, price in prices.items())
        spare -= sum(low * self._charge(prices, pair) for pair, low in volumes.lows.items() if prices)
        floor = sum(low * (distance(pair) or 0) for pair, low in volumes.lows.items())
        total = Evidence(lengths, {}).total(study) * ways.scale
        return _Prepared(distance, prices, price_factor, spare, floor, total)

    def _charge(self, prices: Mapping[int, int], pair: Pair) -> int:
        return sum(prices.get(budget, 0) for budget in self._volumes.budgets.of(pair))

    def bound(self, link: int, evidence: Evidence) -> Number | None:
        """On the link's ratio, or its utilization. None if the evidence gives none."""
        volumes, scale, known = self._volumes, self.split.scale, self._prepared(evidence)
        load = known.spare * scale
        gaining = []  # the pairs that add to the load: what a unit adds, how far it travels, and how many units may
        for pair, share in self.crossing(link).items():
            gain = share * known.price_factor
            load += gain * volumes.lows.get(pair, 0)
            if known.prices:
                gain -= scale * self._charge(known.prices, pair)
            if gain > 0 and volumes.rooms[pair]:
                gaining.append((gain, known.distance(pair) or 0, volumes.rooms[pair]))
        unit = scale * known.price_factor * self.study.network.capacities[link]
        if not is_ratio(self.study):
            return divide(load + sum(gain * room for gain, _, room in gaining), unit * volumes.factor)
        factor = _largest_quotient(load, known.floor, gaining)
        return None if factor is None else tidy(divide(factor * known.total, unit))


def _largest_quotient(load: int, travel: int, gaining: list[tuple[int, int, int]]) -> Number | None:
    """The least k >= 0 with load <= k * travel, whichever pairs add theirs. This is Dinkelbach's method."""
    top, bottom = 0, 1
    while True:
        gaining = [entry for entry in gaining if entry[0] * bottom > top * entry[1]]
        above = load + sum([gain * room for gain, _, room in gaining])
        below = travel + sum([distance * room for _, distance, room in gaining])
        if above * bottom <= top * below:
            return divide(top, bottom)
        if not below:
            return None
        top, bottom = above, below


def worst_cases(study: Study, book: Book, links: Iterable[int]) -> list[Json]:
    """For each of these links, its bound over all inputs, and the failures under which that is reached."""
    volumes = Volumes(study)
    worst: dict[int, tuple[Number, Failed]] = dict.fromkeys(links, (0, ()))
    for narrowed in study.every():
        if narrowed.cut_off_demand() is not None:
            continue
        cases = Cases(narrowed, volumes)
        for link, (most, _) in worst.items():
            if (bound := cases.bound(link, book.evidence(narrowed.failed, link))) is None:
                raise CheckError(f"the lengths do not bound the link {study.network.spell(study.network.links[link])}")
            if bound > most:
                worst[link] = bound, narrowed.failed
    return [{"link": link, "most": str(most), "failures": list(failed)} for link, (most, failed) in worst.items()]


def highest(worst: Iterable[Json]) -> Number:
    return max((non_negative(entry["most"], "a link's bound") for entry in worst), default=0)


def check_bound(study: Study, bound: Bound) -> None:
    if bound.certificate is None and bound.claimed_by != BY_LINK:
        return
    if bound.certificate is None or not isinstance(study.heuristic, FixedSplits) or study.has_functions:
        raise CheckError("the bound has no certificate that fits this question")
    worst = worst_cases(study, Book.from_json(bound.certificate["cases"], study), range(len(study.network.links)))
    if (bound.value, bound.scope) != (highest(worst), ALL_INPUTS):
        raise CheckError(f"the file says bound {show(bound.value)}, but its certificate gives {show(highest(worst))}")
    if sorted(bound.certificate["links"], key=lambda entry: entry["link"]) != worst:
        raise CheckError("the links' worst cases do not follow from their lengths and prices")
