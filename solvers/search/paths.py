"""Finding an input for each path through a function, by running it on tracked numbers.

A run gives a region: the conditions under which the function takes the same path. Negating one of them, and keeping
those before it, asks for an input on another path. When no such question is left, the regions cover every input.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from metaopt_smt.functions.tracked import Decision, Trail
from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.walk import variables
from metaopt_smt.solvers.engines.z3_questions import Session, UndecidedError

_QUESTION_SECONDS = 0.25


@dataclass(frozen=True)
class Region:
    point: Values  # the input that was run
    conditions: list[Expr]
    outcome: Any


@dataclass(frozen=True)
class _Turn:
    """A path that leaves a known one at `decisions[at]`."""

    decisions: list[Decision]
    at: int

    def wanted(self) -> list[Decision]:
        left = self.decisions[self.at]
        return [*self.decisions[: self.at], Decision(~left.condition, left.site, left.is_pin)]


class Paths:
    """`run` gets the input, and a tracked number for each argument. What it returns is the region's outcome."""

    def __init__(
        self, arguments: Sequence[Expr], constraints: Sequence[Expr], run: Callable[[Values, dict[Expr, Any]], Any]
    ) -> None:
        self._arguments, self._run = arguments, run
        self._session = Session(constraints, variables([*arguments, *constraints]))
        self._turns: dict[Hashable, list[_Turn]] = {}  # by site
        self._asked: Counter[Hashable] = Counter()
        self.is_complete = False

    def regions(self, is_open: Callable[[], bool]) -> Iterator[Region]:
        """Each site is explored depth first. The sites take turns, so that a short run still tries every branch."""
        wanted: list[Decision] = []
        is_first_try, missed = False, 0
        while is_open():
            try:
                point = self._solved(wanted)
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
            wanted, is_first_try = self._turns[site].pop().wanted(), self._asked[site] == 1
            if not self._turns[site]:
                del self._turns[site]

    def _solved(self, decisions: list[Decision]) -> Values | None:
        return self._session.solution([decision.condition for decision in decisions], _QUESTION_SECONDS)

    def _visited(self, point: Values, wanted: list[Decision]) -> Region:
        trail, values = Trail(), evaluate_all(self._arguments, point)
        outcome = self._run(point, {x: trail.number(x, values[x]) for x in self._arguments})
        known = {decision.condition for decision in wanted}
        decisions = wanted + [decision for decision in trail.decisions.values() if decision.condition not in known]
        for at in range(len(wanted), len(decisions)):
            self._turns.setdefault(decisions[at].site, []).append(_Turn(decisions, at))
        return Region(point, [decision.condition for decision in decisions], outcome)
