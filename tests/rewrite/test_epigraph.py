from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.graph.expr import Sort
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.problem import spec_of
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from tests.support import examples, solved


def single_level(state, low=None, high=None, integer=False):
    """`state` gives the follower's constraints and the leader's objective."""
    problem = mo.Problem()
    xs, inner = problem.input("x", 0, 2, integer=True, size=2), problem.follower("inner")
    span = inner.variable("span", low, high, integer=integer)
    constraints, objective = state(problem, xs, span)
    inner.require(constraints)
    problem.maximize(objective)
    return rewrite(spec_of(problem), "kkt"), xs, span


def test_a_makespan_becomes_the_maximum_and_can_still_be_read():
    model, xs, span = single_level(lambda _, xs, span: ([span >= xs[0], 2 * span >= xs[1] + 3], sum(xs) - span))
    smaller = without_epigraphs(model)
    assert all(variable.sort is not Sort.REAL for variable in variables(smaller.roots()))
    assert smaller.read({xs[0]: 2, xs[1]: 2})[span] == Fraction(5, 2)
    assert solved("cp-sat", smaller.constraints, smaller.objective).scope is None


@pytest.mark.parametrize(
    "state",
    [
        lambda p, xs, span: ([span >= xs[0], span <= xs[1]], -span),  # a limit from the other side
        lambda p, xs, span: ([span == xs[0]], -span),
        lambda p, xs, span: ([span > xs[0]], -span),  # never attained
        lambda p, xs, span: ([(span >= xs[0]) | (span >= xs[1])], -span),
        lambda p, xs, span: ([span >= xs[0]], -abs(span - 1)),  # not always wanted small
        lambda p, xs, span: ([span >= p.input("real", 0, 1)], -span),
        lambda p, xs, span: ([span + mo.maximum([span, 1]) >= xs[0]], -span),
        lambda p, xs, span: ([], -span),
    ],
)
def test_a_variable_that_is_more_than_a_maximum_is_kept(state):
    model, _, span = single_level(state)
    assert span in set(variables(without_epigraphs(model).roots()))


def test_an_input_is_kept():
    problem = mo.Problem()
    x, y = problem.input("x", None, None), problem.input("y", 0, 2, integer=True)
    problem.require(x >= y)
    problem.minimize(x)
    assert x in set(variables(without_epigraphs(rewrite(spec_of(problem), "kkt")).roots()))


SMALL = st.sampled_from([1, -1, 0, 2, -3, Fraction(1, 2), Fraction(-5, 3)])
ENDS = st.sampled_from([(None, None), (0, None), (None, 1), (-1, 2), (Fraction(1, 2), Fraction(5, 2))])


@examples(30)
@given(
    st.lists(st.tuples(SMALL, SMALL, SMALL, SMALL), min_size=1, max_size=3),
    ENDS,
    st.booleans(),
    st.sampled_from([1, -1]),
)
def test_each_input_keeps_its_best_value_and_gets_a_feasible_answer(rows, ends, integer, sign):
    def state(_, xs, span):
        limits = [a * span + b * xs[0] + c * xs[1] <= d for a, b, c, d in rows]
        return [*limits, sign * span <= 9], sign * span + xs[0]

    model, xs, span = single_level(state, *ends, integer)
    smaller = without_epigraphs(model)
    for point in product(range(3), repeat=2):
        fixed = [x == value for x, value in zip(xs, point, strict=True)]
        before, after = (solved("z3", [*m.constraints, *fixed], m.objective) for m in (model, smaller))
        assert after.value == before.value
        if after.best is not None:
            answer = smaller.read(after.best)[span]
            assert solved("z3", [*model.constraints, *fixed, span == answer], model.objective).value == before.value
