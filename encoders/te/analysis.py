"""Traffic engineering as the portfolio sees it. NumPy is imported only by the steps that solve something."""

from __future__ import annotations

from dataclasses import dataclass, replace

from metaopt_smt.domain.analysis import Analysis, Encoding, Json, Lane, Score, Sheet, Space, Tuning, Witness
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.te import certificate
from metaopt_smt.encoders.te.encoding import TrafficModel
from metaopt_smt.encoders.te.files.demands import read_demands
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, parse
from metaopt_smt.solvers.search.strategies import BLACK_BOX, SOLVERS, challenge_by, common_lanes, copies, shared

_HERE = "metaopt_smt.encoders.te"
# In the default portfolio, by the model's terms: up to the first size the solvers can prove the answer, and up to the
# second they have some chance of a bound or a gain. Past it they are left out.
_PROVABLE, _PROMISING = 1500, 12_000


@dataclass(frozen=True)
class TrafficAnalysis(Analysis):
    study: Study
    notes: tuple[str, ...] = ()
    has_max_demand: bool = True  # the default ceiling is for searches, and does not refuse given demands
    encoding: str | None = None

    domain = "te"
    strategies = ("ascent", *SOLVERS, "clustered", "bound", *BLACK_BOX)
    tunable = ("rewrite", "levels", "clusters", "clustering")

    @staticmethod
    def restore(problem: Json) -> TrafficAnalysis:
        return TrafficAnalysis(Study.from_json(problem))

    def describe(self) -> Json:
        return self.study.to_json()

    def remarks(self) -> list[str]:
        return list(self.notes)

    def check(self, witness: Witness) -> Score:
        return certificate.check(self.study, witness)

    def demands(self, witness: Witness) -> Demands:
        return certificate.demands_of(self.study.routes, witness.input)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        from metaopt_smt.encoders.te.certify import certify

        study, notes = self.study, list(self.notes)
        demands = read_demands(source, study.routes, notes, self.encoding)
        if not self.has_max_demand:
            study = replace(
                study, limits=replace(study.limits, max_demand=max([study.limits.max_demand, *demands.values()]))
            )
        return replace(self, study=study, notes=tuple(notes)), certify(study, demands)

    def _levels(self, tuning: Tuning) -> list[Number] | None:
        return None if tuning.levels is None else [0, *(self.study.network.amount(x, "a level") for x in tuning.levels)]

    def encode(self, tuning: Tuning) -> Encoding:
        from metaopt_smt.encoders.te.certify import certify
        from metaopt_smt.encoders.te.modes import Modes

        model, modes = TrafficModel(self.study, self.study.pairs(), self._levels(tuning)), Modes(self.study)

        def witness(values: Values) -> Witness:
            return certify(self.study, modes.repaired(model.read(values)))

        return Encoding(model.spec, witness)

    def space(self) -> Space:
        from metaopt_smt.encoders.te.space import TrafficSpace

        return TrafficSpace(self.study)

    def model_size(self) -> int:
        study, size = self.study, len(self.study.network.nodes)
        listed = study.listed_pairs()
        pairs = size * (size - 1) if listed is None else len(listed)
        if pairs * study.routes.most <= 4000:
            crossings = sum(len(route) + 3 for pair in study.pairs() for route in study.routes.of(pair))
        else:
            crossings = pairs * study.routes.most * (max(study.routes.distances_to(0)) // 2 + 4)
        pops = [scheme.partitioning for scheme in study.schemes if scheme.partitioning]
        return crossings * (2 + sum(pop.samples * (pop.partitions if pop.max_splits else 1) for pop in pops))

    def rewrite_for(self, strategy: str, tuning: Tuning) -> str:
        return tuning.rewrite if tuning.rewrite != "auto" else "kkt" if strategy == "z3" else "quantized-dual"

    def lanes(self, strategy: str, tuning: Tuning, workers: int) -> list[Lane]:
        options: Json = {"study": self.study}
        levels = self._levels(tuning)
        if strategy == "ascent":
            lanes = enumerate(copies(Lane("ascent", f"{_HERE}.ascent:run"), workers))
            return [replace(lane, options=options | {"extra_hops": number % 2}) for number, lane in lanes]
        if strategy == "bound":
            return [Lane("bound", f"{_HERE}.bound:run", options, share=0.3)]
        if strategy == "clustered":
            plan = {
                "method": self.rewrite_for("mip", tuning),
                "levels": levels,
                "clustering": tuning.clustering,
                "count": tuning.clusters,
            }
            return [Lane("clustered", f"{_HERE}.clustered:run", options | plan, threads=workers)]
        return common_lanes(self, strategy, tuning, workers)

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        first, *others = self.lanes("ascent", tuning, workers)
        bound, terms = self.lanes("bound", tuning, workers), self.model_size()
        solvers = [lane for name in ("z3", "mip", "cp-sat") for lane in self.lanes(name, tuning, workers)]
        if tuning.rewrite == "auto":
            # Unlike the quantized model, KKT gives a bound over all inputs.
            solvers[1] = replace(self.lanes("mip", replace(tuning, rewrite="kkt"), workers)[0], variant="scip-kkt")
        if terms <= _PROVABLE:
            return [solvers[0], first, *bound, *solvers[1:]]
        racing = [replace(lane, threads=1) for lane in solvers] if terms <= _PROMISING else []
        return [replace(first, resident=True), *bound, *others, *shared(racing, 0.25)]

    def challenger(self) -> Lane:
        note = "the proof leaves out demands whose pinned part overloads a link" if self.study.pinnings else None
        return challenge_by(self.lanes("ascent", Tuning(), 1)[0], note)

    def simplify(self, shrinker: Shrinker) -> None:
        from metaopt_smt.encoders.te.simplify import simplify

        simplify(self.study, self.demands(shrinker.witness), shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        network = self.study.network
        return {
            "total_capacity": str(network.total_capacity),
            "gap_percent": round(float(100 * score.objective / network.total_capacity), 6),
            "demands": len(witness.input["demands"]),
        }

    def sheet(self, given: Json) -> Sheet:
        rows = ([d["source"], d["target"], parse(d["volume"], "a demand")] for d in given["demands"])
        return [["source", "target", "volume"], *rows]

    def estimate_seconds(self, time_limit: float) -> float:
        if not any(scheme.partitioning for scheme in self.study.schemes):
            return 0
        return min(0.08 * time_limit, 0.7 + len(self.study.network.links) / 60)

    def estimates(self, witness: Witness, deadline: float) -> Json:
        if not any(scheme.partitioning for scheme in self.study.schemes):
            return {}
        from metaopt_smt.encoders.te.estimates import fresh_samples

        return fresh_samples(self.study, self.demands(witness), deadline)
