import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import csr_array

from metaopt_smt.solvers.engines.exact_lp import ExactProgram
from metaopt_smt.solvers.engines.scaled_lp import ScaledProgram
from tests.support import examples

INF = math.inf


def assert_optimal(rows, costs, bounds, limits, optimum):
    """Feasible, and each price or gain lies on the end that it presses against."""
    sums = [sum(a * optimum.x[j] for j, a in row.items()) for row in rows]
    for j, cost in enumerate(costs):
        charged = sum(row.get(j, 0) * price for row, price in zip(rows, optimum.prices, strict=True))
        assert optimum.gains[j] == cost - charged
    for value, (low, high), push in zip(optimum.x + sums, bounds + limits, optimum.gains + optimum.prices, strict=True):
        assert isinstance(value, int | Fraction) and low <= value <= high
        assert push == 0 or value == (high if push > 0 else low)


@examples(60)
@given(st.randoms(use_true_random=True), st.sampled_from([1, 10**10, Fraction(1, 10**9)]))
def test_a_feasible_program_is_solved_exactly_in_any_unit_again_and_again(rng, unit):
    def number():
        """Some differ by far less than a float's precision."""
        return Fraction(rng.randint(-6, 6), rng.choice((1, 1, 3, 10))) + rng.choice((0, 0, 0, Fraction(1, 10**20)))

    width = rng.randint(1, 6)
    rows = [{j: rng.randint(-4, 4) for j in range(width) if rng.random() < 0.7} for _ in range(rng.randint(0, 6))]
    program = ExactProgram(rows, width)
    for _ in range(3):
        inside, costs = [unit * number() for _ in range(width)], [number() for _ in range(width)]
        bounds = [(x - unit * abs(number()), x + unit * abs(number())) for x in inside]
        sums = [sum(a * inside[j] for j, a in row.items()) for row in rows]
        limits = [rng.choice([(s, s), (-INF, s + unit * abs(number())), (s, INF), (-INF, INF)]) for s in sums]
        assert_optimal(rows, costs, bounds, limits, program.solve(costs, bounds, limits, 60))


def test_a_large_lower_bound_holds_beside_many_tiny_ones():
    hair = Fraction(1, 10**20)
    rows, costs = [{0: 1, 1: -3}], [0, 1, 1, 1, 1]
    bounds, limits = [(3, 3), (1, 1), *[(-hair, hair)] * 3], [(0, 0)]
    assert ExactProgram(rows, 5).solve(costs, bounds, limits, 60).x == [3, 1, hair, hair, hair]


def test_a_dense_program_gets_its_long_fractions():
    rng = Random(0)
    rows = [{j: rng.randint(1, 999) for j in range(40)} | {i: 10**5} for i in range(40)]
    costs, bounds, limits = [1] * 40, [(0, INF)] * 40, [(-INF, 1)] * 40
    optimum = ExactProgram(rows, 40).solve(costs, bounds, limits, 60)
    assert_optimal(rows, costs, bounds, limits, optimum)
    assert optimum.x[0].denominator > 10**150


@pytest.mark.parametrize("limits", [[(1 + Fraction(1, 10**30), INF), (-INF, 1)], [(0, INF), (0, INF)]])
def test_there_is_no_optimum_if_a_program_is_infeasible_by_a_hair_or_unbounded(limits):
    assert ExactProgram([{0: 1, 1: 1}, {0: 1, 1: 1}], 2).solve([1, 1], [(0, INF)] * 2, limits, 60) is None


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_a_scaled_program_agrees_with_a_fresh_solve_in_any_unit(unit):
    """Each of 400 blocks picks among three columns, and the shared rows need some block to move."""
    numbers, block = np.random.default_rng(2), np.arange(1200) // 3
    shared = numbers.random((8, 1200)) * (numbers.random((8, 1200)) < 0.4)
    dense = np.vstack([shared, -np.ones((1, 1200)), np.arange(400)[:, None] == block])
    most = np.concatenate([np.full(8, 20.0), [-5], np.ones(400)])
    program = ScaledProgram(csr_array(dense))
    for _ in range(3):
        costs = numbers.random(1200) * shared.sum(axis=0)
        assert program.solve(costs, (np.zeros(1200), np.full(1200, INF)), (np.full(409, -INF), most * unit), 60)
        assert (dense @ program.x / unit <= most + 1e-6).all()
        assert costs @ program.x / unit == pytest.approx(-linprog(-costs, dense, most).fun, rel=1e-7)
