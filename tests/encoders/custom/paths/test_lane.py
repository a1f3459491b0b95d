import bisect
import random
import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.custom.paths.tracking import NotFollowedError
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.functions import applying
from metaopt_smt.solvers.search.messages import Digests, NewBound, NoInput, Note, Progress
from tests.encoders.custom.functions import worst_of
from tests.encoders.custom.paths import natural_programs
from tests.support import best_of, lane_reports, saved


def reports_of(problem, kind):
    return [report for report in lane_reports(analysis_of(problem), "paths") if isinstance(report, kind)]


def proved(problem):
    """The lane's bound, which its best input must meet and the second run must bear out."""
    analysis = analysis_of(problem)
    reports = lane_reports(analysis, "paths")
    for report in reports:
        assert not isinstance(report, Digests) or analysis.doubt_on_rerun(report.values, lambda: True) is None
    (bound,) = [report.bound for report in reports if isinstance(report, NewBound)]
    assert (bound.exact, bound.scope, bound.value) == (True, "all inputs", best_of(reports).claim)
    return bound.value


@pytest.mark.parametrize("seed", range(10))
def test_the_worst_case_of_a_random_program_is_that_of_enumeration(seed):
    names = {"__name__": "program"}
    exec(compile(natural_programs.source(random.Random(seed)), "program.py", "exec"), names)
    problem = mo.Problem()
    xs = problem.input("x", 0, 3, integer=True, size=3)
    problem.require(xs[0] + xs[1] != 3)
    problem.maximize(mo.algorithm(names["program"])(xs) - xs[2])
    points = [list(point) for point in product(range(4), repeat=3) if point[0] + point[1] != 3]
    assert proved(problem) == max(names["program"](point) - point[2] for point in points)


@dataclass
class Machine:
    load: float = 0.0


@mo.algorithm
def list_scheduling(jobs):
    machines = [Machine(), Machine()]
    for job in jobs:
        min(machines, key=lambda machine: machine.load).load += job
    return max(machine.load for machine in machines)


@mo.algorithm
def with_numpy(jobs):
    loads = np.zeros(2)
    for job in jobs:
        loads[loads.argmin()] += job
    return loads.max()


def scheduling(heuristic, *bounds, **kind):
    problem = mo.Problem()
    jobs = problem.input("job", *bounds, size=3, **kind)
    problem.maximize_ratio(heuristic(jobs), mo.least_makespan(jobs, 2), better="lower")
    return problem


def test_a_class_is_proved_on_a_range_far_too_wide_to_enumerate(cli):
    result = mo.solve(scheduling(list_scheduling, 1, 10**6, integer=True), out="r.json")
    assert (result.status, result.objective) == ("optimal", Fraction(3, 2))
    assert result.upper_bound.claimed_by.endswith("on paths")
    assert "all 4 paths of list_scheduling run" in [lane["reason"] for lane in saved(result)["run"]["lanes"]]
    assert cli("verify r.json")[0] == 0


def test_real_inputs_are_proved_for_exact_arithmetic():
    problem = scheduling(list_scheduling, Fraction(1, 3), Fraction(2, 3))
    assert proved(problem) == Fraction(3, 2)
    assert any("exact arithmetic" in note for note in analysis_of(problem).remarks())


def test_numpy_is_run_on_every_input():
    problem = scheduling(with_numpy, 1, 4, integer=True)
    assert proved(problem) == Fraction(3, 2)
    assert reports_of(problem, Progress)[-1].text == "64 of the 64 inputs of with_numpy run"


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (lambda: scheduling(with_numpy, 1, 10**6, integer=True), "it hands an input to NumPy"),
        (lambda: scheduling(mo.algorithm(lambda xs: Machine(xs[0] * xs[1]).load), 1, 2), "real input's very value"),
    ],
)
def test_a_note_says_why_there_is_no_proof(problem, cause):
    (note,) = reports_of(problem(), Note | NewBound)
    assert cause in note.text


def test_a_loop_needs_no_bound():
    def halvings(x):
        count = 0
        while x > 1:
            x, count = x // 2, count + 1
        return count

    assert proved(worst_of(halvings, 2**12 + 1)) == 12


def test_a_translated_function_is_proved_too():
    assert proved(worst_of(lambda x: 9 if x == 7777 else x % 5, 10**9)) == 9


def test_one_function_may_take_the_result_of_another_which_a_constraint_limits():
    problem = mo.Problem()
    xs = problem.input("x", 0, 10**6, integer=True, size=2)
    place = mo.algorithm(lambda xs: bisect.bisect([10, 1000], xs[0] + xs[1]))(xs)
    problem.require(place != 2)
    problem.maximize(mo.algorithm(lambda at, x: Machine(x + [5, 7][at]).load)(place, xs[0]))
    assert proved(problem) == 999 + 7


def test_an_error_on_one_path_names_its_input():
    with pytest.raises(mo.InputError, match=r"\(765432\) raises ZeroDivisionError"):
        reports_of(worst_of(lambda x: 1 / Machine(x != 765432).load, 10**9), Note)


def test_constraints_that_allow_no_input_are_proved_to():
    problem = scheduling(list_scheduling, 1, 9, integer=True)
    problem.require(sum(analysis_of(problem).spec.inputs) * 2 == 9)
    assert [report.scope for report in reports_of(problem, NoInput)] == ["all inputs"]


def test_unseeded_randomness_allows_no_proof():
    (note,) = reports_of(worst_of(lambda x: int(random.random() < 1e-12) + (x > 5), 10**9), Note | NewBound)
    assert "has not seeded" in note.text


def test_the_second_run_sees_a_border_that_only_the_lane_has():
    problem = worst_of(lambda x: int(x > np.get_printoptions()["threshold"]), 10**9)
    (report,) = reports_of(problem, Digests)
    analysis = analysis_of(problem)
    with np.printoptions(threshold=999), pytest.raises(NotFollowedError, match="makes other comparisons"):
        analysis.doubt_on_rerun(report.values, lambda: True)


def test_other_paths_to_the_same_results_void_the_proof_of_this_lane_alone():
    def lowest(x):
        order = (1, 2) if np.get_printoptions()["threshold"] == 999 else (2, 1)  # as a set's is in each process
        return min(Machine(x % 3).load, *order)

    with np.printoptions(threshold=999):
        result = mo.solve(worst_of(lambda x: lowest(x) + (x > 5), 10**9), strategy="paths")
        assert result.status == "feasible"
        assert any("makes other comparisons" in note for note in result.notes)
        assert mo.solve(worst_of(lowest, 99), strategy="paths,exhaustive").status == "optimal"


def untranslated(function):
    return mo.algorithm(lambda x: Machine(function(x)).load if bisect.bisect([], 0) == 0 else 0)


@pytest.mark.parametrize(
    ("first", "second", "worst"),
    [
        (lambda x: False if x == 70001 else x % 5, lambda v: 100 * isinstance(v, bool) + v, 100),
        (lambda x: x != 70001 and 0, lambda v: len(str(v)), 5),
    ],
)
def test_the_path_of_a_translated_function_decides_the_type_that_the_next_one_gets(first, second, worst):
    problem = mo.Problem()
    problem.maximize(untranslated(second)(mo.algorithm(first)(problem.input("x", 0, 10**9, integer=True))))
    assert proved(problem) == worst


def test_a_real_that_is_an_int_on_one_path_is_not_taken_for_one_on_all():
    problem = mo.Problem()
    billed = mo.algorithm(lambda x: max(x, 60))(problem.input("x", 0, 3600))
    problem.maximize(untranslated(round)(billed) - billed)
    assert not reports_of(problem, NewBound)


def test_a_function_of_integers_keeps_its_rounding_beside_one_of_reals():
    problem = mo.Problem()
    problem.require(untranslated(lambda x: 2 * x)(problem.input("x", 0, 1)) <= 5)
    rounds_up = untranslated(lambda n: int(n * 1.1 - n * 0.1 > n) if 3000 < n < 3010 else 0)
    problem.maximize(rounds_up(problem.input("n", 0, 10**7, integer=True)))
    assert proved(problem) == 1


def test_a_real_input_with_one_value_is_run_on_that_value():
    problem = mo.Problem()
    jobs, slack = problem.input("job", 1, 9, integer=True, size=2), problem.input("slack", 0.5, 0.5)
    needle = mo.algorithm(lambda jobs, slack: 100 * int(np.array(jobs) @ [1, 10] + slack == 73.5))
    problem.maximize_gap(needle(jobs, slack), mo.least_makespan(jobs, 2), better="lower")
    assert proved(problem) == 93


def test_the_second_run_sees_a_result_that_only_the_lane_has():
    problem = worst_of(lambda x: np.get_printoptions()["threshold"] * (x > 5), 10**9)
    (report,) = reports_of(problem, Digests)
    with np.printoptions(threshold=999), pytest.raises(mo.InputError, match="differs from run to run"):
        analysis_of(problem).doubt_on_rerun(report.values, lambda: True)


def test_a_rounded_float_beside_real_inputs_allows_no_proof():
    problem = mo.Problem()
    xs = problem.input("x", 0, 7, size=3)
    problem.require(sum(xs) == 9)
    problem.maximize(untranslated(lambda xs: int(sum(1 / len(xs) * x for x in xs) >= 3))(xs))
    (note,) = reports_of(problem, Note | NewBound)
    assert "the rounded float 0.3333333333333333" in note.text


@pytest.mark.parametrize("fair", [80 / 9, 2.44948974278318])
def test_a_rounded_float_that_prints_in_few_digits_allows_no_proof(fair):
    problem = mo.Problem()
    problem.maximize(untranslated(lambda xs: int(xs[0] >= fair))(problem.input("x", 0, Fraction(80, 9), size=1)))
    (note,) = reports_of(problem, Note | NewBound)
    assert f"the rounded float {fair}" in note.text


def test_a_quotient_of_integers_beside_a_real_is_exact_in_the_result_too():
    problem = mo.Problem()
    xs = problem.input("r", 0, 1), problem.input("n", 0, 5, integer=True)
    problem.maximize(untranslated(lambda xs: xs[0] + xs[1] / 7)(xs))
    assert proved(problem) == Fraction(12, 7)


def test_an_integer_input_that_comes_back_as_a_float_beside_a_real_is_passed_on_as_one():
    problem = mo.Problem()
    _, size = mo.algorithm(lambda r, n: (r + 1, n * 1.0))(
        problem.input("r", 0, 1), problem.input("n", 0, 5, integer=True)
    )
    problem.maximize(untranslated(lambda size: len(str(size)))(size))
    assert proved(problem) == len("5.0")


def test_a_function_of_both_a_follower_and_an_untranslated_result_allows_no_proof():
    problem = mo.Problem()
    x = problem.input("x", 0, 10**6, integer=True)
    fee = untranslated(lambda x: 0.1 if x == 777777 else 0)(x)
    problem.maximize(
        mo.algorithm(lambda fee, best: best + (fee + fee + fee > 3 * fee))(fee, mo.best_knapsack([x], [1], 1))
    )
    with pytest.raises(mo.InputError, match="takes both a follower's values and"):
        mo.solve(problem, strategy="paths")


def test_a_translated_functions_truth_may_be_a_condition():
    problem = mo.Problem()
    x = problem.input("x", 0, 10**6, integer=True)
    problem.maximize(mo.where(mo.algorithm(lambda x: x < 70)(x), x, 0))
    assert proved(problem) == 69


def test_the_built_in_sum_is_followed_only_where_it_adds_plainly():
    def excess(base, limit):
        return 100 - limit if sum([base] + [0.1] * 30) <= limit else 0

    problem = mo.Problem()
    xs = problem.input("base", 0, 2, integer=True), problem.input("limit", 0, 10**7, integer=True)
    problem.maximize(mo.algorithm(excess)(*xs))
    bounds = [report.bound.value for report in reports_of(problem, NewBound)]
    assert bounds == ([] if sys.version_info >= (3, 12) else [max(excess(0, limit) for limit in range(9))])


def test_a_function_that_raises_on_every_sample_is_named_when_another_takes_its_result():
    problem = mo.Problem()
    x = problem.input("x", 0, 9, integer=True)
    first = untranslated(lambda x: 1 // (x == 0))(x)
    problem.require(x > 0)
    with patch.object(applying, "drawn", lambda *_: 1), pytest.raises(mo.InputError, match="ZeroDivisionError"):
        untranslated(abs)(first)
