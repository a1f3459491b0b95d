"""Random small traffic questions, and an independent way to answer them."""

from fractions import Fraction
from itertools import permutations

from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.support import digraph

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
