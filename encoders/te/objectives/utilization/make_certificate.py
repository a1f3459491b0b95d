"""Solving optimal routing for given demands."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.utilization.carrier import Carrier
from metaopt_smt.encoders.te.objectives.utilization.check_certificate import at_least, at_most, check_any
from metaopt_smt.encoders.te.objectives.utilization.columns import Flow
from metaopt_smt.encoders.te.objectives.utilization.proof import to_rows
from metaopt_smt.encoders.te.objectives.utilization.region import Region, is_ratio
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.ways import Way
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.model.errors import UnansweredError

# After this long the rounded solution is kept. That errs toward a lower ratio.
_EXACT_SECONDS = 10


def make_certificate(study: Study, demands: Demands) -> Json:
    keys = {Side.HEURISTIC: "lengths", Side.BENCHMARK: "flows"}
    optimal = [side for side in Side if study.scheme(side).is_optimal and demands]
    return {keys[side]: optimum(study, side, demands)[keys[side]] for side in optimal}


def ceiling(study: Study, demands: Demands, floor: Number | None) -> Number:
    if floor is not None and (rough := _ceiling(study, demands, is_exact=False)) <= floor:
        return rough
    return _ceiling(study, demands, is_exact=True)


def _ceiling(study: Study, demands: Demands, is_exact: bool) -> Number:
    solved = {side: optimum(study, side, demands, is_exact) if study.scheme(side).is_optimal else {} for side in Side}
    heuristic = at_most(study, Side.HEURISTIC, demands, solved[Side.HEURISTIC]).utilization
    if not is_ratio(study):
        return heuristic
    return divide(heuristic, at_least(study, Side.BENCHMARK, demands, solved[Side.BENCHMARK]).utilization)


def rough(study: Study, demands: Demands) -> float:
    def utilization(side: Side) -> float:
        if study.scheme(side).is_optimal:
            return 1 / solved(study, side, demands).scale
        return float(at_most(study, side, demands, {}).utilization)

    check_any(demands)
    return utilization(Side.HEURISTIC) / (utilization(Side.BENCHMARK) if is_ratio(study) else 1)


def solved(study: Study, side: Side, demands: Demands) -> Carrier:
    """In floating point. The utilization is 1 over its scale."""
    carrier = Carrier(study.ways(side), Region.carrying(demands), bonus=1)
    if not carrier.solve(np.zeros(len(demands))) or carrier.scale <= 0:
        raise UnansweredError("the LP solver failed on these demands; their sizes may be too far apart")
    return carrier


def optimum(study: Study, side: Side, demands: Demands, is_exact: bool = True) -> Json:
    """The flows that reach it, and the lengths that show that no others do better."""
    carrier = solved(study, side, demands)
    solution = carrier.rounded()
    lengths = {"lengths": to_rows(solution.evidence.lengths)}
    least = at_least(study, side, demands, lengths).utilization
    for solution in carrier.exact_solutions([0] * len(demands), _EXACT_SECONDS) if is_exact else ():
        if least * solution.scale == 1:
            break
        exact = {"lengths": to_rows(solution.evidence.lengths)}
        if (bound := at_least(study, side, demands, exact).utilization) > least:
            lengths, least = exact, bound
    return lengths | {"flows": flows_to_json(study, demands, solution.flows)}


def flows_to_json(study: Study, demands: Demands, flows: Iterable[Flow]) -> list[list[Any]]:
    """Each demand is split in the proportions of its flows."""
    names, links, rows = study.network.nodes, study.network.links, []
    mine: dict[Pair, list[tuple[Way, Number]]] = defaultdict(list)
    for pair, way, amount in flows:
        mine[pair].append((way, amount))
    for number, (pair, volume) in enumerate(demands.items()):
        whole = sum(amount for _, amount in mine[pair])
        for way, amount in mine[pair]:
            path = [names[pair[0]], *(names[links[link][1]] for link, _ in way)]
            rows.append([number, path, str(divide(volume * amount, whole))])
    return rows
