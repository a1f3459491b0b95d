"""Prices to start from under failures. Once a cut through a failed link is full, all of that link's flow is lost."""

from random import Random

import networkx as nx
import numpy as np

from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.solvers.engines.lp import Floats


def cut_prices(routes: Routes, rng: Random) -> Floats:
    """1 on a small cut between the ends of each link that is down, and 0 elsewhere."""
    network, graph = routes.network, nx.Graph()
    graph.add_nodes_from(range(len(network.nodes)))
    mean, prices = network.mean_capacity, np.zeros(len(network.links))
    for link, ends in enumerate(network.links):
        if link not in routes.down:
            graph.add_edge(*ends, capacity=1 + int(100 * rng.uniform(0.7, 1) * network.capacities[link] / mean))
    tails, heads = np.array(network.links).T
    for ends in network.ends_of(routes.down):
        side = list(nx.minimum_cut(graph, *rng.sample(ends, 2))[1][0])
        prices[np.isin(tails, side) != np.isin(heads, side)] = 1
    return prices
