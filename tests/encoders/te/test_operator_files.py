"""The files of weights, hoses, failure groups and splits, and the questions that have no meaning."""

from fractions import Fraction

import networkx as nx
import pytest

import metaopt_smt as mo
from tests.support import diamond, saved, write

HALF = Fraction(1, 2)


def weights(topology, **options):
    study = mo.traffic(topology, "ecmp", **options).study
    return dict(zip(map(study.network.spell, study.network.links), study.heuristic.weights, strict=True))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("source,target,capacity,OSPF cost\na,b,10,3\nb,a,40,7\n", {}, (3, 7)),
        ("from;to;weight;igp_metric\na;b;9;1,5\nb;a;9;2\n", {}, (3 * HALF, 2)),
        ("source,target,capacity,ospf,km\na,b,10,3,80\n", {"weights": "km"}, (80, 80)),
        ("source,target,capacity,ospf\na,b,10,3\nb,a,40,7\n", {"weights": "inverse-capacity"}, (4, 1)),
        ("source,target,capacity,ospf\na,b,10,3\n", {"weights": "hops"}, (1, 1)),
        ("a,b,10\n", {}, (1, 1)),
        (
            "NODES 2\nlabel x y\na 0 0\nb 0 0\n\nEDGES 2\nlabel src dest weight bw delay\ne 0 1 4 9 1\nf 1 0 5 9 1",
            {},
            (4, 5),
        ),
    ],
)
def test_igp_weights_are_read(text, options, expected):
    assert weights(write("net", text), **options) == dict(zip(["a -> b", "b -> a"], expected, strict=True))


@pytest.mark.parametrize(
    "given",
    [
        "node,send,receive\na,7,0.5\nd,0,9\n",
        "RX;Router;TX\r\n0,5;a;7\r\n9;d;0\r\n",
        "a 7 0.5\nd 0 9\n",
        "node,out (%),in (%)\na,70,5\nd,0,90\n",
        {"a": [7, 0.5], "d": {"send": 0, "receive": 9}},
        [{"node": "a", "send": 7, "receive": "1/2"}, ["d", 0, 9]],
    ],
)
def test_a_hose_is_read(given):
    assert mo.traffic(diamond(), hose=write("hose", given)).study.limits.hose == ((7, HALF), (0, 0), (0, 0), (0, 9))


@pytest.mark.parametrize(
    "given",
    [
        "group,source,target,probability\nduct,a,b,0.5\nduct,d,b,\n",
        "Probability (%);To;From;SRLG ID\n50;b;a;duct\n50;b;d;duct\n",
        "duct a b 50%\nduct b d 50%\n",
        {"duct": {"links": [["a", "b"], ["b", "d"]], "probability": 0.5}},
        {"groups": [{"name": "duct", "links": [["b", "a"], ["b", "d"]], "probability": "1/2"}]},
    ],
)
def test_failure_groups_are_read(given):
    failures = mo.traffic(diamond(), failures=1, failure_groups=write("groups", given)).study.failures
    (duct,) = failures.to_json()["groups"]
    assert duct == {"name": "duct", "links": [["a", "b"], ["b", "d"]], "nodes": [], "probability": "1/2"}
    assert len(failures.groups) == 3


@pytest.mark.parametrize(("failures", "lost"), [(["b"], 7), ([["a", "b"]], 3)])
def test_a_node_fails_with_all_its_links_which_can_still_fail_alone(failures, lost):
    analysis = mo.traffic(diamond(), "optimal", against="healthy", failures=1, failure_groups=write("g", "node\nb\n"))
    assert (
        mo.verify_result(mo.evaluate(analysis, {"demands": [[*"ab", 3], [*"bd", 4]], "failures": failures})).gap == lost
    )


def test_a_row_without_a_name_joins_no_group_that_has_its_nodes_name():
    groups = write("groups", "group,source,target,node\nb,c,d,\n,,,b\n")
    failures = mo.traffic(diamond(), failures=1, failure_groups=groups).study.failures
    assert [(group.name, len(group.links)) for group in failures.named] == [("b", 1), ("b alone", 2)]


def test_a_node_may_be_named_as_it_is_shown():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "New York", 1: "None", 2: "None"}, "label")
    analysis = mo.traffic(graph, "splits", against="capacity", splits={"New York -> None (1) -> None (2)": 1})
    assert mo.verify_result(mo.evaluate(analysis, [["New York", "None (2)", 500]])).objective == HALF
    with pytest.raises(mo.InputError, match="put -> between"):
        mo.traffic(graph, "splits", splits={"New York 1": 1})


@pytest.mark.parametrize(
    "given",
    [
        "path,share\na b d,0.75\na -> c -> d,0.25\n",
        "source;target;route;split (%)\na;d;a-b-d;75\na;d;a-c-d;25\n",
        "a,b,d,0.75\na,c,d,0.25\n",
        "share,path\n0.75,a,b,d\n0.25,a,c,d\n",
        {"a b d": "75%", "a c d": 0.25},
        [[["a", "b", "d"], 0.75], {"path": ["a", "c", "d"], "share": 0.25}],
    ],
)
def test_splits_are_read(given):
    result = mo.evaluate(mo.traffic(diamond(), "splits", splits=write("splits", given)), {("a", "d"): 20})
    assert (result.heuristic, saved(result)["details"]["link"]) == (3 * HALF, ["a", "b"])


@pytest.mark.parametrize(
    "text",
    [
        "source,target,volume\na,d,4\nc,a,failed\nduct,,failed\n",
        "volume;note;to;from\nFailed;x;a;c\n4;y;d;a\nfailed;z;;duct\n",
        "c,a,failed\nduct,,failed\na,d,4\n",
    ],
)
def test_the_rows_of_an_input_may_mark_failures(text):
    analysis = mo.traffic(diamond(), against="healthy", failures=2, failure_groups={"duct": [["b", "d"]]})
    result = mo.evaluate(analysis, write("input", text))
    assert (result.gap, len(result.input["failures"])) == (4, 2)


@pytest.mark.parametrize(
    ("options", "text", "said"),
    [
        ("--hose", "node,send,receive\na,1,1\na,2,2\n", "line 3: the node a is listed twice"),
        ("--hose", "node,ingress,egress\na,1,1\n", "expected the header node, send, receive"),
        ("--hose", "node,send,receive\na,1,\n", "line 2: give a node"),
        ("--hose", "node,send,receive\na,1 Gbps,2\n", "line 2: send is a rate, but"),
        ("--capacity-unit Mbps --hose", "node,send,receive\na,1 Gbps,2\n", "some amounts have a unit"),
        ("--hose", "node,send,receive\na,-1,2\n", "negative"),
        ("--failures 1 --failure-groups", "group,source,target\nx,a,d\n", "line 2: there is no link between a and d"),
        ("--failures 1 --failure-groups", "group,node,p\nx,a,0.1\nx,b,0.2\n", "two probabilities"),
        ("--failures 1 --failure-groups", "conduit,source,target\nx,a,b\n", "if 'conduit' names the groups"),
        ("--failures 1 --failure-groups", "node,p\na,5\n", "at most 1"),
        ("--heuristic splits --splits", "path,share\na b d,0.5\n", "add up to 0.5"),
        ("--heuristic splits --splits", "path,share\na d,1\n", "line 2"),
        ("--heuristic splits --splits", "path,share\na b,0.5\na b,0.5\n", "listed twice"),
        ("--heuristic ecmp --topology", "source,target,ospf\na,b,1\nb,c,\n", "line 3: the link has no ospf"),
        ("--heuristic ecmp --topology", "source,target,ospf\na,b,0\n", "must be above 0"),
        ("--heuristic ecmp --weights km --topology", "source,target,ospf\na,b,1\n", "hops, inverse-capacity, ospf"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(cli, options, text, said):
    write("net", "a b\nb d\na c\nc d\n")
    code, _, error = cli(f"te --topology net {options}", write("file", text))
    assert code == 2 and said in error


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"failures": 1, "failure_groups": {"Duct": [[0, 1]], "duct": [[1, 2]]}}, "spelled nearly alike"),
        ({"against": "splits", "splits": {"0 1": 1, "0 2 1": 0}}, "a share of 0 is left out"),
        ({"hose": {0: 5, 1: 5}}, "lists 2 of 3 nodes"),
        ({"around": {"demands": [[0, 1, 1]], "failures": [[0, 1]]}}, "and not its failures"),
    ],
)
def test_what_is_assumed_is_said(options, said):
    assert said in " ".join(mo.evaluate(mo.traffic(nx.cycle_graph(3), "ecmp", **options), [[0, 1, 1]]).notes)


def test_notes_name_parallel_links_and_an_amount_without_a_unit():
    analysis = mo.traffic(write("net", "a,b,1G\nb,a,1G\n"), "ecmp", directed=False, failures=1, node_cap=40)
    notes = " ".join(mo.evaluate(analysis, [["a", "b", 1]]).notes)
    assert "parallel links fail together" in notes and "has no unit, so it is taken as bit/s" in notes


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--heuristic dp --objective utilization", "dp has a meaning only with --objective flow"),
        ("--heuristic ecmp --objective flow", "ecmp has a meaning only with --objective utilization"),
        ("--heuristic ecmp --against pop", "do not compare"),
        ("--heuristic optimal", "optimal carries the most flow there is"),
        ("--against capacity", "needs a limit on the demands"),
        ("--heuristic ecmp --node-cap 0", "allow no demand"),
        ("--against healthy", "needs --failures"),
        ("--heuristic splits", "needs --splits"),
        ("--weights hops", "--weights"),
        ("--backups 1", "--backups"),
        ("--heuristic ecmp --failures 1 --backups 1", "--backups"),
        ("--failures 1 --min-probability 0.1", "--min-probability"),
        ("--heuristic ecmp --against shortest --paths 2", "--paths"),
    ],
)
def test_a_question_without_a_meaning_is_refused_in_one_line(cli, options, said):
    code, _, error = cli(f"te --topology swan {options}")
    assert (code, error.count("\n")) == (2, 1) and said in error
