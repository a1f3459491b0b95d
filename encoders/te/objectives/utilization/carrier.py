"""The demands that gain the most, among those that one side carries within the capacities.

    maximize    the sum of gain[p] * x[p], plus bonus * scale
    such that   x[p] is the sum of the flows on the ways of pair p
                the flows across each link are at most its capacity, whose dual is the link's length
                the x of each budget add up to at most its cap * scale, whose dual is the budget's price
                low[p] * scale <= x[p] <= high[p] * scale

A way enters the LP only once it pays. The demands are x / scale.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from metaopt_smt.encoders.te.objectives.utilization.columns import Column, Flow, Layout
from metaopt_smt.encoders.te.objectives.utilization.pricing import ListedPricing, pricing_of
from metaopt_smt.encoders.te.objectives.utilization.proof import Evidence
from metaopt_smt.encoders.te.objectives.utilization.region import Region
from metaopt_smt.encoders.te.ways import Ways, whole_lengths
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.solvers.engines.lp import Floats, Integers, LinearProgram, Matrix

_PAYS = 1e-8
# At least so many ways enter at a time.
_BATCH = 30
# Rounding to multiples of its reciprocal restores the simple fractions of a vertex.
_GRID = 2**13 * 3**5 * 5**2 * 7 * 11
_PRIMAL_SIMPLEX = 4


@dataclass(frozen=True)
class Solution:
    flows: list[Flow]
    scale: Number
    evidence: Evidence


class Carrier:
    def __init__(self, ways: Ways, region: Region, bonus: int = 0) -> None:
        network = ways.routes.network
        self.pairs, self._ways, self._region, self._bonus = region.pairs, ways, region, bonus
        self._capacities, self._pricing = network.capacities, pricing_of(ways, region.pairs)
        self._links, self._caps = len(network.links), len(region.budgets.caps)
        self._flow_unit, self._volume_unit = float(network.mean_capacity), float(max(region.amounts, default=0) or 1)
        if region.lows:
            self._pricing.cheapest(self._flow_unit / np.array(self._capacities, float))
        bases = {
            at: self._pricing.way(at)
            for at, pair in enumerate(self.pairs if region.lows else ())
            if pair in region.lows
        }
        layout = self._layout = Layout(region, self._links, bases)
        self._based, self._bases = np.array(list(bases), int), ListedPricing([[way] for way in bases.values()])
        self._lows = np.array(list(layout.lows.values()), float) / self._volume_unit
        self._shift_rows = np.array(list(layout.shift_rows.values()), int)
        self._charges = (
            np.array([(at, row) for at, rows in layout.adding_rows.items() for row in rows], int).reshape(-1, 2).T
        )
        self._columns: dict[Column, None] = {}
        self._gains: Floats = np.zeros(len(self.pairs))
        self._program = self._empty_program()

    def _empty_program(self) -> LinearProgram:
        matrix, is_scaled, entries = Matrix(), self._region.is_scaled, np.array(self._layout.scale_column, float)
        rows = matrix.rows(np.pad(np.array(self._capacities, float) / self._flow_unit, (0, len(entries) - self._links)))
        scale = matrix.columns(1, lower=not is_scaled, upper=np.inf if is_scaled else 1)
        matrix.put(rows, np.repeat(scale, len(rows)), entries / self._volume_unit)
        program = LinearProgram(matrix)
        program.set_options(
            simplex_strategy=_PRIMAL_SIMPLEX, primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9
        )
        return program

    def _add(self, adding: Floats, shifting: Floats, least: float) -> bool:
        """The cheapest ways of the pairs that gain most by adding or shifting. Returns whether any is new."""
        adding[self._layout.fixed] = 0
        surplus, count = np.append(adding, shifting), len(adding)
        paying = np.flatnonzero(surplus > least)
        # The best ways are much alike, so chance has a say.
        chance = np.random.default_rng(len(self._columns)).uniform(0.7, 1, len(paying))
        batch = _BATCH + (len(self._layout.scale_column) - self._links) // 4
        chosen = paying[np.argsort(-surplus[paying] * chance)[:batch]].tolist()
        numbers = ((at, False) if at < count else (int(self._based[at - count]), True) for at in chosen)
        columns = (Column(number, self._pricing.way(number), is_shift) for number, is_shift in numbers)
        if not (new := [column for column in columns if column not in self._columns]):
            return False
        self._columns |= dict.fromkeys(new)
        entries = list(map(self._layout.entries, new))
        counts = np.array(list(map(len, entries)))
        rows, values = np.array([entry for own in entries for entry in own], float).reshape(-1, 2).T
        costs, starts = self._costs(new), np.cumsum(counts) - counts
        self._program.add_columns(costs, np.full(len(new), np.inf), starts, rows, values.copy())
        return True

    def _costs(self, columns: Sequence[Column]) -> Floats:
        return np.array([0 if column.is_shift else self._gains[column.number] for column in columns], float)

    def solve(self, gains: Floats, seconds: float = math.inf, enough: float = -math.inf) -> bool:
        """Returns whether it succeeded. Without limits it may stop once its lengths show a value under `enough`."""
        deadline, program, self._gains = time.monotonic() + seconds, self._program, gains
        program.set_costs(np.append(self._bonus + gains[self._based] @ self._lows, self._costs(list(self._columns))))
        while program.solve(deadline - time.monotonic()):
            distances, prices = self._pricing.cheapest(self.lengths), program.prices
            adding = gains - distances - np.bincount(self._charges[0], prices[self._charges[1]], len(gains))
            shifting = self._bases.cheapest(self.lengths) - distances[self._based] - prices[self._shift_rows]
            stretch = (gains / np.maximum(distances, 1e-30)).max(initial=1)
            is_enough = not self._layout.adding_rows and 0 < stretch * program.value * self._flow_unit < enough
            if is_enough or not self._add(adding, shifting, _PAYS):
                return True
        return False

    @property
    def lengths(self) -> Floats:
        return self._program.prices[: self._links]

    @property
    def scale(self) -> float:
        return float(self._program.x[0]) * self._flow_unit / self._volume_unit

    @property
    def volumes(self) -> Floats:
        """The demands. Without limits they are scaled so that they just fit."""
        scale, amounts = self._program.x[0], np.maximum(self._program.x[1:], 0)
        owners: Integers = np.array([column.number for column in self._columns], int)
        added = np.bincount(owners, amounts * [not c.is_shift for c in self._columns], len(self.pairs)).astype(float)
        if not self._layout.adding_rows:
            return np.asarray(added * self._flow_unit)
        added[self._based] += self._lows * scale
        return np.asarray(added * self._volume_unit / max(scale, 1e-300))

    def evidence(self) -> Evidence:
        return Evidence(_on_grid(self.lengths), _on_grid(self._program.prices[self._links :][: self._caps]))

    def rounded(self) -> Solution:
        """The last solution in fractions, for fixed demands. Its flows are nearly those demands."""
        columns, layout, x = list(self._columns), self._layout, self._program.x
        lows = np.array([layout.lows[column.number] for column in columns], float) / self._volume_unit
        shifts = {
            columns[at]: share * layout.lows[columns[at].number] for at, share in _on_grid(x[1:] / x[0] / lows).items()
        }
        evidence = Evidence(_on_grid(self.lengths / self.lengths.max()), {})
        return Solution(list(layout.flows(1, shifts)), Fraction(self.scale), evidence)

    def exact_solutions(self, gains: Sequence[Number], seconds: float) -> Iterator[Solution]:
        """Each is optimal on the ways that have entered. The last is so on all, unless time or precision runs out."""
        deadline, layout = time.monotonic() + seconds, self._layout
        while (found := self._solve_exactly(gains, deadline - time.monotonic())) is not None:
            solution, prices = found
            yield solution
            lengths, factor = whole_lengths(solution.evidence.lengths)
            distance, unit = self._ways.distances(lengths), factor * self._ways.scale
            distances = [divide(distance(pair) or 0, unit) for pair in self.pairs]
            charges = (sum(prices[row] for row in layout.adding_rows.get(at, ())) for at in range(len(gains)))
            adding = [gain - way - charge for gain, way, charge in zip(gains, distances, charges, strict=True)]
            shifting = [
                sum(prices[link] * share for link, share in base if link in lengths)
                - distances[at]
                - prices[layout.shift_rows[at]]
                for at, base in layout.bases.items()
            ]
            self._pricing.cheapest(np.array(prices[: self._links], float))
            if not self._add(np.array(adding, float), np.array(shifting, float), 0):
                return

    def _solve_exactly(self, gains: Sequence[Number], seconds: float) -> tuple[Solution, list[Number]] | None:
        """With the price of every row. One that holds only the scale, with a minus, cannot bind and is left out."""
        from metaopt_smt.solvers.engines.exact_lp import ExactProgram

        layout, columns = self._layout, list(self._columns)
        rows: list[dict[int, Number]] = [{0: entry} if entry else {} for entry in layout.scale_column]
        for at, column in enumerate(columns, 1):
            for row, coefficient in layout.entries(column):
                rows[row][at] = coefficient
        kept = [row for row, entries in enumerate(rows) if any(entry > 0 for entry in entries.values())]
        limits = [(-math.inf, self._capacities[row] if row < self._links else 0) for row in kept]
        bounds = [(0, math.inf) if self._region.is_scaled else (1, 1), *[(0, math.inf)] * len(columns)]
        costs = [self._bonus + sum(gains[at] * low for at, low in layout.lows.items() if gains[at])]
        costs += [0 if column.is_shift else gains[column.number] for column in columns]
        prices: list[Number] = [0] * len(rows)
        if not kept:  # against capacity, with no demand that can vary
            return Solution(list(layout.flows(1, {})), 1, Evidence({}, {})), prices
        if (
            optimum := ExactProgram([rows[row] for row in kept], len(costs)).solve(costs, bounds, limits, seconds)
        ) is None:
            return None
        for row, price in zip(kept, optimum.prices, strict=True):
            prices[row] = price
        flows = layout.flows(optimum.x[0], {columns[at]: amount for at, amount in _non_zero(optimum.x[1:]).items()})
        evidence = Evidence(_non_zero(prices[: self._links]), _non_zero(prices[self._links :][: self._caps]))
        return Solution(list(flows), optimum.x[0], evidence), prices


def _non_zero(values: Sequence[Number]) -> dict[int, Number]:
    return {at: value for at, value in enumerate(values) if value}


def _on_grid(values: Floats) -> dict[int, Number]:
    steps = np.round(values * _GRID)
    return {at: divide(int(steps[at]), _GRID) for at in np.flatnonzero(steps > 0).tolist()}
