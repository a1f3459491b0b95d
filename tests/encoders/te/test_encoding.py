from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.objectives.total_flow.bound import price_bound_of
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.rewrite.selective import rewrite
from tests.encoders.te.networks import OPTIONS, demands, graphs, max_flow
from tests.support import diamond, digraph, examples, figure_one, saved, solved

QUESTIONS = [{"heuristic": name} | options for name, options in OPTIONS.items()] + [
    {"heuristic": "pop", "samples": 3, "percentile": 60},
    {"heuristic": "dp", "against": "pop", "threshold": 2, "samples": 3, "percentile": 90},
    {"heuristic": "pop", "against": "pop-dp", "threshold": 2, "samples": 2},
]


@pytest.mark.parametrize("options", QUESTIONS, ids=lambda options: " ".join(map(str, options.values())))
@examples(15)
@given(st.data())
def test_the_encoding_and_the_certificate_equal_the_simulator(options, data):
    analysis = mo.traffic(data.draw(graphs()), paths=2, max_demand=8, **options)
    study = analysis.study
    wanted = data.draw(demands(study))
    traffic = TrafficModel(study, study.pairs(), None)
    traffic.spec.cuts.clear()
    model = rewrite(traffic.spec, "primal-dual").substituted(
        {x: traffic.scaled(wanted.get(pair, 0)) for pair, x in traffic.inputs.items()}
    )
    query = solved("z3", model.constraints, model.objective)
    try:
        score = analysis.check(make_witness(study, wanted))
    except mo.CheckError as error:
        assert "pinned demands overload" in str(error)
        assert query.infeasible
        return
    heuristic, benchmark = (
        scheme.value(
            [
                sum(p.fixed.values()) + max_flow(study.routes, p.capacities, p.demands)
                for p in scheme.parts(study.routes, wanted)
            ],
            side,
        )
        for scheme, side in zip(study.schemes, Side, strict=True)
    )
    assert (float(score.heuristic), float(score.benchmark)) == pytest.approx((float(heuristic), float(benchmark)))
    assert query.value == score.gap <= price_bound_of(study).value


@examples(10)
@given(graphs(3), st.sampled_from(sorted(OPTIONS)))
def test_cuts_lose_no_input_and_the_cheap_bound_covers_the_proved_worst_case(graph, heuristic):
    options = OPTIONS[heuristic] | ({"samples": 1} if "pop" in heuristic else {})
    analysis = mo.traffic(graph, heuristic, paths=2, max_demand=8, **options)
    study = analysis.study
    traffic = TrafficModel(study, study.pairs(), None)
    with_cuts = rewrite(traffic.spec, "quantized-dual")
    traffic.spec.cuts.clear()
    without = rewrite(traffic.spec, "qpd")
    worst = solved("scip", without.constraints, without.objective).value
    assert float(solved("highs", with_cuts.constraints, with_cuts.objective).value) == pytest.approx(
        float(worst), abs=1e-5
    )
    assert worst <= price_bound_of(study).value + 1e-5


def test_the_papers_figure_one():
    result = mo.evaluate(mo.traffic(figure_one(), threshold=50), {(1, 3): 50, (1, 2): 100, (2, 3): 100})
    assert (result.benchmark, result.heuristic, result.gap, result.status) == (250, 150, 100, "feasible")


def test_modified_pinning_leaves_far_pairs_free():
    analysis = mo.traffic(figure_one(), "modified-dp", threshold=50, max_hops=1)
    assert mo.evaluate(analysis, {(1, 3): 50, (1, 2): 100, (2, 3): 100}).gap == 0


def test_an_overloaded_link_is_named():
    with pytest.raises(mo.InputError, match="overload the link a -> b: 12 on a capacity of 10"):
        mo.evaluate(mo.traffic(diamond(), threshold=6), [("a", "b", 6), ("a", "d", 6)])


def test_pop_gives_each_partition_an_equal_share_of_each_link():
    result = mo.evaluate(mo.traffic(diamond(), "pop", paths=1), [(*link, 10) for link in diamond().edges])
    assert (result.benchmark, result.heuristic) == (40, 20)
    fresh = saved(result)["estimates"]["fresh_samples"]
    assert (fresh["samples"], fresh["mean"], fresh["stdev"]) == (100, 20, 0)


@pytest.mark.parametrize(("percentile", "gap"), [(None, Fraction(5, 3)), (50, 0), (90, 5)])
def test_the_gap_is_the_mean_or_a_percentile_over_the_samples(percentile, gap):
    samples = [{"a_b": 0, "b_c": 0, "a_c": partition} for partition in (1, 0, 1)]
    line = digraph([("a", "b", 10), ("b", "c", 20)])
    analysis = mo.traffic(line, "pop", assignment={"num_partitions": 2, "partitions": samples}, percentile=percentile)
    assert mo.evaluate(analysis, [("a", "b", 5), ("a", "c", 5)]).gap == gap


def test_split_clients_can_use_several_partitions():
    link = digraph([("a", "b", 8)])
    carried = [
        mo.evaluate(mo.traffic(link, "pop-split", split_threshold=t, samples=20), [("a", "b", 8)]).heuristic
        for t in (9, 8, 4)
    ]
    assert carried[0] == 4
    assert all(4 < value < 8 for value in carried[1:])


def test_awkward_numbers_still_get_a_tight_certificate():
    graph = digraph([("a", "b", 10**10), ("b", "c", 10**7), ("a", "d", Fraction(10**9, 7)), ("d", "c", 10**9)])
    result = mo.evaluate(
        mo.traffic(graph, threshold=10**7), [("a", "c", 9_999_999.123456), ("b", "c", 2 * 10**7), ("a", "b", 0.001)]
    )
    assert result.gap == Fraction("9999999.123456")
