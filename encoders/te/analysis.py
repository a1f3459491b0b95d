"""Traffic engineering as the portfolio sees it. NumPy is imported only by the steps that solve something."""

from __future__ import annotations

from dataclasses import dataclass, replace

from metaopt_smt.domain.analysis import Analysis, Encoding, Json, Patterns, Score, Sheet, Space, StudyAnalysis, Witness
from metaopt_smt.domain.lanes import REWRITING, Abilities, Lane, Strategy, Tuning
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.te.encoding import TrafficModel, missing_encoding
from metaopt_smt.encoders.te.files.demands import read_demands
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Priced
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.options import CLUSTERING, CLUSTERS, MAX_DEMAND
from metaopt_smt.encoders.te.search.regimes import Regimes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import check_witness, demands_of, make_witness
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, parse
from metaopt_smt.solvers.engines.catalog import CP_SAT, HIGHS, SCIP, Z3
from metaopt_smt.solvers.search.strategies import (
    ANNEAL,
    BLACK_BOX,
    BLOCKS,
    BY_BLOCKS,
    challenge_by,
    copies,
    engine_lane,
    shared,
    solver_strategies,
)

_SEARCH = "metaopt_smt.encoders.te.search"
# In the default portfolio, by the model's terms: up to the first size the solvers can prove the answer, and up to the
# second they have some chance of a bound or a gain. Past it they are left out.
_PROVABLE, _PROMISING = 1500, 12_000


@dataclass(frozen=True)
class TrafficAnalysis(StudyAnalysis[Study]):
    domain = "te"

    def check(self, witness: Witness) -> Score:
        return check_witness(self.study, witness)

    def functions(self) -> list[str]:
        return [scheme.name for scheme in self.study.schemes if isinstance(scheme, UserRouting)]

    def demands(self, witness: Witness) -> Demands:
        return demands_of(self.study.routes, witness.input)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        study, notes = self.study, list(self.notes)
        demands = read_demands(source, study.routes, notes, self.code_page)
        if MAX_DEMAND.name in self.adapts:
            largest = max([study.limits.max_demand, *demands.values()])
            study = replace(study, limits=replace(study.limits, max_demand=largest))
        return replace(self, study=study, notes=tuple(notes)), make_witness(study, demands)

    def _levels(self, tuning: Tuning) -> list[Number] | None:
        if tuning.levels is None:
            return None
        return [0, *(self.study.network.amount(level, "a level") for level in tuning.levels)]

    def check_tuning(self, tuning: Tuning) -> None:
        self._levels(tuning)
        obstacle = self.model_obstacle()
        tuning.given.refuse_unless(obstacle is None, *REWRITING, applies=f"to the solver lanes, and {obstacle}")

    def encode(self, tuning: Tuning) -> Encoding:
        model, regimes = TrafficModel(self.study, self.study.pairs(), self._levels(tuning)), Regimes(self.study)

        def witness(values: Values) -> Witness:
            return make_witness(self.study, regimes.repaired(model.read(values)))

        return Encoding(model.spec, witness)

    def model_obstacle(self) -> str | None:
        return missing_encoding(self.study)

    def model_size(self) -> int:
        study, size = self.study, len(self.study.network.nodes)
        listed = study.listed_pairs()
        pairs = size * (size - 1) if listed is None else len(listed)
        if pairs * study.routes.most <= 4000:
            crossings = sum(len(route) + 3 for pair in study.pairs() for route in study.routes.of(pair))
        else:
            crossings = pairs * study.routes.most * (max(study.routes.distances_to(0)) // 2 + 4)
        return crossings * sum(scheme.model_copies() for scheme in study.encodable() or ())

    def rewrite_for(self, engine: Abilities, tuning: Tuning) -> str:
        if tuning.rewrite != "auto":
            return tuning.rewrite
        return "kkt" if engine.is_exact and engine.takes_reals else "quantized-dual"

    def space(self) -> Space:
        from metaopt_smt.encoders.te.search.space import TrafficSpace

        return TrafficSpace(self.study)

    def patterns(self) -> Patterns:
        from metaopt_smt.encoders.te.search.classes import DistanceClasses
        from metaopt_smt.encoders.te.search.space import TrafficSpace

        return DistanceClasses(TrafficSpace(self.study))

    def _ascent_lanes(self, tuning: Tuning, workers: int) -> list[Lane]:
        unpriced = (scheme.name for scheme in self.study.schemes if not isinstance(scheme, Priced))
        lane = Lane("ascent", f"{_SEARCH}.ascent:run", skip=next((f"{name} has no prices" for name in unpriced), None))
        lanes = enumerate(copies(lane, workers))
        return [replace(lane, options={"study": self.study, "extra_hops": number % 2}) for number, lane in lanes]

    def _bound_lanes(self, tuning: Tuning, workers: int) -> list[Lane]:
        return [Lane("bound", f"{_SEARCH}.bound:run", {"study": self.study}, share=0.3)]

    def _clustered_lanes(self, tuning: Tuning, workers: int) -> list[Lane]:
        options = {
            "study": self.study,
            "rewrite_name": self.rewrite_for(HIGHS, tuning),
            "levels": self._levels(tuning),
            "clustering": tuning.given[CLUSTERING],
            "count": tuning.given.if_given(CLUSTERS),
        }
        return [Lane("clustered", f"{_SEARCH}.clustered:run", options, threads=workers, skip=self.model_obstacle())]

    strategies = (
        Strategy("ascent", _ascent_lanes),
        Strategy("clustered", _clustered_lanes, (*REWRITING, CLUSTERS, CLUSTERING)),
        Strategy("bound", _bound_lanes),
        *solver_strategies(*REWRITING),
        BY_BLOCKS,
        *BLACK_BOX,
    )

    def _searches(self, workers: int) -> list[Lane]:
        """The best kind that both schemes allow."""
        if self.study.is_priced:
            return self._ascent_lanes(Tuning(), workers)
        return [*copies(BLOCKS, workers), replace(ANNEAL, share=0.3)]

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        first, *others = self._searches(workers)
        bound, size = self._bound_lanes(tuning, workers), self.model_size()
        if self.model_obstacle() is not None or size > _PROMISING:
            return [replace(first, resident=True), *bound, *others]
        z3, scip, highs, cp_sat = (engine_lane(self, engine, tuning, workers) for engine in (Z3, SCIP, HIGHS, CP_SAT))
        if tuning.rewrite == "auto":
            # Unlike the quantized model, KKT gives a bound over all inputs.
            scip = replace(engine_lane(self, SCIP, replace(tuning, rewrite="kkt")), variant="scip-kkt")
        if size <= _PROVABLE:
            return [z3, first, *bound, scip, highs, cp_sat]
        racing = [replace(lane, threads=1) for lane in (z3, scip, highs, cp_sat)]
        return [replace(first, resident=True), *bound, *others, *shared(racing, 0.25)]

    def challenger(self) -> Lane:
        note = "the proof leaves out demands whose pinned part overloads a link" if self.study.pins else None
        return challenge_by(self._searches(1)[0], note)

    def simplify(self, shrinker: Shrinker) -> None:
        from metaopt_smt.encoders.te.search.simplify import simplify

        simplify(self.study, self.demands(shrinker.witness), shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        return self.study.objective.details(self.study.network, score) | {"demands": len(witness.input["demands"])}

    def sheet(self, given: Json) -> Sheet:
        rows = ([d["source"], d["target"], parse(d["volume"], "a demand")] for d in given["demands"])
        return [["source", "target", "volume"], *rows]

    def estimate_seconds(self, time_limit: float) -> float:
        if self.study.sampled is None:
            return 0
        return min(0.08 * time_limit, 0.7 + len(self.study.network.links) / 60)

    def estimates(self, witness: Witness, deadline: float) -> Json:
        if (sampled := self.study.sampled) is None:
            return {}
        return self.study.objective.estimates(self.study, sampled, self.demands(witness), deadline)
