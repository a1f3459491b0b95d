from itertools import product

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.optimize import linprog

import metaopt_smt as mo
from metaopt_smt.model.problem import spec_of
from metaopt_smt.model.roles import Role, roles
from metaopt_smt.rewrite.selective import rewrite
from tests.support import examples, solved

LEVELS = [0, 1, 3]


def rows(count, width, low, high):
    return st.lists(st.lists(st.integers(low, high), min_size=width, max_size=width), min_size=count, max_size=count)


@pytest.mark.parametrize(
    ("method", "engine"),
    [("kkt", "z3"), ("kkt", "scip"), ("primal-dual", "z3"), ("qpd", "z3"), ("qpd", "scip"), ("quantized-dual", "z3")],
)
@examples(20)
@given(st.one_of(rows(2, 5, 0, 3), rows(2, 5, -2, 3)), rows(1, 6, -2, 3), st.sampled_from([0, -1]))
@example([[-1, 1, 0, -1, 0], [-1, 1, 1, 0, -1]], [[-1, 0, 0, 0, 0, 0]], 0)  # SCIP's presolve loses this optimum
@example([[0, 2, 1, 0, 1], [-1, 2, 2, -1, 0]], [[-1, 1, 0, 0, 1, 2]], 0)  # and fails here without dual reductions
@example([[3, -2, 1, 3, 0], [-1, -1, -2, -2, 3]], [[-1, -1, 2, 2, -1, 3]], -1)  # and at times here, if it restarts
def test_a_rewrite_agrees_with_solving_the_lp_directly(method, engine, table, weights, low):
    """Inputs appear in the follower's limits, objective and bounds, and the leader wants its value low."""
    c0, c1, slope, w0, w1, top = weights[0]
    if (method, engine) == ("kkt", "scip"):
        slope = 0  # otherwise the value is a product of two continuous variables
    problem = mo.Problem()
    x = problem.input("x", 0, 3, levels=LEVELS, size=2)
    problem.require(mo.any_of(v == level for level in LEVELS) for v in x)
    inner = problem.follower("inner")
    y = [inner.variable("y0", low, 4), inner.variable("y1", 0, x[1] + abs(top))]
    inner.require(a0 * y[0] + a1 * y[1] <= b + e0 * x[0] + e1 * x[1] for a0, a1, b, e0, e1 in table)
    inner.maximize((c0 + slope * x[0]) * y[0] + c1 * y[1])
    problem.maximize(w0 * x[0] + w1 * x[1] - inner.value)

    direct = []
    for x0, x1 in product(LEVELS, repeat=2):
        limits = [b + e0 * x0 + e1 * x1 for _, _, b, e0, e1 in table]
        lp = linprog([-c0 - slope * x0, -c1], [row[:2] for row in table], limits, bounds=[(low, 4), (0, x1 + abs(top))])
        direct += [w0 * x0 + w1 * x1 + lp.fun] if lp.success else []
    model = rewrite(spec_of(problem), method)
    query = solved(engine, model.constraints, model.objective)
    # SCIP may break each row by 2e-6, and the prices multiply that.
    tolerance = 1e-4 if engine == "scip" else 1e-7
    assert float(query.value) == pytest.approx(max(direct), abs=tolerance) if direct else query.infeasible


def role_under(use):
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 1), problem.follower("inner")
    y = inner.variable("y", 0, x)
    inner.maximize(y)
    use(problem, x, y, inner.value)
    return roles(spec_of(problem))["inner"]


@pytest.mark.parametrize(
    ("use", "role"),
    [
        (lambda p, x, y, value: p.maximize(2 * value - x), Role.ALIGNED),
        (lambda p, x, y, value: p.minimize(-mo.minimum([value, x])), Role.ALIGNED),
        (lambda p, x, y, value: p.minimize(value), Role.OPPOSED),
        (lambda p, x, y, value: (p.require(value <= 0.5), p.maximize(x)), Role.OPPOSED),
        (lambda p, x, y, value: (p.require(value <= 0.5), p.maximize(value)), Role.GENERAL),
        (lambda p, x, y, value: p.maximize(abs(value - 0.5)), Role.GENERAL),
        (lambda p, x, y, value: p.maximize(value - 2 * y), Role.GENERAL),
    ],
)
def test_a_follower_merges_only_if_its_value_is_pushed_its_own_way(use, role):
    assert role_under(use) is role
