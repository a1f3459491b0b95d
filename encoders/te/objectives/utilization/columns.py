"""The rows and columns of the carrier's LP, in exact numbers.

Each pair's least demand starts on one way, its base, as a part of the scale's column. A column then either shifts some
of that to another way, or adds demand above the least. Most pairs need neither, which keeps the LP small.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.objectives.utilization.region import Region
from metaopt_smt.encoders.te.ways import Way
from metaopt_smt.graph.exact import Number, tidy

Flow = tuple[Pair, Way, Number]


class Column(NamedTuple):
    number: int  # of the pair
    way: Way
    is_shift: bool


class Layout:
    """The rows are the links, the budgets, and then those that limit one pair's shifts or additions."""

    def __init__(self, region: Region, links: int, bases: Mapping[int, Way]) -> None:
        self.region, self.bases = region, bases
        self.lows = {number: region.lows[region.pairs[number]] for number in bases}
        self.scale_column: list[Number] = [*[0] * links, *(-cap for cap in region.budgets.caps)]
        self.shift_rows: dict[int, int] = {}
        self.adding_rows: dict[int, list[int]] = {}
        self.fixed: list[int] = []  # the pairs whose demand cannot pass its least
        for number, pair in enumerate(region.pairs if region.amounts else ()):
            rows, low = [links + budget for budget in region.budgets.of(pair)], self.lows.get(number, 0)
            if low:
                self.shift_rows[number] = self._new_row(low)
                for row, share in (*bases[number], *((row, 1) for row in rows)):
                    self.scale_column[row] += low * share
            if region.highs.get(pair) == low:
                self.fixed.append(number)
            elif pair in region.highs:
                rows.append(self._new_row(region.highs[pair] - low))
            self.adding_rows[number] = rows

    def _new_row(self, most: Number) -> int:
        self.scale_column.append(-most)
        return len(self.scale_column) - 1

    def entries(self, column: Column) -> Sequence[tuple[int, Number]]:
        if not column.is_shift:
            return [*column.way, *((row, 1) for row in self.adding_rows.get(column.number, ()))]
        change = dict(column.way)
        for link, share in self.bases[column.number]:
            change[link] = change.get(link, 0) - share
        return [*((link, share) for link, share in change.items() if share), (self.shift_rows[column.number], 1)]

    def flows(self, scale: Number, amounts: Mapping[Column, Number]) -> Iterator[Flow]:
        """Where shifts pass a least demand by rounding, the base keeps nothing."""
        flows: dict[tuple[int, Way], Number] = defaultdict(int)
        for number, low in self.lows.items():
            flows[number, self.bases[number]] += low * scale
        for column, amount in amounts.items():
            flows[column.number, column.way] += amount
            if column.is_shift:
                flows[column.number, self.bases[column.number]] -= amount
        return ((self.region.pairs[number], way, tidy(amount)) for (number, way), amount in flows.items() if amount > 0)
