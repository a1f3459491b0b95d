"""The command of each domain, which searches or evaluates."""

import contextlib
import itertools
import os
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from metaopt_smt.api.finish import UnsavedError
from metaopt_smt.api.gate import FAIL_ABOVE, START, gate_of
from metaopt_smt.api.saved import findings_of
from metaopt_smt.api.search import score, search
from metaopt_smt.api.settings import OUT, SCHEDULER, SEARCH, SETTINGS, SIMPLIFY, STRATEGY, WORKERS, Settings
from metaopt_smt.cli.flags import JSON, Action
from metaopt_smt.cli.progress import watching
from metaopt_smt.cli.terminal import say, show_grid, warn
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import InputFile, Option, Options, OutputFile, switch
from metaopt_smt.domain.result import Result
from metaopt_smt.domain.series import AT
from metaopt_smt.domain.user_function import file_of
from metaopt_smt.files.storage import check_writable, write_text
from metaopt_smt.files.tables import to_csv
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, tidy
from metaopt_smt.model.errors import CheckError
from metaopt_smt.report.findings import Findings

EVALUATE = InputFile("evaluate", "FILE", "Score this input or result, or each of a series, without a search.")
CSV = OutputFile("csv", "FILE", "Save the worst input as CSV.")
EXPORT = OutputFile("export", "FILE", "Write the model as .smt2 or .mps; after a proof, the query that confirms it.")
VERBOSE = switch("verbose", "Show what is done to each follower, and each model's size.")

_MOST_ROWS = 40


def search_options(domain: Domain) -> list[Option[Any]]:
    names = ", ".join(strategy.name for strategy in domain.analysis.strategies)
    strategy = replace(STRATEGY, about=f"{STRATEGY.about} Any of {names}.")
    return [*domain.options, *domain.tuning_options, *(strategy if o is STRATEGY else o for o in SEARCH), JSON]


def _options_of(domain: Domain) -> list[Option[Any]]:
    out = replace(OUT, default_in_words=f"for a search without {JSON}, a new file in this folder")
    gate = [
        replace(FAIL_ABOVE, about=f"{FAIL_ABOVE.about[:-1]}, and exit with 1."),
        replace(START, about=f"{START.about} Repeat it for several."),
    ]
    return list(dict.fromkeys([*search_options(domain), *gate, EVALUATE, AT, out, SIMPLIFY, CSV, EXPORT, VERBOSE]))


def check_outputs(outputs: list[str], inputs: list[str]) -> None:
    """Fail before the work, and never write over an input."""
    taken = [os.path.realpath(path) for path in inputs if os.path.isfile(path)]
    for path in outputs:
        check_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(f"cannot write {path}: this command also reads or writes that file; choose another name")
        taken.append(os.path.realpath(path))


def _check(domain: Domain, options: Options) -> None:
    searching: list[Option[Any]] = [STRATEGY, WORKERS, *domain.tuning_options, SCHEDULER, START]
    options.refuse_unless(EVALUATE not in options, *searching, applies=f"to a search, not to {EVALUATE}")
    options.refuse_unless(EVALUATE in options or AT in domain.options, AT, applies=f"with {EVALUATE}")
    given = [option for option in _options_of(domain) if option in options]
    outputs = [options[option] for option in given if isinstance(option, OutputFile)]
    inputs = [options[option] for option in given if isinstance(option, InputFile) and option != START]
    code = filter(None, map(file_of, options.values.values()))
    check_outputs(outputs, [*inputs, *(options[START] or ()), *code])
    for option in domain.options:
        if option.is_required and option not in options:
            raise InputError(f"give {option}: {option.about.removesuffix('.')}")


def action(domain: Domain, started: float) -> Action:
    return Action(_options_of(domain), partial(_analyze, domain, started))


def _analyze(domain: Domain, started: float, options: Options) -> None:
    _check(domain, options)
    question = options.among(domain.options)
    analysis = domain.make(question.updated({AT.name: None}) if EVALUATE in options else question)
    settings = Settings(options.among([*SETTINGS, *domain.tuning_options]), started)
    settings.check(analysis)
    if EVALUATE not in options:
        analysis.check_searchable()
    if EXPORT in options:
        from metaopt_smt.api.export import write_model, write_proof

        # Written first, so that it counts toward the time limit. Only a small model gets a proof afterwards.
        write_model(analysis, options[EXPORT], settings.tuning(analysis))
    if not any(option in options for option in (OUT, EVALUATE, JSON)):
        settings = settings.changed(out=_new_file(analysis.domain))
    result, failure = _answer(analysis, settings, options)
    # A given input may have changed the question's sizes, so then the result's own question is told.
    findings = findings_of(result, None if EVALUATE in options else analysis)
    if failure is not None:
        with contextlib.suppress(OSError):
            if JSON not in options:
                summarize(findings)
        rescue(failure)
    if JSON in options:
        sys.stdout.write(result.to_json())
    else:
        summarize(findings)
    written = [settings.options[OUT]] if OUT in settings.options else []
    if CSV in options and result.input is not None:
        write_input(findings, options[CSV])
        written.append(options[CSV])
    if EXPORT in options:
        model = Path(options[EXPORT])
        written += dict.fromkeys([model, write_proof(analysis, model, result) or model])
    if written:
        (warn if JSON in options else say)(f"Saved {', '.join(map(str, written))}")
    if (gate := gate_of(analysis, options)) is not None:
        _judge(findings, gate, f"{FAIL_ABOVE} {options[FAIL_ABOVE]}")


def _judge(findings: Findings, gate: Number, flag: str) -> None:
    """A search that has tried nothing, or was cut short, must not pass."""
    result, presenter = findings.result, findings.presenter
    if result.objective is not None and result.objective > gate:
        raise CheckError(f"the {presenter.objective_name()} {presenter.figure(tidy(result.objective))} is past {flag}")
    if findings.record.run.stopped == "interrupted":
        raise KeyboardInterrupt
    series = result.series
    if series and series["scored"] < series["count"] and findings.record.run.stopped == "evaluated":
        raise InputError(
            f"only {series['scored']:,} of the {series['count']:,} {series['of']} were held against {flag}"
        )
    if result.status == "unknown":
        raise InputError(f"no input was verified, so nothing was held against {flag}; allow more time")


def _new_file(domain: str) -> str | None:
    if not os.access(".", os.W_OK):
        warn("note: this folder cannot be written, so the result will not be saved; give --out or --json")
        return None
    names = (f"{domain}-result.json" if n == 1 else f"{domain}-result-{n}.json" for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def rescue(failure: UnsavedError) -> NoReturn:
    """Print a result that could not be saved, and fail."""
    for stream, name in ((sys.stdout, "standard output"), (sys.stderr, "standard error")):
        # Standard output may go to the same full disk.
        with contextlib.suppress(OSError):
            print(failure.result.to_json(), end="", file=stream, flush=True)
            raise InputError(f"{failure}; the whole result is on {name}") from None
    raise failure


def _answer(analysis: Analysis, settings: Settings, options: Options) -> tuple[Result, UnsavedError | None]:
    """Search or evaluate, and say each note once: an assumption before a search, and the rest after it."""
    given, at = options[EVALUATE], options.if_given(AT)
    said, failure = analysis.remarks() if given is None else [], None
    for remark in said:
        warn(f"note: {remark}")
    # A user's function may print, and stdout is for the answer.
    with contextlib.redirect_stdout(sys.stderr), watching(analysis, options[VERBOSE]) as observer:
        try:
            result = (
                search(analysis, settings, observer)
                if given is None
                else score(analysis, given, settings, at, observer)
            )
        except UnsavedError as error:
            result, failure = error.result, error
    for note in result.notes:
        if note not in said:
            warn(note if note.startswith("warning") else f"note: {note}")
    return result, failure


def write_input(findings: Findings, path: str) -> None:
    result = findings.result
    if result.input is None:
        raise InputError(f"the result is {result.status}, so it has no input to save")
    write_text(path, to_csv(findings.presenter.analysis.sheet(result.input)))


def summarize(findings: Findings) -> None:
    say(findings.question())
    if (answer := findings.record.answer) is not None:
        for grid in findings.presenter.terminal_tables(answer):
            show_grid(grid, _MOST_ROWS)
    say(findings.finding())
    for line in findings.claims():
        say(line)
