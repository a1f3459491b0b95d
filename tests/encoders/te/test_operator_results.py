"""Saved results about utilization and failures: verifying, reporting, sweeping and exporting them."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
import z3

import metaopt_smt as mo
from tests.support import ROOT, change, refusal, saved, write

SAMPLES, DATA = ROOT / "tests/samples/format-2", ROOT / "examples/data"
PROOF = ["bounds", 0, "certificate"]


def sample(name):
    return json.loads((SAMPLES / f"te-{name}.json").read_text())


@pytest.mark.parametrize("name", ["ecmp", "hose", "splits", "failures"])
def test_a_sample_opens_whole_and_only_as_format_two(name):
    result = mo.verify_result(SAMPLES / f"te-{name}.json")
    assert (saved(result), result.status) == (sample(name), "optimal")
    assert "needs format 2" in refusal(sample(name) | {"format": 1})


def test_the_sample_sweep_opens_whole(cli):
    assert "2 of 2 points are done" in cli("verify", SAMPLES / "sweep-failures")[1]


@pytest.mark.parametrize(
    ("name", "path", "value", "said"),
    [
        ("ecmp", [*PROOF, "cases", 0, "lengths", 0, 1], "1/7", "stated total"),
        ("ecmp", [*PROOF, "cases", 0, "lengths", 0, 1], "-1", "negative"),
        ("ecmp", [*PROOF, "cases"], [], "do not bound the link"),
        ("ecmp", [*PROOF, "links", 0, "most"], "1/2", "do not follow"),
        ("ecmp", PROOF, None, "certificate"),
        ("ecmp", ["bounds", 0, "value"], "4", "bound"),
        ("ecmp", ["problem", "heuristic", "link_weights", 0], "1", "its certificate gives"),
        ("ecmp", ["problem", "failures", "most"], 2, "bound"),
        ("ecmp", ["certificate", "flows", 0, 2], "1", "are not the demand"),
        ("hose", [*PROOF, "cases", 0, "prices", 0, 1], "0", "stated total"),
        ("hose", ["problem", "limits", "hose", 0, 0], "900000000000", "stated total"),
        ("hose", ["input", "failures"], [], "says objective"),
        ("hose", ["details", "link"], ["London", "Paris"], "details"),
        ("splits", ["problem", "heuristic", "shares", 0, 1], "1/2", "add up to 1"),
        ("failures", ["input", "failures", 1], {"source": "Milan", "target": "Zurich"}, "says objective"),
        ("failures", ["problem", "limits", "measured", 0, 2], "0", "must be above 0"),
        ("failures", ["problem", "failures", "most"], 1, "allows 1"),
    ],
)
def test_verify_rejects_an_altered_length_weight_failure_or_bound(name, path, value, said):
    change(data := sample(name), path, value)
    assert said in refusal(data)


def test_lengths_that_keep_their_total_must_still_bound_the_link():
    data = sample("ecmp")
    for case in data["bounds"][0]["certificate"]["cases"]:
        case |= {"lengths": [[0, "1"]], "total": data["problem"]["topology"]["links"][0][2]}
    assert "do not bound the link" in refusal(data)


def test_a_lesser_input_is_not_proved_by_lowering_the_bound():
    proved, question = sample("ecmp"), mo.traffic(DATA / "backbone.csv", "ecmp", failures=1)
    data = saved(mo.evaluate(question, [["Paris", "Milan", "1 Gbps"]]))
    assert Fraction(data["objective"]) < Fraction(proved["objective"])
    lowered = {"value": data["objective"]}
    data |= {"status": "optimal", "bounds": [proved["bounds"][0] | lowered]}
    assert "its certificate gives" in refusal(data | {"upper_bound": proved["upper_bound"] | lowered})
    bare = proved["upper_bound"] | lowered | {"claimed_by": "z3"}
    original = {key: proved[key] for key in ("objective", "status", "input", "certificate")} | {"keep": "1/10"}
    data |= {"upper_bound": bare, "bounds": [bare, *proved["bounds"]], "original": original}
    assert "passes the bound" in refusal(data)


def test_under_a_density_the_links_have_only_bounds(cli):
    said = cli("te --topology ring:4:2 --against capacity --max-demand 10 --density 10% --strategy exact --workers 1")[
        1
    ]
    assert "0 -> 1  at most" in said


def test_two_lanes_share_the_links_and_verify_rechecks_their_proof(cli):
    code, said, _ = cli("te --against capacity --failures 1 --workers 2 --out r.json --csv r.csv", *backbone("hose"))
    assert code == 0 and "Overload: ecmp loads" in said and "200% of its capacity" in said
    assert [lane["lane"] for lane in saved(mo.load("r.json"))["run"]["lanes"]][:2] == ["exact", "exact/2"]
    assert "That it is optimal is re-checked too" in cli("verify r.json")[1]
    assert "200% of its capacity" in cli("te --against capacity --failures 1 --evaluate r.csv", *backbone("hose"))[1]


def backbone(option):
    return "--topology", DATA / "backbone.csv", f"--{option}", DATA / f"backbone-{option}.csv"


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("hose", ["worst utilization", "Frankfurt - Paris", "(failed)", "40 Gbps"]),
        ("failures", ["when healthy", "(failed)"]),
    ],
)
def test_the_report_ranks_the_links_and_marks_the_failed_ones(name, parts):
    mo.write_report(SAMPLES / f"te-{name}.json", "r.html")
    page = Path("r.html").read_text()
    assert [part for part in parts if part not in page] == []


def test_nodes_go_by_their_labels(cli):
    write("net.gml", 'graph [ node [ id 0 label "Oslo" ] node [ id 1 label "Bergen" ] edge [ source 0 target 1 ] ]')
    for heuristic in ("dp", "ecmp"):
        mo.evaluate(mo.traffic("net.gml", heuristic), [[0, 1, 5]]).save("r.json")
        assert "<td>Oslo</td><td>Bergen</td>" in mo.load("r.json")._repr_html_().replace("\n", "")


def test_a_sweep_varies_the_failures(cli):
    command = "sweep te --against capacity --vary failures=0..1 --workers 1 --out s"
    assert cli(command, *backbone("hose"))[0] == 0
    points = csv.DictReader(Path("s/points.csv").read_text().splitlines())
    assert [(point["status"], point["objective"]) for point in points] == [("optimal", "1.25"), ("optimal", "2")]


def test_the_exported_query_confirms_a_proof_under_failures():
    question = mo.traffic(nx.cycle_graph(3), "ecmp", failures=1)
    mo.export(question, "proof.smt2", result := mo.solve(question, workers=1))
    solver = z3.Solver()
    solver.from_file("proof.smt2")
    assert (result.objective, solver.check()) == (2, z3.unsat)
