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

best = problem.follower("best")
place = best.variable("bin", 1, len(sizes), integer=True, size=len(sizes))
for number in range(1, len(sizes) + 1):
    best.require(sum(size * (at == number) for size, at in zip(sizes, place, strict=True)) <= CAPACITY)
best.minimize(mo.maximum(place))

problem.maximize_gap(heuristic=first_fit(sizes), benchmark=best.value, better="lower")
