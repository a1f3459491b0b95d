"""Loading a user's model file."""

import contextlib
import runpy
import sys
import traceback
from pathlib import Path

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.encoders.custom.analysis import analysis_of
from metaopt_smt.graph.errors import InputError


def load_model(model: str) -> Analysis:
    """Run the file, as Python would apart from its `__main__` block, and take its `problem`."""
    file = Path(model)
    if not file.is_file():
        raise InputError(f"cannot read {model}: {'it is a folder' if file.is_dir() else 'No such file or directory'}")
    sys.path.insert(0, str(file.resolve().parent))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            names = runpy.run_path(str(file.resolve()), run_name="__metaopt_model__")
    except SyntaxError as error:
        raise InputError(f"{Path(error.filename or model).name}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:  # the user's own code can raise anything
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file.resolve())
        ]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{model}{f', line {lines[-1]}' if lines else ''}: {kind}{error}") from None
    if "problem" not in names:
        raise InputError(f"{model} must set a variable named `problem`, as in `problem = mo.Problem()`")
    return analysis_of(names["problem"])
