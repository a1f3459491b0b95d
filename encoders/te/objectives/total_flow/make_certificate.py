"""Making a certificate: solve each part in floating point, round, and repair in the safe direction."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain, repeat
from typing import Any

import numpy as np

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.heuristics.scheme import Part, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.total_flow.check_certificate import carried, priced
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import solve_part
from metaopt_smt.encoders.te.rounding import DIVISIONS, tick_of
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, common_step, divide, tidy
from metaopt_smt.solvers.engines.lp import Floats

# Past this many paths, or seconds, a part keeps its rounded solution.
_MOST_EXACT_PATHS, _EXACT_SECONDS = 30_000, 10


def make_certificate(study: Study, demands: Demands) -> Json:
    """Under failures it is exact, so that it can meet the bound from trying them all."""
    numbers = {pair: number for number, pair in enumerate(demands)}
    lower, upper = study.parts(Side.BENCHMARK, demands), study.parts(Side.HEURISTIC, demands)
    below, above = study.routes_of(Side.BENCHMARK), study.routes_of(Side.HEURISTIC)
    if study.failures is None:
        flows = [_exact_flows(below, part, numbers, solve_part(below, part)[0]) for part in lower]
        prices = [exact_prices(solve_part(above, part)[1]) for part in upper]
    else:
        flows = [_settled(below, part, numbers)[0] for part in lower]
        prices = [_settled(above, part, numbers)[1] for part in upper]
    return {"flows": flows, "prices": [[str(price) for price in listed] for listed in prices]}


def value_range(study: Study, side: Side, demands: Demands, is_exact: bool = True) -> tuple[Fraction, Fraction]:
    """The least and the most that a side is shown to carry. They are nearly always equal."""
    routes, numbers = study.routes_of(side), {pair: number for number, pair in enumerate(demands)}
    settled = [(part, *_settled(routes, part, numbers, is_exact)) for part in study.parts(side, demands)]
    least = [carried(routes, part, list(demands), flows) for part, flows, _ in settled]
    most = [priced(routes, part, prices) for part, _, prices in settled]
    return study.scheme(side).value(least, side), study.scheme(side).value(most, side)


def ceiling(study: Study, demands: Demands, floor: Number | None) -> Number:
    for is_exact in (False, True):
        most = value_range(study, Side.BENCHMARK, demands, is_exact)[1]
        most -= value_range(study, Side.HEURISTIC, demands, is_exact)[0]
        if floor is not None and most <= floor:
            break
    return tidy(most)


def _settled(
    routes: Routes, part: Part, numbers: Mapping[Pair, int], is_exact: bool = True
) -> tuple[list[list[Any]], list[Number]]:
    """Flows and prices of one value. If rounding does not give them, an exact LP does."""
    solved, duals = solve_part(routes, part)
    flows, prices = _exact_flows(routes, part, numbers, solved), exact_prices(duals)
    if (
        not is_exact
        or len(solved) > _MOST_EXACT_PATHS
        or carried(routes, part, list(numbers), flows) == priced(routes, part, prices)
    ):
        return flows, prices
    from metaopt_smt.solvers.engines.exact_lp import ExactProgram

    paths = [(pair, number, route) for pair in part.demands for number, route in enumerate(routes.of(pair))]
    by_link: list[dict[int, Number]] = [{} for _ in part.capacities]
    by_pair: dict[Pair, dict[int, Number]] = {pair: {} for pair in part.demands}
    for column, (pair, _, route) in enumerate(paths):
        for row in (by_pair[pair], *map(by_link.__getitem__, route)):
            row[column] = 1
    limits = [(-math.inf, most) for most in (*part.capacities, *part.demands.values())]
    program = ExactProgram([*by_link, *by_pair.values()], len(paths))
    if (optimum := program.solve([1] * len(paths), [(0, math.inf)] * len(paths), limits, _EXACT_SECONDS)) is None:
        return flows, prices
    used = ((pair, number, x) for (pair, number, _), x in zip(paths, optimum.x, strict=True) if x)
    return [[numbers[pair], number, str(x)] for pair, number, x in used], optimum.prices[: len(by_link)]


def exact_prices(prices: Floats) -> list[Number]:
    """Any prices give a valid bound, so rounding needs no repair."""
    return [divide(round(min(price, 1) * DIVISIONS[0]), DIVISIONS[0]) if price else 0 for price in prices.tolist()]


def _exact_flows(routes: Routes, part: Part, numbers: Mapping[Pair, int], solved: Floats) -> list[list[Any]]:
    """Give each path its rounded flow as far as that fits, and then whatever still fits."""
    given = {*part.capacities, *part.demands.values()}
    tick = tick_of(common_step(given), max(part.capacities))
    spare = [capacity // tick for capacity in part.capacities]
    unmet = {pair: volume // tick for pair, volume in part.demands.items()}
    paths = [(pair, number, route) for pair in part.demands for number, route in enumerate(routes.of(pair))]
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
