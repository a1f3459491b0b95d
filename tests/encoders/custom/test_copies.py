"""Each run gets a copy of the arguments. One that differs from its original allows no proof."""

import dataclasses
import io
import itertools
import math
import random
import weakref
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from types import MappingProxyType, SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from tests.encoders.custom.functions import proved_by


class Lfu:
    def __init__(self):
        self.pages, self.uses = [], {}

    def get(self, page):
        self.uses[page] = self.uses.get(page, 0) + 1
        if page in self.pages:
            return True
        if len(self.pages) == 2:
            self.pages.remove(min(self.pages, key=self.uses.get))
        self.pages.append(page)
        return False


def test_each_run_gets_fresh_arguments():
    problem, cache = mo.Problem(), Lfu()
    trace = problem.input("page", 0, 2, integer=True, size=6)
    problem.maximize(mo.algorithm(lambda cache, trace: sum(map(cache.get, trace)))(cache, trace))
    result = mo.verify_result(mo.solve(problem, workers=1))
    assert (result.status, result.objective, cache.uses) == ("optimal", 5, {})


FAST = Lfu()


def test_an_argument_that_the_function_also_names_stays_the_same_object():
    problem = mo.Problem()
    function = mo.algorithm(lambda mode, x: len(str(x)) * (mode is FAST))
    problem.maximize(function(FAST, problem.input("x", 0, 10, integer=True)))
    assert mo.solve(problem, workers=1).objective == 2


def test_a_librarys_sentinel_stays_itself():
    problem = mo.Problem()
    function = mo.algorithm(lambda x, limit: len(str(x)) * (limit is dataclasses.MISSING))
    problem.maximize(function(problem.input("x", 0, 10, integer=True), dataclasses.MISSING))
    assert mo.solve(problem, workers=1).objective == 2


def test_a_set_whose_order_cannot_be_copied_gives_no_proof():
    problem, servers = mo.Problem(), set(range(100))
    servers -= set(range(100)) - {3, 9, 64}
    assert list(servers) != list(set(list(servers)))  # noqa: C414
    problem.maximize(mo.algorithm(lambda x, s: x * next(iter(s)))(problem.input("x", 0, 9, integer=True), servers))
    with pytest.raises(mo.InputError, match="a set whose order"):
        mo.solve(problem, strategy="exhaustive")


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
