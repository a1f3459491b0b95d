from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.model.errors import UnsupportedError
from tests.support import ENGINES, examples, extremes, solved

CONSTANTS = [-2, -1, 1, 2, 3, Fraction(1, 2), Fraction(-3, 2)]


def random_graph(draw, numbers, conditions, products):
    """Grow both lists with nodes made from their members. Returns the last number and the last condition."""
    graph = numbers[0].graph

    def pick(nodes):
        return nodes[-1 - draw(st.integers(0, len(nodes) - 1))]

    for _ in range(draw(st.integers(2, 6))):
        a, b, k = pick(numbers), pick(numbers), draw(st.sampled_from(CONSTANTS))
        p, q = pick(conditions), pick(conditions)
        options = [
            a + k * b,
            a + k,
            mo.where(p, a, b),
            mo.where(p, k, a),
            mo.minimum([a, b]),
            mo.maximum([a, -b], k),
            p * a,
            abs(a),
            a + q,
        ]
        numbers.append(graph.node(draw(st.sampled_from(options + [a // 2, a * numbers[0]] * products))))
        a = numbers[-1]
        conditions.append(
            draw(st.sampled_from([a <= k, a < b, a == b, a != k, (a > b) & p, (a >= k) | ~q, mo.where(a > k, p, q)]))
        )
    return numbers[-1], conditions[-1]


@pytest.mark.parametrize("engine", ENGINES)
@examples(30)
@given(st.data())
def test_random_graphs_have_the_evaluators_solutions(engine, data):
    problem = mo.Problem()
    xs = [
        problem.input("x", -1, 1, integer=True),
        problem.input("y", 1, 2, integer=True),
        problem.input("b", 0, 1, integer=True),
    ]
    objective, constraint = random_graph(data.draw, xs[:2], xs[2:], products=True)
    points = [dict(zip(xs, point, strict=True)) for point in product((-1, 0, 1), (1, 2), (0, 1))]
    left = {tuple(p.values()): evaluate(objective, p) for p in points if evaluate(constraint, p)}
    assert all(
        compiled([objective, constraint])(p) == {e: evaluate(e, p) for e in (objective, constraint)} for p in points
    )
    # The second constraint always holds, and keeps every variable in the model.
    constraints = [constraint, xs[0] + 3 * xs[1] + 6 * xs[2] + problem.input("s", 0, 20, integer=True) == 15]
    while left:
        query = solved(engine, constraints, objective)
        point = tuple(query.best[x] for x in xs)
        assert query.value == query.bound == max(left.values()) == left.pop(point)
        constraints.append(mo.any_of(x != value for x, value in zip(xs, point, strict=True)))
    assert solved(engine, constraints, objective).infeasible


@pytest.mark.parametrize("engine", ENGINES)
@examples(30)
@given(st.data())
def test_real_variables_give_the_evaluators_value(engine, data):
    problem = mo.Problem()
    xs = [*problem.input("x", -2, 2, size=2), problem.input("b", 0, 1, integer=True)]
    objective, _ = random_graph(data.draw, xs[:2], xs[2:], products=False)
    point = dict(
        zip(
            xs,
            [*(Fraction(data.draw(st.integers(-4, 4)), 2) for _ in range(2)), data.draw(st.integers(0, 1))],
            strict=True,
        )
    )
    fixed, value = [x == at for x, at in point.items()], evaluate(objective, point)
    assert extremes(engine, fixed, objective) == (value, value)
    query = solved(engine, fixed, objective)
    # A MIP closes strict inequalities, which can only loosen its bound.
    assert query.bound == value if query.exact else query.bound >= value


def test_z3_never_claims_a_supremum_that_no_input_attains():
    x = mo.Problem().input("x", 0, 5)
    query = solved("z3", [x < 3], x)
    assert 3 - Fraction(1, 10**8) < query.value < 3 == query.bound


def test_cp_sat_says_when_it_searched_only_a_grid():
    x = mo.Problem().input("x", 0, 1)
    assert "grid" in solved("cp-sat", [7 * x <= 3], x).scope


def test_cp_sat_refuses_numbers_that_overflow_and_does_not_call_them_infeasible():
    x, y = mo.Problem().input("x", 0, 10**15, integer=True, size=2)
    with pytest.raises(UnsupportedError, match="64-bit"):
        solved("cp-sat", [10**6 * x + 7 * y <= 10**20], x + y)


def test_a_missing_bound_becomes_an_indicator_or_a_refusal_and_never_a_guess():
    x = mo.Problem().input("x", 0, None)
    constraints = [(x <= 1) | (x == 10**5)]
    assert solved("scip", constraints, x).value == 10**5
    with pytest.raises(UnsupportedError, match="both bounds on `x`"):
        solved("highs", constraints, x)
