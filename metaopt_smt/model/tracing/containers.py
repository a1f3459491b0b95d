"""Indexing, and the methods of lists, deques, sets and dicts."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.helpers import negate, total
from metaopt_smt.model.tracing import ordering, slots
from metaopt_smt.model.tracing.operators import equal, natively
from metaopt_smt.model.tracing.path import Path
from metaopt_smt.model.tracing.values import (
    UNSET,
    Box,
    Slot,
    UntranslatableError,
    View,
    both,
    either,
    is_concrete,
    is_false,
    is_true,
    merge,
    plain,
    select,
)


def build(path: Path, kind: str, items: Iterable[Slot]) -> Box:
    box = Box(kind, [], path.guard, is_unordered=kind == "set")
    if kind in ("list", "deque"):
        box.slots = list(items)
        return box
    for present, item in items:
        with path.under(present):
            # The box is new, so only the item's own condition matters.
            _store(path, box, item[0] if kind == "dict" else item, item, present)
    return box


def _matches(path: Path, box: Box, key: Any) -> list[Term]:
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
        box.slots.append((is_new, item))


def _sequence(path: Path, value: Any) -> list[Slot]:
    if isinstance(value, Box) and value.kind in ("list", "deque", "bag"):
        slots.ordered(path, value)
        return value.slots
    if isinstance(value, tuple | range | str):
        return list(slots.iterate(path, value))
    if isinstance(value, Box | Expr | int) or value is None:
        path.fail("TypeError: this value cannot be indexed")
    raise UntranslatableError(f"it indexes a {type(value).__name__}")


def get_item(path: Path, call: Callable[..., Any], value: Any, index: Any) -> Any:
    if isinstance(index, slice):
        if is_concrete((value, index.start, index.stop, index.step)):
            return natively(path, operator.getitem, value, index)
        _sequence(path, value)
        cut = slots.sliced(list(slots.iterate(path, value)), index)
        return (
            Box("list", cut, path.guard) if isinstance(value, Box) else tuple(slots.certain(cut, "a slice of a tuple"))
        )
    if isinstance(value, tuple | range | str) and is_concrete(index):
        return natively(path, operator.getitem, value, index)
    if isinstance(value, Box) and value.kind == "dict":
        if value.default is not None:
            return Methods(path, call, value).setdefault(index, call(value.default))
        return Methods(path, call, value).get(index, UNSET)
    if isinstance(value, Box) and value.kind == "list" and value.is_unordered and isinstance(index, int) and index == 0:
        return ordering.extreme(path, call, False, value)  # the top of a heap
    items = _sequence(path, value)
    if isinstance(index, Expr) and index in path.sorted_indices and all(is_true(present) for present, _ in items):
        lookup, selected = path.sorted_indices[index]
        if all(0 <= at < len(items) and items[at][1] is sorted_by for at, sorted_by in lookup):
            return selected
    return slots.pick(path, items, slots.hits(path, items, index))


def set_item(path: Path, item: Any, box: Any, index: Any) -> None:
    if not isinstance(box, Box):
        _sequence(path, box)
        path.fail("TypeError: this value cannot be changed")
    when = slots.writing(path, box)
    if box.kind == "dict":
        _store(path, box, index, (index, item), when)
    elif isinstance(index, slice):
        if any(part is not None for part in (index.start, index.stop, index.step)):
            raise UntranslatableError("it assigns to part of a list")
        slots.rewrite(path, box, list(slots.iterate(path, item)))
    else:
        chosen = slots.hits(path, _sequence(path, box), index)
        box.slots = [(p, merge(both(when, hit), item, old)) for hit, (p, old) in zip(chosen, box.slots, strict=True)]


def _found(path: Path, matches: Sequence[Term], error: str) -> None:
    path.risk(negate(either(*matches)), error)


class Methods:
    """One box's methods, under the names that Python gives them."""

    BY_KIND = {  # noqa: RUF012
        "list": {"append", "extend", "insert", "pop", "remove", "index", "count", "sort", "reverse", "copy", "clear"},
        "deque": {"append", "appendleft", "extend", "pop", "popleft", "remove", "index", "count", "copy", "clear"},
        "set": {"add", "update", "discard", "remove", "copy", "clear"},
        "dict": {"get", "setdefault", "pop", "keys", "values", "items", "copy", "clear"},
    }

    def __init__(self, path: Path, call: Callable[..., Any], box: Box) -> None:
        self.path, self.call, self.box = path, call, box

    def append(self, item: Any) -> None:
        self.extend((item,))

    def extend(self, items: Any) -> None:
        new, when = list(slots.iterate(self.path, items)), slots.writing(self.path, self.box)
        self.box.slots = self.box.slots + [(both(when, present), item) for present, item in new]
        if self.box.most is not None:
            seen = [(self.path.decided(present), item) for present, item in self.box.slots]
            excess = slots.length(seen) - self.box.most
            slots.remove(self.path, self.box, [plain(place < excess) for place in slots.positions(seen)])

    def appendleft(self, item: Any) -> None:
        if self.box.most is not None:
            raise UntranslatableError("appendleft is not supported on a deque with a maxlen")
        self.insert(0, item)

    def insert(self, index: Any, item: Any) -> None:
        path = self.path
        old = slots.compact(path, slots.ordered(path, self.box))
        count = slots.length(old)
        at = slots.clipped(index, count, 0)
        new = []
        for i in range(len(old) + 1):
            options = [(plain(at > i), old[i][1])] if i < len(old) else []
            options += [(path.equals(at, i), item), *([(True, old[i - 1][1])] if i else [])]
            new.append((old[i - 1][0] if i else True, select(options)))
        slots.rewrite(path, self.box, new)

    def popleft(self) -> Any:
        return self.pop(0)

    def pop(self, index: Any = -1, default: Any = UNSET) -> Any:
        path, box = self.path, self.box
        if box.kind == "dict":
            item, chosen = self.get(index, default), _matches(path, box, index)
        else:
            chosen = slots.hits(path, _sequence(path, box), index)
            item = slots.pick(path, box.slots, chosen)
        slots.remove(path, box, chosen)
        return item

    def _first(self, item: Any) -> list[Term]:
        matches = _matches(self.path, self.box, item)
        members = {
            other for present, other in slots.view(self.path, self.box) if is_true(present) and isinstance(other, Expr)
        }
        # The least or greatest of some members is surely a member.
        if not (isinstance(item, Expr) and item.op in (Op.MIN, Op.MAX) and all(arg in members for arg in item.args)):
            _found(self.path, matches, f"the item is not in the {self.box.kind}")
        return slots.firsts(matches)

    def remove(self, item: Any) -> None:
        slots.remove(self.path, self.box, self._first(item))

    def index(self, item: Any, start: Any = None, stop: Any = None) -> Any:
        if start is not None or stop is not None:
            items = slots.ordered(self.path, self.box)
            rest = Box("list", slots.sliced(items, slice(start, stop)), self.path.guard)
            return plain(slots.clipped(start, slots.length(items), 0) + Methods(self.path, self.call, rest).index(item))
        places = slots.positions([(self.path.decided(present), None) for present, _ in _sequence(self.path, self.box)])
        return slots.pick(self.path, [(True, place) for place in places], self._first(item))

    def count(self, item: Any) -> Any:
        return plain(total(_matches(self.path, self.box, item)))

    def sort(self, *, key: Any = None, reverse: Any = False) -> None:
        slots.rewrite(
            self.path, self.box, ordering.in_order(self.path, self.call, self.box, key=key, reverse=reverse).slots
        )

    def reverse(self) -> None:
        slots.rewrite(self.path, self.box, slots.ordered(self.path, self.box)[::-1])

    def copy(self) -> Box:
        box = self.box
        return Box(
            box.kind,
            slots.view(self.path, box),
            self.path.guard,
            is_unordered=box.is_unordered,
            default=box.default,
            most=box.most,
        )

    def clear(self) -> None:
        slots.rewrite(self.path, self.box, [])

    def add(self, item: Any) -> None:
        _store(self.path, self.box, item, item, slots.writing(self.path, self.box))

    def update(self, items: Any) -> None:
        for present, item in list(slots.iterate(self.path, items, any_order=True)):
            with self.path.under(present):
                self.add(item)

    def discard(self, item: Any) -> None:
        slots.remove(self.path, self.box, _matches(self.path, self.box, item))

    def get(self, key: Any, default: Any = None) -> Any:
        matches, values = _matches(self.path, self.box, key), [(present, item[1]) for present, item in self.box.slots]
        if default is UNSET:
            _found(self.path, matches, "KeyError")
            return slots.pick(self.path, values, matches)
        return slots.pick(self.path, [*values, (True, default)], [*matches, True])

    def setdefault(self, key: Any, default: Any = None) -> Any:
        path, value = self.path, self.get(key, default)
        if not is_false(is_new := negate(plain(either(*_matches(path, self.box, key))))):
            self.box.slots.append((both(slots.writing(path, self.box), is_new), (key, default)))
        return value

    def keys(self) -> Box:
        return View(self.box, operator.itemgetter(0))

    def values(self) -> Box:
        return View(self.box, operator.itemgetter(1))

    def items(self) -> Box:
        return View(self.box, tuple)

    def __getitem__(self, index: Any) -> Any:
        return self.path.each(lambda one: get_item(self.path, self.call, self.box, one), index)


def method(path: Path, call: Callable[..., Any], box: Box, name: str) -> Any:
    is_heap = box.kind == "list" and box.is_unordered
    if name not in {"__getitem__", *Methods.BY_KIND.get(box.kind, ())} or (is_heap and name in ("append", "extend")):
        raise UntranslatableError(f"{'heap' if is_heap else box.kind}.{name} is not supported")
    return getattr(Methods(path, call, box), name)
