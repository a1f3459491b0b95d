from fractions import Fraction
from functools import partial
from unittest.mock import patch

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.rewrite.selective import rewrite
from tests.encoders.te import oracles
from tests.encoders.te.networks import OPTIONS, SEEDS, each_failure, exactly, some_demands, some_failures, weighted
from tests.support import best_of, diamond, examples, lane_reports, solved


def raha(**options):
    """Figure 1 of Raha (Namyar et al., SIGCOMM 2025)."""
    graph = nx.Graph()
    graph.add_weighted_edges_from([(*"BD", 8), (*"CD", 8), (*"BA", 5), (*"CA", 4), (*"AD", 10)], weight="capacity")
    paths, demands = [list(path) for path in ("BD", "BAD", "CD", "CAD")], {("B", "D"): 12, ("C", "D"): 10}
    return mo.traffic(graph, "optimal", against="healthy", path_file=paths, around=demands, failures=1, **options)


def test_rahas_first_figure():
    found, bound = exactly(raha(band=0))
    assert found == bound.value == 7
    reports = lane_reports(raha(band="50%"), "z3")
    assert best_of(reports).claim == reports[-1].bound.value == 9


def test_a_band_starts_from_the_measured_demands_but_takes_no_bound_from_them():
    analysis = raha(band="50%")
    with patch.object(type(analysis), "lanes", lambda self, _, *more: self.portfolio(*more)[-1:]):
        reports = lane_reports(analysis, "exact")
    assert best_of(reports).claim == 7 and not [report for report in reports if hasattr(report, "bound")]


@examples(15)
@given(SEEDS)
def test_the_proved_failures_equal_enumeration(rng):
    graph = weighted(rng, rng.randint(4, 6))
    demands, options, backups = (
        some_demands(rng, graph),
        some_failures(rng, graph, rng.randint(1, 3)),
        rng.randint(0, 2),
    )
    flows = [
        oracles.most_flow(graph, partial(oracles.k_paths, graph, left, count=2, backups=backups), demands)
        for left in each_failure(graph, options)
    ]
    analysis = mo.traffic(
        graph, "optimal", against="healthy", paths=2, backups=backups, around=demands, band=0, **options
    )
    found, bound = exactly(analysis)
    assert found == bound.value == pytest.approx(flows[0] - min(flows))
    assert lane_reports(analysis, "bound")[-1].bound.value >= found


@pytest.mark.parametrize("heuristic", ["dp", "pop-split", "pop-dp"])
@examples(4)
@given(SEEDS, st.sampled_from(["optimal", "healthy"]))
def test_the_encoding_and_enumeration_equal_the_certificate(heuristic, rng, against):
    graph = weighted(rng, 4)
    options = OPTIONS[heuristic] | some_failures(rng, graph, 1) | {"backups": rng.randint(0, 1), "paths": 2}
    demands = {pair: volume if volume > 2 else 0.5 for pair, volume in some_demands(rng, graph).items()}
    analysis = mo.traffic(graph, heuristic, against=against, around=demands, band=0, **options)
    study, gaps = analysis.study, {}
    for narrowed in study.every():
        gaps[narrowed.failed] = analysis.check(make_witness(narrowed, study.limits.measured)).gap
    found, bound = exactly(analysis)
    assert found == bound.value == max(gaps.values()) <= lane_reports(analysis, "bound")[-1].bound.value
    traffic, failed = study.objective.model(study, None), rng.choice(list(gaps))
    values = {x: x.low for x in traffic.inputs.values()}
    values |= {x: int(at in failed) for at, x in enumerate(traffic.spec.inputs[len(values) :])}
    model = rewrite(traffic.spec, "primal-dual").substituted(values)
    assert solved("z3", model.constraints, model.objective).value == gaps[failed]


@pytest.mark.parametrize("count", [1, 4])
def test_free_demands_lose_all_the_failed_capacity_on_b4(count):
    analysis, most = mo.traffic("b4", "optimal", against="healthy", failures=count), count * 2 * 5000
    assert best_of(lane_reports(analysis, "ascent", until=most)).claim == most
    assert lane_reports(analysis, "bound")[-1].bound.value == most


@pytest.mark.parametrize("strategy", ["ascent", "blocks", "anneal"])
def test_each_search_picks_failures_within_a_hose(strategy):
    hose = {"a": [7, 0], "d": [0, 9]}
    analysis = mo.traffic(diamond(), "dp", against="healthy", paths=1, failures=1, hose=hose, max_demand=10)
    found = best_of(lane_reports(analysis, strategy, until=7))
    assert (found.claim, len(found.witness.input["failures"])) == (7, 1)


@pytest.mark.parametrize(("backups", "failures", "carried"), [(0, 1, 0), (1, 1, 8), (1, 2, 0), (2, 2, 8)])
def test_a_backup_stands_in_for_a_path_that_is_down_even_if_that_is_a_backup(backups, failures, carried):
    analysis = mo.traffic(nx.complete_graph(4), "optimal", against="healthy", paths=1, failures=2, backups=backups)
    result = mo.evaluate(analysis, {"demands": [[0, 1, 8]], "failures": [[1, 0], [0, 2]][:failures]})
    assert (result.heuristic, result.benchmark) == (carried, 8)


def test_failures_that_cut_a_demand_off_are_left_out_under_utilization_and_a_note_says_so():
    analysis = mo.traffic(
        nx.lollipop_graph(3, 1), "ecmp", against="healthy", failures=1, around={(0, 3): 5, (1, 2): 5}, band=0
    )
    assert [r.text for r in lane_reports(analysis, "exact") if "cut a demand" in getattr(r, "text", "")] == [
        "1 of the sets of failures cut a demand off: with 2 - 3 down, 0 -> 3 has no path"
    ]
    assert exactly(analysis)[0] == 2
    with pytest.raises(mo.InputError, match="cut off the demand 0 -> 3"):
        mo.evaluate(analysis, {"demands": [[0, 3, 5], [1, 2, 5]], "failures": [[2, 3]]})


@pytest.mark.parametrize(
    ("failures", "message"),
    [
        (["duct", ["a", "c"], ["c", "d"]], "3 failures are listed, but `failures` allows 2"),
        (["duct", "site"], "the probability 0.01, but `min_probability` is 0.05"),
        ([["a", "b"]], "fails only with duct"),
        ([["a", "d"]], "no link between a and d"),
        (["pipe"], "no group of failures is named 'pipe'"),
        (["duct", "duct"], "listed twice"),
    ],
)
def test_failures_that_are_not_allowed_are_refused(failures, message):
    groups = {"duct": {"links": [["a", "b"], ["b", "d"]], "probability": "10%"}, "site": {"nodes": ["b"], "p": 0.1}}
    analysis = mo.traffic(diamond(), failures=2, failure_groups=groups, min_probability=Fraction(1, 20))
    with pytest.raises(mo.InputError, match=message):
        mo.evaluate(analysis, {"demands": [["a", "d", 1]], "failures": failures})


def test_simplifying_drops_a_failure_that_costs_nothing():
    analysis = mo.traffic(diamond(), "optimal", against="healthy", failures=2)
    result = mo.evaluate(analysis, {"demands": [["a", "b", 4]], "failures": [["a", "b"], ["c", "d"]]}, simplify=0.9)
    assert (result.gap, result.input["failures"]) == (4, [{"source": "a", "target": "b"}])
