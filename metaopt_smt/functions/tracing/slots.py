"""Sequences in which each item is there only under a condition."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    Box,
    Choice,
    Slot,
    Stream,
    UntranslatableError,
    both,
    either,
    is_false,
    is_integer,
    is_number,
    is_true,
    kind_of,
    merge,
    plain,
    select,
)
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import maximum, minimum, negate, total, where

_MOST_ITEMS = 100_000
_MOST_GROWTH = 200
_ORDER_IS_USED = "the order of a set is used; use sorted(...) or a list"


def view(path: Path, box: Box) -> list[Slot]:
    """The slots as the code under the current guard sees them."""
    return [(when, path.resolved(item)) for present, item in box.slots if not is_false(when := path.decided(present))]


def ordered(path: Path, box: Box) -> list[Slot]:
    if box.is_unordered and len(box.slots) > 1:
        raise UntranslatableError(_ORDER_IS_USED)
    return view(path, box)


def certain(slots: Sequence[Slot], what: str) -> list[Any]:
    if not all(is_true(present) for present, _ in slots):
        raise UntranslatableError(f"the length of {what} depends on the input")
    return [item for _, item in slots]


def length(slots: Sequence[Slot]) -> Term:
    return plain(total(present for present, _ in slots))


def positions(slots: Sequence[Slot]) -> list[Term]:
    """Each slot's index, if it is there."""
    found: list[Term] = [0]
    for present, _ in slots:
        found.append(plain(found[-1] + present))
    return found[:-1]


def compact(path: Path, slots: Sequence[Slot]) -> list[Slot]:
    """The same sequence, with item i in slot i."""
    if all(is_true(present) for present, _ in slots[:-1]):
        return list(slots)
    count, places = length(slots), positions(slots)
    rows = [
        [(both(p, path.equals(at, i)), item) for (p, item), at in zip(slots[i:], places[i:], strict=True)]
        for i in range(len(slots))
    ]
    return [
        (plain(count > i), select([slot for slot in row if not is_false(slot[0])] or row)) for i, row in enumerate(rows)
    ]


def hits(path: Path, slots: Sequence[Slot], index: Any) -> list[Term]:
    """For each slot, whether the index means it."""
    if index is None:
        path.fail("TypeError: an index must be an integer")
    if not is_integer(index):
        raise UntranslatableError(f"an index is a {kind_of(index)} that may be no int")
    seen = [(path.decided(present), item) for present, item in slots]
    count, places = length(seen), positions(seen)
    for at, ((present, _), place) in enumerate(zip(seen, places, strict=True)):
        # An index that came from looping over this sequence needs no search.
        if is_true(present) and (place is index or is_true(plain(place == index))):
            return [i == at for i in range(len(slots))]
    index = plain(where(plain(index < 0), index + count, index))
    path.risk(either(plain(index < 0), plain(index >= count)), "IndexError")
    return [
        both(p, plain(index == at) if isinstance(at, Expr) else path.equals(index, at))
        for (p, _), at in zip(seen, places, strict=True)
    ]


def pick(path: Path, slots: Sequence[Slot], chosen: Sequence[Term]) -> Any:
    options = [(hit, path.resolved(item)) for hit, (_, item) in zip(chosen, slots, strict=True) if not is_false(hit)]
    if not options:
        path.fail("there is no such item")
    return select(options)


def firsts(matches: Sequence[Term]) -> list[Term]:
    """For each condition, whether it is the first that holds."""
    found, searching = [], both()
    for match in matches:
        found.append(both(searching, match))
        searching = both(searching, negate(match))
    return found


def clipped(bound: Any, count: Term, default: Term) -> Term:
    """A slice's end as an index from 0 to the length."""
    if bound is None:
        return default
    if not is_integer(bound):
        raise UntranslatableError("a slice's end must be an int")
    return plain(where(plain(bound < 0), maximum([bound + count], 0), minimum([bound, count])))


def sliced(slots: Sequence[Slot], cut: slice) -> list[Slot]:
    is_fixed = all(part is None or isinstance(part, int) for part in (cut.start, cut.stop, cut.step))
    if is_fixed and cut.step == 0:
        raise UntranslatableError("a slice's step is zero")
    if is_fixed and (
        all(is_true(p) for p, _ in slots) or (cut.start is cut.stop is None and cut.step in (None, 1, -1))
    ):
        return list(slots[cut])
    if isinstance(cut.step, Expr) or cut.step not in (None, 1):
        raise UntranslatableError("a slice with a step needs fixed ends and a list of fixed length")
    count = length(slots)
    start, stop = clipped(cut.start, count, 0), clipped(cut.stop, count, count)
    kept = [
        (both(p, plain(start <= at), cut.stop is None or plain(at < stop)), item)
        for (p, item), at in zip(slots, positions(slots), strict=True)
    ]
    return [slot for slot in kept if not is_false(slot[0])]


def writing(path: Path, box: Box, shifts: bool = False) -> Term:
    """The condition under which a change to the box applies."""
    if box.kind not in ("list", "deque", "set", "dict"):
        raise UntranslatableError(f"it changes a {box.kind}")
    if box.is_shared:
        raise UntranslatableError(f"it changes a {box.kind} that outlives the call")
    path.writes += 1
    if shifts:
        box.shifts.append(path.guard)
    return path.since(box.born)


def grow(path: Path, box: Box, when: Term, item: Any) -> None:
    """Add a slot at the end. Only a list may grow while a loop runs over it."""
    box.slots = [*box.slots, (when, item)]
    if box.kind != "list":
        box.shifts.append(both(path.guard, when))


def rewrite(path: Path, box: Box, new: Sequence[Slot]) -> None:
    when, old = writing(path, box, shifts=True), box.slots
    merged = [(plain(where(when, p, q)), merge(when, x, y)) for (p, x), (q, y) in zip(new, old, strict=False)]
    merged += [(both(when, p), x) for p, x in new[len(old) :]] + [
        (both(negate(when), q), y) for q, y in old[len(new) :]
    ]
    box.slots = _pruned(merged, when)


def remove(path: Path, box: Box, chosen: Sequence[Term]) -> None:
    when = writing(path, box, shifts=True)
    left = [
        (both(present, negate(both(when, hit))), item) for hit, (present, item) in zip(chosen, box.slots, strict=True)
    ]
    box.slots = _pruned(left, when)


def _pruned(slots: list[Slot], when: Term) -> list[Slot]:
    return [slot for slot in slots if not is_false(slot[0]) or not is_true(when)]


def iterate(path: Path, value: Any, any_order: bool = False) -> Iterator[Slot]:
    """What a loop over the value meets. As in Python, it starts now, and reads each slot when it is reached."""
    if isinstance(value, Choice):
        options = []
        for when, option in value.options:
            if not is_false(path.decided(when)):
                with path.under(when):
                    options.append(pulled_under(path, when, iterate(path, option, any_order)))
        return chain.from_iterable(options)
    if isinstance(value, Stream):
        if value.is_used:
            raise UntranslatableError("an iterator is used twice; make it a list")
        if value.is_unordered and not any_order:
            raise UntranslatableError(_ORDER_IS_USED)
        value.is_used = True
        return value.slots
    if isinstance(value, Box):
        if not any_order:
            ordered(path, value)
        return _live(path, value, len(value.shifts))
    if isinstance(value, tuple | range | str):
        if value[_MOST_ITEMS:]:
            raise UntranslatableError(f"a loop has more than {_MOST_ITEMS:,} steps")
        return ((True, item) for item in value)
    if value is None or is_number(value):
        path.fail("TypeError: this value cannot be looped over")
    raise UntranslatableError(f"it loops over a {kind_of(value)}")


def pulled_under(path: Path, condition: Term, items: Iterator[Slot]) -> Iterator[Slot]:
    """Items that are asked for only where the condition holds."""
    while not is_false(both(path.guard, condition)):
        slot = None
        with path.under(condition):
            slot = next(items, None)
        if slot is None:
            return
        yield both(condition, slot[0]), slot[1]


def _undisturbed(path: Path, box: Box, shifts: int) -> None:
    path.give_up(either(*box.shifts[shifts:]), f"the {box.kind} changes while a loop runs over it; loop over a copy")


def _met(path: Path, box: Box, slot: Slot) -> Iterator[Slot]:
    if not is_false(present := path.decided(slot[0])):
        yield present, path.resolved(slot[1][0] if box.kind == "dict" else slot[1])


def _live(path: Path, box: Box, shifts: int) -> Iterator[Slot]:
    """A change made under a condition leaves each slot in its place for the paths on which it does not apply."""
    size, writes = len(box.slots), path.writes
    for at in range(size + _MOST_GROWTH):
        _undisturbed(path, box, shifts)
        if box.is_unordered and size > 1 and path.writes != writes:
            raise UntranslatableError(_ORDER_IS_USED)
        if at >= len(box.slots):
            return
        yield from _met(path, box, box.slots[at])
    raise UntranslatableError(f"a loop keeps adding to the {box.kind} that it runs over")


def backwards(path: Path, box: Box) -> Iterator[Slot]:
    if box.is_unordered:
        raise UntranslatableError(_ORDER_IS_USED)
    size, shifts = len(box.slots), len(box.shifts)

    def items() -> Iterator[Slot]:
        for at in reversed(range(size)):
            _undisturbed(path, box, shifts)
            yield from _met(path, box, box.slots[at])
        _undisturbed(path, box, shifts)

    return items()


def lined_up(path: Path, source: Any) -> Iterator[Slot]:
    """Like `iterate`, with item i at step i."""
    if not isinstance(source, Box):
        return map(_surely_there, iterate(path, source))
    shifts = len(source.shifts)

    def items() -> Iterator[Slot]:
        known, dense = None, list[Slot]()
        for at in range(len(source.slots) + _MOST_GROWTH):
            if source.kind != "list":
                _undisturbed(path, source, shifts)
            if known != path.writes:
                known, dense = path.writes, compact(path, ordered(path, source))
            if at >= len(dense) or is_false(path.decided(dense[at][0])):
                return
            yield from _met(path, source, dense[at])
        raise UntranslatableError("a loop keeps adding to the list that it runs over")

    return items()


def _surely_there(slot: Slot) -> Slot:
    if not is_true(slot[0]):
        raise UntranslatableError("it pairs the items of an iterator whose length depends on the input; make it a list")
    return slot
