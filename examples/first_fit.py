"""First fit: how many more bins than the best packing can it open for five items?"""

import metaopt_smt as mo

CAPACITY = 10


@mo.algorithm
def first_fit(sizes):
    bins = []
    for size in sizes:
        for i, load in enumerate(bins):
            if load + size <= CAPACITY:
                bins[i] += size
                break
        else:
            bins.append(size)
    return len(bins)


problem = mo.Problem()
sizes = problem.input("size", 1, CAPACITY, integer=True, size=5)

best = mo.fewest_bins(sizes, CAPACITY)
problem.maximize_gap(heuristic=first_fit(sizes), benchmark=best, better="lower")
