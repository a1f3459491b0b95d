"""Bin packing as the portfolio sees it."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

from metaopt_smt.domain.analysis import (
    STOPPED_SHORT,
    Analysis,
    Encoding,
    Json,
    Patterns,
    Score,
    Sheet,
    Space,
    StudyAnalysis,
    Witness,
)
from metaopt_smt.domain.lanes import Lane, Strategy, Tuning
from metaopt_smt.domain.series import Member, Series
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.binpack import certificate
from metaopt_smt.encoders.binpack.constructions import planted_theorem
from metaopt_smt.encoders.binpack.encoding import PackingModel
from metaopt_smt.encoders.binpack.items import fitted, read_items
from metaopt_smt.encoders.binpack.simplify import simplify
from metaopt_smt.encoders.binpack.space import PackingSpace
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import divide
from metaopt_smt.model.errors import CheckError
from metaopt_smt.optima.packing import best_packing, least_bins
from metaopt_smt.solvers.engines.catalog import CP_SAT, Z3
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

# Past this many sizes, the solvers rarely beat the planted search and never finish a proof.
_PROMISING_SIZES = 48


@dataclass(frozen=True)
class PackingAnalysis(StudyAnalysis[Study]):
    domain = "binpack"
    is_stopped_short: bool = False

    def check(self, witness: Witness) -> Score:
        return certificate.check(self.study, witness)

    def series(self, source: object) -> Series:
        return read_items(source, self.study, self.adapts, self.code_page)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        member = source if isinstance(source, Member) else self.series(source).only()
        notes, packing, is_short = [*self.notes, *member.notes, *member.content.notes], None, False
        study, items = fitted(self.study, member.content, self.adapts, notes)
        if study.needs_packing:
            packing, is_optimal = best_packing(items, study.capacity, seconds)
            if is_short := not is_optimal and study.optimal_bins is None:
                notes.append("the packing shown is the best found in time; with a better one the gap would be larger")
        adapted = replace(self, study=study, notes=tuple(notes), is_stopped_short=is_short)
        return adapted, certificate.witness_of(study, items, packing)

    def encode(self, tuning: Tuning) -> Encoding:
        if obstacle := self.model_obstacle():
            raise InputError(f"{obstacle}, so there is no model for a solver")
        model = PackingModel(self.study)
        return Encoding(model.spec, model.witness, model.focus if model.narrow and self.study.optimal_bins else None)

    def functions(self) -> list[str]:
        return list(self.study.askers)

    def model_size(self) -> int:
        study = self.study
        return study.items**2 * study.dims * (12 if study.against == "optimal" else 30)

    def space(self) -> Space:
        return PackingSpace(self.study)

    def patterns(self) -> Patterns:
        return PackingSpace(self.study).patterns()

    def _planted_lanes(self, tuning: Tuning, workers: int) -> list[Lane]:
        return copies(Lane("planted", "metaopt_smt.encoders.binpack.planted:run", {"study": self.study}), workers)

    strategies = (Strategy("planted", _planted_lanes), *solver_strategies(), BY_BLOCKS, *BLACK_BOX)

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        study = self.study
        if self.functions():
            planted = self._planted_lanes(tuning, max(1, workers // 2))
            return [*copies(BLOCKS, max(1, workers // 2)), *planted, replace(ANNEAL, share=0.2)]
        z3, cp_sat = engine_lane(self, Z3, tuning), engine_lane(self, CP_SAT, tuning)
        if study.items * study.dims > _PROMISING_SIZES:
            return [*self._planted_lanes(tuning, workers), *shared([BLOCKS, ANNEAL, cp_sat, z3], 0.4)]
        planted = self._planted_lanes(tuning, max(1, workers - 1))
        prover, other = (z3, cp_sat) if study.continuous else (cp_sat, z3)
        return [*planted, replace(other, share=0.3), replace(prover, share=3), replace(ANNEAL, share=0.2)]

    def challenger(self) -> Lane:
        return challenge_by(self._planted_lanes(Tuning(), 1)[0])

    @property
    def shortfall(self) -> str | None:
        return STOPPED_SHORT if self.study.against == "optimal" and self.study.optimal_bins is None else None

    def finish_benchmark(self, witness: Witness, seconds: float) -> tuple[Witness, bool]:
        items, shown = certificate.items_of(witness.input), witness.certificate["packing"]
        if len(shown) <= least_bins(items, self.study.capacity):
            return witness, True
        packing, is_optimal = best_packing(items, self.study.capacity, seconds)
        return certificate.witness_of(self.study, items, packing), is_optimal

    def constructions(self) -> list[Witness]:
        study, found = self.study, []
        bins = min(study.optimal_bins or study.items, study.items // 3)
        if study.heuristic == "ffd" and study.dims > 1 and 1 < bins <= 1000:
            sizes, packing = planted_theorem(bins)
            items = [
                tuple(divide(size * study.capacity, 100) for size in item) + (0,) * (study.dims - 2) for item in sizes
            ]
            with contextlib.suppress(CheckError):
                self.check(witness := certificate.witness_of(study, items, packing if study.needs_packing else None))
                found.append(witness)
        return found

    def simplify(self, shrinker: Shrinker) -> None:
        simplify(self.study, shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        heuristic, benchmark = certificate.packings(self.study, witness)
        return {"heuristic_packing": heuristic, "benchmark_packing": benchmark}

    def sheet(self, given: Json) -> Sheet:
        header = ["size"] if self.study.dims == 1 else [f"size{dim + 1}" for dim in range(self.study.dims)]
        return [list(header), *map(list, certificate.items_of(given))]
