"""A user's function as a scheme: `route(demands, paths, capacity)` returns `{path: flow}`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from numbers import Real
from typing import Any

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.asking import Asker, Convention, plain
from metaopt_smt.domain.shrinking import significant
from metaopt_smt.domain.user_function import UserFunction, side_from_json, side_to_json
from metaopt_smt.encoders.te.heuristics.scheme import Flows, Part, Scheme
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.rounding import tick_of
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.functions.isolated import IllegalAnswerError
from metaopt_smt.graph.exact import Number, common_step, tidy
from metaopt_smt.model.errors import CheckError

SAVED_NAME = "function"
# By this share a flow may pass a demand or a capacity, as a floating-point solver's does. It is then trimmed.
_ROUNDING = 1e-6

_Demand = tuple[Pair, Number]
_Flow = tuple[Pair, int, float]  # with the number of its path


@dataclass(frozen=True)
class _Router(Convention[_Demand, list[_Flow]]):
    routes: Routes
    limits: Limits

    @cached_property
    def _named(self) -> dict[Pair, list[tuple[str, ...]]]:
        return {}

    @cached_property
    def _numbered(self) -> dict[tuple[str, ...], tuple[Pair, int]]:
        return {}

    def _paths(self, pair: Pair) -> list[tuple[str, ...]]:
        if pair not in self._named:
            names = self.routes.network.nodes
            self._named[pair] = [tuple(names[node] for node in path) for path in self.routes.paths(pair)]
            self._numbered.update((path, (pair, number)) for number, path in enumerate(self._named[pair]))
        return list(self._named[pair])

    def put(self, function: Any, entries: tuple[_Demand, ...]) -> list[_Flow]:
        network, names = self.routes.network, self.routes.network.nodes
        answer = function(
            {(names[s], names[t]): plain(volume) for (s, t), volume in entries},
            {(names[s], names[t]): self._paths((s, t)) for (s, t), _ in entries},
            {(names[a], names[b]): plain(c) for (a, b), c in zip(network.links, network.capacities, strict=True)},
        )
        if not isinstance(answer, Mapping):
            raise IllegalAnswerError(f"returns {repr(answer)[:60]} in place of a dict of the form {{path: flow}}")
        demands, flows, noise = dict(entries), list[_Flow](), 1e-9 * float(network.mean_capacity)
        sent, loads = dict.fromkeys(demands, 0.0), [0.0] * len(network.links)
        for path, given in answer.items():
            amount = given.tolist() if hasattr(given, "tolist") else given
            if not isinstance(amount, Real | Decimal) or not -noise <= float(amount) < math.inf:
                raise IllegalAnswerError(f"sends {repr(amount)[:60]} on {repr(path)[:200]}, which is no flow")
            if (amount := float(amount)) <= 0:
                continue
            pair, number = self._numbered.get(path, (None, 0))
            if pair is None or pair not in demands:
                raise IllegalAnswerError(f"sends {amount:g} on {repr(path)[:200]}, which is not among the paths it got")
            flows.append((pair, number, amount))
            sent[pair] += amount
            for link in self.routes.of(pair)[number]:
                loads[link] += amount
        for pair, amount in sent.items():
            if amount > float(demands[pair]) * (1 + _ROUNDING) + noise:
                spelled = network.spell(pair)
                raise IllegalAnswerError(f"sends {amount:.9g} for {spelled}, whose demand is {plain(demands[pair])}")
        for ends, load, capacity in zip(network.links, loads, network.capacities, strict=True):
            if load > float(capacity) * (1 + _ROUNDING):
                spelled = network.spell(ends)
                raise IllegalAnswerError(f"puts {load:.9g} on the link {spelled}, whose capacity is {plain(capacity)}")
        return sorted(flows)

    def simpler(self, entry: _Demand) -> Iterator[_Demand]:
        pair, volume = entry
        rounded = takewhile(lambda other: other != volume, (significant(volume, digits) for digits in (1, 2, 3)))
        return ((pair, other) for other in rounded)

    def allows(self, entries: tuple[_Demand, ...]) -> bool:
        try:
            self.limits.check(self.routes, dict(entries))
        except CheckError:
            return False
        return bool(entries)

    def to_json(self, entries: tuple[_Demand, ...]) -> Any:
        names = self.routes.network.nodes
        rows = ((names[s], names[t], v if isinstance(v, int) else str(v)) for (s, t), v in entries)
        return {"demands": [dict(zip(("source", "target", "volume"), row, strict=True)) for row in rows]}


@dataclass(frozen=True)
class UserRouting(Scheme):
    """It is asked for its flows, unless it has those that a result holds."""

    is_within_optimal = True

    function: UserFunction
    asker: Asker[_Demand, list[_Flow]] | None = field(default=None, compare=False)
    flows: Flows | None = None

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.function

    @staticmethod
    def of(function: UserFunction, routes: Routes, limits: Limits) -> UserRouting:
        return UserRouting(function, Asker(function, _Router(routes, limits)))

    @classmethod
    def from_json(cls, data: Json) -> UserRouting:
        return UserRouting(side_from_json(data))

    def parameters(self) -> Json:
        return {"name": SAVED_NAME, **side_to_json(self.function)}  # type: ignore[dict-item]

    def _asked(self, demands: Demands) -> list[_Flow]:
        assert self.asker is not None
        return self.asker.ask(tuple(sorted(demands.items()))) if demands else []

    def carried(self, demands: Demands) -> float:
        return sum(amount for _, _, amount in self._asked(demands))

    def exact_flows(self, routes: Routes, demands: Demands) -> Flows:
        """Each is put on a grid that restores simple fractions, and trimmed to what still fits."""
        capacities = routes.network.capacities
        tick = tick_of(common_step({*capacities, *demands.values()}), max(capacities))
        spare, unmet, flows = list(capacities), dict(demands), Flows()
        for pair, number, amount in self._asked(demands):
            route, nearest = routes.of(pair)[number], tidy(round(Fraction(amount) / tick) * tick)
            if sent := min(nearest, unmet[pair], *map(spare.__getitem__, route)):
                flows[pair, number], unmet[pair] = sent, unmet[pair] - sent
                for link in route:
                    spare[link] -= sent
        return flows

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        flows = self.exact_flows(routes, demands) if self.flows is None else self.flows
        return [Part.beside(routes, flows, {}, f"the flows of {self.name}")]
