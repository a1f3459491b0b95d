"""One self-contained HTML page for results and sweeps."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from metaopt_smt.api.domains import restored, verify_result
from metaopt_smt.api.sweep.folder import MANIFEST, Point, Sweep
from metaopt_smt.api.sweep.run import spelled
from metaopt_smt.domain.analysis import Witness
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.files.storage import check_writable, write_text
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import show
from metaopt_smt.model.errors import CheckError
from metaopt_smt.report import drawings, findings, markup
from metaopt_smt.report.text import Grid
from metaopt_smt.report.views import grids
from metaopt_smt.verify.claims import MALFORMED

Source = Result | str | os.PathLike[str]


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def is_sweep(source: Source) -> bool:
    return not isinstance(source, Result) and (Path(source).is_dir() or Path(source).name == MANIFEST)


def write_report(results: Source | Sequence[Source], path: str | os.PathLike[str]) -> None:
    """Write one HTML file that explains results, result files or sweep folders. Each is verified first."""
    sources = [results] if isinstance(results, Result | str | os.PathLike) else list(results)
    if not sources:
        raise InputError("a report needs at least one result")
    if not can_draw():
        raise InputError("a report needs Matplotlib; install metaopt-smt[report]")
    check_writable(path)
    sweeps = [Sweep.open(source) for source in sources if not isinstance(source, Result) and is_sweep(source)]
    named = [
        (f"result {at}" if isinstance(s, Result) else Path(s).name, _verified(s))
        for at, s in enumerate(sources, 1)
        if not is_sweep(s)
    ]
    try:
        sections = (
            [_comparison(named)] * (len(named) > 1)
            + [_sweep(sweep) for sweep in sweeps]
            + [_result(r) for _, r in named]
        )
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError(f"a result's history or run record is malformed ({type(error).__name__}: {error})") from None
    title = (
        findings.question(data_of(named[0][1])["problem"]) if len(sources) == len(named) == 1 else "metaopt-smt report"
    )
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
    write_text(
        path,
        f'<!doctype html>\n<html lang="en"><head>{head}<title>{markup.text(title)}</title></head><body>'
        f"{_framed(sections)}</body></html>\n",
    )


def notebook_html(result: Result) -> str:
    return _framed([_result(result)])


def _verified(source: Source) -> Result:
    try:
        return verify_result(source)
    except CheckError as error:
        raise CheckError(f"{source}: {error}") from None


def _framed(sections: Sequence[str]) -> str:
    body = "".join(f"<section>{section}</section>" for section in sections)
    return f'<style>{markup.STYLE}</style><div class="mo">{body}</div>'


def _result(result: Result) -> str:
    data = data_of(result)
    parts = [
        f"<h1>{markup.text(findings.question(data['problem']))}</h1>",
        f'<p class="finding {markup.text(result.status)}">{markup.text(findings.finding(result))}</p>',
        markup.bullets(findings.claims(result)),
    ]
    if can_draw() and result.found_by != "evaluate" and (data["history"] or data.get("bound_history")):
        from metaopt_smt.report.charts import progress

        parts += [
            markup.heading(
                "The search", "Each dot is a verified improvement. A partial bound holds for only some inputs."
            ),
            progress(result),
        ]
    if result.input is not None:
        parts.append(_explanation(result))
    lanes = [[lane["lane"], lane["state"], lane["reason"]] for lane in data.get("run", {}).get("lanes", [])]
    parts += [
        markup.heading("Settings and notes"),
        markup.row(
            markup.table(_settings(result), 30), markup.table(Grid("", ["lane", "state", ""], lanes)) * bool(lanes)
        ),
    ]
    return "".join(parts) + markup.bullets(result.notes)


def _explanation(result: Result) -> str:
    data, analysis, tables = data_of(result), restored(result), grids(result, 40)
    if isinstance(analysis, TrafficAnalysis) and can_draw():
        from metaopt_smt.report.traffic import explain

        return explain(analysis.study, analysis.demands(Witness(data["input"], {}))) + markup.table(tables[0], 10)
    if analysis.domain == "binpack":
        return drawings.packings(data) + f"<p>{markup.text(tables[0].title)}</p>"
    if analysis.domain == "packets":
        return drawings.schedules(data) + markup.table(tables[1])
    return markup.heading("The worst input") + markup.row(*map(markup.table, tables))


def _settings(result: Result) -> Grid:
    problem, rows = data_of(result)["problem"], []
    for key, value in problem.items():
        for name, item in (
            value.items() if key in ("heuristic", "benchmark", "limits") and isinstance(value, dict) else [(key, value)]
        ):
            if isinstance(item, str | int) and item not in (False, "0") and name != "domain":
                rows.append([(key if name == "name" else name).replace("_", " "), str(item)])
    run = data_of(result).get("run", {})
    rows += [
        [key.replace("_", " "), str(run[key])] for key in ("time_limit", "workers", "seed", "version") if key in run
    ]
    return Grid("", ["setting", "value"], rows)


def _comparison(named: Sequence[tuple[str, Result]]) -> str:
    results = [result for _, result in named]
    settings = [{row[0]: row[1] for row in _settings(result).rows} for result in results]
    rows = [
        ["question", *(findings.question(data_of(result)["problem"]) for result in results)],
        ["finding", *map(findings.finding, results)],
        ["status", *(result.status for result in results)],
        ["proof", *(" ".join(findings.claims(result)) for result in results)],
    ]
    for key in dict.fromkeys(key for mine in settings for key in mine):
        if len({mine.get(key) for mine in settings}) > 1:
            rows.append([key, *(mine.get(key, "") for mine in settings)])
    return "<h1>Side by side</h1>" + markup.table(Grid("", ["", *(name for name, _ in named)], rows), 40)


def sweep_answers(sweep: Sweep, finished: list[tuple[Point, Result]]) -> list[str]:
    name = sweep.varied[-1].replace("_", "-")
    lines = [
        f"{spelled(others) + ': ' if others else ''}"
        + (f"no {name} tried keeps" if value is None else f"{name}={value} is the largest value that keeps")
        + f" the found gap at or under {sweep.max_gap}."
        for others, value in sweep.largest_under_limit(finished)
    ]
    unknown = [spelled(point) for point, result in finished if result.status == "unknown"]
    if lines and unknown:
        lines.append(
            f"No input was found at {'; '.join(unknown[:5])}, which counts as over the limit. Allow more time."
        )
    return lines + ["A found gap is a lower bound: unless a point is optimal, a longer search may find more."] * bool(
        lines
    )


def sweep_grid(sweep: Sweep, finished: list[tuple[Point, Result]]) -> Grid:
    rows = []
    for point, result in finished:
        capacity, bound = findings.total_capacity(data_of(result)["problem"]), result.upper_bound
        limit = findings.figure(bound.value, capacity) if bound and bound.scope == "all inputs" else ""
        values = ["" if value is None else show(value) for value in (result.heuristic, result.benchmark)]
        rows.append(
            [
                *point.values(),
                result.status,
                "" if result.objective is None else findings.figure(result.objective, capacity),
                limit,
                *values,
            ]
        )
    return Grid("", [*sweep.varied, "status", "gap", "bound", "heuristic", "benchmark"], rows)


def _sweep(sweep: Sweep) -> str:
    from metaopt_smt.report.charts import sweep_curves

    finished = sweep.finished()
    lines = sweep_answers(sweep, finished) or [
        "Each gap is checked in exact arithmetic. Only an optimal one is proved the worst."
    ]
    return "".join(
        [
            f"<h1>{markup.text('Sweep of ' + ' and '.join(sweep.varied).replace('_', ' '))}</h1>",
            f'<p class="aside">{markup.text(spelled(sweep.settings))}</p>',
            f'<p class="finding">{len(finished)} of {len(sweep.points)} points are done.</p>',
            markup.bullets(lines),
            *sweep_curves(sweep, finished),
            markup.table(sweep_grid(sweep, finished), 60, 10_000),
        ]
    )
