"""Random small traffic questions, and an independent way to answer them."""

from fractions import Fraction
from itertools import permutations
from random import Random

import networkx as nx
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.encoders.te import oracles
from tests.support import digraph, lane_reports

SEEDS = st.integers(0, 2**32).map(Random)
OPTIONS = {
    "dp": {"threshold": 2},
    "modified-dp": {"threshold": 2, "max_hops": 1},
    "pop": {"partitions": 3, "samples": 2},
    "pop-split": {"samples": 2, "split_threshold": 3, "max_splits": 2},
    "pop-dp": {"threshold": 2, "samples": 2},
}


@st.composite
def graphs(draw, nodes=4):
    """With one-way links, and not always connected."""
    links = draw(
        st.lists(st.sampled_from(list(permutations(range(nodes), 2))), min_size=3, max_size=2 * nodes, unique=True)
    )
    return digraph([(source, target, draw(st.sampled_from([4, 6, 12]))) for source, target in links])


@st.composite
def demands(draw, study):
    volumes = st.sampled_from([0, 0, 1, 2, 2, Fraction(5, 2), 3, 6, 8])
    return {pair: volume for pair in study.pairs() if (volume := draw(volumes))}


def max_flow(routes, capacities, wanted):
    paths = [(pair, route) for pair in wanted for route in routes.of(pair)]
    if not paths:
        return 0
    rows = [[link in route for _, route in paths] for link in range(len(capacities))] + [
        [p == pair for p, _ in paths] for pair in wanted
    ]
    return -linprog([-1] * len(paths), rows, [float(limit) for limit in (*capacities, *wanted.values())]).fun


def weighted(rng, nodes):
    """A ring with chords, a few of them one-way. Capacities and weights are unequal, also between directions."""
    ring = [(node, (node + 1) % nodes) for node in range(nodes)]
    links = {*ring, *(link[::-1] for link in ring if rng.random() < 0.8)}
    for chord in rng.sample(list(permutations(range(nodes), 2)), nodes // 2):
        links |= {chord, chord[::-1]} if rng.random() < 0.8 else {chord}
    graph = nx.DiGraph()
    for link in sorted(links):
        graph.add_edge(*link, capacity=rng.choice([3, 4, 7, 10, 25]), weight=rng.choice([1, 1, 2, 3]))
    return graph


def some_demands(rng, graph):
    return {pair: rng.choice([1, 2, 3.5, 8]) for pair in rng.sample(list(permutations(graph, 2)), len(graph))}


def some_failures(rng, graph, most):
    """As arguments of `mo.traffic`."""
    if rng.random() < 0.6:
        return {"failures": most}
    groups = [
        {"name": name, "links": rng.sample(list(graph.edges), 2), "probability": rng.choice([0.5, 0.25])}
        for name in "xy"
    ]
    groups[0]["nodes"] = rng.sample(list(graph), rng.randint(0, 1))
    return {"failures": most, "failure_groups": groups, "min_probability": rng.choice([0, 0.2, 0.5])}


def each_failure(graph, options):
    limits = options.get("failure_groups", ()), options.get("min_probability", 0)
    return oracles.failure_sets(graph, options.get("failures", 0), *limits)


def exactly(analysis):
    """The exact lane's input and its bound, or None for each."""
    reports = lane_reports(analysis, "exact")
    bound = next((report.bound for report in reports if hasattr(report, "bound")), None)
    return max((report.claim for report in reports if hasattr(report, "claim")), default=None), bound
