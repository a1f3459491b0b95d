"""The two ways to learn a group's results on all its inputs: path by path, and input by input.

Each keeps what the user's own process needs to repeat it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice, product

from metaopt_smt.encoders.custom.exhaustive import check_same
from metaopt_smt.encoders.custom.paths.groups import groups_of
from metaopt_smt.encoders.custom.paths.tracking import NotFollowedError, Tracking
from metaopt_smt.encoders.custom.running import BrokenConstraintError, Runner, untranslated_names
from metaopt_smt.functions.replay import is_near
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.intervals import ends
from metaopt_smt.model.spec import Spec

Point = tuple[Number, ...]  # a value for each input of the group
Results = tuple[Number, ...] | None  # a value for each of its stand-ins; None if the input is not allowed

_BETWEEN_LOOKS = 16


@dataclass
class ByPaths:
    group: int
    points: list[Point] = field(default_factory=list)
    digests: list[int] = field(default_factory=list)
    results: list[Results] = field(default_factory=list)

    def repeats(self, spec: Spec, is_open: Callable[[], bool]) -> bool:
        """Raises NotFollowedError if the results are the same, but not the paths."""
        is_same = True
        with spec.graph.unrecorded(), spec.graph.scratch():
            group = groups_of(spec)[self.group]
            tracking, run = Tracking(group, compares_flows=False), runner_of(group)
            for values, digest, results in zip(self.points[::-1], self.digests[::-1], self.results[::-1], strict=True):
                point = dict(zip(group.inputs, values, strict=True))
                try:
                    again = tracking.digest(*tracking.follow(point))
                except NotFollowedError:
                    again = -1
                if again != digest and not _are_alike(run(values), results):
                    check_same(group, point, digest, again)
                is_same = is_same and again == digest
                if not is_open():
                    return False
        if not is_same:
            names = " or ".join(untranslated_names(group))
            raise NotFollowedError(
                f"{names} makes other comparisons on a second run; if it loops over a set, sort that first"
            )
        return True


def _are_alike(results: Results, others: Results) -> bool:
    """A sum of floats depends a little on its order."""
    if results is None or others is None:
        return results is others
    return all(map(is_near, results, others))


@dataclass
class ByInputs:
    """A stretch of the inputs in ascending order."""

    group: int
    start: int
    results: list[Results]

    def repeats(self, spec: Spec, is_open: Callable[[], bool]) -> bool:
        group = groups_of(spec)[self.group]
        run = runner_of(group)
        points = list(islice(all_points(group), self.start, self.start + len(self.results)))
        for done, (point, results) in enumerate(zip(points[::-1], self.results[::-1], strict=True)):
            if (again := run(point)) != results:
                check_same(group, dict(zip(group.inputs, point, strict=True)), results, again)
            if done % _BETWEEN_LOOKS == 0 and not is_open():
                return False
        return True


def all_points(group: Spec) -> Iterator[Point]:
    """A real input has only one value here."""
    return product(*([low + step for step in range(int(high - low) + 1)] for low, high in map(ends, group.inputs)))


def runner_of(group: Spec) -> Callable[[Point], Results]:
    runner, inputs, stand_ins = Runner(group, compiled), group.inputs, group.stand_ins()

    def run(point: Point) -> Results:
        try:
            values = runner.completed(dict(zip(inputs, point, strict=True)))
        except BrokenConstraintError:
            return None
        return tuple(map(values.__getitem__, stand_ins))

    return run
