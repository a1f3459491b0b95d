"""The half-step of price ascent that finds the best demands for fixed prices."""

from collections.abc import Sequence

import numpy as np

from metaopt_smt.encoders.te.maxflow import PathSet
from metaopt_smt.encoders.te.pool import Pool, PoolPart
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers, LinearProgram, Matrix
from metaopt_smt.solvers.engines.sifting import SiftedProgram

_TINY = 1e-9


class InputStep:
    """Maximizes the benchmark's flow less the largest of some linear bounds on the heuristic's.

    There is a column for each mode of each pair. The choice of one mode is relaxed, rounded, and solved again.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool, self.matrix = pool, Matrix()
        self.pair, self.mode = np.nonzero(pool.high > _TINY)
        self.low, self.high = pool.low[self.pair, self.mode], pool.high[self.pair, self.mode]
        self.least: Floats = pool.low.min(axis=1, initial=np.inf)
        self.mixed = np.bincount(self.pair, minlength=len(pool.pairs)) > 1
        self.floor = np.where(self.mixed[self.pair], 0, self.least[self.pair])
        routed = [self._paths(part) for part in pool.benchmark]
        self.flows = [self.matrix.columns(paths.count) for _, paths in routed]
        self.demands = self.matrix.columns(len(self.pair), lower=self.floor, upper=self.high)
        for part, (pairs, paths), flows in zip(pool.benchmark, routed, self.flows, strict=True):
            links = self.matrix.rows(part.capacities)
            paths.add_to(
                self.matrix, flows, links, self._sum_rows(pairs, np.zeros(len(pairs)), -part.free[self.pair, self.mode])
            )
            if part.pinned is not None:
                self._pin(part, links)
        for part in pool.heuristic:
            if part.pinned is not None:
                self._pin(part, self.matrix.rows(part.capacities))
        self._sum_rows(self.mixed, np.ones(len(pool.pairs)), 1 / self.high)
        self._sum_rows(self.mixed & (self.least > 0), -self.least, -np.ones(len(self.pair)))
        self._limit_inputs()
        far = self.demands[self.pair >= pool.full]
        self.plain = SiftedProgram(self.matrix, far[0]) if len(far) else LinearProgram(self.matrix)
        self.lower, self.upper = self.plain.bounds()
        self._minimax: LinearProgram | None = None

    def _paths(self, part: PoolPart) -> tuple[Flags, PathSet]:
        """The pairs that the part routes, and their paths."""
        pool = self.pool
        reach = pool.reach or len(pool.study.network.nodes)
        routes = {i: [r for r in pool.study.routes.of(pool.pairs[i]) if len(r) <= reach] for i in part.members.tolist()}
        routed = np.zeros(len(pool.pairs), bool)
        routed[[i for i, paths in routes.items() if paths]] = True
        return routed, PathSet([paths for paths in routes.values() if paths])

    def _pin(self, part: PoolPart, link_rows: Integers) -> None:
        assert part.pinned is not None
        first, column = self.pool.first, np.full(part.pinned.shape, -1)
        column[self.pair, self.mode] = self.demands
        for columns in np.where(part.pinned > 0, column, -1)[first.path].T:
            self.matrix.put(link_rows[first.link[columns >= 0]], columns[columns >= 0], 1)

    def _sum_rows(self, chosen: Flags, limits: Floats, weights: Floats) -> Integers:
        """A row for each chosen pair, over its columns."""
        rows, mine = self.matrix.rows(limits[chosen]), chosen[self.pair]
        self.matrix.put(rows[np.cumsum(chosen)[self.pair[mine]] - 1], self.demands[mine], weights[mine])
        return rows

    def _limit_inputs(self) -> None:
        pool, limits = self.pool, self.pool.study.limits
        if limits.node_cap is not None:
            rows = self.matrix.rows(np.full(len(pool.study.network.nodes), float(limits.node_cap) / pool.unit))
            for ends in pool.ends[self.pair].T:
                self.matrix.put(rows[ends], self.demands, 1)
        if limits.max_pairs is not None:
            row = self.matrix.rows(np.array([float(limits.max_pairs)]))
            self.matrix.put(np.repeat(row, len(self.demands)), self.demands, 1 / self.high)

    def solve(
        self, mix: Floats, bounds: Sequence[tuple[Floats, float]], seconds: float
    ) -> tuple[Floats, Floats] | None:
        """The demands, and what each part of the benchmark is known to carry of them.

        `mix` weighs the benchmark's parts. Each bound is a cost by pair and mode, and a constant.
        """
        pool, program = self.pool, self._program(mix, bounds)
        extra = np.full(len(program.x) - len(self.lower), np.inf)
        lower, upper = np.append(self.lower, -extra), np.append(self.upper, extra)
        program.set_bounds(lower, upper)
        if not program.solve(seconds):
            return None
        volumes = self._volumes(program)
        allowed = pool.modes_of(volumes)[self.pair] == self.mode
        if pool.study.limits.max_pairs is not None:
            usage = np.bincount(self.pair, program.x[self.demands] / self.high, len(volumes)) + (self.least > 0)
            allowed &= np.isin(self.pair, np.argsort(-usage, kind="stable")[: pool.study.limits.max_pairs])
        lower[self.demands], upper[self.demands] = self.low * allowed, self.high * allowed
        if ((program.x < lower - _TINY) | (program.x > upper + _TINY)).any():
            program.set_bounds(lower, upper)
            if not (
                program.solve(seconds, sift=False) if isinstance(program, SiftedProgram) else program.solve(seconds)
            ):
                return None
        taken = np.clip(program.x[self.demands], lower[self.demands], upper[self.demands])
        carried = [
            program.x[flows].sum() + (0 if part.pinned is None else taken @ part.pinned[self.pair, self.mode])
            for part, flows in zip(pool.benchmark, self.flows, strict=True)
        ]
        return np.bincount(self.pair, taken, len(volumes)).astype(float), np.array(carried)

    def _volumes(self, program: LinearProgram | SiftedProgram) -> Floats:
        return np.bincount(self.pair, program.x[self.demands], len(self.pool.pairs)).astype(float)

    def _program(self, mix: Floats, bounds: Sequence[tuple[Floats, float]]) -> LinearProgram | SiftedProgram:
        gains = np.zeros(len(self.lower))
        for weight, part, flows in zip(mix, self.pool.benchmark, self.flows, strict=True):
            gains[flows] = weight
            if part.pinned is not None:
                gains[self.demands] += weight * part.pinned[self.pair, self.mode]
        if len(bounds) == 1:
            gains[self.demands] -= bounds[0][0][self.pair, self.mode]
            self.plain.set_costs(gains)
            return self.plain
        matrix = self.matrix.copy()
        largest = matrix.columns(1, lower=-np.inf)
        for costs, constant in bounds:
            row = matrix.rows(np.array([-constant]))
            matrix.put(np.repeat(row, len(self.demands)), self.demands, costs[self.pair, self.mode])
            matrix.put(row, largest, -1)
        self._minimax = LinearProgram(matrix, like=self._minimax)
        self._minimax.set_costs(np.append(gains, -1))
        return self._minimax
