"""Optimal routing on the constraint graph: carry all demand, and keep the busiest link as empty as possible."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.outage import put_on_links
from metaopt_smt.graph.exact import divide
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import total, where
from metaopt_smt.model.problem import Follower

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel


def least_utilization(model: TrafficModel, name: str, demands: Mapping[Pair, Term]) -> Term:
    """On each pair's own paths."""
    follower = model.problem.follower(name)
    crossing: list[list[Expr]] = [[] for _ in model.capacities]
    for pair, demand in demands.items():
        routes, most = model.outage.usable(pair), model.most([demand])
        flows = follower.variable(f"flow[{pair[0]},{pair[1]}]", 0, size=len(routes))
        follower.require(total(flows) == demand)
        put_on_links(follower, flows, routes, most, crossing)
    return _minimized(model, follower, crossing)


def least_utilization_on_any_path(model: TrafficModel, name: str) -> Term:
    """Each target has a flow on each link."""
    network, follower, most = model.study.network, model.problem.follower(name), model.most(model.demands.values())
    crossing: list[list[Expr]] = [[] for _ in network.links]
    for target in sorted({target for _, target in model.demands}):
        balances: list[list[Term]] = [[model.demands.get((node, target), 0)] for node in range(len(network.nodes))]
        for link, (tail, head) in enumerate(network.links):
            if tail != target:
                crossing[link].append(flow := follower.variable(f"flow[{link}] to {target}", 0))
                balances[tail].append(-flow)
                balances[head].append(flow)
        follower.require(total(balance) == 0 for node, balance in enumerate(balances) if node != target)
    for link, flows in enumerate(crossing):
        if flows and (is_down := model.outage.is_down(link)) is not False:
            follower.require(total(flows) <= where(is_down, 0, most))
    return _minimized(model, follower, crossing)


def _minimized(model: TrafficModel, follower: Follower, crossing: Sequence[Sequence[Expr]]) -> Term:
    highest = follower.variable("utilization", 0, divide(model.most(model.demands.values()), min(model.capacities)))
    loads = zip(crossing, model.capacities, strict=True)
    follower.require(total(flows) <= highest * capacity for flows, capacity in loads if flows)
    follower.minimize(highest)
    return follower.value
