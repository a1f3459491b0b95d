"""Running a user's file for what it defines."""

import contextlib
import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

from metaopt_smt.graph.errors import InputError


def names_of(path: str) -> dict[str, Any]:
    """Run the file, as Python would apart from its `__main__` block."""
    file = Path(path)
    if not file.is_file():
        raise InputError(f"cannot read {path}: {'it is a folder' if file.is_dir() else 'No such file or directory'}")
    if (folder := str(file.resolve().parent)) not in sys.path[:1]:
        sys.path.insert(0, folder)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return runpy.run_path(str(file.resolve()), run_name="__metaopt_model__")
    except SyntaxError as error:
        raise InputError(f"{Path(error.filename or path).name}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:  # the user's own code can raise anything
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file.resolve())
        ]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {kind}{error}") from None
