"""What a function reads may change between its call and the solve. That is put back, or else it is noticed."""

import bisect
import decimal
import enum
import itertools
import math
import random
import subprocess
import sys
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from types import ModuleType

import networkx as nx
import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from tests.encoders.custom.functions import worst_of
from tests.support import write


def run_and_not_traced(function):
    return lambda x: int(str(function(x)))


def around(change, function, high=9):
    """The largest difference between a call before the change and one after it."""
    problem, marked = mo.Problem(), mo.algorithm(run_and_not_traced(function))
    x = problem.input("x", 0, high, integer=True)
    before = marked(x)
    change()
    problem.maximize(before - marked(x))
    return mo.solve(problem, strategy="exhaustive")


def rare(x):
    return x == 777


@pytest.mark.parametrize(
    ("name", "first", "then", "read"),
    [
        ("key", staticmethod(lambda: 7), staticmethod(lambda: 2), lambda kind: kind.key()),
        ("key", classmethod(lambda _: 7), classmethod(lambda _: 2), lambda kind: kind.key()),
        ("key", property(lambda _: 7), property(lambda _: 2), lambda kind: kind().key),
        ("key", np.max, np.min, lambda kind: kind.key([2, 7])),
        ("__len__", lambda _: 7, lambda _: 2, lambda kind: len(kind())),
        ("__bool__", None, lambda _: False, lambda kind: 7 if kind() else 2),
        ("key", None, 2, lambda kind: getattr(kind, "key", 7)),
    ],
)
def test_a_class_is_as_it_was_at_each_call(name, first, then, read):
    kind = type("Policy", (), {} if first is None else {name: first})
    result = around(lambda: setattr(kind, name, then), lambda x: rare(x) * read(kind), high=999)
    assert (result.status, result.objective) == ("optimal", 5)
    assert read(kind) == 2


def test_an_objects_class_a_dunder_value_and_a_default_factory_are_as_they_were():
    strict = type("Strict", (), {"bonus": lambda _: 100, "__extra__": 20})
    policy, costs = strict(), defaultdict(lambda: 3)

    def change():
        policy.__class__ = type("Lax", (), {"bonus": lambda _: 0})
        strict.__extra__, costs.default_factory = 0, int

    result = around(change, lambda x: rare(x) * (policy.bonus() + strict.__extra__ + costs.copy()[0]), high=999)
    assert (result.status, result.objective) == ("optimal", 123)


def test_what_only_a_constructor_or_an_enum_holds_is_as_it_was():
    settings, mode = {"cap": 7}, enum.Enum("Mode", "FAST")
    mode.bonus = 30

    class Link:
        def __init__(self):
            self.cap = settings["cap"]

    def change():
        settings["cap"], mode.bonus = 2, 0

    link = Link()
    result = around(change, lambda x: rare(x) * (type(link)().cap + mode.bonus), high=999)
    assert (result.status, result.objective) == ("optimal", 35)


def test_a_name_that_a_module_gets_later_is_hidden():
    settings = ModuleType("my_settings")
    result = around(lambda: setattr(settings, "cap", 2), lambda x: rare(x) * getattr(settings, "cap", 7), high=999)
    assert (result.status, result.objective) == ("optimal", 5)


def test_a_file_that_has_changed_since_the_call_is_an_error():
    file = Path("cap.txt").resolve()
    file.write_text("7")
    with pytest.raises(mo.InputError, match="differs from run to run"):
        around(lambda: file.write_text("2"), lambda x: min(x, int(file.read_text())))


def test_a_change_inside_a_librarys_object_allows_no_proof():
    weights = np.zeros(7)
    result = around(lambda: setattr(weights, "shape", (1, 7)), lambda x: rare(x) * len(weights), high=999)
    assert result.status == "feasible"
    assert any("ndarray whose state has changed" in note for note in result.notes)


@pytest.mark.parametrize("source", [random.Random(0).random, itertools.count().__next__])
def test_a_rare_draw_from_a_generator_of_its_own_allows_no_proof(source):
    result = mo.solve(worst_of(lambda x: int(rare(x) and source() == -1), 999), strategy="exhaustive")
    assert result.status == "feasible"
    assert any("whose state has changed" in note for note in result.notes)


def test_names_in_text_allow_no_proof():
    assert "hides what it reads" in analysis_of(worst_of(lambda x: eval("x + 1"), 9)).remarks()[0]


def test_objects_that_stay_as_they_were_allow_a_proof():
    graph, weights = nx.path_graph(5), np.arange(5.0)
    problem = worst_of(lambda x: math.floor(weights[x]) + nx.shortest_path_length(graph, 0, x) + graph.degree[x], 4)
    result = mo.solve(problem, strategy="exhaustive")
    assert (result.status, result.objective) == ("optimal", 9)


@pytest.mark.parametrize("size", [None, 128])
def test_a_cache_that_may_be_stale_and_cannot_be_put_back_allows_no_proof(size):
    prices = [1]
    by_default = lru_cache(size)(lambda n, prices=prices: n * prices[0])
    by_function = lru_cache(size)(lambda n: price() * n)

    def price():
        return prices[0]

    for cached in (by_default, by_function):
        cached(777)
        remark = analysis_of(worst_of(lambda x, cached=cached: cached(x), 999)).remarks()[0]
        assert "has a cache" in remark
        assert ("no proof" in remark) == ("may be older" in remark) == (size is not None)


@pytest.mark.parametrize(
    ("helper", "expected"),
    [("functools.lru_cache(4)(lambda n: n % 7)", "optimal 6"), ("itertools.cycle([1, 1, 1]).__next__", "feasible 1")],
)
def test_the_containers_inside_native_objects_are_left_alone(helper, expected):
    script = f"""
import functools, gc, itertools, metaopt_smt as mo
helper = {helper}
takes = hasattr(helper, "cache_info")
helper(*[3] * takes)
problem = mo.Problem()
problem.maximize(mo.algorithm(lambda x: int(str(helper(*[x] * takes))))(problem.input("x", 0, 99, integer=True)))
result = mo.solve(problem, strategy="exhaustive") if takes else mo.evaluate(problem, {{"x": 0}})
gc.collect()
print(result.status, result.objective)
"""
    assert subprocess.check_output([sys.executable, write("script.py", script)], text=True).strip() == expected


@lru_cache
def steps(n):
    return steps(n // 2) + 1 if n else 0


def test_two_functions_may_share_a_cache_that_cannot_go_stale():
    problem = mo.Problem()
    x = problem.input("x", 0, 99, integer=True)
    problem.maximize_gap(mo.algorithm(lambda x: steps(5 * x))(x), mo.algorithm(lambda x: steps(x))(x), better="lower")
    result = mo.solve(problem, strategy="exhaustive")
    assert (result.status, result.objective) == ("optimal", 3)


CUTS = [10, 20]


class Rules:
    quantum = 1

    def rest(self, x):
        return bisect.bisect(CUTS, x % self.quantum)


def test_a_function_sees_its_globals_as_they_were_at_the_call(monkeypatch):
    def differences(x, mark):
        monkeypatch.setitem(globals(), "CUTS", [10, 20])
        results = []
        for scale, Rules.quantum in ((1, 50), (3, 23)):
            results.append(mark(lambda x: Rules().rest(x * scale))(x))  # noqa: B023
            CUTS[0] = 2
        return 3 * results[0] - 7 * results[1] + x % 2

    problem = mo.Problem()
    problem.maximize(differences(problem.input("x", 0, 40, integer=True), mo.algorithm))
    result = mo.solve(problem, workers=1)
    assert (CUTS, Rules.quantum) == ([2, 20], 23)
    assert (result.status, result.objective) == ("optimal", max(differences(x, lambda f: f) for x in range(41)))


def test_lanes_round_decimals_as_the_user_does():
    with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):
        problem = worst_of(lambda x: int((decimal.Decimal(x) / 2).quantize(1)) - round(x / 2), 9)
    assert mo.solve(problem, workers=1).objective == 1


def test_lanes_see_cached_helpers_and_changed_globals():
    write("heuristic.py", "def cost(x):\n    import settings\n    return settings.BONUS * (str(x) == '77')")
    write("settings.py", "import threading\nBONUS, LOCK = 0, threading.Lock()")
    script = """
from functools import lru_cache
import heuristic, settings, metaopt_smt as mo

@lru_cache(maxsize=None)
def steps(n):
    return steps(n // 2) + 1 if str(n) != "0" else 0

settings.BONUS = 100
problem = mo.Problem()
x = problem.input("x", 0, 99, integer=True)
problem.maximize(mo.algorithm(heuristic.cost)(x) + mo.algorithm(lambda x: steps(x))(x))
result = mo.solve(problem, workers=1)
print(result.status, result.objective)
"""
    assert subprocess.check_output([sys.executable, write("script.py", script)], text=True) == "optimal 107\n"


def test_no_proof_if_one_input_leaves_state_for_a_later_call():
    alarms = [False]

    def watch(x):
        alarms[0] = x == 777
        return x

    problem = mo.Problem()
    x = problem.input("x", 0, 1000, integer=True)
    problem.maximize(mo.algorithm(watch)(x) + mo.algorithm(lambda x: 999 if alarms[0] and x == 777 else 0)(x))
    result = mo.solve(problem, strategy="exhaustive")
    assert result.status == "feasible"
    assert "watch changes state that other code can read" in result.notes[-1]
