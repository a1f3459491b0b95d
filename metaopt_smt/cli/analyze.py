"""The commands that search or evaluate: `te`, `binpack`, `packets` and `run`."""

import contextlib
import itertools
import os
import sys
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NoReturn

from metaopt_smt.api.domains import restored
from metaopt_smt.api.export import write_model, write_proof
from metaopt_smt.api.finish import UnsavedError
from metaopt_smt.api.search import Settings, score, search
from metaopt_smt.cli.progress import watching
from metaopt_smt.cli.terminal import say, show_grid, warn
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.files.storage import check_writable, write_text
from metaopt_smt.files.tables import to_csv
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import only_when
from metaopt_smt.report import findings
from metaopt_smt.report.views import grids

Options = dict[str, Any]

_OWN = ("evaluate", "csv", "export", "json", "verbose")
_OUTPUT_FILES = ("out", "csv", "export")
_INPUT_FILES = ("model", "topology", "evaluate", "around", "assignment", "path_file")
_SEARCH_ONLY = ("strategy", "workers", "rewrite", "levels", "clusters", "clustering", "scheduler")


def check_outputs(outputs: list[str], inputs: list[str]) -> None:
    """Fail before the work, and never write over an input."""
    taken = [os.path.realpath(path) for path in inputs if os.path.isfile(path)]
    for path in outputs:
        check_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(f"cannot write {path}: this command also reads or writes that file; choose another name")
        taken.append(os.path.realpath(path))


def take_settings(options: Options, started: float) -> Settings:
    return Settings(**{f.name: options.pop(f.name) for f in fields(Settings) if f.name in options}, started=started)


def analyze(options: Options, make: Callable[..., Analysis], started: float) -> None:
    search_only = {key: options.get(key) for key in _SEARCH_ONLY}
    only_when("evaluate" not in options, "to a search, not to --evaluate", **search_only)
    check_outputs(*([options[key] for key in keys if key in options] for keys in (_OUTPUT_FILES, _INPUT_FILES)))
    given, sheet, export, as_json, verbose = (options.pop(key, None) for key in _OWN)
    settings = take_settings(options, started)
    if make.__name__ == "traffic" and "topology" not in options:
        raise InputError("give --topology: swan, abilene, b4 or a file")
    analysis = make(**options)
    settings.check(analysis)
    if export is not None:
        # Written first, so that it counts toward the time limit. Only a small model gets a proof afterwards.
        write_model(analysis, export, settings.tuning(analysis))
    if settings.out is None and given is None and not as_json:
        settings = replace(settings, out=_new_file(analysis.domain))
    result, failure = _answer(analysis, settings, given, bool(verbose))
    if failure is not None:
        with contextlib.suppress(OSError):
            if not as_json:
                summarize(result)
        rescue(failure)
    if as_json:
        sys.stdout.write(result.to_json())
    else:
        summarize(result)
    written = [] if settings.out is None else [settings.out]
    if sheet is not None and result.input is not None:
        write_input(result, sheet)
        written.append(sheet)
    if export is not None:
        written += dict.fromkeys([Path(export), write_proof(analysis, export, result) or Path(export)])
    if written:
        (warn if as_json else say)(f"Saved {', '.join(map(str, written))}")


def _new_file(domain: str) -> str | None:
    if not os.access(".", os.W_OK):
        warn("note: this folder cannot be written, so the result will not be saved; give --out or --json")
        return None
    names = (f"{domain}-result{f'-{n}' * (n > 1)}.json" for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def rescue(failure: UnsavedError) -> NoReturn:
    """Print a result that could not be saved, and fail."""
    for stream, name in ((sys.stdout, "standard output"), (sys.stderr, "standard error")):
        # Standard output may go to the same full disk.
        with contextlib.suppress(OSError):
            print(failure.result.to_json(), end="", file=stream, flush=True)
            raise InputError(f"{failure}; the whole result is on {name}") from None
    raise failure


def _answer(
    analysis: Analysis, settings: Settings, given: str | None, verbose: bool
) -> tuple[Result, UnsavedError | None]:
    """Search or evaluate, and say each note once: an assumption before a search, and the rest after it."""
    said, failure = analysis.remarks() if given is None else [], None
    for remark in said:
        warn(f"note: {remark}")
    # A user's function may print, and stdout is for the answer.
    with contextlib.redirect_stdout(sys.stderr), watching(analysis, verbose) as observer:
        try:
            result = search(analysis, settings, observer) if given is None else score(analysis, given, settings)
        except UnsavedError as error:
            result, failure = error.result, error
    for note in result.notes:
        if note not in said:
            warn(note if note.startswith("warning") else f"note: {note}")
    return result, failure


def write_input(result: Result, path: str) -> None:
    if result.input is None:
        raise InputError(f"the result is {result.status}, so it has no input to save")
    write_text(path, to_csv(restored(result).sheet(result.input)))


def summarize(result: Result) -> None:
    problem = data_of(result)["problem"]
    say(findings.question(problem))
    # Hundreds of demands say nothing here, and a follower's variables little.
    shown = grids(result, 40)[: 1 if problem["domain"] == "model" else None]
    for grid in shown if problem["domain"] != "te" or (shown and 0 < len(shown[0].rows) <= 12) else ():
        show_grid(grid, 40)
    say(findings.finding(result))
    for line in findings.claims(result):
        say(line)
