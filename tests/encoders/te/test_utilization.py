from collections import Counter
from fractions import Fraction
from functools import partial
from itertools import pairwise, permutations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.rewrite.selective import rewrite
from tests.encoders.te import oracles
from tests.encoders.te.networks import SEEDS, each_failure, exactly, some_demands, some_failures, weighted
from tests.support import best_of, diamond, digraph, examples, lane_reports, solved

FIXED = ["ecmp", "shortest", "splits"]


def some_splits(rng, graph):
    splits = {}
    for pair in permutations(graph, 2):
        paths = oracles.all_paths(graph, pair)
        shares = rng.choice([[1], [0.25, 0.75], [0.5, 0.2, 0.3]][: len(paths)])
        splits |= zip(rng.sample(paths, len(shares)), shares, strict=True)
    return splits


def some_limits(rng, graph, is_needed):
    """The arguments, each pair's range, and the budgets."""
    options, spans, budgets = {}, dict.fromkeys(permutations(graph, 2), (0, 1000)), []
    if rng.random() < 0.4:
        options |= {"around": some_demands(rng, graph), "band": rng.choice([0, 0.3, 1])}
        spans = {p: (v * (1 - options["band"]), v * (1 + options["band"])) for p, v in options["around"].items()}
    if rng.random() < 0.4:
        sent = [[sum(low for p, (low, _) in spans.items() if p[end] == node) for end in (0, 1)] for node in graph]
        options["hose"] = {
            n: [round(low, 3) + rng.randint(0, 6) for low in lows] for n, lows in zip(graph, sent, strict=True)
        }
        for end, node in enumerate(next(iter(spans))):  # so that some demand is allowed
            options["hose"][node][end] += 1
        budgets += [(lambda p, n=n, e=e: p[e] == n, options["hose"][n][e]) for n in graph for e in (0, 1)]
    if rng.random() < 0.2 or (is_needed and not options):
        options["node_cap"] = 1 + round(max(sum(low for p, (low, _) in spans.items() if n in p) for n in graph) + 1)
        budgets += [(lambda p, n=n: n in p, options["node_cap"]) for n in graph]
    return options, spans, budgets


def ways_of(name, graph, left, options):
    backups = options.get("backups", 0)
    if name == "splits":
        return lambda pair: oracles.rescaled(graph, left, options["splits"], pair, backups)
    if name == "capacity":
        return lambda pair: [Counter()]
    if name != "optimal":
        return partial(oracles.hop_by_hop, left, takes_all=name == "ecmp")
    count = options.get("paths", 100)
    return lambda pair: [oracles.way((path, 1)) for path in oracles.k_paths(graph, left, pair, count, backups)]


def some_question(rng, nodes, heuristic, against):
    graph = weighted(rng, nodes)
    options, spans, budgets = some_limits(rng, graph, against == "capacity")
    if against == "healthy" or rng.random() < 0.4:
        options |= some_failures(rng, graph, 1 if nodes > 4 else rng.randint(1, 2))
    if "splits" in (heuristic, against):
        options["splits"] = some_splits(rng, graph)
    if "optimal" in (heuristic, against) and rng.random() < 0.4:
        options["paths"] = 2
    if "failures" in options and {"splits", "paths"} & options.keys():
        options["backups"] = rng.randint(0, 2)
    return graph, options, spans, budgets


@pytest.mark.parametrize("against", ["optimal", "capacity", "healthy", "another"])
@examples(6)
@given(SEEDS)
def test_the_proved_worst_case_equals_an_lp_over_all_simple_paths(against, rng):
    heuristic, other = rng.sample(FIXED, 2)
    against = other if against == "another" else against
    graph, options, spans, budgets = some_question(rng, rng.randint(4, 5), heuristic, against)
    analysis = mo.traffic(graph, heuristic, against=against, **options)
    expected = []
    for left in each_failure(graph, options):
        theirs = (
            ways_of(heuristic, graph, graph, options)
            if against == "healthy"
            else ways_of(against, graph, left, options)
        )
        mine = ways_of(heuristic, graph, left, options)
        expected.append(oracles.worst_utilization(graph, mine, theirs, spans, budgets, against != "capacity") or 0)
    found, bound = exactly(analysis)
    assert (found or 0) == bound.value == pytest.approx(max(expected))
    analysis.check_bound(bound)


@pytest.mark.parametrize("heuristic", [*FIXED, "optimal"])
@examples(5)
@given(SEEDS)
def test_the_encoding_equals_the_simulator(heuristic, rng):
    graph, options, _, _ = some_question(rng, 4, heuristic, "healthy")
    options = {name: value for name, value in options.items() if name not in ("around", "band", "hose", "node_cap")}
    analysis = mo.traffic(graph, heuristic, against="capacity", max_demand=8, **options)
    study = analysis.study.under(rng.choice(list(analysis.study.failures.every())))
    wanted = {pair: Fraction(volume) for pair, volume in some_demands(rng, graph).items()}
    traffic = study.objective.model(analysis.study, None)
    values = {x: traffic.scaled(wanted.get(pair, 0)) for pair, x in traffic.inputs.items()}
    values |= {x: int(at in study.failed) for at, x in enumerate(traffic.spec.inputs[len(traffic.inputs) :])}
    model = rewrite(traffic.spec, "primal-dual").substituted(values)
    query = solved("z3", model.constraints, model.objective)
    if any(map(study.is_cut_off, wanted)):
        assert query.infeasible
    else:
        assert query.value == analysis.check(make_witness(study, wanted)).objective


@examples(4)
@given(SEEDS, st.sampled_from(FIXED), st.sampled_from(["optimal", "healthy"]))
def test_z3_proves_the_same_ratio_from_the_encoding(rng, heuristic, against):
    graph, options, _, _ = some_question(rng, 3, heuristic, against)
    analysis = mo.traffic(graph, heuristic, against=against, **options)
    model = rewrite(analysis.encode(Tuning()).spec, "kkt")
    assert solved("z3", model.constraints, model.objective).value == exactly(analysis)[1].value


@examples(6)
@given(SEEDS)
def test_optimal_routing_of_fixed_demands_under_failures_equals_enumeration(rng):
    graph = weighted(rng, 5)
    demands, options, ratios = some_demands(rng, graph), some_failures(rng, graph, 1), []
    for left in each_failure(graph, options):
        limited = oracles.least_utilization(graph, partial(oracles.k_paths, graph, left, count=2, backups=1), demands)
        ratios += (
            [limited / oracles.least_utilization(graph, partial(oracles.all_paths, left), demands)] if limited else []
        )
    options |= {"objective": "utilization", "paths": 2, "backups": 1, "around": demands, "band": 0}
    found, bound = exactly(mo.traffic(graph, "optimal", **options))
    assert found == bound.value == pytest.approx(max(ratios))


@pytest.mark.parametrize(
    ("topology", "ratio"), [(nx.complete_graph(5), 4), (nx.cycle_graph(7), 2), ("swan", 4), ("abilene", 3), ("b4", 4)]
)
def test_the_known_ratios_of_ecmp(topology, ratio):
    found, bound = exactly(mo.traffic(topology, "ecmp"))
    assert found == bound.value == ratio


def test_ecmp_splits_at_each_router_and_not_over_whole_paths():
    links = ["sa", "sb", "at", "ac", "bt", "ct"]
    graph = digraph([(*link, 10) for link in links])
    nx.set_edge_attributes(graph, {tuple(link): 1 if "c" in link or "s" in link else 2 for link in links}, "ospf")
    result = mo.evaluate(mo.traffic(graph, "ecmp", against="shortest"), {("s", "t"): 12})
    assert (result.heuristic, result.benchmark) == (Fraction(6, 10), Fraction(12, 10))


@pytest.mark.parametrize("limits", [{}, {"density": "10%"}, {"locality": 1, "threshold": 1, "node_cap": 3}])
def test_limits_without_a_floor_only_scale_the_worst_demands(limits):
    found, bound = exactly(mo.traffic(nx.cycle_graph(5), "ecmp", **limits))
    assert found == bound.value == 2


def test_density_limits_how_many_demands_load_a_link():
    found, bound = exactly(mo.traffic(nx.path_graph(5), "ecmp", against="capacity", max_demand=300, density="20%"))
    assert found == bound.value == Fraction(4 * 300, 1000)


@pytest.mark.parametrize("strategy", ["ascent", "blocks", "anneal"])
@pytest.mark.parametrize("failing", [{}, {"failures": 1, "backups": 1}])
def test_each_search_finds_what_one_path_loses(strategy, failing):
    analysis = mo.traffic(diamond(), "optimal", objective="utilization", paths=1, **failing)
    assert best_of(lane_reports(analysis, strategy, until=2)).claim == 2


def test_simplifying_keeps_an_overload():
    analysis = mo.traffic(nx.path_graph(3), "ecmp", against="capacity")
    result = mo.evaluate(analysis, {(0, 1): 970, (0, 2): 80}, simplify=0.5)
    assert 1 < mo.verify_result(result).objective <= Fraction(105, 100)


def first_path(demands, paths, capacity):
    assert all(link in capacity for pair in demands for path in paths[pair] for link in pairwise(path))
    return {paths[pair][0]: volume for pair, volume in demands.items()}


def test_a_function_that_ignores_load_gets_the_proved_ratio_of_its_built_in_twin():
    analysis = mo.traffic("swan", first_path, objective="utilization", failures=1)
    twin = exactly(mo.traffic("swan", "shortest"))[0]
    result = mo.solve(analysis, strategy="ascent", workers=1, fail_above=twin - Fraction(1, 1000))
    assert (mo.verify_result(result).objective, result.status) == (twin, "feasible")


def test_a_function_must_carry_all_of_each_demand():
    halves = mo.traffic(
        diamond(), lambda demands, paths, _: {paths[p][0]: v / 2 for p, v in demands.items()}, objective="utilization"
    )
    with pytest.raises(mo.CheckError, match="utilization needs all of it carried"):
        mo.evaluate(halves, {("a", "d"): 40})
