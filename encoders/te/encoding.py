"""Traffic engineering on the constraint graph."""

from collections.abc import Mapping, Sequence

from metaopt_smt.encoders.te.heuristics.scheme import Encodable, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, divide, tidy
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
        heuristic, benchmark = schemes
        study.objective.state_goal(self, heuristic.encode(self, Side.HEURISTIC), benchmark.encode(self, Side.BENCHMARK))

    def routed(self, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]) -> Term:
        """Add a follower that routes these demands as well as possible. Returns its value."""
        return self.study.objective.encode_part(self, name, capacities, demands)

    def scaled(self, volume: Number) -> Number:
        return divide(volume, self.unit)

    def read(self, values: Values) -> Demands:
        return {pair: tidy(values[demand] * self.unit) for pair, demand in self.inputs.items()}

    def _input(self, pair: Pair, levels: Sequence[Number] | None) -> Expr:
        study = self.study
        low, high = study.span(pair)
        if levels is None:
            levels = [low, high, *(border.volume for border in study.borders)]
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
