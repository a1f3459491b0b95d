"""Drawing a network, and the sizes of its demands. This needs Matplotlib."""

from collections import Counter
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap

from metaopt_smt.encoders.te.network import Demands, Network
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.report.charts import COLOURS, chart, legend
from metaopt_smt.report.text import printable

_LABELS_UP_TO = 45
LOAD_COLOURS = LinearSegmentedColormap.from_list("load", ["#dfe4ec", "#79a8dc", "#123f78"])


def layout(network: Network) -> Any:
    """A place for each node that has a link. Geography crowds cities together, so it only starts the layout."""
    graph = nx.Graph(network.links)
    known = {node: network.positions[network.nodes[node]] for node in graph if network.nodes[node] in network.positions}
    start = None
    if 2 * len(set(known.values())) > len(graph):
        numbers, centre = np.random.default_rng(0), np.mean(list(known.values()), axis=0)
        near = {node: [known[n] for n in graph[node] if n in known] or [centre] for node in graph}
        start = nx.rescale_layout_dict({node: known.get(node, np.mean(near[node], axis=0)) for node in graph})
        start = {node: place + numbers.normal(0, 0.003, 2) for node, place in start.items()}
    if len(graph) > 300:
        places = start or nx.spring_layout(graph, pos=nx.spectral_layout(graph), iterations=20, seed=0)
    else:
        hops = dict(nx.all_pairs_shortest_path_length(graph))
        far = 1 + max(max(row.values()) for row in hops.values())
        places = nx.kamada_kawai_layout(graph, {u: {v: hops[u].get(v, far) for v in graph} for u in graph}, start)
    points = np.zeros((len(network.nodes), 2))
    points[list(places)] = list(places.values())
    if start is None:
        points = points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T  # the long way across
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9) * (1.5, 1)


def link_title(routes: Routes, link: int) -> str:
    title = " \u2192 ".join(map(routes.network.title, routes.network.links[link]))
    return f"{title} (failed)" if link in routes.down else title


def map_aside(study: Study) -> str:
    aside = "Each direction of a link is its own line, on the right as it travels."
    return f"{aside} A failed link has a cross." if study.failed else aside


def network_map(routes: Routes, places: Any, title: str, percent: Any, colours: Any, most: float = 100) -> str:
    network, out = routes.network, list[str]()
    used = sorted({end for link in network.links for end in link})
    is_small = len(used) <= _LABELS_UP_TO
    segments = places[np.array(network.links)]
    along = segments[:, 1] - segments[:, 0]
    aside = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-9)[:, None] * (0.009 if is_small else 0.003)
    with chart(out, 6.4, 4.2) as axes:
        lines = LineCollection(list(segments + aside[:, None]), cmap=colours, linewidths=3 if is_small else 1.2)
        lines.set(array=np.clip(percent, 0, most), clim=(0, most))
        axes.add_collection(lines)
        if routes.down:
            crosses = segments[sorted(routes.down)].mean(axis=1)
            axes.scatter(*crosses.T, s=170 if is_small else 70, marker="X", color="#111", edgecolors="white", zorder=5)
        axes.scatter(*places[used].T, s=30 if is_small else 3, color="#1c2430", zorder=3, linewidths=0)
        taken: list[tuple[Any, float]] = []
        # Where labels would overlap, those of the fullest link and of the failed ones come first.
        first = [end for link in (int(np.argmax(percent)), *sorted(routes.down)) for end in network.links[link]]
        for node in dict.fromkeys([*first, *used]) if is_small else ():
            label = printable(network.labels.get(network.nodes[node], network.nodes[node]))
            label = label if len(label) <= 14 else label[:13] + "\u2026"
            half = 0.011 * sum(1 if c.isascii() else 2 for c in label) + 0.02
            if all(
                abs(places[node][1] - p[1]) > 0.07 or abs(places[node][0] - p[0]) > half + other for p, other in taken
            ):
                taken.append((places[node], half))
                box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": "#566170"}
                axes.text(*places[node], label, ha="center", va="center", fontsize=9, bbox=box, zorder=4)
        margin = max([0.04, *(half for _, half in taken)])
        axes.set(xlim=(-margin, 1.5 + margin), ylim=(-0.06, 1.06), title=title)
        axes.axis("off")
        axes.figure.colorbar(lines, ax=axes, shrink=0.7, label="% of the link's capacity").solids.set(
            rasterized=False, edgecolor="face"
        )
    return out[0]


def demand_sizes(study: Study, demands: Demands) -> str:
    out: list[str] = []
    routes, mean = study.routes, float(study.network.mean_capacity)
    largest = float(max(demands.values(), default=1))
    dots: dict[str, Counter[tuple[int, float]]] = {"routed": Counter(), "pinned": Counter()}
    for pair, volume in demands.items():
        kind = "pinned" if study.heuristic.is_pinned(routes, pair, volume) else "routed"
        height = round(100 * float(volume) / largest) * largest / mean
        dots[kind][routes.distance(pair), height] += 1
    most = max(count for counts in dots.values() for count in [1, *counts.values()])
    with chart(out, 6.4, 4.2) as axes:
        for colour, (name, counts) in zip(COLOURS, dots.items(), strict=False):
            if counts:
                areas = [12 + 160 * count / max(most, 4) for count in counts.values()]
                axes.scatter(
                    *zip(*counts, strict=True),
                    s=areas,
                    color=colour,
                    alpha=0.65,
                    linewidths=0,
                    label=f"{name} ({counts.total():,})",
                )
        for threshold in (border.volume for border in study.heuristic.borders() if border.is_below):
            axes.axhline(100 * float(threshold) / mean, color="#6b7280", linestyle="--", linewidth=1, label="threshold")
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        axes.set(xlabel="hops between source and target", ylabel="demand, % of the mean link capacity")
        legend(axes)
    return out[0]
