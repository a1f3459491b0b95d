"""The half-step of price ascent that finds the best demands for fixed prices.

The variables are d[p, r], the demand of pair p if it is in regime r, and f[j, q], the flow on path q in part j of the
benchmark. Each set k of prices bounds the heuristic's flow by a linear function of d.

    maximize    sum over j of mix[j] * (sum of f[j, q] + sum of pinned[j, p, r] * d[p, r])
                  - max over k of (sum of cost[k, p, r] * d[p, r] + constant[k])
    such that   in each part j of the benchmark,
                    the flows and the pinned demands across a link are at most its capacity
                    the flows of a pair are at most the sum over r of free[j, p, r] * d[p, r]
                in each part of the heuristic, the pinned demands across a link are at most its capacity
                sum over r of d[p, r] / high[p, r] <= 1, which relaxes "a pair is in one regime"
                sum over r of d[p, r] >= the pair's least demand
                the demands of a node are within its cap and its hose, if it has them
                sum of d[p, r] / high[p, r] <= the most pairs, if that is limited
                f >= 0, and 0 <= d[p, r] <= high[p, r]

Each pair is then put in the regime nearest to its total, and the LP is solved again if that changes anything.
"""

from collections.abc import Sequence

import numpy as np

from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays, PartArrays
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers, LinearProgram, Matrix
from metaopt_smt.solvers.engines.sifting import SiftedProgram

_TINY = 1e-9


class InputStep:
    def __init__(self, arrays: PairArrays) -> None:
        self.arrays, self.matrix = arrays, Matrix()
        self.pair, self.regime = np.nonzero(arrays.high > _TINY)
        self.low, self.high = arrays.low[self.pair, self.regime], arrays.high[self.pair, self.regime]
        self.least: Floats = arrays.low.min(axis=1, initial=np.inf)
        self.mixed = np.bincount(self.pair, minlength=len(arrays.pairs)) > 1
        self.floor = np.where(self.mixed[self.pair], 0, self.least[self.pair])
        routed = [self._paths(part) for part in arrays.benchmark]
        self.flows = [self.matrix.columns(paths.count) for _, paths in routed]
        self.demands = self.matrix.columns(len(self.pair), lower=self.floor, upper=self.high)
        for part, (pairs, paths), flows in zip(arrays.benchmark, routed, self.flows, strict=True):
            links = self.matrix.rows(part.capacities)
            paths.add_to(
                self.matrix,
                flows,
                links,
                self._sum_rows(pairs, np.zeros(len(pairs)), -part.free[self.pair, self.regime]),
            )
            if part.pinned is not None:
                self._pin(part, links)
        for part in arrays.heuristic:
            if part.pinned is not None:
                self._pin(part, self.matrix.rows(part.capacities))
        self._sum_rows(self.mixed, np.ones(len(arrays.pairs)), 1 / self.high)
        self._sum_rows(self.mixed & (self.least > 0), -self.least, -np.ones(len(self.pair)))
        self._limit_inputs()
        far = self.demands[self.pair >= arrays.full]
        self.plain = SiftedProgram(self.matrix, far[0]) if len(far) else LinearProgram(self.matrix)
        self.lower, self.upper = self.plain.bounds()
        self._minimax: LinearProgram | None = None

    def _paths(self, part: PartArrays) -> tuple[Flags, PathSet]:
        """The pairs that the part routes, and their paths."""
        arrays = self.arrays
        reach = arrays.reach or len(arrays.study.network.nodes)
        routes = {i: [r for r in part.routes.of(arrays.pairs[i]) if len(r) <= reach] for i in part.members.tolist()}
        routed = np.zeros(len(arrays.pairs), bool)
        routed[[i for i, paths in routes.items() if paths]] = True
        return routed, PathSet([paths for paths in routes.values() if paths])

    def _pin(self, part: PartArrays, link_rows: Integers) -> None:
        assert part.pinned is not None
        first, column = part.first, np.full(part.pinned.shape, -1)
        column[self.pair, self.regime] = self.demands
        for columns in np.where(part.pinned > 0, column, -1)[first.path].T:
            self.matrix.put(link_rows[first.link[columns >= 0]], columns[columns >= 0], 1)

    def _sum_rows(self, chosen: Flags, rhs: Floats, weights: Floats) -> Integers:
        """A row for each chosen pair, over its columns."""
        rows, mine = self.matrix.rows(rhs[chosen]), chosen[self.pair]
        self.matrix.put(rows[np.cumsum(chosen)[self.pair[mine]] - 1], self.demands[mine], weights[mine])
        return rows

    def _limit_inputs(self) -> None:
        arrays, limits = self.arrays, self.arrays.study.limits
        rows = self.matrix.rows(arrays.caps)
        for budgets in arrays.budgets[self.pair].T:
            self.matrix.put(rows[budgets], self.demands, 1)
        if limits.max_pairs is not None:
            row = self.matrix.rows(np.array([float(limits.max_pairs)]))
            self.matrix.put(np.repeat(row, len(self.demands)), self.demands, 1 / self.high)

    def solve(
        self, mix: Floats, bounds: Sequence[tuple[Floats, float]], seconds: float
    ) -> tuple[Floats, Floats] | None:
        """The demands, and what each part of the benchmark is known to carry of them.

        `mix` weighs the benchmark's parts. Each bound is a cost by pair and regime, and a constant.
        """
        arrays, program = self.arrays, self._program(mix, bounds)
        extra = np.full(len(program.x) - len(self.lower), np.inf)
        lower, upper = np.append(self.lower, -extra), np.append(self.upper, extra)
        program.set_bounds(lower, upper)
        if not program.solve(seconds):
            return None
        volumes = self._volumes(program)
        allowed = arrays.regimes_of(volumes)[self.pair] == self.regime
        if arrays.study.limits.max_pairs is not None:
            usage = np.bincount(self.pair, program.x[self.demands] / self.high, len(volumes)) + (self.least > 0)
            allowed &= np.isin(self.pair, np.argsort(-usage, kind="stable")[: arrays.study.limits.max_pairs])
        lower[self.demands], upper[self.demands] = self.low * allowed, self.high * allowed
        if ((program.x < lower - _TINY) | (program.x > upper + _TINY)).any():
            program.set_bounds(lower, upper)
            if not (
                program.solve(seconds, sift=False) if isinstance(program, SiftedProgram) else program.solve(seconds)
            ):
                return None
        taken = np.clip(program.x[self.demands], lower[self.demands], upper[self.demands])
        carried = [
            program.x[flows].sum() + (0 if part.pinned is None else taken @ part.pinned[self.pair, self.regime])
            for part, flows in zip(arrays.benchmark, self.flows, strict=True)
        ]
        return np.bincount(self.pair, taken, len(volumes)).astype(float), np.array(carried)

    def _volumes(self, program: LinearProgram | SiftedProgram) -> Floats:
        return np.bincount(self.pair, program.x[self.demands], len(self.arrays.pairs)).astype(float)

    def _program(self, mix: Floats, bounds: Sequence[tuple[Floats, float]]) -> LinearProgram | SiftedProgram:
        gains = np.zeros(len(self.lower))
        for weight, part, flows in zip(mix, self.arrays.benchmark, self.flows, strict=True):
            gains[flows] = weight
            if part.pinned is not None:
                gains[self.demands] += weight * part.pinned[self.pair, self.regime]
        if len(bounds) == 1:
            gains[self.demands] -= bounds[0][0][self.pair, self.regime]
            self.plain.set_costs(gains)
            return self.plain
        matrix = self.matrix.copy()
        largest = matrix.columns(1, lower=-np.inf)
        for costs, constant in bounds:
            row = matrix.rows(np.array([-constant]))
            matrix.put(np.repeat(row, len(self.demands)), self.demands, costs[self.pair, self.regime])
            matrix.put(row, largest, -1)
        self._minimax = LinearProgram(matrix, like=self._minimax)
        self._minimax.set_costs(np.append(gains, -1))
        return self._minimax
