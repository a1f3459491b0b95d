"""`optimal` is a claim about the function as Python runs it."""

import math
from fractions import Fraction

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.model.problem import spec_of
from tests.encoders.custom.functions import proved_by, worst_of
from tests.functions import needles
from tests.support import lane_reports


@pytest.mark.parametrize("function", needles.RUN)
def test_a_needle_is_found_or_the_function_is_not_translated(function):
    expected, wide = max(map(function, range(8000))), worst_of(function, 10**9)
    assert proved_by("exhaustive", worst_of(function, 7899, 7600)) == max(map(function, range(7600, 7900)))
    if spec_of(wide).calls[0].obstacle is None:
        assert proved_by("z3", wide) == expected
    else:
        assert "cannot be translated" in mo.evaluate(wide, {"x": 0}).notes[0]


@pytest.mark.parametrize("function", needles.RAISING)
def test_an_error_on_one_input_is_reported(function):
    with pytest.raises(mo.InputError, match=rf"{function.__name__}\(7777\) raises"):
        mo.solve(worst_of(function, 9000, 7000), workers=1)
    if spec_of(wide := worst_of(function, 10**9)).calls[0].obstacle is None:
        with pytest.raises(mo.InputError, match=r"\(7777\) raises"):
            lane_reports(analysis_of(wide), "z3")


@pytest.mark.parametrize("condition", [lambda y: y <= 3, lambda y: y + 1 <= 4, lambda y: y < 0, lambda y: ~(y >= 0)])
def test_a_constraint_on_a_sum_does_not_hide_an_error(condition):
    problem = mo.Problem()
    x = problem.input("x", 0, 10**6, integer=True)
    problem.require(condition(mo.algorithm(lambda x: x + 1 + [0][x == 7777])(x)))
    problem.maximize(x)
    with pytest.raises(mo.InputError, match="IndexError"):
        lane_reports(analysis_of(problem), "z3")


@pytest.mark.parametrize(
    "is_small",
    [
        lambda y: y // 2 == 0,
        lambda y: mo.minimum([y, 1]) == 0,
        lambda y: mo.maximum([-y, -1]) == 0,
        mo.algorithm(lambda y: y < 2),
    ],
)
def test_a_constraint_that_a_results_range_settles_does_not_hide_an_error(is_small):
    problem = mo.Problem()
    x = problem.input("x", 0, 10**6, integer=True)
    problem.require((x <= 2) | is_small(mo.algorithm(lambda x: [4, 5, 6][x])(x)))
    problem.maximize(x)
    with pytest.raises(mo.InputError, match="IndexError"):
        lane_reports(analysis_of(problem), "z3")


def test_where_the_translation_cannot_follow_it_proves_nothing():
    result = mo.solve(worst_of(needles.list_changes_under_its_loop, 8000), strategy="exhaustive")
    assert (result.status, result.upper_bound) == ("feasible", None)
    assert any("cannot follow" in note for note in result.notes)
    with pytest.raises(mo.InputError, match="cannot follow"):
        mo.solve(worst_of(needles.list_changes_under_its_loop, 10**9), strategy="z3")
    assert proved_by("exhaustive", worst_of(needles.list_changes_under_its_loop, 7778, 7776)) == 9


@pytest.mark.parametrize(
    ("function", "worst"),
    [
        (lambda x: x / 2, 5 * 10**8),
        (lambda x: x / 3, Fraction(10**9, 3)),
        (lambda x: x if x / 10 <= 0.3 else 0, 3),
        (lambda x: x if x <= 0.9 * 7 else 0, 6),
        (lambda x: math.ceil(x / 7) if x < 99 else 0.0, 14),
        (lambda x: int(0.25 * x + 0.5) if x < 99 else 0, 25),
        (lambda x: Fraction(x, 3) * Fraction(1, 10) if x < 99 else 0, Fraction(98, 30)),
    ],
)
def test_floats_that_cannot_round_wrongly_keep_their_proof(function, worst):
    assert proved_by("z3", worst_of(function, 10**9)) == worst


@pytest.mark.parametrize(
    "function",
    [
        lambda x: int(x * 0.1 <= 0.3),
        lambda x: int(x / 3 + 1 / 3 > 5),
        lambda x: int(float(x * 2**40) == x * 2**40 + 1),
        lambda x: x + 1e16,
        lambda x: int(not float(Fraction(x + 1, 10**330))),
        lambda x: int(x * 1e300 == math.inf),
        lambda x: int(x / 3 == Fraction(1, 3)),
        lambda x: x + sum([0.1, 0.2]),
        lambda x: sum([2.0**53, 1.0]),
        lambda x: math.prod([3.0] * 34),
    ],
)
def test_a_solver_proves_nothing_where_floats_may_round(function):
    problem = worst_of(function, 10**9)
    assert "rounding may change" in spec_of(problem).calls[0].obstacle
    assert proved_by("z3", problem) is None


def test_a_solver_still_searches_a_function_whose_floats_may_round():
    result = mo.solve(worst_of(lambda x: 1.1 * x if x == 777_777_777 else 0, 10**9), strategy="z3")
    assert (result.status, float(result.objective), result.upper_bound) == ("feasible", 1.1 * 777_777_777, None)
    with pytest.raises(mo.InputError, match="may round"):
        mo.export(worst_of(needles.headroom, 99), "model.smt2")


def test_with_real_inputs_the_claim_is_said_to_be_for_exact_arithmetic():
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda xs: max(xs) if max(xs) <= 0.3 else 0)(problem.input("x", 0.1, 1, size=2)))
    result = mo.solve(problem, strategy="z3")
    assert (result.status, result.objective) == ("optimal", Fraction(3, 10))
    assert "exact arithmetic" in result.notes[0]


def test_a_helper_on_real_inputs_is_translated_and_withstands_the_challenge():
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda x: mo.maximum([x, 1]) - x / 2)(problem.input("x", 0.5, 3)))
    result = mo.solve(problem, strategy="z3")
    assert (result.status, result.objective) == ("optimal", Fraction(3, 2))


@pytest.mark.parametrize(
    ("constant", "value"),
    [(lambda a: (1 - a) // 0.1, 3), (lambda a: (1 - a) % 0.1, 0), (lambda a: math.ceil((a - 0.6) ** 2 * 100), 1)],
)
def test_with_real_inputs_constants_are_exact_too(constant, value):
    problem = mo.Problem()
    result = mo.algorithm(lambda x: constant(0.7) if x == 0.123 else -1)(x := problem.input("x", 0, 1))
    assert evaluate(result, {x: Fraction(123, 1000)}) == value
