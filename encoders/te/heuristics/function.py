"""A user's function as a scheme: `route(demands, paths, capacity)` returns `{path: flow}`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import takewhile
from numbers import Real
from typing import Any

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.asking import Asker, Convention, plain
from metaopt_smt.domain.shrinking import significant
from metaopt_smt.domain.user_function import UserFunction, side_from_json, side_to_json
from metaopt_smt.encoders.te.failures import Failed, Failures
from metaopt_smt.encoders.te.heuristics.scheme import Flows, Part, Scheme
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.options import FLOW, UTILIZATION
from metaopt_smt.encoders.te.rounding import tick_of
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.surviving import surviving
from metaopt_smt.functions.isolated import IllegalAnswerError
from metaopt_smt.graph.exact import Number, common_step, tidy
from metaopt_smt.model.errors import CheckError

SAVED_NAME = "function"
# By this share a flow may pass a demand or a capacity, as a floating-point solver's does. It is then trimmed.
_ROUNDING = 1e-6

_Demand = tuple[Pair, Number]
_Entry = _Demand | int  # of an input: a demand, or the number of a group that is down
_Flow = tuple[Pair, int, float]  # with the number of its path


def _parted(entries: tuple[_Entry, ...]) -> tuple[Demands, Failed]:
    return dict(e for e in entries if isinstance(e, tuple)), tuple(e for e in entries if isinstance(e, int))


class _NamedPaths:
    """As the function gets them."""

    def __init__(self, routes: Routes) -> None:
        self.routes = routes
        self.numbered: dict[tuple[str, ...], tuple[Pair, int]] = {}
        self._named: dict[Pair, list[tuple[str, ...]]] = {}

    def of(self, pair: Pair) -> list[tuple[str, ...]]:
        if pair not in self._named:
            names = self.routes.network.nodes
            self._named[pair] = [tuple(names[node] for node in path) for path in self.routes.paths(pair)]
            self.numbered.update((path, (pair, number)) for number, path in enumerate(self._named[pair]))
        return list(self._named[pair])


@dataclass(frozen=True)
class _Router(Convention[_Entry, list[_Flow]]):
    """The function sees no link that is down, and no demand that is cut off."""

    routes: Routes
    limits: Limits
    failures: Failures | None
    carries_all: bool  # if so, it must send every demand whole, and may overload links

    @cached_property
    def _paths_under(self) -> Callable[[Failed], _NamedPaths]:
        return lru_cache(4)(lambda failed: _NamedPaths(surviving(self.routes, self.failures, failed)))

    def __getstate__(self) -> object:
        return {name: value for name, value in vars(self).items() if name != "_paths_under"}

    def put(self, function: Any, entries: tuple[_Entry, ...]) -> list[_Flow]:
        network, names, (demands, failed) = self.routes.network, self.routes.network.nodes, _parted(entries)
        paths = self._paths_under(failed)
        demands, links = paths.routes.served(demands), enumerate(network.links)
        answer = function(
            {(names[s], names[t]): plain(volume) for (s, t), volume in demands.items()},
            {(names[s], names[t]): paths.of((s, t)) for s, t in demands},
            {
                (names[a], names[b]): plain(network.capacities[at])
                for at, (a, b) in links
                if at not in paths.routes.down
            },
        )
        if not isinstance(answer, Mapping):
            raise IllegalAnswerError(f"returns {repr(answer)[:60]} in place of a dict of the form {{path: flow}}")
        flows, noise = list[_Flow](), 1e-9 * float(network.mean_capacity)
        sent, loads = dict.fromkeys(demands, 0.0), [0.0] * len(network.links)
        for path, given in answer.items():
            amount = given.tolist() if hasattr(given, "tolist") else given
            if not isinstance(amount, Real | Decimal) or not -noise <= float(amount) < math.inf:
                raise IllegalAnswerError(f"sends {repr(amount)[:60]} on {repr(path)[:200]}, which is no flow")
            if (amount := float(amount)) <= 0:
                continue
            pair, number = paths.numbered.get(path, (None, 0))
            if pair is None or pair not in demands:
                raise IllegalAnswerError(f"sends {amount:g} on {repr(path)[:200]}, which is not among the paths it got")
            flows.append((pair, number, amount))
            sent[pair] += amount
            for link in paths.routes.of(pair)[number]:
                loads[link] += amount
        for pair, amount in sent.items():
            is_short = self.carries_all and amount < float(demands[pair]) * (1 - _ROUNDING) - noise
            if is_short or amount > float(demands[pair]) * (1 + _ROUNDING) + noise:
                spelled, why = network.spell(pair), "; utilization needs all of it carried" if is_short else ""
                raise IllegalAnswerError(
                    f"sends {amount:.9g} for {spelled}, whose demand is {plain(demands[pair])}{why}"
                )
        for ends, load, capacity in zip(network.links, loads, network.capacities, strict=True):
            if load > float(capacity) * (1 + _ROUNDING) and not self.carries_all:
                spelled = network.spell(ends)
                raise IllegalAnswerError(f"puts {load:.9g} on the link {spelled}, whose capacity is {plain(capacity)}")
        return sorted(flows)

    def simpler(self, entry: _Entry) -> Iterator[_Entry]:
        if isinstance(entry, int):
            return iter(())
        pair, volume = entry
        rounded = takewhile(lambda other: other != volume, (significant(volume, digits) for digits in (1, 2, 3)))
        return ((pair, other) for other in rounded)

    def allows(self, entries: tuple[_Entry, ...]) -> bool:
        demands, _ = _parted(entries)
        try:
            self.limits.check(self.routes, demands)
        except CheckError:
            return False
        return bool(demands)

    def to_json(self, entries: tuple[_Entry, ...]) -> Any:
        names, (demands, failed) = self.routes.network.nodes, _parted(entries)
        failures = {"failures": self.failures.listed(failed)} if self.failures and failed else {}
        rows = ((names[s], names[t], v if isinstance(v, int) else str(v)) for (s, t), v in demands.items())
        return {"demands": [dict(zip(("source", "target", "volume"), row, strict=True)) for row in rows]} | failures


@dataclass(frozen=True)
class UserRouting(Scheme):
    """It is asked for its flows, unless it has those that a result holds."""

    objectives = (FLOW, UTILIZATION)
    is_within_optimal = True

    function: UserFunction
    asker: Asker[_Entry, list[_Flow]] | None = field(default=None, compare=False)
    flows: Flows | None = None
    carries_all: bool = False

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.function

    @staticmethod
    def of(
        function: UserFunction, routes: Routes, limits: Limits, failures: Failures | None, carries_all: bool
    ) -> UserRouting:
        return UserRouting(function, Asker(function, _Router(routes, limits, failures, carries_all)), None, carries_all)

    @classmethod
    def from_json(cls, data: Json) -> UserRouting:
        return UserRouting(side_from_json(data))

    def parameters(self) -> Json:
        return {"name": SAVED_NAME, **side_to_json(self.function)}  # type: ignore[dict-item]

    def asked(self, routes: Routes, demands: Demands) -> list[_Flow]:
        assert self.asker is not None
        return self.asker.ask((*sorted(demands.items()), *routes.failed)) if routes.served(demands) else []

    def exact_flows(self, routes: Routes, demands: Demands) -> Flows:
        """Each is put on a grid that restores simple fractions, and trimmed to what still fits.

        If all demand must be carried, each pair's largest flow takes up what the rounding leaves.
        """
        capacities = routes.network.capacities
        tick = tick_of(common_step({*capacities, *demands.values()}), max(capacities))
        spare, unmet, flows = list(capacities), dict(demands), Flows()
        if self.carries_all:
            spare = [sum(demands.values())] * len(spare)
        largest: dict[Pair, tuple[float, int]] = {}
        for pair, number, amount in self.asked(routes, demands):
            largest[pair] = max(largest.get(pair, (0, 0)), (amount, number))
            route, nearest = routes.of(pair)[number], tidy(round(Fraction(amount) / tick) * tick)
            if sent := min(nearest, unmet[pair], *map(spare.__getitem__, route)):
                flows[pair, number], unmet[pair] = sent, unmet[pair] - sent
                for link in route:
                    spare[link] -= sent
        for pair, left in unmet.items() if self.carries_all else ():
            if left:
                path = pair, largest.get(pair, (0, 0))[1]
                flows[path] = tidy(flows.get(path, 0) + left)
        return flows

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        flows = self.exact_flows(routes, demands) if self.flows is None else self.flows
        return [Part.beside(routes, flows, {}, f"the flows of {self.name}")]
