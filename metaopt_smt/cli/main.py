"""The `metaopt-smt` command."""

import errno
import io
import os
import sys
import time
from collections.abc import Sequence

import typer

from metaopt_smt.cli.commands import dispatch
from metaopt_smt.cli.terminal import warn
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError
from metaopt_smt.version import VERSION

# Typer takes its errors from Click or from its own copy of it, by version.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]


def run(arguments: Sequence[str], started: float | None = None) -> int:
    """Returns the exit code."""
    if list(arguments) == ["--version"]:
        print(f"metaopt-smt {VERSION}")
        return 0
    try:
        code = dispatch(arguments or ["--help"], time.monotonic() if started is None else started)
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
