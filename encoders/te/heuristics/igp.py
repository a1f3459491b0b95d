"""Shortest paths by IGP weights: ECMP, and a single path. Both find new paths after a failure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import Option
from metaopt_smt.encoders.te.files.weights import by_rule, read_weights
from metaopt_smt.encoders.te.heuristics.next_hops import NextHops
from metaopt_smt.encoders.te.heuristics.scheme import FixedSplits
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.options import WEIGHTS, Setup
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative
from metaopt_smt.graph.expr import Term, known
from metaopt_smt.graph.helpers import all_eq, all_of, any_of, implies, is_leq, minimum, negate, total, where

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel


@dataclass(frozen=True)
class Ecmp(FixedSplits):
    weights: tuple[Number, ...]
    origin: str  # of the weights, as `--weights` names it

    name = "ecmp"
    options: ClassVar[tuple[Option[Any], ...]] = (WEIGHTS,)
    has_paths = False
    takes_all: ClassVar[bool] = True  # of several next hops that are equally short

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return cls(*read_weights(setup.stated, setup.routes.network, setup.options[WEIGHTS], setup.notes))

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(tuple(non_negative(weight, "a weight") for weight in data["link_weights"]), str(data["weights"]))

    def parameters(self) -> Json:
        return {"weights": self.origin, "link_weights": [str(weight) for weight in self.weights]}

    def check_on(self, network: Network) -> None:
        if len(self.weights) != len(network.links) or not all(self.weights):
            raise InputError(f"{self.name} needs a weight above 0 for each link")
        if by_rule(network, self.origin) not in (None, self.weights):
            raise InputError(f"the weights of {self.name} are not those of {self.origin}")

    def ways(self, routes: Routes) -> NextHops:
        return NextHops(routes, self.weights, self.takes_all)

    def encode_loads(self, model: TrafficModel, name: str) -> list[Term]:
        """For each target, a variable holds what each node forwards to it."""
        network, follower = model.study.network, model.problem.follower(name)
        crossing: list[list[Term]] = [[] for _ in network.links]
        for target in sorted({target for _, target in model.demands}):
            entering = {source: demand for (source, end), demand in model.demands.items() if end == target}
            forwarded = follower.variable(f"to {target}", 0, model.most(entering.values()), size=len(network.nodes))
            arriving: list[list[Term]] = [[entering.get(node, 0)] for node in range(len(network.nodes))]
            for node, hops in self._next_hops(model, target).items():
                count, each = total(hops.values()), forwarded[node] * 0
                for number in range(1, len(hops) + 1):
                    each += where(all_eq([count], number), forwarded[node] * divide(1, number), 0)
                for link, is_taken in hops.items():
                    crossing[link].append(where(is_taken, each, 0))
                    arriving[network.links[link][1]].append(crossing[link][-1])
                if node in entering:
                    model.problem.require(implies(is_leq(count, 0), is_leq(entering[node], 0)))
            follower.require(sent == total(received) for sent, received in zip(forwarded, arriving, strict=True))
        return [total(load) for load in crossing]

    def _next_hops(self, model: TrafficModel, target: int) -> dict[int, dict[int, Term]]:
        """For each other node, whether it forwards on each of its links."""
        network, distances = model.study.network, self._distances(model, target)
        hops: dict[int, dict[int, Term]] = {node: {} for node in range(len(network.nodes)) if node != target}
        for link, (node, after) in enumerate(network.links):
            if node != target:
                is_shortest = is_leq(self.weights[link] + distances[after], distances[node])
                has_rival = not self.takes_all and any_of(hops[node].values())
                hops[node][link] = all_of([negate(model.outage.is_down(link)), is_shortest, negate(has_rival)])
        return hops

    def _distances(self, model: TrafficModel, target: int) -> list[Term]:
        """By Bellman and Ford. A node that is cut off stays further away than any path is long."""
        network, far = model.study.network, sum(self.weights) + 1
        distances: list[Term] = [0 if node == target else far for node in range(len(network.nodes))]
        for _ in network.nodes[1:]:
            offers: list[list[Term]] = [[0 if node == target else far] for node in range(len(network.nodes))]
            for link, (node, after) in enumerate(network.links):
                offers[node].append(where(model.outage.is_down(link), far, self.weights[link] + distances[after]))
            before, distances = list(map(known, distances)), list(map(minimum, offers))
            if None not in before and before == list(map(known, distances)):
                break
        return distances


@dataclass(frozen=True)
class Shortest(Ecmp):
    """Ties go to the next hop that is first in the order of the nodes."""

    name = "shortest"
    takes_all = False
