"""Planted packing: cut k bins into items, so that they fit by construction, and anneal the cuts.

Known bad inputs repeat a few bin patterns, so the search does too.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from random import Random

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.binpack.grid import Cells, Grid
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.solvers.search.context import Context


@dataclass(frozen=True)
class _Pattern:
    copies: int
    pieces: tuple[Cells, ...]
    turns: tuple[float, ...]  # when each piece arrives


_Plan = list[_Pattern]
# For each pattern, its copies and its number of pieces.
_Layout = tuple[tuple[int, int], ...]


def run(context: Context, study: Study) -> None:
    search, rng = _Search(study, context.rng), context.rng
    best = -math.inf
    records: dict[_Layout, float] = {}
    while context.running():
        # Half the runs go back to a layout that has done well, with fresh cuts.
        leaders = sorted(records, key=records.__getitem__)[-3:]
        layout = rng.choice(leaders) if len(records) > 5 and rng.random() < 0.5 else search.layout()
        plan, score = [search.cut(*entry) for entry in layout], -math.inf
        steps = round(30 * study.dims * sum(len(pattern.pieces) for pattern in plan) * 4 ** rng.random()) + 1
        heat = 0.07 * 4 ** rng.uniform(-1, 1)
        for step in range(steps):
            if (step % 64 == 0 or study.items > 200 or study.askers) and not context.running():
                return
            candidate = search.moved(plan) if step else plan
            if candidate is None:
                continue
            gap, new = search.score(candidate)
            if gap > best:
                best = gap
                context.offer(partial(search.witness, candidate))
            if new >= score + heat * (1 - step / steps) * math.log(1 - rng.random()):
                plan, score = candidate, new
        records[layout] = max(score, 0.98 * records.get(layout, score))


class _Search:
    def __init__(self, study: Study, rng: Random) -> None:
        self.study, self.grid, self.rng = study, Grid(study), rng
        self.may_heed_order = "ff" in (study.heuristic, study.against) or bool(study.askers)

    def layout(self) -> _Layout:
        study, rng = self.study, self.rng
        bins = min(study.optimal_bins or rng.randint(max(1, study.items // 6), max(1, study.items // 2)), study.items)
        kinds = min(bins, rng.choice((1, 2, 2, 2, 2, 2, 3, 3, 4, 5)))
        edges = [0, *sorted(rng.sample(range(1, bins), kinds - 1)), bins]
        copies = [high - low for low, high in pairwise(edges)]
        counts, left = [1] * kinds, study.items - bins
        if study.sizes is not None:
            left = rng.randint(0, left)  # with few sizes, the most pieces may leave room for the smallest alone
        most = min(12, self.grid.capacity // max(1, self.grid.low))
        while room := [i for i in range(kinds) if copies[i] <= left and counts[i] < most]:
            chosen = min(room, key=lambda i: counts[i] + 2 * rng.random())
            counts[chosen] += 1
            left -= copies[chosen]
        return tuple(sorted(zip(copies, counts, strict=True)))

    def cut(self, copies: int, count: int) -> _Pattern:
        grid, columns = self.grid, []
        for _ in range(self.study.dims):
            spare = grid.capacity - count * grid.low
            cuts = [0, *sorted(self.rng.randint(0, spare) for _ in range(count - 1)), spare]
            columns.append([grid.floor(grid.low + high - low) or 0 for low, high in pairwise(cuts)])
        return _Pattern(copies, tuple(zip(*columns, strict=True)), tuple(self.rng.random() for _ in range(count)))

    def moved(self, plan: _Plan) -> _Plan | None:
        rng, grid = self.rng, self.grid
        at = rng.randrange(len(plan))
        pattern, draw = plan[at], rng.random()
        pieces = [list(piece) for piece in pattern.pieces]
        i, j = rng.sample(range(len(pieces)), 2) if len(pieces) > 1 else (0, 0)
        if draw < 0.03 or (draw > 0.75 and self.may_heed_order):
            turns = (*pattern.turns[:i], rng.random(), *pattern.turns[i + 1 :])
            return [*plan[:at], replace(pattern, turns=turns), *plan[at + 1 :]]
        if draw < 0.3 and len(pieces) > 2:
            return self._regrouped(plan, at)
        dims = rng.sample(range(self.study.dims), 1 if draw < 0.6 else min(2, self.study.dims))
        twin, change = rng.choice(rng.choice(plan).pieces), 0
        for dim in dims:
            old = pieces[i][dim]
            # A second dimension often moves the other way, which keeps the piece's place in the order by sum.
            wanted = twin[dim] if draw > 0.95 else old - change if change and draw < 0.8 else grid.nudged(old, rng)
            size = grid.floor(wanted)
            if size is None:
                return None
            pieces[i][dim], change = size, size - old
            rest = grid.floor(grid.capacity - sum(piece[dim] for piece in pieces) + pieces[j][dim]) if i != j else size
            if rest is None:
                return None
            pieces[j][dim] = rest
        return [*plan[:at], _Pattern(pattern.copies, tuple(map(tuple, pieces)), pattern.turns), *plan[at + 1 :]]

    def _regrouped(self, plan: _Plan, at: int) -> _Plan | None:
        """Give some pieces one size, and share the rest of the bin evenly among some others."""
        rng, grid, pattern = self.rng, self.grid, plan[at]
        dim, pieces = rng.randrange(self.study.dims), [list(piece) for piece in pattern.pieces]
        order = sorted(range(len(pieces)), key=lambda i: pieces[i][dim], reverse=rng.random() < 0.5)
        split = rng.randint(1, len(order) - 1)
        alike, others = order[:split], order[rng.randint(split, len(order) - 1) :]
        near = (rng.choice(rng.choice(plan).pieces) if rng.random() < 0.3 else pieces[rng.choice(alike)])[dim]
        size = grid.floor(near + rng.choice((-1, 0, 1)))
        for i in alike:
            pieces[i][dim] = size or 0
        room = grid.capacity - sum(piece[dim] for i, piece in enumerate(pieces) if i not in others)
        rest = grid.floor(room // len(others))
        if size is None or rest is None:
            return None
        for i in others:
            pieces[i][dim] = rest
        return [*plan[:at], replace(pattern, pieces=tuple(map(tuple, pieces))), *plan[at + 1 :]]

    @staticmethod
    def _arrivals(plan: _Plan) -> list[tuple[float, int, int, Cells]]:
        """Each piece's turn, its pattern's number and copies, and its sizes."""
        rows = (
            (turn, at, p.copies, piece)
            for at, p in enumerate(plan)
            for turn, piece in zip(p.turns, p.pieces, strict=True)
        )
        return sorted(row for row in rows if any(row[3]))

    def score(self, plan: _Plan) -> tuple[int, float]:
        """The gap, and a smoother figure to climb: the volume that spills past the benchmark's bins counts too."""
        items = [piece for _, _, copies, piece in self._arrivals(plan) for _ in range(copies)]
        gap, packing = self.grid.outcome(items, sum(pattern.copies for pattern in plan))
        spilled = sum(sum(items[number]) for contents in packing[max(0, len(packing) - gap) :] for number in contents)
        return gap, 0.1 * gap + spilled / (self.grid.capacity * self.study.dims)

    def witness(self, plan: _Plan) -> Witness:
        bins: dict[tuple[int, int], list[int]] = {}
        items: list[Cells] = []
        for _, pattern, copies, piece in self._arrivals(plan):
            for copy in range(copies):
                bins.setdefault((pattern, copy), []).append(len(items))
                items.append(piece)
        return self.grid.witness(items, list(bins.values()))
