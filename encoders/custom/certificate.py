"""Checking a witness of a user's model.

A feasible answer is enough for a follower that merges, since its optimum could only help the leader. Any other
follower also needs prices that prove its answer optimal.
"""

import operator
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from metaopt_smt.domain.analysis import Score, Witness
from metaopt_smt.encoders.custom.running import BrokenConstraintError, Runner
from metaopt_smt.encoders.custom.saved import roots_of
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.hazards import lenient
from metaopt_smt.functions.repeatability import two_results
from metaopt_smt.functions.replay import (
    disagreement,
    is_near,
    numbers_in,
    replay,
    roots_of_call,
    shown_values,
    spelled,
    takes_reals,
)
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, admits, evaluate_all
from metaopt_smt.graph.exact import Number, divide, fits_in_a_file, parse, show, tidy
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.errors import CheckError, DoubtError, UnansweredError, UnrepeatableError
from metaopt_smt.model.program import Program
from metaopt_smt.model.spec import Spec
from metaopt_smt.verify.optimality import check_optimal

_RERUNS, _RERUN_SECONDS = 12, 0.02


def witness_of(spec: Spec, values: Values, prices: Mapping[str, Sequence[Number]]) -> Witness:
    others = [*spec.variables()[len(spec.inputs) :], *spec.stand_ins()]
    _check_lengths(chain(map(values.__getitem__, [*spec.inputs, *others]), *prices.values()))
    return Witness(
        {"values": {variable.data: str(values[variable]) for variable in spec.inputs}},
        {
            "values": {v.data: str(values[v]) for v in others},
            "prices": {name: list(map(str, row)) for name, row in prices.items()},
        },
    )


def _check_lengths(numbers: Iterable[Number | None]) -> None:
    if not all(fits_in_a_file(number) for number in numbers if number):
        raise UnansweredError("its exact answer has too many digits for a result file")


def read_values(variables: Sequence[Expr], named: Mapping[str, object]) -> Values:
    if strange := named.keys() ^ {variable.data for variable in variables}:
        name = min(strange)
        raise CheckError(f"{name!r} is not a variable of the model" if name in named else f"{name!r} has no value")
    values = {variable: parse(named[variable.data], variable.data) for variable in variables}
    for variable, value in values.items():
        if not admits(variable, value):
            raise CheckError(f"`{variable}` cannot be {show(value)}: that is outside its bounds, or not a whole number")
    return values


def values_of(spec: Spec, witness: Witness) -> Values:
    others = [*spec.variables()[len(spec.inputs) :], *spec.stand_ins()]
    return read_values(spec.inputs, witness.input["values"]) | read_values(others, witness.certificate["values"])


def objective_of(spec: Spec, witness: Witness) -> Number:
    """Of a witness that has passed its check."""
    return score_of(spec, evaluate_all(spec.stated_goal.roots(), values_of(spec, witness))).objective


def check(spec: Spec, programs: Mapping[str, Program], witness: Witness) -> Score:
    given = values_of(spec, witness)
    stated = [*spec.constraints, *(c for follower in spec.followers for c in follower.constraints)]
    constraints = lenient(spec, stated)
    translated = [call for call in spec.calls if call.function is not None and not call.obstacle]
    values = evaluate_all([*roots_of(spec), *constraints, *(e for c in translated for e in roots_of_call(c))], given)
    for constraint, shown in zip(constraints, stated, strict=True):
        if not values[constraint]:
            raise BrokenConstraintError(shown)
    for call in translated:
        if call.overrun is not None and values[call.overrun]:
            break  # the loop may never end
        _check_translation(call, values)
    for condition, message in spec.hazards:
        if values[condition]:
            raise InputError(f"{message} on {_spelled(spec, values)}")
    if any(call.function is not None and call.obstacle for call in spec.calls):
        _check_stand_ins(spec, values)
    for name, program in programs.items():
        prices = [parse(price, "a price") for price in witness.certificate["prices"][name]]
        check_optimal(name, program, values, prices)
    score = score_of(spec, values)
    _check_lengths([score.objective, score.heuristic, score.benchmark, score.gap])
    return score


def _check_translation(call: Call, values: Values) -> None:
    """An error of the function's own comes first."""
    difference = disagreement(call, values)
    if difference or (call.hazard is not None and values[call.hazard]):
        numbers_in(call, replay(call, values))
        raise DoubtError(
            difference
            or f"the translation cannot follow {spelled(call, values)}, where a container changes under a loop"
        )


def _check_stand_ins(spec: Spec, values: Values) -> None:
    """A quick function is run several times, as one that draws at random may well repeat itself once."""
    runner, deadline = Runner(spec), time.monotonic() + _RERUN_SECONDS
    is_same = is_near if any(takes_reals(call, spec.inputs) for call in spec.calls if call.obstacle) else operator.eq
    for _ in range(_RERUNS):
        again = runner.completed({x: values[x] for x in spec.inputs})
        for call in spec.calls:
            if call.obstacle and not all(is_same(again[output], values[output]) for output in call.outputs):
                first, second = (", ".join(show(run[output]) for output in call.outputs) for run in (values, again))
                raise UnrepeatableError(two_results(f"{call.name} on {_spelled(spec, values)}", first, second))
        if time.monotonic() > deadline:
            break


def score_of(spec: Spec, values: Values) -> Score:
    goal = spec.stated_goal
    objective = values[goal.numerator]
    if goal.denominator is not None:
        if values[goal.denominator] <= 0:
            raise InputError(
                f"the ratio's denominator `{goal.denominator}` is {show(values[goal.denominator])} on "
                f"{_spelled(spec, values)}; "
                "keep it above zero with bounds or require(), or use maximize_gap"
            )
        if objective < 0 and spec.has_decided_denominator():
            raise CheckError("the ratio is negative")
        objective = divide(objective, values[goal.denominator])
    if goal.heuristic is None or goal.benchmark is None:
        return Score(objective)
    heuristic, benchmark = values[goal.heuristic], values[goal.benchmark]
    return Score(
        objective,
        heuristic,
        benchmark,
        tidy(heuristic - benchmark if goal.better == "lower" else benchmark - heuristic),
    )


def _spelled(spec: Spec, values: Values) -> str:
    return shown_values({x: values[x] for x in spec.inputs})
