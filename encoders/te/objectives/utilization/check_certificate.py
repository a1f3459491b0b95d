"""Checking an input's utilizations exactly.

Fixed splits and a function's answer are simulated. Of optimal routing, flows bound the benchmark from above, and link
lengths bound the heuristic from below.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from metaopt_smt.domain.analysis import Json, Score
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.utilization.proof import from_rows
from metaopt_smt.encoders.te.objectives.utilization.region import is_ratio
from metaopt_smt.encoders.te.routes import Route
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.ways import AnyPath, Loads, OwnPaths, Split, whole_lengths
from metaopt_smt.graph.exact import Number, divide, non_negative, tidy, whole
from metaopt_smt.model.errors import CheckError


class Busiest(NamedTuple):
    utilization: Number
    link: int


def check_any(demands: Demands) -> None:
    if not demands:
        raise CheckError("it has no demand, so no link is the busiest")


def check_certificate(study: Study, demands: Demands, certificate: Json) -> Score:
    check_any(demands)
    heuristic = at_least(study, Side.HEURISTIC, demands, certificate).utilization
    benchmark = at_most(study, Side.BENCHMARK, demands, certificate).utilization if is_ratio(study) else 1
    return Score(divide(heuristic, benchmark), heuristic, benchmark, tidy(heuristic - benchmark))


def at_most(study: Study, side: Side, demands: Demands, certificate: Json) -> Busiest:
    loads, capacities = loads_of(study, side, demands, certificate), study.network.capacities
    link = min(loads, key=lambda link: (-divide(loads[link], capacities[link]), link))
    return Busiest(divide(loads[link], capacities[link]), link)


def at_least(study: Study, side: Side, demands: Demands, certificate: Json) -> Busiest:
    """For optimal routing the link is the largest of those that together are its bottleneck."""
    if not study.scheme(side).is_optimal:
        return at_most(study, side, demands, certificate)
    ways, capacities = study.ways(side), study.network.capacities
    lengths, _ = whole_lengths(from_rows(certificate["lengths"], len(capacities), "length"))
    weights = {link: length * capacities[link] for link, length in lengths.items() if link not in ways.routes.down}
    if not any(weights.values()):
        raise CheckError("the certificate gives no link a length")
    distance = ways.distances(lengths)
    travel = sum(volume * (distance(pair) or 0) for pair, volume in demands.items())
    return Busiest(divide(travel, sum(weights.values())), max(weights, key=weights.__getitem__))


def loads_of(study: Study, side: Side, demands: Demands, certificate: Json) -> Loads:
    ways = study.ways(side)
    if isinstance(ways, Split):
        return ways.loads(demands)
    loads: Loads = defaultdict(int)
    unmet = dict(demands)
    for pair, route, amount in flows_of(study, side, demands, certificate):
        unmet[pair] -= amount
        for link in route:
            loads[link] += amount
    for pair, left in unmet.items():
        if left:
            raise CheckError(f"the flows of {study.name(side)} are not the demand {study.network.spell(pair)}")
    return dict(loads)


def flows_of(study: Study, side: Side, demands: Demands, certificate: Json) -> Iterable[tuple[Pair, Route, Number]]:
    scheme, ways = study.scheme(side), study.ways(side)
    if isinstance(scheme, UserRouting):
        assert scheme.flows is not None
        return [(pair, ways.routes.of(pair)[path], amount) for (pair, path), amount in scheme.flows.items()]
    assert isinstance(ways, AnyPath | OwnPaths)
    return _listed(ways, dict(enumerate(demands)), certificate["flows"])


def _listed(
    ways: AnyPath | OwnPaths, pairs: Mapping[int, Pair], rows: Iterable[Any]
) -> Iterable[tuple[Pair, Route, Number]]:
    """Each row is (demand number, the nodes of a path, amount)."""
    network = ways.routes.network
    for number, names, amount in rows:
        pair, path = pairs[whole(number, "a demand")], tuple(network.node_number[name] for name in names)
        if (path[0], path[-1]) != pair or (route := ways.route(path)) is None:
            raise CheckError(f"the certificate sends {network.spell(pair)} on a path that it may not take")
        yield pair, route, non_negative(amount, "a flow")
