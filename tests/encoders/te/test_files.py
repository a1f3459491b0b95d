from fractions import Fraction

import networkx as nx
import pytest
import topohub

import metaopt_smt as mo
from metaopt_smt.encoders.te.files.demands import read_demands
from metaopt_smt.encoders.te.files.stated import Reading
from metaopt_smt.encoders.te.files.topology import load_network
from tests.support import write

LINKS = {("a", "b"): 10, ("b", "c"): Fraction(5, 2), ("a", "c"): 1500}
BOTH_WAYS = LINKS | {pair[::-1]: capacity for pair, capacity in LINKS.items()}
CLEAN = "source,target,capacity\na,b,10\nb,c,2.5\na,c,1500\n"
GRAPHML = """<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key attr.name="capacity" for="edge" id="d0"><default>10</default></key><graph edgedefault="undirected">
<node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>
<edge source="b" target="c"><data key="d0">2.5</data></edge>
<edge source="a" target="c"><data key="d0">1.5e3</data></edge>
</graph></graphml>"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  a ( 1.0 2.0 )
  b ( 2.0 2.0 )
  c
)
LINKS (
  L1 ( a b ) 10.00 0.00 0.00 0.00 ( 40.00 1.00 )
  L2 ( b c ) 2.50 0.00 0.00 0.00 ( )  # a comment
  L3 ( a c ) 1500 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( a b ) 1 7.00 UNLIMITED
  D2 ( c a ) 1 0.25 UNLIMITED
)
"""
SNDLIB_XML = (
    '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes><node id="a"/><node id="b"/>'
    '<node id="c"/></nodes><links>'
    + "".join(
        f"<link><source>{s}</source><target>{t}</target><preInstalledModule><capacity>{float(c)}</capacity></preInstalledModule></link>"
        for (s, t), c in LINKS.items()
    )
    + "</links></networkStructure><demands>"
    + "".join(
        f"<demand><source>{s}</source><target>{t}</target><demandValue> {v} </demandValue></demand>"
        for s, t, v in (("a", "b", 7), ("c", "a", 0.25))
    )
    + "</demands></network>"
)


def network_of(content, **options):
    return load_network(write("net.txt", content), Reading(**options))


def links_of(content, **options):
    return {(s, t): Fraction(c) for s, t, c in network_of(content, **options).to_json()["links"]}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Backbone links, spring\n\n"
        + CLEAN.replace("source,target,capacity", " Source , TARGET,Link Capacity")
        + ",,\n",
        'cost,capacity,to,from\n1,10,b,a\n1,"2.5",c,b\n1,"1,500",c,a\n',
        "# a comment\na b 10\nb\tc   2,5\n\na c 1500",
        "von;nach;Kapazität\na;b;10\nb;c;2,5\na;c;1 500\n".encode("cp1252"),
        "# src dst bw\na b 4\na b 6\nb c 2.5\na c 1500\n",
        {
            "nodes": [{"id": n} for n in "abc"],
            "edges": [{"source": s, "target": t, "capacity": float(c)} for (s, t), c in LINKS.items()],
        },
        {
            "directed": True,
            "links": [{"source": s, "target": t, "capacity": str(c)} for (s, t), c in BOTH_WAYS.items()],
        },
        'graph [ node [ id "a" ] node [ id "b" ] node [ id "c" ]\n edge [ source "a" target "b" capacity 10 ] # note\n'
        'edge [ source "b" target "c" capacity 2.5 ] edge [ source "a" target "c" capacity 15e2 ] ]',
        GRAPHML,
        GRAPHML.encode("utf-16"),
        SNDLIB,
        SNDLIB_XML,
    ],
)
def test_every_form_of_one_network_reads_the_same(content):
    assert links_of(content) == BOTH_WAYS


def zoo(*edges):
    nodes = "".join(f'node [ id {i} label "{label}" ]\n' for i, label in enumerate(["Oslo", "None", "None", "Alone"]))
    return f"graph [\n{nodes}" + "".join(f"edge [ source {s} target {t} {more} ]\n" for s, t, more in edges) + "]"


def test_parallel_links_add_up_and_missing_speeds_get_the_median():
    text = zoo(
        (0, 1, "LinkSpeedRaw 1000000000.0"),
        (1, 0, 'LinkLabel "10 Gbps"'),
        (0, 2, 'LinkSpeed "2" LinkSpeedUnits "G"'),
        (1, 2, 'LinkLabel "Lit Fibre"'),
        (2, 2, ""),
    )
    network = network_of(text)
    assert (len(network.nodes), network.capacities[:2], network.capacities[-1]) == (
        4,
        (11 * 10**9, 2 * 10**9),
        2 * 10**9,
    )
    assert [word in " ".join(network.notes) for word in ("self-loops", "median", "parallel", "no link")] == [True] * 4
    assert links_of(text, default_capacity="5 Mbit/s")["1", "2"] == 5 * 10**6
    assert set(links_of(text, uniform_capacity=7).values()) == {7}


def test_without_any_speed_every_connected_pair_gets_the_same():
    network = network_of(zoo((0, 1, ""), (0, 1, ""), (1, 2, "")))
    assert network.capacities == (1000,) * 4
    assert network.find("Oslo") == 0
    with pytest.raises(mo.InputError, match="several nodes labelled 'None'"):
        network.find("None")


def test_a_table_that_lists_both_directions_is_directed():
    assert links_of("to_node from_node capacity prob\n1 2 5 .1\n2 1 7 .1\n") == {("2", "1"): 5, ("1", "2"): 7}
    assert links_of("u,v,Capacity (Gbps)\n1,2,5\n", directed=True) == {("1", "2"): 5 * 10**9}


def test_repetita_links_and_demands_go_by_node_number():
    graph = (
        "NODES 2\nlabel x y\nams 0 0\nosl 1 1\n\nEDGES 2\nlabel src dest weight bw delay\ne0 0 1 1 90 3\ne1 1 0 "
        "1 80 3\n"
    )
    assert links_of(graph) == {("0", "1"): 90, ("1", "0"): 80}
    assert read_demands(
        write("d", "DEMANDS 1\nlabel src dest bw\nd0 1 0 12\n"), mo.traffic("net.txt").study.routes, []
    ) == {(1, 0): 12}


def test_a_name_matches_however_its_accents_are_composed():
    routes = mo.traffic(write("net.csv", "Zu\u0308rich,b,1")).study.routes
    assert read_demands([("Z\u00fcrich", "b", 1)], routes, []) == {(0, 1): 1}


def test_a_networkx_multigraph_is_read():
    graph = nx.MultiGraph([(1, 2, {"capacity": 3}), (2, 1, {"capacity": 4.5})])
    assert mo.traffic(graph).study.network.capacities == (Fraction(15, 2),) * 2


@pytest.mark.parametrize("name", ["topozoo/Uninett2010", "sndlib/geant"])
def test_topohub_networks_load_by_name(name):
    network = load_network(name, Reading())
    assert (len(network.nodes), len(network.links)) == (
        len(topohub.get(name)["nodes"]),
        2 * len(topohub.get(name)["edges"]),
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"PK\x03\x04", "workbook"),
        ("a;b;1,500\nb;c;20\n", "line 1: '1,500' could mean 1500 or 1.5"),
        ("a;b;1,5\nb;c;2.5\n", "line 2.*decimal mark"),
        ("source,target,capacity\na,b,2,5\n", "line 2: 4 fields"),
        ("a,b,1O\nb,c,5\n", "line 1.*'1O'"),
        ("a,b,-3\n", "line 1.*negative"),
        ("target,capacity\nb,10\nc,5\n", "line 1.*both a source and a target"),
        ("é,b,1\n".encode() + b"\xe9,c,1\n", "line 2: not valid utf-8"),
        ("a,b,10 Gbps\nb,c,10\n", "line 2.*no unit"),
        ('a,b,1\n"b,c,2\nc,d,3\n', "line 2.*never closed"),
        ("a,b,1\n#b,c,2\n", "line 2.*data or a comment"),
        ("source,target,capacity,bandwidth\na,b,1,2\n", "could each be the capacity"),
        ('{"links": [{"source": 1, "target": 2, "capacity": NaN}]}', "finite"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "'2', which is not among the nodes"),
        ('{"links": [], "links": []}', "appears twice"),
        ('{"links": [\n{"source": 1,,', "line 2: not valid JSON"),
        pytest.param("[" * 10**5, "nested deeper", id="deep JSON"),
        pytest.param("graph [" + " x [" * 10**4, "nested deeper", id="deep GML"),
        pytest.param("<graphml>" + "<a>" * 10**4, "nested deeper", id="deep XML"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY e "x">]><graphml>&e;</graphml>', "entities"),
        (zoo((0, 1, ""))[:-1], "ends before its brackets close"),
        (SNDLIB[: SNDLIB.index("  L3")], "ends inside its LINKS"),
        ("NODES 3\nlabel x y\na 0 0\n", "3 nodes are announced, but 1 follow"),
        pytest.param("".join(f"{i} {i + 1} 1\n" for i in range(6000)), "limit is 5,000", id="too many nodes"),
    ],
)
def test_a_doubtful_topology_is_refused_with_its_cause(content, message):
    with pytest.raises(mo.InputError, match=message):
        network_of(content)


def demands_of(content):
    return read_demands(write("demands.txt", content), mo.traffic(write("net.csv", CLEAN)).study.routes, [])


@pytest.mark.parametrize(
    "content",
    [
        "source,target,volume\na,b,7\nc,a,0.25\n",
        "Traffic on Monday\r\n\r\nDEMAND;Dst;Src\r\n7;b;a\r\n0,25;a;c\r\n".encode("utf-16"),
        "a b 3\na b 4\nc a 1/4\nb b 9\n",
        ",a,b,c\na,0,7,0\nb,0,0,0\nc,0.25,0,0\n",
        "Matrix\nfrom/to;c;b;a\nc;-;;0,25\na;;7;\n",
        "B,,A,C\n7,a,0,0\n0,c,0.25,0\n",
        "to/from,a,b,c\na,0,0,0.25\nb,7,0,0\n",
        "a b c\na 0 7 0\nb 0 0 0\nc .25 0 0\n",
        "0,7,0\n0,0,0\n0.25,0,0\n",
        {"demands": [{"source": "a", "target": "b", "volume": "7"}, {"Src": "c", "Dst": "a", "demand": 0.25}]},
        [["a", "b", 7], ["c", "a", 0.25]],
        {"a": {"b": 7}, "c": {"a": 0.25}},
        [[0, 7, 0], [0, 0, 0], [0.25, 0, 0]],
        SNDLIB,
        SNDLIB_XML,
    ],
)
def test_every_form_of_one_matrix_reads_the_same(content):
    assert demands_of(content) == {(0, 1): 7, (2, 0): Fraction(1, 4)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,1\na,z,2\n", "line 2.*no node 'z'"),
        ("source,target,volume\na,b,\n", "line 2"),
        ("source,target,volume\n", "no demands"),
        ("source,target,colour\na,b,3\n", "no column is named volume"),
        ("a,b,1\nb,c,inf\n", "line 2.*finite"),
        (",a,b,z\na,0,1,2\n", "'z' is not a node"),
        ([{"source": "a", "target": "b"}], "entry 1"),
    ],
)
def test_doubtful_demands_are_refused_with_their_cause(content, message):
    with pytest.raises(mo.InputError, match=message):
        demands_of(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path_file": [["a", "b", "a"]]}, "none twice"),
        ({"path_file": [["a", "c"], ["c", "z"]]}, "path 2.*no node 'z'"),
        (
            {"heuristic": "pop", "assignment": {"num_partitions": 2, "partitions": [{"a_b": 0}]}},
            "'a_c' has no partition",
        ),
        (
            {
                "heuristic": "pop",
                "assignment": {"num_partitions": 2, "partitions": [{f"{s}_{t}": 2 for s, t in BOTH_WAYS}]},
            },
            "must be 0 to 1",
        ),
    ],
)
def test_paths_and_assignments_must_fit_the_network(options, message):
    with pytest.raises(mo.InputError, match=message):
        mo.traffic(write("net.csv", CLEAN), **options)
