"""A user's function as the heuristic or the benchmark of a built-in domain."""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import Choice, Options, check_different
from metaopt_smt.functions.loading import imports_apart, names_of
from metaopt_smt.functions.pickling import UNPICKLABLE, dumps_for_another_process
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import one_of

# What Python callers may give for either side.
Named = str | Callable[..., Any]


class UserFunction(str):
    """It is also its name, so it can stand wherever that of a built-in heuristic does."""

    digest: str | None = None  # of its file and that file's imports, so that a sweep does not mix versions
    pickled: bytes | None = None  # None if it was read from a result

    @staticmethod
    def made(name: str, digest: str | None, pickled: bytes | None) -> UserFunction:
        function = UserFunction(name)
        function.digest, function.pickled = digest, pickled
        return function


def side_to_json(side: str) -> str | Json:
    return {"function": str(side), "sha256": side.digest} if isinstance(side, UserFunction) else side


def side_from_json(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if not isinstance(name := data["function"], str) or (not name.endswith(")") and ":" not in name):
        raise InputError(f"{name!r} is not the name of a function")
    return UserFunction.made(name, data["sha256"], None)


def file_of(given: object) -> str | None:
    """Of `FILE.py:FUNCTION`."""
    file = given.rpartition(":")[0] if isinstance(given, str) and not isinstance(given, UserFunction) else ""
    return file if file.endswith(".py") else None


@dataclass(frozen=True, eq=False)
class SideOption(Choice):
    """A built-in heuristic's name, or a function."""

    def check(self, given: Any) -> str:
        if isinstance(given, UserFunction):
            return given
        if callable(given):
            return _of_callable(given)
        if (file := file_of(given)) is not None:
            return _of_file(file, given.rpartition(":")[2])
        if isinstance(given, str | Path) and str(given).endswith(".py"):
            raise InputError(f"name the function too, as in {self} {given}:FUNCTION")
        return super().check(given)

    @property
    def help(self) -> str:
        return f"{self.about} One of {', '.join(self.names)}, or FILE.py:FUNCTION. Default: {self.shown_default}."


def sides_of(options: Options, heuristic: SideOption, against: SideOption) -> tuple[str, str]:
    """Two functions with one name get different ones."""
    first, second = options[heuristic], options[against]
    if (
        isinstance(second, UserFunction)
        and first == second
        and options.values[heuristic.name] != options.values[against.name]
    ):
        second = UserFunction.made(f"{second} (benchmark)", second.digest, second.pickled)
    check_different(first, second)
    return first, second


def _of_callable(function: Callable[..., Any]) -> UserFunction:
    name = f"{getattr(getattr(function, 'func', function), '__name__', type(function).__name__)}()"
    try:
        return UserFunction.made(name, None, dumps_for_another_process(function))
    except UNPICKLABLE as error:
        raise InputError(f"{name} cannot be sent to another process ({error}); give it as FILE.py:FUNCTION") from None


def _of_file(file: str, name: str) -> UserFunction:
    path = Path(file).resolve()
    with imports_apart(path.parent) as imports:
        function = _defined(file, name)
        try:
            pickled, sources = dumps_for_another_process(function), []
        except UNPICKLABLE:
            pickled, sources = pickle.dumps(_Deferred(_defined, (str(path), name))), [path]
    sources += imports.files
    loader = _Deferred(_loaded, (pickled, imports.folders, {source: _digest([source]) for source in sources}))
    return UserFunction.made(f"{path.name}:{name}", _digest([path, *imports.files]), pickle.dumps(loader))


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def _loaded(pickled: bytes, folders: list[str], digests: dict[Path, str]) -> Any:
    """In the function's own process, which imports these files anew. A cluster may have them in another place."""
    sys.path[:0] = folders
    for file, digest in digests.items():
        if file.exists() and _digest([file]) != digest:
            raise InputError(f"{file} has changed since the search began")
    return pickle.loads(pickled)


def _defined(file: str, name: str) -> Any:
    functions = {key: value for key, value in names_of(file).items() if callable(value) and not key.startswith("__")}
    if not functions:
        raise InputError(f"{file} defines no function")
    return functions[one_of(name, functions, f"function in {file}:")]


@dataclass(frozen=True)
class _Deferred:
    """It unpickles as the result of a call."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments
