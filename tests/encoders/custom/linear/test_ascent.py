"""Models as users write them, searched on their matrices."""

from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

import metaopt_smt as mo
from benchmarks import linear_models
from benchmarks.linear_models import Traffic
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.encoders.custom import lanes
from metaopt_smt.encoders.registry import analysis_of
from tests.support import best_of, figure_one, lane_reports


def reached(problem, goal):
    analysis = analysis_of(problem)
    assert analysis.reading.obstacle is None
    best = best_of(lane_reports(analysis, "ascent", until=goal))
    assert analysis.check(best.witness).objective == best.claim
    return best


def on_b4():
    graph = mo.network("b4")
    return Traffic(graph, mo.shortest_paths(graph, 4))


def built_in_gap(model, best, heuristic, **options):
    """What the built-in heuristic, with its own simulator and certificate, makes of the same demands."""
    volumes = best.witness.input["values"]
    question = mo.traffic("b4", heuristic, uniform_capacity=linear_models.CAPACITY, **options)
    return mo.evaluate(question, [(*pair, volumes[f"demand{pair}"]) for pair in model.paths]).gap


@pytest.mark.parametrize(
    "write",
    [
        lambda model: model.by_rule(linear_models.pinning),
        lambda model: model.by_rule(linear_models.pinning_as_in_the_paper),
        Traffic.pinning_off_the_capacities,
    ],
    ids=["where", "force_to_zero_if_leq", "off the capacities"],
)
def test_pinning_on_b4_passes_the_papers_gap_however_it_is_written(write):
    model = on_b4()
    best = reached(write(model), 501)  # 13.16% of 3800 is 500
    assert best.claim >= 501
    assert built_in_gap(model, best, "dp") == pytest.approx(best.claim)


def test_pop_as_a_mean_over_followers_agrees_with_the_built_in():
    model, rng = on_b4(), Random(0)
    samples = [{pair: rng.randrange(2) for pair in model.paths} for _ in range(2)]
    best = reached(model.pop(samples), 650)
    assert best.claim >= 650
    dealt = [{f"{a}_{b}": part for (a, b), part in sample.items()} for sample in samples]
    assignment = {"num_partitions": 2, "partitions": dealt}
    assert built_in_gap(model, best, "pop", assignment=assignment) == pytest.approx(best.claim)


def test_an_even_split_is_made_of_equalities():
    assert reached(on_b4().by_rule(linear_models.even_split), 1300).claim >= 1300


def test_the_ratio_of_two_highest_loads_reaches_its_known_worst_case():
    """From 1 to 3, the shortest path takes 100, and both paths together take 150."""
    graph, problem = figure_one(), mo.Problem()
    paths = mo.shortest_paths(graph, 2)
    demands = {pair: problem.input(f"{pair}", 0, 100) for pair in paths}

    def highest_load(name, count):
        routing, loads = problem.follower(name), dict.fromkeys(graph.edges, 0)
        for pair, demand in demands.items():
            shares = routing.variable(f"{pair}", 0, 1, size=len(paths[pair][:count]))
            routing.require(sum(shares) == 1)
            for share, path in zip(shares, paths[pair], strict=False):
                for link in pairwise(path):
                    loads[link] += share * demand
        routing.minimize(mo.maximum(load / graph.edges[link]["capacity"] for link, load in loads.items()))
        return routing.value

    problem.require(mo.total(demands.values()) >= 1)
    problem.maximize_ratio(highest_load("shortest", 1), highest_load("optimal", 2), better="lower")
    assert reached(problem, Fraction(3, 2)).claim == Fraction(3, 2)


def test_an_input_meets_an_equality_that_no_float_meets():
    problem, weights = mo.Problem(), (1009, 2003, 3001)
    xs = problem.input("x", 0, 1, size=3)
    problem.require(mo.total(weight * x for weight, x in zip(weights, xs, strict=True)) == 1)
    seller = problem.follower("seller")
    sold = seller.variable("sold", 0, size=3)
    seller.require(y >= x for x, y in zip(xs, sold, strict=True))
    seller.minimize(mo.total(sold))
    problem.maximize(seller.value)
    assert reached(problem, Fraction(1, 1009)).claim == Fraction(1, 1009)


def test_ascent_passes_a_short_annealing_on_an_allocation():
    analysis = analysis_of(linear_models.priority_allocation(orders=100, resources=10))
    annealed = best_of(lane_reports(analysis, "anneal", until=1, linger=0.5)).claim
    assert best_of(lane_reports(analysis, "ascent", until=annealed + 1)).claim > annealed > 0


def test_the_copies_of_ascent_fit_in_a_fixed_room(monkeypatch):
    analysis = analysis_of(linear_models.priority_allocation(orders=20, resources=5))
    assert len(analysis.lanes("ascent", Tuning(), 16)) == 16
    for share, count in ((3, 3), (0.5, 1)):
        monkeypatch.setattr(lanes, "_ROOM", int(share * analysis.model_size()))
        assert len(analysis.lanes("ascent", Tuning(), 16)) == count
