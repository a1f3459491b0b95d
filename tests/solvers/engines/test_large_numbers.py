"""Every solver against brute force, on numbers up to 2^53 and on long decimals."""

import time
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.query import Query
from tests.support import ENGINES, examples, solved


@st.composite
def numbers(draw, count):
    """Of one size, and with no common factor, as neither small nor round numbers overflow."""
    bits, rng = (
        draw(st.sampled_from([31, 32, 33, 20, 28, 36, 40, 44, 48, 50, 53])),
        draw(st.randoms(use_true_random=True)),
    )
    scale = draw(st.sampled_from([1, Fraction(1, 10 ** len(str(2**bits)))]))
    return [scale * rng.randint(2**bits // 8, 2**bits // 2) for _ in range(count)], rng


def admission(problem, sizes, rng):
    """Items are let in while they fit. Rows that hold under a condition overflowed in CP-SAT."""
    xs, used, lost, room = problem.input("x", 0, 1, integer=True, size=8), 0, 0, sizes[0] + sizes[1] + sizes[8]
    for size, here in zip(sizes, xs, strict=False):
        fits = here & mo.is_leq(used + size, room)
        used, lost = used + size * fits, lost + rng.randint(1, 9) * (here - 2 * fits)
    return xs, [], lost


def products(problem, sizes, rng):
    """So did products."""
    xs = [problem.input("x", 0, 1, integer=True), *problem.input("y", 0, 3, integer=True, size=2)]
    a, b = (int(size.numerator**0.5) for size in sizes[:2])
    area = (xs[0] + a) * (b * xs[1] + 1)
    return (
        xs,
        [area <= sizes[2].numerator * rng.randint(1, 4)],
        mo.maximum([area, a * xs[2]]) - rng.randint(0, 2) * xs[2],
    )


def mixture(problem, sizes, rng):
    xs = problem.input("x", -1, 2, integer=True, size=3)
    a, b, c = (mo.total(rng.choice((-1, 1)) * s * x for s, x in zip(sizes[i::3], xs, strict=True)) for i in range(3))
    return xs, [(a <= sizes[0]) | (b > c), a != b], mo.where(c >= sizes[1], mo.minimum([a, b]), abs(c) - sizes[2])


def attempted(engine, constraints, objective):
    query = Query([objective.graph.condition(c) for c in constraints], objective, time.monotonic() + 60)
    try:
        return ENGINES[engine].maximize(query), ""
    except UnsupportedError as error:
        return query, str(error)


@pytest.mark.parametrize("build", [admission, products, mixture])
@pytest.mark.parametrize("engine", ENGINES)
@examples(20)
@given(drawn=numbers(9))
def test_an_exact_solver_equals_brute_force_and_no_other_claims_a_proof(engine, build, drawn):
    xs, constraints, objective = build(mo.Problem(), *drawn)
    values_at = compiled([*constraints, objective])
    points = (dict(zip(xs, p, strict=True)) for p in product(*(range(x.low, x.high + 1) for x in xs)))
    allowed = [v[objective] for v in map(values_at, points) if all(v[c] for c in constraints)]
    query, refusal = attempted(engine, constraints, objective)
    if refusal:
        assert engine != "z3"
        assert not query.exact or (query.bound, query.infeasible) == (None, False)
        assert "2^30" not in refusal or query.value == max(allowed, default=None)
        return
    assert query.exact == (engine in ("z3", "cp-sat"))
    if query.exact:
        assert (query.value, query.bound, query.infeasible) == (*[max(allowed, default=None)] * 2, not allowed)
    elif query.best is not None:
        assert query.value == evaluate(objective, query.best)
        assert not all(evaluate(c, query.best) for c in constraints) or query.value <= max(allowed)


def test_a_product_past_32_bits_loses_no_solution():
    problem = mo.Problem()
    x, y = problem.input("x", 0, 1, integer=True), problem.input("y", 0, 3, integer=True)
    assert attempted("cp-sat", [], (x + 50_000) * (50_000 * y + 1))[0].value == 50_001 * 150_001


@pytest.mark.parametrize("period", [2**32, 10**10])
def test_cp_sat_claims_nothing_false_on_integers_past_32_bits(period):
    """It calls the second model infeasible, and can stop at 119 on the first."""
    x, z = mo.Problem().input("x", 0, 2 * period, integer=True, size=2)
    query, _ = attempted("cp-sat", [], x // 42 - mo.where(x % period <= 5000, 0, z))
    assert query.bound in (None, 2 * period // 42) and not query.infeasible


def test_scip_ends_on_rows_of_large_whole_coefficients():
    xs = mo.Problem().input("x", -1, 2, integer=True, size=3)
    rows = [
        (510501475509, 408856178977, -500509280298),
        (293559659605, 178811310636, 522166994459),
        (-194444741533, 278979174112, -366022969221),
    ]
    a, b, c = (mo.total(size * x for size, x in zip(row, xs, strict=True)) for row in rows)
    constraints = [(a <= 510501475509) | (b > c), a != b]
    objective = mo.where(c >= 293559659605, mo.minimum([a, b]), abs(c) - 194444741533)
    assert solved("scip", constraints, objective).best is not None


def test_a_failure_inside_highs_is_a_refusal():
    sizes = [26681857090, 13752708296, 21142534965, 24777747503, 30391025044, 16322376866, 32793945108, 22838801926]
    sizes = [Fraction(size, 10**11) for size in [*sizes, 33102197536]]
    _, constraints, objective = mixture(mo.Problem(), sizes, Random(390))
    try:
        assert solved("highs", constraints, objective).best is not None
    except UnsupportedError as error:  # as in OR-Tools 9.15
        assert "failed on this model" in str(error)


@pytest.mark.parametrize("strategy", ["cp-sat", "planted"])
def test_first_fit_on_sizes_in_bytes_is_not_proved_optimal(strategy):
    analysis = mo.binpack("ff", items=18, optimal_bins=6, capacity=7610852103, sizes=[2248600701, 3807820409])
    result = mo.solve(analysis, strategy=strategy, fail_above=1, workers=1)
    assert result.objective == 2
