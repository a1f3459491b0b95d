import math
import pickle
from fractions import Fraction

import pytest

import metaopt_smt as mo
from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.graph.exact import parse, simplest_between, snap
from tests.support import solved


def test_equal_expressions_are_one_node():
    x, y = mo.Problem().input("x", 0, 1, size=2)
    assert (2 * x + y <= 1) is (y + x + x <= 1)


def test_a_float_means_the_decimal_that_it_prints_as():
    x = mo.Problem().input("x")
    assert evaluate(0.1 * x + 0.2, {x: 1}) == Fraction(3, 10)


def test_intervals_follow_from_the_variables():
    x = mo.Problem().input("x", -2, 3)
    assert [(e.low, e.high) for e in (x * x, 1 - 2 * x, mo.where(x > 0, x, 7), x // 2)] == [
        (0, 9),
        (-5, 5),
        (-2, 7),
        (-1, 1),
    ]


@pytest.mark.parametrize("factor", [10**400, Fraction(1, 10**400)], ids=["huge", "tiny"])
def test_an_open_interval_takes_numbers_that_no_float_holds(factor):
    problem = mo.Problem()
    x, y = problem.input("x", 1), problem.input("y", -factor, 0)
    assert [(e.low, e.high) for e in (x + factor, factor * x, x * y)] == [
        (1 + factor, math.inf),
        (factor, math.inf),
        (-math.inf, 0),
    ]


def test_deep_and_wide_graphs_meet_no_recursion_limit():
    problem = mo.Problem()
    x = problem.input("x", 0, 3, integer=True)
    deep = x
    for step in range(5000):
        deep = mo.where(x >= 1 + step % 3, deep + 1, deep)
    many = problem.input("many", 0, 1, size=20_000)
    assert evaluate(sum(many), dict.fromkeys(many, 1)) == 20_000
    twin_x, twin = pickle.loads(pickle.dumps((x, deep)))
    assert evaluate(twin, {twin_x: 3}) == 5003
    assert solved("z3", [x == 3], deep).value == 5003


def test_unpickled_nodes_stay_interned():
    x = mo.Problem().input("x", 0, 1)
    twin, plus = pickle.loads(pickle.dumps((x, x + 1)))
    assert twin + 1 is plus


@pytest.mark.parametrize("text", ["nan", "inf", "1e99999", "1/0", "", "0x10", "1_000", True, None])
def test_only_finite_numbers_are_read(text):
    with pytest.raises(mo.InputError, match="the size"):
        parse(text, "the size")


def test_rounding_prefers_simple_fractions_and_otherwise_goes_down():
    assert snap(0.33333333334) == Fraction(1, 3)
    assert snap(0.50001239) == Fraction("0.5000123")
    assert simplest_between(Fraction(31, 100), Fraction(35, 100)) == Fraction(1, 3)


def test_a_forgotten_node_is_never_taken_for_the_one_that_replaces_it():
    x = mo.Problem().input("x", 0, 9)
    with x.graph.scratch():
        stale = abs(x - 3)
    with pytest.raises(AttributeError):
        mo.maximum([abs(x - 4), stale])
