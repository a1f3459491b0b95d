"""A user's inputs as the black-box searches see them, and shrinking them."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from random import Random

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.domain.shrinking import Shrinker, significant
from metaopt_smt.encoders.custom.answering import Answering
from metaopt_smt.encoders.custom.certificate import read_values, score_of, values_of
from metaopt_smt.encoders.custom.quick import QuickScorer
from metaopt_smt.graph.evaluate import Values, admits, clamp, evaluate_all
from metaopt_smt.graph.exact import Number, divide, tidy
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.errors import CheckError, UnansweredError
from metaopt_smt.model.spec import Spec
from metaopt_smt.solvers.search.moves import moved

_REAL_STEPS = 1200
# How far the search goes where an input has no bound.
_REACH = 1000
# Beside quick answers, a solver gets this share of the time, and this long for one input.
_SOLVING, _SOLVER_SECONDS = 0.5, 1


def _axis(variable: Expr) -> tuple[Number, Number, int]:
    """The least value, the step, and the number of steps."""
    centre = clamp(variable, 0)
    low, high = (
        end if is_finite(end) else centre + int(math.copysign(_REACH, end)) for end in (variable.low, variable.high)
    )
    assert not isinstance(low, float) and not isinstance(high, float)
    return (
        (low, divide(high - low, _REAL_STEPS), _REAL_STEPS) if variable.sort is Sort.REAL else (low, 1, int(high - low))
    )


class InputSpace:
    """A point holds a list of steps for each group of inputs that share a range."""

    def __init__(self, spec: Spec, answering: Answering, quick: QuickScorer | None = None) -> None:
        """With `quick`, a solver answers only the inputs that it cannot."""
        self.quick, self._solving, self._started = quick, 0.0, time.monotonic()
        self.spec, self.answering, self.dimensions = spec, answering, max(1, len(spec.inputs))
        groups: dict[tuple[Number, Number, int], list[Expr]] = {}
        for variable in spec.inputs:
            groups.setdefault(_axis(variable), []).append(variable)
        self.groups = list(groups.items())

    def sample(self, rng: Random) -> list[list[int]]:
        # Small values often matter, and constraints on sums need them.
        scale = rng.choice((1, rng.random()))
        return [[rng.randint(0, math.ceil(scale * steps)) for _ in members] for (_, _, steps), members in self.groups]

    def neighbour(self, point: list[list[int]], rng: Random) -> list[list[int]]:
        point = list(point)
        for at in rng.choices(range(len(point)), list(map(len, point)), k=rng.choice((1, 1, 2))) if point else ():
            point[at] = moved(point[at], 0, self.groups[at][0][2], rng)
        return point

    def witness(self, point: list[list[int]]) -> Witness:
        if self.quick is not None:
            with suppress(UnansweredError):
                return self.quick.witness(self._values(point))
        return self.answering.witness(self._values(point))

    def point_of(self, given: Json) -> list[list[int]]:
        values = read_values(self.spec.inputs, given["values"])
        return [
            [min(steps, max(0, round(divide(values[x] - low, step or 1)))) for x in members]
            for (low, step, steps), members in self.groups
        ]

    def range_of(self, group: int) -> tuple[int, int]:
        """In steps from zero, so that half of its top is half of the largest value."""
        low, step, steps = self.groups[group][0]
        first = round(divide(low, step or 1))
        return first, first + steps

    def _values(self, point: list[list[int]]) -> Values:
        given: Values = {}
        for ((low, step, _), members), counts in zip(self.groups, point, strict=True):
            values = (low + step * count for count in counts)
            given.update(zip(members, values if type(low) is type(step) is int else map(tidy, values), strict=True))
        return given

    def score(self, point: list[list[int]]) -> float | None:
        if self.quick is None:
            return self._solved_score(point)
        try:
            return self.quick.score(self._values(point))
        except UnansweredError:
            started = time.monotonic()
            if self._solving > _SOLVING * (started - self._started):
                return None
            score = self._solved_score(point, _SOLVER_SECONDS)
            self._solving += time.monotonic() - started
            return score
        except CheckError:
            return None

    def _solved_score(self, point: list[list[int]], seconds: float | None = None) -> float | None:
        spec = self.spec
        try:
            witness = self.answering.any_witness(self._values(point), seconds)
            values = evaluate_all([*spec.constraints, *spec.stated_goal.roots()], values_of(spec, witness))
            return float(score_of(spec, values).objective) if all(values[c] for c in spec.constraints) else None
        except CheckError:
            return None

    def simplify(self, shrinker: Shrinker) -> None:
        """To values nearest zero, values that other inputs have, and round values."""
        values = read_values(self.spec.inputs, shrinker.witness.input["values"])
        answering = self.answering
        is_quick = answering.uses_lps and not answering.reading.has_ties
        witness: Callable[[Values], Witness] = (
            answering.any_witness if is_quick else partial(answering.witness, seconds=1)
        )
        if self.quick is not None and not answering.uses_lps:
            witness = self.quick.witness

        def attempt(changes: Values) -> bool:
            allowed = all(admits(variable, value) for variable, value in changes.items())
            if accepted := allowed and shrinker.accepts(partial(witness, values | changes)):
                values.update(changes)
            return accepted

        for _ in shrinker.rounds():
            shrinker.in_halves(
                [x for x in values if values[x] != clamp(x, 0)], lambda some: attempt({x: clamp(x, 0) for x in some})
            )
            for digits in (3, 2, 1):
                rough = [x for x in values if values[x] != significant(values[x], digits)]
                shrinker.in_halves(
                    rough, partial(lambda d, some: attempt({x: significant(values[x], d) for x in some}), digits)
                )
