"""Charts as inline SVG. Only this module and `traffic` need Matplotlib."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from metaopt_smt.api.sweep.axes import magnitude
from metaopt_smt.api.sweep.folder import Point, Sweep
from metaopt_smt.api.sweep.run import spelled
from metaopt_smt.domain.analysis import ALL_INPUTS
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.graph.exact import parse
from metaopt_smt.report.findings import total_capacity
from metaopt_smt.report.text import printable

COLOURS = ("#2563a8", "#d9730d", "#1b8a5a", "#a4379c", "#c23b3b", "#6b7280", "#0e9aa7", "#8a6d1b")
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": matplotlib.cycler(color=COLOURS),  # type: ignore[attr-defined]
    "legend.frameon": False,
}


@contextmanager
def chart(out: list[str], width: float = 6.4, height: float = 3.4) -> Iterator[Any]:
    """Yields axes to draw on, and then appends their SVG."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser picks the font
        figure = Figure((width, height), layout="constrained")
        yield figure.subplots()
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    out.append(svg.getvalue()[svg.getvalue().index("<svg") :])


def legend(axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.figure.legend(handles, [printable(label)[:48] for label in labels], loc="outside right upper")


def _scale(result: Result) -> tuple[float, str]:
    problem = data_of(result)["problem"]
    capacity = total_capacity(problem)
    kind = problem.get("goal", {}).get("kind", "gap")
    return (
        (1, "objective" if kind == "value" else kind)
        if capacity is None
        else (100 / float(capacity), "gap, % of total capacity")
    )


def progress(result: Result) -> str:
    data, (scale, label), out = data_of(result), _scale(result), list[str]()
    series: dict[str, list[tuple[float, float]]] = {}
    for entry in data["history"]:
        series.setdefault(entry["lane"], []).append((entry["seconds"], scale * parse(entry["gap"], "a gap")))
    bounds: dict[str, list[tuple[float, float]]] = {}
    for entry in data.get("bound_history", []):
        name = f"bound: {entry['lane'] if entry['lane'] != 'bound' else entry['claimed_by']}" + " (partial)" * (
            entry["scope"] != ALL_INPUTS
        )
        bounds.setdefault(name, []).append((entry["seconds"], scale * parse(entry["value"], "a bound")))
    best = sorted(point for points in series.values() for point in points)
    end = max([data.get("run", {}).get("seconds", 0), *(seconds for seconds, _ in best)])
    with chart(out, 8.6, 3.2) as axes:
        if best:
            axes.step(*zip(*best, (end, best[-1][1]), strict=True), where="post", color="#9aa3b0", label="best so far")
        for colour, (name, points) in zip(COLOURS * 9, [*series.items(), *bounds.items()], strict=False):
            if name in series:
                axes.plot(*zip(*points, strict=True), "o", markersize=5, color=colour, label=name)
            else:
                axes.step(
                    *zip(*points, (end, points[-1][1]), strict=True), "--", where="post", color=colour, label=name
                )
                axes.plot(*points[-1], "v", markersize=5, color=colour)
        axes.set(xlabel="seconds", ylabel=label, xlim=(0, 1.03 * end + 1e-3))
        legend(axes)
    return out[0]


def sweep_curves(sweep: Sweep, finished: Sequence[tuple[Point, Result]]) -> list[str]:
    """The gap against each varied option, with a line for each setting of the others."""
    out: list[str] = []
    found = [(point, result) for point, result in finished if result.objective is not None]
    for name in sweep.varied if found else ():
        values = list(dict.fromkeys(point[name] for point, _ in found))
        is_numeric = None not in map(magnitude, values) and len({value.endswith("%") for value in values}) == 1
        lines: dict[str, list[tuple[float, float]]] = {}
        for point, result in found:
            x = float(magnitude(point[name]) or 0) if is_numeric else values.index(point[name])
            others = spelled({key: value for key, value in point.items() if key != name})
            lines.setdefault(others, []).append((x, _scale(result)[0] * float(result.objective or 0)))
        if (len(values) == 1 and len(sweep.varied) > 1) or (len(lines) > 12 and name != sweep.varied[-1]):
            continue
        with chart(out, 8.6, 3.4) as axes:
            for at, (others, points) in enumerate(lines.items()):
                axes.plot(
                    *zip(*sorted(points), strict=True), "o-" if is_numeric else "o:", label=others if at < 12 else ""
                )
            if sweep.max_gap is not None and (sweep.max_gap.endswith("%") or _scale(found[0][1])[0] == 1):
                axes.axhline(float(magnitude(sweep.max_gap) or 0), color="#c23b3b", linestyle="--", label="limit")
            if not is_numeric:
                axes.set_xticks(
                    range(len(values)),
                    [printable(v)[-24:] for v in values],
                    rotation=0 if len(values) < 5 else 40,
                    ha="center" if len(values) < 5 else "right",
                )
            axes.set(
                xlabel=name.replace("_", " ") + ", %" * (is_numeric and values[0].endswith("%")),
                ylabel=_scale(found[0][1])[1],
            )
            legend(axes)
    return out
