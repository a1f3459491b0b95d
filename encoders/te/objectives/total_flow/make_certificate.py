"""Making a certificate: solve each part in floating point, round, and repair in the safe direction."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain, repeat
from typing import Any

import numpy as np

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.heuristics.scheme import Part
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import solve_part
from metaopt_smt.encoders.te.rounding import DIVISIONS, tick_of
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, common_step, divide
from metaopt_smt.solvers.engines.lp import Floats


def make_certificate(study: Study, demands: Demands) -> Json:
    routes, numbers = study.routes, {pair: number for number, pair in enumerate(demands)}
    lower, upper = study.benchmark.checked_parts(routes, demands), study.heuristic.checked_parts(routes, demands)
    return {
        "flows": [_exact_flows(routes, part, numbers) for part in lower],
        "prices": [[str(price) for price in exact_prices(solve_part(routes, part)[1])] for part in upper],
    }


def exact_prices(prices: Floats) -> list[Number]:
    """Any prices give a valid bound, so rounding needs no repair."""
    return [divide(round(min(price, 1) * DIVISIONS[0]), DIVISIONS[0]) if price else 0 for price in prices.tolist()]


def _exact_flows(routes: Routes, part: Part, numbers: Mapping[Pair, int]) -> list[list[Any]]:
    """Give each path its rounded flow as far as that fits, and then whatever still fits."""
    given = {*part.capacities, *part.demands.values()}
    tick = tick_of(common_step(given), max(part.capacities))
    spare = [capacity // tick for capacity in part.capacities]
    unmet = {pair: volume // tick for pair, volume in part.demands.items()}
    paths = [(pair, number, route) for pair in part.demands for number, route in enumerate(routes.of(pair))]
    solved = solve_part(routes, part)[0]
    used = np.flatnonzero(solved > 0).tolist()
    wanted = [round(Fraction(solved[position]) / tick) for position in used]
    flows: dict[int, int] = {}
    for position, most in chain(zip(used, wanted, strict=True), zip([*used, *range(len(paths))], repeat(max(spare)))):
        pair, _, route = paths[position]
        if not unmet[pair]:
            continue
        amount = min(unmet[pair], *map(spare.__getitem__, route), most)
        if amount > 0:
            flows[position] = flows.get(position, 0) + amount
            unmet[pair] -= amount
            for link in route:
                spare[link] -= amount
    return [[numbers[paths[at][0]], paths[at][1], str(amount * tick)] for at, amount in sorted(flows.items())]
