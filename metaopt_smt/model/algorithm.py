"""`@mo.algorithm`: a plain Python function as part of a model."""

import functools
from collections.abc import Callable, ItemsView, Iterator, KeysView, ValuesView
from dataclasses import replace
from itertools import count
from pathlib import PurePath
from random import Random
from types import FunctionType
from typing import Any, overload

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import evaluate_all
from metaopt_smt.graph.exact import whole
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.helpers import any_of
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.problem import Call, Spec, spec_of
from metaopt_smt.model.replay import arguments_of, drawn, leaves, mapped, numbers_in, replay, spot_check
from metaopt_smt.model.tracing import slots
from metaopt_smt.model.tracing.calls import Tracer
from metaopt_smt.model.tracing.path import DeadEnd, Path
from metaopt_smt.model.tracing.values import Box, Choice, Quotient, UntranslatableError, is_number, is_true, like

Function = Callable[..., Any]


@overload
def algorithm(function: Function, /) -> Function: ...
@overload
def algorithm(*, max_iterations: int | None = None) -> Callable[[Function], Function]: ...
def algorithm(function: Function | None = None, /, *, max_iterations: int | None = None) -> Function:
    """Let a function take a problem's inputs. On plain numbers it runs as written.

    It must return a number, or a tuple or list of numbers. `max_iterations` bounds each `while` loop whose length
    depends on the input; an input that needs more is reported as an error.
    """
    if max_iterations is not None:
        whole(max_iterations, "max_iterations", 1)
    if function is None:
        return functools.partial(algorithm, max_iterations=max_iterations)
    if not callable(function):
        raise InputError(f"@mo.algorithm marks a function, not {function!r}; give a bound as max_iterations=N")

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        opened = tuple(map(_opened, args)), {name: _opened(value) for name, value in kwargs.items()}
        first = next((leaf for leaf in leaves(opened) if isinstance(leaf, Expr)), None)
        if first is not None:
            return _applied(spec_of(first), function, max_iterations, opened)
        # Looking into an iterator has used it up.
        positional = [iter(new) if isinstance(old, Iterator) else old for old, new in zip(args, opened[0], strict=True)]
        named = {name: iter(opened[1][name]) if isinstance(old, Iterator) else old for name, old in kwargs.items()}
        return function(*positional, **named)

    wrapper.max_iterations = max_iterations  # type: ignore[attr-defined]
    return wrapper


def _opened(argument: Any) -> Any:
    """A zip or a dict's view as a list, so that the expressions in it can be found."""
    return (
        list(argument)
        if isinstance(argument, zip | enumerate | map | reversed | KeysView | ValuesView | ItemsView)
        else argument
    )


def _applied(spec: Spec, function: Function, max_iterations: int | None, arguments: Any) -> Any:
    graph = spec.graph
    arguments = mapped(lambda leaf: graph.node(leaf) if isinstance(leaf, Expr) else leaf, arguments, {})
    call = Call(getattr(function, "__name__", "the function"), function, arguments, ())
    path, mark = Path(graph), graph.mark()
    try:
        result = mapped(graph.node, _returned(path, call.name, _traced(path, function, max_iterations, *arguments)))
        call = replace(
            call,
            outputs=tuple(leaves(result)),
            uses_floats=path.uses_floats,
            hazard=graph.node(any_of(condition for condition, _ in path.hazards)) if path.hazards else None,
            limit=graph.node(any_of(path.limits)) if path.limits else None,
            stated_before=len(spec.constraints),
        )
        if difference := spot_check(call):
            raise UntranslatableError(difference)
    except (UntranslatableError, RecursionError) as error:
        graph.forget(mark)
        return _opaque(spec, Call(call.name, function, arguments, (), f"{path.place}: {error}".removeprefix(": ")))
    except DeadEnd:
        raise InputError(f"{call.name} fails on every input ({path.hazards[-1][1]})") from None
    spec.hazards += [(graph.condition(when), f"{call.name} fails ({message})") for when, message in path.hazards]
    spec.calls.append(call)
    return result


def _traced(path: Path, function: Function, max_iterations: int | None, args: Any, kwargs: dict[str, Any]) -> Any:
    tracer = Tracer(path)
    tracer.max_iterations = max_iterations
    args, kwargs = tracer.imported(args, False), {key: tracer.imported(value, False) for key, value in kwargs.items()}
    if not isinstance(function, FunctionType):
        return tracer.call(function, *args, **kwargs)
    path.place = f"{PurePath(function.__code__.co_filename).name}, line {function.__code__.co_firstlineno}"
    return tracer.trace(function, max_iterations, args, kwargs)


def _returned(path: Path, name: str, value: Any) -> Any:
    """Nested tuples and lists of terms."""

    def fixed(value: Any) -> Any:
        if isinstance(value, Quotient):
            raise UntranslatableError("it returns a quotient of two inputs; return both parts, and use maximize_ratio")
        if isinstance(value, Box) and value.kind in ("list", "deque"):
            items = slots.ordered(path, value)
            if not all(is_true(present) for present, _ in items):
                raise InputError(
                    f"{name} returns a list whose length depends on the input; return its len, or another figure"
                )
            return _Items(path.each(fixed, item) for _, item in items)
        if isinstance(value, tuple):
            return like(value, [path.each(fixed, item) for item in value])
        return value if is_number(value) else path.fail(f"it returns {value!r}, and not a number")

    def opened(value: Any) -> Any:
        if isinstance(value, Choice):
            raise InputError(
                f"the shape of what {name} returns depends on the input; always return the same number of values"
            )
        if isinstance(value, tuple):
            return list(map(opened, value)) if isinstance(value, _Items) else like(value, map(opened, value))
        return value

    return opened(path.each(fixed, value))


class _Items(tuple[Any, ...]):
    """A list as a tuple, so that two of one length merge item by item."""


def _opaque(spec: Spec, call: Call) -> Any:
    """Stand-in variables for what the function returns. One run on some input shows how many it takes."""
    arguments = arguments_of(call)
    decisions = {variable for follower in spec.followers for variable in follower.variables}
    if any(variable in decisions for variable in variables(arguments)):
        raise InputError(
            f"{call.name} cannot be translated ({call.obstacle}), so it may take only inputs, "
            "not a follower's variables"
        )
    rng = Random(0)
    for tries_left in reversed(range(200)):
        try:
            sample = replay(call, evaluate_all(arguments, {v: drawn(v, rng) for v in variables(arguments)}))
            break
        except InputError:
            if not tries_left:
                raise
    numbers_in(call, sample)
    names = (f"{call.name}#{len(spec.calls) + 1}[{i}]" for i in count())
    result = mapped(lambda _: spec.graph.variable(next(names), Sort.REAL), sample)
    spec.calls.append(replace(call, outputs=tuple(leaves(result))))
    return result
