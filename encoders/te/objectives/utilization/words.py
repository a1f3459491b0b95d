"""Utilization as an operator would say it: which link, how full, and under which demands."""

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.presenter import Answer, Grid, counted
from metaopt_smt.domain.shrinking import significant
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.utilization.check_certificate import flows_of
from metaopt_smt.encoders.te.objectives.utilization.proof import RANKED
from metaopt_smt.encoders.te.objectives.utilization.region import is_ratio
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.ways import Split
from metaopt_smt.graph.exact import Number, parse, show


def percent(share: Number | float) -> str:
    value = 100 * float(share)
    return f"{value:,.0f}%" if value >= 1000 else f"{value:.4g}%"


def busiest_link(study: Study, answer: Answer) -> int:
    source, target = map(study.network.node_number.__getitem__, answer.details["link"])
    return study.network.link_number[source, target]


def finding(study: Study, answer: Answer) -> str:
    (heuristic, benchmark), name = answer.sides, study.name(Side.HEURISTIC)
    link = study.network.spell(study.network.links[busiest_link(study, answer)])
    full = (
        "just over 100%"
        if heuristic > 1 and percent(heuristic) == "100%" and not is_ratio(study)
        else percent(heuristic)
    )
    loads = f"{name} loads {link} to {full} of its capacity"
    if study.heuristic.is_optimal:
        loads = f"even {_optimal(study, Side.HEURISTIC)} loads its bottleneck, at {link}, to {full}"
    if not is_ratio(study):
        safe = "No overload found" + " among the failures that cut no demand off" * study.can_fail
        return f"{'Overload' if heuristic > 1 else safe}: {loads}"
    other = _optimal(study, Side.BENCHMARK) if study.benchmark.is_optimal else study.name(Side.BENCHMARK)
    other = "the healthy network" if study.is_against_healthy else other
    ratio = show(answer.objective) + (f" (~{float(answer.objective):.5g})" if "/" in show(answer.objective) else "")
    return f"Ratio {ratio}: {loads}, where {other} keeps every link within {percent(benchmark)}"


def _optimal(study: Study, side: Side) -> str:
    if not study.scheme(side).has_paths:
        return "optimal routing"
    return f"optimal routing on {'the given paths' if study.routes.given else counted(study.routes.most, 'path')}"


def demand_table(study: Study, demands: Demands, answer: Answer) -> Grid:
    """With what each puts on the busiest link, where that does not depend on the optimum that an LP picks."""
    network, link, ways = study.network, busiest_link(study, answer), study.ways(Side.HEURISTIC)
    if study.heuristic.is_optimal:
        by_size = sorted(demands.items(), key=lambda demand: -demand[1])
        rows = [[*map(network.title, pair), study.spell_volume(volume)] for pair, volume in by_size]
        return Grid("Demands, largest first", ["source", "target", "volume"], rows)
    loads: Demands = dict.fromkeys(demands, 0)
    if isinstance(ways, Split):
        loads = {pair: ways.loads({pair: volume}).get(link, 0) for pair, volume in demands.items()}
    elif isinstance(study.heuristic, UserRouting):
        for pair, route, amount in flows_of(study, Side.HEURISTIC, demands, {}):
            loads[pair] += amount * (link in route)
    order = sorted(demands, key=lambda pair: (-loads[pair], -demands[pair]))
    rows = [
        [*map(network.title, pair), study.spell_volume(demands[pair]), study.spell_volume(loads[pair])]
        for pair in order
    ]
    capacity = study.spell_volume(network.capacities[link])
    title = f"Demands, by their load on {network.spell(network.links[link])} (capacity {capacity})"
    return Grid(title, ["source", "target", "volume", "on that link"], rows)


def ranked_links(study: Study, proof: Json) -> list[tuple[int, str, str]]:
    """Each link with its worst case and the failures for it, the worst first.

    Only a bound is known far down, under a limit on the number of demands, and for the healthy network against itself.
    """
    solved = RANKED if study.limits.max_pairs is None else 0
    worst = sorted((-significant(parse(e["most"], "a bound"), 6), e["link"], e["failures"]) for e in proof["links"])
    ranked = []
    for place, (negated, link, failed) in enumerate(worst):
        figure = f"{-float(negated):.4g}" if is_ratio(study) else percent(-negated)
        failures = study.failures.title(tuple(failed)) if study.failures and place < RANKED else ""
        is_known = place < solved and (bool(failed) or not study.is_against_healthy)
        ranked.append((link, figure if is_known or not negated else f"at most {figure}", failures))
    return ranked


def worst_column(study: Study) -> str:
    return "worst ratio" if is_ratio(study) else "worst utilization"


def link_table(study: Study, proof: Json, count: int) -> Grid:
    network, width = study.network, 3 if study.can_fail else 2
    rows = [[network.spell(network.links[link]), *cells][:width] for link, *cells in ranked_links(study, proof)[:count]]
    return Grid("Links by their own worst case", ["link", worst_column(study), "with these down"][:width], rows)
