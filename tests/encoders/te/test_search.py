from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.domain.options import Options
from metaopt_smt.encoders.te.objectives.total_flow.bound import price_bound_of
from metaopt_smt.encoders.te.search.clustered import clusters_of
from metaopt_smt.solvers.search.messages import Candidate, Detail
from tests.encoders.te.networks import OPTIONS, graphs
from tests.support import best_of, diamond, diamond_pinning, digraph, examples, lane_reports, saved


@pytest.mark.parametrize("strategy", ["cp-sat", "mip", "ascent", "clustered", "anneal", "climb", "random"])
def test_each_strategy_alone_finds_the_diamonds_gap(strategy):
    tuning = Tuning(given=Options({"clusters": 1}))
    assert best_of(lane_reports(diamond_pinning(), strategy, until=10, tuning=tuning)).claim == 10


def test_z3_with_kkt_proves_the_diamond():
    result = mo.verify_result(mo.solve(diamond_pinning(), strategy="z3", rewrite="kkt"))
    assert (result.status, result.gap, result.upper_bound.exact) == ("optimal", 10, True)


@pytest.mark.parametrize("strategy", ["cp-sat", "mip"])
def test_a_quantized_model_does_not_prove_it(strategy):
    result = mo.solve(diamond_pinning(), strategy=strategy, rewrite="qpd")
    assert (result.status, result.gap) == ("feasible", 10)
    assert "quantized" in result.upper_bound.scope


def test_the_portfolio_proves_pop_on_the_diamond():
    result = mo.solve(mo.traffic(diamond(), "pop", paths=1, max_demand=10))
    assert (result.status, result.benchmark, result.heuristic) == ("optimal", 40, 20)


@pytest.mark.parametrize(
    ("options", "gap"),
    [
        ({"heuristic": "dp"}, 26_600),
        ({"heuristic": "pop"}, 28_000),
        ({"heuristic": "pop", "percentile": 80}, 28_000),
        ({"heuristic": "pop-dp"}, 15_000),
        ({"heuristic": "pop-split"}, 15_000),
        ({"heuristic": "dp", "against": "modified-dp", "max_hops": 1}, 20_000),
        ({"heuristic": "pop", "against": "dp"}, 25_000),
        ({"heuristic": "dp", "against": "pop-dp"}, 3_000),
    ],
)
def test_ascent_finds_large_gaps_on_b4(options, gap):
    assert best_of(lane_reports(mo.traffic("b4", **options), "ascent", until=gap)).claim >= gap


def test_a_large_network_is_searched_without_a_solver_model():
    analysis = mo.traffic("ring:45:2")
    assert {lane.strategy for lane in analysis.portfolio(Tuning(), 2)} == {"ascent", "bound"}
    assert "would have about" in analysis.lanes("z3", Tuning(), 2)[0].skip
    half = analysis.study.network.total_capacity // 2
    assert half <= best_of(lane_reports(analysis, "ascent", until=half)).claim <= price_bound_of(analysis.study).value


@pytest.mark.parametrize("heuristic", ["dp", "pop"])
def test_on_a_huge_network_the_search_starts_in_a_small_area(heuristic):
    analysis = mo.traffic(nx.connected_watts_strogatz_graph(4000, 4, 0.05, seed=1), heuristic)
    first = best_of(lane_reports(analysis, "ascent", until=1))
    assert analysis.check(first.witness).objective == first.claim > 0
    assert len({demand["source"] for demand in first.witness.input["demands"]}) < 200


@pytest.mark.parametrize("method", ["spectral", "modularity"])
def test_clusters_follow_the_networks_structure(method):
    assert clusters_of(mo.traffic(nx.barbell_graph(5, 0)).study.network, method, 2) == [
        [0, 1, 2, 3, 4],
        [5, 6, 7, 8, 9],
    ]


LIMITS = [{"locality": 1}, {"density": "20%"}, {"node_cap": 7}, {"band": "50%"}]


@pytest.mark.parametrize("strategy", ["ascent", "anneal", "mip", "z3", "clustered"])
@examples(12)
@given(graphs(), st.sampled_from(LIMITS), st.sampled_from(["dp", "pop"]))
def test_every_lane_obeys_each_limit_on_inputs(strategy, graph, limit, heuristic):
    measured = {(str(s), str(t)): 1 + (s + t) % 3 for s, t in graph.edges}
    options = (
        OPTIONS[heuristic]
        | limit
        | ({"around": measured} if "band" in limit else {})
        | ({"threshold": 2} if "locality" in limit else {})
    )
    analysis = mo.traffic(graph, heuristic, paths=2, max_demand=8, **options)
    reports = lane_reports(analysis, strategy, until=0, linger=0.15)
    candidates = [report for report in reports if isinstance(report, Candidate)]
    assert candidates
    assert not [report for report in reports if isinstance(report, Detail) and "dropped" in report.text]
    for candidate in candidates:
        assert analysis.check(candidate.witness).objective == candidate.claim
        volumes = {(d["source"], d["target"]): Fraction(d["volume"]) for d in candidate.witness.input["demands"]}
        traffic = sum((Counter(dict.fromkeys(pair, volume)) for pair, volume in volumes.items()), Counter())
        assert "locality" not in limit or all(volume <= 2 or pair in measured for pair, volume in volumes.items())
        assert "density" not in limit or len(volumes) <= 0.2 * len(graph) * (len(graph) - 1)
        assert "node_cap" not in limit or max(traffic.values(), default=0) <= 7
        assert "band" not in limit or all(
            abs(volumes.get(p, 0) - measured.get(p, 0)) <= measured.get(p, 0) / 2 for p in volumes | measured
        )


@pytest.mark.parametrize(
    ("limit", "gap"),
    [
        ({"density": "10%"}, 0),
        ({"density": "25%"}, 10),
        ({"node_cap": 10}, 0),
        ({"node_cap": 14}, 4),
        ({"locality": 0}, 0),
    ],
)
def test_ascent_reaches_the_proved_worst_case_under_a_limit(limit, gap):
    result = mo.solve(diamond_pinning(**limit), strategy="z3")
    assert (result.status, result.gap) == ("optimal", gap)
    assert best_of(lane_reports(diamond_pinning(**limit), "ascent", until=gap)).claim == gap


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"locality": 1}, "`locality`"),
        ({"density": 0.1}, "`density`"),
        ({"node_cap": 9}, "node a"),
        ({"around": [("a", "b", 4)]}, "`band`"),
    ],
)
def test_the_verifier_checks_each_limit(limit, message):
    with pytest.raises(mo.InputError, match=message):
        mo.evaluate(diamond_pinning(**limit), [("a", "d", 6), ("a", "b", 4)])


def test_bits_per_second_and_thousandfold_capacities_work():
    links = [
        ("a", "b", 10**10),
        ("a", "c", 10**10),
        ("b", "d", 10**10),
        ("c", "d", 10**10),
        ("d", "e", 10**7),
        ("x", "y", 10**7),
    ]
    analysis = mo.traffic(digraph(links), threshold="5 Gbps", capacity_unit="bit/s", max_demand=10**10, paths=2)
    assert all(best_of(lane_reports(analysis, name, until=10**10)).claim >= 10**10 for name in ("ascent", "mip"))


def test_a_huge_largest_demand_does_not_blind_the_search():
    assert best_of(lane_reports(mo.traffic("swan", max_demand=10**12), "ascent", until=3000)).claim >= 3000


def test_given_paths_replace_the_shortest():
    analysis = mo.traffic(diamond(), threshold=5, max_demand=10, path_file=[list("acd"), list("abd"), list("ac")])
    result = mo.verify_result(mo.solve(analysis))
    assert (result.status, result.gap) == ("optimal", 5)
    assert [d["paths"] for d in result.input["demands"]] == [[list("ac")], [list("acd"), list("abd")]]


def test_simplifying_keeps_the_share_with_fewer_demands():
    analysis = mo.traffic("b4")
    found = best_of(lane_reports(analysis, "ascent", until=20_000))
    result = mo.verify_result(mo.evaluate(analysis, found.witness.input, simplify="50%"))
    assert (
        result.gap >= Fraction(1, 2) * found.claim == Fraction(1, 2) * Fraction(saved(result)["original"]["objective"])
    )
    assert len(result.input["demands"]) < 0.6 * len(found.witness.input["demands"])
