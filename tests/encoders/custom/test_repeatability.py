"""A function whose runs differ certifies nothing."""

import random
from functools import cache

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.messages import NewBound, Note
from tests.encoders.custom.functions import proved_by, worst_of
from tests.support import lane_reports

CALLS = []


def counts_its_calls(x):
    CALLS.append(x)
    return x + len(CALLS)


def memo_with_too_short_a_key(x, memo={}):  # noqa: B006
    return memo.setdefault(x % 2, x)


@pytest.mark.parametrize("function", [counts_its_calls, memo_with_too_short_a_key, lambda x: x + random.randint(0, 3)])
def test_a_function_whose_runs_differ_certifies_nothing(function):
    with pytest.raises(mo.InputError, match=r"differs from run to run.*Seed"):
        mo.solve(worst_of(function, 50), workers=1)


def seeds_the_global_generator(x):
    random.seed(x)
    return random.randint(0, 5)


@cache
def sixth(x):
    return x % 6


def remembers_rightly(x):
    return sixth(x)


@pytest.mark.parametrize("function", [seeds_the_global_generator, remembers_rightly])
def test_harmless_state_keeps_its_proof(function):
    assert proved_by("exhaustive", worst_of(function, 50)) == 5


def test_a_rare_random_event_is_never_proved_away():
    reports = lane_reports(analysis_of(worst_of(lambda x: int(random.random() < 1e-12), 50)), "exhaustive")
    assert not [report for report in reports if isinstance(report, NewBound)]
    assert any(isinstance(report, Note) and "not seeded" in report.text for report in reports)
