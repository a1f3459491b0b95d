"""One traffic question: a network, two ways to route it, the inputs that are allowed, and what counts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.failures import Failed, Failures
from metaopt_smt.encoders.te.files.paths import checked_paths
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.registry import scheme_from_json, scheme_to_json
from metaopt_smt.encoders.te.heuristics.scheme import Border, Encodable, Part, Priced, Sampled, Scheme, Side
from metaopt_smt.encoders.te.limits import Budgets, Limits
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.objectives.objective import Objective, objective_named
from metaopt_smt.encoders.te.options import BACKUPS, FLOW, HEALTHY, PATHS
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.surviving import surviving
from metaopt_smt.encoders.te.units import spell_unit, unit_named
from metaopt_smt.encoders.te.ways import Ways
from metaopt_smt.graph.exact import Number, common_step, show


@dataclass(frozen=True)
class Study:
    routes: Routes  # of the healthy network
    heuristic: Scheme
    benchmark: Scheme
    limits: Limits
    objective: Objective
    failures: Failures | None = None
    is_against_healthy: bool = False  # the benchmark is the heuristic again, and nothing fails for it
    # `under` narrows the question to one set of failures. That is a part of the input, so it is not saved here.
    failed: Failed = ()
    whole: Study | None = field(default=None, compare=False)

    def under(self, failed: Failed) -> Study:
        whole = self.whole or self
        return replace(self, failed=failed, whole=whole) if failed else whole

    @property
    def network(self) -> Network:
        return self.routes.network

    @property
    def schemes(self) -> tuple[Scheme, Scheme]:
        return self.heuristic, self.benchmark

    def scheme(self, side: Side) -> Scheme:
        return self.heuristic if side is Side.HEURISTIC else self.benchmark

    def name(self, side: Side) -> str:
        return HEALTHY if self.is_spared(side) else str(self.scheme(side).name)

    def caption(self, side: Side) -> str:
        """It follows "load"."""
        if self.is_against_healthy:
            return "when healthy" if self.is_spared(side) else "after the failures"
        is_twin = self.heuristic.is_optimal and side is Side.BENCHMARK and self.benchmark.is_optimal
        return f"under {self.name(side)}{' on any path' * is_twin}"

    def spell_volume(self, volume: Number) -> str:
        """Format 1 does not keep the unit."""
        return self.network.spell_volume(volume) if self.needs_format_2 else show(volume)

    def is_spared(self, side: Side) -> bool:
        return side is Side.BENCHMARK and self.is_against_healthy

    @property
    def can_fail(self) -> bool:
        return self.failures is not None and self.failures.most > 0

    def count_cases(self) -> int:
        """The links, once for each set of failures."""
        return len(self.network.links) * (1 if self.failures is None else self.failures.count())

    def every(self) -> Iterator[Study]:
        """Under each allowed set of failures."""
        return map(self.under, [()] if self.failures is None else self.failures.every())

    @cached_property
    def _surviving(self) -> Routes:
        return surviving(self.routes, self.failures, self.failed)

    def routes_of(self, side: Side) -> Routes:
        return self.routes if self.is_spared(side) else self._surviving

    def parts(self, side: Side, demands: Demands) -> list[Part]:
        """For the total flow, which loses a demand that is cut off."""
        routes = self.routes_of(side)
        return self.scheme(side).checked_parts(routes, routes.served(demands))

    @cached_property
    def _ways(self) -> dict[Side, Ways]:
        return {}

    def ways(self, side: Side) -> Ways:
        """For utilization."""
        if self.whole is not None and self.is_spared(side):
            return self.whole.ways(side)
        if side not in self._ways:
            self._ways[side] = self.scheme(side).ways(self.routes_of(side))
        return self._ways[side]

    def is_cut_off(self, pair: Pair) -> bool:
        """Whether the failures rule out a demand of this pair."""
        if not self.failed or not self.objective.carries_all:
            return False
        heuristic, benchmark = self._both_ways
        return not (heuristic.serves(pair) and benchmark.serves(pair))

    @cached_property
    def _both_ways(self) -> list[Ways]:
        return [self.ways(side) for side in Side]

    def cut_off_demand(self) -> Pair | None:
        """A pair that is cut off although it must have a demand, so that these failures are left out."""
        return next(filter(self.is_cut_off, self.limits.lowest), None) if self.limits.has_floors else None

    @property
    def has_functions(self) -> bool:
        return any(isinstance(scheme, UserRouting) for scheme in self.schemes)

    @property
    def pins(self) -> bool:
        return any(scheme.pins for scheme in self.schemes)

    @property
    def is_priced(self) -> bool:
        return all(isinstance(scheme, Priced) for scheme in self.schemes)

    @property
    def sampled(self) -> Sampled | None:
        """The first random scheme on either side."""
        return next((s for scheme in self.schemes for s in scheme.alternatives() if isinstance(s, Sampled)), None)

    def encodable(self) -> tuple[Encodable, Encodable] | None:
        """Both schemes, if both have an encoding."""
        if isinstance(self.heuristic, Encodable) and isinstance(self.benchmark, Encodable):
            return self.heuristic, self.benchmark
        return None

    @cached_property
    def borders(self) -> list[Border]:
        return sorted({border for scheme in self.schemes for border in scheme.borders()})

    @cached_property
    def budgets(self) -> Budgets:
        return self.limits.budgets(self.network)

    @cached_property
    def step(self) -> Number:
        """A volume that divides every capacity, limit and border."""
        volumes = [self.limits.max_demand, self.limits.small, *self.budgets.caps, *(b.volume for b in self.borders)]
        return common_step({*self.network.capacities, *volumes})

    def span(self, pair: Pair) -> tuple[Number, Number]:
        return (0, 0) if self.is_cut_off(pair) else self.limits.span(self.routes, pair)

    @cached_property
    def _routed_pairs(self) -> set[Pair] | None:
        """If the user gave paths or shares: the pairs that have them."""
        lists = [self.routes.given, *(scheme.listed_pairs() for scheme in self.schemes)]
        sets = [set(listed) for listed in lists if listed is not None]
        return set.intersection(*sets) if sets else None

    def has_path(self, pair: Pair) -> bool:
        """In the healthy network, on both sides."""
        return self.routes.connects(pair) and (self._routed_pairs is None or pair in self._routed_pairs)

    def listed_pairs(self) -> list[Pair] | None:
        """The pairs that may have a demand, if the user listed them."""
        listed = self.limits.measured if self.limits.measured is not None else self._routed_pairs
        return None if listed is None else sorted(listed)

    def pairs(self) -> list[Pair]:
        listed = self.listed_pairs()
        return [pair for pair in (self.routes.pairs() if listed is None else listed) if self.span(pair)[1] > 0]

    def fixed_demands(self) -> Demands | None:
        """If the limits leave no others."""
        return self.limits.measured if self.limits.band == 0 and self.limits.least is None else None

    @property
    def needs_format_2(self) -> bool:
        has_new_limits = self.limits.hose is not None or self.limits.least is not None
        return self.objective.name != FLOW or self.failures is not None or has_new_limits

    def to_json(self) -> Json:
        names, given = self.network.nodes, self.routes.given
        saved = {
            "topology": self.network.to_json(),
            "paths": self.routes.most,
            "given_paths": given and [[names[node] for node in path] for paths in given.values() for path in paths],
            "heuristic": scheme_to_json(self.heuristic),
            "benchmark": {"name": HEALTHY} if self.is_against_healthy else scheme_to_json(self.benchmark),
            "limits": self.limits.to_json(self.network),
        }
        if self.network.unit and self.needs_format_2:
            saved["unit"] = spell_unit(self.network.unit)
        if self.objective.name != FLOW:
            saved["objective"] = self.objective.name
        if self.failures is not None:
            saved["failures"] = self.failures.to_json() | {"backups": self.routes.backups}
        return saved

    @staticmethod
    def from_json(data: Json) -> Study:
        network, failing = Network.from_json(data["topology"]), data.get("failures")
        network = replace(network, unit=unit_named(data["unit"], "the unit") if "unit" in data else None)
        given = data["given_paths"] and checked_paths(network, [("a saved path", path) for path in data["given_paths"]])
        backups = 0 if failing is None else BACKUPS.check(failing["backups"])
        heuristic, is_against_healthy = scheme_from_json(data["heuristic"]), data["benchmark"]["name"] == HEALTHY
        return Study(
            Routes(network, PATHS.check(data["paths"]), given or None, backups),
            heuristic,
            heuristic if is_against_healthy else scheme_from_json(data["benchmark"]),
            Limits.from_json(data["limits"], network),
            objective_named(data.get("objective", FLOW)),
            None if failing is None else Failures.from_json(failing, network),
            is_against_healthy,
        )
