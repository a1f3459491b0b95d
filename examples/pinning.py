"""Demand pinning sends small demands over their shortest paths, and routes the rest optimally. What can it lose?"""

from itertools import pairwise

import metaopt_smt as mo

THRESHOLD, LARGEST = 250, 2500  # 5% and 50% of a link

graph = mo.network("b4")
paths = mo.shortest_paths(graph, 4)
problem = mo.Problem()
demands = {(a, b): problem.input(f"{a} -> {b}", 0, LARGEST) for a, b in paths}


def max_flow(name, pins):
    routing, loads = problem.follower(name), {link: [] for link in graph.edges}
    flows = {pair: routing.variable(f"flow{pair}", 0, size=len(paths[pair])) for pair in paths}
    for pair, demand in demands.items():
        routing.require(mo.total(flows[pair]) <= demand)
        if pins:
            routing.require(mo.force_to_zero_if_leq(demand - flows[pair][0], demand, THRESHOLD))
        for flow, path in zip(flows[pair], paths[pair], strict=True):
            for link in pairwise(path):
                loads[link].append(flow)
    routing.require(mo.total(loads[a, b]) <= capacity for a, b, capacity in graph.edges(data="capacity"))
    routing.maximize(mo.total(flow for some in flows.values() for flow in some))
    return routing.value


problem.maximize_gap(heuristic=max_flow("pinning", True), benchmark=max_flow("optimal", False), better="higher")
