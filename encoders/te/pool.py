"""The pairs that a search moves, and every scheme's treatment of them, as arrays in units of the mean capacity."""

from functools import cached_property

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.certificate import demands_of
from metaopt_smt.encoders.te.certify import certify
from metaopt_smt.encoders.te.maxflow import MaxFlow, PathSet
from metaopt_smt.encoders.te.modes import Modes
from metaopt_smt.encoders.te.pairs import Choice
from metaopt_smt.encoders.te.schemes import Scheme
from metaopt_smt.encoders.te.simulator import scheme_value, splits_of
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.solvers.engines.lp import Floats, Integers


class Pool:
    """A point is an array with one volume for each pair."""

    def __init__(self, study: Study, choice: Choice) -> None:
        self.study, self.reach, self.modes = study, choice.reach, Modes(study)
        self.pairs, self.full = choice.full + choice.far, len(choice.full)
        self.unit = float(study.network.mean_capacity)
        self.capacities: Floats = np.array(study.network.capacities, float) / self.unit
        self.index: Integers = np.arange(len(self.pairs))
        self.ends: Integers = np.array(self.pairs, int).reshape(-1, 2)
        kinds: dict[tuple[object, ...], int] = {}
        kind = [kinds.setdefault(study.span(pair), len(kinds)) for pair in self.pairs]
        table = [[span or (np.inf, -np.inf) for span in self.modes.spans(*limits)] for limits in kinds]
        spans = np.array(table, float).reshape(-1, len(self.modes), 2)[kind] / self.unit
        spans[self.full :, 1:] = (np.inf, -np.inf)
        # By pair and mode. A mode that a pair cannot be in has an empty range.
        self.low: Floats = spans[:, :, 0]
        self.high: Floats = spans[:, :, 1]
        self.first = PathSet([[study.routes.first(pair)] for pair in self.pairs] if study.pinnings else [])
        self.heuristic, self.benchmark = self._parts(study.heuristic), self._parts(study.benchmark)

    def _parts(self, scheme: Scheme) -> list["PoolPart"]:
        study, shape = self.study, self.low.shape
        volumes = [span[0] if span else 0 for span in self.modes.spans(0, study.limits.max_demand)]
        parts = []
        if pop := scheme.partitioning:
            for sample in range(pop.samples):
                shares = np.zeros((pop.partitions, *shape))
                for mode, volume in enumerate(volumes):
                    splits = splits_of(pop, volume)
                    dealt = np.array([pop.deal(study.network, pair, sample, splits) for pair in self.pairs], int)
                    for clients in dealt.T:
                        shares[clients, self.index, mode] += 0.5**splits
                parts += [PoolPart(self, self.capacities / pop.partitions, share, None) for share in shares]
        if pinning := scheme.pinning:
            reached = np.array([pinning.reaches(study.routes.distance(pair)) for pair in self.pairs], float)
            pinned = np.outer(
                reached, [mode <= self.modes.borders.index((pinning.threshold, True)) for mode in range(shape[1])]
            )
            parts.append(PoolPart(self, self.capacities, 1 - pinned, pinned))
        return parts or [PoolPart(self, self.capacities, np.ones(shape), None)]

    def modes_of(self, volumes: Floats) -> Integers:
        """The nearest mode of each pair."""
        distances = np.maximum(self.low - volumes[:, None], volumes[:, None] - self.high)
        return np.asarray(distances.argmin(axis=1))

    def gap(self, volumes: Floats) -> float | None:
        """None if pinned demands overload a link."""
        modes, values = self.modes_of(volumes), []
        for scheme, parts in ((self.study.benchmark, self.benchmark), (self.study.heuristic, self.heuristic)):
            measured = [part.measure(volumes, modes) for part in parts]
            if None in measured or any((p.pinned_loads(volumes, modes) > p.capacities + 1e-9).any() for p in parts):
                return None
            values.append(scheme_value(scheme, [m[0] for m in measured if m], parts is self.benchmark))
        return (values[0] - values[1]) * self.unit

    def witness(self, volumes: Floats) -> Witness:
        modes = self.modes_of(volumes)
        used = np.flatnonzero((volumes > 1e-10) | (self.low[self.index, modes] > 0)).tolist()
        return certify(
            self.study,
            self.modes.rounded({self.pairs[i]: (float(volumes[i] * self.unit), int(modes[i])) for i in used}),
        )

    def point_of(self, given: Json) -> Floats:
        demands = demands_of(self.study.routes, given)
        volumes = np.array([demands.get(pair, 0) for pair in self.pairs], float) / self.unit
        return np.asarray(np.minimum(volumes, self.high.max(axis=1)))


class PoolPart:
    """One maximum-flow problem of a scheme. By pair and mode, `free` of a demand enters it and `pinned` is pinned."""

    def __init__(self, pool: Pool, capacities: Floats, free: Floats, pinned: Floats | None) -> None:
        self.pool, self.capacities, self.free, self.pinned = pool, capacities, free, pinned
        self.members: Integers = np.flatnonzero((free * (pool.high > 0))[: pool.full].any(axis=1))

    @cached_property
    def paths(self) -> PathSet:
        return PathSet([self.pool.study.routes.of(self.pool.pairs[i]) for i in self.members.tolist()])

    @cached_property
    def _solver(self) -> MaxFlow:
        return MaxFlow(self.paths, len(self.capacities))

    def pinned_loads(self, volumes: Floats, modes: Integers) -> Floats:
        if self.pinned is None:
            return np.zeros(len(self.capacities))
        return self.pool.first.loads(volumes * self.pinned[self.pool.index, modes], len(self.capacities))

    def measure(self, volumes: Floats, modes: Integers, seconds: float = np.inf) -> tuple[float, Floats] | None:
        """The part's value and its link prices."""
        demands = volumes[self.members] * self.free[self.members, modes[self.members]]
        if not self._solver.solve(self.capacities - self.pinned_loads(volumes, modes), demands, seconds):
            return None
        pinned = 0 if self.pinned is None else float(volumes @ self.pinned[self.pool.index, modes])
        return pinned + self._solver.program.value, self._solver.prices

    def costs(self, prices: Floats) -> Floats:
        """By pair and mode, what a unit of demand adds to the bound that these prices put on the part's value."""
        surplus = np.zeros(len(self.pool.pairs))
        surplus[self.members] = np.maximum(0, 1 - self.paths.cheapest(prices))
        costs = self.free * surplus[:, None]
        return costs if self.pinned is None else costs + self.pinned * (1 - self.pool.first.prices(prices))[:, None]
