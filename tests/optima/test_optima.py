"""Each ready-made optimum against brute force: on plain numbers, by a solver on its encoding, and in a model."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.graph.evaluate import evaluate_all
from metaopt_smt.model.problem import spec_of
from metaopt_smt.optima.optimum import Answer
from metaopt_smt.rewrite.load_cuts import load_cuts
from tests.support import best_of, examples, lane_reports, solved


def subsets(things):
    return (chosen for count in range(len(things) + 1) for chosen in combinations(things, count))


def loads(sizes, places):
    return [sum(size for size, place in zip(sizes, places, strict=True) if place == at) for at in set(places)]


def bins(numbers):
    return min(len(set(p)) for p in product(*(range(i + 1) for i in range(6))) if max(loads(numbers, p)) <= 9)


def bins_in_two_dimensions(numbers):
    fits = (p for p in product(range(3), repeat=3) if max(loads(numbers[:3], p) + loads(numbers[3:], p)) <= 9)
    return min(len(set(places)) for places in fits)


def misses(numbers):
    @cache
    def after(now, held):
        if now == len(numbers):
            return 0
        if numbers[now] in held:
            return after(now + 1, held)
        kept = [held] if len(held) < 2 else [held - {page} for page in held]
        return 1 + min(after(now + 1, rest | {numbers[now]}) for rest in kept)

    return after(0, frozenset())


def knapsack(numbers):
    items = list(zip(numbers[:4], numbers[4:8], strict=True))
    return max(sum(v - 2 for v, _ in some) for some in subsets(items) if sum(w for _, w in some) <= numbers[8])


EDGES = [(0, 1), (1, 2), (2, 0), (2, "x"), ("x", 4), (4, 0), (1, 0)]


def matching(numbers):
    disjoint = (s for s in subsets(range(7)) if len({node for e in s for node in EDGES[e]}) == 2 * len(s))
    return max(sum(numbers[edge] - 1 for edge in some) for some in disjoint)


def rows(numbers):
    return [numbers[at : at + 4] for at in range(0, 16, 4)]


def cover(numbers):
    sets = [{element for element, has in enumerate(row) if has} for row in rows(numbers)]
    return min(len(some) for some in subsets(sets) if set().union(*some) == set().union(*sets))


# How many numbers, their largest value, the optimum, and brute force.
CASES = {
    "bins": (6, 9, lambda xs: mo.fewest_bins(xs, 9), bins),
    "vectors": (6, 9, lambda xs: mo.fewest_bins(zip(xs[:3], xs[3:], strict=True), 9), bins_in_two_dimensions),
    "makespan": (
        6,
        9,
        lambda xs: mo.least_makespan([x * Fraction(1, 3) for x in xs], 3),
        lambda xs: Fraction(min(max(loads(xs, places)) for places in product(range(3), repeat=6)), 3),
    ),
    "few pages": (8, 3, lambda xs: mo.fewest_misses(xs, 2), misses),
    "many pages": (8, 3, lambda xs: mo.fewest_misses([100 * x for x in xs], 2), misses),
    "knapsack": (9, 9, lambda xs: mo.best_knapsack([x - 2 for x in xs[:4]], xs[4:8], xs[8]), knapsack),
    "matching": (7, 5, lambda xs: mo.best_matching({e: x - 1 for e, x in zip(EDGES, xs, strict=True)}), matching),
    "cover": (16, 1, lambda xs: mo.smallest_cover(rows(xs)), cover),
}


@pytest.mark.parametrize("name", CASES)
@examples(12)
@given(st.randoms(use_true_random=True))
def test_an_optimum_equals_brute_force(name, rng):
    count, most, optimum, brute_force = CASES[name]
    numbers, problem = [rng.randint(0, most) for _ in range(count)], mo.Problem()
    expected, xs = brute_force(numbers), problem.input("x", 0, most, integer=True, size=count)
    assert optimum(numbers) == expected
    value, (follower,) = optimum(xs), spec_of(problem).followers
    fixed = [*(x == number for x, number in zip(xs, numbers, strict=True)), *load_cuts(follower)]
    assert solved("z3", [*fixed, *follower.constraints], follower.sign * value).value == follower.sign * expected
    # The check of a result holds the concrete solver's decisions against the encoding.
    problem.maximize(follower.sign * value)
    assert mo.evaluate(problem, {"x": numbers}).objective == follower.sign * expected


@pytest.mark.parametrize("name", CASES)
def test_a_search_that_is_cut_short_is_feasible_and_a_solver_finishes_it(name):
    (count, most, optimum, brute_force), rng, problem = CASES[name], random.Random(1), mo.Problem()
    xs = problem.input("x", 0, most, integer=True, size=count)
    value, (follower,) = optimum(xs), spec_of(problem).followers
    for attempt in range(30):
        numbers = [rng.randint(0, most) for _ in range(count)]
        values = evaluate_all(follower.optimum.data, dict(zip(xs, numbers, strict=True)))
        data = [values[x] for x in follower.optimum.data]
        answers = [follower.optimum.search(data, 1)]
        if attempt < 2 and name not in ("bins", "vectors"):
            answers.append(follower.optimum.by_solver(data, Answer(-99 * follower.sign, [], False), 60))
            assert answers[-1].is_optimal
        for answer in answers:
            given = values | dict(zip(follower.variables, answer.decisions, strict=True))
            found = evaluate_all([value, *follower.constraints], given)
            assert found[value] == answer.value and all(found[c] for c in follower.constraints)
            assert not answer.is_optimal or answer.value == brute_force(numbers)


def test_plain_arguments_of_other_kinds():
    assert mo.fewest_bins(np.array([0.51] * 6 + [0.27] * 6 + [0.26] * 6 + [0.23] * 12), 1.0) == 9
    assert mo.least_makespan([5, 5, 4, 4, 3, 3, 3], 3) == 9
    assert mo.fewest_misses("abcabc", 2) == 4
    assert mo.smallest_cover([{1, 2, 3, 4}, {1, 2, 5}, {3, 4, 6}]) == 2
    assert (mo.fewest_bins([], 1), mo.least_makespan([], 2), mo.fewest_misses([], 1)) == (0, 0, 0)
    assert (mo.best_knapsack([], [], 1), mo.best_matching({}), mo.smallest_cover([])) == (0, 0, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mo.fewest_bins([11], 10), "an item of 11 is larger than a bin of 10"),
        (lambda: mo.fewest_bins([1, (1, 2)], 10), "same number of sizes"),
        (lambda: mo.fewest_bins(3, 10), "must be a list"),
        (lambda: mo.least_makespan([1, -2], 2), "jobs must not be negative"),
        (lambda: mo.least_makespan([1], 0), "number of machines"),
        (lambda: mo.fewest_misses([1], 0), "number of slots"),
        (lambda: mo.best_knapsack([1], [], 3), "1 values but 0 weights"),
        (lambda: mo.best_matching({(1, 1): 2}), "different names"),
        (lambda: mo.smallest_cover([[1, 2]]), "only 0 and 1"),
        (lambda: mo.smallest_cover([[1], [0, 1]]), "differ in length"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(mo.InputError, match=cause):
        call()


def test_an_optimum_may_also_be_pushed_the_wrong_way():
    problem = mo.Problem()
    sizes = problem.input("size", 1, 5, integer=True, size=3)
    needed = mo.fewest_bins(sizes, 5)
    problem.require(needed == 3)
    problem.minimize(sum(sizes))
    result = mo.verify_result(mo.solve(problem))
    assert (result.status, result.objective, result.value(needed)) == ("optimal", 9, 3)


def test_an_optimum_that_is_run_gets_exact_fractions():
    problem = mo.Problem()
    sizes = problem.input("size", 1, 6, integer=True, size=2)
    problem.require(mo.fewest_bins([size / 6 for size in sizes], 1) == 1)
    problem.maximize(sizes[0])
    assert mo.evaluate(problem, {"size[0]": 5, "size[1]": 1}).objective == 5


@pytest.mark.parametrize(
    "optimum",
    [
        lambda xs: mo.best_knapsack([0, 5], xs, 0),
        lambda xs: -mo.least_makespan(xs, 3),
        lambda xs: -mo.fewest_bins(xs, 3),
    ],
)
def test_a_negative_amount_is_an_error_in_a_model_too(optimum):
    problem = mo.Problem()
    xs = [problem.input("a", -2, 0, integer=True), problem.input("b", 1, 3, integer=True)]
    problem.maximize(optimum(xs))
    assert mo.evaluate(problem, {"a": 0, "b": 1}).objective in (0, -1)
    with pytest.raises(mo.InputError, match="negative"):
        mo.evaluate(problem, {"a": -1, "b": 1})


def test_sorted_items_may_have_different_ranges():
    problem = mo.Problem()
    sizes = [problem.input(f"x{at}", *ends, integer=True) for at, ends in enumerate([(0, 1), (0, 1), (3, 6), (2, 6)])]
    problem.maximize_gap(mo.algorithm(lambda s: sorted(s)[-1])(sizes), mo.fewest_bins(sizes, 6), better="lower")
    assert best_of(lane_reports(analysis_of(problem), "z3")).claim == 4
