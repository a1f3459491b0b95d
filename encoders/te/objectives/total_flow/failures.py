"""The failures that cost optimal routing the most of fixed demands, by branch and bound.

A flow that fits under some failures still fits under more, without its paths that are then down. So further failures
cost at most the flow that crosses them. Each flow is rounded to whole ticks and checked, so every bound is exact.
"""

from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np

from metaopt_smt.encoders.te.failures import Failed
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.total_flow.make_certificate import ceiling, value_range
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import MaxFlow
from metaopt_smt.encoders.te.path_set import PathSet
from metaopt_smt.encoders.te.rounding import tick_of
from metaopt_smt.encoders.te.search.enumeration import EVERY_FAILURE
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.graph.exact import Number, common_step, divide
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.search.context import Context

# Doubles add up this many ticks without rounding.
_MOST_TICKS = 2**50
# A loss that is within this share of the healthy flow of the worst so far may be as bad.
_NOISE = Fraction(1, 10**7)


class _Flows:
    """Exactly feasible flows under any failures, from one warm LP."""

    def __init__(self, study: Study, demands: Demands) -> None:
        assert study.failures is not None
        routes, capacities = study.routes, study.network.capacities
        self._failures, self._links = study.failures, len(capacities)
        self._paths = PathSet([[routes.links_of(path) for path in routes.with_backups(pair)] for pair in demands])
        self._counts = np.array([len(routes.paths(pair)) for pair in demands])[self._paths.owner]
        whole = sum(demands.values())
        self.tick = max(tick_of(common_step({*capacities, *demands.values()}), whole), divide(whole, _MOST_TICKS))
        self._capacities = np.array([min(capacity, whole) // self.tick for capacity in capacities], float)
        self._demands = np.array([volume // self.tick for volume in demands.values()], float)
        self._unit = max(1.0, min(self._capacities.mean(), self._demands.max()))
        self._solver = MaxFlow(self._paths, self._links)
        self._solver.program.set_options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        self._crossing = [np.flatnonzero(self._crosses((group,))) for group in range(len(self._failures.groups))]

    def _crosses(self, failed: Failed) -> Floats:
        is_down = np.zeros(self._links)
        is_down[list(self._failures.down(failed))] = 1
        return self._paths.prices(is_down)

    def solve(self, failed: Failed, seconds: float) -> Floats:
        """In ticks, on each path."""
        paths, is_up = self._paths, self._crosses(failed) == 0
        earlier = np.cumsum(is_up) - is_up
        is_usable = is_up & (earlier - earlier[paths.first][paths.owner] < self._counts)
        self._solver.program.set_bounds(np.zeros(paths.count), np.where(is_usable, np.inf, 0))
        if self._solver.solve(self._capacities / self._unit, self._demands / self._unit, seconds):
            wanted = np.maximum(self._solver.program.x * self._unit, 0) * is_usable
            for flows in (np.round(wanted), *(np.floor(wanted * (1 - 10.0**-digits)) for digits in (11, 9, 7, 4))):
                sent = np.bincount(paths.owner, flows, paths.pair_count)
                if (sent <= self._demands).all() and (paths.loads(flows, self._links) <= self._capacities).all():
                    return np.asarray(flows)
        return np.zeros(paths.count)

    def across(self, flows: Floats, group: int) -> int:
        return int(flows[self._crossing[group]].sum())


class _Search:
    def __init__(self, context: Context, study: Study, demands: Demands) -> None:
        assert study.failures is not None
        self.context, self.study, self.failures, self.demands = context, study, study.failures, demands
        self.flows, self.healthy = _Flows(study, demands), value_range(study, Side.BENCHMARK, demands)[1]
        self.worst: Number = 0  # the largest loss seen, which rounding may overstate
        self.pruned: Number = 0  # no failures that were passed over lose more
        self.close: list[tuple[Number, Failed]] = []  # those that may be the worst, with the most that they lose
        self.visited = 0

    def floor(self) -> Number:
        """The worst case is at least about this."""
        return max(self.worst - _NOISE * self.healthy, self.context.best() or 0)

    def visit(self, failed: Failed, open_groups: list[int]) -> bool:
        """These failures, and with them any of the open groups. Returns False if time runs out."""
        if not self.context.running():
            return False
        flows, self.visited = self.flows.solve(failed, self.context.seconds_left()), self.visited + 1
        self.context.progress(lambda: f"it has reached set {self.visited:,} of the failures")
        self.record(failed, loss := self.healthy - int(flows.sum()) * self.flows.tick)
        if not (more := self.failures.most - len(failed)):
            return True
        costs = {g: self.flows.across(flows, g) for g in open_groups if self.failures.allows((*failed, g))}
        order = sorted(costs, key=costs.__getitem__, reverse=True)
        for at, group in enumerate(order):
            most = min(self.healthy, loss + sum(map(costs.__getitem__, islice(order, at, at + more))) * self.flows.tick)
            if most <= self.floor():
                self.pruned = max(self.pruned, most)
                break
            if not self.visit(tuple(sorted((*failed, group))), order[at + 1 :]):
                return False
        return True

    def record(self, failed: Failed, loss: Number) -> None:
        if loss <= self.floor() and self.context.knows_an_input:
            self.pruned = max(self.pruned, loss)
            return
        self.close.append((loss, failed))
        if loss >= self.worst and self.context.seconds_left() > 0:
            self.worst = loss
            self.context.propose(float(loss), partial(make_witness, self.study.under(failed), self.demands))

    def settle(self) -> Number:
        """Solve exactly what may be the worst. Returns the bound for all failures."""
        self.context.flush()
        bound = self.pruned
        for loss, failed in sorted(self.close, reverse=True):
            if loss > (best := self.context.best() or 0) and self.context.running():
                loss = min(loss, ceiling(self.study.under(failed), self.demands, best))
                if loss > best:
                    self.context.offer(partial(make_witness, self.study.under(failed), self.demands))
            bound = max(bound, loss)
        return bound


def run(context: Context, study: Study, proves: bool = True) -> None:
    demands = study.fixed_demands()
    assert demands and study.failures is not None
    search = _Search(context, study, demands)
    if search.visit((), list(range(len(study.failures.groups)))):
        context.end_progress()
        bound = search.settle()
        if proves:
            context.claim_bound(bound, EVERY_FAILURE)
