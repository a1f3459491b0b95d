"""The `metaopt-smt` command."""

import errno
import io
import os
import re
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import typer

from metaopt_smt.cli import flags
from metaopt_smt.cli.flags import Flag, add_command
from metaopt_smt.cli.terminal import warn
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError
from metaopt_smt.version import VERSION


@dataclass(frozen=True)
class Domain:
    command: str
    summary: str
    make: str  # the function from its options to an analysis
    strategies: str
    options: Sequence[Flag]


_COMMON = "z3, cp-sat, mip, anneal, climb, random"
DOMAINS = (
    Domain(
        "te",
        "Find the worst demands for a traffic engineering heuristic.",
        "metaopt_smt.encoders.te.options:traffic",
        f"ascent, clustered, bound, {_COMMON}",
        (*flags.TRAFFIC, *flags.REWRITING, *flags.CLUSTERING),
    ),
    Domain(
        "binpack",
        "Find the worst items for a bin packing heuristic.",
        "metaopt_smt.encoders.binpack.analysis:binpack",
        f"planted, {_COMMON}",
        flags.PACKING,
    ),
    Domain(
        "packets",
        "Find the worst trace for a packet scheduler.",
        "metaopt_smt.encoders.packets.analysis:packets",
        _COMMON,
        flags.SCHEDULING,
    ),
    Domain(
        "run",
        "Solve your own model.",
        "metaopt_smt.cli.models:load_model",
        f"exhaustive, ascent, {_COMMON}",
        (Flag("model", "MODEL.py", "A file that sets `problem`.", required=True), *flags.REWRITING),
    ),
)
# Typer takes its errors from Click or from its own copy of it, by version.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]


def _app(started: float) -> typer.Typer:
    new = partial(
        typer.Typer,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    app, sweeps = (
        new(help="How badly can a heuristic do, and on what input? Every gap is checked in exact arithmetic."),
        new(),
    )

    def action(entry: str, domain: Domain | None = None) -> Callable[[dict[str, Any]], None]:
        return lambda options: resolve(f"metaopt_smt.cli.{entry}")(
            options, *([resolve(domain.make), started] if domain else [])
        )

    for domain in DOMAINS:
        name, search = (
            domain.command,
            [replace(flag, help=flag.help.format(strategies=domain.strategies)) for flag in flags.SEARCH],
        )
        add_command(
            app, name, domain.summary, action("analyze:analyze", domain), [*domain.options, *search, *flags.SINGLE_RUN]
        )
        if name != "run":
            add_command(
                sweeps,
                name,
                f"Sweep the options of `{name}`.",
                action("sweep:sweep", domain),
                [*flags.SWEEP, *domain.options, *search],
            )
    app.add_typer(sweeps, name="sweep", help="Run an analysis at many settings, and resume after a stop.")
    results = Flag("results", "RESULT...", "Result files or sweep folders.", many=True, required=True)
    outputs = (
        Flag("--out -o", "FILE.html", "The page to write."),
        Flag("--csv", "FILE", "Save one result's input as CSV."),
    )
    source = Flag("source", "NAME|FILE", "As for `te --topology`.", required=True)
    proof = (
        Flag("--proof", None, "Also have a second solver confirm an optimal or infeasible result."),
        Flag("--time-limit", "SECONDS", "For each proof. Default: 60."),
    )
    add_command(app, "verify", "Re-check saved results exactly.", action("examine:verify"), [results, *proof])
    add_command(app, "report", "Explain results in one HTML file.", action("examine:report"), [results, *outputs])
    add_command(
        app,
        "topology",
        "Show what is read from a topology, and what is assumed.",
        action("examine:topology"),
        [source, *flags.READING, Flag("--json", None, "Print JSON.")],
    )
    return app


def _with_defaults(arguments: Sequence[str]) -> list[str]:
    """Typer has no option whose value may be left out, so `--simplify` gets its own here."""
    pairs = zip(arguments, [*arguments[1:], ""], strict=True)
    return [
        "--simplify=90%" if word == "--simplify" and not re.fullmatch(r"-?[\d./]+%?", after) else word
        for word, after in pairs
    ]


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
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        warn(f"error: cannot write the output: {error.strerror}")
        code = 2
    sys.exit(code)
