"""Quick answers of followers, and the cuts that are read from the same form."""

import random
from itertools import combinations, product

import pytest

import metaopt_smt as mo
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.problem import spec_of
from metaopt_smt.rewrite.load_cuts import load_cuts
from metaopt_smt.solvers.search.greedy import ORDERS, Greedy


def bins_by_number(best, xs):
    at = best.variable("at", 1, 4, integer=True, size=4)
    best.require(sum(x * (a == b) for x, a in zip(xs, at, strict=True)) <= 6 + b % 2 for b in range(1, 5))
    best.minimize(mo.maximum(at))


def bins_by_binaries(best, xs):
    rows = [best.variable(f"in{i}", 0, 1, integer=True, size=2) for i in range(4)]
    used = best.variable("used", 0, 1, integer=True, size=2)
    best.require(sum(row) == 1 for row in rows)
    best.require(sum(x * row[b] for x, row in zip(xs, rows, strict=True)) <= 13 * used[b] for b in range(2))
    best.minimize(sum(used))


def loads(best, xs):
    at = best.variable("at", 0, 2, integer=True, size=4)
    return [sum(x * (a == m) for x, a in zip(xs, at, strict=True)) * (1 + (m == 2)) + m for m in range(3)]


def makespan(best, xs):
    best.minimize(mo.maximum(loads(best, xs)))


def makespan_by_a_variable(best, xs):
    all_loads, end = loads(best, xs), best.variable("end", 0, 12, integer=True)
    best.require(load <= end for load in all_loads)
    best.minimize(end)


def fairest(best, xs):
    best.maximize(mo.minimum(loads(best, xs)))


def knapsack(best, xs):
    take = best.variable("take", 0, 2, integer=True, size=4)
    best.require(sum(t * x for t, x in zip(take, xs, strict=True)) < 11)
    best.maximize(sum(t * (x - 3) for t, x in zip(take, xs[::-1], strict=True)))


def cover(best, xs):
    take = best.variable("take", 0, 1, integer=True, size=4)
    best.require(sum(t * (x % k == 0) for t, x in zip(take, xs, strict=True)) >= 1 for k in (1, 2))
    best.minimize(sum(mo.where(t, x, 1) for t, x in zip(take, xs, strict=True)))


def colouring(best, xs):
    colour = best.variable("colour", 1, 4, integer=True, size=4)
    best.require(mo.implies(xs[u] + xs[v] > 6, colour[u] != colour[v]) for u, v in combinations(range(4), 2))
    best.minimize(mo.maximum(colour))


def follower_of(write):
    problem = mo.Problem()
    xs = problem.input("x", 1, 6, integer=True, size=4)
    write(problem.follower("best"), xs)
    return spec_of(problem).followers[0], xs


@pytest.mark.parametrize(
    "write", [bins_by_number, bins_by_binaries, makespan, makespan_by_a_variable, fairest, knapsack, cover, colouring]
)
def test_quick_answers_are_feasible_and_patient_ones_optimal_and_no_cut_excludes_any(write):
    (follower, xs), rng = follower_of(write), random.Random(0)
    greedy, cuts = Greedy(follower), load_cuts(follower)
    assert bool(cuts) == (write in (bins_by_number, makespan))
    evaluate = compiled([follower.value, *follower.constraints, *cuts])
    for _ in range(6):
        given, feasible = {x: rng.randint(1, 6) for x in xs}, []
        for point in product(*(range(v.low, v.high + 1) for v in follower.variables)):
            values = evaluate(given | dict(zip(follower.variables, point, strict=True)))
            if all(values[c] for c in follower.constraints):
                feasible.append(follower.sign * values[follower.value])
                assert all(values[cut] for cut in cuts)
        for order, steps in product(ORDERS, (0, 10**5)):
            if answer := greedy.answer(given, steps, order):
                values = evaluate(given | answer[1]())
                assert values[follower.value] == answer[0] and all(values[c] for c in follower.constraints)
            assert not steps or (answer and follower.sign * answer[0]) == max(feasible, default=None)


def test_a_real_decision_needs_a_solver():
    with pytest.raises(UnsupportedError):
        Greedy(follower_of(lambda best, xs: best.maximize(best.variable("y", 0, xs[0]) + xs[1]))[0])
