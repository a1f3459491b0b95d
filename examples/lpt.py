"""Longest processing time first: how much later than the best schedule can it finish?"""

import metaopt_smt as mo


@mo.algorithm
def lpt(jobs, machines):
    loads = [0] * machines
    for job in sorted(jobs, reverse=True):
        loads[loads.index(min(loads))] += job
    return max(loads)


def build(machines, count):
    problem = mo.Problem()
    jobs = problem.input("job", 1, 20, integer=True, size=count)

    best = problem.follower("best")
    machine = best.variable("machine", 0, machines - 1, integer=True, size=count)
    loads = [sum(job * (machine[j] == m) for j, job in enumerate(jobs)) for m in range(machines)]
    best.minimize(mo.maximum(loads))

    problem.maximize_ratio(heuristic=lpt(jobs, machines), benchmark=best.value, better="lower")
    return problem


problem = build(machines=2, count=5)
