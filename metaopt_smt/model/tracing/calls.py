"""Tracing calls: to plain Python functions by their source, and to library functions by their meaning."""

import functools
import inspect
import math
import operator
import sysconfig
from collections.abc import Hashable
from fractions import Fraction
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from metaopt_smt.graph import helpers
from metaopt_smt.model.tracing import containers, operators, slots
from metaopt_smt.model.tracing.library import Library
from metaopt_smt.model.tracing.path import DeadEnd, Path
from metaopt_smt.model.tracing.scopes import RESULT, Closure, Scope, joined
from metaopt_smt.model.tracing.source import definition_of
from metaopt_smt.model.tracing.statements import Statements
from metaopt_smt.model.tracing.values import Box, Stream, UntranslatableError, is_concrete, is_false

_DEEPEST = 40
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_PURE = (pow, str, ord, chr, operator.itemgetter, operator.attrgetter)


class Tracer(Statements):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._library, self._depth = Library(path, self.call).functions, 0

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        return self.path.each(lambda one: self._apply(one, args, kwargs), function)

    def _apply(self, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        if isinstance(function, Closure):
            return self._run(function, args, kwargs)
        if hasattr(function, "max_iterations"):
            return self.trace(function.__wrapped__, function.max_iterations or self.max_iterations, args, kwargs)
        if isinstance(function, functools._lru_cache_wrapper):
            return self._apply(function.__wrapped__, args, kwargs)
        known = self._library.get(function) if isinstance(function, Hashable) and is_concrete(function) else None
        if isinstance(function, MethodType) and isinstance(function.__self__, containers.Methods):
            # Its arguments may be alternatives only where it stores or compares them.
            known = functools.partial(self.path.each, function) if function.__name__ in ("pop", "insert") else function
        if known is not None:
            try:
                inspect.signature(known).bind(*args, **kwargs)
            except TypeError:
                raise UntranslatableError(f"{function.__name__} is not supported with these arguments") from None
            return known(*args, **kwargs)
        if isinstance(function, operator.itemgetter):
            picked = [
                self.path.each(functools.partial(containers.get_item, self.path, self.call), args[0], i)
                for i in function.__reduce__()[1]
            ]
            return tuple(picked) if len(picked) > 1 else picked[0]
        if isinstance(function, FunctionType) and function.__module__ == helpers.__name__:
            plain = {name: self._exported(value) for name, value in kwargs.items()}
            return self.imported(function(*map(self._exported, args), **plain), is_shared=False)
        if isinstance(function, FunctionType) and not function.__code__.co_filename.startswith(_LIBRARIES):
            return self.trace(function, self.max_iterations, args, kwargs)
        is_record = isinstance(function, type) and issubclass(function, tuple) and hasattr(function, "_fields")
        if (
            is_record
            or isinstance(function, operator.attrgetter)
            or (_is_pure(function) and is_concrete((*args, *kwargs.values())))
        ):
            return self.imported(operators.natively(self.path, function, *args, **kwargs), is_shared=False)
        name = ".".join(
            filter(
                None, (getattr(function, "__module__", None), getattr(function, "__name__", type(function).__name__))
            )
        )
        raise UntranslatableError(f"it calls {name.removeprefix('builtins.')}")

    def _exported(self, value: Any) -> Any:
        if isinstance(value, Box | Stream | tuple):
            return [
                self._exported(item)
                for item in slots.certain(list(slots.iterate(self.path, value)), "a helper's argument")
            ]
        return value

    def trace(
        self, function: FunctionType, max_iterations: int | None, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Any:
        if function.__code__.co_flags & (inspect.CO_GENERATOR | inspect.CO_COROUTINE):
            raise UntranslatableError(f"{function.__name__} is a generator or a coroutine")
        keywords = {name: self.imported(value) for name, value in (function.__kwdefaults__ or {}).items()}
        closure = Closure(
            definition_of(function), Scope.around(function), list(self.imported(function.__defaults__ or ())), keywords
        )
        outer, self.max_iterations = self.max_iterations, max_iterations
        try:
            return self._run(closure, args, kwargs)
        finally:
            self.max_iterations = outer

    def _run(self, function: Closure, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        path, scope = self.path, function.scope.inner()
        bound = operators.natively(path, function.signature().bind, *args, **kwargs)
        bound.apply_defaults()
        scope.variables = dict(bound.arguments)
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


def _is_pure(function: Any) -> bool:
    owner = getattr(function, "__self__", None)
    is_method = isinstance(function, BuiltinFunctionType | MethodType) and (
        owner is math or isinstance(owner, str | int | Fraction)
    )
    return is_method or any(function is pure for pure in _PURE)
