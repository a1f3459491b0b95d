"""No proof where a value would not reach a function as it does in plain Python."""

import dataclasses
import functools
import math
from fractions import Fraction

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.messages import NewBound, Note
from tests.encoders.custom.functions import proved_by, worst_of
from tests.support import lane_reports

spelled = mo.algorithm(lambda value: len(repr(value)))


def problem_of(model, high=5):
    problem = mo.Problem()
    problem.maximize(model(problem.input("x", 0, high, integer=True)))
    return problem


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        (lambda x: x == 1, "bool or int"),
        (lambda x: x != 0, "bool or int"),
        (lambda x: x > 0, "bool or int"),
        (lambda x: x >= 0, "bool or int"),
        (lambda x: 1 * mo.algorithm(lambda x: x > 0)(x), "bool or int"),
        (lambda x: mo.algorithm(lambda x: int(x > 0))(x) == 1, "bool or int"),
        (lambda x: 1.0 * x, "Fraction or float"),
        (lambda x: 2.0 * x + 1, "Fraction or float"),
        (lambda x: (x + 4) / 2 // 1, "Fraction or float"),
        (lambda x: Fraction(3, 2) * x * 2, "Fraction or float"),
    ],
)
def test_a_type_that_the_graph_folds_away_allows_no_proof(argument, words):
    assert words in analysis_of(problem_of(lambda x: spelled(argument(x)), high=1)).remarks()[-1]


def test_a_float_elsewhere_leaves_an_input_an_int():
    assert proved_by("exhaustive", problem_of(lambda x: 1.0 * x + spelled(x))) == 6


class Loads(list):
    def __add__(self, other):
        return Loads(a + b for a, b in zip(self, other, strict=True))


@dataclasses.dataclass
class Plan:
    load: int
    warning = None

    def __post_init__(self):
        if self.load > 4:
            self.warning = "overloaded"


def twice_on_one_input(x):
    row = [len(str(x))]
    return row, row if x == 3 else row.copy()


def with_a_view(x):
    row = np.array([x])
    return row, row[:1]


@mo.algorithm
def first_after_changing_second(pair):
    pair[1][0] += 10
    return pair[0][0]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (twice_on_one_input, first_after_changing_second, "one container twice"),
        (with_a_view, first_after_changing_second, "one container twice"),
        (lambda x: Loads([x, 1]), mo.algorithm(lambda loads: max(loads + loads)), "returns a Loads"),
        (lambda x: Plan(x), mo.algorithm(lambda plan: plan.load + bool(plan.warning)), "returns a Plan"),
        (lambda x: float(np.divide(x, 10)) if x == 1 else 0, lambda v: mo.algorithm(math.ceil)(30 * v), "may round"),
    ],
)
def test_a_result_that_is_not_copied_whole_allows_no_proof(first, second, words):
    reports = lane_reports(analysis_of(problem_of(lambda x: second(mo.algorithm(first)(x)))), "exhaustive")
    assert not [report for report in reports if isinstance(report, NewBound)]
    assert any(words in report.text for report in reports if isinstance(report, Note))


def test_one_list_twice_matters_only_to_a_later_function():
    table = mo.algorithm(lambda x: [[x]] * 2)
    assert proved_by("z3", problem_of(lambda x: table(x)[1][0])) == 5
    assert proved_by("z3", problem_of(lambda x: first_after_changing_second(table(x)))) is None


@pytest.mark.parametrize("logic", [lambda v: v & 1, lambda v: v | 0, lambda v: ~v])
def test_bit_operators_refuse_a_result_that_is_no_condition(logic):
    problem = problem_of(lambda x: logic(mo.algorithm(lambda x: int(np.add(x, x)))(x)))
    with pytest.raises(mo.InputError, match="take conditions"):
        mo.evaluate(problem, {"x": 3})


def test_a_stale_cache_is_not_translated_away():
    rate = 100

    @functools.cache
    def price(amount):
        return rate * amount

    price(377)
    rate = 1
    assert "has a cache" in analysis_of(worst_of(lambda x: price(x), 1000)).obstacles[0]


def test_a_zero_keeps_its_sign():
    offset, sign = mo.algorithm(lambda x: x * -0.5), mo.algorithm(lambda y: -math.copysign(1, y))
    assert proved_by("exhaustive", problem_of(lambda x: sign(offset(x)) - x)) == 1


@mo.algorithm
def total_after_a_write(matrix):
    matrix.ravel()[0] = 0  # on a copy, unless the rows lie one after the other
    return int(matrix.sum())


@pytest.mark.parametrize(
    "make",
    [lambda x: np.full((2, 2), x).T, lambda x: np.full(4, x)[::2], lambda x: np.full(2, x, object), np.array],
)
def test_an_array_that_the_next_function_would_not_get_allows_no_proof(make):
    reports = lane_reports(analysis_of(problem_of(lambda x: total_after_a_write(mo.algorithm(make)(x)))), "exhaustive")
    assert not any(isinstance(report, NewBound) for report in reports)
    assert any(isinstance(report, Note) and "layout or type" in report.text for report in reports)


def test_an_array_of_inputs_keeps_its_layout_or_allows_no_proof():
    assert proved_by("exhaustive", problem_of(lambda x: total_after_a_write(np.array([[x, x], [x, x]]).T))) == 20
    sliced = problem_of(lambda x: total_after_a_write(np.array([x, x, x])[::2]))
    assert "a slice of an array" in analysis_of(sliced).remarks()[0]


half = mo.algorithm(lambda x: x / 2)
mostly_float = mo.algorithm(lambda x: float(str(x)) or 0)


@pytest.mark.parametrize(
    "argument",
    [
        lambda x: x + 0 * half(x),
        lambda x: x + 0 * (half(x) // 1),
        lambda x: x + 0 * mostly_float(x),
        lambda x: x + (result := mostly_float(x)) - result,
        lambda x: mostly_float(x) * 1.0,
        lambda x: x + half(x) ** 0,
    ],
)
def test_a_result_whose_type_the_graph_folds_away_allows_no_proof(argument):
    assert "Fraction or float" in " ".join(analysis_of(problem_of(lambda x: spelled(argument(x)))).remarks())


@pytest.mark.parametrize(
    "argument",
    [
        lambda x: mo.algorithm(lambda x: np.int64(x))(x) + 1,
        lambda x: 1 * mo.algorithm(lambda x: str(x) == "777" or x)(x),
    ],
)
def test_a_run_that_shows_another_type_allows_no_proof(argument):
    assert proved_by("exhaustive", problem_of(lambda x: spelled(argument(x)), high=999)) is None


def test_a_function_of_a_followers_variable_keeps_its_type():
    problem = mo.Problem()
    x, follower = problem.input("x", 0, 3, integer=True), problem.follower("follower")
    y = follower.variable("y", 0, 3, integer=True)
    follower.require(y == x)
    with pytest.raises(mo.InputError, match="cannot be translated"):  # 3.0 * Fraction(1, 10) is above 3/10
        mo.algorithm(lambda v: v * Fraction(1, 10) > Fraction(3, 10))(2 * half(y))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda x: x / 2, lambda v: int(v > 0 and v + 2**53 == 2**53)),
        (lambda x: x / 10, lambda v: int(v * 3 * 10 > 3 and v * 10 <= 1)),
        (lambda x: Fraction(x), lambda v: int(v == 3 and v / 10 != 0.3)),
        (lambda x: Fraction(x, 10).limit_denominator(), lambda v: int(v == Fraction(3, 10))),
        (lambda x: x == 3, lambda v: int(v is True)),
        (lambda x: int(x == 3), lambda v: int(str(v) == "1")),
        (lambda x: math.fsum([x]), lambda v: int(str(v) == "3.0")),
    ],
)
def test_a_result_keeps_its_type_on_its_way_to_another_function(first, second):
    problem = mo.Problem()
    problem.maximize(mo.algorithm(second)(mo.algorithm(first)(problem.input("x", 0, 9, integer=True))))
    assert proved_by("exhaustive", problem) == max(second(first(x)) for x in range(10)) == 1


def test_a_float_from_a_followers_variable_is_not_taken_for_a_fraction():
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 10**6, integer=True), problem.follower("inner")
    inner.require((k := inner.variable("k", 0, 10**6, integer=True)) == x)
    # 57 / 100 * 100 is just below 57. No random trial of the translation meets that input.
    percent = mo.algorithm(lambda k, share: int(share * 100) if k == 57 else k)
    problem.maximize(x - percent(k, mo.algorithm(lambda k: k / 100)(k)))
    assert proved_by("z3", problem) is None


def test_floats_prove_nothing_about_integer_inputs_beside_a_real_follower():
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 10**5, integer=True), problem.follower("inner")
    inner.maximize(inner.variable("y", 0, mo.minimum([x, 5])))
    problem.maximize(mo.algorithm(lambda x, y: y + 50 * (x * 0.07 > 7 and x <= 100))(x, inner.value))
    assert proved_by("z3", problem) is None


@dataclasses.dataclass
class Served:
    sizes: object = dataclasses.field(repr=False)

    def __repr__(self):
        return "a job"


class Dropped(Served):
    pass


@pytest.mark.parametrize(
    "function",
    [
        lambda x: Served([[x], [1, 2]] if x > 3 else [[x, 1], [2]]),
        lambda x: Served({"a": x, "b": 1} if x > 3 else {"b": 1, "a": x}),
        lambda x: Dropped(x) if x > 3 else Served(x),
    ],
)
def test_a_shape_that_varies_is_an_error_even_if_no_repr_shows_it(function):
    problem = problem_of(lambda x: spelled(mo.algorithm(function)(x)))
    with pytest.raises(mo.InputError, match="always return the same number of values"):
        lane_reports(analysis_of(problem), "exhaustive")


@dataclasses.dataclass(eq=False)
class Server:
    speed: int


@pytest.mark.parametrize(("fast", "slow"), [(Server(4), Server(1)), ([4], [1])])
def test_no_proof_if_a_returned_global_is_known_to_the_next_function(fast, slow):
    pick, bill = mo.algorithm(lambda x: fast if x > 3 else slow), mo.algorithm(lambda server: int(server is fast))
    assert proved_by("exhaustive", problem_of(lambda x: bill(pick(x)) + x)) is None


@pytest.mark.parametrize("size", [int, lambda x: int(str(x))])
def test_a_returned_argument_matters_only_if_the_next_function_gets_it_twice(size):
    reuse = mo.algorithm(lambda row, x: row if size(x) > 3 else list(row))
    copied, row = mo.algorithm(lambda row, x: [row[0] + size(x)]), [0]
    assert proved_by("exhaustive", problem_of(lambda x: first_after_changing_second([row, reuse(row, x)]))) is None
    assert proved_by("exhaustive", problem_of(lambda x: first_after_changing_second([reuse(row, x), [x]]))) == 0
    assert proved_by("exhaustive", problem_of(lambda x: first_after_changing_second([copied(row, x), row]))) == 5


def test_no_proof_if_the_next_function_could_miss_a_text_attribute():
    @dataclasses.dataclass
    class Outcome:
        load: int

        def __post_init__(self):
            if self.load > 4:
                self.error = "overload"

    cost = mo.algorithm(lambda outcome: 100 if hasattr(outcome, "error") else outcome.load)
    assert proved_by("exhaustive", problem_of(lambda x: cost(mo.algorithm(lambda x: Outcome(x))(x)))) is None


def by_comprehension(x):
    return x + max({Fraction(1) if k == 1 else 1 for k in {1, 8}}) / 2


def by_inner_loop(x):
    return x + max({Fraction(1) if k == 1 else 1 for _ in [0] for k in {1, 8}}) / 2


def by_update(x):
    ones = set()
    ones.update(Fraction(1) if k == 1 else 1 for k in {1, 8})
    return x + max(ones) / 2


@pytest.mark.parametrize("function", [by_comprehension, by_inner_loop, by_update])
def test_a_set_whose_members_types_follow_another_sets_order_is_not_translated(function):
    assert "which of two equal members" in analysis_of(worst_of(function, 5)).obstacles[0]
