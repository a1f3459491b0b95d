"""Python's own values as traced ones: the arguments, and the globals that a function reads."""

import gc
from collections import deque
from collections.abc import Callable, Container
from enum import Enum, EnumType
from fractions import Fraction
from functools import partial
from inspect import getattr_static
from types import FunctionType, MemberDescriptorType, ModuleType, WrapperDescriptorType
from typing import Any, NamedTuple

from metaopt_smt.functions.tracing import containers
from metaopt_smt.functions.tracing.arithmetic import FRACTION, constant, natively
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    UNSET,
    Box,
    Record,
    Routine,
    UntranslatableError,
    View,
    is_concrete,
    kind_of,
    like,
    typed,
)
from metaopt_smt.graph.expr import Expr, Sort

_VIEWS = {type({}.keys()): "keys", type({}.values()): "values", type({}.items()): "items"}
_ITERATORS = {map, filter, zip, enumerate, reversed, *map(type, (iter([]), iter(()), iter(range(0)), reversed([])))}
# Descriptors that only read a stored value.
_FIELDS = (MemberDescriptorType, type(vars(NamedTuple("Pair", [("first", int)]))["first"]))


def is_plain_tuple(kind: type) -> bool:
    """Whether it is `tuple`, or a named tuple that changes none of its operators."""

    def is_generated(member: Any) -> bool:
        home = getattr(getattr(member, "__func__", member), "__module__", None) or ""
        return home in ("collections", "typing") or home.startswith("namedtuple_")

    if kind is tuple or not issubclass(kind, tuple):
        return kind is tuple
    special = [
        member
        for base in kind.__mro__
        if base not in (tuple, object)
        for name, member in vars(base).items()
        if name.startswith("__") and name not in ("__dict__", "__weakref__") and hasattr(member, "__get__")
    ]
    return hasattr(kind, "_fields") and all(map(is_generated, special))


class Outside:
    def __init__(self, path: Path, call: Callable[..., Any], own: Container[int]) -> None:
        """`own` has the ids of the objects that each run gets afresh, and so may change."""
        self.path, self.call, self._own = path, call, own
        self._imported: dict[int, tuple[Any, Any]] = {}

    def imported(self, value: Any) -> Any:
        kind = type(value)
        if kind is Expr:
            types = self.path.argument_types.get(value, FRACTION if value.sort is Sort.REAL else frozenset([int]))
            self.path.uses_floats |= float in types
            return typed(value, 1, frozenset(int if kind is bool else kind for kind in types))
        if value is UNSET:
            return value
        if value is None or kind in (int, bool, float, Fraction, str, range):
            return constant(self.path, value)
        if is_plain_tuple(kind) and not getattr(value, "__dict__", None):
            return like(value, [self.imported(item) for item in value])
        if id(value) not in self._imported:
            # What an object holds does not depend on where the function first meets it.
            guard, self.path.guard = self.path.guard, True
            self._imported[id(value)] = value, self._object(value)
            self.path.guard = guard
        return self._imported[id(value)][1]

    def _object(self, value: Any) -> Any:
        kind, is_own = type(value), id(value) in self._own
        if kind in (list, deque, set, frozenset, dict):
            box = self._box(kind.__name__, value.items() if kind is dict else value)
            box.is_imported, box.is_shared, box.most = True, not is_own, getattr(value, "maxlen", None)
            return box
        if kind in _VIEWS and isinstance(source := self.imported(gc.get_referents(value)[0]), Box):
            return View(source, _VIEWS[kind])
        if kind in _ITERATORS and is_own:
            # Pickling says how to make it again: a function, its arguments, and a position or a flag.
            make, args, *state = value.__reduce__()
            is_fresh = state == [len(args[0]) - 1] if make is reversed else make is zip or not any(state)
            if is_fresh:
                options = {"strict": any(state)} if make is zip else {}
                return self.call(Record(make), *self.imported(args), **options)
        return Record(value)

    def _box(self, kind: str, items: Any) -> Box:
        return containers.build(self.path, kind, [(True, self.imported(item)) for item in items])

    def attribute(self, name: str, owner: Any) -> Any:
        path = self.path
        if isinstance(owner, Box):
            return containers.method(path, self.call, owner, name)
        if isinstance(owner, str) and name != "format" and not name.startswith("_") and hasattr(str, name):
            return Routine(name, partial(self._on_constants, getattr(str, name), owner))
        if owner is None and not hasattr(None, name):
            path.fail(f"AttributeError: None has no `{name}`")
        if not isinstance(owner, Record | tuple):
            raise UntranslatableError(f"`.{name}` is not supported on a {kind_of(owner)}")
        source = owner.source if isinstance(owner, Record) else owner
        is_standard = isinstance(getattr_static(type(source), "__getattribute__"), WrapperDescriptorType)
        is_mangled = name.startswith("__") and not name.endswith("__")
        is_metaclass = isinstance(source, type) and getattr_static(type(source), name, UNSET) is not UNSET
        found = getattr_static(source, name, UNSET) if is_standard and not is_mangled and not is_metaclass else UNSET
        if isinstance(source, ModuleType) and source.__name__ == "metaopt_smt":
            found = getattr(source, name, UNSET)  # it loads its names on first use
        if isinstance(source, EnumType) and name in source.__members__:
            return self.imported(source.__members__[name])
        if isinstance(source, Enum) and name in ("name", "value") and found is vars(Enum)[name]:
            return self.imported(getattr(source, name))
        if isinstance(owner, tuple) and (found is tuple.index or found is tuple.count):
            return containers.method(path, self.call, Box("list", [(True, item) for item in owner], True), name)
        if found is not UNSET and (read := self._through(found, owner, source, name)) is not UNSET:
            return read
        raise UntranslatableError(f"`.{name}` is not supported on a {kind_of(owner)}")

    def _through(self, found: Any, owner: Any, source: Any, name: str) -> Any:
        """The attribute's value, given what its class or the object itself stores for it."""
        kind = type(found)
        is_stored = not isinstance(source, type) and getattr(source, "__dict__", {}).get(name, UNSET) is found
        if is_stored or isinstance(source, ModuleType) or not hasattr(kind, "__get__"):
            return self.imported(found)
        if kind is staticmethod:
            return self.imported(found.__func__)
        if isinstance(source, type):
            return self.imported(found) if kind is FunctionType else UNSET
        if kind is property and found.fget is not None:
            return self.call(self.imported(found.fget), owner)
        if kind is FunctionType:
            return Routine(name, partial(self.call, self.imported(found), owner))
        if kind in _FIELDS and hasattr(source, name):
            return found.__get__(source) if isinstance(owner, tuple) else self.imported(found.__get__(source))
        return UNSET

    def _on_constants(self, method: Callable[..., Any], /, *args: Any) -> Any:
        if not is_concrete(args):
            raise UntranslatableError(f"str.{method.__name__} is not supported on values that depend on the input")
        return natively(self.path, method, *args)
