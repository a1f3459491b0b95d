"""A greedy router: the largest demand goes first, and fills its paths in order.

metaopt-smt te --topology b4 --heuristic examples/router.py:route
"""

from itertools import pairwise


def route(demands, paths, capacity):
    left, flows = dict(capacity), {}
    for pair, wanted in sorted(demands.items(), key=lambda demand: (-demand[1], demand[0])):
        for path in paths[pair]:
            flows[path] = sent = min(wanted, *(left[link] for link in pairwise(path)))
            wanted -= sent
            for link in pairwise(path):
                left[link] -= sent
    return flows
