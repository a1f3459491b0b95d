"""Traces as the black-box searches see them, and shrinking one."""

from functools import partial
from random import Random

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.domain.shrinking import Shrinker, significant
from metaopt_smt.encoders.packets.study import Study
from metaopt_smt.encoders.packets.witnesses import costs, witness_of
from metaopt_smt.solvers.search.moves import moved
from metaopt_smt.solvers.search.sequences import Sequences, Shape


class TraceSpace:
    """A point is the first window followed by the ranks."""

    def __init__(self, study: Study) -> None:
        self.study, self.dimensions = study, study.window + study.packets

    def sample(self, rng: Random) -> list[int]:
        point: list[int] = []
        longest = round(max(1, self.dimensions / 4) ** rng.random())
        while len(point) < self.dimensions:
            point += [rng.randint(0, self.study.max_rank)] * rng.randint(1, longest)
        return point[: self.dimensions]

    def neighbour(self, point: list[int], rng: Random) -> list[int]:
        if rng.random() < 0.85:
            return moved(point, 0, self.study.max_rank, rng)
        # Bad traces come in runs of one rank.
        start = rng.randrange(len(point))
        end = min(len(point), start + 1 + round((len(point) / 2) ** rng.random()))
        return point[:start] + [rng.choice((0, self.study.max_rank, rng.choice(point)))] * (end - start) + point[end:]

    def score(self, point: list[int]) -> float:
        heuristic, benchmark = costs(self.study, self.witness(point))
        return heuristic - benchmark

    def witness(self, point: list[int]) -> Witness:
        return witness_of(self.study, point[self.study.window :], point[: self.study.window])

    def point_of(self, given: Json) -> list[int]:
        return [*given["window"], *given["ranks"]]

    def patterns(self) -> Sequences:
        study = self.study
        shapes = [Shape(length, [(0, study.max_rank)]) for length in (study.window, study.packets) if length]
        return Sequences(self, shapes, lambda lists: [rank for items in lists for (rank,) in items])

    def simplify(self, shrinker: Shrinker) -> None:
        """To few distinct ranks, and round ones."""
        point = shrinker.witness.input["window"] + shrinker.witness.input["ranks"]

        def attempt(old: int, new: int) -> bool:
            changed = [new if rank == old else rank for rank in point]
            if accepted := new != old and shrinker.accepts(partial(self.witness, changed)):
                point[:] = changed
            return accepted

        for _ in shrinker.rounds():
            for old in sorted(set(point), key=point.count):
                if not shrinker.is_open():
                    return
                nearest = sorted(set(point) - {old}, key=lambda rank: abs(rank - old))[:4]
                any(attempt(old, new) for new in (*nearest, int(significant(old, 1)), int(significant(old, 2))))
