"""The matrices against the graph, and against Z3, on random models."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.custom.completion import Completion
from metaopt_smt.encoders.custom.linear.blocks import Blocks
from metaopt_smt.encoders.custom.linear.matrices import ranges
from metaopt_smt.encoders.custom.linear.regimes import Place
from metaopt_smt.encoders.custom.linear.scoring import Scorer
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.graph.evaluate import clamp
from metaopt_smt.solvers.engines.scaled_lp import ScaledProgram
from metaopt_smt.solvers.search.messages import Candidate, NewBound
from tests.encoders.custom.linear.random_models import random_model
from tests.support import examples, lane_reports

RANDOMS = st.randoms(use_true_random=True)


def forever():
    return math.inf


def exact_score(analysis, answer, given):
    try:
        return analysis.check(answer(given, 60))
    except mo.CheckError:
        return None


@examples(40)
@given(RANDOMS)
def test_the_matrices_and_the_exact_lps_agree_with_z3_on_the_graph(rng):
    analysis = analysis_of(random_model(rng))
    assert analysis.reading.obstacle is None
    spec, regimes = analysis.spec, analysis.matrices.regimes
    scorer, z3 = Scorer(analysis.matrices, forever), Completion(spec)
    for _ in range(5):
        given = {x: clamp(x, Fraction(rng.randint(0, 16), 4)) for x in spec.inputs}
        expected = exact_score(analysis, z3.witness, given)
        assert exact_score(analysis, analysis.answering.lps.witness, given) == expected
        values = np.array(list(given.values()), float)
        place = regimes.place_of(values)
        scored = None if regimes.distances(values)[place.regimes].any() else scorer.score(place)
        assert (scored and scored.objective) == (expected and pytest.approx(float(expected.objective), abs=1e-6))


@examples(30)
@given(RANDOMS)
def test_any_prices_on_the_shared_rows_bound_a_follower_on_every_input(rng):
    matrices = analysis_of(random_model(rng)).matrices
    regimes, follower, numbers = matrices.regimes, matrices.followers[0], np.random.default_rng(rng.getrandbits(32))
    blocks, program = Blocks(matrices, follower), ScaledProgram(follower.matrix)
    prices = 3 * numbers.random(len(follower.is_equality)) * blocks.is_shared * ~follower.is_equality
    at_points = blocks.bound(prices, numbers.random(len(regimes.low)), forever)
    # What the prices leave to the variables in no block, and to the limits that do not move.
    gains = (follower.costs - prices @ follower.matrix)[~blocks.is_owned]
    ends = np.where(gains > 0, follower.upper[~blocks.is_owned], follower.lower[~blocks.is_owned])
    constant = prices @ follower.limits.base + gains[gains != 0] @ ends[gains != 0]
    for _ in range(8):
        mix = regimes.mix(Place(regimes.best(numbers.random(len(regimes.low))), numbers.random(len(regimes.inputs))))
        limits = ranges(follower.limits.at(mix, np.zeros(matrices.value_count)), follower.is_equality)
        if program.solve(follower.costs, (follower.lower, follower.upper), limits, 60):
            assert follower.costs @ program.x <= constant + at_points @ mix + 1e-6


@examples(15)
@given(RANDOMS)
def test_ascent_never_passes_the_optimum_that_z3_proves(rng):
    analysis = analysis_of(random_model(rng))
    bounds = [report.bound.value for report in lane_reports(analysis, "z3", seconds=2) if isinstance(report, NewBound)]
    assume(bounds)
    found = [report for report in lane_reports(analysis, "ascent", seconds=0.2) if isinstance(report, Candidate)]
    assume(found)
    assert all(analysis.check(candidate.witness).objective == candidate.claim <= min(bounds) for candidate in found)
