"""The `sweep` command."""

import json
from dataclasses import replace
from functools import partial

from metaopt_smt.api.finish import UnsavedError
from metaopt_smt.api.report import write_report
from metaopt_smt.api.settings import SEARCH, TIME_LIMIT, Settings
from metaopt_smt.api.sweep.folder import MAX_GAP
from metaopt_smt.api.sweep.run import FOLDER, VARY, Runner
from metaopt_smt.cli.analyze import rescue, search_options
from metaopt_smt.cli.flags import JSON, Action
from metaopt_smt.cli.progress import Events
from metaopt_smt.cli.terminal import say, show_grid, warn
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import Options
from metaopt_smt.report import markup, sweeps

_PLAN = (VARY, MAX_GAP, FOLDER)


def action(domain: Domain) -> Action:
    for_each = replace(TIME_LIMIT, about="Seconds for each point.")
    options = [for_each if option is TIME_LIMIT else option for option in search_options(domain)]
    return Action([*_PLAN, *options], partial(_sweep, domain))


def _sweep(domain: Domain, options: Options) -> None:
    settings, as_json = Settings(options.among([*SEARCH, *domain.tuning_options])), JSON in options
    runner = Runner(domain, options.among(domain.options), settings, options.among(_PLAN))
    for remark in runner.remarks:
        warn(f"note: {remark}")
    folder = runner.sweep.folder
    try:
        runner.run(Events())
    except UnsavedError as error:
        rescue(error)
    except KeyboardInterrupt:
        warn(f"{len(runner.results)} points are saved in {folder}; run the same command to resume")
        raise
    finished, written = runner.finished(), [folder / "points.csv"]
    if markup.can_draw():
        write_report(folder, folder / "report.html")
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
        view = runner.sweep.view(finished)
        show_grid(sweeps.grid(view), 200)
        for line in sweeps.answers(view):
            say(line)
    (warn if as_json else say)(f"Saved {', '.join(map(str, written))}")
