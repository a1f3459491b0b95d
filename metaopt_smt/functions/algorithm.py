"""`@mo.algorithm`: a plain Python function as part of a model."""

import functools
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any, TypeVar, overload

from metaopt_smt.functions.applying import applied
from metaopt_smt.functions.arguments import Arguments, Unread, is_drained
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.holdings import Holdings, is_plain_data
from metaopt_smt.functions.sharing import Sharing
from metaopt_smt.functions.surroundings import Cell, Contents, Name, Surroundings
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import whole
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.problem import nodes_made, spec_of

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)

_WATCHED_ITEMS = 100


@overload
def algorithm(function: F, /, *, max_iterations: int | None = None) -> F: ...
@overload
def algorithm(*, max_iterations: int | None = None) -> Callable[[F], F]: ...
def algorithm(function: Function | None = None, /, *, max_iterations: int | None = None) -> Function:
    """Let a function take a problem's inputs. On plain numbers it runs as written.

    Write `@mo.algorithm` or `@mo.algorithm(max_iterations=N)` above it. Called with inputs, it returns expressions.

    Args:
        function: It must be deterministic, and return a number, or numbers in a tuple, list, dict, array or
            dataclass of fixed shape. Default: return a decorator.
        max_iterations: Bounds each `while` loop whose length depends on the input. An input that needs more is reported
            as an error. Default: no bound. If the ranges of the inputs do not soon end the loop, the function is then
            run and not translated.
    """
    if max_iterations is not None:
        whole(max_iterations, "max_iterations", 1)
    if function is None:
        return functools.partial(algorithm, max_iterations=max_iterations)
    if not callable(function):
        raise InputError(f"@mo.algorithm marks a function, not {function!r}; give a bound as max_iterations=N")

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return _called(function, max_iterations, args, kwargs)

    functools.update_wrapper(wrapper, function)
    vars(wrapper).update(max_iterations=max_iterations, _marked_code=wrapper.__code__)
    return wrapper


def _called(function: Function, max_iterations: int | None, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    made, is_function = nodes_made(), isinstance(function, FunctionType)
    if not made:
        return function(*args, **kwargs)
    name = getattr(function, "__name__", "the function")
    if is_function and is_plain_data([args, kwargs]) and _reads_no_input(function, made):
        return _plain(name, function(*args, **kwargs))
    if not is_function:
        # A method's object, or a partial's values, are arguments like any other.
        function, args = operator.call, (function, *args)
    holdings = Holdings(function, (args, kwargs))
    if holdings.culprit is not None:
        raise InputError(f"{name}: `{holdings.culprit}` holds the problem's variables; pass it as an argument")
    if any(map(is_drained, [*holdings.held.values(), *holdings.shared.values()])):
        raise InputError(f"{name} takes a generator that an earlier call has used up; pass a list")
    if not holdings.expressions:
        with _out_of_reach(holdings.unread_expressions()):
            return _plain(name, function(*args, **kwargs))
    spec, arguments = spec_of(holdings.expressions[0]), Arguments(name, args, kwargs, holdings)
    for expression in arguments.expressions:
        spec.graph.node(expression)  # refuses one of another problem
    surroundings = Surroundings(holdings.places, holdings.newcomers(), holdings.memos)
    call = Call(name, function, arguments, (), None, len(spec.constraints), surroundings, Sharing(holdings))
    return applied(spec, call, holdings, max_iterations)


def _plain(name: str, result: Any) -> Any:
    """The result of a call in which no expression was found."""
    if isinstance(result, Expr | tuple | list) and not is_plain_data(result) and Holdings(None, result).expressions:
        raise InputError(f"{name} reads the problem's variables in an indirect way; pass them as an argument")
    return result


@contextmanager
def _out_of_reach(attributes: list[tuple[dict[str, Any], str]]) -> Iterator[None]:
    """A library's code may read them all the same. It then gets something that refuses every use."""
    stand_in, values = Unread(), [space[name] for space, name in attributes]
    for space, name in attributes:
        space[name] = stand_in
    try:
        yield
    finally:
        for (space, name), value in zip(attributes, values, strict=True):
            if space.get(name) is stand_in:
                space[name] = value


def _reads_no_input(function: Function, nodes_made: int) -> bool:
    """The answer is kept until a model grows or a global changes, so that calls on plain numbers stay cheap."""
    if (seen := _globals_without_inputs(function, nodes_made)) is not None and seen.look():
        _globals_without_inputs.cache_clear()
        seen = _globals_without_inputs(function, nodes_made)
    return seen is not None


@functools.lru_cache(maxsize=64)
def _globals_without_inputs(function: Function, nodes_made: int) -> Surroundings | None:
    holdings = Holdings(function, None)
    places = [p for p in holdings.places if isinstance(p, Name | Cell | Contents) and len(p.read()) <= _WATCHED_ITEMS]
    return Surroundings(places, []) if holdings.culprit is None else None
