"""The pairs that a search moves, and every scheme's treatment of them, as arrays in units of the mean capacity."""

from functools import cached_property

import numpy as np

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.te.heuristics.scheme import Priced, Side, Treatment
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.search.pairs import ChosenPairs
from metaopt_smt.encoders.te.search.regimes import Regimes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import demands_of, make_witness
from metaopt_smt.solvers.engines.lp import Flags, Floats, Integers


class PairArrays:
    """A point is an array with one volume for each pair."""

    def __init__(self, study: Study, chosen: ChosenPairs) -> None:
        self.study, self.reach, self.regimes = study, chosen.reach, Regimes(study)
        self.pairs, self.full = chosen.full + chosen.far, len(chosen.full)
        self.unit = float(study.network.mean_capacity)
        self.capacities: Floats = np.array(study.network.capacities, float) / self.unit
        self.index: Integers = np.arange(len(self.pairs))
        self.caps: Floats = np.array(study.budgets.caps, float) / self.unit
        ends = np.array(self.pairs, int).reshape(-1, 2)
        starts, sides = np.array(study.budgets.starts, int).reshape(-1, 2).T
        self.budgets: Integers = starts + ends[:, sides]  # those of each pair
        kinds: dict[tuple[object, ...], int] = {}
        kind = [kinds.setdefault(study.span(pair), len(kinds)) for pair in self.pairs]
        table = [[span or (np.inf, -np.inf) for span in self.regimes.spans(*limits)] for limits in kinds]
        spans = np.array(table, float).reshape(-1, len(self.regimes), 2)[kind] / self.unit
        spans[self.full :, 1:] = (np.inf, -np.inf)
        # By pair and regime. A regime that a pair cannot be in has an empty range.
        self.low: Floats = spans[:, :, 0]
        self.high: Floats = spans[:, :, 1]
        self.heuristic, self.benchmark = map(self._parts, Side)

    def _parts(self, side: Side) -> list["PartArrays"]:
        """Only the total flow has them, and only of a scheme with prices."""
        scheme, routes, healthy = self.study.scheme(side), self.study.routes_of(side), self.study.routes
        if not isinstance(scheme, Priced) or self.study.objective.carries_all:
            return []
        served = np.array([routes.serves(pair) for pair in self.pairs], bool)
        # A pair that is cut off is treated as nothing, so any path can stand for its first.
        with_routes = zip(self.pairs, served.tolist(), strict=True) if scheme.pins else ()
        first = PathSet([[(routes if is_served else healthy).first(pair)] for pair, is_served in with_routes])
        volumes = [span[0] if span else 0 for span in self.regimes.spans(0, self.study.limits.max_demand)]
        treatments = scheme.treatments(routes, self.pairs, volumes)
        return [PartArrays(self, treatment, routes, served, first) for treatment in treatments]

    def spent(self, volumes: Floats) -> Floats:
        """Of each budget."""
        each = np.repeat(volumes, self.budgets.shape[1])
        return np.bincount(self.budgets.ravel(), each, len(self.caps)).astype(float)

    def regimes_of(self, volumes: Floats) -> Integers:
        """The nearest regime of each pair."""
        distances = np.maximum(self.low - volumes[:, None], volumes[:, None] - self.high)
        return np.asarray(distances.argmin(axis=1))

    def demands(self, volumes: Floats) -> Demands:
        """Exact ones, near the point."""
        regimes = self.regimes_of(volumes)
        used = np.flatnonzero((volumes > 1e-10) | (self.low[self.index, regimes] > 0)).tolist()
        return self.regimes.rounded({self.pairs[i]: (float(volumes[i] * self.unit), int(regimes[i])) for i in used})

    def witness(self, volumes: Floats) -> Witness:
        return make_witness(self.study, self.demands(volumes))

    def point_of(self, given: Json) -> Floats:
        demands = demands_of(self.study.routes, given)
        volumes = np.array([demands.get(pair, 0) for pair in self.pairs], float) / self.unit
        return np.asarray(np.minimum(volumes, self.high.max(axis=1)))


class PartArrays:
    """One part of a scheme. `members` are the pairs that it may have to route."""

    def __init__(self, arrays: PairArrays, treatment: Treatment, routes: Routes, served: Flags, first: PathSet) -> None:
        self.arrays, self.routes, self.first = arrays, routes, first
        self.free = treatment.free * served[:, None]
        self.pinned = None if treatment.pinned is None else treatment.pinned * served[:, None]
        self.capacities: Floats = arrays.capacities / treatment.link_divisor
        self.members: Integers = np.flatnonzero((self.free * (arrays.high > 0))[: arrays.full].any(axis=1))

    @cached_property
    def paths(self) -> PathSet:
        return PathSet([self.routes.of(self.arrays.pairs[i]) for i in self.members.tolist()])

    def pinned_loads(self, volumes: Floats, regimes: Integers) -> Floats:
        if self.pinned is None:
            return np.zeros(len(self.capacities))
        return self.first.loads(volumes * self.pinned[self.arrays.index, regimes], len(self.capacities))
