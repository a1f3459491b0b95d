"""Pickling a user's functions and arguments."""

import functools
import io
import pickle
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

import cloudpickle

from metaopt_smt.functions.origins import is_users_file, is_users_module
from metaopt_smt.graph.expr import Expr

# What pickling an arbitrary object can raise.
UNPICKLABLE = (pickle.PicklingError, TypeError, AttributeError, ValueError, RuntimeError)


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also takes the caching decorators. A cache arrives empty."""

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is Expr:  # there may be a million
            return thing.__reduce__()
        if isinstance(thing, functools._lru_cache_wrapper) and is_users_module(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, functools.cached_property):
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class KeepingPickler(Pickler):
    """Leaves out the objects that `keeps` accepts. `revived` puts them, or others in their place, back."""

    def __init__(self, keeps: Callable[[Any], bool]) -> None:
        self._file, self._keeps = io.BytesIO(), keeps
        super().__init__(self._file)
        self.kept: list[Any] = []
        self._numbers: dict[int, int] = {}

    def persistent_id(self, thing: Any) -> int | None:
        if id(thing) not in self._numbers and self._keeps(thing):
            self._numbers[id(thing)] = len(self.kept)
            self.kept.append(thing)
        return self._numbers.get(id(thing))

    def pickled(self, thing: Any) -> bytes:
        self.dump(thing)
        return self._file.getvalue()


class _KeepingUnpickler(pickle.Unpickler):
    persistent_load: Any


def revived(data: bytes, kept: list[Any], skip: int = 0) -> Any:
    """The thing that a pickler was given after `skip` others. It shares objects with those as the original does."""
    unpickler = _KeepingUnpickler(io.BytesIO(data))
    unpickler.persistent_load = kept.__getitem__
    for _ in range(skip):
        unpickler.load()
    return unpickler.load()


def dumps(thing: object) -> bytes:
    file = io.BytesIO()
    Pickler(file).dump(thing)
    return file.getvalue()


def dumps_for_another_process(thing: object) -> bytes:
    """The code of a module that it could not import goes along, such as one that was loaded from a path."""
    registered = cloudpickle.list_registry_pickle_by_value()
    strays = [module for name, module in list(sys.modules.items()) if name not in registered and _is_stray(name)]
    for module in strays:
        cloudpickle.register_pickle_by_value(module)
    try:
        return dumps(thing)
    finally:
        for module in strays:
            cloudpickle.unregister_pickle_by_value(module)


def _is_stray(name: str) -> bool:
    """Whether a user's module is not what importing its name would give."""
    names = vars(module) if isinstance(module := sys.modules.get(name), ModuleType) else {}
    if name == "__main__" or names.get("__name__") != name or "__builtins__" not in names:  # no Python code has run
        return False
    file, top = names.get("__file__"), name.partition(".")[0]
    if top == "metaopt_smt" or (file is not None and not is_users_file(file)):
        return False
    found = next(filter(None, (finder.find_spec(top, None) for finder in sys.meta_path)), None)
    return found is None or (top == name and found.origin != file)


def can_pickle(thing: object) -> bool:
    try:
        dumps(thing)
    except UNPICKLABLE:
        return False
    return True
