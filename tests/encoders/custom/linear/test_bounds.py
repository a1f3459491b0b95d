"""The lifted bound on users' models."""

import json
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import metaopt_smt as mo
from benchmarks import linear_models
from metaopt_smt.encoders.custom.lifted.covers import LEAN, covers_of
from metaopt_smt.encoders.custom.lifted.game import game_of
from metaopt_smt.encoders.custom.lifted.vertices import vertices
from metaopt_smt.encoders.registry import analysis_of, domain_named
from metaopt_smt.encoders.te.objectives.total_flow.game import covers
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.search.messages import Candidate
from metaopt_smt.verify.lifted.game import Corner, Game, Option
from tests.encoders.custom.linear.random_models import limits_on, piecewise, some_inputs
from tests.lifted import bounds_at_each_stage
from tests.support import ROOT, examples, lane_reports, refusal, saved

RANDOMS = st.randoms(use_true_random=True)


def bounds_of_model(analysis):
    return bounds_at_each_stage(analysis, covers_of(game_of(analysis.spec, analysis.reading)), LEAN)


def packing_follower(rng, problem, name, inputs):
    level, amounts = problem.follower(name), []
    for i, x in enumerate(inputs):
        ys = level.variable(f"y{i}", rng.choice((0, 0, -1)), rng.choice((3, 9)), size=rng.randint(1, 2))
        own = [
            mo.force_to_zero_if_leq(x / 2 - ys[0], x, 2),
            ys[0] >= mo.where(x <= 1, x, 0),
            ys[0] == ys[-1],
            mo.implies(rng.choice((x > 2, x == 0, x == 1)), ys[-1] <= 1),
        ]
        level.require([mo.total(ys) <= piecewise(rng, x), *rng.sample(own, rng.randint(0, 1))])
        amounts += ys
    amounts += [level.variable("spare", 0, 2)] * rng.randint(0, 1)
    for _ in range(rng.randint(1, 2)):
        limit = rng.randint(3, 7) + rng.choice((0, 0, inputs[0] - piecewise(rng, inputs[-1]) / 2))
        level.require(mo.total(rng.randint(0, 3) * amount for amount in amounts) <= limit)
    gain = mo.total(rng.randint(-1, 4) * amount for amount in amounts) + rng.choice((0, 5, piecewise(rng, inputs[0])))
    if rng.random() < 0.7:
        level.maximize(gain)
        return level.value
    level.minimize(-gain)
    return -level.value


def packing_model(rng):
    problem = mo.Problem()
    inputs = some_inputs(rng, problem)
    inputs += [problem.input("flag", 0, 1, integer=True)] * (rng.random() < 0.3)
    problem.require(rng.sample([*limits_on(inputs)[:-1], inputs[0] != 2], rng.randint(0, 1)))
    benchmark, *parts = (packing_follower(rng, problem, name, inputs) for name in "abc"[: rng.choice((2, 2, 3))])
    gap = benchmark - mo.total(parts) / len(parts)
    problem.maximize(gap) if rng.random() < 0.7 else problem.minimize(piecewise(rng, inputs[0]) - gap)
    return problem


@examples(25)
@given(RANDOMS)
def test_no_bound_is_below_z3s_worst_case_and_each_holds_for_the_saved_model(rng):
    analysis = analysis_of(packing_model(rng))
    try:
        bounds = list(bounds_of_model(analysis))
    except UnsupportedError:
        assume(False)
    found = [report.claim for report in lane_reports(analysis, "z3", seconds=0.5) if isinstance(report, Candidate)]
    assume(found)
    restored = domain_named("model").restore(json.loads(json.dumps(analysis.saved_problem())))
    for bound in bounds:
        assert bound.value >= max(found)
        restored.check_bound(bound)


@examples(40)
@given(RANDOMS)
def test_the_vertices_are_the_feasible_solutions_of_square_subsystems(rng):
    size = rng.randint(1, 3)
    rows = [(tuple(rng.randint(-2, 2) for _ in range(size)), rng.randint(-1, 3)) for _ in range(rng.randint(0, 4))]
    rows.insert(rng.randint(0, len(rows)), ((1,) * size, 4))
    matrix = np.array([*(row for row, _ in rows), *-np.eye(size)])
    limits = np.array([*(limit for _, limit in rows), *[0] * size])
    squares = (list(some) for some in combinations(range(len(matrix)), size))
    points = (np.linalg.solve(matrix[some], limits[some]) for some in squares if abs(np.linalg.det(matrix[some])) > 0.5)
    expected = {tuple(point.round(6) + 0) for point in points if (matrix @ point <= limits + 1e-9).all()}
    assert [tuple(round(float(x), 6) for x in point) for point in vertices(tuple(rows), size)] == sorted(expected)


@pytest.mark.parametrize("way", ["pinning", "pinning_as_in_the_paper", "pinning_off_the_capacities"])
def test_pinning_gets_the_built_in_bound_however_it_is_written(way):
    graph = nx.DiGraph(nx.cycle_graph(6))
    nx.set_edge_attributes(graph, linear_models.CAPACITY, "capacity")
    model, built_in = linear_models.Traffic(graph, mo.shortest_paths(graph, 2)), mo.traffic(graph, paths=2)
    problem = getattr(model, way)() if hasattr(model, way) else model.by_rule(getattr(linear_models, way))
    analysis, built_in_covers = analysis_of(problem), covers(built_in.study)
    expected = next(bounds_at_each_stage(built_in, built_in_covers)).value
    assert float(next(bounds_of_model(analysis)).value) == pytest.approx(float(expected), rel=0.02)
    (lean,), ((built_in_game,),) = covers_of(game_of(analysis.spec, analysis.reading))[LEAN], built_in_covers
    assert list(map(len, lean.blocks)) == list(map(len, built_in_game.blocks))


NOTHING = Corner(0, {}, {}, [])
WHOLE = Corner(4, {0: 2}, {0: 6}, [[Option(2, {0: 4})]])
HALF = Corner(2, {0: 1}, {0: 3}, [[Option(1, {0: 2})]])
UNSERVED = Corner(0, {}, {}, WHOLE.choices)


def lean_corners(*corners):
    (lean,) = covers_of(Game([corners], [9, 9], [9, 9], [[0], [1]]))[LEAN]
    return lean.blocks[0]


def test_corners_are_left_out_only_where_the_leader_may_do_nothing():
    assert lean_corners(HALF, UNSERVED, NOTHING, WHOLE, Corner(*WHOLE)) == [NOTHING, WHOLE]
    assert lean_corners(HALF, UNSERVED, WHOLE) == [HALF, UNSERVED, WHOLE]


@pytest.mark.parametrize(
    "other",
    [
        HALF._replace(gain=3),
        HALF._replace(uses={1: 1}),
        HALF._replace(takes={0: 4}),
        HALF._replace(choices=[]),
        HALF._replace(choices=[[Option(1, {0: 3})]]),
        HALF._replace(choices=[[Option(Fraction(1, 2), {0: 2})]]),
        Corner(-2, {0: -1}, {0: -3}, HALF.choices),
        UNSERVED._replace(gain=1),
        UNSERVED._replace(uses={0: -1}),
        UNSERVED._replace(takes={0: 1}),
    ],
)
def test_a_corner_that_differs_in_any_number_is_kept(other):
    assert lean_corners(NOTHING, other, WHOLE) == [NOTHING, other, WHOLE]


@pytest.mark.parametrize("closed_at", [0, 1])
def test_a_constraint_holds_only_at_its_value_of_a_boolean(closed_at):
    problem = mo.Problem()
    flag, follower = problem.input("flag", 0, 1, integer=True), problem.follower("f")
    y = follower.variable("y", 0, 10)
    follower.require(mo.implies(flag == closed_at, y <= 1))
    follower.maximize(y)
    problem.maximize(follower.value)
    assert 10 <= next(bounds_of_model(analysis_of(problem))).value < 10.01


@pytest.mark.parametrize("offset", [-10, 10])
def test_verify_checks_the_bound_of_a_minimum_from_below(offset):
    problem = mo.Problem()
    x, follower = problem.input("x", 1, 4), problem.follower("f")
    y = follower.variable("y", 0)
    follower.require(y <= x)
    follower.maximize(y)
    problem.minimize(follower.value + offset)
    proved = saved(mo.verify_result(mo.solve(problem, strategy="bound")))
    assert (proved["status"], proved["objective"]) == ("optimal", str(1 + offset))
    raised = {"value": str(4 + offset)}
    forged = {
        "status": "optimal",
        "bounds": [proved["bounds"][0] | raised],
        "upper_bound": proved["upper_bound"] | raised,
    }
    assert "its certificate gives, by 3" in refusal(saved(mo.evaluate(problem, {"x": 4})) | forged)


def test_a_worst_case_just_past_a_threshold_is_covered():
    problem = mo.Problem()
    x = problem.input("x", 0, 4)
    follower = problem.follower("f")
    y = follower.variable("y", 0)
    follower.require(y <= mo.where(x <= 1, 5, x))
    follower.maximize(y)
    problem.minimize(follower.value)
    assert -1 <= next(bounds_of_model(analysis_of(problem))).value < -0.999


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (lambda xs, ys: ys[0] + ys[1] == 1, "is an equality or has a condition"),
        (lambda xs, ys: ys[0] + ys[1] <= mo.minimum(xs), "not piecewise linear in one input"),
        (lambda xs, ys: mo.all_of([ys[0] + ys[1] <= 3, ys[1] - ys[0] <= 1]), "loads all its shared constraints least"),
    ],
)
def test_a_model_of_another_form_is_refused_with_the_cause(more, said):
    problem = mo.Problem()
    xs, follower = problem.input("x", 1, 4, size=2), problem.follower("f")
    ys = follower.variable("y", 0, size=2)
    follower.require([ys[0] <= xs[0], ys[1] <= xs[1], more(xs, ys)])
    follower.maximize(mo.total(ys))
    problem.maximize(mo.total(xs) - follower.value)
    with pytest.raises(UnsupportedError, match=said):
        lane_reports(analysis_of(problem), "bound")


@pytest.mark.parametrize(("name", "cover"), [("model-lifted.json", 0), ("model-lifted-lean.json", LEAN)])
def test_the_sample_opens_whole_and_a_lowered_bound_is_rejected(name, cover):
    sample = ROOT / "tests/samples/format-1" / name
    data = json.loads(sample.read_text())
    assert saved(mo.verify_result(sample)) == data and "trees" in data["bounds"][0]["certificate"]
    assert data["bounds"][0]["certificate"]["cover"] == [cover]
    data["bounds"][0]["value"] = data["upper_bound"]["value"] = str(
        Fraction(data["bounds"][0]["value"]) - Fraction(1, 100)
    )
    assert "its certificate gives" in refusal(data)
