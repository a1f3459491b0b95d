"""Lists of items made of a few blocks, each a short pattern or a ramp that is repeated to a length."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, pairwise
from random import Random
from typing import Any

from metaopt_smt.domain.analysis import Space
from metaopt_smt.solvers.search.moves import nudged

Item = tuple[int, ...]

_MOST_BLOCKS, _LONGEST_PATTERN = 5, 3
_OFFSETS = (-1, 0, 1, 1, 1, 2)  # from a half, a third or so of the range


@dataclass(frozen=True)
class Shape:
    """A list's length, and the range of each number of an item."""

    length: int
    ranges: Sequence[tuple[int, int]]
    may_be_shorter: bool = False


@dataclass(frozen=True)
class Block:
    length: int
    pattern: tuple[Item, ...]
    # For a ramp from the first of two items to the second: the steps in which it gets there, or 0 for its whole length.
    period: int | None = None

    def items(self) -> list[Item]:
        pattern: Sequence[Item] = self.pattern
        if self.period is not None:
            steps, pairs = max(1, (self.period or self.length) - 1), list(zip(*self.pattern, strict=True))
            count = min(steps + 1, self.length)
            pattern = [tuple(a + (2 * at * (b - a) + steps) // (2 * steps) for a, b in pairs) for at in range(count)]
        return list(islice(cycle(pattern), self.length))


Plan = tuple[list[Block], ...]  # the blocks of each list


class Sequences:
    """The `Patterns` of a space whose points `to_point` makes from the items of each list."""

    def __init__(self, space: Space, shapes: Sequence[Shape], to_point: Callable[[list[list[Item]]], Any]) -> None:
        self.space, self.shapes, self._to_point = space, shapes, to_point

    def sample(self, rng: Random) -> Plan:
        return tuple(_Editor(shape, [], rng).fresh() for shape in self.shapes)

    def neighbour(self, plan: Plan, rng: Random) -> Plan:
        if not plan:
            return plan
        (at,) = rng.choices(range(len(plan)), [min(shape.length, 10) for shape in self.shapes])
        blocks = plan[at]
        for _ in range(rng.choice((1, 1, 1, 2))):
            blocks = _Editor(self.shapes[at], list(blocks), rng).moved()
        return (*plan[:at], blocks, *plan[at + 1 :])

    def point(self, plan: Plan) -> Any:
        return self._to_point([[item for block in blocks for item in block.items()] for blocks in plan])

    def key(self, point: Any) -> Hashable:
        return hash(repr(point))

    def score(self, point: Any, least: float) -> float | None:
        return self.space.score(point)


class _Editor:
    def __init__(self, shape: Shape, blocks: list[Block], rng: Random) -> None:
        self.shape, self.blocks, self.rng = shape, blocks, rng

    def fresh(self) -> list[Block]:
        rng, length = self.rng, self.shape.length
        if self.shape.may_be_shorter and rng.random() < 0.3:
            length = rng.randint(1, length)
        count = min(length, rng.choice((1, 2, 2, 2, 3, 3, 3, 4, _MOST_BLOCKS)))
        shares = [rng.choice((1, 1, 1, 2)) if rng.random() < 0.7 else rng.expovariate(1) ** 2 for _ in range(count)]
        cuts = [round(length * sum(shares[:at]) / sum(shares)) for at in range(count)]
        for start, end in pairwise([*cuts, length]):
            self.blocks.append(self.block(max(1, end - start)))
        return self.fitted()

    def block(self, length: int) -> Block:
        rng, draw = self.rng, self.rng.random()
        if draw < 0.8:
            return Block(length, tuple(self.item() for _ in range(rng.choice((1, 1, 1, 1, 2, 2, _LONGEST_PATTERN)))))
        first, last = self.item(), self.item()
        return Block(
            length, (first, last), rng.choice((0, 1 + max(abs(a - b) for a, b in zip(first, last, strict=True))))
        )

    def item(self) -> Item:
        """Many numbers with one range, as in a row of a matrix, come in runs too."""
        ranges = self.shape.ranges
        if len(ranges) > _LONGEST_PATTERN and len(set(ranges)) == 1:
            blocks = _Editor(Shape(len(ranges), ranges[:1]), [], self.rng).fresh()
            return tuple(value for block in blocks for (value,) in block.items())
        return tuple(map(self.value, range(len(ranges))))

    def value(self, place: int) -> int:
        """Often an end of the range, near a half, a third or so of it, or what fills it beside other values."""
        (low, high), rng, draw = self.shape.ranges[place], self.rng, self.rng.random()
        others = [item[place] for block in self.blocks for item in block.pattern]
        if draw < 0.25:
            return rng.choice((low, high))
        if draw < 0.6:
            value = high // rng.choice((2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8)) + rng.choice(_OFFSETS)
        elif draw < 0.8 and others:
            rest = high - sum(rng.choices(others, k=rng.randint(1, 3)))
            value = (rest // rng.choice((1, 1, 2)) if rest >= low else rng.choice(others)) + rng.choice((-1, 0, 0, 1))
        else:
            value = rng.randint(low, high)
        return min(high, max(low, value))

    def moved(self) -> list[Block]:
        rng, blocks = self.rng, self.blocks
        at, other, draw = rng.randrange(len(blocks)), rng.randrange(len(blocks)), rng.random()
        block = blocks[at]
        if draw < 0.06:
            return self.tidied()
        if draw < 0.42:
            blocks[at] = self.edited(block)
        elif draw < 0.65:
            change = rng.choice((-1, 1)) * round(max(2, block.length) ** rng.random() ** 2)
            change = max(-block.length, min(change, blocks[other].length if other != at else change))
            blocks[other] = replace(blocks[other], length=blocks[other].length - change)
            blocks[at] = replace(block, length=block.length + change)
        elif draw < 0.7:
            alike = {at, other} if rng.random() < 0.5 else set(range(len(blocks)))
            even = sum(blocks[number].length for number in alike) // len(alike)
            blocks[:] = [replace(b, length=even) if number in alike else b for number, b in enumerate(blocks)]
        elif draw < 0.78:
            blocks[at] = self.block(block.length)
        elif draw < 0.86:
            blocks.insert(other, blocks.pop(at))
        elif draw < 0.95 and len(blocks) < _MOST_BLOCKS:
            taken = rng.choice((1, max(1, block.length // 2), rng.randint(1, block.length)))
            blocks[at] = replace(block, length=block.length - taken)
            blocks.insert(rng.choice((0, at, at + 1, len(blocks))), self.block(taken))
        elif len(blocks) > 1:
            del blocks[at]
        return self.fitted()

    def tidied(self) -> list[Block]:
        """Only the long blocks, each with one of its items, moved to the nearest half, third or so of the range.

        A climb often ends near such an input, where no change to a single block gains anything.
        """
        rng, offset, longest = self.rng, self.rng.choice(_OFFSETS), max(block.length for block in self.blocks)

        def beside_a_part(value: int, low: int, high: int) -> int:
            part = max(1, round(high / max(1, value) + rng.gauss(0, 0.2)))
            return min(high, max(low, high // part + offset))

        kept = [block for block in self.blocks if block.length >= longest * rng.random() / 2]
        is_even, self.blocks = rng.random() < 0.5, []
        for block in kept:
            pairs = zip(rng.choice(block.pattern), self.shape.ranges, strict=True)
            item = tuple(beside_a_part(value, *ends) for value, ends in pairs)
            self.blocks.append(Block(longest if is_even else block.length, (item,)))
        return self.fitted()

    def edited(self, block: Block) -> Block:
        rng, pattern, ranges = self.rng, list(block.pattern), self.shape.ranges
        at, draw = rng.randrange(len(pattern)), rng.random()
        if draw < 0.15 and block.period is not None:
            return replace(block, period=nudged(block.period or block.length, 2, max(2, block.length), rng))
        if draw < 0.08 and len(pattern) < _LONGEST_PATTERN:
            pattern.insert(at + rng.randint(0, 1), self.item())
        elif draw < 0.15 and len(pattern) > 1:
            del pattern[at]
        elif draw < 0.35:
            pattern[at] = self.item()
        else:
            place, item = rng.randrange(len(ranges)), list(pattern[at])
            item[place] = self.value(place) if draw < 0.6 else nudged(item[place], *ranges[place], rng)
            pattern[at] = tuple(item)
        return replace(block, pattern=tuple(pattern))

    def fitted(self) -> list[Block]:
        """Without empty blocks, and with the others stretched or shrunk alike to a length that is allowed."""
        blocks = [block for block in self.blocks if block.length > 0] or [replace(self.blocks[0], length=1)]
        total = sum(block.length for block in blocks)
        if total == self.shape.length or (self.shape.may_be_shorter and total < self.shape.length):
            return blocks
        ends = [
            self.shape.length * sum(block.length for block in blocks[:at]) // total for at in range(len(blocks) + 1)
        ]
        return [replace(block, length=b - a) for block, (a, b) in zip(blocks, pairwise(ends), strict=True) if b > a]
