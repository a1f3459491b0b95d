"""Sizes as the searches move them: whole numbers of one step."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from random import Random

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.binpack.certificate import witness_of
from metaopt_smt.encoders.binpack.simulator import pack
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.graph.exact import common_step, divide, tidy
from metaopt_smt.optima.packing import Item, Packing
from metaopt_smt.solvers.search.moves import nudged

Cells = tuple[int, ...]

_CONTINUOUS_STEPS = 1000


class Grid:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.step = (
            common_step([study.capacity, study.min_size, study.max_size, *(study.sizes or ())])
            if study.continuous
            else 1
        )
        if study.continuous:
            self.step = divide(self.step, math.ceil(divide(_CONTINUOUS_STEPS * self.step, study.capacity)))
        self.capacity, self.low, self.high = (
            int(size // self.step) for size in (study.capacity, study.min_size, study.max_size)
        )
        self.sizes = None if study.sizes is None else sorted(int(size // self.step) for size in study.sizes)

    def floor(self, size: int) -> int | None:
        """The largest allowed size that is no larger."""
        if size < self.low:
            return None
        return min(size, self.high) if self.sizes is None else self.sizes[bisect_right(self.sizes, size) - 1]

    def nudged(self, size: int, rng: Random) -> int:
        return nudged(size, self.low, self.high, rng) if self.sizes is None else rng.choice(self.sizes)

    def outcome(self, items: Sequence[Cells], fewest: int) -> tuple[int, Packing]:
        """The gap if the items are known to fit in `fewest` bins, and the heuristic's packing."""
        study, packing = self.study, self._packed(self.study.heuristic, items)
        benchmark = (
            study.optimal_bins or fewest if study.against == "optimal" else len(self._packed(study.against, items))
        )
        return len(packing) - benchmark, packing

    def _packed(self, name: str, items: Sequence[Cells]) -> Packing:
        if name not in self.study.askers:
            return pack(name, items, self.capacity)
        return self.study.askers[name].ask(self._sizes(items)) if items else []

    def _sizes(self, items: Sequence[Cells]) -> tuple[Item, ...]:
        return tuple(items if self.step == 1 else (tuple(tidy(size * self.step) for size in item) for item in items))

    def witness(self, items: Sequence[Cells], packing: Packing) -> Witness:
        return witness_of(self.study, self._sizes(items), packing if self.study.needs_packing else None)
