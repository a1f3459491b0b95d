"""Item lists as the black-box searches see them."""

from random import Random

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.encoders.binpack.certificate import items_of
from metaopt_smt.encoders.binpack.grid import Cells, Grid
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.optima.packing import least_bins, quick_packing
from metaopt_smt.solvers.search.sequences import Sequences, Shape

_SEARCH_STEPS = 300


class PackingSpace:
    def __init__(self, study: Study) -> None:
        self.study, self.grid, self.dimensions = study, Grid(study), study.items * study.dims

    def _drawn(self, rng: Random, most: int) -> Cells:
        grid = self.grid
        return tuple(grid.floor(rng.randint(grid.low, max(grid.low, most))) or 0 for _ in range(self.study.dims))

    def sample(self, rng: Random) -> list[Cells]:
        study, grid = self.study, self.grid
        most = min(
            grid.high,
            round(2 * rng.uniform(0.5, 1) * grid.capacity * (study.optimal_bins or study.items / 2) / study.items),
        )
        items = [self._drawn(rng, most) for _ in range(study.items)]
        while study.optimal_bins is not None and least_bins(items, grid.capacity) > study.optimal_bins:
            del items[len(items) * 9 // 10 :]
        return [item for item in items if any(item)]

    def neighbour(self, point: list[Cells], rng: Random) -> list[Cells]:
        items, draw = list(point), rng.random()
        if not items or (draw < 0.1 and len(items) < self.study.items):
            items.insert(rng.randint(0, len(items)), self._drawn(rng, rng.randint(self.grid.low, self.grid.high)))
        i, j, dim = rng.randrange(len(items)), rng.randrange(len(items)), rng.randrange(self.study.dims)
        if 0.1 <= draw < 0.15:
            del items[i]
        elif 0.15 <= draw < 0.25:
            items[i] = items[j]
        elif 0.25 <= draw < 0.35:
            items.insert(j, items.pop(i))
        elif draw >= 0.35:
            old, new = items[i], (*items[i][:dim], self.grid.nudged(items[i][dim], rng), *items[i][dim + 1 :])
            items = [new if at == i or (draw > 0.8 and item == old) else item for at, item in enumerate(items)]
        return [item for item in items if any(item)]

    def score(self, point: list[Cells]) -> float | None:
        study, capacity = self.study, self.grid.capacity
        fewest = len(quick_packing(point, capacity, _SEARCH_STEPS)[0]) if study.needs_packing else 0
        if study.optimal_bins is not None and fewest > study.optimal_bins:
            return None
        gap, packing = self.grid.outcome(point, fewest)
        # The gap alone is flat nearly everywhere. A fuller last bin is nearer to needing another.
        fill = sum(sum(point[number]) for number in packing[-1]) / (capacity * study.dims) if packing else 1
        return gap - 0.9 * (1 - fill)

    def witness(self, point: list[Cells]) -> Witness:
        return self.grid.witness(point, quick_packing(point, self.grid.capacity, _SEARCH_STEPS)[0])

    def point_of(self, given: Json) -> list[Cells]:
        return self._allowed([tuple(int(size // self.grid.step) for size in item) for item in items_of(given)])

    def _allowed(self, items: list[Cells]) -> list[Cells]:
        grid = self.grid
        floored = {item: tuple(grid.floor(size) or grid.low for size in item) for item in set(items)}
        return [floored[item] for item in items if any(floored[item])]

    def patterns(self) -> Sequences:
        study, grid = self.study, self.grid
        shape = Shape(
            study.items, [(max(grid.low, 1 if study.dims == 1 else 0), grid.high)] * study.dims, may_be_shorter=True
        )
        return Sequences(self, [shape], lambda lists: self._allowed(lists[0]))
