"""The `metaopt-smt` command."""

import errno
import io
import os
import sys
import time
from collections.abc import Sequence
from functools import partial

import typer

from metaopt_smt.api.settings import SIMPLIFY
from metaopt_smt.cli import analyze, examine, sweep
from metaopt_smt.cli.flags import JSON, add_command, with_bare_values
from metaopt_smt.cli.terminal import warn
from metaopt_smt.domain.domain import Domain
from metaopt_smt.encoders.registry import DOMAINS, all_domains, domain_named
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError
from metaopt_smt.version import VERSION

# Typer takes its errors from Click or from its own copy of it, by version.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]


def _new_app(summary: str) -> typer.Typer:
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 120}
    return typer.Typer(help=summary, add_completion=False, rich_markup_mode=None, context_settings=settings)


def _app(domains: Sequence[Domain], started: float) -> typer.Typer:
    app = _new_app("How badly can a heuristic do, and on what input? Every gap is checked in exact arithmetic.")
    sweeps = _new_app("Run an analysis at many settings, and resume after a stop.")
    app.add_typer(sweeps, name="sweep")
    for domain in domains:
        name = domain.command
        add_command(app, name, domain.summary, partial(analyze.analyze, domain, started), analyze.options_of(domain))
        if domain.sweep_name is not None:
            summary = f"Sweep the options of `{name}`."
            add_command(sweeps, name, summary, partial(sweep.sweep, domain), sweep.options_of(domain))
    add_command(app, "verify", "Re-check saved results exactly.", examine.verify, examine.VERIFY)
    add_command(app, "report", "Explain results in one HTML file.", examine.report, examine.REPORT)
    for domain in domains:
        for other in domain.other_commands:
            add_command(app, other.name, other.summary, partial(examine.print_out, other), [*other.options, JSON])
    return app


def _domains_for(arguments: Sequence[str]) -> list[Domain]:
    """Importing takes time from the search, so a command that needs one domain or none loads no other."""
    command = arguments[0]
    if command in ("verify", "report"):
        return []
    if command in DOMAINS and domain_named(command).command == command:
        return [domain_named(command)]
    return all_domains()


def run(arguments: Sequence[str], started: float | None = None) -> int:
    """Returns the exit code."""
    if list(arguments) == ["--version"]:
        print(f"metaopt-smt {VERSION}")
        return 0
    arguments = arguments or ["--help"]
    command = typer.main.get_command(_app(_domains_for(arguments), time.monotonic() if started is None else started))
    try:
        code = command.main(with_bare_values(arguments, SIMPLIFY), "metaopt-smt", standalone_mode=False)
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
