"""What a proof about a user's model waits for, and what it says."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.api.finish import finish
from metaopt_smt.encoders.custom.challenge import difference_on_paths
from metaopt_smt.encoders.custom.completion import Completion
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.model.problem import spec_of
from metaopt_smt.solvers.race.portfolio import Race, Rules
from metaopt_smt.solvers.search.messages import NewBound, NoInput
from tests.encoders.custom.functions import proved_by
from tests.support import best_of, examples, lane_reports

BYTES = [1477547900, 798594435, 1168560209, 1403316244, 1038360465, 1540804903, 1058650493, 1285977877, 3381134998]
VALUES = [5, 9, 1, 7, 9, 3, 9, 9]


@mo.algorithm
def missed(arrives, sizes, room):
    used = lost = 0
    for size, value, here in zip(sizes, VALUES, arrives, strict=True):
        fits = here and used + size <= room
        used += size * fits
        lost += value * here - 2 * value * fits
    return lost


@pytest.mark.parametrize(
    ("numbers", "strategy", "status"),
    [
        (BYTES, "cp-sat", "feasible"),
        (BYTES, "z3", "optimal"),
        ([Fraction(n, 10**10) for n in BYTES], "cp-sat", "feasible"),
        ([n / 10**10 for n in BYTES], "cp-sat", "feasible"),
        ([n / 10**10 for n in BYTES], None, "optimal"),
    ],
)
def test_large_numbers_and_long_decimals_lose_no_solution(numbers, strategy, status):
    *sizes, room = numbers
    problem = mo.Problem()
    problem.maximize(missed(problem.input("arrives", 0, 1, integer=True, size=8), sizes, room))
    result = mo.solve(problem, strategy=strategy, workers=1)
    assert (result.status, result.objective) == (status, max(missed(x, sizes, room) for x in product((0, 1), repeat=8)))
    assert not [note for note in result.notes if "warning" in note]


def mistranslated(real, high):
    """The translation is that of a function which always returns 0."""
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda xs: 0 * xs[0])(problem.input("x", 0, high, integer=True, size=2)))
    spec = spec_of(problem)
    spec.calls[0] = replace(spec.calls[0], function=real)
    return problem


def behind_a_look_up(xs):
    return {}.get(xs[0], 0) + int(xs[0] == 777_777)


@pytest.mark.parametrize(
    "real",
    [
        lambda xs: int(xs[0] == 777_777),
        lambda xs: int(xs[0] > 5 and xs[1] - 3 * xs[0] == 4321 and xs[1] % 1000 == 7),
        lambda xs: int(sorted(xs)[0] / 2 == 4321.5),
        lambda xs: [0][xs[0] + xs[1] == 777_777],
        behind_a_look_up,
    ],
)
def test_paths_find_the_one_input_on_which_a_translation_is_wrong(real):
    spec = spec_of(mistranslated(real, 10**9))
    assert "its translation" in difference_on_paths(spec, spec.calls[0], 60)


@pytest.mark.parametrize(("real", "high"), [(behind_a_look_up, 10**9), (lambda xs: int(tuple(xs) in {(37, 12)}), 50)])
def test_a_solvers_proof_of_a_wrong_translation_does_not_count(real, high):
    result = mo.solve(mistranslated(real, high), strategy="z3")
    assert (result.status, result.upper_bound) == ("feasible", None)
    assert any("where its translation gives 0" in note for note in result.notes)


def excess(jobs):
    loads = np.zeros(2, int)
    for job in jobs:
        loads[loads.argmin()] += job
    return loads.max()


def scheduling(count, largest, machines=2, heuristic=excess):
    problem = mo.Problem()
    jobs, best = problem.input("job", 1, largest, integer=True, size=count), problem.follower("best")
    places = best.variable("at", 0, machines - 1, integer=True, size=count)
    loads = [sum(job * (at == m) for job, at in zip(jobs, places, strict=True)) for m in range(machines)]
    best.minimize(mo.maximum(loads))
    problem.maximize_ratio(mo.algorithm(heuristic)(jobs), best.value, better="lower")
    return problem


def test_the_exhaustive_lane_proves_an_untranslated_function_against_a_follower():
    result = mo.verify_result(mo.solve(scheduling(3, 4), strategy="exhaustive"))
    assert (result.status, result.objective, result.upper_bound.claimed_by) == ("optimal", Fraction(3, 2), "exhaustive")


@examples(25)
@given(st.lists(st.integers(-9, 9), min_size=12, max_size=12), st.integers(-9, 9), st.booleans())
def test_the_exhaustive_lane_equals_brute_force(table, least, has_follower):
    problem = mo.Problem()
    x, y = problem.input("x", -1, 1, integer=True), problem.input("y", 2, 5, integer=True)
    looked_up = mo.algorithm(lambda x, y: np.reshape(table, (3, 4))[x + 1, y - 2])(x, y)
    problem.require(x + y != 3, looked_up >= least)
    inner = problem.follower("inner") if has_follower else None
    if inner:
        inner.maximize(inner.variable("half", 0, y / 2, integer=True))
    problem.maximize(looked_up + (inner.value if inner else y // 2))
    points = zip(product((-1, 0, 1), range(2, 6)), table, strict=True)
    worst = max((value + b // 2 for (a, b), value in points if a + b != 3 and value >= least), default=None)
    claim = lane_reports(analysis_of(problem), "exhaustive")[-1]
    assert isinstance(claim, NoInput) if worst is None else claim.bound.value == worst


def test_the_exhaustive_lane_says_what_it_needs():
    problem = mo.Problem()
    problem.maximize(problem.input("x", 0, 1))
    with pytest.raises(mo.InputError, match="integer inputs with both bounds"):
        mo.solve(problem, strategy="exhaustive")


def test_an_exhaustive_run_that_is_cut_short_claims_nothing():
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda x: len(str(x)))(problem.input("x", 0, 10**7, integer=True)))
    reports = lane_reports(analysis_of(problem), "exhaustive", until=1)
    assert best_of(reports).claim >= 1
    assert not [report for report in reports if isinstance(report, NewBound)]


def race_with_a_poor_benchmark():
    """All five jobs are on one machine."""
    problem = scheduling(5, 4)
    spec, analysis = spec_of(problem), analysis_of(problem)
    witness = Completion(spec).witness(dict.fromkeys(spec.inputs, 2) | dict.fromkeys(spec.followers[0].variables, 0))
    race = Race(analysis, [], Rules(60, 1))
    race.take(witness, analysis.check(witness), "test")
    return race


def test_the_benchmark_is_solved_again_for_the_final_input():
    race = race_with_a_poor_benchmark()
    assert (race.result().benchmark, "only the best found" in race.result().notes[-1]) == (10, True)
    result = mo.verify_result(finish(race, None))
    assert (result.benchmark, result.objective) == (6, 1)
    assert not [note for note in result.notes if "best found" in note]


def test_a_benchmark_that_is_not_solved_in_time_is_said_to_be_the_best_found():
    race = race_with_a_poor_benchmark()
    race.rules = replace(race.rules, time_limit=0)
    assert "only the best found" in finish(race, None).notes[-1]


def list_scheduling(jobs):
    loads = np.zeros(8)
    for job in jobs:
        loads[np.argmin(loads)] += job
    return loads.max()


def test_a_large_integer_benchmark_reaches_its_optimum():
    result = mo.evaluate(scheduling(57, 8, 8, list_scheduling), {"job": [1] * 56 + [8]})
    assert (result.heuristic, result.benchmark) == (15, 8)


def test_a_floating_point_bound_does_not_replace_an_exact_one():
    problem = mo.Problem()
    x = problem.input("x", None, None)
    problem.require(x > 0)
    problem.minimize(x)
    result = mo.verify_result(mo.solve(problem, strategy="z3,mip"))
    assert (result.status, result.upper_bound.value, result.upper_bound.claimed_by) == ("feasible", 0, "z3")


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (lambda x, y, inner: inner.require(y <= 9, y <= 2 - x), "such as x = 3"),
        (lambda x, y, inner: inner.require(mo.implies(x < 3, y <= 9)), "such as x = 3"),
        (lambda x, y, inner: inner.require(y <= 9, y <= 3 - x), None),
    ],
)
def test_a_proof_says_when_it_leaves_inputs_out(state, words):
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 3, integer=True), problem.follower("inner")
    y = inner.variable("y", 0, None)
    state(x, y, inner)
    inner.maximize(y)
    problem.minimize(y)
    result = mo.solve(problem, strategy="z3")
    assert result.status == "optimal"
    notes = [note for note in result.notes if "infeasible or unbounded" in note]
    assert len(notes) == bool(words)
    assert all(words in note or "any input" in note for note in notes)


def test_a_negative_ratio_over_an_untranslated_function():
    problem = mo.Problem()
    x, inner = problem.input("x", 1, 20, integer=True), problem.follower("inner")
    inner.maximize(inner.variable("y", 0, 3, integer=True) - x - 10)
    problem.require((cost := mo.algorithm(lambda x: int(np.sum([x, x * x])))(x)) >= 1)
    problem.maximize_ratio(cost, inner.value, better="higher")
    assert proved_by("exhaustive", problem) == Fraction(-27, 420)


def test_the_benchmark_is_at_its_optimum_when_the_ratio_is_zero():
    problem = mo.Problem()
    jobs, best = problem.input("job", 1, 9, integer=True, size=4), problem.follower("best")
    first = sum(job * at for job, at in zip(jobs, best.variable("at", 0, 1, integer=True, size=4), strict=True))
    best.minimize(mo.maximum([first, sum(jobs) - first, 1]))
    problem.maximize_ratio(mo.maximum([sum(jobs) - 30, 0]), best.value, better="lower")
    assert mo.evaluate(problem, {"job": [2, 2, 6, 3]}).benchmark == 7


def test_a_follower_that_only_nears_its_best_has_no_answer():
    problem = mo.Problem()
    x, inner = problem.input("x", 1, 5, integer=True), problem.follower("inner")
    inner.require((y := inner.variable("y", 0, 10)) < x)
    inner.maximize(y)
    problem.maximize(inner.value // 1)
    with pytest.raises(mo.InputError, match="strict inequality"):
        mo.evaluate(problem, {"x": 5})
    result = mo.solve(problem, strategy="z3")
    assert result.status == "unknown"
    assert "strict inequality" in result.notes[-1]


def test_a_result_gives_no_value_for_a_function_that_fails_on_its_input():
    problem = mo.Problem()
    problem.maximize(x := problem.input("x", 0, 9, integer=True))
    result, picked = mo.evaluate(problem, {"x": 9}), mo.algorithm(lambda x, items: items[x])
    assert result.value(picked(x, list(range(10, 20)))) == 19
    with pytest.raises(mo.InputError, match="fails on this input"):
        result.value(picked(x, [1, 2, 3]))


mean = mo.algorithm(lambda xs: sum(xs) / len(xs))
cost = mo.algorithm(lambda xs, is_busy: max(xs) + 100 * is_busy)


def or_else(sentinel, largest=max):
    return mo.algorithm(lambda xs: sentinel if largest(xs) > 4 else xs[0])


@pytest.mark.parametrize(
    ("condition", "is_doubted"),
    [
        (lambda xs: mean(xs) <= 4 / 3, True),
        (lambda xs: mean(xs) <= mo.algorithm(np.mean)(xs), True),
        (lambda xs: cost(xs, mean(xs) >= 5 / 3) >= 0, True),
        (lambda xs: mean([*xs[:2], 1]) >= 19 / 3, True),
        (lambda xs: mean(xs) >= mo.algorithm(lambda xs: (xs[0], 1.6666666666666667))(xs)[1], True),
        (lambda xs: mo.algorithm(lambda x: x / 9973)(xs[0]) <= 1805 / 9973, True),
        (lambda xs: mo.algorithm(lambda x: (x + 10**9) / 2**30)(xs[0]) <= 10**9 / 2**30, True),
        (lambda xs: mo.algorithm(lambda x: (x + 3 * 10**8) / 3)(xs[0]) <= 10**8 + 1 / 3, True),
        (lambda xs: 100 + mean(xs) <= 301 / 3, True),
        (lambda xs: mo.algorithm(lambda x: (x + 10**9) / 2**30)(xs[0]) <= 0.95, False),
        (lambda xs: mean(xs) <= Fraction(4, 3), False),
        (lambda xs: (mean(xs) <= 1.3) & (mean(xs) >= 1e-9), False),
        (lambda xs: or_else(1e99)(xs) == 1e99, True),
        (lambda xs: or_else(1e99, np.max)(xs) == 1e99, True),
        (lambda xs: or_else(1e99, np.max)(xs) == int(1e99), False),
        (lambda xs: or_else(10**30)(xs) == 10**30, False),
    ],
)
def test_floats_that_are_equal_only_in_python_allow_no_proof(condition, is_doubted):
    problem = mo.Problem()
    xs = problem.input("x", 0, 9, integer=True, size=3)
    problem.require(condition(xs))
    problem.maximize(xs[0])
    assert any(call.doubt for call in analysis_of(problem).spec.calls) == is_doubted


@pytest.mark.parametrize(("divisor", "is_proved"), [(10, False), (8, True)])
def test_a_rounded_float32_allows_no_proof(divisor, is_proved):
    problem = mo.Problem()
    x = problem.input("x", 0, 9, integer=True)
    problem.require(mo.algorithm(lambda x: np.float32(x) / divisor)(x) <= 0.8)
    problem.maximize(x)
    assert any(isinstance(r, NewBound) for r in lane_reports(analysis_of(problem), "exhaustive")) == is_proved
