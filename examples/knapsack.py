"""Greedy knapsack by value per weight: what share of the best value can it miss?"""

import metaopt_smt as mo

CAPACITY = 8


@mo.algorithm
def greedy(items):
    room, gained = CAPACITY, 0
    for value, weight in sorted(items, key=lambda item: item[0] / item[1], reverse=True):
        if weight <= room:
            room -= weight
            gained += value
    return gained


problem = mo.Problem()
values = problem.input("value", 1, 8, integer=True, size=3)
weights = problem.input("weight", 1, CAPACITY, integer=True, size=3)

best = mo.best_knapsack(values, weights, CAPACITY)
problem.maximize_ratio(heuristic=greedy(list(zip(values, weights, strict=True))), benchmark=best, better="higher")
