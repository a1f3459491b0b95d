"""Where a run of a function may not get quite what Python would have given it. Such a call allows no proof."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from fractions import Fraction
from io import IOBase
from itertools import combinations
from numbers import Number
from types import GeneratorType
from typing import Any
from weakref import getweakrefcount

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.holdings import Holdings
from metaopt_smt.functions.origins import ATOMS, is_users_module
from metaopt_smt.functions.replay import arguments_of, is_array, leaves
from metaopt_smt.functions.sharing import changeable_containers
from metaopt_smt.functions.surroundings import BUFFERS
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.spec import Spec

_BY_TEXT = {"eval", "exec", "globals", "__import__"}
_TWICE = "{} returns one container twice, but the next function would get two; return a copy"
_GIVEN_BACK = "{} returns a container that the next function may also reach in another way; return a copy"


def is_passed_on(call: Call, later: list[Call]) -> bool:
    return any(not set(call.outputs).isdisjoint(arguments_of(other)) for other in later)


def doubt_on_earlier_calls(spec: Spec, call: Call) -> str | None:
    """Each call is run in its own surroundings, so none sees what another leaves there.

    An earlier call may write only on a rare input, so its later runs are watched too.
    """
    assert call.surroundings is not None
    for earlier in spec.calls:
        if earlier.returns_one_list_twice and is_passed_on(earlier, [call]):
            return _TWICE.format(earlier.name)
        if earlier.sharing is not None and call.sharing is not None and is_passed_on(earlier, [call]):
            earlier.sharing.meet(call.sharing)
            if earlier.sharing.is_shared and earlier.returns_what_it_got:
                return _GIVEN_BACK.format(earlier.name)
        if earlier.obstacle and earlier.surroundings is not None:
            earlier.surroundings.watch(call.surroundings)
            if call.surroundings.reads(earlier.surroundings.written):
                return f"{call.name} reads state that an earlier call of {earlier.name} changes; pass it as a result"
    return None


def watch_new_state(call: Call) -> int:
    """A run can make state, by importing a module or filling a cache. Returns how many places are watched by now."""
    if call.surroundings is None or call.arguments is None or not call.obstacle:
        return 0
    holdings = Holdings(call.function, call.arguments.filled(lambda _: 0))
    return call.surroundings.watch_also(holdings.places, holdings.memos)


def doubt_on_writes(call: Call) -> str | None:
    """In Python, all the code after the call would see such a change. The model is built without it."""
    if call.surroundings is None or not call.surroundings.has_leaked:
        return None
    return f"{call.name} changes state that other code can read; return that value, or cache with `lru_cache`"


def doubt_on_hidden_state(call: Call) -> str | None:
    if call.surroundings is None or call.hidden is None:
        return None
    with call.surroundings.restored():
        changed = call.hidden.changed()
    return changed and f"{call.name} reads a {changed} whose state has changed since the call; make it inside"


def doubt_after_runs(spec: Spec) -> str | None:
    for call in spec.calls:
        if call.later_doubts:
            return min(call.later_doubts)
        if doubt := doubt_on_writes(call) or doubt_on_hidden_state(call):
            return doubt
    return None


def doubt_on_copies(call: Call) -> str | None:
    if call.arguments is None or call.arguments.altered is None:
        return None
    return f"{call.name} takes a {call.arguments.altered.__name__} whose copy differs from it; make it inside"


def doubt_on_arguments(call: Call, holdings: Holdings) -> str | None:
    """For a function that is not translated. A translation shows that these make no difference."""
    for argument, types in call.argument_types.items():
        if len(types) > 1:
            names = " or ".join(sorted(kind.__name__ for kind in types))
            return f"{call.name} takes `{argument}`, which in Python may be {names}; compute it inside the function"
    if by_text := holdings.builtins & _BY_TEXT:
        return f"{call.name} uses {min(by_text)}(), which hides what it reads"
    if holdings.stale_cache:
        return f"the cache of {holdings.stale_cache} may be older than the data that it reads; call its cache_clear()"
    copied = [x for key, x in holdings.held.items() if key not in holdings.shared and not isinstance(x, type | Expr)]
    if "id" in holdings.builtins or any(is_users_module(type(x).__module__) and getweakrefcount(x) for x in copied):
        return f"{call.name} may know an object by its id or a weak reference, which a copy does not keep"
    things = list((holdings.held | holdings.shared).values())
    for thing in things:
        if _is_used_up(thing) and (isinstance(thing, IOBase) or id(thing) in holdings.shared):
            return f"{call.name} reads a {type(thing).__name__}, which one run uses up; pass its contents"
        if isinstance(thing, set | frozenset) and not _keeps_its_order(thing, holdings.may_call("add", "update")):
            return f"{call.name} reads a set whose order a copy does not keep; use a list or a dict"
    if _have_overlapping_arrays(things):
        return f"{call.name} reads arrays that share memory, which their copies do not; slice inside the function"
    if any(is_array(thing) and not thing.flags.forc for thing in holdings.held.values()):
        return f"{call.name} takes a slice of an array, which NumPy treats unlike its copy; slice inside the function"
    return None


def _is_used_up(thing: Any) -> bool:
    return isinstance(thing, GeneratorType) or (isinstance(thing, IOBase) and not thing.closed and thing.readable())


def doubt_on_result(call: Call, result: Any, is_taken: bool) -> str | None:
    """The model has a plain copy of a result. `is_taken` says that a later function gets that copy."""
    for leaf in leaves(result):
        if type(leaf).__name__ in ("float16", "float32") and Fraction(str(leaf)) != float(leaf):
            return (
                f"{call.name} returns a {type(leaf).__name__}, which NumPy compares in its own way; return float(...)"
            )
    containers = list(_containers(result))
    for thing in containers:
        if not _is_copied_whole(thing, is_taken):
            return f"{call.name} returns a {type(thing).__name__}, of which the model gets only the numbers; use a list"
    mutable = [thing for thing in containers if not isinstance(thing, tuple)]
    if is_taken and (len(set(map(id, mutable))) < len(mutable) or _have_overlapping_arrays(mutable)):
        return _TWICE.format(call.name)
    if is_taken and any(is_array(thing) and not _is_plain_array(thing) for thing in containers):
        return f"{call.name} returns an array whose layout or type the next function would not get; return a list"
    return None


def doubt_on_sharing(call: Call, numbers: Mapping[Expr, Any]) -> str | None:
    """Runs the function once more, to see whether its result holds a container that it did not make."""
    if call.sharing is None or not call.sharing.is_shared:
        return None
    assert call.function is not None and call.arguments is not None and call.surroundings is not None
    args, kwargs = call.arguments.filled(numbers.__getitem__)
    with call.surroundings.restored():
        got = changeable_containers(Holdings(call.function, (args, kwargs)))
        result = call.function(*args, **kwargs)
    return _GIVEN_BACK.format(call.name) if any(id(thing) in got for thing in _containers(result)) else None


def _is_plain_array(array: Any) -> bool:
    """Whether `np.array` makes just this one from its items."""
    is_numeric = array.dtype.kind in "biuf" and array.dtype.isnative
    return bool(is_numeric and array.ndim and array.size and array.flags.c_contiguous and array.flags.writeable)


def _containers(value: Any) -> Iterator[Any]:
    if isinstance(value, Number | str | None) or (getattr(value, "ndim", 1) == 0 and not is_array(value)):
        return
    yield value
    if isinstance(value, tuple | list | dict):
        items = value.values() if isinstance(value, dict) else value
    elif is_array(value):
        items = value.flat if value.dtype == object else ()
    else:
        items = [getattr(value, field.name) for field in fields(value)] if is_dataclass(value) else ()
    for item in items:
        yield from _containers(item)


def _is_copied_whole(thing: Any, is_taken: bool) -> bool:
    """By `replay.mapped`. That leaves a dataclass's extra text out, which a class attribute or `hasattr` can hide."""
    kind, attributes = type(thing), getattr(thing, "__dict__", {})
    if is_dataclass(thing):
        extra = attributes.keys() - {field.name for field in fields(thing)}
        return not any((is_taken or hasattr(kind, name)) and isinstance(attributes[name], str | None) for name in extra)
    if kind is dict:
        # The shape tells keys apart by their `repr`.
        return all(type(key) in ATOMS or isinstance(key, Enum | Number) for key in _parts(thing))
    if isinstance(thing, tuple):
        return not attributes
    return kind is list or (is_array(thing) and kind.__name__ == "ndarray")


def _parts(members: Any) -> Iterator[Any]:
    for member in members:
        yield from _parts(member) if isinstance(member, tuple | frozenset) else [member]


def _keeps_its_order(members: set[Any] | frozenset[Any], may_grow: bool) -> bool:
    kinds = set(map(type, _parts(members)))
    if Expr in kinds:
        return len(members) == 1
    # These are ordered by hashes that change with each process, so no result can rely on that order.
    if any(issubclass(kind, str | bytes | Enum) or kind.__hash__ is object.__hash__ for kind in kinds):
        return True
    copied = set(iter(members))
    # The size of its table decides where a new member goes.
    grows_alike = not may_grow or isinstance(members, frozenset) or copied.__sizeof__() == members.__sizeof__()
    return grows_alike and list(copied) == list(members)


def _have_overlapping_arrays(things: list[Any]) -> bool:
    numpy, views = sys.modules.get("numpy"), dict[int, list[Any]]()
    if numpy is None:
        return False
    for array in (thing for thing in things if isinstance(thing, numpy.ndarray)):
        owner = array
        while getattr(owner, "base", None) is not None:
            owner = owner.base
        views.setdefault(id(owner), []).append(array)
    buffers = [thing for thing in things if isinstance(thing, (*BUFFERS, memoryview))]
    return any(numpy.shares_memory(a, b) for group in views.values() for a, b in combinations(group + buffers, 2))
