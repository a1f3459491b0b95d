"""Running a model's untranslated functions on one input."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.doubts import doubt_on_result, doubt_on_sharing, is_passed_on
from metaopt_smt.functions.hazards import lenient
from metaopt_smt.functions.replay import (
    arguments_of,
    as_one_of,
    leaves,
    numbers_in,
    plain_numbers,
    roots_of_call,
    run_on,
    shape_of,
    spelled,
    takes_reals,
)
from metaopt_smt.functions.unrounded import unrounded
from metaopt_smt.graph.compiled import Evaluator
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.spec import Spec


class BrokenConstraintError(CheckError):
    """Its message is written only if it is read, as a search meets very many of these."""

    def __str__(self) -> str:
        return f"the constraint `{self.args[0]}` does not hold"


def _interpreted(roots: Sequence[Expr]) -> Evaluator:
    return partial(evaluate_all, roots)


class Runner:
    """The leader's constraints are checked as soon as they can be, so no function gets an input that they exclude."""

    def __init__(
        self,
        spec: Spec,
        prepare: Callable[[Sequence[Expr]], Evaluator] = _interpreted,
        run: Callable[[Call, Mapping[Expr, Any]], Any] = run_on,
    ) -> None:
        """`run` makes each run of an untranslated function, and of a translated one whose result that takes."""
        self._run = run
        self._on_reals = {id(call) for call in spec.calls if not call.doubt and takes_reals(call, spec.inputs)}
        waiting = {constraint: set(variables([constraint])) for constraint in lenient(spec, spec.constraints)}
        known, self._logical = set(spec.inputs), spec.graph.folds.logical if spec.graph.folds else set()
        self._taken = {id(call) for at, call in enumerate(spec.calls) if is_passed_on(call, spec.calls[at + 1 :])}
        self._steps: list[tuple[list[Expr], Evaluator, Call | None]] = []
        for call in [*calls_to_run(spec), None]:
            ready = [constraint for constraint, used in waiting.items() if used <= known]
            waiting = {constraint: used for constraint, used in waiting.items() if not used <= known}
            needed = [] if call is None else arguments_of(call) if call.obstacle else roots_of_call(call)
            self._steps.append((ready, prepare([*ready, *needed]), call))
            known.update(call.outputs if call and call.obstacle else ())

    def completed(self, given: Values, is_unrounded: bool = False) -> Values:
        """The given values, and those of the stand-ins. `is_unrounded` takes the noise of floats out of those."""
        known, returned = dict(given), dict[Expr, Any]()
        for constraints, evaluate, call in self._steps:
            values = evaluate(known)
            for constraint in constraints:
                if not values[constraint]:
                    raise BrokenConstraintError(constraint)
            if call is not None and not call.obstacle:
                returned |= self._real_results(call, values, returned)
            elif call is not None:
                arguments = plain_numbers(call, values)
                if returned:
                    arguments |= _passed_on(call, values, returned)
                result = self._run(call, arguments)
                is_exact = is_unrounded and id(call) in self._on_reals
                if call.shape == "0" and _is_whole_number(result) and not (self._logical or is_exact):
                    known[call.outputs[0]], returned[call.outputs[0]] = int(result), result
                    continue  # most results are such, and the checks below take longer than most functions
                if not isinstance(result, int | float) and (doubt := doubt_on_sharing(call, arguments)):
                    call.later_doubts.add(doubt)
                numbers = numbers_in(call, result)
                self._check(call, values, result, numbers)
                if is_exact:
                    numbers = unrounded(call, values, arguments, numbers)
                known.update(zip(call.outputs, numbers, strict=True))
                returned.update(zip(call.outputs, leaves(result), strict=True))
        return known

    def _real_results(self, call: Call, values: Values, returned: dict[Expr, Any]) -> dict[Expr, Any]:
        """Only a run of a translated function tells `False` from 0, and -0.0 from 0.0."""
        if any(condition is not None and values[condition] for condition in (call.hazard, call.gave_up)):
            return {}
        result = self._run(call, plain_numbers(call, values) | _passed_on(call, values, returned))
        pairs = zip(call.outputs, leaves(result), strict=False)
        return {x: n for x, n in pairs if x.op is not Op.VAR and isinstance(n, int | float) and n == values[x]}

    def _check(self, call: Call, values: Values, result: Any, numbers: list[Number]) -> None:
        """That the stand-ins can stand for this result."""
        if shape_of(result) != call.shape and call.translation is None:
            raise InputError(
                f"{spelled(call, values)} returns a result of the shape {shape_of(result)[:100]}, and on another "
                f"input one of the shape {call.shape[:100]}; always return the same number of values, in the same order"
            )
        if any(x in self._logical and number not in (0, 1) for x, number in zip(call.outputs, numbers, strict=True)):
            raise InputError(
                f"{spelled(call, values)} returns {repr(result)[:100]}, but `&`, `|` and `~` take conditions; "
                "compare it with something, or move that code into the function"
            )
        if not isinstance(result, int | float) and (doubt := doubt_on_result(call, result, id(call) in self._taken)):
            call.later_doubts.add(doubt)


def _is_whole_number(result: Any) -> bool:
    return type(result) is int or (type(result).__name__ in ("float", "float64", "int64") and result % 1 == 0)


def untranslated_names(spec: Spec) -> list[str]:
    return list(dict.fromkeys(call.name for call in spec.calls if call.obstacle))


def calls_to_run(spec: Spec) -> list[Call]:
    """The untranslated ones, and those whose results they take."""
    calls, taken, inputs = list[Call](), set[Expr](), set(spec.inputs)
    for call in reversed(spec.calls):
        if call.obstacle or (not taken.isdisjoint(call.outputs) and inputs.issuperset(variables(arguments_of(call)))):
            calls.insert(0, call)
            taken.update(argument for argument in arguments_of(call) if argument.op is not Op.VAR)
    return calls


def _passed_on(call: Call, values: Values, returned: dict[Expr, Any]) -> dict[Expr, Any]:
    """The arguments that come from other functions, with the types that those returned."""
    numbers = {}
    for argument in arguments_of(call) if returned else ():
        if argument in returned:
            numbers[argument] = returned[argument]
            folds = argument.graph.folds
            if folds is not None and argument in folds.summed and "bool" in type(returned[argument]).__name__:
                call.later_doubts.add(f"{call.name} takes `{argument}`, which may be bool or int; compute it inside")
        elif argument in call.argument_types and (sources := returned.keys() & variables([argument])):
            types = {int, *(type(returned[source]) for source in sources)}
            numbers[argument] = as_one_of(types, values[argument])
            if not types <= {int, bool}:
                call.later_doubts.add(f"{call.name} takes `{argument}`, which Python may round; compute it inside")
    return numbers
