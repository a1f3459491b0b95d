"""Building and indexing lists, deques, sets and dicts, and their methods."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from metaopt_smt.functions.tracing import ordering, slots
from metaopt_smt.functions.tracing.arithmetic import natively
from metaopt_smt.functions.tracing.operators import check_key, equal
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    UNSET,
    Box,
    Real,
    Routine,
    Slot,
    Stream,
    UntranslatableError,
    View,
    both,
    either,
    is_concrete,
    is_false,
    is_integer,
    is_number,
    is_true,
    is_unordered,
    kind_of,
    merge,
    options_of,
    parts,
    plain,
    select,
)
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.helpers import negate, total

_METHODS = {
    "list": {"append", "extend", "insert", "pop", "remove", "index", "count", "sort", "reverse", "copy", "clear"},
    "deque": {"append", "appendleft", "extend", "pop", "popleft", "remove", "index", "count", "copy", "clear"},
    "set": {"add", "update", "discard", "remove", "copy", "clear"},
    "dict": {"get", "setdefault", "pop", "keys", "values", "items", "copy", "clear"},
}
_KEYED = ("set", "frozenset", "dict")


def build(path: Path, kind: str, items: Iterable[Slot]) -> Box:
    box = Box(kind, [], path.guard)
    if kind not in _KEYED:
        box.slots = list(items)
        return box
    for present, item in items:
        with path.under(present):
            # The box is new, so only the item's own condition matters.
            _store(path, box, item[0] if kind == "dict" else item, item, present)
    return box


def members_from(source: Any, found: Iterable[Slot]) -> Iterator[Slot]:
    """What a set takes from the source. Of two equal members it keeps the first, so their types must not differ."""
    is_a_set = all(isinstance(option, Box) and option.kind in ("set", "frozenset") for option in options_of(source))
    for present, item in found:
        if is_unordered(source) and not is_a_set and any(isinstance(part, Real) for part in parts(item)):
            raise UntranslatableError("which of two equal members a set keeps depends on the order of another set")
        yield present, item


def _matches(path: Path, box: Box, key: Any) -> list[Term]:
    if box.kind in _KEYED:
        check_key(key)
    keys = ((path.decided(present), item[0] if box.kind == "dict" else item) for present, item in box.slots)
    return [False if is_false(present) else both(present, equal(path, key, other)) for present, other in keys]


def _store(path: Path, box: Box, key: Any, item: Any, when: Term) -> None:
    matches = _matches(path, box, key)
    if box.kind == "dict":
        box.slots = [
            (p, (old[0], merge(both(when, hit), item[1], old[1])))
            for hit, (p, old) in zip(matches, box.slots, strict=True)
        ]
    if not is_false(is_new := both(when, negate(either(*matches)))):
        slots.grow(path, box, is_new, item)


def _sequence(path: Path, value: Any) -> list[Slot]:
    if isinstance(value, Box) and value.kind in ("list", "deque", "bag", "range"):
        slots.ordered(path, value)
        return value.slots
    if isinstance(value, tuple | range | str):
        return list(slots.iterate(path, value))
    if value is None or is_number(value):
        path.fail("TypeError: this value cannot be indexed")
    raise UntranslatableError(f"it indexes a {kind_of(value)}")


def get_item(path: Path, call: Callable[..., Any], value: Any, index: Any) -> Any:
    if isinstance(index, slice):
        return _slice(path, value, index)
    if isinstance(value, tuple) and isinstance(index, int):
        return value[index] if -len(value) <= index < len(value) else path.fail("IndexError")
    if isinstance(value, range | str) and is_concrete(index):
        return natively(path, operator.getitem, value, index)
    if isinstance(value, Box) and value.kind == "dict":
        if value.default is not None and not is_false(is_new := negate(either(*_matches(path, value, index)))):
            with path.under(is_new):
                set_item(path, call(value.default), value, index)
        return _looked_up(path, value, index, UNSET, is_there=value.default is not None)
    items = _sequence(path, value)
    known = ordering.sorted_item(path, items, index)
    return slots.pick(path, items, slots.hits(path, items, index)) if known is None else known


def _slice(path: Path, value: Any, cut: slice) -> Any:
    ends = cut.start, cut.stop, cut.step
    if isinstance(value, range | str) and is_concrete(ends):
        return natively(path, lambda whole, *ends: whole[slice(*ends)], value, *ends)
    if isinstance(value, tuple):
        return tuple(slots.certain(slots.sliced(_sequence(path, value), cut), "a slice of a tuple"))
    if isinstance(value, Box) and value.kind == "list":
        return Box("list", slots.sliced(slots.view(path, value), cut), path.guard)
    _sequence(path, value)
    raise UntranslatableError(f"it slices a {kind_of(value)}")


def _looked_up(path: Path, box: Box, key: Any, default: Any, is_there: bool = False) -> Any:
    matches, values = _matches(path, box, key), [(present, item[1]) for present, item in box.slots]
    if default is not UNSET:
        return slots.pick(path, [*values, (True, default)], [*matches, True])
    if not is_there:
        _found(path, matches, "KeyError")
    return slots.pick(path, values, matches)


def _changeable(path: Path, box: Any) -> Box:
    if not isinstance(box, Box):
        _sequence(path, box)
        path.fail("TypeError: this value cannot be changed")
    return box


def set_item(path: Path, item: Any, box: Any, index: Any) -> None:
    when = slots.writing(path, _changeable(path, box))
    if box.kind == "dict":
        _store(path, box, index, (index, item), when)
    elif isinstance(index, slice):
        if box.kind != "list" or any(part is not None for part in (index.start, index.stop, index.step)):
            raise UntranslatableError(f"it assigns to part of a {box.kind}")
        if isinstance(item, Stream):
            writes, item = path.writes, build(path, "list", slots.iterate(path, item))
            if path.writes != writes:
                raise UntranslatableError("it changes something while it computes a list's new items")
        slots.rewrite(path, box, list(slots.iterate(path, item)))
    else:
        chosen = slots.hits(path, _sequence(path, box), index)
        box.slots = [(p, merge(both(when, hit), item, old)) for hit, (p, old) in zip(chosen, box.slots, strict=True)]


def take_item(path: Path, box: Any, index: Any, default: Any = UNSET) -> Any:
    """`del box[index]`. Returns the item."""
    if _changeable(path, box).kind == "dict":
        item, chosen = _looked_up(path, box, index, default), _matches(path, box, index)
    else:
        chosen = slots.hits(path, _sequence(path, box), index)
        item = slots.pick(path, box.slots, chosen)
    slots.remove(path, box, chosen)
    return item


def _found(path: Path, matches: Sequence[Term], error: str) -> None:
    path.risk(negate(either(*matches)), error)


class Methods:
    """One box's methods, under the names that Python gives them."""

    def __init__(self, path: Path, call: Callable[..., Any], box: Box) -> None:
        self.path, self.call, self.box = path, call, box

    def append(self, item: Any, /) -> None:
        self.extend((item,))

    def extend(self, items: Any, /) -> None:
        path, box = self.path, self.box
        # An iterator sees the items that it has already added.
        for present, item in self._source(items, any_order=False):
            slots.grow(path, box, both(slots.writing(path, box), present), item)
            if box.most is not None:
                seen = [(path.decided(present), item) for present, item in box.slots]
                excess = slots.length(seen) - box.most
                slots.remove(path, box, [plain(place < excess) for place in slots.positions(seen)])

    def _source(self, items: Any, any_order: bool) -> Iterable[Slot]:
        found = slots.iterate(self.path, items, any_order)
        are_lazy = [isinstance(option, Stream) for option in options_of(items)]
        if any(are_lazy) and not all(are_lazy):
            raise UntranslatableError("whether a value is an iterator depends on the input")
        return found if any(are_lazy) else list(found)

    def appendleft(self, item: Any, /) -> None:
        if self.box.most is not None:
            raise UntranslatableError("appendleft is not supported on a deque with a maxlen")
        self._insert(item, 0)

    def insert(self, index: Any, item: Any, /) -> None:
        self.path.each(partial(self._insert, item), index)

    def _insert(self, item: Any, index: Any) -> None:
        path = self.path
        if index is None:
            path.fail("TypeError: an index must be an integer")
        old = slots.compact(path, slots.ordered(path, self.box))
        count = slots.length(old)
        at = slots.clipped(index, count, 0)
        path.risk(plain(abs(index) > sys.maxsize), "OverflowError")
        new = []
        for i in range(len(old) + 1):
            options = [(plain(at > i), old[i][1])] if i < len(old) else []
            options += [(path.equals(at, i), item), *([(True, old[i - 1][1])] if i else [])]
            new.append((old[i - 1][0] if i else True, select(options)))
        slots.rewrite(path, self.box, new)

    def popleft(self) -> Any:
        return take_item(self.path, self.box, 0)

    def pop(self, *args: Any) -> Any:
        if len(args) not in {"list": (0, 1), "deque": (0,), "dict": (1, 2)}[self.box.kind]:
            raise UntranslatableError(f"{self.box.kind}.pop does not take these arguments")
        return self.path.each(partial(take_item, self.path, self.box), *(args or (-1,)))

    def _first(self, item: Any) -> list[Term]:
        matches = _matches(self.path, self.box, item)
        members = {
            other for present, other in slots.view(self.path, self.box) if is_true(present) and isinstance(other, Expr)
        }
        # The least or greatest of some members is surely a member.
        if not (isinstance(item, Expr) and item.op in (Op.MIN, Op.MAX) and all(arg in members for arg in item.args)):
            _found(self.path, matches, f"the item is not in the {self.box.kind}")
        return slots.firsts(matches)

    def remove(self, item: Any, /) -> None:
        slots.remove(self.path, self.box, self._first(item))

    def index(self, item: Any, /, *ends: Any) -> Any:
        if len(ends) > 2 or not all(map(is_integer, ends)):
            raise UntranslatableError("index does not take these arguments")
        if ends:
            items = slots.ordered(self.path, self.box)
            rest = Box("list", slots.sliced(items, slice(*(*ends, None)[:2])), self.path.guard)
            skipped = slots.clipped(ends[0], slots.length(items), 0)
            return plain(skipped + Methods(self.path, self.call, rest).index(item))
        places = slots.positions([(self.path.decided(present), None) for present, _ in _sequence(self.path, self.box)])
        return slots.pick(self.path, [(True, place) for place in places], self._first(item))

    def count(self, item: Any, /) -> Any:
        return plain(total(_matches(self.path, self.box, item)))

    def sort(self, *, key: Any = None, reverse: Any = False) -> None:
        """CPython empties the list while it sorts."""
        path, box = self.path, self.box
        items, before = self.copy(), box.slots
        box.slots = meanwhile = list[Slot]()
        try:
            ordered = ordering.in_order(path, self.call, items, key=key, reverse=reverse)
        finally:
            box.slots, after = before, box.slots
        if after is not meanwhile:
            raise UntranslatableError("a list changes while it is sorted")
        slots.rewrite(path, box, ordered.slots)

    def reverse(self) -> None:
        slots.rewrite(self.path, self.box, slots.ordered(self.path, self.box)[::-1])

    def copy(self) -> Box:
        return replace(
            self.box, slots=slots.view(self.path, self.box), born=self.path.guard, is_shared=False, shifts=[]
        )

    def clear(self) -> None:
        slots.rewrite(self.path, self.box, [])

    def add(self, item: Any, /) -> None:
        _store(self.path, self.box, item, item, slots.writing(self.path, self.box))

    def update(self, items: Any, /) -> None:
        for present, item in members_from(items, self._source(items, any_order=True)):
            with self.path.under(present):
                self.add(item)

    def discard(self, item: Any, /) -> None:
        slots.remove(self.path, self.box, _matches(self.path, self.box, item))

    def get(self, key: Any, default: Any = None, /) -> Any:
        return _looked_up(self.path, self.box, key, default)

    def setdefault(self, key: Any, default: Any = None, /) -> Any:
        path, value = self.path, self.get(key, default)
        if not is_false(is_new := negate(plain(either(*_matches(path, self.box, key))))):
            slots.grow(path, self.box, both(slots.writing(path, self.box), is_new), (key, default))
        return value

    def keys(self) -> Box:
        return View(self.box, "keys")

    def values(self) -> Box:
        return View(self.box, "values")

    def items(self) -> Box:
        return View(self.box, "items")

    def __getitem__(self, index: Any, /) -> Any:
        return self.path.each(partial(get_item, self.path, self.call, self.box), index)


def method(path: Path, call: Callable[..., Any], box: Box, name: str) -> Routine:
    if name not in _METHODS.get(box.kind, ()) and not (name == "__getitem__" and box.kind in ("list", "deque", "dict")):
        raise UntranslatableError(f"{box.kind}.{name} is not supported")
    return Routine(name, getattr(Methods(path, call, box), name))
