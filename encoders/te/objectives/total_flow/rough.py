"""The gap of one matrix after another, in floating point, with an LP for each part that starts from its last basis."""

import numpy as np

from metaopt_smt.encoders.te.heuristics.scheme import Part, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import MaxFlow, solve_part
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study

# A gap below this share of the flow is the solver's noise.
_NOISE = 1e-9


class RoughGaps:
    def __init__(self) -> None:
        # By failures, side and part: all the pairs that it has had, and their LP.
        self._programs: dict[object, tuple[dict[Pair, None], MaxFlow]] = {}

    def __call__(self, study: Study, demands: Demands) -> float:
        heuristic, benchmark = (self._value(study, side, demands) for side in Side)
        return 0.0 if abs(benchmark - heuristic) <= _NOISE * benchmark else benchmark - heuristic

    def _value(self, study: Study, side: Side, demands: Demands) -> float:
        scheme, routes = study.scheme(side), study.routes_of(side)
        values = [
            float(sum(part.fixed.values())) + self._carried((study.failed, side, number), routes, part)
            for number, part in enumerate(scheme.parts(routes, routes.served(demands)))
        ]
        return scheme.value(values, side)

    def _carried(self, key: object, routes: Routes, part: Part) -> float:
        if not part.demands:
            return 0
        pairs, solver = self._programs.get(key, ({}, None))
        if solver is None or not part.demands.keys() <= pairs.keys():
            pairs = pairs | dict.fromkeys(part.demands)
            solver = MaxFlow(PathSet([routes.of(pair) for pair in pairs]), len(part.capacities))
            solver.program.set_options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
            self._programs[key] = pairs, solver
        volumes = np.array([part.demands.get(pair, 0) for pair in pairs], float)
        unit = min(float(routes.network.mean_capacity), volumes.max() or 1)
        if not solver.solve(np.array(part.capacities, float) / unit, volumes / unit):
            return float(solve_part(routes, part)[0].sum())  # from a cold start
        return float(solver.program.value * unit)
