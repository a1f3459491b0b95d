"""Checking a witness of a user's model.

A feasible answer is enough for a follower that merges, since its optimum could only help the leader. Any other
follower also needs prices that prove its answer optimal.
"""

from collections.abc import Mapping, Sequence

from metaopt_smt.encoders.custom.saved import roots_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, admits, evaluate, evaluate_all
from metaopt_smt.graph.exact import Number, divide, parse, show, tidy
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.analysis import Score, Witness
from metaopt_smt.model.errors import CheckError, DoubtError
from metaopt_smt.model.hazards import lenient
from metaopt_smt.model.problem import Spec
from metaopt_smt.model.program import Program
from metaopt_smt.model.replay import arguments_of, disagreement, replay
from metaopt_smt.verify.optimality import check_optimal


def stand_ins(spec: Spec) -> list[Expr]:
    """The variables that stand for the results of functions that were not translated."""
    return [output for call in spec.calls if call.obstacle for output in call.outputs]


def witness_of(spec: Spec, values: Values, prices: Mapping[str, Sequence[Number]]) -> Witness:
    others = [*spec.variables()[len(spec.inputs) :], *stand_ins(spec)]
    return Witness(
        {"values": {variable.data: str(values[variable]) for variable in spec.inputs}},
        {
            "values": {v.data: str(values[v]) for v in others},
            "prices": {name: list(map(str, row)) for name, row in prices.items()},
        },
    )


def read_values(variables: Sequence[Expr], named: Mapping[str, object]) -> Values:
    if strange := named.keys() ^ {variable.data for variable in variables}:
        name = min(strange)
        raise CheckError(f"{name!r} is not a variable of the model" if name in named else f"{name!r} has no value")
    values = {variable: parse(named[variable.data], variable.data) for variable in variables}
    for variable, value in values.items():
        if not admits(variable, value):
            raise CheckError(f"`{variable}` cannot be {show(value)}: that is outside its bounds, or not a whole number")
    return values


def check(spec: Spec, programs: Mapping[str, Program], witness: Witness) -> Score:
    given = read_values(spec.inputs, witness.input["values"])
    given |= read_values([*spec.variables()[len(spec.inputs) :], *stand_ins(spec)], witness.certificate["values"])
    stated = [*spec.constraints, *(c for follower in spec.followers for c in follower.constraints)]
    constraints = lenient(spec, stated)
    arguments = [argument for call in spec.calls for argument in arguments_of(call)]
    values = evaluate_all([*roots_of(spec), *constraints, *arguments], given)
    for constraint, shown in zip(constraints, stated, strict=True):
        if not values[constraint]:
            raise CheckError(f"the constraint `{shown}` does not hold")
    # Past its bound a loop may never end.
    runnable = [
        c for c in spec.calls if c.function is not None and not (c.limit is not None and evaluate(c.limit, values))
    ]
    results = [(call, replay(call, values)) for call in runnable]
    for condition, message in spec.hazards:
        if values[condition]:
            raise InputError(f"{message} on {_spelled(spec, values)}")
    for call, result in results:
        if difference := disagreement(call, values, result):
            raise DoubtError(difference)
    for name, program in programs.items():
        prices = [parse(price, "a price") for price in witness.certificate["prices"][name]]
        check_optimal(name, program, values, prices)
    return score_of(spec, values)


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
    return ", ".join([f"{x} = {show(values[x])}" for x in spec.inputs[:12]] + ["..."] * (len(spec.inputs) > 12))
