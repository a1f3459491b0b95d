"""Running a user's file for what it defines."""

import contextlib
import importlib
import runpy
import sys
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from metaopt_smt.files.foreign import refuse_foreign_bytes, refuse_foreign_text
from metaopt_smt.functions.origins import is_users_module
from metaopt_smt.graph.errors import InputError

MODULE_NAME = "__metaopt_model__"


def names_of(path: str) -> dict[str, Any]:
    """Run the file, as Python would apart from its `__main__` block."""
    file = Path(path)
    if not file.is_file():
        raise InputError(f"cannot read {path}: {'it is a folder' if file.is_dir() else 'No such file or directory'}")
    with contextlib.suppress(OSError), file.open("rb") as opened:
        refuse_foreign_bytes(opened.read(1000), path)
    if (folder := str(file.resolve().parent)) not in sys.path[:1]:
        sys.path.insert(0, folder)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return runpy.run_path(str(file.resolve()), run_name=MODULE_NAME)
    except SyntaxError as error:
        if file.suffix != ".py":
            refuse_foreign_text(file.read_bytes()[:5000].decode(errors="replace").replace("\r", ""), path)
        raise InputError(f"{Path(error.filename or path).name}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:  # the user's own code can raise anything
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file.resolve())
        ]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {kind}{error}") from None


@dataclass
class Imports:
    """What a file has added: folders to the search path, and the files of the user's modules."""

    folders: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


@contextlib.contextmanager
def imports_apart(folder: Path) -> Iterator[Imports]:
    """The block gets this folder's modules, and they are forgotten after it, when the `Imports` are filled in.

    So two checkouts of one project can be compared, although their modules have the same names.
    """
    imports, search_path = Imports(), list(sys.path)
    offered = {entry.name.removesuffix(".py") for entry in folder.glob("*")} - {"__main__"}
    shadowed = _users_modules(name for name in list(sys.modules) if name.partition(".")[0] in offered)
    hidden, known = {name: sys.modules.pop(name) for name in shadowed}, set(sys.modules)
    importlib.invalidate_caches()
    try:
        yield imports
    finally:
        imports.folders = list(dict.fromkeys([str(folder), *(entry for entry in sys.path if entry not in search_path)]))
        for name in _users_modules(sys.modules.keys() - known):
            if file := getattr(sys.modules.pop(name), "__file__", None):
                imports.files.append(Path(file).resolve())
        sys.path[:] = search_path
        sys.modules.update(hidden)


def _users_modules(loaded: Iterable[str]) -> list[str]:
    """With the packages that hold them, which may be folders without a file of their own."""
    names = sorted(loaded)
    own = [f"{name}." for name in names if is_users_module(name)]
    return [name for name in names if any(inner.startswith(f"{name}.") for inner in own)]
