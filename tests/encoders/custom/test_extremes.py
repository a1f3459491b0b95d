"""Followers that need prices, and hold a maximum or a minimum."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from tests.support import examples


def two_machines(name="left"):
    """The heuristic may put at most a quarter of the work on the left machine."""
    problem = mo.Problem()
    work = problem.input("work", 1, 8)
    spans = []
    for whose, most in (("heuristic", work / 4), ("best", work)):
        follower = problem.follower(whose)
        left = follower.variable(name, 0, most)
        follower.minimize(mo.maximum([left, work - left]))
        spans.append(follower.value)
    return problem, spans


@pytest.mark.parametrize("name", ["left", "extreme#1"])
def test_a_heuristic_that_minimizes_a_maximum_is_proved_saved_and_read(name):
    problem, spans = two_machines(name)
    problem.maximize_gap(*spans, better="lower")
    result = mo.solve(problem, strategy="z3", out="result.json")
    assert (result.status, result.gap, result.value(spans)) == ("optimal", 2, [6, 4])
    assert mo.verify_result("result.json").gap == 2
    mo.export(problem, "proof.smt2", result)


def test_a_later_follower_and_the_leader_read_the_same_value():
    problem, (heuristic, best) = two_machines()
    later = problem.follower("later")
    later.maximize(mo.minimum([later.variable("y", 0, heuristic), 5]))
    problem.require(heuristic >= 3)
    problem.maximize(best - later.value)
    assert mo.evaluate(problem, {"work": 4}).objective == 2 - 3
    assert mo.evaluate(problem, {"work": 8}).objective == 4 - 5
    with pytest.raises(mo.InputError, match="not allowed"):
        mo.evaluate(problem, {"work": 3})


def test_a_maximum_that_it_wants_large_is_still_refused():
    problem = mo.Problem()
    follower = problem.follower("f")
    follower.maximize(abs(follower.variable("y", -1, problem.input("x", 0, 2))))
    problem.minimize(follower.value)
    with pytest.raises(mo.InputError, match="not linear in its variables"):
        mo.evaluate(problem, {"x": 1})


@examples(40)
@given(st.randoms(use_true_random=True))
def test_a_follower_with_nested_extremes_gets_its_true_value_or_is_refused(rng):
    """Every bend and every limit lies on a multiple of a half, so one of those is optimal."""

    def shape(depth):
        if not depth:
            slope, offset = rng.choice((0, 1, 1)), 2 * rng.randint(-2, 2)
            return lambda x, y: slope * 2 * y + offset
        a, b = shape(depth - 1), shape(rng.randrange(depth))
        return rng.choice(
            [
                lambda x, y: mo.maximum([a(x, y), b(x, y)]),
                lambda x, y: mo.minimum([a(x, y), b(x, y)]),
                lambda x, y: mo.maximum([a(x, y), -b(x, y)]),
                lambda x, y: mo.where(x > 0, a(x, y), -b(x, y)),
                lambda x, y: x * a(x, y),
                lambda x, y: -a(x, y),
            ]
        )

    cost, limit, problem = shape(2), shape(1), mo.Problem()
    x, follower = problem.input("x", rng.choice((-1, 0)), 1), problem.follower("f")
    y = follower.variable("y", -3, 3)
    follower.require(limit(x, y) <= 2)
    follower.minimize(cost(x, y))
    problem.maximize(follower.value)
    try:
        analysis = analysis_of(problem)
    except mo.InputError:
        return
    grid = [Fraction(step, 2) for step in range(-6, 7)]
    for value in (x.low, 1):
        if costs := [cost(value, point) for point in grid if limit(value, point) <= 2]:
            assert analysis.check(analysis.answering.witness({x: value})).objective == min(costs)
