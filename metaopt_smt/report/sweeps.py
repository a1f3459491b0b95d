"""A sweep in words, a table and curves."""

from dataclasses import dataclass

from metaopt_smt.domain.points import Point, are_comparable, magnitude, spelled
from metaopt_smt.domain.presenter import Grid
from metaopt_smt.graph.exact import show
from metaopt_smt.report import markup
from metaopt_smt.report.findings import Findings
from metaopt_smt.report.text import printable

_MOST_LINES = 12  # of one chart, in its legend


@dataclass(frozen=True)
class SweepView:
    settings: dict[str, str]
    varied: list[str]
    planned: int  # how many points it has in all
    finished: list[tuple[Point, Findings]]
    max_gap: str | None
    largest: list[tuple[Point, str | None]]  # under `max_gap`: the last option's value, for each setting of the rest


def _quantity(view: SweepView) -> str:
    return " or ".join(dict.fromkeys(findings.presenter.objective_name() for _, findings in view.finished)) or "gap"


def answers(view: SweepView) -> list[str]:
    """To the question that `--max-gap` asks."""
    if not view.largest:
        return []
    name, lines = view.varied[-1].replace("_", "-"), []
    for others, value in view.largest:
        where = f"{spelled(others)}: " if others else ""
        what = f"no {name} tried keeps" if value is None else f"{name}={value} is the largest value that keeps"
        lines.append(f"{where}{what} the found {_quantity(view)} at or under {view.max_gap}.")
    if unknown := [spelled(point) for point, findings in view.finished if findings.result.status == "unknown"]:
        lines.append(
            f"No input was found at {'; '.join(unknown[:5])}, which counts as over the limit. Allow more time."
        )
    return [*lines, "A found gap is a lower bound: unless a point is optimal, a longer search may find more."]


def grid(view: SweepView) -> Grid:
    rows = []
    for point, findings in view.finished:
        result, figure = findings.result, findings.presenter.figure
        gaps = ["" if gap is None else figure(gap) for gap in (result.objective, findings.record.bound_on_all_inputs)]
        values = ["" if value is None else show(value) for value in (result.heuristic, result.benchmark)]
        rows.append([*point.values(), result.status, *gaps, *values])
    return Grid("", [*view.varied, "status", _quantity(view), "bound", "heuristic", "benchmark"], rows)


def section(view: SweepView) -> str:
    lines = answers(view) or ["Each gap is checked in exact arithmetic. Only an optimal one is proved the worst."]
    return "".join(
        [
            f"<h1>{markup.text('Sweep of ' + ' and '.join(view.varied).replace('_', ' '))}</h1>",
            f'<p class="aside">{markup.text(spelled(view.settings))}</p>',
            f'<p class="finding">{len(view.finished)} of {view.planned} points are done.</p>',
            markup.bullets(lines),
            *(_curves(view, name) for name in view.varied),
            markup.table(grid(view), 60, 10_000),
        ]
    )


def _curves(view: SweepView, name: str) -> str:
    """The gap against one varied option, with a line for each setting of the others."""
    from metaopt_smt.report.charts import axis_of, chart, legend

    found = [(point, findings) for point, findings in view.finished if findings.result.objective is not None]
    values = list(dict.fromkeys(point[name] for point, _ in found))
    if not values or (len(values) == 1 and len(view.varied) > 1):
        return ""
    is_numeric, lines = are_comparable(values), dict[str, list[tuple[float, float]]]()
    for point, findings in found:
        x = float(magnitude(point[name]) or 0) if is_numeric else values.index(point[name])
        others = spelled({key: value for key, value in point.items() if key != name})
        lines.setdefault(others, []).append((x, axis_of(findings)[0] * float(findings.result.objective or 0)))
    if len(lines) > _MOST_LINES and name != view.varied[-1]:
        return ""
    (scale, y_label), x_label, out = axis_of(found[0][1]), name.replace("_", " "), list[str]()
    with chart(out, 8.6, 3.4) as axes:
        for at, (others, points) in enumerate(lines.items()):
            label = others if at < _MOST_LINES else ""
            axes.plot(*zip(*sorted(points), strict=True), "o-" if is_numeric else "o:", label=label)
        if view.max_gap is not None and (view.max_gap.endswith("%") or scale == 1):
            axes.axhline(float(magnitude(view.max_gap) or 0), color="#c23b3b", linestyle="--", label="limit")
        if not is_numeric:
            slant = {"rotation": 0, "ha": "center"} if len(values) < 5 else {"rotation": 40, "ha": "right"}
            axes.set_xticks(range(len(values)), [printable(value)[-24:] for value in values], **slant)
        elif values[0].endswith("%"):
            x_label += ", %"
        axes.set(xlabel=x_label, ylabel=y_label)
        legend(axes)
    return out[0]
