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

import numpy as np

from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.objectives.utilization.pricing import pricing_of
from metaopt_smt.encoders.te.objectives.utilization.proof import Evidence
from metaopt_smt.encoders.te.objectives.utilization.region import Region
from metaopt_smt.encoders.te.ways import Way, Ways, whole_lengths
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.solvers.engines.lp import Floats, Integers, LinearProgram, Matrix

_PAYS = 1e-8
# So many ways enter at a time. Where pairs have rows of their own, each of them may.
_BATCH = 30
# Rounding to multiples of its reciprocal restores the simple fractions of a vertex.
_GRID = 2**13 * 3**5 * 5**2 * 7 * 11

Flow = tuple[Pair, Way, Number]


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
        # The rows are the links, the budgets, the lows and the highs. All but the first have the scale in them.
        self._scale_column = [-cap for cap in region.budgets.caps]
        self._own_rows: list[list[tuple[int, int]]] = []
        for pair in region.pairs if region.amounts else ():
            own = [(self._links + budget, 1) for budget in region.budgets.of(pair)]
            for limits, sign in ((region.lows, -1), (region.highs, 1)):
                if pair in limits:
                    own.append((self._links + len(self._scale_column), sign))
                    self._scale_column.append(-sign * limits[pair])
            self._own_rows.append(own)
        entries = [(number, *entry) for number, own in enumerate(self._own_rows) for entry in own]
        self._charges = np.array(entries, int).reshape(-1, 3).T
        self._columns: dict[tuple[int, Way], None] = {}  # each is a pair's number and its way
        self._gains: Floats = np.zeros(len(self.pairs))
        self._flow_unit, self._volume_unit = float(network.mean_capacity), float(max(region.amounts, default=0) or 1)
        self._program = self._empty_program()
        if region.lows:
            self._pricing.cheapest(self._flow_unit / np.array(self._capacities, float))
            self._add(np.arange(len(self.pairs)))

    def _empty_program(self) -> LinearProgram:
        matrix, is_scaled = Matrix(), self._region.is_scaled
        matrix.rows(np.array(self._capacities, float) / self._flow_unit)
        rows = matrix.rows(np.zeros(len(self._scale_column)))
        scale = matrix.columns(1, self._bonus, lower=not is_scaled, upper=np.inf if is_scaled else 1)
        matrix.put(rows, np.repeat(scale, len(rows)), np.array(self._scale_column, float) / self._volume_unit)
        program = LinearProgram(matrix)
        program.set_options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        return program

    def _entries(self, number: int, way: Way) -> Sequence[tuple[int, Number]]:
        return [*way, *self._own_rows[number]] if self._own_rows else way

    def _add(self, numbers: Integers) -> bool:
        """The cheapest ways of these pairs. Returns whether any is new."""
        ways = ((number, self._pricing.way(number)) for number in numbers.tolist())
        if not (new := [column for column in ways if column not in self._columns]):
            return False
        self._columns |= dict.fromkeys(new)
        columns = [self._entries(*column) for column in new]
        counts = np.array(list(map(len, columns)))
        rows, values = np.array([entry for column in columns for entry in column], float).reshape(-1, 2).T
        costs = self._gains[[number for number, _ in new]]
        self._program.add_columns(costs, np.full(len(new), np.inf), np.cumsum(counts) - counts, rows, values.copy())
        return True

    def _owners(self) -> Integers:
        return np.array([number for number, _ in self._columns], int)

    def solve(self, gains: Floats, seconds: float = math.inf, enough: float = -math.inf) -> bool:
        """Returns whether it succeeded. Without limits it may stop once its lengths show a value under `enough`."""
        deadline, program, self._gains = time.monotonic() + seconds, self._program, gains
        program.set_costs(np.append(self._bonus, gains[self._owners()]))
        owners, rows, signs = self._charges
        while program.solve(deadline - time.monotonic()):
            distances = self._pricing.cheapest(self.lengths)
            surplus = gains - distances - np.bincount(owners, program.prices[rows] * signs, len(gains))
            paying = np.flatnonzero(surplus > _PAYS)
            stretch = (gains[paying] / np.maximum(distances[paying], 1e-30)).max(initial=1)
            is_enough = not self._own_rows and 0 < stretch * program.value * self._flow_unit < enough
            if is_enough or not self._add(self._best(paying, surplus)):
                return True
        return False

    def _best(self, paying: Integers, surplus: Floats) -> Integers:
        if self._region.lows:
            return paying
        # The best ways are much alike, so chance has a say.
        chance = np.random.default_rng(len(self._columns)).uniform(0.7, 1, len(paying))
        return paying[np.argsort(-surplus[paying] * chance)[: _BATCH + self._caps + len(self._region.highs)]]

    @property
    def lengths(self) -> Floats:
        return self._program.prices[: self._links]

    @property
    def scale(self) -> float:
        return float(self._program.x[0]) * self._flow_unit / self._volume_unit

    @property
    def volumes(self) -> Floats:
        """The demands. Without limits they are scaled so that they just fit."""
        unit = self._volume_unit / max(self._program.x[0], 1e-300) if self._own_rows else self._flow_unit
        return np.asarray(np.bincount(self._owners(), np.maximum(self._program.x[1:], 0), len(self.pairs)) * unit)

    def rounded(self) -> Solution:
        """The last solution in fractions, for lows alone. Its lengths, and each pair's flows, hold only proportions."""
        owners, flows = self._owners(), np.maximum(self._program.x[1:], 0)
        # A demand that is too small for the LP to see takes any of its ways.
        flows += np.bincount(owners, flows)[owners] == 0
        shares = _on_grid(flows / np.bincount(owners, flows)[owners])
        return Solution(self._flows(shares), 0, Evidence(_on_grid(self.lengths / self.lengths.max()), {}))

    def evidence(self) -> Evidence:
        return Evidence(_on_grid(self.lengths), _on_grid(self._program.prices[self._links :][: self._caps]))

    def _flows(self, amounts: dict[int, Number]) -> list[Flow]:
        columns = list(self._columns)
        return [(self.pairs[columns[at][0]], columns[at][1], amount) for at, amount in amounts.items()]

    def exact_solutions(self, gains: Sequence[Number], seconds: float) -> Iterator[Solution]:
        """Each is optimal on the ways that have entered. The last is so on all, unless time or precision runs out."""
        deadline = time.monotonic() + seconds
        while (found := self._solve_exactly(gains, deadline - time.monotonic())) is not None:
            solution, prices = found
            yield solution
            lengths, factor = whole_lengths(solution.evidence.lengths)
            distance, unit, surplus = self._ways.distances(lengths), factor * self._ways.scale, np.zeros(len(gains))
            for number, pair in enumerate(self.pairs):
                charge = sum(prices[row] * sign for row, sign in self._own_rows[number]) if self._own_rows else 0
                surplus[number] = gains[number] - charge - divide(distance(pair) or 0, unit)
            self._pricing.cheapest(np.array(prices[: self._links], float))
            if not self._add(self._best(np.flatnonzero(surplus > 0), surplus)):
                return

    def _solve_exactly(self, gains: Sequence[Number], seconds: float) -> tuple[Solution, list[Number]] | None:
        """With the price of every row."""
        from metaopt_smt.solvers.engines.exact_lp import ExactProgram

        rows: list[dict[int, Number]] = [*({} for _ in self._capacities), *({0: a} for a in self._scale_column)]
        for at, column in enumerate(self._columns, 1):
            for row, coefficient in self._entries(*column):
                rows[row][at] = coefficient
        bounds = [(0, math.inf) if self._region.is_scaled else (1, 1), *[(0, math.inf)] * len(self._columns)]
        limits = [(-math.inf, most) for most in (*self._capacities, *[0] * len(self._scale_column))]
        costs = [self._bonus, *(gains[number] for number, _ in self._columns)]
        if (optimum := ExactProgram(rows, len(costs)).solve(costs, bounds, limits, seconds)) is None:
            return None
        lengths, prices = optimum.prices[: self._links], optimum.prices[self._links :][: self._caps]
        evidence = Evidence(_non_zero(lengths), _non_zero(prices))
        return Solution(self._flows(_non_zero(optimum.x[1:])), optimum.x[0], evidence), optimum.prices


def _non_zero(values: Sequence[Number]) -> dict[int, Number]:
    return {at: value for at, value in enumerate(values) if value}


def _on_grid(values: Floats) -> dict[int, Number]:
    steps = np.round(values * _GRID)
    return {at: divide(int(steps[at]), _GRID) for at in np.flatnonzero(steps > 0).tolist()}
