"""Utilization. What needs NumPy or Matplotlib is imported when it is used, as `verify` needs neither."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from metaopt_smt.domain.analysis import Bound, Json, Score, Witness
from metaopt_smt.domain.lanes import Lane
from metaopt_smt.domain.presenter import Answer, Grid
from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Encoded, FixedSplits, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.objective import Objective, Scorer
from metaopt_smt.encoders.te.objectives.utilization import proof, words
from metaopt_smt.encoders.te.objectives.utilization.check_certificate import at_least, check_certificate
from metaopt_smt.encoders.te.objectives.utilization.encoding import ScaledModel
from metaopt_smt.encoders.te.objectives.utilization.followers import least_utilization
from metaopt_smt.encoders.te.objectives.utilization.region import is_ratio
from metaopt_smt.encoders.te.options import UTILIZATION
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import opened
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import is_leq
from metaopt_smt.solvers.search.ascent import Steps
from metaopt_smt.solvers.search.strategies import copies

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.search.pair_arrays import PairArrays

# The exact lane holds every pair, and every node's next hops to every other.
_MOST_EXACT_NODES = 1000
# Rows on a terminal.
_LINKS, _DEMANDS = 5, 8


@dataclass(frozen=True)
class Utilization(Objective):
    """The objective is the heuristic's utilization over the benchmark's. That of `capacity` is 1."""

    name = UTILIZATION
    carries_all = True

    def make_certificate(self, study: Study, demands: Demands) -> Json:
        from metaopt_smt.encoders.te.objectives.utilization.make_certificate import make_certificate

        return make_certificate(study, demands)

    def check_certificate(self, study: Study, demands: Demands, certificate: Json) -> Score:
        return check_certificate(study, demands, certificate)

    def ceiling(self, study: Study, demands: Demands, floor: Number | None) -> Number | None:
        from metaopt_smt.encoders.te.objectives.utilization.make_certificate import ceiling

        return ceiling(study, demands, floor) if demands else None

    def rough(self) -> Callable[[Study, Demands], float]:
        from metaopt_smt.encoders.te.objectives.utilization.make_certificate import rough

        return rough

    def check_bound(self, study: Study, bound: Bound) -> None:
        proof.check_bound(study, bound)

    def details(self, study: Study, witness: Witness, score: Score) -> Json:
        study, demands = opened(study, witness)
        link = at_least(study, Side.HEURISTIC, demands, witness.certificate).link
        return {"link": [study.network.nodes[node] for node in study.network.links[link]]}

    def model(self, study: Study, levels: Sequence[Number] | None) -> TrafficModel:
        return (ScaledModel if is_ratio(study) else TrafficModel)(study, study.pairs(), levels)

    def encode_part(
        self, model: TrafficModel, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]
    ) -> Term:
        return least_utilization(model, name, demands)

    def state_goal(self, model: TrafficModel, heuristic: Encoded, benchmark: Encoded) -> None:
        model.problem.require(is_leq(benchmark.value, 1))
        model.problem.maximize(heuristic.value)

    def scorer(self, arrays: PairArrays) -> Scorer:
        from metaopt_smt.encoders.te.objectives.utilization.scoring import LoadScorer

        return LoadScorer(arrays).ratio

    def ascent_obstacle(self, study: Study) -> str | None:
        return "the benchmark is a function" if isinstance(study.benchmark, UserRouting) else None

    def ascent_steps(self, arrays: PairArrays, seed: int, seconds_left: Callable[[], float]) -> Steps:
        from metaopt_smt.encoders.te.objectives.utilization.ascent_steps import LoadSteps

        return LoadSteps(arrays, seconds_left)

    def exact_lanes(self, study: Study, workers: int) -> list[Lane]:
        if not isinstance(study.heuristic, FixedSplits) or study.has_functions:
            return []
        is_huge = len(study.network.nodes) > _MOST_EXACT_NODES
        lane = Lane(
            "exact", f"{__package__}.exact:run", skip=f"it takes {_MOST_EXACT_NODES:,} nodes" if is_huge else None
        )
        # A second process takes longer to start than a small network takes to prove.
        count = 1 if is_huge else min(workers, 1 + study.count_cases() // 100, len(study.network.links))
        lanes = enumerate(copies(lane, count))
        return [replace(lane, options={"study": study, "number": number, "count": count}) for number, lane in lanes]

    def bound_lanes(self, study: Study) -> list[Lane]:
        return []

    def quantity(self, study: Study) -> str:
        return "ratio" if is_ratio(study) else "utilization"

    def percent_base(self, study: Study) -> tuple[Number, str] | None:
        return None if is_ratio(study) else (1, "the link's capacity")

    def finding(self, study: Study, answer: Answer) -> str:
        return words.finding(study, answer)

    def tables(self, study: Study, demands: Demands, answer: Answer) -> list[Grid]:
        links = [] if answer.proof is None else [words.link_table(study, answer.proof, _LINKS)]
        return [*links, words.demand_table(study, demands, answer)]

    def terminal_tables(self, study: Study, answer: Answer) -> list[Grid]:
        *links, demands = self.tables(*opened(study, answer.witness), answer)
        more = len(demands.rows) - _DEMANDS
        last = [[f"... and {more:,} more", *[""] * (len(demands.header) - 1)]]
        return [*links, replace(demands, rows=[*demands.rows[:_DEMANDS], *last]) if more > 1 else demands]

    def pictures(self, study: Study, demands: Demands, answer: Answer) -> str:
        from metaopt_smt.encoders.te.objectives.utilization.explanation import explain

        return explain(study, demands, answer)
