"""The lane that bounds the gap over all inputs: by link prices at once, and then by the lifted LP."""

import time
from contextlib import suppress
from fractions import Fraction

import numpy as np

from metaopt_smt.domain.analysis import Bound
from metaopt_smt.encoders.te.objectives.total_flow import game
from metaopt_smt.encoders.te.objectives.total_flow.check_bound import bound_at, largest_demands, with_all_paths
from metaopt_smt.encoders.te.objectives.total_flow.make_certificate import exact_prices
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.catalog import CP_SAT
from metaopt_smt.solvers.engines.lp import LinearProgram, Matrix
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.lifted.room import Room
from metaopt_smt.solvers.search.messages import NewBound

_MOST_PAIRS = 3000
# The lifted LP has at least about this many entries for each term of the model and each of a pair's first four paths.
_ENTRIES_PER_TERM = 2.5
# Where the lifted LP can go on, CP-SAT gets this share of the time that is left.
_CP_SAT_SHARE = 0.1


def run(context: Context, study: Study) -> None:
    if not study.benchmark.is_within_optimal:
        raise UnsupportedError(f"{study.benchmark.name} may carry more than optimal routing")
    context.send(NewBound(cheap := price_bound_of(study)))
    if study.failures is not None or cheap.value == context.cutoff():
        return
    # Its solver takes a while to load, and the first bound should not wait for that.
    from metaopt_smt.solvers.search.lifted.rounds import SKIPPED, Rounds

    rounds = Rounds(context, cheap.value)
    try:
        if obstacle := game.obstacle(study):
            raise UnsupportedError(obstacle)
        entries = _ENTRIES_PER_TERM * min(study.routes.most, 4) * context.analysis.model_size()
        Room(context.seconds_left()).check(entries)  # a large game is not even built
        rounds.begin(game.covers(study))
    except UnsupportedError as error:
        context.note(f"{SKIPPED}: {error}", is_excuse=True)
        _branch_on_prices(context, study, Fraction(rounds.bound), context.deadline)
        return
    _branch_on_prices(context, study, Fraction(rounds.bound), time.monotonic() + _CP_SAT_SHARE * context.seconds_left())
    rounds.push_on()


def _branch_on_prices(context: Context, study: Study, known: Number, deadline: float) -> None:
    if (loss := study.heuristic.loss_model(study, known)) is not None:
        query = Query([], loss, deadline)
        query.on_bound = lambda: context.claim_bound(query.bound, f"{CP_SAT.name} on link prices")
        with suppress(UnsupportedError):
            CP_SAT.maximize(query)


def price_bound_of(study: Study) -> Bound:
    """On a large network each link gets a least price, which rules out the far pairs."""
    widest, network = with_all_paths(study), study.network
    routes, size = widest.routes, len(network.nodes)
    least: Number = 0
    if study.listed_pairs() is None:
        reach = next((h for h in (size, 3, 2) if routes.count_within(h, _MOST_PAIRS) <= _MOST_PAIRS), 1)
        least = 0 if reach == size else divide(1, reach + 1)
    demands = largest_demands(widest, least)
    unit, paths, matrix = float(network.mean_capacity), PathSet([routes.of(pair) for pair in demands]), Matrix()
    links = matrix.rows(np.array(network.capacities, float) / unit)
    paths.add_to(
        matrix, matrix.columns(paths.count, cost=1), links, matrix.rows(np.array(list(demands.values()), float) / unit)
    )
    matrix.put(links, matrix.columns(len(links), cost=float(least)), 1)
    program = LinearProgram(matrix)
    program.solve()
    return bound_at(study, [max(price, least) for price in exact_prices(program.prices[links])])
