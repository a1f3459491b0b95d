"""`mo.smallest_cover`."""

from collections.abc import Hashable, Iterable, Sequence, Set
from functools import reduce
from operator import or_

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Operand, Sort, Term
from metaopt_smt.graph.helpers import all_of, any_of, implies, total
from metaopt_smt.optima.optimum import Answer, Model, Optimum, terms_of


class _Cover(Optimum):
    """The data are the rows, one after another."""

    name, sign = "smallest_cover", -1

    def __init__(self, rows: list[list[Term]]) -> None:
        super().__init__(entry for row in rows for entry in row)
        self.count, self.width = len(rows), len(rows[0]) if rows else 0

    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        takes = model.decisions("takes", [1] * self.count)
        for element in range(self.width):
            column = data[element :: self.width]
            is_covered = any_of(all_of([take, has]) for take, has in zip(takes, column, strict=True))
            model.require([implies(any_of(column), is_covered)])
        return total(takes)

    def search(self, numbers: Sequence[Number], steps: int) -> Answer:
        """Depth first, always on the element that the fewest sets hold. The greedy cover is the one to beat."""
        rows = (numbers[row * self.width : (row + 1) * self.width] for row in range(self.count))
        sets = [sum(1 << element for element, has in enumerate(row) if has) for row in rows]
        holders = {1 << e: [s for s in range(self.count) if sets[s] >> e & 1] for e in range(self.width)}
        rarest_first = sorted(holders, key=lambda element: len(holders[element]))
        left = everything = reduce(or_, sets, 0)
        best: tuple[int, ...] = ()
        while left:
            best += (max(range(self.count), key=lambda number: (sets[number] & left).bit_count()),)
            left &= ~sets[best[-1]]
        largest = max(map(int.bit_count, sets), default=0) or 1
        waiting: list[tuple[tuple[int, ...], int]] = [((), everything)]
        while waiting and steps > 0:
            (taken, left), steps = waiting.pop(), steps - 1
            if len(taken) - (-left.bit_count() // largest) >= len(best):
                continue
            if not left:
                best = taken
                continue
            options = holders[next(element for element in rarest_first if element & left)]
            waiting += sorted((((*taken, s), left & ~sets[s]) for s in options), key=lambda next: -next[1].bit_count())
        return Answer(len(best), [int(number in best) for number in range(self.count)], not waiting)


def smallest_cover(rows: Iterable[Iterable[Operand] | Set[Hashable]]) -> Term:
    """The fewest sets that together hold every element that any of them holds.

    Args:
        rows: For each set, a 1 for each element that it holds and a 0 for each other. Python sets will also do.
    """
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        raise InputError(f"the rows must be a list, not {repr(rows)[:60]}")
    given = list(rows)
    if any(isinstance(row, Set) for row in given):
        if not all(isinstance(row, Set) and not any(isinstance(member, Expr) for member in row) for row in given):
            raise InputError("give every row as 0s and 1s, or every row as a set of plain names")
        elements = list(dict.fromkeys(element for row in given for element in row))
        given = [[int(element in row) for element in elements] for row in given]
    table = [terms_of(row, "a row") for row in given]
    if len({len(row) for row in table}) > 1:
        raise InputError("the rows differ in length; each needs a 0 or a 1 for every element")
    for entry in (entry for row in table for entry in row):
        low, high = (entry.low, entry.high) if isinstance(entry, Expr) else (entry, entry)
        is_whole = entry.sort is not Sort.REAL if isinstance(entry, Expr) else entry.denominator == 1
        if low < 0 or high > 1 or not is_whole:
            raise InputError(f"a row holds `{entry}`, where only 0 and 1 have a meaning; use sets to list elements")
    return _Cover(table).value()
