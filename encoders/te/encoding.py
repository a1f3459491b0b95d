"""Traffic engineering on the constraint graph."""

from collections.abc import Mapping, Sequence

from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.schemes import Partitioning, Pinning, Scheme
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, divide, tidy
from metaopt_smt.graph.expr import Expr, Term, known
from metaopt_smt.graph.helpers import is_leq, maximum, negate, percentile, total, where
from metaopt_smt.model.problem import Problem, spec_of


class TrafficModel:
    """Volumes are in a unit near the model's own numbers, so that bit/s do not upset a solver. The gap is not."""

    def __init__(
        self, study: Study, pairs: Sequence[Pair], levels: Sequence[Number] | None, frozen: Demands | None = None
    ) -> None:
        self.study, self.problem = study, Problem()
        mean = study.network.mean_capacity
        self.unit = study.step if mean <= 1000 * study.step else divide(mean, 20)
        self.capacities = [self.scaled(capacity) for capacity in study.network.capacities]
        self.inputs = {pair: self._input(pair, levels) for pair in pairs}
        self.demands: dict[Pair, Term] = {pair: self.scaled(volume) for pair, volume in (frozen or {}).items()}
        self.demands |= self.inputs
        self._limit_inputs()
        self.pinned_hops: Term = 0
        heuristic = self._carried("heuristic", study.heuristic)
        harm = self.pinned_hops
        benchmark = self._carried("benchmark", study.benchmark)
        self.problem.maximize_gap(self.unit * heuristic, self.unit * benchmark, better="higher")
        self.spec = spec_of(self.problem)
        if study.heuristic.pinning:
            # A pinned unit displaces at most one unit from each link that it crosses.
            self.spec.cuts.append(self.spec.graph.condition(is_leq(benchmark - heuristic, harm)))

    def scaled(self, volume: Number) -> Number:
        return divide(volume, self.unit)

    def read(self, values: Values) -> Demands:
        return {pair: tidy(values[demand] * self.unit) for pair, demand in self.inputs.items()}

    def _input(self, pair: Pair, levels: Sequence[Number] | None) -> Expr:
        study = self.study
        low, high = study.span(pair)
        if levels is None:
            levels = [low, high, *(pinning.threshold for pinning in study.pinnings), *study.split_points]
        allowed = [self.scaled(level) for level in levels if low <= level <= high] or [self.scaled(low)]
        return self.problem.input(f"demand[{pair[0]},{pair[1]}]", self.scaled(low), self.scaled(high), levels=allowed)

    def _limit_inputs(self) -> None:
        limits = self.study.limits
        if limits.max_pairs is not None:
            self.problem.require(total(negate(is_leq(d, 0)) for d in self.demands.values()) <= limits.max_pairs)
        if limits.node_cap is not None:
            for node in range(len(self.study.network.nodes)):
                self.problem.require(
                    total(d for pair, d in self.demands.items() if node in pair) <= self.scaled(limits.node_cap)
                )

    def _carried(self, side: str, scheme: Scheme) -> Term:
        options = [self._partitioned(side, scheme.partitioning)] if scheme.partitioning else []
        if scheme.pinning:
            options.append(self._pinned(side, scheme.pinning))
        return maximum(options) if options else self._max_flow(side, self.capacities, self.demands)

    def _max_flow(self, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]) -> Term:
        follower = self.problem.follower(name)
        crossing: list[list[Expr]] = [[] for _ in capacities]
        flows = []
        for pair, demand in demands.items():
            if known(demand) == 0:
                continue
            routes = self.study.routes.of(pair)
            most = demand.high if isinstance(demand, Expr) else demand
            mine = follower.variable(f"flow[{pair[0]},{pair[1]}]", 0, most, size=len(routes))
            follower.require(total(mine) <= demand)
            flows += mine
            for flow, route in zip(mine, routes, strict=True):
                for link in route:
                    crossing[link].append(flow)
        follower.require(total(load) <= capacity for load, capacity in zip(crossing, capacities, strict=True) if load)
        follower.maximize(total(flows))
        return follower.value

    def _pinned(self, side: str, pinning: Pinning) -> Term:
        routes = self.study.routes
        crossing: list[list[Term]] = [[] for _ in self.capacities]
        pinned, free = [], {}
        for pair, demand in self.demands.items():
            is_pinned = pinning.reaches(routes.distance(pair)) and is_leq(demand, self.scaled(pinning.threshold))
            pinned.append(where(is_pinned, demand, 0))
            free[pair] = where(is_pinned, 0, demand)
            for link in routes.first(pair):
                crossing[link].append(pinned[-1])
        left = [capacity - total(load) for capacity, load in zip(self.capacities, crossing, strict=True)]
        self.problem.require(spare >= 0 for spare in left)
        self.pinned_hops = total(volume for load in crossing for volume in load)
        return total(pinned) + self._max_flow(f"{side}/pinning", left, free)

    def _partitioned(self, side: str, pop: Partitioning) -> Term:
        capacities = [divide(capacity, pop.partitions) for capacity in self.capacities]
        samples = []
        for sample in range(pop.samples):
            shares = {pair: self._shares(pop, pair, sample) for pair in self.demands}
            parts = [
                self._max_flow(
                    f"{side}/sample {sample}/partition {k}", capacities, {pair: s[k] for pair, s in shares.items()}
                )
                for k in range(pop.partitions)
            ]
            samples.append(total(parts))
        if pop.percentile is None:
            return total(samples) * divide(1, pop.samples)
        return (
            percentile(samples, pop.percentile)
            if side == "benchmark"
            else -percentile([-s for s in samples], pop.percentile)
        )

    def _shares(self, pop: Partitioning, pair: Pair, sample: int) -> list[Term]:
        """How much of the pair's demand each partition gets."""
        demand = self.demands[pair]
        shares: list[Term] = []
        for splits in range(pop.max_splits + 1 if pop.split_threshold else 1):
            clients = pop.deal(self.study.network, pair, sample, splits)
            mine = [demand * divide(clients.count(k), len(clients)) for k in range(pop.partitions)]
            if pop.split_threshold and splits:
                is_split = is_leq(self.scaled(pop.split_threshold) * 2 ** (splits - 1), demand)
                mine = [where(is_split, new, old) for new, old in zip(mine, shares, strict=True)]
            shares = mine
        return shares
