"""What a scheme puts on each link, in floating point, for the report."""

from dataclasses import dataclass

import numpy as np

from metaopt_smt.encoders.te.certify import solve_part
from metaopt_smt.encoders.te.maxflow import PathSet
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.schemes import Scheme
from metaopt_smt.encoders.te.simulator import Part, parts_of
from metaopt_smt.solvers.engines.lp import Floats


@dataclass(frozen=True)
class Loads:
    total: Floats
    pinned: Floats
    credit: Floats  # each delivered unit, spread evenly over its path


def loads_of(scheme: Scheme, routes: Routes, demands: Demands) -> Loads:
    """For POP, the mean over its samples. For the better of two schemes, that one's."""
    tables = [_table(routes, part) for part in parts_of(scheme, routes, demands)]
    if pop := scheme.partitioning:
        count = pop.samples * pop.partitions
        tables = [np.sum(tables[:count], axis=0) / pop.samples, *tables[count:]]
    return Loads(*max(tables, key=lambda table: float(table[2].sum())))


def _table(routes: Routes, part: Part) -> Floats:
    links = len(part.capacities)
    free = PathSet([routes.of(pair) for pair in part.demands]), solve_part(routes, part)[0]
    pinned = PathSet([[routes.first(pair)] for pair in part.pinned]), np.array(list(part.pinned.values()), float)
    loads = [paths.loads(flows, links) for paths, flows in (free, pinned)]
    credits = [paths.loads(flows / paths.prices(np.ones(links)), links) for paths, flows in (free, pinned)]
    return np.array([loads[0] + loads[1], loads[1], credits[0] + credits[1]])
