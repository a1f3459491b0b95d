"""The total flow. What needs NumPy or Matplotlib is imported when it is used, as `verify` needs neither."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from metaopt_smt.domain.analysis import Bound, Json, Score, Witness
from metaopt_smt.domain.lanes import Lane
from metaopt_smt.domain.presenter import Answer, Grid
from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.heuristics.scheme import Encoded, Priced, Sampled, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.objective import Objective, Scorer
from metaopt_smt.encoders.te.objectives.total_flow.check_bound import check_bound
from metaopt_smt.encoders.te.objectives.total_flow.check_certificate import check_certificate
from metaopt_smt.encoders.te.options import FLOW
from metaopt_smt.encoders.te.outage import put_on_links
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import opened
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.graph.expr import Expr, Term, known
from metaopt_smt.graph.helpers import is_leq, total
from metaopt_smt.model.errors import CheckError
from metaopt_smt.report import markup
from metaopt_smt.solvers.search.ascent import Steps

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.search.pair_arrays import PairArrays

# More demands than this say nothing on a terminal.
_MOST_LISTED = 12


@dataclass(frozen=True)
class TotalFlow(Objective):
    """A part is worth its fixed flows, plus the most of its demands that fits. The gap is the flow that is lost."""

    name = FLOW
    carries_all = False

    def make_certificate(self, study: Study, demands: Demands) -> Json:
        from metaopt_smt.encoders.te.objectives.total_flow.make_certificate import make_certificate

        return make_certificate(study, demands)

    def check_certificate(self, study: Study, demands: Demands, certificate: Json) -> Score:
        return check_certificate(study, demands, certificate)

    def check_bound(self, study: Study, bound: Bound) -> None:
        check_bound(study, bound)

    def ceiling(self, study: Study, demands: Demands, floor: Number | None) -> Number | None:
        from metaopt_smt.encoders.te.objectives.total_flow.make_certificate import ceiling

        try:
            for side in Side:
                study.parts(side, demands)
        except CheckError:
            return None
        return ceiling(study, demands, floor)

    def rough(self) -> Callable[[Study, Demands], float]:
        from metaopt_smt.encoders.te.objectives.total_flow.rough import RoughGaps

        return RoughGaps()

    def details(self, study: Study, witness: Witness, score: Score) -> Json:
        network = study.network
        return {
            "total_capacity": str(network.total_capacity),
            "gap_percent": round(float(100 * score.objective / network.total_capacity), 6),
        }

    def model(self, study: Study, levels: Sequence[Number] | None) -> TrafficModel:
        return TrafficModel(study, study.pairs(), levels)

    def encode_part(
        self, model: TrafficModel, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]
    ) -> Term:
        follower = model.problem.follower(name)
        crossing: list[list[Expr]] = [[] for _ in capacities]
        flows = []
        for pair, demand in demands.items():
            if known(demand) == 0:
                continue
            routes, most = model.outage.usable(pair), model.most([demand])
            mine = follower.variable(f"flow[{pair[0]},{pair[1]}]", 0, most, size=len(routes))
            follower.require(total(mine) <= demand)
            flows += mine
            put_on_links(follower, mine, routes, most, crossing)
        follower.require(total(load) <= capacity for load, capacity in zip(crossing, capacities, strict=True) if load)
        follower.maximize(total(flows))
        return follower.value

    def state_goal(self, model: TrafficModel, heuristic: Encoded, benchmark: Encoded) -> None:
        model.problem.maximize_gap(model.unit * heuristic.value, model.unit * benchmark.value, better="higher")
        study = model.study
        if heuristic.most_lost is not None and study.benchmark.is_within_optimal and not study.is_against_healthy:
            cut = is_leq(benchmark.value - heuristic.value, heuristic.most_lost)
            model.spec.cuts.append(model.spec.graph.condition(cut))

    def scorer(self, arrays: PairArrays) -> Scorer:
        from metaopt_smt.encoders.te.objectives.total_flow.scoring import FlowScorer

        return FlowScorer(arrays).gap

    def ascent_obstacle(self, study: Study) -> str | None:
        return next(
            (f"{scheme.name} has no prices" for scheme in study.schemes if not isinstance(scheme, Priced)), None
        )

    def ascent_steps(self, arrays: PairArrays, seed: int, seconds_left: Callable[[], float]) -> Steps:
        from metaopt_smt.encoders.te.objectives.total_flow.ascent_steps import FlowSteps

        return FlowSteps(arrays, seed, seconds_left)

    def exact_lanes(self, study: Study, workers: int) -> list[Lane]:
        takes = study.heuristic.is_optimal and study.is_against_healthy and study.fixed_demands()
        return [Lane("exact", f"{__package__}.failures:run", {"study": study})] if takes else []

    def bound_lanes(self, study: Study) -> list[Lane]:
        return [Lane("bound", f"{__package__}.bound:run", {"study": study}, share=0.3)]

    def estimates(self, study: Study, sampled: Sampled, demands: Demands, deadline: float) -> Json:
        from metaopt_smt.encoders.te.objectives.total_flow.estimates import fresh_samples

        return {"fresh_samples": fresh_samples(study, demands, sampled.percentile, deadline)}

    def quantity(self, study: Study) -> str:
        return "gap"

    def percent_base(self, study: Study) -> tuple[Number, str]:
        return study.network.total_capacity, "total capacity"

    def finding(self, study: Study, answer: Answer) -> str:
        heuristic, benchmark = map(study.spell_volume, answer.sides)
        percent = float(divide(100 * answer.objective, study.network.total_capacity))
        gap = f"Gap {study.spell_volume(answer.objective)} ({percent:.2f}% of total capacity)"
        gap += f": {study.benchmark.name} carries"
        if study.is_against_healthy:
            return f"{gap} {benchmark} when healthy and {heuristic} after the failures"
        return f"{gap} {benchmark} and {study.heuristic.name} {heuristic}"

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

    def tables(self, study: Study, demands: Demands, answer: Answer) -> list[Grid]:
        routes, network, rows = study.routes_of(Side.HEURISTIC), study.network, []
        for pair, volume in sorted(demands.items(), key=lambda demand: -demand[1]):
            path = "all its paths are down"
            if routes.serves(pair):
                nodes = [pair[0], *(network.links[link][1] for link in routes.first(pair))]
                path = network.spell_path(nodes)
            rows.append([*map(network.title, pair), study.spell_volume(volume), path])
        return [Grid("Demands, largest first", ["source", "target", "volume", "first path"], rows)]

    def terminal_tables(self, study: Study, answer: Answer) -> list[Grid]:
        return (
            self.tables(*opened(study, answer.witness), answer) if 0 < answer.details["demands"] <= _MOST_LISTED else []
        )

    def pictures(self, study: Study, demands: Demands, answer: Answer) -> str:
        from metaopt_smt.encoders.te.objectives.total_flow.explanation import explain

        return explain(study, demands) + markup.table(self.tables(study, demands, answer)[0], 10)
