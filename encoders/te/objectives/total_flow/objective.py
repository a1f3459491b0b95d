"""The total flow. What needs NumPy or Matplotlib is imported when it is used, as `verify` needs neither."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from metaopt_smt.domain.analysis import Json, Score
from metaopt_smt.domain.presenter import Answer, counted
from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.heuristics.scheme import Encoded, Sampled
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.objectives.objective import Objective, Scorer, TolledSteps
from metaopt_smt.encoders.te.objectives.total_flow.check_certificate import check_certificate
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide, show
from metaopt_smt.graph.expr import Expr, Term, known
from metaopt_smt.graph.helpers import is_leq, total

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
    from metaopt_smt.solvers.search.context import Context


@dataclass(frozen=True)
class TotalFlow(Objective):
    """A part is worth its fixed flows, plus the most of its demands that fits. The gap is the flow that is lost."""

    def make_certificate(self, study: Study, demands: Demands) -> Json:
        from metaopt_smt.encoders.te.objectives.total_flow.make_certificate import make_certificate

        return make_certificate(study, demands)

    def check_certificate(self, study: Study, demands: Demands, certificate: Json) -> Score:
        return check_certificate(study, demands, certificate)

    def details(self, network: Network, score: Score) -> Json:
        return {
            "total_capacity": str(network.total_capacity),
            "gap_percent": round(float(100 * score.objective / network.total_capacity), 6),
        }

    def encode_part(
        self, model: TrafficModel, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]
    ) -> Term:
        follower = model.problem.follower(name)
        crossing: list[list[Expr]] = [[] for _ in capacities]
        flows = []
        for pair, demand in demands.items():
            if known(demand) == 0:
                continue
            routes = model.study.routes.of(pair)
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

    def state_goal(self, model: TrafficModel, heuristic: Encoded, benchmark: Encoded) -> None:
        model.problem.maximize_gap(model.unit * heuristic.value, model.unit * benchmark.value, better="higher")
        if heuristic.most_lost is not None and model.study.benchmark.is_within_optimal:
            cut = is_leq(benchmark.value - heuristic.value, heuristic.most_lost)
            model.spec.cuts.append(model.spec.graph.condition(cut))

    def scorer(self, arrays: PairArrays) -> Scorer:
        from metaopt_smt.encoders.te.objectives.total_flow.scoring import FlowScorer

        return FlowScorer(arrays).gap

    def ascent_steps(self, arrays: PairArrays, seed: int, seconds_left: Callable[[], float]) -> TolledSteps:
        from metaopt_smt.encoders.te.objectives.total_flow.ascent_steps import FlowSteps

        return FlowSteps(arrays, seed, seconds_left)

    def claim_bounds(self, context: Context, study: Study) -> None:
        from metaopt_smt.encoders.te.objectives.total_flow.bound import claim_bounds

        claim_bounds(context, study)

    def estimates(self, study: Study, sampled: Sampled, demands: Demands, deadline: float) -> Json:
        from metaopt_smt.encoders.te.objectives.total_flow.estimates import fresh_samples

        return {"fresh_samples": fresh_samples(study, demands, sampled.percentile, deadline)}

    def percent_base(self, network: Network) -> tuple[Number, str]:
        return network.total_capacity, "total capacity"

    def finding(self, study: Study, answer: Answer) -> str:
        heuristic, benchmark = answer.sides
        percent = float(divide(100 * answer.objective, study.network.total_capacity))
        return (
            f"Gap {show(answer.objective)} ({percent:.2f}% of total capacity): {study.benchmark.name} carries "
            f"{show(benchmark)} and {study.heuristic.name} {show(heuristic)}, "
            f"on {counted(answer.details['demands'], 'demand')}."
        )

    def estimate_lines(self, study: Study, estimates: Json) -> list[str]:
        fresh = estimates.get("fresh_samples")
        if not fresh or study.sampled is None:
            return []

        def percent(key: str) -> str:
            return f"{100 * fresh[key] / float(study.network.total_capacity):.2f}"

        tail = f", chosen percentile {percent('percentile')}%" if "percentile" in fresh else ""
        return [
            f"Estimate on {fresh['samples']} fresh {study.sampled.draws}, not certified: mean gap {percent('mean')}%, "
            f"standard deviation {percent('stdev')}, range {percent('min')}% to {percent('max')}%{tail}."
        ]

    def pictures(self, study: Study, demands: Demands) -> str:
        from metaopt_smt.encoders.te.objectives.total_flow.explanation import explain

        return explain(study, demands)
