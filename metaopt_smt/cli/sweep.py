"""The `sweep` command."""

import json
from collections.abc import Callable

from metaopt_smt.api.finish import UnsavedError
from metaopt_smt.api.sweep.run import Runner
from metaopt_smt.cli.analyze import Options, rescue, take_settings
from metaopt_smt.cli.progress import Lines
from metaopt_smt.cli.terminal import say, show_grid, warn
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.report import page


def sweep(options: Options, make: Callable[..., Analysis], started: float) -> None:
    vary, max_gap, as_json = (options.pop(key, None) for key in ("vary", "max_gap", "json"))
    settings = take_settings(options, started)
    runner = Runner(make, options, vary or [], settings, max_gap)
    for remark in runner.remarks:
        warn(f"note: {remark}")
    folder = runner.sweep.folder
    try:
        runner.run(Lines())
    except UnsavedError as error:
        rescue(error)
    except KeyboardInterrupt:
        warn(f"{len(runner.results)} points are saved in {folder}; run the same command to resume")
        raise
    finished, written = runner.finished(), [folder / "points.csv"]
    if page.can_draw():
        page.write_report(folder, folder / "report.html")
        written.append(folder / "report.html")
    if as_json:
        header, *rows = runner.sweep.table(finished)
        points = [
            {key: v if v is None or isinstance(v, float) else str(v) for key, v in zip(header, row, strict=True)}
            for row in rows
        ]
        largest = [{"where": others, "value": value} for others, value in runner.sweep.largest_under_limit(finished)]
        print(json.dumps({"points": points, "largest_under_limit": largest}, indent=1))
    else:
        show_grid(page.sweep_grid(runner.sweep, finished), 200)
        for line in page.sweep_answers(runner.sweep, finished):
            say(line)
    (warn if as_json else say)(f"Saved {', '.join(map(str, written))}")
