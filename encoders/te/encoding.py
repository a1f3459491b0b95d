"""Traffic engineering on the constraint graph."""

from collections.abc import Iterable, Mapping, Sequence

from metaopt_smt.encoders.te.failures import Failed
from metaopt_smt.encoders.te.heuristics.scheme import Encodable, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.outage import Outage
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, divide, exact, tidy
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import is_leq, negate, total
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.problem import Problem, spec_of


def missing_encoding(study: Study) -> str | None:
    """Why the question has no model, if it has none."""
    names = (scheme.name for scheme in study.schemes if not isinstance(scheme, Encodable))
    return next((f"{name} has no encoding for a solver" for name in names), None)


class TrafficModel:
    """Volumes are in a unit near the model's own numbers, so that bit/s do not upset a solver. The gap is not."""

    def __init__(
        self, study: Study, pairs: Sequence[Pair], levels: Sequence[Number] | None, frozen: Demands | None = None
    ) -> None:
        if (schemes := study.encodable()) is None:
            raise UnsupportedError(missing_encoding(study))
        self.study, self.problem = study, Problem()
        mean = study.network.mean_capacity
        self.unit = study.step if mean <= 1000 * study.step else divide(mean, 20)
        self.capacities = [self.scaled(capacity) for capacity in study.network.capacities]
        self.inputs = {pair: self._input(pair, levels) for pair in pairs}
        self.demands: dict[Pair, Term] = {pair: self.scaled(volume) for pair, volume in (frozen or {}).items()}
        self.demands |= self.inputs
        self._limit_inputs()
        self.spec = spec_of(self.problem)
        # `outage` is that of the side which is being encoded.
        self.outage = self._failing = Outage(self.problem, study.routes, study.failures)
        heuristic = schemes[0].encode(self, Side.HEURISTIC)
        if study.is_against_healthy:
            self.outage = Outage(self.problem, study.routes, None)
        study.objective.state_goal(self, heuristic, schemes[1].encode(self, Side.BENCHMARK))

    def routed(self, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]) -> Term:
        """Add a follower that routes these demands as well as possible. Returns its value."""
        return self.study.objective.encode_part(self, name, capacities, demands)

    def scaled(self, volume: Number) -> Number:
        return divide(volume, self.unit)

    @staticmethod
    def most(volumes: Iterable[Term]) -> Number:
        """That they can add up to."""
        return sum(exact(volume.high if isinstance(volume, Expr) else volume) for volume in volumes)

    def read(self, values: Values) -> Demands:
        return {pair: tidy(values[demand] * self.unit) for pair, demand in self.inputs.items()}

    def read_failures(self, values: Values) -> Failed:
        return self._failing.read(values)

    def _input(self, pair: Pair, levels: Sequence[Number] | None) -> Expr:
        study = self.study
        low, high = study.span(pair)
        if levels is None:
            levels = [low, high, *(border.volume for border in study.borders)]
        allowed = [self.scaled(level) for level in levels if low <= level <= high] or [self.scaled(low)]
        return self.problem.input(f"demand[{pair[0]},{pair[1]}]", self.scaled(low), self.scaled(high), levels=allowed)

    def _limit_inputs(self) -> None:
        self._limit_pairs()
        self._limit_sums(1)

    def _limit_pairs(self) -> None:
        if (most := self.study.limits.max_pairs) is not None:
            self.problem.require(total(negate(is_leq(d, 0)) for d in self.demands.values()) <= most)

    def _limit_sums(self, factor: Term) -> None:
        budgets = self.study.budgets
        members: list[list[Term]] = [[] for _ in budgets.caps]
        for pair, demand in self.demands.items():
            for budget in budgets.of(pair):
                members[budget].append(demand)
        for demands, cap in zip(members, budgets.caps, strict=True):
            self.problem.require(total(demands) <= self.scaled(cap) * factor)
