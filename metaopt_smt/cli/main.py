"""The `metaopt-smt` command."""

import io
import os
import re
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import typer

from metaopt_smt.cli import analyze, examine, flags
from metaopt_smt.cli.flags import Flag, add_command
from metaopt_smt.cli.models import load_model
from metaopt_smt.cli.terminal import warn
from metaopt_smt.encoders.binpack.analysis import PackingAnalysis, binpack
from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.encoders.packets.analysis import SchedulingAnalysis, packets
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.encoders.te.options import traffic
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.version import VERSION

_MODEL = Flag("model", "MODEL.py", "A file that sets `problem`.", required=True)
_DOMAINS = (
    ("te", "Find the demands on which a traffic engineering heuristic does worst.", traffic, TrafficAnalysis, (*flags.TRAFFIC, *flags.REWRITING, *flags.CLUSTERING)),
    ("binpack", "Find the items on which a bin packing heuristic does worst.", binpack, PackingAnalysis, flags.PACKING),
    ("packets", "Find the trace on which a packet scheduler does worst.", packets, SchedulingAnalysis, flags.SCHEDULING),
    ("run", "Solve your own model.", load_model, ModelAnalysis, (_MODEL, *flags.REWRITING)),
)
# Typer takes its errors from Click or from its own copy of it, by version.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]  # type: ignore[assignment]


def _app(started: float) -> typer.Typer:
    new = partial(typer.Typer, add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
    app, sweeps = new(help="How badly can a heuristic do, and on what input? Every gap is checked in exact arithmetic."), new()
    for name, summary, make, kind, own in _DOMAINS:
        search = [replace(flag, help=flag.help.format(strategies=", ".join(kind.strategies))) for flag in flags.SEARCH]
        add_command(app, name, summary, partial(analyze.analyze, make, started), [*own, *search, *flags.SINGLE_RUN])
        if name != "run":
            add_command(sweeps, name, f"Sweep the options of `{name}`.", partial(analyze.sweep, make, started), [*flags.SWEEP, *own, *search])
    app.add_typer(sweeps, name="sweep", help="Run an analysis at many settings, and resume after a stop.")
    results = Flag("results", "RESULT...", "Result files or sweep folders.", many=True, required=True)
    outputs = Flag("--out -o", "FILE.html", "The page to write."), Flag("--csv", "FILE", "Save one result's input as CSV.")
    source = Flag("source", "NAME|FILE", "As for `te --topology`.", required=True)
    add_command(app, "verify", "Re-check saved results exactly, without a solver.", examine.verify, [results])
    add_command(app, "report", "Explain results in one HTML file.", examine.report, [results, *outputs])
    add_command(app, "topology", "Show what is read from a topology, and what is assumed.", examine.topology, [source, *flags.READING, Flag("--json", None, "Print JSON.")])
    return app


def _with_defaults(arguments: Sequence[str]) -> list[str]:
    """Typer has no option whose value may be left out, so `--simplify` gets its own here."""
    pairs = zip(arguments, [*arguments[1:], ""], strict=True)
    return ["--simplify=90%" if word == "--simplify" and not re.fullmatch(r"-?[\d./]+%?", after) else word for word, after in pairs]


def run(arguments: Sequence[str], started: float | None = None) -> int:
    """Returns the exit code."""
    if list(arguments) == ["--version"]:
        print(f"metaopt-smt {VERSION}")
        return 0
    command = typer.main.get_command(_app(time.monotonic() if started is None else started))
    try:
        code = command.main(_with_defaults(arguments or ["--help"]), "metaopt-smt", standalone_mode=False)
    except CheckError as error:
        warn(f"check failed: {error}")
        return 1
    except InputError as error:
        warn(f"error: {error}")
        return 2
    except _UsageError as error:
        warn(f"error: {error.format_message()} See --help.")  # type: ignore[attr-defined]
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    return code or 0


def main() -> None:
    # Starting Python and importing count toward the time limit too.
    started = time.monotonic() - time.process_time()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        code = run(sys.argv[1:], started)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 0
    sys.exit(code)
