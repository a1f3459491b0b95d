"""A user's inputs as the black-box searches see them, and shrinking them."""

import math
from functools import partial
from random import Random

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.domain.shrinking import Shrinker, significant
from metaopt_smt.encoders.custom.answering import Answering
from metaopt_smt.encoders.custom.certificate import read_values, score_of
from metaopt_smt.graph.evaluate import Values, admits, clamp, evaluate_all
from metaopt_smt.graph.exact import Number, divide, tidy
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.spec import Spec
from metaopt_smt.solvers.search.moves import moved

_REAL_STEPS = 1200
# How far the search goes where an input has no bound.
_REACH = 1000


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

    def __init__(self, spec: Spec, answering: Answering) -> None:
        self.spec, self.answering, self.dimensions = spec, answering, max(1, len(spec.inputs))
        groups: dict[tuple[Number, Number, int], list[Expr]] = {}
        for variable in spec.inputs:
            groups.setdefault(_axis(variable), []).append(variable)
        self.groups = list(groups.items())
        self.others = [*spec.variables()[len(spec.inputs) :], *spec.stand_ins()]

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
        return self.answering.witness(self._values(point))

    def _values(self, point: list[list[int]]) -> Values:
        given: Values = {}
        for ((low, step, _), members), counts in zip(self.groups, point, strict=True):
            given.update((variable, tidy(low + step * count)) for variable, count in zip(members, counts, strict=True))
        return given

    def score(self, point: list[list[int]]) -> float | None:
        spec = self.spec
        try:
            witness = self.answering.any_witness(self._values(point))
            given = read_values(spec.inputs, witness.input["values"])
            given |= read_values(self.others, witness.certificate["values"])
            values = evaluate_all([*spec.constraints, *spec.stated_goal.roots()], given)
            return float(score_of(spec, values).objective) if all(values[c] for c in spec.constraints) else None
        except CheckError:
            return None

    def simplify(self, shrinker: Shrinker) -> None:
        """To values nearest zero, values that other inputs have, and round values."""
        values = read_values(self.spec.inputs, shrinker.witness.input["values"])
        answering = self.answering
        is_quick = answering.uses_lps and not answering.reading.has_ties
        witness = answering.any_witness if is_quick else partial(answering.witness, seconds=1)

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
