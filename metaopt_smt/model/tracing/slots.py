"""Sequences in which each item is there only under a condition."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import maximum, minimum, negate, total, where
from metaopt_smt.model.tracing.path import Path
from metaopt_smt.model.tracing.values import (
    Box,
    Choice,
    Slot,
    Stream,
    UntranslatableError,
    both,
    either,
    is_false,
    is_number,
    is_true,
    merge,
    plain,
    select,
)

_MOST_ITEMS = 100_000
_MOST_GROWTH = 200


def view(path: Path, box: Box) -> list[Slot]:
    """The slots as the code under the current guard sees them."""
    return [(when, path.resolved(item)) for present, item in box.slots if not is_false(when := path.decided(present))]


def ordered(path: Path, box: Box) -> list[Slot]:
    if box.is_unordered and len(box.slots) > 1:
        raise UntranslatableError("the order of a set or a heap is used; use sorted(...) or a list")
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
    if not is_number(index):
        path.fail("TypeError: an index must be an integer")
    if path.graph.node(index).sort is Sort.REAL:
        raise UntranslatableError(f"the index `{index}` is not an integer")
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
    if not is_number(bound):
        raise UntranslatableError("a slice's end must be a number")
    return plain(where(plain(bound < 0), maximum([bound + count], 0), minimum([bound, count])))


def sliced(slots: Sequence[Slot], cut: slice) -> list[Slot]:
    is_fixed = all(part is None or isinstance(part, int) for part in (cut.start, cut.stop, cut.step))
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
    if box.is_shared:
        raise UntranslatableError(f"it changes a {box.kind} that outlives the call")
    path.writes += 1
    if shifts:
        box.shifts.append(path.guard)
    return path.since(box.born)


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
    """What a loop over the value meets. Each slot is read when it is reached, as in Python."""
    if isinstance(value, Choice):
        for when, option in value.options:
            found: Iterable[Slot] = []
            if not is_false(path.decided(when)):
                with path.under(when):
                    found = _live(path, option, any_order) if isinstance(option, Box) else list(iterate(path, option))
            yield from ((both(when, present), item) for present, item in found)
    elif isinstance(value, Stream):
        if value.is_used:
            raise UntranslatableError("an iterator is used twice; make it a list")
        if value.is_unordered and not any_order:
            raise UntranslatableError("the order of a set or a heap is used; use sorted(...) or a list")
        value.is_used = True
        yield from value.slots
    elif isinstance(value, Box):
        yield from _live(path, value, any_order)
    elif isinstance(value, tuple | range | str):
        if len(value) > _MOST_ITEMS:
            raise UntranslatableError(f"a loop has more than {_MOST_ITEMS:,} steps")
        yield from ((True, item) for item in value)
    elif value is None or is_number(value):
        path.fail("TypeError: this value cannot be looped over")
    else:
        raise UntranslatableError(f"it loops over a {type(value).__name__}")


def _live(path: Path, box: Box, any_order: bool) -> Iterator[Slot]:
    """A change made under a condition leaves each slot in its place for the paths on which it does not apply."""
    if not any_order:
        ordered(path, box)
    size, shifts, at = len(box.slots), len(box.shifts), 0
    while True:
        path.give_up(
            either(*box.shifts[shifts:]), f"the {box.kind} changes while a loop runs over it; loop over a copy"
        )
        if at >= len(box.slots):
            return
        if at > size + _MOST_GROWTH:
            raise UntranslatableError(f"a loop keeps adding to the {box.kind} that it runs over")
        present, item = box.slots[at]
        at += 1
        if not is_false(present := path.decided(present)):
            yield present, path.resolved(item[0] if box.kind == "dict" else item)


def backwards(path: Path, box: Box) -> Iterator[Slot]:
    ordered(path, box)
    shifts = len(box.shifts)
    for at in reversed(range(len(box.slots))):
        if not is_false(path.decided(either(*box.shifts[shifts:]))):
            raise UntranslatableError(f"the {box.kind} changes while a loop runs over it backwards")
        present, item = box.slots[at]
        if not is_false(present := path.decided(present)):
            yield present, path.resolved(item[0] if box.kind == "dict" else item)


def lined_up(path: Path, source: Any) -> Iterator[Slot]:
    """Like `iterate`, with item i at step i."""
    if isinstance(source, Box) and source.kind == "list":
        known, dense = None, list[Slot]()
        for at in range(len(source.slots) + _MOST_GROWTH):
            if known != path.writes:
                known, dense = path.writes, compact(path, ordered(path, source))
            if at >= len(dense):
                return
            yield dense[at]
        raise UntranslatableError("a loop keeps adding to the list that it runs over")
    items = iterate(path, source)
    for slot in items:
        if is_true(slot[0]):
            yield slot
            continue
        # Where the next item stands depends on all the later ones, which are therefore read early.
        rest, writes = compact(path, [slot, *items]), path.writes
        for later in rest:
            if path.writes != writes:
                raise UntranslatableError("a loop over a zip of a filtered iterator changes a container; zip a list")
            yield later
