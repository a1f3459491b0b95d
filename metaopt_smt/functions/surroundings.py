"""What a function reads from outside its arguments, as it was when the function was called.

The function runs again long after that call, and in other processes. By then a loop's variable has moved on, and a
module that a lane imports lacks the settings that the user gave it. So each run has those values put back for a moment.
"""

import contextlib
import decimal
import operator
import os
import sys
from array import array
from collections import deque
from collections.abc import Container, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any, Protocol

from metaopt_smt.functions.pickling import can_pickle


class Place(Protocol):
    def read(self) -> tuple[Any, ...]:
        """Its state, in parts. It has changed if some part is another object."""

    def write(self, state: tuple[Any, ...]) -> None: ...


@dataclass(frozen=True, eq=False)
class Name:
    """A global of a function, or an attribute of a module or a class."""

    owner: FunctionType | ModuleType | type
    name: str

    def space(self) -> Any:
        return self.owner.__globals__ if isinstance(self.owner, FunctionType) else vars(self.owner)

    def read(self) -> tuple[Any, ...]:
        return (self.space()[self.name],) if self.name in self.space() else ()

    def write(self, state: tuple[Any, ...]) -> None:
        if isinstance(self.owner, type):
            type.__setattr__(self.owner, self.name, *state) if state else type.__delattr__(self.owner, self.name)
        elif state:
            self.space()[self.name] = state[0]
        else:
            self.space().pop(self.name, None)


def is_special_method(name: str, value: Any) -> bool:
    """Python calls these for operators, so the code never names them. None turns one off."""
    is_method = value is None or callable(value) or isinstance(value, staticmethod | classmethod)
    return is_method and name.startswith("__") and name.endswith("__")


class Newcomers:
    """The attributes that a class or a module gets after the call. `read` has the names that matter, if not all do."""

    def __init__(self, owner: ModuleType | type, read: Container[str] | None) -> None:
        self._owner, self._read, self._known = owner, read, set(vars(owner))

    def found(self) -> list[Name]:
        """Each is found once. A submodule stays, as a second import would not bring it back."""
        new = [
            name
            for name, value in vars(self._owner).items()
            if name not in self._known
            and not isinstance(value, ModuleType)
            and (is_special_method(name, value) if name.startswith("__") else self._read is None or name in self._read)
        ]
        self._known.update(new)
        return [Name(self._owner, name) for name in new]


@dataclass(frozen=True, eq=False)
class Cell:
    function: FunctionType
    number: int

    def read(self) -> tuple[Any, ...]:
        try:
            return ((self.function.__closure__ or ())[self.number].cell_contents,)
        except ValueError:  # it has no value yet
            return ()

    def write(self, state: tuple[Any, ...]) -> None:
        cell = (self.function.__closure__ or ())[self.number]
        if state:
            cell.cell_contents = state[0]
        else:
            del cell.cell_contents


@dataclass(frozen=True, eq=False)
class Attribute:
    """One that is not in a `__dict__`: a slot, or a function's defaults."""

    owner: Any
    name: str

    def read(self) -> tuple[Any, ...]:
        return (getattr(self.owner, self.name),) if hasattr(self.owner, self.name) else ()

    def write(self, state: tuple[Any, ...]) -> None:
        object.__setattr__(self.owner, self.name, *state) if state else object.__delattr__(self.owner, self.name)


@dataclass(frozen=True, eq=False)
class Contents:
    """The items of a container, or with `of_attributes` an object's `__dict__`."""

    owner: Any
    of_attributes: bool = False

    def read(self) -> tuple[Any, ...]:
        items = vars(self.owner) if self.of_attributes else self.owner
        return (*items, *items.values()) if isinstance(items, dict) else tuple(items)

    def write(self, state: tuple[Any, ...]) -> None:
        items = vars(self.owner) if self.of_attributes else self.owner
        items.clear()
        if isinstance(items, dict):
            for key, value in zip(state, state[len(state) // 2 :], strict=False):
                items[key] = value
        else:
            items.update(state) if isinstance(items, set) else items.extend(state)


@dataclass(frozen=True, eq=False)
class BoundedCache(Contents):
    """The dict inside an `lru_cache` with a size. Writing to it would crash Python, so it can only be emptied."""

    cache: Any = None

    def write(self, state: tuple[Any, ...]) -> None:
        self.cache.cache_clear()


CONTAINERS = (list, dict, set, deque)
BUFFERS = (array, bytearray)


class _Value:
    """State that is read as a new object each time, and so is compared by value."""

    def __init__(self, value: Any) -> None:
        self.value = value


@dataclass(frozen=True, eq=False)
class Buffer:
    owner: Any

    def read(self) -> tuple[Any, ...]:
        return (_Value(bytes(self.owner)),)

    def write(self, state: tuple[Any, ...]) -> None:
        self.owner[:] = array(self.owner.typecode, state[0].value) if isinstance(self.owner, array) else state[0].value


@dataclass(frozen=True, eq=False)
class Array:
    """The items of a NumPy array, of any subclass."""

    owner: Any

    def read(self) -> tuple[Any, ...]:
        items = sys.modules["numpy"].asarray(self.owner)
        return tuple(items.flat) if items.dtype == object else (_Value(items.tobytes()),)

    def write(self, state: tuple[Any, ...]) -> None:
        numpy = sys.modules["numpy"]
        items = numpy.asarray(self.owner)
        if items.dtype == object:
            for place, item in zip(numpy.ndindex(items.shape), state, strict=True):
                items[place] = item
        else:
            items.flat = numpy.frombuffer(state[0].value, items.dtype)


class Environment:
    def read(self) -> tuple[Any, ...]:
        return (_Value(dict(os.environ)),)

    def write(self, state: tuple[Any, ...]) -> None:
        for name in os.environ.keys() - state[0].value.keys():
            del os.environ[name]
        os.environ.update(state[0].value.items() - os.environ.items())


class DecimalRounding:
    def read(self) -> tuple[Any, ...]:
        context = decimal.getcontext()
        return (_Value((context.prec, context.rounding, context.traps.copy())),)

    def write(self, state: tuple[Any, ...]) -> None:
        context = decimal.getcontext()
        context.prec, context.rounding, context.traps = state[0].value


class NumpyErrors:
    def read(self) -> tuple[Any, ...]:
        import numpy

        return (_Value(numpy.geterr()),)

    def write(self, state: tuple[Any, ...]) -> None:
        sys.modules["numpy"].seterr(**state[0].value)


def _key(place: Place) -> Hashable:
    """The same for one place, whichever function it was reached through."""
    if isinstance(place, Name):
        return id(place.owner if isinstance(place.owner, type) else place.space()), place.name
    if isinstance(place, Cell):
        return id((place.function.__closure__ or ())[place.number])
    if isinstance(place, Attribute):
        return id(place.owner), place.name
    return type(place), id(getattr(place, "owner", None)), getattr(place, "of_attributes", False)


def _is_same(old: tuple[Any, ...], new: tuple[Any, ...]) -> bool:
    if old and type(old[0]) is _Value:
        return bool(old[0].value == new[0].value)
    return len(old) == len(new) and all(map(operator.is_, old, new))


def _may_change(place: Place, memos: Container[int]) -> bool:
    return isinstance(place, Contents) and id(place.owner) in memos


def _visible(place: Place) -> tuple[Any, ...]:
    """Its state, without the attributes that only save their class some work, as those of a NetworkX graph do."""
    if not (isinstance(place, Contents) and place.of_attributes):
        return place.read()
    kind = type(place.owner)
    plain = (
        item for item in vars(place.owner).items() if not isinstance(getattr(kind, item[0], None), cached_property)
    )
    return tuple(part for item in plain for part in item)


class Surroundings:
    def __init__(self, places: Iterable[Place], newcomers: list[Newcomers], memos: Container[int] = ()) -> None:
        """`memos` are the ids of the tables inside caches, which a run may fill."""
        numpy = sys.modules.get("numpy")
        settings: list[Place] = [DecimalRounding()]
        # A lane imports NumPy only if the user has changed its settings.
        if numpy is not None and "raise" in numpy.geterr().values():
            settings.append(NumpyErrors())
        self._recorded = [(place, place.read()) for place in [*places, *settings]]
        self._newcomers = newcomers
        self._changed: list[tuple[Place, tuple[Any, ...]]] | None = []
        self.written: set[Hashable] = set()  # the places that the function itself was seen to change
        # Runs in the user's process must leave these as they were.
        self._watched = [place for place, _ in self._recorded if not _may_change(place, memos)]
        self.has_leaked = False  # some run has not

    def __getstate__(self) -> object:
        """An unchanged container travels with whatever holds it. What cannot travel, a lane imports for itself."""
        self.look()
        changed = {place for place, _ in self._changed or ()}
        return {
            "_recorded": [
                (place, state)
                for place, state in self._recorded
                if (place in changed and can_pickle((place, state)))
                or (not isinstance(place, Contents | Buffer | Array) and can_pickle(state))
            ],
            "_newcomers": [],
            "_changed": None,
            "_watched": [],
            "has_leaked": self.has_leaked,
        }

    def look(self) -> int:
        """Find what has changed by now. Returns how many places have."""
        new = [name for newcomers in self._newcomers for name in newcomers.found()]
        self._recorded += [(name, ()) for name in new]
        self._watched += new
        self._changed = [(place, state) for place, state in self._recorded if not _is_same(state, place.read())]
        return len(self._changed)

    def note_writes(self) -> bool:
        """Look right after a run. Returns whether it has changed anything."""
        self.look()
        self.written = {_key(place) for place, _ in self._changed or ()}
        return bool(self.written)

    def reads(self, keys: set[Hashable]) -> bool:
        return bool(keys) and any(_key(place) in keys for place, _ in self._recorded)

    def watch(self, reader: "Surroundings") -> None:
        """From now on, a run must not even fill a cache, if another call reads it."""
        theirs = {_key(place) for place, _ in reader._recorded}
        self.watch_also(place for place, _ in self._recorded if _key(place) in theirs)

    def watch_also(self, places: Iterable[Place], memos: Container[int] = ()) -> int:
        """Returns how many places are watched by now."""
        known = set(map(_key, self._watched))
        new = {_key(place): place for place in places if not _may_change(place, memos)}
        self._watched += [place for key, place in new.items() if key not in known]
        return len(self._watched)

    @contextlib.contextmanager
    def _watching(self) -> Iterator[None]:
        with _swapped(self._changed) if self._changed else contextlib.nullcontext():
            before = list(map(_visible, self._watched))
            yield
            self.has_leaked |= not all(map(_is_same, before, map(_visible, self._watched)))

    def restored(self) -> contextlib.AbstractContextManager[None]:
        """Put back what had changed at the last `look`."""
        if self._changed is None:
            self.look()
        if self._watched:
            return self._watching()
        return _swapped(self._changed) if self._changed else contextlib.nullcontext()


@contextlib.contextmanager
def _swapped(changes: list[tuple[Place, tuple[Any, ...]]]) -> Iterator[None]:
    present = [(place, place.read()) for place, _ in changes]
    for place, state in changes:
        place.write(state)
    try:
        yield
    finally:
        for place, state in present:
            place.write(state)
