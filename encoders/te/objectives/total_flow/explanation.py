"""Explaining a gap in total flow: where the load goes, which demands matter, and where flow is lost."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from metaopt_smt.domain.presenter import Grid
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.total_flow.loads import loads_of
from metaopt_smt.encoders.te.pictures import LOAD_COLOURS, demand_sizes, layout, link_title, map_aside, network_map
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.report import markup

_LOSS_COLOURS = LinearSegmentedColormap.from_list("loss", ["#dfe4ec", "#f0a35c", "#a81e1e"])


def explain(study: Study, demands: Demands) -> str:
    network, names = study.network, [study.name(side) for side in Side]
    heuristic, benchmark = (loads_of(study.scheme(side), study.routes_of(side), demands) for side in Side)
    capacities, places = np.array(network.capacities, float), layout(network)
    lost = benchmark.credit - heuristic.credit

    def drawn(title: str, loads: Any, colours: Any = LOAD_COLOURS, side: Side = Side.HEURISTIC) -> str:
        return network_map(study.routes_of(side), places, title, 100 * loads / capacities, colours)

    maps = [
        drawn(f"Load {study.caption(Side.BENCHMARK)}", benchmark.total, side=Side.BENCHMARK),
        drawn(f"Load {study.caption(Side.HEURISTIC)}", heuristic.total),
    ]
    shows_pinned = study.heuristic.pins and heuristic.fixed.any()
    if shows_pinned:
        maps.append(drawn(f"Pinned load under {names[0]}", heuristic.fixed))
    maps.append(drawn("Flow lost", lost, _LOSS_COLOURS))
    if len(maps) % 2:
        maps.append("")
    aside = map_aside(study)
    if study.sampled is not None:
        aside += f" {study.sampled.title}'s loads are means over its samples."
    if study.is_against_healthy:
        names = [study.caption(side) for side in Side]
    columns = {"lost": lost, "capacity": network.capacities, names[1]: benchmark.total, names[0]: heuristic.total}
    if shows_pinned:
        columns["pinned"] = heuristic.fixed
    sizes = markup.heading("Demand size against distance", "A larger dot stands for more demands.")
    losses = markup.heading(
        "Where the flow is lost",
        "A delivered unit is credited evenly to the links of its path. The losses add up to the gap.",
    )
    return "".join(
        [
            markup.heading("The network", aside),
            *(markup.row(*maps[at : at + 2]) for at in range(0, len(maps), 2)),
            markup.row(
                sizes + demand_sizes(study, demands),
                losses + markup.table(_losses(study, columns, lost), 10, 200),
            ),
        ]
    )


def _losses(study: Study, columns: dict[str, Any], lost: Any) -> Grid:
    network, routes = study.network, study.routes_of(Side.HEURISTIC)
    unit, aside = (10**9, " (Gbps)") if network.unit == 1 and study.needs_format_2 else (1, "")
    rows = [
        [link_title(routes, link)] + [f"{float(column[link]) / unit:.5g}" for column in columns.values()]
        for link in np.argsort(-lost, kind="stable").tolist()
        if abs(lost[link]) > 1e-9 * network.capacities[link] or link in routes.down
    ]
    return Grid("", ["link", *(name + aside for name in columns)], rows)
