"""The arguments of a call, frozen. Each run gets a fresh copy, with numbers in place of the expressions."""

import dis
import gc
import pickle
import sys
from collections.abc import Callable, ItemsView, Iterator, KeysView, ValuesView
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from functools import WRAPPER_ASSIGNMENTS, partial
from itertools import islice
from operator import methodcaller
from types import CellType, FunctionType, GeneratorType, ModuleType
from typing import Any, NoReturn
from weakref import WeakSet

from metaopt_smt.functions.copies import altered
from metaopt_smt.functions.holdings import SEALED, Holdings
from metaopt_smt.functions.origins import is_users_module
from metaopt_smt.functions.pickling import UNPICKLABLE, KeepingPickler, can_pickle, revived
from metaopt_smt.functions.surroundings import CONTAINERS
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr

_MOST_ITEMS = 1_000_000
_HOOKS = ("__getstate__", "__setstate__", "__reduce__", "__reduce_ex__")
_IMMUTABLE = (object, str, float, Fraction, range)  # code may tell one by `is`, as with `math.inf`
# Iterators that cannot be copied together with what they run over.
_DRAINED = {GeneratorType, *(type(iter(view)) for view in ({0: 0}.keys(), {0: 0}.values(), {0: 0}.items()))}
_VIEWS = {KeysView: "keys", ValuesView: "values", ItemsView: "items"}
# The callers' generators that were drained. Python would have left in them the items that a run does not take.
_USED_UP: WeakSet[Any] = WeakSet()


def is_drained(thing: object) -> bool:
    return isinstance(thing, GeneratorType) and thing in _USED_UP


class Unread:
    """Stands for an expression in an attribute that no code was seen to read."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("it reads the problem's variables in an indirect way; pass them as an argument of their own")

    __hash__ = __eq__ = __bool__ = __iter__ = __len__ = __lt__ = __gt__ = __add__ = __radd__ = _refuse
    __repr__ = __format__ = _refuse


class _Freezer(KeepingPickler):
    def __init__(self, holdings: Holdings) -> None:
        super().__init__(self.is_kept)
        closures = (thing.__closure__ or () for thing in holdings.shared.values() if type(thing) is FunctionType)
        self._shared = holdings.shared | {id(cell): cell for cells in closures for cell in cells}
        self.inputs = set(holdings.expressions)
        self.drained: dict[int, Any] = {}  # the containers and iterators that iterators have read
        self.has_shared_iterator = False  # two of them have read one
        self.met: dict[int, Any] = {}

    def is_kept(self, thing: Any) -> bool:
        """What the function can also reach by name must stay the same object."""
        kind, self.met[id(thing)] = type(thing), thing
        if kind is int:
            return not -5 <= thing <= 256  # Python has only one of each of those
        if (kind is FunctionType and thing.__closure__ is None) or kind.__module__ == "numpy.dtypes":
            return True
        return id(thing) in self._shared or kind in _IMMUTABLE or issubclass(kind, (type, ModuleType, *SEALED))

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) in _DRAINED:
            return iter, (self._items_of(thing),)
        if type(thing).__module__ == "builtins":
            # A view must go on following its dict.
            for kind, method in _VIEWS.items():
                if isinstance(thing, kind):
                    return methodcaller(method), (gc.get_referents(thing)[0],)
        if type(thing).__name__ == "ndarray" and thing.dtype == object and any(type(x) is Expr for x in thing.flat):
            # On numbers NumPy picks their own type.
            return partial(sys.modules["numpy"].array, order="F" if thing.flags.fnc else "C"), (thing.tolist(),)
        if type(thing) is CellType:
            with suppress(ValueError):  # it has no value yet
                return CellType, (), {"cell_contents": thing.cell_contents}, None, None, _set_each
            return CellType, ()
        if (reduced := super().reducer_override(thing)) is NotImplemented:
            return _with_all_attributes(thing)
        return self._reduced_closure(thing) if type(thing) is FunctionType else reduced

    def _reduced_closure(self, function: FunctionType) -> Any:
        """Its copy keeps its globals, and shares its variables with the copies of its siblings."""
        cells = function.__closure__ or ()
        template = _closure(function, tuple(CellType() for _ in cells))
        self._shared[id(template)] = template
        names = (*WRAPPER_ASSIGNMENTS, "__defaults__", "__kwdefaults__", "__dict__")
        return _closure, (template, cells), {name: getattr(function, name) for name in names}, None, None, _set_each

    def _items_of(self, iterator: Iterator[Any]) -> list[Any]:
        sources = Holdings(None, iterator)
        if isinstance(iterator, GeneratorType) and sources.expressions:
            steps = {step.opname for step in dis.get_instructions(iterator.gi_code)}
            if not steps.isdisjoint(("CONTAINS_OP", "CALL", "CALL_KW", "CALL_FUNCTION_EX")):
                raise InputError(
                    "a generator among its arguments would call or search on the problem's variables; "
                    "move that code into the function, or pass a list"
                )
        items = _drained(iterator)
        found = Holdings(None, items)
        self.inputs.update(found.expressions)
        changeable = {key: x for key, x in sources.held.items() if isinstance(x, (*CONTAINERS, Iterator))}
        read = {key: x for key, x in changeable.items() if key not in found.held and x is not iterator}
        self.has_shared_iterator |= any(key in self.drained and isinstance(x, Iterator) for key, x in read.items())
        self.drained |= read
        _USED_UP.update(x for x in [iterator, *read.values()] if isinstance(x, GeneratorType))
        return items


def _with_all_attributes(thing: Any) -> Any:
    """A class's own way of pickling may leave attributes out, as `Counter`'s does."""
    kind = type(thing)
    is_standard = all(getattr(kind, hook, None) is getattr(object, hook, None) for hook in _HOOKS)
    if (
        is_standard
        or isinstance(thing, Enum)
        or not (isinstance(thing, CONTAINERS) or is_users_module(kind.__module__))
    ):
        return NotImplemented
    own = object.__getstate__(thing)
    attributes = {name: x for part in _halves(own) for name, x in part.items() if can_pickle(x)}
    if not attributes or isinstance(reduced := thing.__reduce_ex__(pickle.HIGHEST_PROTOCOL), str):
        return NotImplemented
    make, args, state, items, pairs = (*reduced, None, None, None)[:5]
    return make, args, (state, attributes), items, pairs, _set_attributes


def _halves(state: Any) -> list[dict[str, Any]]:
    """Pickle's standard state is an object's `__dict__`, or a pair of that and its slots."""
    return [part for part in (state if isinstance(state, tuple) else [state]) if part]


def _set_attributes(thing: Any, states: tuple[Any, dict[str, Any]]) -> None:
    state, attributes = states
    if state is not None and hasattr(thing, "__setstate__"):
        thing.__setstate__(state)
        state = None
    for part in [*_halves(state), attributes]:
        for name, value in part.items():
            object.__setattr__(thing, name, value)


def _altered(freezer: _Freezer, holdings: Holdings) -> type | None:
    originals = [thing for key, thing in holdings.held.items() if key in freezer.met and not freezer.is_kept(thing)]
    if all(type(thing) in (tuple, *CONTAINERS) for thing in originals):
        return None
    return altered(originals, revived(freezer.pickled(originals), freezer.kept, skip=1), _DRAINED)


def _closure(template: FunctionType, cells: tuple[CellType, ...]) -> FunctionType:
    return FunctionType(template.__code__, template.__globals__, closure=cells)


def _set_each(thing: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        setattr(thing, name, value)


def _drained(items: Iterator[Any]) -> list[Any]:
    found = list(islice(items, _MOST_ITEMS + 1))
    if len(found) > _MOST_ITEMS:
        raise InputError(f"an iterator among its arguments has more than {_MOST_ITEMS:,} items")
    return found


class Arguments:
    def __init__(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any], holdings: Holdings) -> None:
        freezer = _Freezer(holdings)
        try:
            self._data = freezer.pickled((args, kwargs))
        except UNPICKLABLE as error:
            raise InputError(f"the arguments of {name} cannot be copied for each run: {error}") from None
        if freezer.has_shared_iterator or any(key in freezer.met or key in holdings.shared for key in freezer.drained):
            raise InputError(
                f"{name} takes an iterator over something that it can also reach in another way; pass a list"
            )
        self._kept: list[Any] = [Unread() if type(x) is Expr and x not in freezer.inputs else x for x in freezer.kept]
        self._places = [place for place, thing in enumerate(self._kept) if type(thing) is Expr]
        self.expressions: list[Expr] = [self._kept[place] for place in self._places]
        self.altered = _altered(freezer, holdings)  # the class of an object whose copy differs from it
        if Holdings(None, self.filled(lambda _: 0)).expressions:
            raise InputError(f"an argument of {name} hides the problem's variables; pass them in a list")

    def filled(self, number: Callable[[Expr], Any]) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """The positional and the keyword arguments."""
        kept = self._kept.copy()
        for place in self._places:
            kept[place] = number(kept[place])
        return revived(self._data, kept)  # type: ignore[no-any-return]
