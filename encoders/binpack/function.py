"""A user's function as a packer: `pack(items, capacity)` returns the bins, each a list of items."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from metaopt_smt.domain.asking import Convention, plain
from metaopt_smt.functions.isolated import IllegalAnswerError
from metaopt_smt.graph.exact import Number, show
from metaopt_smt.optima.packing import Item, Packing

# By this share of a bin, sizes that are not whole may pass it, as the function adds them in floating point.
_ROUNDING = Fraction(1, 10**9)


def overflowing(items: Sequence[Item], packing: Packing, capacity: Number, may_round: bool) -> int | None:
    """The position of the first bin that holds too much."""
    for position, contents in enumerate(packing):
        for sizes in zip(*(items[number] for number in contents), strict=True):
            if (load := sum(sizes)) > capacity:
                is_rounded = may_round and any(size.denominator != 1 for size in (capacity, *sizes))
                if not is_rounded or load > capacity * (1 + _ROUNDING):
                    return position
    return None


@dataclass(frozen=True)
class Packer(Convention[Item, Packing]):
    capacity: Number
    min_size: Number
    sizes: tuple[Number, ...] | None

    def put(self, function: Any, entries: tuple[Item, ...]) -> Packing:
        given = [tuple(map(plain, item)) if len(item) > 1 else plain(item[0]) for item in entries]
        waiting: dict[Any, list[int]] = {}
        for number in reversed(range(len(given))):
            waiting.setdefault(given[number], []).append(number)
        packing = []
        for contents in _listed(function(given, plain(self.capacity)), "the bins"):
            keys = [_key(item) for item in _listed(contents, "a bin's items")]
            packing.append([_taken(waiting, key) for key in keys])
        if (left := next((key for key, numbers in waiting.items() if numbers), None)) is not None:
            raise IllegalAnswerError(f"leaves out the item {left}")
        if (position := overflowing(entries, packing, self.capacity, may_round=True)) is not None:
            held = self.to_json(tuple(entries[number] for number in packing[position]))["items"]
            raise IllegalAnswerError(f"puts {str(held)[:200]} into one bin of {show(self.capacity)}")
        return [contents for contents in packing if contents]

    def simpler(self, entry: Item) -> Iterator[Item]:
        for dim, size in enumerate(entry):
            halves = (size - max(1, (size - self.min_size) // 2**power) for power in range(12))
            for smaller in dict.fromkeys(self.sizes or (self.min_size, *halves)):
                if self.min_size <= smaller < size and any(item := (*entry[:dim], smaller, *entry[dim + 1 :])):
                    yield item

    def to_json(self, entries: tuple[Item, ...]) -> Any:
        sizes = [[size if isinstance(size, int) else str(size) for size in item] for item in entries]
        return {"items": [item if len(item) > 1 else item[0] for item in sizes]}


def _listed(thing: Any, what: str) -> Iterable[Any]:
    if isinstance(thing, str | Mapping) or not isinstance(thing, Iterable):
        raise IllegalAnswerError(f"returns {repr(thing)[:60]} in place of a list of {what}")
    return thing


def _key(item: Any) -> Any:
    item = item.tolist() if hasattr(item, "tolist") else item
    return tuple(item) if isinstance(item, list) else item


def _taken(waiting: dict[Any, list[int]], key: Any) -> int:
    try:
        return waiting[key].pop()
    except IndexError:
        raise IllegalAnswerError(f"packs the item {key} more often than it came") from None
    except (KeyError, TypeError):
        raise IllegalAnswerError(f"packs {repr(key)[:60]}, which is not one of the items' sizes") from None
