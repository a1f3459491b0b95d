"""Checking a certificate exactly: flows bound the benchmark from below, and prices the heuristic from above."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from metaopt_smt.domain.analysis import Json, Score
from metaopt_smt.encoders.te.heuristics.scheme import Part, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, non_negative, tidy
from metaopt_smt.model.errors import CheckError


def check_certificate(study: Study, demands: Demands, certificate: Json) -> Score:
    routes, pairs = study.routes_of(Side.BENCHMARK), list(demands)
    with_flows = zip(study.parts(Side.BENCHMARK, demands), certificate["flows"], strict=True)
    lower = [carried(routes, part, pairs, flows) for part, flows in with_flows]
    with_prices = zip(study.parts(Side.HEURISTIC, demands), certificate["prices"], strict=True)
    upper = [priced(study.routes_of(Side.HEURISTIC), part, prices) for part, prices in with_prices]
    benchmark, heuristic = study.benchmark.value(lower, Side.BENCHMARK), study.heuristic.value(upper, Side.HEURISTIC)
    gap = tidy(benchmark - heuristic)
    return Score(gap, tidy(heuristic), tidy(benchmark), gap)


def carried(routes: Routes, part: Part, pairs: Sequence[Pair], flows: Sequence[Any]) -> Fraction:
    """Each flow is (demand number, path number, amount)."""
    spare, unmet = list(part.capacities), dict(part.demands)
    flow = sum(part.fixed.values())
    for number, path, text in flows:
        pair, amount = pairs[number], non_negative(text, "a flow")
        unmet[pair] = unmet.get(pair, 0) - amount
        if unmet[pair] < 0:
            raise CheckError(f"the certificate's flow for {routes.network.spell(pair)} is above its demand")
        for link in routes.of(pair)[path]:
            spare[link] -= amount
        flow += amount
    for ends, left in zip(routes.network.links, spare, strict=True):
        if left < 0:
            raise CheckError(f"the certificate's flows overload the link {routes.network.spell(ends)}")
    return Fraction(flow)


def priced(routes: Routes, part: Part, texts: Sequence[Any]) -> Fraction:
    prices = [0 if text == "0" else non_negative(text, "a price") for text in texts]
    return sum(part.fixed.values()) + price_bound(routes, part.capacities, part.demands, prices)


def price_bound(routes: Routes, capacities: Sequence[Number], demands: Demands, prices: Sequence[Number]) -> Fraction:
    """No flow passes this. A unit of flow earns 1: the links take their prices, and its demand takes what is left."""
    scale = math.lcm(*(price.denominator for price in prices if price))
    scaled = [price and int(price * scale) for price in prices]
    bound = sum(price * capacity for price, capacity in zip(scaled, capacities, strict=True) if price)
    for pair, volume in demands.items():
        cheapest = min(sum(map(scaled.__getitem__, route)) for route in routes.of(pair))
        if cheapest < scale:
            bound += (scale - cheapest) * volume
    return Fraction(bound, scale)
