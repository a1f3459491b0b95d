"""What a user is told about the shape of a model, and the answer that comes before any search."""

import subprocess
import sys

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Assignment
from tests.support import ROOT, best_of, write


def shop(count=2, twist=None):
    """Small orders must be filled. `twist` adds to the follower `shop` or to the leader."""
    problem = mo.Problem()
    orders, followers = problem.input("order", 0, 8, size=count), {}
    for name in ("shop", "best"):
        follower = problem.follower(name)
        made = follower.variable("made", 0, size=count)
        follower.require(y <= x for x, y in zip(orders, made, strict=True))
        follower.require(mo.total(made) <= 4 * count)
        follower.maximize(mo.total((1 + at % 3) * y for at, y in enumerate(made)))
        followers[name] = follower, made
    follower, made = followers["shop"]
    follower.require(y >= mo.where(x <= 3, x, 0) for x, y in zip(orders, made, strict=True))
    if twist:
        twist(problem, follower, orders, made)
    problem.maximize_gap(follower.value, followers["best"][0].value, better="higher")
    return problem


@pytest.mark.parametrize(
    ("twist", "words"),
    [
        (lambda p, f, x, y: f.require(y[0] <= x[0] * x[1]), ["constraint `", "order[0]*order[1]", "follower 'shop'"]),
        (lambda p, f, x, y: f.require(x[0] * y[1] <= 9), ["constraint `", "`shop.made[1]` is multiplied by"]),
        (lambda p, f, x, y: f.require(y[0] <= mo.where(x[0] <= x[1], 1, 2)), ["constraint `", "in one input"]),
        (lambda p, f, x, y: p.require(y[0] >= 1), ["of the leader reads the variable `shop.made[0]`"]),
        (lambda p, f, x, y: p.require(f.value <= 9), ["limits how well the follower 'shop' can do"]),
    ],
)
def test_a_note_names_the_constraint_that_rules_out_the_matrices(twist, words):
    (note,) = analysis_of(shop(twist=twist)).search_notes()
    assert note.startswith("the fast search on matrices is ruled out")
    assert [word for word in words if word not in note] == []


def test_verbose_says_which_lanes_suit_and_a_result_keeps_the_note(cli):
    model = "from tests.encoders.custom.linear.test_explanations import shop\nproblem = shop(twist={})"
    code, _, said = cli("run", write("fine.py", model.format(None)), "--verbose", "--time-limit", 0.2)
    assert code == 0 and "ruled out" not in said
    assert "ascent suits this model: every follower is a linear program" in said
    assert "exhaustive does not suit this model: " in said
    write("twisted.py", model.format("lambda p, f, x, y: f.require(y[0] <= x[0] * x[1])"))
    cli("run twisted.py --time-limit 0.2 --out twisted.json")
    assert any("order[0]*order[1]" in note for note in mo.load("twisted.json").notes)


def first_reports(problem):
    analysis, reports = analysis_of(problem), []
    Context(Assignment(analysis, analysis.challenger(), 60, 0), reports.append).begin()
    return reports


def first_answer(problem):
    return best_of(first_reports(problem))


@pytest.mark.parametrize("count", [2, 60], ids=["by Z3", "by LPs"])
def test_a_lane_begins_with_the_input_of_zeros(count):
    best = first_answer(shop(count))
    assert best.claim == 0 and set(best.witness.input["values"].values()) == {"0"}


def test_where_zeros_are_not_allowed_a_lane_begins_with_the_nearest_input_that_is():
    best = first_answer(shop(60, lambda p, f, x, y: p.require(x[4] + 3 * x[7] == 1)))
    assert {name: v for name, v in best.witness.input["values"].items() if v != "0"} == {"order[7]": "1/3"}


def test_the_pinning_example_is_certified_and_verified_without_a_solver(cli):
    demands = {f"{a} -> {b}": 250 if int(a) % 2 else 2500 for a, b in mo.shortest_paths(mo.network("b4"), 1)}
    cli("run", ROOT / "examples/pinning.py", "--evaluate", write("demands.json", demands), "--out", "pinning.json")
    built_in = mo.evaluate(mo.traffic("b4", "dp"), [(*name.split(" -> "), size) for name, size in demands.items()])
    assert mo.load("pinning.json").gap == built_in.gap > 0
    code = "import sys, metaopt_smt as mo; mo.verify_result('pinning.json'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    assert {"z3", "ortools", "scipy", "numpy"}.isdisjoint(loaded)
