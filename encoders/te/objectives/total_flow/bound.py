"""A cheap bound on the gap that holds for all inputs. An LP finds the prices, and the bound from them is exact.

The benchmark carries no more than optimal routing, and that no more than U, the maximum flow with every demand at
its largest. The heuristic may know that it loses only a part of that.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from metaopt_smt.encoders.te.failures import Failures
from metaopt_smt.encoders.te.objectives.total_flow.check_certificate import price_bound
from metaopt_smt.encoders.te.objectives.total_flow.make_certificate import exact_prices
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.catalog import CP_SAT
from metaopt_smt.solvers.engines.lp import LinearProgram, Matrix
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context

_MOST_PAIRS = 3000


def run(context: Context, study: Study) -> None:
    if not study.benchmark.is_within_optimal:
        raise UnsupportedError(f"{study.benchmark.name} may carry more than optimal routing")
    if study.failures is not None:
        context.claim_bound(*_under_failures(study, study.failures))
        return
    context.claim_bound(bound := gap_bound(study), "link prices")
    if (loss := study.heuristic.loss_model(study, bound)) is not None:
        query = Query([], loss, context.deadline)
        query.on_bound = lambda: context.claim_bound(query.bound, f"{CP_SAT.name} on link prices")
        with suppress(UnsupportedError):
            CP_SAT.maximize(query)


def _under_failures(study: Study, failures: Failures) -> tuple[Number, str]:
    """What the heuristic knows of its loss holds only with every link up."""
    routes, given = study.routes, study.routes.given
    if routes.backups and not study.is_against_healthy:
        with_backups = given and {pair: routes.with_backups(pair) for pair in given}
        study = replace(study, routes=Routes(routes.network, routes.most + routes.backups, with_backups))
    bounds = [(_most_flow(study), "link prices")]
    if study.is_against_healthy and (study.heuristic.is_optimal or not failures.most) and not study.has_functions:
        able = (group for number, group in enumerate(failures.groups) if failures.allows([number]))
        sizes = sorted((sum(routes.network.capacities[link] for link in group.links) for group in able), reverse=True)
        likeliest = sorted(range(len(failures.groups)), key=lambda number: -failures.groups[number].probability)
        bounds.append((sum(sizes[: len(failures.filled(likeliest))]), "the failed capacity"))
    return min(bounds)


def gap_bound(study: Study) -> Number:
    most = _most_flow(study)
    return min([most, *study.heuristic.loss_bounds(study, most)])


def _most_flow(study: Study) -> Number:
    """With no link cheaper than 1/r, a path of r hops or more earns nothing, so only nearer pairs need a look."""
    routes, network, pairs = study.routes, study.network, study.listed_pairs()
    least: Number = 0
    if pairs is None:
        size = len(network.nodes)
        reach = next((h for h in (size, 3, 2) if routes.count_within(h, _MOST_PAIRS) <= _MOST_PAIRS), 1)
        pairs, least = list(routes.pairs_within(reach)), 0 if reach == size else divide(1, reach + 1)
    demands = {pair: high for pair in pairs if (high := study.span(pair)[1])}
    unit, paths, matrix = float(network.mean_capacity), PathSet([routes.of(pair) for pair in demands]), Matrix()
    links = matrix.rows(np.array(network.capacities, float) / unit)
    paths.add_to(
        matrix, matrix.columns(paths.count, cost=1), links, matrix.rows(np.array(list(demands.values()), float) / unit)
    )
    matrix.put(links, matrix.columns(len(links), cost=float(least)), 1)
    program = LinearProgram(matrix)
    program.solve()
    prices = [max(price, least) for price in exact_prices(program.prices[links])]
    bounds: list[Number] = [price_bound(routes, network.capacities, demands, prices)]
    if study.limits.node_cap is not None:
        bounds.append(divide(study.limits.node_cap * len(network.nodes), 2))
    if study.limits.hose is not None:
        bounds += map(sum, zip(*study.limits.hose, strict=True))
    if study.limits.max_pairs is not None:
        bounds.append(study.limits.max_pairs * study.limits.max_demand)
    return min(bounds)
