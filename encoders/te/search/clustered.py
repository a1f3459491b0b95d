"""The partitioned search of the MetaOpt paper: each cluster's demands on their own, then each pair of clusters.

Every step is a small MIP in which the demands found earlier are frozen. A step counts only if the whole input gains.
"""

import itertools
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np

from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.search.regimes import Regimes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.graph.exact import Number
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.solvers.engines.catalog import HIGHS
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context

_CLUSTER_SIZE = 8


def clusters_of(network: Network, clustering: str, count: int | None) -> list[list[int]]:
    """About `count` groups of nodes, with few links between them."""
    graph = nx.Graph(network.links)
    count = min(count or max(2, round(len(graph) / _CLUSTER_SIZE)), len(graph))
    if clustering == "modularity":
        count = max(count, nx.number_connected_components(graph))
        return sorted(
            sorted(group) for group in nx.community.greedy_modularity_communities(graph, cutoff=count, best_n=count)
        )
    groups = [sorted(component) for component in nx.connected_components(graph)]
    while len(groups) < count:
        # Cut the largest group along its Fiedler vector, where the fewest links cross for the sizes of the sides.
        largest = groups.pop(max(range(len(groups)), key=lambda i: len(groups[i])))
        laplacian = nx.laplacian_matrix(graph.subgraph(largest), largest).toarray()
        order = np.argsort(np.linalg.eigh(laplacian)[1][:, 1], kind="stable")
        crossing = laplacian[np.ix_(order, order)].cumsum(axis=0).cumsum(axis=1).diagonal()[:-1]
        sizes = np.arange(1, len(order))
        cut = 1 + int(np.argmin(crossing / (sizes * sizes[::-1])))
        groups += [sorted(largest[i] for i in side) for side in (order[:cut], order[cut:])]
    return sorted(groups)


def run(
    context: Context,
    study: Study,
    rewrite_name: str,
    levels: Sequence[Number] | None,
    clustering: str,
    count: int | None,
) -> None:
    groups = clusters_of(study.network, clustering, count)
    context.detail(f"{len(groups)} {clustering} clusters of up to {max(map(len, groups))} nodes")

    def between(a: list[int], b: list[int]) -> list[Pair]:
        pairs = {*itertools.product(a, b), *itertools.product(b, a)}
        return sorted(pair for pair in pairs if study.routes.connects(pair) and study.span(pair)[1] > 0)

    across = list(itertools.combinations(groups, 2))
    context.rng.shuffle(across)
    steps = [(group, group) for group in groups] + across
    demands: Demands = {pair: study.span(pair)[0] for pair in study.listed_pairs() or ()}
    best = context.offer(partial(make_witness, study, demands))
    with ThreadPoolExecutor(context.threads) as threads:
        for start in itertools.cycle(range(0, len(steps), context.threads)):
            if not context.running():
                return
            # The clusters share a third of the time, and the pairs of clusters the rest.
            left = 3 * (len(groups) - start) if start < len(groups) else len(steps) - start
            seconds = min(max(context.seconds_left() * context.threads / (left + 1), 1), context.seconds_left() / 2)
            solve = partial(_solve, study, rewrite_name, levels, demands, seconds, context.rng.getrandbits(30))
            for found in list(threads.map(solve, [between(*step) for step in steps[start : start + context.threads]])):
                merged = Regimes(study).repaired(demands | found)
                gap = context.offer(partial(make_witness, study, merged)) if found else None
                if gap is not None and (best is None or gap > best):
                    demands, best = merged, gap


def _solve(
    study: Study,
    rewrite_name: str,
    levels: Sequence[Number] | None,
    demands: Demands,
    seconds: float,
    seed: int,
    free: list[Pair],
) -> Demands:
    """The best demands for the free pairs. Frozen demands whose first path shares no link with theirs are left out."""
    routes, limits, chosen = study.routes, study.limits, set(free)
    touched = {link for pair in free for link in routes.first(pair)}
    all_matter = limits.max_pairs is not None or bool(study.budgets.caps)
    frozen = {
        p: v
        for p, v in demands.items()
        if v and p not in chosen and (all_matter or not touched.isdisjoint(routes.first(p)))
    }
    if not free:
        return {}
    model = TrafficModel(study, free, levels, frozen)
    single = rewrite(model.spec, rewrite_name)
    query = HIGHS.maximize(Query(single.constraints, single.objective, time.monotonic() + seconds, seed))
    return {} if query.best is None else model.read(single.read(query.best))
