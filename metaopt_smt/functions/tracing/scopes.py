"""Variables, and the functions that close over them."""

from __future__ import annotations

import ast
import builtins
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from inspect import Parameter, Signature
from types import FunctionType
from typing import Any

from metaopt_smt.functions.names import closure_of
from metaopt_smt.functions.tracing.source import Definition
from metaopt_smt.functions.tracing.values import UNSET, select
from metaopt_smt.graph.expr import Term

Variables = dict[str, Any]
# The variables of a path that left by `break`, `continue` or `return`, and the condition of that path.
Exit = tuple[Term, Variables]

RESULT = "<result>"


@dataclass(eq=False)
class Scope:
    file: str | None  # None for our own code, which messages do not name
    outside: Mapping[str, Any]  # Python's own values: the closure, the module and the built-ins
    parent: Scope | None = None
    variables: Variables = field(default_factory=dict)
    exits: dict[str, list[Exit]] = field(default_factory=lambda: {"return": []})
    is_comprehension: bool = False
    is_resting: bool = False  # a comprehension between its items, when its variables cannot be followed

    @staticmethod
    def around(function: FunctionType) -> Scope:
        cells = dict.fromkeys(function.__code__.co_freevars, UNSET) | closure_of(function)
        return Scope(function.__code__.co_filename, ChainMap(cells, function.__globals__, vars(builtins)))

    def inner(self, names: Iterable[str]) -> Scope:
        """A name that a function binds anywhere is its own from the start, and hides those outside."""
        return Scope(self.file, self.outside, self, dict.fromkeys(names, UNSET))

    def holder(self, name: str) -> Scope | None:
        scope: Scope | None = self
        while scope is not None and name not in scope.variables:
            scope = scope.parent
        return scope


@dataclass(frozen=True, eq=False)
class Closure:
    definition: Definition
    scope: Scope
    defaults: list[Any]
    keyword_defaults: dict[str, Any]

    def signature(self) -> Signature:
        args = self.definition.args
        kinds = [Parameter.POSITIONAL_ONLY] * len(args.posonlyargs) + [Parameter.POSITIONAL_OR_KEYWORD] * len(args.args)
        defaults = [Parameter.empty] * (len(kinds) - len(self.defaults)) + self.defaults
        named = zip(args.posonlyargs + args.args, kinds, defaults, strict=True)
        parameters = [Parameter(arg.arg, kind, default=default) for arg, kind, default in named]
        parameters += [Parameter(args.vararg.arg, Parameter.VAR_POSITIONAL)] if args.vararg else []
        parameters += [
            Parameter(a.arg, Parameter.KEYWORD_ONLY, default=self.keyword_defaults.get(a.arg, Parameter.empty))
            for a in args.kwonlyargs
        ]
        return Signature(parameters + ([Parameter(args.kwarg.arg, Parameter.VAR_KEYWORD)] if args.kwarg else []))

    def body(self) -> list[ast.stmt]:
        body = self.definition.body
        return body if isinstance(body, list) else [ast.copy_location(ast.Return(body), body)]


def joined(paths: list[Exit]) -> Variables:
    """The variables where these paths meet."""
    names = dict.fromkeys(name for _, variables in paths for name in variables)
    return {name: select([(condition, variables.get(name, UNSET)) for condition, variables in paths]) for name in names}
