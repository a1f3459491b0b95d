"""Adding a function's call to a model: as its translation, or as variables that stand for its result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import PurePath
from random import Random
from typing import Any

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.doubts import (
    doubt_on_arguments,
    doubt_on_copies,
    doubt_on_earlier_calls,
    doubt_on_hidden_state,
    doubt_on_writes,
    watch_new_state,
)
from metaopt_smt.functions.hidden import HiddenState
from metaopt_smt.functions.holdings import Holdings
from metaopt_smt.functions.passing import Outputs, argument_types, note_results
from metaopt_smt.functions.repeatability import fault_of_state, first_runs
from metaopt_smt.functions.replay import (
    RaisedError,
    arguments_of,
    drawn,
    leaves,
    mapped,
    numbers_in,
    quietly,
    replay,
    shape_of,
    spot_check,
)
from metaopt_smt.functions.tracing.calls import Tracer
from metaopt_smt.functions.tracing.path import DeadEnd, Path
from metaopt_smt.functions.tracing.results import returned
from metaopt_smt.functions.tracing.values import UntranslatableError
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import any_of
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.spec import Spec

_MOST_TRIES, _STATE_SAMPLES = 200, 30


def applied(spec: Spec, call: Call, holdings: Holdings, max_iterations: int | None) -> Any:
    """The call's result, as expressions."""
    graph, used = spec.graph, variables(arguments_of(call))
    stand_ins = set(spec.stand_ins())
    takes_decisions = not stand_ins.union(spec.inputs).issuperset(used)
    takes_reals = any(variable.sort is Sort.REAL and variable not in stand_ins for variable in used)
    doubt = doubt_on_earlier_calls(spec, call) or doubt_on_copies(call)
    call = replace(call, argument_types=argument_types(spec, call), doubt=doubt)
    opaque = partial(_opaque, spec, holdings)
    if not takes_decisions and not stand_ins.isdisjoint(used):
        return opaque(replace(call, obstacle="it takes the result of a function that is not translated"))
    takes_fallible = not graph.fallible.isdisjoint(arguments_of(call))
    path, mark = Path(graph, takes_reals or not stand_ins.isdisjoint(used), call.argument_types), graph.mark()
    try:
        value = _traced(path, call, max_iterations)
        outputs = Outputs(path, may_copy=not takes_decisions, can_fail=takes_fallible)
        result = returned(path, call.name, value, outputs.made)
        rounding = path.rounding and f"{path.rounding}: floating-point rounding may change its result"
        if path.takes_reals and path.uses_floats and all(x.sort is not Sort.REAL for x in spec.inputs):
            rounding = "it computes with floats on a follower's real values; use Fraction"
        if rounding and not takes_decisions:
            return opaque(replace(call, obstacle=rounding, guesses=tuple(leaves(result))))
        translated = replace(
            call,
            outputs=tuple(leaves(result)),
            hazard=_any(path, [condition for condition, _ in path.hazards]),
            gave_up=_any(path, path.gave_up),
            overrun=_any(path, path.overruns),
            uses_floats=path.uses_floats,
            quotients=tuple(set(path.quotients)),
            returns_one_list_twice=path.returns_one_list_twice,
            returns_what_it_got=path.returns_what_it_got,
            is_rounded=path.uses_floats and (path.takes_reals or rounding is not None),
            doubt=f"{call.name} cannot be translated exactly ({rounding})" if rounding else call.doubt,
        )
        if difference := spot_check(translated):
            raise UntranslatableError(difference)
    except (UntranslatableError, RecursionError, DeadEnd) as error:
        graph.forget(mark)
        return _untranslated(call, path, error, None if takes_decisions else opaque)
    spec.hazards += [(graph.condition(when), f"{call.name} fails ({message})") for when, message in path.hazards]
    spec.calls.append(replace(translated, output_types=outputs.types(translated)))
    note_results(graph, spec.calls[-1].output_types, are_copies=not takes_decisions)
    graph.fallible.update(translated.outputs if (path.hazards or takes_fallible) and not takes_decisions else ())
    return result


def _traced(path: Path, call: Call, max_iterations: int | None) -> Any:
    assert call.arguments is not None
    args, kwargs = call.arguments.filled(lambda expression: expression)
    holdings = Holdings(call.function, (args, kwargs))
    tracer = Tracer(path, holdings.held.keys() - holdings.shared.keys(), max_iterations)
    if code := getattr(call.function, "__code__", None):
        path.place = f"{PurePath(code.co_filename).name}, line {code.co_firstlineno}"
    imported = tracer.outside.imported
    # Inside a function every fold is wanted, as it can end a loop, and the tracer keeps track of types itself.
    with path.graph.unrecorded():
        return tracer.call(imported(call.function), *imported(args), **{k: imported(v) for k, v in kwargs.items()})


def _any(path: Path, conditions: list[Term]) -> Expr | None:
    return path.graph.node(any_of(conditions)) if conditions else None


def _untranslated(call: Call, path: Path, error: Exception, opaque: Callable[[Call], Any] | None) -> Any:
    if isinstance(error, DeadEnd):
        obstacle = path.hazards[-1][1]
    else:
        obstacle = f"{getattr(error, 'place', '') or path.place}: {error}".removeprefix(": ")
    try:
        if opaque is not None:
            return opaque(replace(call, obstacle=obstacle))
    except RaisedError:
        if not isinstance(error, DeadEnd):
            raise
    if isinstance(error, DeadEnd):
        raise InputError(f"{call.name} fails on every input ({obstacle})") from None
    raise InputError(
        f"{call.name} cannot be translated ({obstacle}), so it may take only inputs, not a follower's variables"
    ) from None


def _samples(spec: Spec, call: Call) -> Iterator[Values]:
    """Numbers for the arguments, from random inputs. Those that meet the constraints so far come first."""
    rng, inputs = Random(0), set(spec.inputs)
    constraints = [c for c in spec.constraints if inputs.issuperset(variables([c]))]
    needed, feeding = set(variables(arguments_of(call))), list[Call]()
    for earlier in reversed(spec.calls):
        if earlier.obstacle and not needed.isdisjoint(earlier.outputs):
            feeding.insert(0, earlier)
            needed.update(variables(arguments_of(earlier)))
    used = [x for x in variables([*needed, *constraints]) if x in inputs]
    for tries in count():
        values = evaluate_all(constraints, {x: drawn(x, rng) for x in used})
        if tries < _MOST_TRIES and not all(values[c] for c in constraints):
            continue
        try:
            for earlier in feeding:
                result = replay(earlier, evaluate_all(arguments_of(earlier), values))
                values.update(zip(earlier.outputs, numbers_in(earlier, result), strict=False))
        except RaisedError:
            if tries > 2 * _MOST_TRIES:
                raise
            continue
        yield evaluate_all(arguments_of(call), values)


def _opaque(spec: Spec, holdings: Holdings, call: Call) -> Any:
    """Stand-in variables for what the function returns. One run on some input shows how many it takes."""
    samples, hidden = _samples(spec, call), HiddenState(holdings.shared)
    with quietly():
        for tries_left in reversed(range(_MOST_TRIES)):
            numbers = next(samples)
            try:
                sample = replay(call, numbers)
                break
            except RaisedError:
                if not tries_left:
                    raise
        watch_new_state(call)
        call = replace(call, first_runs=first_runs(call, islice(samples, _STATE_SAMPLES)), hidden=hidden)
        fault = fault_of_state(call, holdings, islice(samples, _STATE_SAMPLES))
    numbers_in(call, sample)
    names = (f"{call.name}#{len(spec.calls) + 1}[{i}]" for i in count())
    result = mapped(lambda _: spec.graph.variable(next(names), Sort.REAL), sample)
    spec.graph.truthy.update(leaves(result))
    note_results(spec.graph, dict.fromkeys(leaves(result), frozenset([float])), are_copies=True)
    outputs = tuple(leaves(result))
    doubt = call.doubt or doubt_on_arguments(call, holdings) or doubt_on_writes(call) or doubt_on_hidden_state(call)
    # Only as a guide to later samples. Each run passes on what it really returns.
    types = {output: frozenset([type(leaf)]) for output, leaf in zip(outputs, leaves(sample), strict=True)}
    spec.calls.append(
        replace(call, outputs=outputs, output_types=types, shape=shape_of(sample), doubt=doubt, fault=fault)
    )
    return result
