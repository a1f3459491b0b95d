"""Making a certificate: solve each part in floating point, round, and repair in the safe direction."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain, repeat
from typing import Any

import numpy as np

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.te.certificate import demands_to_json
from metaopt_smt.encoders.te.maxflow import MaxFlow, PathSet
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.simulator import Part, parts_of
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, common_step, divide
from metaopt_smt.model.errors import CheckError
from metaopt_smt.solvers.engines.lp import Floats

# Rounding to a multiple of one of these reciprocals restores the simple fractions of an LP vertex.
_DIVISIONS = (27_720_000, 277_200, 2520, 60, 2, 1)
# Doubles still tell this many ticks apart after an LP solve.
_MOST_TICKS = 10**11


def tick_of(step: Number, largest: Number) -> Number:
    """The finest useful grid that contains the multiples of `step`."""
    return divide(step, next((parts for parts in _DIVISIONS if largest * parts <= _MOST_TICKS * step), 1))


def certify(study: Study, demands: Demands) -> Witness:
    routes = study.routes
    demands = {pair: volume for pair, volume in sorted(demands.items()) if volume}
    study.limits.check(routes, demands)
    numbers = {pair: number for number, pair in enumerate(demands)}
    lower, upper = (parts_of(scheme, routes, demands) for scheme in (study.benchmark, study.heuristic))
    certificate = {
        "flows": [_exact_flows(routes, part, numbers) for part in lower],
        "prices": [[str(price) for price in exact_prices(solve_part(routes, part)[1])] for part in upper],
    }
    return Witness(demands_to_json(routes, demands), certificate)


def exact_prices(prices: Floats) -> list[Number]:
    """Any prices give a valid bound, so rounding needs no repair."""
    return [divide(round(min(price, 1) * _DIVISIONS[0]), _DIVISIONS[0]) if price else 0 for price in prices.tolist()]


def solve_part(routes: Routes, part: Part) -> tuple[Floats, Floats]:
    """The flow on each path of each demand in turn, and the price of each link."""
    capacities, demands = np.array(part.capacities, float), np.array(list(part.demands.values()), float)
    if not part.demands:
        return demands, np.zeros(len(capacities))
    # Keeps the solver's absolute tolerances small beside both the links and the demands.
    unit = min(float(routes.network.mean_capacity), demands.max(initial=0) or 1)
    solver = MaxFlow(PathSet([routes.of(pair) for pair in part.demands]), len(capacities))
    solver.program.set_options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    if not solver.solve(capacities / unit, demands / unit):
        raise CheckError("the LP solver failed on these demands; their sizes may be too far apart")
    return solver.program.x * unit, solver.prices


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
