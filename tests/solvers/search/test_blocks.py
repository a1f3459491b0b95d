import runpy
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.sequences import Block, Sequences, Shape
from tests.support import ROOT, best_of, examples, lane_reports


def test_a_block_repeats_its_pattern_or_its_ramp():
    assert Block(5, ((1,), (7,))).items() == [(1,), (7,), (1,), (7,), (1,)]
    assert Block(5, ((0, 9), (2, 5)), period=3).items() == [(0, 9), (1, 7), (2, 5), (0, 9), (1, 7)]
    assert Block(3, ((10,), (0,)), period=0).items() == [(10,), (5,), (0,)]


@examples(30)
@given(st.integers(1, 40), st.integers(-5, 5), st.integers(0, 30), st.sampled_from([1, 2, 6]), st.booleans())
def test_every_plan_keeps_its_length_and_ranges(length, low, width, columns, may_be_shorter):
    shape, rng = Shape(length, [(low, low + width)] * columns, may_be_shorter), Random(length)
    patterns = Sequences(None, [shape], lambda lists: lists[0])
    plan = patterns.sample(rng)
    for _ in range(40):
        items = patterns.point(plan)
        assert len(items) == length or (may_be_shorter and 0 < len(items) < length)
        assert all(len(item) == columns and low <= min(item) <= max(item) <= low + width for item in items)
        plan = patterns.neighbour(plan, rng)


def long_trace():
    return runpy.run_path(str(ROOT / "examples/cache.py"))["build"](slots=8, requests=200)


def long_schedule():
    """The benchmark is the user's own, so it gets greedy answers."""

    def list_scheduling(jobs):
        loads = [0] * 6
        for job in jobs:
            loads.sort(key=float)
            loads[0] += job
        return max(loads)

    problem = mo.Problem()
    jobs, best = problem.input("job", 1, 6, integer=True, size=31), problem.follower("best")
    at = best.variable("at", 0, 5, integer=True, size=31)
    best.minimize(mo.maximum(sum(job * (a == m) for job, a in zip(jobs, at, strict=True)) for m in range(6)))
    problem.maximize_ratio(mo.algorithm(list_scheduling)(jobs), best.value, better="lower")
    return problem


@pytest.mark.parametrize(
    ("question", "worst"),
    [
        (long_trace, Fraction(25, 4)),
        (long_schedule, Fraction(11, 6)),
        (lambda: mo.binpack("ff", items=60), 10),
        (lambda: mo.packets(packets=101, max_rank=8), 7 * 50 * 50),
        (lambda: mo.traffic("b4", "dp"), 10_000),
    ],
)
def test_the_lane_finds_the_textbook_input(question, worst):
    assert best_of(lane_reports(analysis_of(question()), "blocks", until=worst)).claim >= worst


def test_a_long_input_gets_its_benchmarks_optimum():
    result = mo.evaluate(long_schedule(), {"job": [1] * 30 + [6]})
    assert (result.heuristic, result.benchmark) == (11, 6)
    assert not any("only the best found" in note for note in result.notes)
