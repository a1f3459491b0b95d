"""Everything that a call can reach: through its arguments, and through the names in its code.

Python's own code must never get an `Expr`. Most uses of one raise, but `x in cache` is silently false.
"""

import dataclasses
import gc
import inspect
import io
import logging
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from enum import EnumType
from functools import _lru_cache_wrapper
from importlib.util import resolve_name
from itertools import cycle
from operator import attrgetter, methodcaller
from types import (
    CodeType,
    FrameType,
    FunctionType,
    GeneratorType,
    MemberDescriptorType,
    ModuleType,
)
from typing import Any, NamedTuple

from metaopt_smt.functions import surroundings
from metaopt_smt.functions.caches import memos_of, plan_for
from metaopt_smt.functions.names import REFLECTION, closure_of, names_in
from metaopt_smt.functions.origins import ATOMS, is_users_file, is_users_module
from metaopt_smt.functions.surroundings import Place
from metaopt_smt.functions.tracked import Tracked
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.problem import Follower, Problem

# What these hold is no concern of a user's function.
SEALED = (Expr, Tracked, Graph, Problem, Follower, FrameType, CodeType, logging.Logger, io.IOBase)
# Code that uses one of these can make another object of an object's class.
_CONSTRUCTING = ("type", "__class__", "replace")

# An object, with the name that leads to it, or None if an argument does.
_Reached = tuple[str | None, Any]


class _Awaited(NamedTuple):
    """What is reached once some code turns out to read an attribute of this name."""

    name: str
    reached: _Reached
    place: Place | None = None
    space: dict[str, Any] | None = None  # all the attributes, if it is one of a user's own object


def is_plain_data(value: Any, depth: int = 5) -> bool:
    """Whether it is only numbers and text in lists, tuples and dicts. This is far quicker than `Holdings`."""
    if type(value) not in (list, tuple, dict) or not depth:
        return False
    items = [*value, *value.values()] if type(value) is dict else value
    return all(type(item) in ATOMS or is_plain_data(item, depth - 1) for item in items)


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
        self.memos: set[int] = set()  # the tables inside caches, which a run may fill
        self.culprit: str | None = None  # a name through which the code reaches an expression
        self.stale_cache: str | None = None  # a function whose cached results cannot be put back, and may be old
        self.builtins: set[str] = set()  # the names that no module of the user's defines
        is_installed = isinstance(function, FunctionType) and not is_users_file(function.__code__.co_filename)
        self._read: set[str] = {"getattr"} if is_installed else set()
        self._assigned: set[str] = set()
        self._classes: set[tuple[type, bool]] = set()
        self._owners: set[ModuleType | type] = set()  # the user's own
        self._private: set[int] = set()  # the containers in which nothing is put back
        self._libraries: list[ModuleType] = []
        self._unread: list[_Awaited] = []
        self._walk([(None, arguments), (getattr(function, "__name__", ""), function)])
        self.places += [x.place for x in self._unread if x.place is not None and x.name in self._assigned]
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
        unread = ((x.space, x.name) for x in self._unread if x.space is not None and type(x.reached[1]) not in ATOMS)
        return [(space, name) for space, name in unread if Holdings(None, [space[name], getattr]).expressions]

    def may_call(self, *methods: str) -> bool:
        return not self._read.isdisjoint(methods)

    def newcomers(self) -> list[surroundings.Newcomers]:
        read = self._read | self._assigned if self._read.isdisjoint(REFLECTION) else None
        return [surroundings.Newcomers(owner, read) for owner in self._owners if not isinstance(owner, EnumType)]

    def _walk(self, waiting: list[_Reached]) -> None:
        while waiting:
            while waiting:
                waiting += self._visit(*waiting.pop())
            unread, self._unread = self._unread, []
            for awaited in unread:
                if awaited.name not in self._read and self._read.isdisjoint(REFLECTION):
                    self._unread.append(awaited)
                    continue
                waiting.append(awaited.reached)
                self.places += [] if awaited.place is None else [awaited.place]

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
            names, space = names_in(thing.gi_code), thing.gi_frame.f_globals if thing.gi_frame else {}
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
        plan = plan_for(cache)
        self.memos.update(map(id, plan.tables))
        if not plan.is_put_back:
            self._private.update(map(id, plan.tables))
        self.places += plan.emptied
        if plan.may_be_stale:
            self.stale_cache = cache.__name__

    def _await(self, owner: ModuleType | type, names: list[str]) -> None:
        self._owners.add(owner)
        for name in names:
            is_enums_own = isinstance(owner, EnumType) and (name in owner.__members__ or name.startswith("_"))
            place = None if is_enums_own else surroundings.Name(owner, name)
            self._unread.append(_Awaited(name, (f"{owner.__name__}.{name}", vars(owner)[name]), place))

    def _inside_function(self, via: str | None, function: FunctionType) -> Iterator[_Reached]:
        code, is_users = function.__code__, is_users_file(function.__code__.co_filename)
        if is_users:
            names, space = names_in(code), function.__globals__
            self._read.update(names.globals, names.attributes)
            self._assigned |= names.assigned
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
        self.memos.update(map(id, memos_of(function)))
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
                self._unread += [_Awaited(name, (base.__name__, base)) for name in (*_CONSTRUCTING, *makers)]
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
            self._unread += [_Awaited(name, (via, value), space=attributes) for name, value in attributes.items()]
        yield from ((via, part) for part in gc.get_referents(thing) if part is not attributes and part is not kind)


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
