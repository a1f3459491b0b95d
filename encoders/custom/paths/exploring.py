"""Covering one group's inputs, in whichever way is cheaper and can be trusted."""

import math
import time
from collections.abc import Callable
from itertools import islice
from random import Random

from metaopt_smt.domain.presenter import counted
from metaopt_smt.encoders.custom.exhaustive import count_inputs
from metaopt_smt.encoders.custom.paths import trees
from metaopt_smt.encoders.custom.paths.covers import ByInputs, ByPaths, Point, Results, all_points, runner_of
from metaopt_smt.encoders.custom.paths.groups import constraints_on_inputs
from metaopt_smt.encoders.custom.paths.tracking import NotFollowedError, Outcome, Tracking
from metaopt_smt.encoders.custom.running import untranslated_names
from metaopt_smt.functions.replay import drawn, is_near
from metaopt_smt.functions.tracked import Trail
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.spec import Spec
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.paths import Paths, Region

# These many take about a gigabyte.
_MOST_CONDITIONS, _MOST_POINTS = 10**7, 5 * 10**6
_SAMPLES, _SAMPLE_SECONDS = 200, 0.2
# If this many regions in a row are single inputs, tracking only costs time.
_SINGLES = 20
# The user's process repeats each stretch of inputs while the lane runs the next.
_STRETCH_SECONDS = 1


class StoppedError(Exception):
    """The cover is not complete, for this reason."""


class Explorer:
    def __init__(
        self,
        context: Context,
        group: Spec,
        number: int,
        propose: Callable[[Values, object], None],
        hand_in: Callable[[ByPaths | ByInputs], None],
    ) -> None:
        """`propose` hears of inputs that are run, with their outcomes. `hand_in` gets the runs that a tree rests on."""
        self.context, self.group, self.number, self.propose, self.hand_in = context, group, number, propose, hand_in
        self.names = " and ".join(untranslated_names(group))
        self.count, self._run = count_inputs(group), runner_of(group)
        self._samples: list[tuple[Point, Results]] = []
        self.enumeration_seconds = self._sample()

    def _sample(self) -> float:
        """Run some random inputs. Returns how long all of them would take."""
        rng, started, paces = Random(0), time.process_time(), list[float]()
        while len(self._samples) < _SAMPLES and time.process_time() - started < _SAMPLE_SECONDS:
            point, before = tuple(drawn(x, rng) for x in self.group.inputs), time.process_time()
            self._samples.append((point, self._run(point)))
            paces.append(time.process_time() - before)
        if self.count is None or self.count > _MOST_POINTS:
            return math.inf
        quick = sorted(paces)[: max(1, len(paces) * 9 // 10)]
        return self.count * sum(quick) / len(quick)

    def by_paths(self, seconds: float) -> Outcome | None:
        """Gives up after this much processor time."""
        group, cover, end = self.group, ByPaths(self.number), time.process_time() + seconds
        tracking, regions, size, singles = Tracking(group, compares_flows=True), list[Region](), 0, 0

        def run(point: Values) -> tuple[Trail, Outcome]:
            trail, outcome = tracking.follow(point)
            cover.points.append(tuple(point[x] for x in group.inputs))
            cover.results.append(tracking.results)
            cover.digests.append(tracking.digest(trail, outcome))
            return trail, outcome

        paths = Paths(group.inputs, constraints_on_inputs(group), run, is_depth_first=True)
        for region in paths.regions(lambda: self.context.seconds_left() > 0 and time.process_time() < end):
            regions.append(region)
            self.propose(region.point, tuple(map(id, region.outcome)))
            self.context.progress(
                lambda: (
                    f"{counted(len(regions), 'path')} of {self.names} run, {counted(paths.open_branches, 'fork')} open"
                )
            )
            if (size := size + len(region.conditions)) > _MOST_CONDITIONS:
                raise StoppedError(f"{self.names} has more than {len(regions):,} paths")
            if singles == len(regions) - 1 and seconds < math.inf and _is_single(region, group.inputs):
                singles += 1
            if singles == _SINGLES:
                break
        if not paths.is_complete:
            raise StoppedError(f"it ran {counted(len(regions), 'path')} of {self.names}, and there may be more")
        outcome = trees.of_regions(regions)
        self.context.progress(lambda: f"all {counted(len(regions), 'path')} of {self.names} run", is_due=True)
        if outcome is not None and all(x.sort is not Sort.REAL for x in group.inputs):
            self.check(outcome, [point for point, results in self._samples if results is not None])
        self.hand_in(cover)
        return outcome

    def check(self, outcome: Outcome, points: list[Point]) -> None:
        """Hold the tree against plain runs on inputs that it was not made from."""
        evaluate, takes_reals = compiled(outcome), any(x.sort is Sort.REAL for x in self.group.inputs)
        for point in points:
            values, results = evaluate(dict(zip(self.group.inputs, point, strict=True))), self._run(point)
            for term, result in zip(outcome, results or (), strict=False):
                if values[term] != result and not (takes_reals and is_near(result, values[term])):
                    cause = "rounding changes its path on some input" if takes_reals else "it differs within one path"
                    raise NotFollowedError(cause)

    def by_inputs(self) -> Outcome | None:
        group, found, distinct = self.group, list[Results](), dict[Results, Results]()
        assert self.count is not None
        points, sent, due = all_points(group), 0, time.monotonic() + _STRETCH_SECONDS
        while batch := list(islice(points, 1 + int(len(found) ** 0.5))):
            for point in batch:
                if (results := self._run(point)) not in distinct:
                    distinct[results] = results
                    self.propose(dict(zip(group.inputs, point, strict=True)), results)
                found.append(distinct[results])
            text, is_last = f"{len(found):,} of the {self.count:,} inputs of {self.names} run", len(found) == self.count
            self.context.progress(text.__str__, is_due=is_last)
            if self.context.seconds_left() <= 0:
                raise StoppedError(text)
            if is_last or time.monotonic() > due:
                self.hand_in(ByInputs(self.number, sent, found[sent:]))
                sent, due = len(found), time.monotonic() + _STRETCH_SECONDS
        outcomes = {results: tuple(map(group.graph.node, results)) for results in distinct if results is not None}
        rows = zip(all_points(group), found, strict=True)
        return trees.of_points(group.inputs, ((point, outcomes[results]) for point, results in rows if results))


def _is_single(region: Region, inputs: list[Expr]) -> bool:
    """Whether a condition of its own fixes each input."""
    singles = ((c, used[0]) for c in region.conditions if len(used := variables([c])) == 1)
    return {x for c, x in singles if c.op is Op.EQ or x.sort is Sort.BOOL}.issuperset(inputs)
