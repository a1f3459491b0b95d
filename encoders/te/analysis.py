"""Traffic engineering as the portfolio sees it. NumPy is imported only by the steps that solve something."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from metaopt_smt.domain.analysis import (
    Analysis,
    Bound,
    Encoding,
    Json,
    Patterns,
    Score,
    Sheet,
    Space,
    StudyAnalysis,
    Witness,
)
from metaopt_smt.domain.lanes import REWRITING, Abilities, Lane, Tuning
from metaopt_smt.domain.series import KeptHere, Member, Series
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.te import lanes
from metaopt_smt.encoders.te.encoding import missing_encoding
from metaopt_smt.encoders.te.files.demands import scenario_of
from metaopt_smt.encoders.te.files.rows import FAILED
from metaopt_smt.encoders.te.files.series import open_series
from metaopt_smt.encoders.te.heuristics.capacity import Capacity
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.options import AROUND, BAND, MAX_DEMAND
from metaopt_smt.encoders.te.question import check_bounded, is_unbounded
from metaopt_smt.encoders.te.search.regimes import Regimes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import check_allowed, check_witness, demands_of, make_witness, under_input
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, parse
from metaopt_smt.solvers.engines.catalog import CP_SAT
from metaopt_smt.solvers.search.strategies import challenge_by


@dataclass(frozen=True)
class TrafficAnalysis(StudyAnalysis[Study]):
    domain = "te"
    strategies = lanes.STRATEGIES
    record: KeptHere = field(default_factory=KeptHere)  # the series that the band is around

    @property
    def format(self) -> int:
        return 2 if self.study.needs_format_2 else super().format

    def check(self, witness: Witness) -> Score:
        return check_witness(self.study, witness)

    def check_bound(self, bound: Bound) -> None:
        self.study.objective.check_bound(self.study, bound)

    def functions(self) -> list[str]:
        return list(dict.fromkeys(scheme.name for scheme in self.study.schemes if isinstance(scheme, UserRouting)))

    def demands(self, witness: Witness) -> Demands:
        return demands_of(self.study.routes, witness.input)

    def series(self, source: object) -> Series:
        return open_series(source, self.study.network, self.code_page)

    def on_record(self) -> Series | None:
        """It lists no failures, so it says little beside a search for them."""
        return None if self.study.can_fail else self.record.series

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        member = source if isinstance(source, Member) else self.series(source).only()
        demands, failures = scenario_of(member, self.study.routes, self.code_page)
        study, notes = self._fitted(demands), list(dict.fromkeys([*self.notes, *member.notes]))
        if study.can_fail and not failures:
            notes.append(f"the input lists no failure; {AROUND} FILE {BAND} 0% finds the worst for given demands")
        witness = make_witness(under_input(study, {"failures": failures}), demands)
        return replace(self, study=study, notes=tuple(notes)), witness

    def rough_scorer(self) -> Callable[[Member], float] | None:
        rough = self.study.objective.rough()

        def score(member: Member) -> float:
            demands, failures = scenario_of(member, self.study.routes, self.code_page)
            check_allowed(under_input(self._fitted(demands), {"failures": failures}), demands)
            return rough(under_input(self.study, {"failures": failures}), demands)

        return None if self.study.has_functions else score

    def _fitted(self, demands: Demands) -> Study:
        """With a largest demand that allows these, if that was left out."""
        study = self.study
        if MAX_DEMAND.name not in self.adapts:
            return study
        most = max(demands.values(), default=study.limits.max_demand)
        if is_unbounded(study):
            return replace(study, limits=replace(study.limits, max_demand=most, is_capped=True))
        return replace(study, limits=replace(study.limits, max_demand=max(most, study.limits.max_demand)))

    def levels(self, tuning: Tuning) -> list[Number] | None:
        if tuning.levels is None:
            return None
        return [0, *(self.study.network.amount(level, "a level") for level in tuning.levels)]

    def check_searchable(self) -> None:
        check_bounded(self.study)

    def check_tuning(self, tuning: Tuning) -> None:
        self.levels(tuning)
        obstacle = self.model_obstacle()
        tuning.given.refuse_unless(obstacle is None, *REWRITING, applies=f"to the solver lanes, and {obstacle}")
        is_kkt = tuning.rewrite == "kkt" and tuning.levels is None
        tuning.given.refuse_unless(
            is_kkt or not self.study.objective.carries_all, *REWRITING, applies="to the total flow"
        )

    def encode(self, tuning: Tuning) -> Encoding:
        check_bounded(self.study)
        model = self.study.objective.model(self.study, self.levels(tuning))

        def witness(values: Values) -> Witness:
            study = self.study.under(model.read_failures(values))
            return make_witness(study, Regimes(study).repaired(model.read(values)))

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
        if study.can_fail:
            crossings = 2 * crossings * (study.routes.most + study.routes.backups) // study.routes.most
        # A side without listed paths has a variable for each target and link, and under failures distances too.
        flows = 3 * min(pairs, size) * len(study.network.links)
        terms = {True: crossings, False: flows * (size if study.can_fail else 1)}
        return sum(terms[scheme.has_paths] * scheme.model_copies() for scheme in study.encodable() or ())

    def rewrite_for(self, engine: Abilities, tuning: Tuning) -> str:
        if tuning.rewrite != "auto":
            return tuning.rewrite
        return (
            "kkt" if (engine.is_exact and engine.takes_reals) or self.study.objective.carries_all else "quantized-dual"
        )

    def space(self) -> Space:
        from metaopt_smt.encoders.te.search.scenarios import ScenarioSpace
        from metaopt_smt.encoders.te.search.space import TrafficSpace

        return ScenarioSpace(TrafficSpace(self.study)) if self.study.can_fail else TrafficSpace(self.study)

    def patterns(self) -> Patterns:
        from metaopt_smt.encoders.te.search.classes import DistanceClasses
        from metaopt_smt.encoders.te.search.scenarios import ScenarioPatterns, ScenarioSpace
        from metaopt_smt.encoders.te.search.space import TrafficSpace

        space = TrafficSpace(self.study)
        return ScenarioPatterns(ScenarioSpace(space)) if self.study.can_fail else DistanceClasses(space)

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        return lanes.portfolio(self, tuning, workers)

    def lanes(self, strategy: str, tuning: Tuning, workers: int) -> list[Lane]:
        found = super().lanes(strategy, tuning, workers)
        if self.study.objective.carries_all and strategy == CP_SAT.strategy:
            return [replace(lane, skip="it takes only the total flow") for lane in found]
        return found

    def challenger(self) -> Lane:
        note = "the proof leaves out demands whose pinned part overloads a link" if self.study.pins else None
        return challenge_by(lanes.searches(self, 1)[0], note)

    def simplify(self, shrinker: Shrinker) -> None:
        from metaopt_smt.encoders.te.search.simplify import simplify

        if isinstance(self.study.benchmark, Capacity):
            shrinker.stay_above(1)  # so that an overload stays one
        simplify(self.study, shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        return self.study.objective.details(self.study, witness, score) | {"demands": len(witness.input["demands"])}

    def sheet(self, given: Json) -> Sheet:
        rows = ([d["source"], d["target"], parse(d["volume"], "a demand")] for d in given["demands"])
        failures = ([f.get("group", f.get("source")), f.get("target"), FAILED] for f in given.get("failures", ()))
        return [["source", "target", "volume"], *rows, *failures]

    def estimate_seconds(self, time_limit: float) -> float:
        if self.study.sampled is None:
            return 0
        return min(0.08 * time_limit, 0.7 + len(self.study.network.links) / 60)

    def estimates(self, witness: Witness, deadline: float) -> Json:
        if (sampled := self.study.sampled) is None:
            return {}
        return self.study.objective.estimates(
            under_input(self.study, witness.input), sampled, self.demands(witness), deadline
        )
