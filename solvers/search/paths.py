"""Finding an input for each path through a function, by running it on tracked numbers.

A run gives a region: the conditions under which the function takes the same path. Negating one of them, and keeping
those before it, asks for an input on another path. When no such question is left, the regions cover every input.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from metaopt_smt.functions.tracked import Decision, Trail
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.walk import variables
from metaopt_smt.solvers.engines.z3_questions import Session, UndecidedError
from metaopt_smt.solvers.search.neighbours import Neighbours

_QUESTION_SECONDS, _PATIENT_SECONDS = 0.25, 10


@dataclass(frozen=True)
class Region:
    point: Values  # the input that was run
    conditions: list[Expr]
    outcome: Any


@dataclass(frozen=True, slots=True)
class _Turn:
    """A path that leaves a known one at `decisions[at]`."""

    decisions: list[Decision]
    at: int
    point: Values  # on the known one

    def wanted(self) -> list[Decision]:
        left = self.decisions[self.at]
        return [*self.decisions[: self.at], Decision(~left.condition, left.site, left.is_pin)]


class Paths:
    """`run` gets an input, and returns the trail of its run with the region's outcome.

    Depth first, the regions do not overlap. Otherwise the places in the code take turns, so that a short search still
    tries every branch.
    """

    def __init__(
        self,
        arguments: Sequence[Expr],
        constraints: Sequence[Expr],
        run: Callable[[Values], tuple[Trail, Any]],
        is_depth_first: bool = False,
    ) -> None:
        self._run, self._is_depth_first = run, is_depth_first
        self._session = Session(constraints, variables([*arguments, *constraints]))
        self._neighbours = Neighbours(constraints)
        self._turns: dict[Hashable, list[_Turn]] = {}  # by site
        self._asked: Counter[Hashable] = Counter()
        self.is_complete = False

    @property
    def open_branches(self) -> int:
        return sum(map(len, self._turns.values()))

    def regions(self, is_open: Callable[[], bool]) -> Iterator[Region]:
        wanted: list[Decision] = []
        near: Values | None = None
        is_first_try, missed = False, 0
        while is_open():
            try:
                point = near or self._solved(wanted)
                if point is None and is_first_try and any(decision.is_pin for decision in wanted[:-1]):
                    # A value that was pinned long before can hide a branch among thousands of regions.
                    point = self._solved(wanted := [d for d in wanted[:-1] if not d.is_pin] + wanted[-1:])
            except UndecidedError:
                point, missed = None, missed + 1
            if point is not None:
                yield self._visited(point, wanted)
            if not self._turns:
                self.is_complete = not missed
                return
            site = min(self._turns, key=self._asked.__getitem__)
            self._asked[site] += 1
            turn = self._turns[site].pop()
            wanted = turn.wanted()
            near = self._neighbours.meeting([decision.condition for decision in wanted], turn.point)
            is_first_try = self._asked[site] == 1 and not self._is_depth_first
            if not self._turns[site]:
                del self._turns[site]

    def _solved(self, decisions: list[Decision]) -> Values | None:
        seconds = _PATIENT_SECONDS if self._is_depth_first else _QUESTION_SECONDS
        return self._session.solution([decision.condition for decision in decisions], seconds)

    def _visited(self, point: Values, wanted: list[Decision]) -> Region:
        trail, outcome = self._run(point)
        known = {decision.condition for decision in wanted}
        decisions = wanted + [decision for decision in trail.decisions.values() if decision.condition not in known]
        for at in range(len(wanted), len(decisions)):
            site = None if self._is_depth_first else decisions[at].site
            self._turns.setdefault(site, []).append(_Turn(decisions, at, point))
        return Region(point, [decision.condition for decision in decisions], outcome)
