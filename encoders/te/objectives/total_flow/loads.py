"""What a scheme puts on each link, in floating point, for the report."""

from dataclasses import dataclass

import numpy as np

from metaopt_smt.encoders.te.heuristics.scheme import Part, Sampled, Scheme
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import solve_part
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.solvers.engines.lp import Floats


@dataclass(frozen=True)
class Loads:
    total: Floats
    fixed: Floats  # of flows that no LP chose
    credit: Floats  # each delivered unit, spread evenly over its path


def loads_of(scheme: Scheme, routes: Routes, demands: Demands) -> Loads:
    """For a random scheme, the mean over its samples. For the better of two schemes, that one's."""
    tables = []
    for alternative in scheme.alternatives():
        table = np.sum([_table(routes, part) for part in alternative.parts(routes, routes.served(demands))], axis=0)
        tables.append(table / alternative.samples if isinstance(alternative, Sampled) else table)
    return Loads(*max(tables, key=lambda table: float(table[2].sum())))


def _table(routes: Routes, part: Part) -> Floats:
    links = len(part.capacities)
    free = PathSet([routes.of(pair) for pair in part.demands]), solve_part(routes, part)[0]
    fixed = PathSet([[routes.numbered(*path)] for path in part.fixed]), np.array(list(part.fixed.values()), float)
    loads = [paths.loads(flows, links) for paths, flows in (free, fixed)]
    credits = [paths.loads(flows / paths.prices(np.ones(links)), links) for paths, flows in (free, fixed)]
    return np.array([loads[0] + loads[1], loads[1], credits[0] + credits[1]])
