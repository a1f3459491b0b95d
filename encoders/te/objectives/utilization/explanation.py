"""The report on utilization: each side's load on a map, the links by their worst case, and the demands."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from metaopt_smt.domain.presenter import Answer, Grid
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.utilization import words
from metaopt_smt.encoders.te.objectives.utilization.check_certificate import loads_of
from metaopt_smt.encoders.te.objectives.utilization.make_certificate import optimum
from metaopt_smt.encoders.te.objectives.utilization.region import is_ratio
from metaopt_smt.encoders.te.pictures import LOAD_COLOURS, layout, link_title, map_aside, network_map
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import divide
from metaopt_smt.report import markup
from metaopt_smt.solvers.engines.lp import Floats


def explain(study: Study, demands: Demands, answer: Answer) -> str:
    sides = list(Side) if is_ratio(study) else [Side.HEURISTIC]
    shares = {side: _utilizations(study, side, demands, answer) for side in sides}
    most, places = max(float(share.max()) for share in shares.values()), layout(study.network)
    maps = [
        network_map(study.routes_of(side), places, f"Load {study.caption(side)}", 100 * share, *_scale(most))
        for side, share in shares.items()
    ]
    aside = map_aside(study) + (" Orange and red links are overloaded." if most > 1 else "")
    return "".join(
        [
            markup.heading("The network", aside),
            markup.row(*maps, *[""] * (2 - len(maps))),
            _ranking(study, shares, answer),
            markup.table(words.demand_table(study, demands, answer), 10),
        ]
    )


def _utilizations(study: Study, side: Side, demands: Demands, answer: Answer) -> Floats:
    is_unsolved = side is Side.HEURISTIC and study.heuristic.is_optimal
    loads = loads_of(study, side, demands, optimum(study, side, demands) if is_unsolved else answer.witness.certificate)
    return np.array([divide(loads.get(link, 0), size) for link, size in enumerate(study.network.capacities)], float)


def _scale(most: float) -> tuple[LinearSegmentedColormap, float]:
    """Blue up to the capacity, and red past it."""
    if most <= 1:
        return LOAD_COLOURS, 100 * most
    full = min(1.01 / most, 0.98)
    stops = [(0, "#dfe4ec"), (full / 2, "#79a8dc"), (full, "#123f78"), (full + 0.005, "#f0a35c"), (1, "#c01818")]
    return LinearSegmentedColormap.from_list("overload", stops), 100 * most


def _ranking(study: Study, shares: dict[Side, Floats], answer: Answer) -> str:
    routes, header = study.routes_of(Side.HEURISTIC), ["link", "capacity"]
    if answer.proof is None:
        title, aside = "Links by their load", "On this input. The worst case of each link is not known."
        order = np.argsort(-shares[Side.HEURISTIC], kind="stable").tolist()
        worst: dict[int, list[str]] = {link: [] for link in order}
    else:
        title = "Links by their worst case"
        aside = "Each link's worst case has demands of its own. The last columns are its load on the input above."
        width = 2 if study.can_fail else 1
        worst = {link: cells[:width] for link, *cells in words.ranked_links(study, answer.proof)}
        header += [words.worst_column(study), "with these down"][:width]
    listed = list(worst)
    shown = [*listed[:10], *(link for link in listed[10:] if link in routes.down)]
    rows = [
        [
            link_title(routes, link),
            study.spell_volume(study.network.capacities[link]),
            *worst[link],
            *(words.percent(share[link]) for share in shares.values()),
        ]
        for link in dict.fromkeys([*shown, *listed])
    ]
    grid = Grid("", [*header, *map(study.caption, shares)], rows)
    return markup.heading(title, aside) + markup.table(grid, len(shown))
