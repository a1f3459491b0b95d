"""Checking a traffic witness exactly: flows bound the benchmark from below, and prices the heuristic from above."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from metaopt_smt.domain.analysis import Json, Score, Witness
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.simulator import Part, parts_of, scheme_value
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, non_negative, tidy
from metaopt_smt.model.errors import CheckError


def demands_to_json(routes: Routes, demands: Demands) -> Json:
    names = routes.network.nodes
    return {
        "demands": [
            {
                "source": names[pair[0]],
                "target": names[pair[1]],
                "volume": str(volume),
                "paths": _named_paths(routes, pair),
            }
            for pair, volume in demands.items()
        ]
    }


def _named_paths(routes: Routes, pair: Pair) -> list[list[str]]:
    names = routes.network.nodes
    return [[names[node] for node in path] for path in routes.paths(pair)]


def demands_of(routes: Routes, given: Json) -> Demands:
    network, demands = routes.network, {}
    for entry in given["demands"]:
        pair = network.find(entry["source"]), network.find(entry["target"])
        volume = non_negative(entry["volume"], "a demand")
        if pair in demands or not volume:
            raise CheckError(f"the demand {network.spell(pair)} is zero or is listed twice")
        if not routes.connects(pair):
            raise CheckError(f"the demand {network.spell(pair)} has no path")
        demands[pair] = volume
    return demands


def check(study: Study, witness: Witness) -> Score:
    routes = study.routes
    demands = demands_of(routes, witness.input)
    for pair, entry in zip(demands, witness.input["demands"], strict=True):
        if entry["paths"] != _named_paths(routes, pair):
            raise CheckError(f"the paths of {study.network.spell(pair)} are not those that the problem gives it")
    study.limits.check(routes, demands)
    flows, prices, pairs = witness.certificate["flows"], witness.certificate["prices"], list(demands)
    lower = [
        _carried(routes, part, pairs, f)
        for part, f in zip(parts_of(study.benchmark, routes, demands), flows, strict=True)
    ]
    upper = [
        _priced(routes, part, p) for part, p in zip(parts_of(study.heuristic, routes, demands), prices, strict=True)
    ]
    benchmark, heuristic = scheme_value(study.benchmark, lower, True), scheme_value(study.heuristic, upper, False)
    gap = tidy(benchmark - heuristic)
    return Score(gap, tidy(heuristic), tidy(benchmark), gap)


def _carried(routes: Routes, part: Part, pairs: Sequence[Pair], flows: Sequence[Any]) -> Fraction:
    """Each flow is (demand number, path number, amount)."""
    spare, unmet = list(part.capacities), dict(part.demands)
    carried = sum(part.pinned.values())
    for number, path, text in flows:
        pair, amount = pairs[number], non_negative(text, "a flow")
        unmet[pair] = unmet.get(pair, 0) - amount
        if unmet[pair] < 0:
            raise CheckError(f"the certificate's flow for {routes.network.spell(pair)} is above its demand")
        for link in routes.of(pair)[path]:
            spare[link] -= amount
        carried += amount
    for ends, left in zip(routes.network.links, spare, strict=True):
        if left < 0:
            raise CheckError(f"the certificate's flows overload the link {routes.network.spell(ends)}")
    return Fraction(carried)


def _priced(routes: Routes, part: Part, texts: Sequence[Any]) -> Fraction:
    prices = [0 if text == "0" else non_negative(text, "a price") for text in texts]
    return sum(part.pinned.values()) + price_bound(routes, part.capacities, part.demands, prices)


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
