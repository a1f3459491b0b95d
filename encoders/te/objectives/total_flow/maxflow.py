"""Maximum flow over given paths, in floating point.

maximize    the sum of the flows f[path] >= 0
such that   the flows across each link are at most its capacity, whose dual is the link's price
            the flows of each pair are at most its demand
"""

import numpy as np

from metaopt_smt.encoders.te.heuristics.scheme import Part, Scheme, Side
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.model.errors import UnansweredError
from metaopt_smt.solvers.engines.lp import Floats, LinearProgram, Matrix


class MaxFlow:
    """Solved again for each new set of capacities and demands, from the last basis."""

    def __init__(self, paths: PathSet, links: int) -> None:
        matrix = Matrix()
        # Only the links that some path crosses get a row.
        self._crossed, link_rows = np.unique(paths.link), np.zeros(links, int)
        link_rows[self._crossed] = matrix.rows(np.zeros(len(self._crossed)))
        paths.add_to(matrix, matrix.columns(paths.count, cost=1), link_rows, matrix.rows(np.zeros(paths.pair_count)))
        self.links, self.program = links, LinearProgram(matrix)

    def solve(self, capacities: Floats, demands: Floats, seconds: float = np.inf) -> bool:
        self.program.set_rhs(np.concatenate([np.maximum(capacities[self._crossed], 0), demands]))
        return self.program.solve(seconds)

    @property
    def prices(self) -> Floats:
        prices = np.zeros(self.links)
        prices[self._crossed] = self.program.prices[: len(self._crossed)]
        return prices


def solve_part(routes: Routes, part: Part) -> tuple[Floats, Floats]:
    """The flow on each path of each demand in turn, and the price of each link."""
    capacities, demands = np.array(part.capacities, float), np.array(list(part.demands.values()), float)
    if not part.demands:
        return demands, np.zeros(len(capacities))
    # Keeps the solver's absolute tolerances small beside both the links and the demands.
    unit = min(float(routes.network.mean_capacity), demands.max(initial=0) or 1)
    solver = MaxFlow(PathSet([routes.of(pair) for pair in part.demands]), len(capacities))
    solver.program.set_options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    if not solver.solve(capacities / unit, demands / unit):
        raise UnansweredError("the LP solver failed on these demands; their sizes may be too far apart")
    return solver.program.x * unit, solver.prices


def carried_by(scheme: Scheme, side: Side, routes: Routes, demands: Demands) -> float:
    parts = scheme.parts(routes, routes.served(demands))
    return scheme.value([float(sum(part.fixed.values()) + solve_part(routes, part)[0].sum()) for part in parts], side)
