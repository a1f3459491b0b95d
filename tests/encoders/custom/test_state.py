"""What a function reads may change between its call and the solve. That is put back, or else it is noticed."""

import enum
import io
import itertools
import math
import random
import subprocess
import sys
import weakref
from collections import Counter, defaultdict
from functools import lru_cache, partial
from pathlib import Path
from types import MappingProxyType, ModuleType, SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.api.domains import analysis_of
from tests.encoders.custom.functions import proved_by, worst_of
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


def worst_with(function, argument):
    problem = mo.Problem()
    problem.maximize(mo.algorithm(function)(problem.input("x", 0, 9, integer=True), argument))
    return problem


@pytest.mark.parametrize("marker", [math.inf, math.nan, 10**9, b"none", range(3)])
def test_a_marker_among_the_arguments_stays_the_same_object(marker):
    problem = worst_with(lambda x, limits: x + 50 * (limits[0] is marker), [marker])
    assert mo.evaluate(problem, {"x": 9}).objective == 59


class Machine:
    def __init__(self):
        self.backlog = 50

    def __setstate__(self, state):
        vars(self).update(state, backlog=0)


def test_a_class_that_resets_its_copies_is_copied_as_it_is():
    assert proved_by("z3", worst_with(lambda x, machine: x + machine.backlog, Machine())) == 59


class Reserving(dict):
    def __setitem__(self, key, value):
        super().__setitem__(key, value - 1)


class Percent(float):
    def __new__(cls, value):
        return super().__new__(cls, value / 100)


class Draining:
    def __init__(self):
        self.queues = [[1, 2]]

    def __setstate__(self, state):
        state["queues"][0].clear()


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        (lambda x, room: x + room["a"], Reserving(a=5)),
        (lambda x, port: x + len(port.queues[0]), Draining()),
        (lambda x, share: x * share, Percent(50)),
        (lambda x, both: x + both[1][0], [table := {0: 1}, MappingProxyType(table)]),
        (lambda x, both: x + both[0].size, [item := SimpleNamespace(size=1), vars(item)]),
    ],
)
def test_a_copy_that_differs_allows_no_proof(function, argument):
    assert "whose copy differs" in analysis_of(worst_with(function, argument)).remarks()[0]


def test_the_objects_of_common_libraries_are_copied_whole():
    graph = nx.path_graph(4)
    things = [graph, graph.edges, random.Random(1), np.random.default_rng(1), np.eye(2), zip([1], [2], strict=True)]
    things += [Counter("aab"), defaultdict(list, a=[1]), partial(max, 1, key=abs), itertools.count(3), Path("a")]
    assert analysis_of(worst_with(lambda x, _: x, things)).remarks() == []


def test_closures_among_the_arguments_still_share_their_variables():
    def counter():
        count = 0

        def add(step):
            nonlocal count
            count += step

        return add, lambda: count

    problem = worst_with(lambda x, pair: pair[0](x) or pair[1](), counter())
    assert mo.solve(problem, strategy="exhaustive").upper_bound.value == 9


def test_an_array_over_a_buffer_allows_no_proof():
    buffer = bytearray(2)
    problem = worst_with(lambda x, both: both[0].fill(x) or both[1][0], [np.frombuffer(buffer, np.uint8), buffer])
    assert "share memory" in analysis_of(problem).remarks()[0]


def test_an_object_that_is_known_by_its_identity_allows_no_proof():
    machine = Machine()
    ids, weak = {id(machine)}, weakref.WeakSet([machine])
    for function in (lambda x, machine: x * (id(machine) in ids), lambda x, machine: x * (machine in weak)):
        assert "by its id or a weak reference" in analysis_of(worst_with(function, machine)).remarks()[0]


def test_a_stream_that_one_run_uses_up_allows_no_proof():
    problem = worst_with(lambda x, file: x + len(file.read()), io.StringIO("text"))
    assert "which one run uses up" in analysis_of(problem).remarks()[0]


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
result = mo.solve(problem, strategy="exhaustive")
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
