from itertools import product

import pytest

import metaopt_smt as mo
from metaopt_smt.model.problem import spec_of
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.rewrite.symmetry import presorted
from tests.support import solved


def spread(xs):
    ordered = mo.sort(xs)
    return ordered[-1] - 2 * ordered[1]


def narrowed(problem):
    model = presorted(rewrite(spec_of(problem), "kkt"))
    return "arrive sorted" in model.notes[-1], solved("z3", model.constraints, model.objective).value


@pytest.mark.parametrize(
    ("extra", "allowed", "is_narrowed"),
    [
        (lambda x: mo.total(x), lambda x: mo.maximum(x) <= 2, True),
        (lambda x: x[0] * x[1] + x[1] * x[2] + x[0] * x[2], lambda x: True, True),
        (lambda x: x[2], lambda x: mo.all_of([x[0] <= x[1], x[1] <= x[2]]), True),
        (lambda x: x[2] - x[0], lambda x: True, False),
        (lambda x: 0, lambda x: x[2] > x[0], False),
        (lambda x: 5 * mo.total([x[0] < x[1], x[1] < x[2], x[2] < x[0]]), lambda x: True, False),  # only under rotation
        (lambda x: 3 * x[2] - x[0] - x[1], lambda x: True, False),  # only under a swap
    ],
)
def test_inputs_are_assumed_sorted_only_where_that_loses_nothing(extra, allowed, is_narrowed):
    problem = mo.Problem()
    xs = problem.input("x", 0, 3, integer=True, size=3)
    problem.require(allowed(xs))
    problem.maximize(spread(xs) + extra(xs))
    assert narrowed(problem) == (
        is_narrowed,
        max(spread(x) + extra(x) for x in product(range(4), repeat=3) if allowed(x)),
    )


@pytest.mark.parametrize(("tops", "is_narrowed"), [((1, 1, 1), True), ((0, 0, 1), False)])
def test_a_followers_variables_move_with_the_inputs(tops, is_narrowed):
    problem = mo.Problem()
    xs, inner = problem.input("x", 0, 3, integer=True, size=3), problem.follower("inner")
    takes = [inner.variable(f"take{i}", 0, top, integer=True) for i, top in enumerate(tops)]
    inner.require(sum(takes) <= 1)
    inner.maximize(sum(take * x for take, x in zip(takes, xs, strict=True)))
    problem.maximize(spread(xs) + inner.value)
    assert narrowed(problem) == (is_narrowed, 6)
