"""Charts as inline SVG. This needs Matplotlib, so it is imported only to draw."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from metaopt_smt.domain.analysis import ALL_INPUTS
from metaopt_smt.report.findings import Findings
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


def axis_of(findings: Findings) -> tuple[float, str]:
    """What an objective is multiplied by on a chart, and the label of that axis."""
    name, base = findings.presenter.objective_name(), findings.presenter.percent_base()
    return (1, name) if base is None else (100 / float(base[0]), f"{name}, % of {base[1]}")


def progress(findings: Findings) -> str:
    record, (scale, label), out = findings.record, axis_of(findings), list[str]()
    series: dict[str, list[tuple[float, float]]] = {}
    for gain in record.history:
        series.setdefault(gain.lane, []).append((gain.seconds, scale * gain.objective))
    bounds: dict[str, list[tuple[float, float]]] = {}
    for step in record.bound_history:
        # A lane that is itself called "bound" is better known by its argument.
        name = f"bound: {step.bound.claimed_by if step.lane == 'bound' else step.lane}"
        if step.bound.scope != ALL_INPUTS:
            name += " (partial)"
        bounds.setdefault(name, []).append((step.seconds, scale * step.bound.value))
    best = sorted(point for points in series.values() for point in points)
    end = max([record.run.seconds, *(seconds for seconds, _ in best)])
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
