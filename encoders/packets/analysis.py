"""Packet scheduling as the portfolio sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from metaopt_smt.domain.analysis import Analysis, Encoding, Json, Lane, Score, Sheet, Space, Tuning, Witness
from metaopt_smt.domain.inputs import open_input
from metaopt_smt.domain.options import Amount, Count, or_default, share
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.packets.constructions import sp_pifo_construction
from metaopt_smt.encoders.packets.encoding import SchedulingModel
from metaopt_smt.encoders.packets.simulator import schedule
from metaopt_smt.encoders.packets.space import TraceSpace, costs
from metaopt_smt.encoders.packets.study import SCHEDULERS, Study
from metaopt_smt.files.lists import number_columns
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import divide, whole
from metaopt_smt.model.errors import one_of, only_when
from metaopt_smt.solvers.search.strategies import BLACK_BOX, SOLVERS, challenge_by, common_lanes, shared

# Up to this many ranks to choose, a proof is within reach and the solvers get most of the time.
_PROVABLE_RANKS = 14
# The parent checks a construction before the race, where no deadline can stop it.
_MOST_CONSTRUCTED = 100_000


@dataclass(frozen=True)
class SchedulingAnalysis(Analysis):
    study: Study
    stated: frozenset[str] = frozenset(("packets", "max_rank", "window"))  # the others adapt to a given input
    notes: tuple[str, ...] = ()
    encoding: str | None = None

    domain = "packets"
    strategies = (*SOLVERS, *BLACK_BOX)

    @staticmethod
    def restore(problem: Json) -> SchedulingAnalysis:
        return SchedulingAnalysis(Study.from_json(problem))

    def describe(self) -> Json:
        return self.study.to_json()

    def remarks(self) -> list[str]:
        return list(self.notes)

    def check(self, witness: Witness) -> Score:
        ranks, window = witness.input["ranks"], witness.input["window"]
        self.study.check_trace(ranks, window)
        heuristic, benchmark = costs(self.study, ranks, window)
        return Score(heuristic - benchmark, heuristic, benchmark, heuristic - benchmark)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        study, notes = self.study, list(self.notes)
        ranks, window = self._read(source, notes)
        if "packets" not in self.stated:
            study = replace(study, packets=len(ranks))
        if "max_rank" not in self.stated:
            study = replace(study, max_rank=max(*ranks, *window, study.groups - 1))
            notes.append(f"the largest rank is taken to be {study.max_rank} (--max-rank overrides)")
        if not study.window:
            window = []
        elif not window:
            window = [study.max_rank] * study.window
            notes.append("the input has no first window, so AIFO starts with one full of the largest rank")
        elif "window" not in self.stated:
            study = replace(study, window=len(window))
        return replace(self, study=study, notes=tuple(notes)), Witness({"ranks": ranks, "window": window}, {})

    def _read(self, source: object, notes: list[str]) -> tuple[list[int], list[int]]:
        data: Any = open_input(source, "packets", notes, self.encoding, "rank")
        if isinstance(data, Table):
            names, rows = number_columns(data, ("rank", "window", "priority"), notes)
            if not names and len(rows) > 1 and len(rows[0]) > 1:
                raise InputError(f"{data.name} has several columns; name the one to read `rank`")
            columns = [[row[i] for row in rows] for i in range(len(rows[0]))] if names or len(rows) > 1 else rows
            columns = [[cell for cell in column if cell is not None] for column in columns]
            keys = ["window" if name.startswith("window") else "ranks" for name in names or [""]]
            if len(set(keys)) < len(keys):
                raise InputError(f"{data.name} has several columns; name only the one to read `rank`")
            data = dict(zip(keys, columns, strict=True))
        data = data if isinstance(data, Mapping) else {"ranks": data.tolist() if hasattr(data, "tolist") else data}
        ranks, window = data.get("ranks"), data.get("window") or []
        if not isinstance(ranks, list | tuple) or not ranks or not isinstance(window, list | tuple):
            raise InputError('expected a list of ranks, or {"ranks": [...], "window": [...]}')
        checked = [
            r if type(r) is int and r >= 0 else whole(r, f"the rank of packet {n}") for n, r in enumerate(ranks, 1)
        ]
        return checked, [whole(r, "a window rank") for r in window]

    def encode(self, tuning: Tuning) -> Encoding:
        model = SchedulingModel(self.study)
        return Encoding(model.spec, model.witness)

    def model_size(self) -> int:
        study = self.study
        return study.packets * (study.packets * (12 + 3 * study.queues) + 10 * study.window)

    def space(self) -> Space:
        return TraceSpace(self.study)

    def lanes(self, strategy: str, tuning: Tuning, workers: int) -> list[Lane]:
        return common_lanes(self, strategy, tuning, workers)

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        (z3,), (cp_sat,), (climb,) = (self.lanes(name, tuning, 1) for name in ("z3", "cp-sat", "climb"))
        if self.study.packets + self.study.window <= _PROVABLE_RANKS:
            return [replace(cp_sat, share=6), *shared([z3, *self.lanes("anneal", tuning, 1)], 1)]
        return [*self.lanes("anneal", tuning, workers), *shared([climb, cp_sat], 0.6), replace(z3, share=0.05)]

    def challenger(self) -> Lane:
        return challenge_by(self.lanes("anneal", Tuning(), 1)[0])

    def constructions(self) -> list[Witness]:
        study = self.study
        if (study.heuristic, study.metric) != ("sp-pifo", "weighted-delay") or study.queues < 2 or study.max_rank < 2:
            return []
        if study.packets > _MOST_CONSTRUCTED:
            return []
        return [
            Witness({"ranks": sp_pifo_construction(study.packets, study.max_rank), "window": [0] * study.window}, {})
        ]

    def simplify(self, shrinker: Shrinker) -> None:
        TraceSpace(self.study).simplify(shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        study, ranks = self.study, witness.input["ranks"]
        details = {}
        for side, name in (("heuristic", study.heuristic), ("benchmark", study.against)):
            outcome = schedule(study, name, ranks, witness.input["window"])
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


def packets(
    heuristic: str = "sp-pifo",
    *,
    against: str = "pifo",
    packets: Count | None = None,
    max_rank: Count | None = None,
    metric: str = "weighted-delay",
    queues: Count | None = None,
    groups: Count | None = None,
    buffer: Count | None = None,
    window: Count | None = None,
    burst: Amount | None = None,
    encoding: str | None = None,
) -> Analysis:
    """How much worse than the benchmark can a scheduler do? The arguments are the options of `metaopt-smt packets`."""
    names = one_of(heuristic, SCHEDULERS, "heuristic"), one_of(against, SCHEDULERS, "benchmark")
    has_window = "aifo" in names and buffer is not None
    only_when(any(name.endswith("sp-pifo") for name in names), "to SP-PIFO", queues=queues)
    only_when("modified-sp-pifo" in names, "to modified-sp-pifo", groups=groups)
    only_when(has_window, "to AIFO with a --buffer", window=window, burst=burst)
    size = None if buffer is None else whole(buffer, "--buffer", 1)
    study = Study(
        heuristic,
        against,
        whole(or_default(packets, 6), "--packets", 1),
        whole(or_default(max_rank, 8), "--max-rank"),
        metric,
        whole(or_default(queues, 2), "--queues", 1),
        whole(or_default(groups, 2), "--groups", 1) if "modified-sp-pifo" in names else 1,
        size,
        whole(or_default(window, size), "--window", 1) if has_window else 0,
        share(or_default(burst, "0.1"), "--burst") if has_window else 0,
    )
    given = (("packets", packets), ("max_rank", max_rank), ("window", window))
    return SchedulingAnalysis(study, frozenset(name for name, value in given if value is not None), (), encoding)
