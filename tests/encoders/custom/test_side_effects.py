"""What one call leaves for the code after it. The model is built without that, so it must rule out a proof."""

import decimal
import random
from functools import cache
from types import SimpleNamespace

import networkx as nx
import pytest

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.encoders.registry import analysis_of
from tests.encoders.custom.functions import proved_by, worst_of

STATS, TOTALS, spilled = {"spilled": 0}, SimpleNamespace(spilled=0), 0


class Meter:
    spilled = 0


def in_a_dict(x):
    STATS["spilled"] = max(0, x - 10)
    return x


def in_a_default_that_is_a_global(x, stats=STATS):
    stats["spilled"] = max(0, x - 10)
    return x


def in_a_global(x):
    global spilled
    spilled = max(0, x - 10)
    return x


def in_an_object(x):
    TOTALS.spilled = max(0, x - 10)
    return x


def in_a_class(x):
    Meter.spilled = max(0, x - 10)
    return x


def in_a_memo(x, memo={}):  # noqa: B006
    return memo.setdefault(x, x)


@cache
def the_stats():
    return {}


def in_what_a_cache_hands_out(x):
    the_stats()["spilled"] = max(0, x - 10)
    return x


@pytest.mark.parametrize(
    "function",
    [
        in_a_dict,
        in_a_default_that_is_a_global,
        in_a_global,
        in_an_object,
        in_a_class,
        in_a_memo,
        in_what_a_cache_hands_out,
    ],
)
def test_a_function_that_changes_outside_state_gets_no_proof(function):
    problem = worst_of(function, 100)
    assert proved_by("exhaustive", problem) is None
    assert "changes state that other code can read" in analysis_of(problem).remarks()[0]


def on_one_input(x):
    Meter.spilled = int(x == 777)
    return x


def new_on_one_input(x):
    if x == 777:
        Meter.alarm = True
    return x


def rounding_on_one_input(x):
    decimal.getcontext().prec = 1 if x == 777 else 28
    return x


@pytest.mark.parametrize("function", [on_one_input, new_on_one_input, rounding_on_one_input])
def test_nor_if_only_one_input_changes_it(function, monkeypatch):
    monkeypatch.setattr(Meter, "spilled", 0)
    result = mo.solve(worst_of(function, 1000), strategy="exhaustive")
    assert (result.status, result.objective) == ("feasible", 1000)
    assert any("changes state that other code can read" in note for note in result.notes)


def test_nor_if_the_function_returns_nothing():
    alarms, problem = [], mo.Problem()
    x = problem.input("x", 0, 999, integer=True)
    mo.algorithm(lambda x: alarms.append(str(x)) or () if x == 777 else ())(x)
    problem.maximize(x + 1000 * len(alarms))
    assert mo.solve(problem, strategy="exhaustive").status == "feasible"


def test_nor_if_the_last_run_puts_a_generator_back_as_it_was():
    rng = random.Random(0)
    assert "Random whose state has changed" in analysis_of(worst_of(lambda x: rng.seed(x) or x, 100)).remarks()[0]


def test_the_caches_of_a_library_and_of_a_helper_keep_the_proof():
    graph, scale = nx.path_graph(6), [2]

    @cache
    def scaled(hops):
        return scale[0] * hops

    def cost(x):
        return scaled(nx.shortest_path_length(graph, 0, x)) + len(graph.edges) + graph.degree[x]

    result = mo.solve(worst_of(cost, 5), strategy="exhaustive")
    assert (result.status, result.objective) == ("optimal", 16)


def test_two_calls_that_share_a_cache_which_reads_state_get_no_proof():
    scale = [1]
    scaled = cache(lambda x: scale[0] * x)
    problem = mo.Problem()
    x = problem.input("x", 0, 9, integer=True)
    first = mo.algorithm(lambda x: scaled(x))(x)
    problem.maximize(first + mo.algorithm(lambda x: scaled(x))(x))
    assert "reads state that an earlier call" in analysis_of(problem).lanes("exhaustive", Tuning(), 1)[0].skip


@mo.algorithm
def head(stream):
    return next(stream)


@mo.algorithm
def head_and_rest(first, second):
    return next(first) + 10 * sum(second)


@pytest.mark.parametrize(
    "model",
    [
        lambda stream: head(stream) + head(stream),
        lambda stream: head(x + 1 for x in stream) + head(stream),
        lambda stream: head_and_rest((x + 1 for x in stream), stream),
        lambda stream: head_and_rest(stream, (x + 1 for x in stream)),
        lambda stream: head_and_rest((x + 1 for x in stream), (x + 2 for x in stream)),
    ],
)
def test_a_generator_that_is_read_in_two_places_is_refused(model):
    problem = mo.Problem()
    jobs = problem.input("job", 0, 5, integer=True, size=3)
    with pytest.raises(mo.InputError, match="pass a list"):
        model(job for job in jobs)


def test_a_shared_container_is_followed_through_a_middle_function():
    @mo.algorithm
    def checked(bin_):
        assert sum(bin_) < 5
        return bin_

    @mo.algorithm
    def place(bin_, a, b):
        bin_[0] += 10
        return sum(a) + sum(b)

    problem = mo.Problem()
    a, b = ([x] for x in problem.input("x", 0, 5, integer=True, size=2))
    problem.require(a[0] + b[0] <= 8)
    lighter = mo.algorithm(lambda a, b: a if sum(a) <= sum(b) else b)
    problem.maximize(place(checked(lighter(a, b)), a, b))
    assert proved_by("z3", problem) is proved_by("exhaustive", problem) is None
    assert "may also reach in another way" in analysis_of(problem).remarks()[0]
