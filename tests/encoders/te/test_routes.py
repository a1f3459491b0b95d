import random

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.te.routes import Routes
from tests.encoders.te.networks import graphs
from tests.support import digraph, examples


@examples(150)
@given(st.one_of(graphs(5), graphs(8)), st.integers(1, 6), st.booleans())
def test_paths_are_the_shortest_with_ties_by_node_sequence(graph, most, both_ways):
    network = mo.traffic(graph, directed=not both_ways).study.network
    routes, numbered = Routes(network, most), nx.DiGraph(network.links)
    for source in numbered:
        for target in set(numbered) - {source}:
            every = sorted(
                map(tuple, nx.all_simple_paths(numbered, source, target)), key=lambda path: (len(path), path)
            )
            first = routes.first((source, target)) if every else None
            assert list(routes.paths((source, target))) == every[:most]
            assert first == (routes.of((source, target))[0] if every else None)


def test_nodes_are_in_natural_order_whatever_the_files_order():
    links = [("s", "n10", 1), ("n10", "t", 1), ("s", "n2", 1), ("n2", "t", 1)]
    for seed in range(4):
        random.Random(seed).shuffle(links)
        result = mo.evaluate(mo.traffic(digraph(links)), [("s", "t", 1)])
        assert result.input["demands"][0]["paths"] == [["s", "n2", "t"], ["s", "n10", "t"]]


@given(st.permutations(range(9)), st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=3), st.booleans())
def test_paths_along_chains_are_in_the_same_order(order, chords, is_ring):
    graph = nx.cycle_graph(order) if is_ring else nx.path_graph(order)
    graph.add_edges_from((u, v) for u, v in chords if u != v)
    routes = Routes(mo.traffic(graph).study.network, 5)
    for source, target in routes.pairs():
        every = sorted(map(tuple, nx.all_simple_paths(graph, source, target)), key=lambda path: (len(path), path))
        assert list(routes.paths((source, target))) == every[:5]
