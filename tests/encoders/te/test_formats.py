"""The field's files of topologies and paths."""

from fractions import Fraction

import networkx as nx
import pytest

import metaopt_smt as mo
from tests.files.samples import LINE, PATHS, SNDLIB, TOPOLOGIES, links_in, matrices_in, network_in, paths_in
from tests.support import write

MIXED = """<graphml><key id="d0" for="edge" attr.name="capacity"><default>7</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>
<edge source="b" target="c" directed="true"><data key="d0">3</data></edge></graph></graphml>"""


@pytest.mark.parametrize("name", TOPOLOGIES)
def test_each_format_gives_its_counts(name):
    text, *counts = TOPOLOGIES[name]
    network = network_in(text)
    assert [len(network.nodes), len(network.links), network.total_capacity] == counts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# link(x,y) index type\nAAA,BBB 1 0\nBBB,AAA 2 0\nBBB,CCC 3 0\nCCC,BBB 4 0\n", "mixes commas and spaces"),
        ("link_id,path,waves\n1,1-2,4\n2,1-3,4\n3,2-3,4\n", "no source and target"),
        ("1,1-2,4\n2,1-3,4\n3,2-3,4\n", "no source and target"),
        ("4 4\n0 1 100\n1 2 100\n2 3 40\n", "4 nodes and 4 links are announced, but 4 and 3 follow"),
        ("3 2\n1 2\n2 3\n", "could count the nodes and links, or be a link"),
        ("graph {\n a -- b\n b -> c }", "line 3: not valid DOT"),
        ("graph { a -- b [capacity=10 Gbps] }", "not valid DOT"),
        ("graph { a -- b } graph { c -- d }", "a second graph"),
        pytest.param("graph " + "{" * 10**4, "nested deeper", id="deep DOT"),
        ("0 1 {'capacity': 100}\n1 2 {'capacity': open('x')}\n", "line 2: expected two nodes and a dict"),
        ("a-b,10\nb-c,10\nc-d,20\n", "no source and target"),
        ("node,lat,lon\na,1.5,2\nb,3.5,4\nc,1.5,6\n", "no source and target"),
        ("source,target,capacity (x100 Mbps)\na,b,10\n", "has a factor in its unit"),
        ("#script.py\n# GMT Thu Dec 24 20:39:00 2026\n#\n0 1 5\n1 2\n", "an adjacency list of NetworkX"),
        ("*Vertices 2\n1 a\n2 b\n*Edges\n1 2 5\n", "Pajek"),
        ("c a comment\np max 2 1\na 1 2 5\n", "DIMACS"),
        ('<?xml version="1.0"?><gexf/>', "GEXF"),
    ],
)
def test_what_is_not_plainly_a_topology_is_refused(text, message):
    with pytest.raises(mo.InputError, match=message):
        network_in(text)


def test_the_header_that_an_error_advises_makes_links():
    assert len(network_in("source target\n3 2\n1 2\n2 3\n").nodes) == 3
    assert len(network_in("source,target,capacity\n1,1-2,4\n2,1-3,4\n3,2-3,4\n").nodes) == 6
    assert links_in(TOPOLOGIES["delays"][0], capacity_field="delay_ms")["b", "c"] == 7


def test_every_row_and_column_that_is_not_read_is_named():
    notes = " ".join(network_in("Our backbone\nsource,target,capacity (pps),colour\na,b,5,red\n").notes)
    assert all(words in notes for words in ("'Our backbone' is read as a title", "'colour' is ignored", "(pps) is no"))


def test_what_could_be_read_another_way_is_named():
    assert "if it only numbers the columns" in network_in("0,1,2\n0,1,10\n1,2,20\n").notes[0]
    assert "GB is read as Gbit/s" in network_in("source,target,capacity (GB)\na,b,1\n").notes[0]


@pytest.mark.parametrize("text", [MIXED, "digraph { a -> b [capacity=7, dir=both]; b -> c [capacity=3] }"])
def test_a_link_that_runs_both_ways_among_others_counts_once(text):
    assert links_in(text) == {("a", "b"): 7, ("b", "a"): 7, ("b", "c"): 3}
    assert links_in(text, directed=False) == {("a", "b"): 7, ("b", "a"): 7, ("b", "c"): 3, ("c", "b"): 3}


def test_a_symmetric_matrix_is_the_same_either_way():
    text = TOPOLOGIES["matrix of four"][0]
    assert links_in(text, directed=True) == links_in(text, directed=False) == links_in(text)


def test_dot_has_defaults_chains_subgraphs_and_bare_rates():
    text = """// drawn by a script
    strict digraph "our net" { rankdir=LR; edge [capacity=1e3bps]; node [shape=box]
      "a b":port:n -> c -> {d; e} /* a fan */
      subgraph cluster_0 { edge [capacity=10Gbps]; f -> c }
      e -> f [label=<<b>x</b>>]; e -> f [capacity="5 " + "bps"]; alone }"""
    slow = dict.fromkeys([("a b", "c"), ("c", "d"), ("c", "e")], 1000)
    assert links_in(text) == slow | {("f", "c"): 10**10, ("e", "f"): 5}
    assert "alone" in network_in(text).nodes


@pytest.mark.parametrize("write_graph", [nx.write_edgelist, lambda g, path: nx.write_edgelist(g, path, delimiter=",")])
def test_what_networkx_writes_is_read(write_graph):
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 2.5, "capacity")
    write_graph(graph, "grid.edgelist")
    assert mo.network("grid.edgelist").edges["(0, 0)", "(0, 1)"]["capacity"] == Fraction(5, 2)


def test_rocketfuel_has_weights_and_its_latencies_are_none():
    text = TOPOLOGIES["rocketfuel weights"][0]
    assert set(mo.traffic(write("weights.intra", text), "ecmp").study.heuristic.weights) == {Fraction(5, 2), 4}
    assert set(mo.traffic(write("latencies.intra", text), "ecmp").study.heuristic.weights) == {1}


def test_what_sndlib_asks_of_the_routing_is_named():
    text = SNDLIB.replace("1 9000.00 UNLIMITED", "8 9000.00 3").replace("PATHS (\n", "PATHS (\n A_B ( P ( AB ) )\n")
    notes = " ".join(network_in(text).notes)
    assert all(words in notes for words in ("routing units", "hop limits", "admissible paths", "do not share"))
    assert "not used" not in " ".join(network_in(SNDLIB).notes)


def test_node_link_json_can_hold_its_demands():
    graph = {"directed": False, "graph": {"demands": {"0": {"2": 30}}}, "nodes": [{"id": n} for n in range(3)]}
    graph["edges"] = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
    assert matrices_in(write("net.json", graph), graph)[0] == [{("0", "2"): 30}]


@pytest.mark.parametrize("name", PATHS)
def test_each_form_of_paths_reads_the_same(name):
    assert paths_in(PATHS[name]) == {(0, 2): [(0, 1, 2)], (0, 3): [(0, 1, 2, 3)]}


def test_a_pair_may_have_several_paths_and_yates_gives_their_shares():
    ring = write("ring.csv", LINE + "4,1,100\n")
    assert mo.traffic(ring, path_file=write("p", "1 3:1-4-3,1-2-3\n")).study.routes.given == {
        (0, 2): [(0, 3, 2), (0, 1, 2)]
    }
    shares = write("p", "1 -> 3 :\n[(1,2), (2,3)] @ 0.25\n[(1,4), (4,3)] @ 0.75\n")
    assert mo.evaluate(mo.traffic(ring, "splits", splits=shares), [("1", "3", 100)]).heuristic == Fraction(3, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("src,dst,via\n1,3,2\n", "in their order"),
        ({"1-3": [[[1, 2], [2, 3]]]}, "and not its links"),
        ("1 3:1-2\n", "does not run from 1 to 3"),
        ("1 -> 4 :\n[(1,2), (3,4)] @ 1\n", "line 2: a link does not start"),
    ],
)
def test_a_path_must_fit_its_pair(text, message):
    with pytest.raises(mo.InputError, match=message):
        paths_in(text)
