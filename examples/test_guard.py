"""A pytest that fails when a change makes a scheduler worse than we have promised. Run `pytest examples`."""

import heapq
from fractions import Fraction

import metaopt_smt as mo

PROMISE = Fraction(6, 5)  # results are exact, and the float 1.2 is a little less
# Inputs that broke earlier versions. They are tried first.
COUNTEREXAMPLES = [{"job": [1, 1, 1, 1, 4]}]


@mo.algorithm
def makespan(jobs, machines):
    loads = [0] * machines
    for job in sorted(jobs, reverse=True):  # without the sorting, the test fails
        heapq.heapreplace(loads, loads[0] + job)
    return max(loads)


def test_the_scheduler_keeps_its_promise():
    problem = mo.Problem()
    jobs = problem.input("job", 1, 10, integer=True, size=5)
    problem.maximize_ratio(makespan(jobs, 2), mo.least_makespan(jobs, 2), better="lower")
    result = mo.solve(problem, time_limit=30, fail_above=PROMISE, start=COUNTEREXAMPLES)
    assert result.objective <= PROMISE, f"the ratio is {result.objective} on {result.input}"
