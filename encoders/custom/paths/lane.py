"""The paths lane: cover each function's inputs, solve the model on what that has shown, and claim the bound."""

import math
import time
from functools import partial
from typing import TYPE_CHECKING, cast

from metaopt_smt.domain.analysis import Encoding
from metaopt_smt.encoders.custom import exhaustive
from metaopt_smt.encoders.custom.certificate import read_values
from metaopt_smt.encoders.custom.paths.covers import ByInputs, ByPaths
from metaopt_smt.encoders.custom.paths.exploring import Explorer, StoppedError
from metaopt_smt.encoders.custom.paths.groups import groups_of, with_stand_ins
from metaopt_smt.encoders.custom.paths.solving import solved
from metaopt_smt.encoders.custom.paths.tracking import NotFollowedError, Outcome
from metaopt_smt.functions.doubts import doubt_after_runs
from metaopt_smt.graph.evaluate import Values, clamp
from metaopt_smt.graph.expr import Expr
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Digests

if TYPE_CHECKING:
    from metaopt_smt.encoders.custom.analysis import ModelAnalysis

_LEAST_PATIENCE, _MARGIN = 0.5, 3
# The time for all inputs is estimated while every lane is starting, and can be this many times too high.
_HOPE = 1.3
# The share of its time that the lane, if it is alone, gives to certifying inputs along the way.
_OFFERING = 0.1


def run(context: Context, is_alone: bool) -> None:
    lane = _Lane(context, is_alone)
    try:
        with lane.analysis.spec.graph.unrecorded():
            lane.prove()
    except (StoppedError, NotFollowedError) as error:
        if (is_alone or lane.is_needed) and context.seconds_left() > 0:  # later, the race tells how far it came
            context.note(f"the paths lane has no proof: {error}", is_excuse=True)


class _Lane:
    def __init__(self, context: Context, is_alone: bool) -> None:
        self.context, self.is_alone = context, is_alone
        self.analysis = cast("ModelAnalysis", context.analysis)
        self.is_needed = bool(self.analysis.obstacles)  # no solver can prove the model without it
        self.spec = with_stand_ins(self.analysis.spec)
        self._covers: list[ByPaths | ByInputs] = []
        self._seen: set[object] = set()
        self._started, self._offering = time.monotonic(), 0.0

    def prove(self) -> None:
        context, spec, chance = self.context, self.spec, exhaustive.state_of_chance()
        covered: list[tuple[Explorer, Outcome]] = []
        for number, group in enumerate(groups_of(spec)):
            explorer = Explorer(context, group, number, self.propose, self.hand_in)
            try:
                outcome = explorer.by_paths(self.patience(explorer))
            except (StoppedError, NotFollowedError) as error:
                self.check_fallback(explorer, error)
                context.end_progress()  # the count of paths is of no more interest
                if len(group.inputs) == len(spec.inputs) and not spec.followers:
                    # With no follower to solve, that lane does the same and needs no solver.
                    return exhaustive.run(context, self.analysis.spec, is_alone=True) if self.is_alone else None
                outcome = explorer.by_inputs()
            covered.append((explorer, outcome or (spec.graph.node(0),) * len(group.stand_ins())))

        def repeat() -> bool:
            return all(cover.repeats(spec, lambda: context.seconds_left() > 0) for cover in self._covers)

        if not exhaustive.is_seeded(context, chance, repeat):
            return None
        if doubt := doubt_after_runs(spec):
            raise StoppedError(doubt)
        return self.solve(covered)

    def patience(self, explorer: Explorer) -> float:
        """Paths get as long as running every input would take, if there is time for both."""
        seconds = explorer.enumeration_seconds
        return max(seconds, _LEAST_PATIENCE) if _MARGIN * seconds < self.context.seconds_left() else math.inf

    def check_fallback(self, explorer: Explorer, error: Exception) -> None:
        """Raises StoppedError unless every input should be run."""
        reason, needed = str(error), explorer.enumeration_seconds
        if isinstance(error, NotFollowedError):
            reason = f"tracked numbers cannot follow {explorer.names}, as {error}"
            self.context.detail(reason)
        if self.context.seconds_left() <= 0 or needed == math.inf:
            raise StoppedError(reason)
        if needed > _HOPE * self.context.seconds_left() and not self.is_alone:
            raise StoppedError(f"{reason}, and running every input would take about {needed:,.0f} s")

    def solve(self, covered: list[tuple[Explorer, Outcome]]) -> None:
        trees: dict[Expr, Expr] = {}
        for explorer, outcome in covered:
            trees.update(zip(explorer.group.stand_ins(), outcome, strict=True))
        solving = solved(self.context, Encoding(self.spec, self.analysis.answering.witness, guesses=trees))
        # The bound may be another lane's figure, which the trees must then give too.
        if (incumbent := self.context.incumbent) is not None:
            values = read_values(self.spec.inputs, incumbent.input["values"])
            for explorer, outcome in covered:
                explorer.check(outcome, [tuple(values[x] for x in explorer.group.inputs)])
        if solving.has_bound:
            self.context.claim_bound(solving.bound, f"{solving.engine.name} on paths")

    def hand_in(self, cover: ByPaths | ByInputs) -> None:
        """A translated function can read nothing that this process lacks, so only others are run again."""
        self._covers.append(cover)
        if self.is_needed:
            self.context.send(Digests([cover]))

    def propose(self, point: Values, outcome: object) -> None:
        """Without other lanes, an input with a new outcome is offered, so that a run that is cut short has one."""
        now = time.monotonic()
        if self.is_alone and outcome not in self._seen and self._offering <= _OFFERING * (now - self._started):
            self._seen.add(outcome)
            given = {x: clamp(x, 0) for x in self.spec.inputs} | point
            self.context.offer(partial(self.analysis.answering.witness, given))
            self._offering += time.monotonic() - now
