"""Upper bounds on the flow that is lost, and their certificates."""

import json
from fractions import Fraction
from itertools import permutations

import pytest
from hypothesis import assume, given

import metaopt_smt as mo
from metaopt_smt.api.saved import verified
from metaopt_smt.domain.analysis import ALL_INPUTS, Bound
from metaopt_smt.encoders.te.objectives.total_flow.game import covers
from metaopt_smt.solvers.search.lifted import room
from metaopt_smt.solvers.search.messages import Note
from metaopt_smt.verify.lifted.certificate import LIFTED, _unpacked, packed
from tests.encoders.te.networks import OPTIONS, SEEDS
from tests.lifted import bounds_at_each_stage
from tests.support import ROOT, bounds_of, change, diamond, digraph, examples, lane_reports, refusal, saved

SAMPLE = ROOT / "tests/samples/format-1/te-lifted.json"
TREE = ["bounds", 0, "certificate", "trees", 0]


def some_limits(rng, graph):
    pairs = [pair for pair in permutations(graph, 2) if mo.shortest_paths(graph, 1).get(pair)]
    measured = {pair: rng.choice([1, 2, 3, 6]) for pair in rng.sample(pairs, min(4, len(pairs)))}
    return rng.choice(
        [
            {},
            {},
            {"locality": 1, "threshold": 2},
            {"density": 0.3},
            {"node_cap": 9},
            {"hose": {node: (rng.choice([2, 7]), rng.choice([3, 9])) for node in graph}},
            {"around": measured, "band": rng.choice([0.5, 1])},
        ]
    )


def some_question(rng):
    links = rng.sample(list(permutations(range(rng.choice([3, 4])), 2)), rng.randint(3, 5))
    graph, heuristic = digraph([(*link, rng.choice([3, 4, 6, 12])) for link in links]), rng.choice(sorted(OPTIONS))
    options = OPTIONS[heuristic] | some_limits(rng, graph)
    if "pop" in heuristic:
        options |= {"partitions": 2} | rng.choice([{}, {"percentile": 50}, {"percentile": 100}])
    return mo.traffic(graph, heuristic, paths=2, max_demand=rng.choice([8, 8, 100]), **options)


@examples(20)
@given(SEEDS)
def test_no_bound_is_below_the_worst_case_that_z3_proves_and_none_can_be_lowered(rng):
    analysis = some_question(rng)
    reports = lane_reports(analysis, "z3", seconds=0.5)
    # Where Z3 does not finish, the bounds must still cover its best input.
    worst = max((report.claim for report in reports if hasattr(report, "claim")), default=None)
    assume(worst is not None)
    for bound in bounds_at_each_stage(analysis, covers(analysis.study)):
        assert bound.value >= worst
        analysis.check_bound(bound)
        with pytest.raises(mo.CheckError, match="its certificate gives"):
            analysis.check_bound(Bound(bound.value - Fraction(1, 10**30), ALL_INPUTS, LIFTED, True, bound.certificate))


def test_a_tight_bound_meets_the_gap_exactly_and_proves_it(cli):
    analysis = mo.traffic("ring:5:2", threshold="20%", paths=1, max_demand="100%")
    result = mo.solve(analysis, strategy="ascent,bound", out="r.json")
    assert (result.status, result.upper_bound.claimed_by) == ("optimal", LIFTED)
    assert result.gap == mo.solve(analysis, strategy="ascent", time_limit=1.5).gap > 0
    assert "That it is optimal is re-checked too" in cli("verify r.json")[1]


def test_a_simplified_result_keeps_its_proof_and_its_range(cli):
    question = "te --topology ring:5:2 --threshold 20% --paths 1 --max-demand 100%"
    said = cli(f"{question} --strategy ascent,bound --simplify 50% --out r.json")[1]
    assert "proved the worst" in said and "Not proved" not in said
    assert "before simplifying is optimal is re-checked too" in cli("verify r.json")[1]


def test_it_is_tight_on_the_diamond():
    assert bounds_of(lane_reports(mo.traffic(diamond(), threshold=4, max_demand=10), "bound", gap=8))[-1].value == 8


def test_each_stage_lowers_the_bound_on_swan():
    analysis = mo.traffic("swan", paths=2)
    first, second, split = bounds_at_each_stage(analysis, covers(analysis.study))
    assert split.value < second.value < first.value < 0.059 * analysis.study.network.total_capacity


@pytest.mark.parametrize(
    ("topology", "seconds", "said"), [("ring:60:2", 600, "GB, and may take 1.5"), ("ring:30:2", 1, "s, and less time")]
)
def test_a_bound_that_does_not_fit_is_skipped_with_a_note(topology, seconds, said, monkeypatch):
    monkeypatch.setattr(room, "_BYTES_PER_ENTRY", 1000 if "GB" in said else 1)
    reports = lane_reports(mo.traffic(topology, "pop"), "bound", seconds)
    (note,) = (report.text for report in reports if isinstance(report, Note))
    assert "the lifted LP" in note and "skipped" in note and said in note
    assert [bound.claimed_by for bound in bounds_of(reports)] == ["link prices"]


def test_the_sample_opens_whole_and_verify_says_what_it_checked(cli):
    assert saved(mo.verify_result(SAMPLE)) == json.loads(SAMPLE.read_text())
    said = cli("verify", SAMPLE)[1]
    assert "from the lifted LP, is re-checked from its certificate" in said
    assert "from scip, is not re-checked" in said


def test_the_summary_gives_one_range_and_rounds_the_bound_up():
    findings = verified(SAMPLE)
    total = findings.presenter.percent_base()[0]
    assert findings.presenter.between(total // 10, total * Fraction(18_001, 100_000)).startswith("10.00% and 18.01%")
    assert sum("the worst case is between" in line for line in findings.claims()) == 1


def lowered(data, share=Fraction(999, 1000)):
    value = str(Fraction(data["bounds"][0]["value"]) * share)
    data["bounds"][0]["value"] = data["upper_bound"]["value"] = value
    return data


def test_verify_rejects_a_lowered_bound_with_or_without_its_certificate():
    data = lowered(json.loads(SAMPLE.read_text()))
    assert "its certificate gives" in refusal(data)
    del data["bounds"][0]["certificate"]
    assert "has no certificate" in refusal(data)


def test_verify_rejects_a_lowered_bound_from_link_prices():
    analysis = mo.traffic("b4", "optimal", against="healthy", failures=1, max_demand="1%")
    data = saved(mo.solve(analysis, strategy="bound"))
    assert "its certificate gives" in refusal(lowered(data))


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ([*TREE, "at"], "2", "outside its range"),
        ([*TREE, "price"], -1, "a price that there is not"),
        ([*TREE, "above"], "AAAA", "damaged"),
        ([*TREE, "above"], None, "malformed"),
        (TREE[:-1], [], "malformed"),
        (["problem", "limits", "max_demand"], "5000", "its certificate gives"),
    ],
)
def test_verify_rejects_an_altered_tree_or_question(path, value, said):
    data = json.loads(SAMPLE.read_text())
    change(data, path, value)
    assert said in refusal(data)


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (["scale"], -1, "scale"),
        (["limits", 0, 0], -5, "may not use"),
        (["limits", 0], [5, 0, 10**4], "may not use"),
        (["limits", 0, 0], 0.5, "whole numbers"),
        (["blocks", 0, "shifts"], [[5, 10**4]], "a price that there is not"),
        (["blocks", 0, "corners", 0], [[5, -1]], "may not use"),
        (["blocks", 0, "corners"], [[]], "malformed"),
        (["blocks"], [], "malformed"),
    ],
)
def test_verify_rejects_an_altered_leaf(path, value, said):
    data = json.loads(SAMPLE.read_text())
    tree = data["bounds"][0]["certificate"]["trees"][0]
    change(leaf := _unpacked(tree["below"]), path, value)
    tree["below"] = packed(leaf)
    assert said in refusal(data)
