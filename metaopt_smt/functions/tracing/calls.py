"""Tracing calls: to plain Python functions by their source, and to library functions by their meaning."""

import functools
import heapq
import inspect
import math
import operator
from collections.abc import Callable, Container
from fractions import Fraction
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from metaopt_smt.functions.names import closure_of
from metaopt_smt.functions.origins import is_users_file
from metaopt_smt.functions.tracing import containers, heaps, rounding, slots
from metaopt_smt.functions.tracing.arithmetic import natively
from metaopt_smt.functions.tracing.outside import is_plain_tuple
from metaopt_smt.functions.tracing.path import DeadEnd, Path
from metaopt_smt.functions.tracing.scopes import RESULT, Closure, Scope, joined
from metaopt_smt.functions.tracing.source import definition_of, names_of
from metaopt_smt.functions.tracing.statements import Statements
from metaopt_smt.functions.tracing.values import (
    Box,
    Real,
    Record,
    Routine,
    Stream,
    UntranslatableError,
    is_concrete,
    is_false,
    is_integer,
    kind_of,
    native,
    typed,
)
from metaopt_smt.graph import helpers
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr

_DEEPEST = 40
# The helpers that can give a fraction. The others give a truth or a count.
_VALUED = (
    helpers.total, helpers.where, helpers.maximum, helpers.minimum, helpers.binary_product, helpers.sort,
    helpers.percentile, helpers.element,
)  # fmt: skip
# These can jump with the last bit of a float, or with the sign of a zero. A traced number keeps neither.
_READ_EVERY_BIT = (math.copysign, math.atan2, math.fmod, math.remainder, math.modf, math.frexp, math.nextafter)
_HEAPS = {getattr(heapq, f.__name__): f for f in (heaps.heappush, heaps.heappop, heaps.heapreplace, heaps.heapify)}


class Tracer(Statements):
    def __init__(self, path: Path, own: Container[int], max_iterations: int | None) -> None:
        super().__init__(path, own, max_iterations)
        self._depth = 0

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        return self.path.each(lambda one: self._apply(one, args, kwargs), function)

    def _apply(self, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        if isinstance(function, Closure):
            return self._run(function, args, kwargs)
        if isinstance(function, Routine):
            return _checked(function.name, function.run, args, kwargs)
        if not isinstance(function, Record):
            raise UntranslatableError(f"it calls a {kind_of(function)}")
        source = function.source
        name = getattr(source, "__name__", type(source).__name__)
        if (meaning := self._meaning(source)) is not None:
            return _checked(name, meaning, args, kwargs)
        is_pure = source is pow or (isinstance(source, BuiltinFunctionType) and source.__self__ is math)
        if is_pure and source not in _READ_EVERY_BIT and is_concrete((*args, *kwargs.values())):
            return natively(self.path, source, *args, **kwargs)
        if isinstance(source, functools._lru_cache_wrapper):
            raise UntranslatableError(f"it calls {name}, which has a cache")
        home = getattr(source, "__module__", None) or "builtins"
        raise UntranslatableError(f"it calls {f'{home}.{name}'.removeprefix('builtins.')}")

    def _meaning(self, source: Any) -> Callable[..., Any] | None:
        """What a call of this Python object does to traced values, if that is known."""
        kind, imported = type(source), self.outside.imported
        if kind in (type, BuiltinFunctionType, type(Fraction)) and source in self.library.functions:
            return self.library.functions[source]
        if kind is FunctionType:
            # Other decorators copy the attributes of a marked function, but not its code.
            if getattr(source, "_marked_code", None) is source.__code__:
                return functools.partial(self._marked, source)
            if source.__module__ == helpers.__name__ and not source.__name__.startswith("_"):
                return functools.partial(self._helper, source)
            is_traced = is_users_file(source.__code__.co_filename) or source.__module__ == heaps.__name__
            return functools.partial(self._function, source) if is_traced else None
        if kind is BuiltinFunctionType and source in _HEAPS:
            return functools.partial(self._heap, _HEAPS[source])
        if kind is MethodType:
            return functools.partial(self.call, imported(source.__func__), imported(source.__self__))
        if source is operator.call:
            return self.call
        if source is operator.itemgetter or source is operator.attrgetter:
            return functools.partial(self._getter, source)
        if kind in (operator.itemgetter, operator.attrgetter):
            return self._getter(kind, *imported(source.__reduce__()[1])).run
        if kind is type and source is not tuple and is_plain_tuple(source):
            return functools.partial(self._named_tuple, source)
        return None

    def _marked(self, wrapper: Any, /, *args: Any, **kwargs: Any) -> Any:
        marked = closure_of(wrapper)  # `functools.wraps` can overwrite its attributes
        outer, self.max_iterations = self.max_iterations, marked["max_iterations"] or self.max_iterations
        try:
            return self.call(self.outside.imported(marked["function"]), *args, **kwargs)
        finally:
            self.max_iterations = outer

    def _heap(self, model: Any, heap: Any, /, *args: Any) -> Any:
        def on(box: Any) -> Any:
            if not isinstance(box, Box) or box.kind != "list":
                raise UntranslatableError("a heap must be a list")
            return self._function(model, len(box.slots), box, *args)

        return self.path.each(on, heap)

    def _getter(self, kind: Any, first: Any, /, *more: Any) -> Routine:
        keys = (first, *more)
        if kind is operator.attrgetter and not all(isinstance(key, str) and "." not in key for key in keys):
            raise UntranslatableError("attrgetter needs plain names")

        def get(owner: Any, key: Any) -> Any:
            if kind is operator.attrgetter:
                return self.outside.attribute(key, owner)
            return containers.get_item(self.path, self.call, owner, key)

        def run(owner: Any, /) -> Any:
            picked = tuple(self.path.each(get, owner, key) for key in keys)
            return picked if more else picked[0]

        return Routine(kind.__name__, run)

    def _named_tuple(self, kind: Any, /, *args: Any, **kwargs: Any) -> Any:
        given = self.outside.imported(kind.__new__.__defaults__ or ())
        defaults = dict(zip(kind._fields[::-1], given[::-1], strict=False))
        missing = {name: defaults[name] for name in kind._fields[len(args) :] if name in defaults}
        try:
            return kind(*args, **(missing | kwargs))
        except TypeError as error:
            self.path.fail(f"TypeError: {error}")

    def _helper(self, helper: Any, /, *args: Any, **kwargs: Any) -> Any:
        types: set[type] = {int}

        def exported(value: Any) -> Any:
            if isinstance(value, Stream | tuple | range) or (isinstance(value, Box) and value.kind != "dict"):
                items = slots.certain(list(slots.iterate(self.path, value)), "a helper's argument")
                exports = [exported(item) for item in items]
                return iter(exports) if isinstance(value, Stream) else exports
            if isinstance(value, Real) and not isinstance(value.bottom, Expr):
                types.add(Fraction)
                if float in value.types and not is_concrete(value):
                    rounding.may_matter(self.path)
                return native(value) if is_concrete(value) else value.top
            if value is None or is_integer(value):
                return value
            raise UntranslatableError(f"mo.{helper.__name__} is not supported on a {kind_of(value)}")

        def imported(value: Any) -> Any:
            if isinstance(value, list):
                return Box("list", [(True, imported(item)) for item in value], self.path.guard)
            return typed(value, 1, frozenset(types if helper in _VALUED else [int]))

        try:
            return imported(helper(*map(exported, args), **{name: exported(v) for name, v in kwargs.items()}))
        except (InputError, TypeError, ValueError) as error:
            raise UntranslatableError(f"mo.{helper.__name__} does not take these arguments: {error}") from None

    def _function(self, function: FunctionType, /, *args: Any, **kwargs: Any) -> Any:
        if function.__code__.co_flags & (inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR):
            raise UntranslatableError(f"{function.__name__} is a generator or a coroutine")
        imported, scope = self.outside.imported, Scope.around(function)
        if function.__module__ == heaps.__name__:
            scope.file = None
        keywords = {name: imported(value) for name, value in (function.__kwdefaults__ or {}).items()}
        defaults = list(imported(function.__defaults__ or ()))
        return self._run(Closure(definition_of(function), scope, defaults, keywords), args, kwargs)

    def _run(self, function: Closure, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        path, scope = self.path, function.scope.inner(names_of(function.definition, function.scope.file))
        try:
            bound = function.signature().bind(*args, **kwargs)
        except TypeError as error:
            path.fail(f"TypeError: {error}")
        bound.apply_defaults()
        scope.variables |= bound.arguments
        if rest := function.definition.args.kwarg:
            scope.variables[rest.arg] = Box(
                "dict", [(True, item) for item in bound.arguments[rest.arg].items()], path.guard
            )
        if self._depth >= _DEEPEST:
            raise UntranslatableError(f"its calls nest more than {_DEEPEST} deep")
        entry, place = path.guard, path.place
        self._depth += 1
        self.block(function.body(), scope)
        self._depth -= 1
        ends = scope.exits["return"] + (
            [] if is_false(path.guard) else [(path.guard, scope.variables | {RESULT: None})]
        )
        path.guard, path.place = entry, place
        if not ends:
            raise DeadEnd
        scope.variables = joined(ends)
        return scope.variables.pop(RESULT)


def _checked(name: str, meaning: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    try:
        inspect.signature(meaning).bind(*args, **kwargs)
    except TypeError:
        raise UntranslatableError(f"{name} is not supported with these arguments") from None
    return meaning(*args, **kwargs)
