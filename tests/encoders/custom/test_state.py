"""What a function reads may change between its call and the solve. That is put back, or else it is noticed."""

import itertools
import math
import random
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.api.domains import analysis_of
from tests.encoders.custom.functions import worst_of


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
    assert "hide what it reads" in analysis_of(worst_of(lambda x: eval("x + 1"), 9)).remarks()[0]


def test_objects_that_stay_as_they_were_allow_a_proof():
    import networkx as nx

    graph, weights = nx.path_graph(5), np.arange(5.0)
    problem = worst_of(lambda x: math.floor(weights[x]) + nx.shortest_path_length(graph, 0, x) + graph.degree[x], 4)
    result = mo.solve(problem, strategy="exhaustive")
    assert (result.status, result.objective) == ("optimal", 9)
