"""Packet scheduling as the portfolio sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from metaopt_smt.domain.analysis import Analysis, Encoding, Json, Patterns, Score, Sheet, Space, StudyAnalysis, Witness
from metaopt_smt.domain.inputs import open_input
from metaopt_smt.domain.lanes import Lane, Tuning
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.packets.constructions import sp_pifo_construction
from metaopt_smt.encoders.packets.encoding import SchedulingModel
from metaopt_smt.encoders.packets.space import TraceSpace
from metaopt_smt.encoders.packets.study import Study
from metaopt_smt.encoders.packets.witnesses import costs, schedules, witness_of
from metaopt_smt.files.lists import number_columns
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import divide, whole
from metaopt_smt.solvers.engines.catalog import CP_SAT, Z3
from metaopt_smt.solvers.search.strategies import (
    ANNEAL,
    BLACK_BOX,
    BLOCKS,
    BY_BLOCKS,
    CLIMB,
    challenge_by,
    copies,
    engine_lane,
    shared,
    solver_strategies,
)

# Up to this many ranks to choose, a proof is within reach and the solvers get most of the time.
_PROVABLE_RANKS = 14
# The parent checks a construction before the race, where no deadline can stop it.
_MOST_CONSTRUCTED = 100_000


@dataclass(frozen=True)
class SchedulingAnalysis(StudyAnalysis[Study]):
    domain = "packets"
    strategies = (*solver_strategies(), BY_BLOCKS, *BLACK_BOX)

    def check(self, witness: Witness) -> Score:
        ranks, window = witness.input["ranks"], witness.input["window"]
        self.study.check_trace(ranks, window)
        heuristic, benchmark = costs(self.study, witness)
        return Score(heuristic - benchmark, heuristic, benchmark, heuristic - benchmark)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        study, notes = self.study, list(self.notes)
        ranks, window = self._read(source, notes)
        if "packets" in self.adapts:
            study = replace(study, packets=len(ranks))
        if "max_rank" in self.adapts:
            study = replace(study, max_rank=max(*ranks, *window, study.groups - 1))
            notes.append(f"the largest rank is taken to be {study.max_rank} (--max-rank overrides)")
        if not study.window:
            window = []
        elif not window:
            window = [study.max_rank] * study.window
            notes.append("the input has no first window, so AIFO starts with one full of the largest rank")
        elif "window" in self.adapts:
            study = replace(study, window=len(window))
        study.check_trace(ranks, window)
        return replace(self, study=study, notes=tuple(notes)), witness_of(study, ranks, window)

    def _read(self, source: object, notes: list[str]) -> tuple[list[int], list[int]]:
        data: Any = open_input(source, "packets", notes, self.code_page, "rank")
        if isinstance(data, Table):
            read = number_columns(data, ("rank", "window", "priority"), notes)
            names, rows = read.names, read.rows
            if not names and len(rows) > 1 and len(rows[0]) > 1:
                raise InputError(f"{data.name} has several columns; name the one to read `rank`")
            columns = [read.column(i) for i in range(len(rows[0]))] if names or len(rows) > 1 else read.filled()
            keys = ["window" if name.startswith("window") else "ranks" for name in names or [""]]
            if len(set(keys)) < len(keys):
                raise InputError(f"{data.name} has several columns; name only the one to read `rank`")
            data = dict(zip(keys, columns, strict=True))
        data = data if isinstance(data, Mapping) else {"ranks": data}
        ranks, window = data.get("ranks"), data.get("window") or []
        if not isinstance(ranks, list | tuple) or not ranks or not isinstance(window, list | tuple):
            raise InputError('expected a list of ranks, or {"ranks": [...], "window": [...]}')
        checked = [
            r if type(r) is int and r >= 0 else whole(r, f"the rank of packet {n}") for n, r in enumerate(ranks, 1)
        ]
        return checked, [whole(r, "a window rank") for r in window]

    def encode(self, tuning: Tuning) -> Encoding:
        if obstacle := self.model_obstacle():
            raise InputError(f"{obstacle}, so there is no model for a solver")
        model = SchedulingModel(self.study)
        return Encoding(model.spec, model.witness)

    def functions(self) -> list[str]:
        return list(self.study.askers)

    def model_size(self) -> int:
        study = self.study
        return study.packets * (study.packets * (12 + 3 * study.queues) + 10 * study.window)

    def space(self) -> Space:
        return TraceSpace(self.study)

    def patterns(self) -> Patterns:
        return TraceSpace(self.study).patterns()

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        if self.functions():
            return [*copies(BLOCKS, max(1, workers // 2)), *copies(ANNEAL, max(1, workers // 2))]
        z3, cp_sat = engine_lane(self, Z3, tuning), engine_lane(self, CP_SAT, tuning)
        if self.study.packets + self.study.window <= _PROVABLE_RANKS:
            return [replace(cp_sat, share=6), *shared([z3, ANNEAL], 1)]
        return [*copies(ANNEAL, workers), *shared([BLOCKS, CLIMB, cp_sat], 0.9), replace(z3, share=0.05)]

    def challenger(self) -> Lane:
        return challenge_by(ANNEAL)

    def constructions(self) -> list[Witness]:
        study = self.study
        if (study.heuristic, study.metric) != ("sp-pifo", "weighted-delay") or study.queues < 2 or study.max_rank < 2:
            return []
        if study.packets > _MOST_CONSTRUCTED:
            return []
        return [witness_of(study, sp_pifo_construction(study.packets, study.max_rank), [0] * study.window)]

    def simplify(self, shrinker: Shrinker) -> None:
        TraceSpace(self.study).simplify(shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        study, ranks = self.study, witness.input["ranks"]
        details = {}
        for side, outcome in zip(("heuristic", "benchmark"), schedules(study, witness), strict=True):
            waits: dict[int, list[int]] = {rank: [] for rank in sorted(set(ranks))}
            for rank, delay in zip(ranks, outcome.delays(len(ranks)), strict=True):
                waits[rank].append(delay)
            details[side] = {
                "queues": outcome.queues,
                "dropped": sorted(set(range(len(ranks))) - set(outcome.order())),
                "inversions": outcome.inversions,
                "mean_delay": {str(rank): str(divide(sum(delays), len(delays))) for rank, delays in waits.items()},
            }
        return details

    def sheet(self, given: Json) -> Sheet:
        columns = [["rank", *given["ranks"]], *([["window", *given["window"]]] if given["window"] else [])]
        return [list(row) for row in zip_longest(*columns)]
