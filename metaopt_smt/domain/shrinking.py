"""What the domains share when they simplify an input."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, absolute, tidy
from metaopt_smt.model.errors import CheckError

if TYPE_CHECKING:
    from metaopt_smt.domain.analysis import Analysis, Score, Witness

T = TypeVar("T")


class Shrinker:
    """Keeps the latest witness that is checked and still bad enough."""

    def __init__(
        self,
        analysis: Analysis,
        witness: Witness,
        score: Score,
        keep: Number,
        seconds_left: Callable[[], float],
        gate: Number | None = None,
    ) -> None:
        self.analysis, self.witness, self.score, self.seconds_left = analysis, witness, score, seconds_left
        self._start = self.least = score.objective
        self._spare = (1 - keep) * absolute(score.objective)
        if gate is not None:
            self.stay_above(gate)

    def stay_above(self, gate: Number) -> None:
        """If the objective is above it."""
        if self._start > gate:
            self._spare = min(self._spare, Fraction(999, 1000) * (self._start - gate))

    def is_open(self) -> bool:
        return self.seconds_left() > 0

    def allow(self, part: Number) -> None:
        """Accept the loss of this part of what may be lost in all."""
        self.least = self._start - part * self._spare

    def rounds(self) -> Iterator[None]:
        """Each round may lose more than the last, so that the cheapest changes are made first."""
        for part in (0, Fraction(1, 3), 1, 1) if self._spare else (0, 0):
            self.allow(part)
            yield

    def accepts(self, make: Callable[[], Witness]) -> bool:
        if not self.is_open():
            return False
        try:
            witness = make()
            score = self.analysis.check(witness)
        except (CheckError, InputError):
            return False
        if score.objective >= self.least:
            self.witness, self.score = witness, score
        return score.objective >= self.least

    def in_halves(self, things: Sequence[T], attempt: Callable[[Sequence[T]], bool]) -> None:
        """Try a change on all the things, and on each half of any group for which it fails."""
        groups = deque([things] if things else [])
        while groups and self.is_open():
            group = groups.popleft()
            if not attempt(group) and len(group) > 1:
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]


def significant(value: Number, digits: int) -> Number:
    """The nearest number with this many significant digits."""
    if not value:
        return 0
    step = Fraction(10) ** (math.floor(math.log10(absolute(value))) + 1 - digits)
    return tidy(round(value / step) * step)
