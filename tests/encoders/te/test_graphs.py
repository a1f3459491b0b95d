"""`mo.network` and `mo.shortest_paths`."""

from fractions import Fraction
from itertools import islice, pairwise, permutations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from tests.support import digraph, examples, write


def test_a_file_becomes_a_graph_with_exact_capacities_and_its_notes():
    graph = mo.network(write("links.csv", "source,target,capacity\na,b,0.1\nb,c,\n"), default_capacity=7)
    tenth = Fraction(1, 10)
    assert sorted(graph.edges(data="capacity")) == [("a", "b", tenth), ("b", "a", tenth), ("b", "c", 7), ("c", "b", 7)]
    assert graph.graph["notes"]


def test_a_network_reads_back_as_itself():
    graph = mo.network("b4")
    again = mo.network(graph)
    assert (len(graph), len(graph.edges)) == (12, 38)
    assert dict(again.edges) == dict(graph.edges) and dict(again.nodes) == dict(graph.nodes)


def test_the_paths_are_those_of_the_built_in_heuristics():
    paths = mo.shortest_paths(mo.network("abilene"))
    result = mo.evaluate(mo.traffic("abilene"), [(*pair, 1) for pair in paths])
    assert paths == {(d["source"], d["target"]): list(map(tuple, d["paths"])) for d in result.input["demands"]}


@examples(25)
@given(st.integers(0, 10**6), st.booleans(), st.integers(1, 5))
def test_the_paths_are_as_short_as_those_of_networkx_and_keep_its_nodes(seed, directed, k):
    graph = nx.gnm_random_graph(6, 9, seed, directed)
    paths = mo.shortest_paths(graph, k)
    assert set(paths) == {pair for pair in permutations(graph, 2) if nx.has_path(graph, *pair)}
    for pair, some in paths.items():
        assert list(map(len, some)) == list(map(len, islice(nx.shortest_simple_paths(graph, *pair), k)))
        assert len(set(some)) == len(some)
        assert all(nx.is_simple_path(graph, path) and (path[0], path[-1]) == pair for path in some)


def test_nodes_may_be_tuples_and_a_link_without_capacity_carries_no_path():
    assert mo.shortest_paths(nx.grid_2d_graph(2, 2), 1)[(0, 0), (0, 1)] == [((0, 0), (0, 1))]
    paths = mo.shortest_paths(digraph([("a", "b", 1), ("b", "c", 1), ("a", "c", 0)]))
    assert [list(pairwise(path)) for path in paths["a", "c"]] == [[("a", "b"), ("b", "c")]]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mo.network("nowhere.gml"), "nowhere.gml"),
        (lambda: mo.network("b4", uniform_capacity=-1), "`uniform_capacity`"),
        (lambda: mo.shortest_paths("b4"), "must be a NetworkX graph"),
        (lambda: mo.shortest_paths(nx.path_graph(3), 0), "`k`"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(mo.InputError, match=words):
        call()
