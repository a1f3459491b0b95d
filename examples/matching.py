"""Greedy matching takes the heaviest free edge each time. How much heavier can the best matching be?"""

from itertools import combinations

import metaopt_smt as mo

NODES = range(4)
EDGES = list(combinations(NODES, 2))


@mo.algorithm
def greedy(weights):
    matched, gained = set(), 0
    for weight, (u, v) in sorted(zip(weights, EDGES, strict=True), key=lambda edge: -edge[0]):
        if u not in matched and v not in matched:
            matched.update((u, v))
            gained += weight
    return gained


problem = mo.Problem()
weights = problem.input("weight", 0, 10, integer=True, size=len(EDGES))
problem.require(sum(weights) >= 1)

best = mo.best_matching(dict(zip(EDGES, weights, strict=True)))
problem.maximize_ratio(heuristic=greedy(weights), benchmark=best, better="higher")
