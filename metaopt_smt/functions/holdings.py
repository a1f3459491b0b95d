"""Everything that a call can reach: through its arguments, and through the names in its code.

Python's own code must never get an `Expr`. Most uses of one raise, but `x in cache` is silently false.
"""

import dataclasses
import dis
import gc
import inspect
import io
import logging
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from enum import EnumType
from fractions import Fraction
from functools import _lru_cache_wrapper, lru_cache
from importlib.util import resolve_name
from itertools import cycle
from operator import attrgetter, methodcaller
from types import (
    BuiltinFunctionType,
    CodeType,
    FrameType,
    FunctionType,
    GeneratorType,
    MemberDescriptorType,
    ModuleType,
)
from typing import Any, NamedTuple

from metaopt_smt.functions import surroundings
from metaopt_smt.functions.origins import is_users_file, is_users_module
from metaopt_smt.functions.surroundings import Place
from metaopt_smt.functions.tracked import Tracked
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.problem import Follower, Problem

ATOMS = frozenset((int, float, Fraction, bool, str, range, type(None)))
# What these hold is no concern of a user's function.
SEALED = (Expr, Tracked, Graph, Problem, Follower, FrameType, CodeType, logging.Logger, io.IOBase)
# Code that uses one of these names can read any attribute.
_REFLECTION = frozenset(
    ("vars", "getattr", "hasattr", "dir", "__dict__", "__slots__", "attrgetter", "methodcaller", "getmembers")
)
# Code that uses one of these can make another object of an object's class.
_CONSTRUCTING = ("type", "__class__", "replace")

# An object, with the name that leads to it, or None if an argument does.
_Reached = tuple[str | None, Any]


def is_plain_data(value: Any, depth: int = 5) -> bool:
    """Whether it is only numbers and text in lists, tuples and dicts. This is far quicker than `Holdings`."""
    if type(value) not in (list, tuple, dict) or not depth:
        return False
    items = [*value, *value.values()] if type(value) is dict else value
    return all(type(item) in ATOMS or is_plain_data(item, depth - 1) for item in items)


class _Names(NamedTuple):
    globals: set[str]
    attributes: set[str]
    imports: set[str]


@lru_cache(maxsize=4096)
def _names_in(code: CodeType) -> _Names:
    """Those that the code and its inner functions may use."""
    names, steps = _Names(set(), set(), set()), list(dis.get_instructions(code))
    for at, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL"):
            names.globals.add(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
            names.attributes.add(step.argval)
        elif step.opname == "IMPORT_NAME":
            level = steps[at - 2].argval
            names.imports.add("." * (level if isinstance(level, int) else 0) + step.argval)
        elif step.opname == "MATCH_CLASS":
            names.attributes.update(_REFLECTION)
    for inner in code.co_consts:
        if isinstance(inner, str):  # as in "{0.size}".format(job)
            names.attributes.update(re.findall(r"\.(\w+)", " ".join(re.findall(r"\{[^{}]*\}", inner))))
        if isinstance(inner, CodeType):
            for mine, theirs in zip(names, _names_in(inner), strict=True):
                mine.update(theirs)
    return names


def closure_of(function: FunctionType) -> dict[str, Any]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            cells[name] = cell.cell_contents
    return cells


class Holdings:
    """`held` and `shared` map ids to the objects that are reached through arguments, and by name.

    An attribute of a user's own object, class or module counts only if some code that is reached reads one of that
    name. So a function may read `self.capacity` although `self.jobs` holds inputs.
    """

    def __init__(self, function: object, arguments: object) -> None:
        """The code of an installed function is not followed, so it may read any attribute."""
        self.held: dict[int, Any] = {}
        self.shared: dict[int, Any] = {}
        self.places: list[Place] = []  # where the shared state is kept
        self.culprit: str | None = None  # a name through which the code reaches an expression
        self.stale_cache: str | None = None  # a function whose cached results cannot be put back, and may be old
        self.builtins: set[str] = set()  # the names that no module of the user's defines
        is_installed = isinstance(function, FunctionType) and not is_users_file(function.__code__.co_filename)
        self._read: set[str] = {"getattr"} if is_installed else set()
        self._attributes: list[tuple[dict[str, Any], str]] = []  # of the user's own objects
        self._classes: set[tuple[type, bool]] = set()
        self._owners: set[ModuleType | type] = set()  # the user's own
        self._private: set[int] = set()  # the containers in which nothing is put back
        self._libraries: list[ModuleType] = []
        self._unread: list[tuple[str, _Reached, Place | None]] = []
        self._walk([(None, arguments), (getattr(function, "__name__", ""), function)])
        self._share_sentinels()
        if "value" in self._read and any(type(x) is Follower for x in (self.held | self.shared).values()):
            self.culprit = self.culprit or "follower.value"
        if not self._read.isdisjoint(("environ", "getenv")):
            self.places.append(surroundings.Environment())

    @property
    def expressions(self) -> list[Expr]:
        """Those that the arguments hold."""
        return [thing for thing in self.held.values() if type(thing) is Expr]

    def unread_expressions(self) -> list[tuple[dict[str, Any], str]]:
        """The attributes that hold expressions, although no code was seen to read them."""
        unread = ((space, name) for space, name in self._attributes if name not in self._read)
        return [(space, name) for space, name in unread if Holdings(None, [space[name], getattr]).expressions]

    def may_call(self, *methods: str) -> bool:
        return not self._read.isdisjoint(methods)

    def newcomers(self) -> list[surroundings.Newcomers]:
        read = self._read if self._read.isdisjoint(_REFLECTION) else None
        return [surroundings.Newcomers(owner, read) for owner in self._owners if not isinstance(owner, EnumType)]

    def _walk(self, waiting: list[_Reached]) -> None:
        while waiting:
            while waiting:
                waiting += self._visit(*waiting.pop())
            unread, self._unread = self._unread, []
            for attribute, reached, place in unread:
                if attribute not in self._read and self._read.isdisjoint(_REFLECTION):
                    self._unread.append((attribute, reached, place))
                    continue
                waiting.append(reached)
                self.places += [] if place is None else [place]

    def _share_sentinels(self) -> None:
        """An argument such as `dataclasses.MISSING` must stay the object that its library holds."""
        for module in self._libraries:
            for name in self._read.intersection(vars(module)):
                if id(value := vars(module)[name]) in self.held and not callable(value):
                    self.shared[id(value)] = value
                    self.places.append(surroundings.Name(module, name))

    def _visit(self, via: str | None, thing: Any) -> list[_Reached]:
        found = self.held if via is None else self.shared
        if id(thing) in found or type(thing) in ATOMS:
            return []
        found[id(thing)] = thing
        if type(thing) is Expr and via is not None:
            self.culprit = self.culprit or via
        if issubclass(type(thing), SEALED):
            return []
        return [entry for entry in self._inside(via, thing) if type(entry[1]) not in ATOMS]

    def _inside(self, via: str | None, thing: Any) -> Iterator[_Reached]:
        kind = type(thing)
        if kind is attrgetter:
            self._read.update(name for path in thing.__reduce__()[1] for name in path.split("."))
        elif kind is methodcaller or any(thing is x for x in (attrgetter, methodcaller, getattr, vars)):
            self._read.add("getattr")
        if kind is FunctionType:
            yield from self._inside_function(via, thing)
        elif kind is GeneratorType:
            # It is drained before the function runs, so what it reads is in the argument.
            names, space = _names_in(thing.gi_code), thing.gi_frame.f_globals if thing.gi_frame else {}
            self._read |= names.attributes
            yield from ((via, space[name]) for name in sorted(names.globals) if name in space)
            yield from ((via, x) for x in gc.get_referents(thing) if getattr(x, "__code__", None) is not thing.gi_code)
        elif issubclass(kind, ModuleType):
            if is_users_module(thing.__name__):
                self._await(thing, [name for name in vars(thing) if not name.startswith("__")])
            else:
                self._libraries.append(thing)
        elif issubclass(kind, type):
            yield from self._inside_class(thing, may_construct=True)
        else:
            self.places += [] if via is None or id(thing) in self._private else _places_in(thing)
            if via is not None and isinstance(thing, _lru_cache_wrapper):
                self._note_cache(thing)
            elif isinstance(thing, cycle):  # it would read past the end of a list that had shrunk
                self._private.update(map(id, gc.get_referents(thing)))
            yield from self._inside_object(via, thing)

    def _note_cache(self, cache: Any) -> None:
        """One whose results cannot go stale is left to fill. One with a size can only be emptied."""
        is_pure, info = not _reads_state(cache), cache.cache_info()
        if not is_pure and info.maxsize is None:
            return
        tables = [part for part in gc.get_referents(cache) if type(part) is dict and part is not vars(cache)]
        self._private.update(map(id, tables))
        if not is_pure:
            self.places += [surroundings.BoundedCache(table, cache=cache) for table in tables]
            if info.currsize and is_users_module(cache.__module__):
                self.stale_cache = cache.__name__

    def _await(self, owner: ModuleType | type, names: list[str]) -> None:
        self._owners.add(owner)
        for name in names:
            is_enums_own = isinstance(owner, EnumType) and (name in owner.__members__ or name.startswith("_"))
            place = None if is_enums_own else surroundings.Name(owner, name)
            self._unread.append((name, (f"{owner.__name__}.{name}", vars(owner)[name]), place))

    def _inside_function(self, via: str | None, function: FunctionType) -> Iterator[_Reached]:
        code, is_users = function.__code__, is_users_file(function.__code__.co_filename)
        if is_users:
            names, space = _names_in(code), function.__globals__
            self._read.update(names.globals, names.attributes)
            self.builtins |= names.globals - space.keys()
            self.places += [surroundings.Name(function, name) for name in sorted(names.globals)]
            yield from ((name, space[name]) for name in sorted(names.globals) if name in space)
            for name in sorted(names.imports):
                with suppress(ImportError):
                    full = resolve_name(name, space.get("__package__"))
                    yield from ((name, sys.modules.get(part)) for part in (full, full.partition(".")[0]))
        # A closure that is an argument is copied like any other.
        is_copied = via is None and function.__closure__ is not None
        if is_users and not is_copied:
            self.places += [surroundings.Cell(function, number) for number in range(len(code.co_freevars))]
            own = ["__defaults__", "__kwdefaults__", *(name for name in vars(function) if not name.startswith("__"))]
            self.places += [surroundings.Attribute(function, name) for name in own]
        yield from ((None if is_copied else name, value) for name, value in closure_of(function).items())
        for part in (function.__defaults__, function.__kwdefaults__, vars(function)):
            yield None if is_copied else function.__name__, part

    def _inside_class(self, kind: type, may_construct: bool) -> Iterator[_Reached]:
        for base in (*kind.__mro__, *inspect.getmro(type(kind))):
            if (base, may_construct) in self._classes or not is_users_module(base.__module__):
                continue
            self._classes.add((base, may_construct))
            special = [name for name in vars(base) if name.startswith("__") and name.endswith("__")]
            plain = [name for name, value in vars(base).items() if name not in special or type(value) in ATOMS]
            self._await(base, plain)
            if not may_construct:
                makers = [name for name, value in vars(base).items() if isinstance(value, classmethod)]
                self._unread += [(name, (base.__name__, base), None) for name in (*_CONSTRUCTING, *makers)]
            for name in special:
                method, is_needed = vars(base)[name], may_construct or name not in ("__init__", "__post_init__")
                if is_needed and surroundings.is_special_method(name, method):
                    self.places += [] if isinstance(base, EnumType) else [surroundings.Name(base, name)]
                    yield f"{base.__name__}.{name}", getattr(method, "__func__", method)

    def _inside_object(self, via: str | None, thing: Any) -> Iterator[_Reached]:
        kind = type(thing)
        if "numpy" in sys.modules and isinstance(thing, sys.modules["numpy"].ndarray) and thing.dtype.hasobject:
            yield via, thing.tolist()
        attributes = vars(thing) if kind.__dictoffset__ else {}
        yield from self._inside_class(kind, may_construct=False)
        # A library's code can read the fields of a dataclass, or those that a base class of its own defines.
        bases = [base for base in kind.__mro__ if base is not object]
        if dataclasses.is_dataclass(thing) or not all(is_users_module(base.__module__) for base in bases):
            yield from ((via, value) for value in attributes.values())
        else:
            self._unread += [(name, (via, value), None) for name, value in attributes.items()]
            self._attributes += [(attributes, name) for name, x in attributes.items() if type(x) not in ATOMS]
        yield from ((via, part) for part in gc.get_referents(thing) if part is not attributes and part is not kind)


def _reads_state(cache: Any) -> bool:
    """Whether an `lru_cache`'s function reads more than its arguments, libraries and itself."""
    function = cache.__wrapped__
    if type(function) is not FunctionType:
        return True
    names, space = _names_in(function.__code__), function.__globals__
    read = [*closure_of(function).values(), *(space[name] for name in names.globals if name in space)]
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]

    def is_fixed(thing: Any) -> bool:
        if isinstance(thing, ModuleType):
            return not is_users_module(thing.__name__)
        return thing is cache or (type(thing) is BuiltinFunctionType and isinstance(thing.__self__, ModuleType))

    return bool(names.imports) or not all(map(is_fixed, read)) or any(type(x) not in ATOMS for x in defaults)


def _places_in(thing: Any) -> list[Place]:
    kind = type(thing)
    places: list[Place] = [surroundings.Contents(thing)] if isinstance(thing, surroundings.CONTAINERS) else []
    if isinstance(thing, surroundings.BUFFERS):
        places.append(surroundings.Buffer(thing))
    elif "numpy" in sys.modules and isinstance(thing, sys.modules["numpy"].ndarray):
        places.append(surroundings.Array(thing))
    if kind.__dictoffset__:
        places.append(surroundings.Contents(thing, of_attributes=True))
    if isinstance(thing, defaultdict):
        places.append(surroundings.Attribute(thing, "default_factory"))
    if kind.__module__ != "builtins" and is_users_module(kind.__module__):
        places.append(surroundings.Attribute(thing, "__class__"))
    for base in kind.__mro__ if kind.__module__ != "builtins" and is_users_module(kind.__module__) else ():
        slots = (name for name, member in vars(base).items() if type(member) is MemberDescriptorType)
        places += [surroundings.Attribute(thing, name) for name in slots]
    return places
