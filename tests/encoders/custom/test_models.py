import runpy
from fractions import Fraction

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from tests.support import ROOT, best_of, lane_reports, saved, write


def scaled_dual():
    """Pineda and Morales (2019). Its price is 100, so a guessed big-M below that gives a wrong optimum."""
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 2), problem.follower("inner")
    y = inner.variable("y", 0, None)
    inner.require(x - 0.01 * y <= 1)
    inner.minimize(y)
    problem.maximize(x + y)
    return problem, x, y


@pytest.mark.parametrize("rewrite", ["auto", "primal-dual"])
def test_a_bilevel_problem_needs_no_big_m(rewrite):
    problem, x, y = scaled_dual()
    result = mo.verify_result(mo.solve(problem, rewrite=rewrite))
    assert (result.status, result.objective, result.value([x, y]), result.value(2 * x)) == ("optimal", 102, [2, 100], 4)


@pytest.mark.parametrize("strategy", ["mip", "ascent", "anneal"])
def test_other_lanes_find_it_too(strategy):
    assert best_of(lane_reports(analysis_of(scaled_dual()[0]), strategy, until=102)).claim == 102


def test_a_quantized_bound_never_makes_a_result_optimal():
    result = mo.solve(scaled_dual()[0], strategy="z3", rewrite="qpd", levels="0,1.5")
    assert (result.status, result.objective) == ("feasible", Fraction(103, 2))
    assert "quantized" in result.upper_bound.scope


def test_ascent_finds_the_gap_between_two_linear_followers():
    problem = runpy.run_path(str(ROOT / "examples/reserved_shares.py"))["problem"]
    assert best_of(lane_reports(analysis_of(problem), "ascent", until=Fraction(3, 2))).claim == Fraction(3, 2)


def test_a_quadratic_follower_gives_the_papers_rectangle():
    problem = mo.Problem()
    perimeter, inner = problem.input("P", 4, 10), problem.follower("rectangle")
    width, length = inner.variable("w"), inner.variable("l")
    inner.require(2 * (width + length) >= perimeter)
    inner.minimize(width**2 + length**2)
    problem.maximize(width)
    result = mo.verify_result(mo.solve(problem, strategy="z3"))
    assert (result.status, result.value([perimeter, width, length])) == (
        "optimal",
        [10, Fraction(5, 2), Fraction(5, 2)],
    )


def test_a_leader_that_rejects_every_answer_is_infeasible():
    problem = mo.Problem()
    inner = problem.follower("inner")
    y = inner.variable("y", -1, 1)
    inner.maximize(y)
    problem.require(y <= 0)
    problem.minimize(y)
    result = mo.verify_result(mo.solve(problem))
    assert (result.status, result.objective) == ("infeasible", None)


def test_ties_go_to_the_leader_and_an_unused_follower_is_still_optimal():
    problem = mo.Problem()
    x, tied, unused = problem.input("x", 1, 3), problem.follower("tied"), problem.follower("unused")
    a, b = tied.variable("y", 0, None, size=2)
    tied.require(a + b <= x)
    tied.maximize(a + b)
    z = unused.variable("z", 0, 2 * x)
    unused.maximize(z)
    problem.minimize(a - b)
    result = mo.solve(problem, strategy="z3")
    assert (result.objective, result.upper_bound.value, result.value(z)) == (-3, -3, 6)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("lpt", Fraction(7, 6)),
        ("first_fit", 1),
        ("knapsack", 8),
        ("matching", 2),
        ("lru", 3),
        ("cache", Fraction(3, 2)),
        ("reserved_shares", Fraction(3, 2)),
    ],
)
def test_each_example_is_proved(cli, name, objective):
    assert cli("run --time-limit 120 --out r.json", ROOT / f"examples/{name}.py")[0] == 0
    result = mo.verify_result("r.json")
    assert (result.status, result.objective) == ("optimal", objective)


@mo.algorithm
def spread(values):
    centre = np.median(values)
    return max(values) - centre


def test_an_untranslatable_function_is_searched_as_a_black_box(cli):
    problem = mo.Problem()
    problem.maximize(spread(problem.input("x", 0, 4, integer=True, size=3)))
    assert best_of(lane_reports(analysis_of(problem), "anneal", until=4)).claim == 4
    result = mo.evaluate(problem, {"x": [0, 4, 1]})
    assert result.objective == 3
    assert f"line {spread.__wrapped__.__code__.co_firstlineno + 2}: it calls numpy.median" in result.notes[0]
    assert "a proof must run it on every path" in result.notes[0]
    result.save("r.json")
    assert "taken from the file" in cli("verify r.json")[1]
    with pytest.raises(mo.InputError, match="no lane can take"):
        mo.solve(problem, strategy="z3")


def test_a_translation_that_disagrees_with_the_function_gives_no_gap_and_no_bound():
    @mo.algorithm
    def rounding(x):
        return 5 if x * 0.1 <= 0.3 and x >= 3 else 0  # in floating point, 3 * 0.1 is above 0.3

    problem = mo.Problem()
    problem.maximize(rounding(problem.input("x", 0, 10**6, integer=True)))
    result = mo.solve(problem, strategy="z3")
    assert result.status != "optimal"
    assert result.objective in (None, 0)
    assert result.upper_bound is None
    assert "rounding may change its result" in result.notes[0]


def test_a_function_that_rounds_is_scored_as_python_runs_it():
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda x: x if x * 0.1 > 0.3 else 0)(problem.input("x", 0, 3, integer=True)))
    assert mo.evaluate(problem, {"x": 3}).objective == 3


def test_a_float_threshold_on_a_real_input_keeps_its_proof():
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda xs: sum(x for x in xs if x <= 0.3))(problem.input("x", 0, 1, size=2)))
    result = mo.solve(problem, strategy="z3")
    assert (result.status, result.objective) == ("optimal", Fraction(3, 5))


@mo.algorithm(max_iterations=3)
def rounds(x):
    count = 0
    while x > 0:
        x, count = x - 2, count + 1
    return count


def limits_a_follower(p, x):
    inner = p.follower("inner")
    inner.maximize(inner.variable("y", 0, rounds(x)))
    p.require(inner.value <= 2)


@pytest.mark.parametrize(
    "use", [lambda p, x: p.require(rounds(x) % 2 == 0), lambda p, x: p.require(rounds(x) >= 5), limits_a_follower]
)
def test_a_constraint_on_a_functions_result_does_not_hide_its_failure(use):
    problem = mo.Problem()
    x = problem.input("x", 0, 20, integer=True)
    use(problem, x)
    problem.maximize(x)
    with pytest.raises(mo.InputError, match="max_iterations=3"):
        mo.solve(problem, strategy="z3")


def test_a_negative_ratio_is_exact_or_refused():
    problem = mo.Problem()
    x, t = problem.input("x", 1, 2, integer=True), problem.input("t", 1, 10)
    problem.require(t >= x)
    problem.maximize_ratio(x - 5, t, better="lower")
    assert mo.solve(problem, strategy="z3").objective == Fraction(-3, 10)
    problem = mo.Problem()
    x, inner = problem.input("x", 1, 2, integer=True), problem.follower("inner")
    inner.minimize(inner.variable("y", x, 10, integer=True))
    problem.maximize_ratio(x - 5, inner.value, better="lower")
    with pytest.raises(mo.InputError, match="negative on every input"):
        mo.solve(problem, strategy="z3")


def test_a_follower_that_only_a_constraint_reads_is_still_optimal():
    problem = mo.Problem()
    x, inner = problem.input("x", 1, 5), problem.follower("inner")
    inner.maximize(inner.variable("y", 0, x + 3))
    problem.require(inner.value >= 2)
    problem.maximize(x)
    assert mo.solve(problem, strategy="z3").value(inner.value) == 8


def test_a_given_input_is_never_moved():
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 10), problem.follower("inner")
    inner.minimize(2 * inner.variable("y", x, 10, integer=True))
    problem.maximize(x - inner.value)
    assert mo.evaluate(problem, {"x": 2.5}).objective == Fraction(-7, 2)


def test_verify_rejects_a_followers_answer_that_is_not_optimal(cli):
    data = saved(mo.evaluate(scaled_dual()[0], {"x": 2}))
    data["certificate"]["values"]["inner.y"], data["objective"] = "200", "202"
    code, _, error = cli("verify", write("r.json", data))
    assert code == 1
    assert "price" in error


def mixed_problems(p):
    p.maximize(p.input("x", 0, 1) + mo.Problem().input("other", 0, 1))


def integer_follower(p):
    inner = p.follower("inner")
    inner.maximize(inner.variable("n", 0, p.input("x", 0, 5), integer=True))
    p.minimize(inner.value)


def concave_minimum(p):
    inner = p.follower("inner")
    y = inner.variable("y", 0, p.input("x", 0, 5))
    inner.minimize(-y * y)
    p.maximize(y)


def zero_denominator(p):
    x = p.input("x", 0, 3, integer=True)
    p.maximize_ratio(x + 1, x, better="lower")


@pytest.mark.parametrize(
    ("build", "strategy", "message"),
    [
        (lambda p: p.maximize(1 if p.input("x", 0, 2) > 1 else 0), "z3", r"x.*mo\.algorithm"),
        (lambda p: p.require(0 <= p.input("x") <= 1), "z3", "a <= x <= b"),
        (
            lambda p: p.maximize(p.input("x", 0, 1) * p.input("y", 0, 1)),
            "cp-sat",
            r"`x\*y` multiplies two continuous values",
        ),
        (integer_follower, "z3", r"`inner\.n` is an integer"),
        (concave_minimum, "z3", "not convex"),
        (lambda p: p.maximize(-p.input("x", 0, None, integer=True)), "cp-sat", "both bounds on `x`"),
        (mixed_problems, "z3", "`other` belongs to another Problem"),
        (lambda p: p.maximize(p.input("x", 0, None)), None, "`x` is unbounded"),
        (zero_denominator, None, "denominator `x` is 0"),
        (lambda p: p.input("x"), "z3", "no objective"),
    ],
)
def test_a_mistake_is_named(build, strategy, message):
    problem = mo.Problem()
    with pytest.raises(mo.InputError, match=message):
        build(problem)
        mo.solve(problem, strategy=strategy)


def test_z3_proves_a_ratio_with_a_linear_follower():
    problem = mo.Problem()
    x, inner = problem.input("x", 1, 9, integer=True, size=2), problem.follower("inner")
    y = inner.variable("y", 0, 9, size=2)
    inner.require(y[0] + 2 * y[1] <= x[0], y[1] <= x[1])
    inner.maximize(y[0] + 3 * y[1])
    problem.maximize_ratio(heuristic=inner.value + 1, benchmark=x[0] + x[1], better="higher")
    result = mo.solve(problem, strategy="z3")
    assert (result.status, result.objective, result.value(x)) == ("optimal", 4, [1, 9])
