"""What a bound's certificate shows, in exact arithmetic and without a solver.

Link prices give a cheap bound. The benchmark carries no more than optimal routing, and that no more than the maximum
flow with every demand at its largest. The heuristic may know that it loses only a part of that.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound
from metaopt_smt.encoders.te.failures import Failures
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.total_flow import game
from metaopt_smt.encoders.te.objectives.total_flow.check_certificate import price_bound
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide, non_negative
from metaopt_smt.model.errors import CheckError
from metaopt_smt.verify.lifted.certificate import check_lifted, check_shown, is_lifted


def check_bound(study: Study, bound: Bound) -> None:
    if is_lifted(bound):
        if obstacle := game.obstacle(study):
            raise CheckError(f"this question has no lifted bound: {obstacle}")
        check_lifted(game.covers(study), bound)
    elif bound.certificate is not None:
        if not study.benchmark.is_within_optimal:
            raise CheckError(f"link prices do not bound {study.benchmark.name}")
        prices = [non_negative(text, "a price") for text in bound.certificate["prices"]]
        check_shown(bound, bound_at(study, prices).value)


def bound_at(study: Study, prices: Sequence[Number]) -> Bound:
    most = _most_flow(with_all_paths(study), prices)
    bounds = [(most, "link prices")]
    if study.failures is None:  # what the heuristic knows of its loss holds only with every link up
        bounds += [(loss, "link prices") for loss in study.heuristic.loss_bounds(study, most)]
    elif study.is_against_healthy and (study.heuristic.is_optimal or not study.can_fail) and not study.has_functions:
        bounds.append((_failed_capacity(study, study.failures), "the failed capacity"))
    value, reason = min(bounds)
    return Bound(Fraction(value), ALL_INPUTS, reason, True, {"prices": list(map(str, prices))})


def with_all_paths(study: Study) -> Study:
    """Those that the benchmark can have under any failures."""
    routes, given = study.routes, study.routes.given
    if study.failures is None or not routes.backups or study.is_against_healthy:
        return study
    with_backups = given and {pair: routes.with_backups(pair) for pair in given}
    return replace(study, routes=Routes(routes.network, routes.most + routes.backups, with_backups))


def largest_demands(study: Study, least_price: Number) -> Demands:
    """With no link cheaper than 1/r, a path of r hops or more earns nothing, so only nearer pairs need a look."""
    pairs = study.listed_pairs()
    if pairs is None:
        hops = math.ceil(divide(1, least_price)) - 1 if least_price else len(study.network.nodes)
        pairs = list(study.routes.pairs_within(hops))
    return {pair: high for pair in pairs if (high := study.span(pair)[1])}


def _most_flow(study: Study, prices: Sequence[Number]) -> Number:
    network, limits = study.network, study.limits
    bounds: list[Number] = [price_bound(study.routes, network.capacities, largest_demands(study, min(prices)), prices)]
    if limits.node_cap is not None:
        bounds.append(divide(limits.node_cap * len(network.nodes), 2))
    if limits.hose is not None:
        bounds += map(sum, zip(*limits.hose, strict=True))
    if limits.max_pairs is not None:
        bounds.append(limits.max_pairs * limits.max_demand)
    return min(bounds)


def _failed_capacity(study: Study, failures: Failures) -> Number:
    able = (group for number, group in enumerate(failures.groups) if failures.allows([number]))
    sizes = sorted((sum(study.network.capacities[link] for link in group.links) for group in able), reverse=True)
    likeliest = sorted(range(len(failures.groups)), key=lambda number: -failures.groups[number].probability)
    return sum(sizes[: len(failures.filled(likeliest))])
