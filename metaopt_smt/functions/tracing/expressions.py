"""Tracing Python's expressions."""

import ast
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator
from functools import partial
from typing import Any

from metaopt_smt.functions.tracing import containers, operators, slots
from metaopt_smt.functions.tracing.library import Library
from metaopt_smt.functions.tracing.outside import Outside
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.printing import check_format, check_printed
from metaopt_smt.functions.tracing.scopes import Closure, Scope
from metaopt_smt.functions.tracing.source import Definition
from metaopt_smt.functions.tracing.values import (
    UNSET,
    Box,
    Record,
    Slot,
    Stream,
    UntranslatableError,
    both,
    is_false,
    is_integer,
    is_unordered,
    options_of,
    plain,
)
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import negate

_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Expressions(ABC):
    def __init__(self, path: Path, own: Container[int]) -> None:
        self.path, self.outside, self.library = path, Outside(path, self.call, own), Library(path, self.call)

    @abstractmethod
    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...

    @abstractmethod
    def assign(self, target: ast.expr, value: Any, scope: Scope, guarded: bool = False) -> None: ...

    def value(self, node: ast.expr, scope: Scope) -> Any:
        handler = getattr(self, f"_{type(node).__name__.lower()}", None)
        if handler is None:
            raise UntranslatableError(f"`{ast.unparse(node)[:60]}` is not supported")
        return handler(node, scope)

    def test(self, node: ast.expr, scope: Scope) -> Term:
        return operators.truth(self.path, self.value(node, scope))

    def _constant(self, node: ast.Constant, scope: Scope) -> Any:
        return self.outside.imported(node.value)

    def _name(self, node: ast.Name, scope: Scope) -> Any:
        def defined(value: Any) -> Any:
            return self.path.fail(f"`{node.id}` has no value yet") if value is UNSET else value

        if node.id.startswith("__"):
            raise UntranslatableError(f"the name `{node.id}` is not supported")
        holder = scope.holder(node.id)
        if holder is None:
            return defined(self.outside.imported(scope.outside.get(node.id, UNSET)))
        if holder.is_comprehension and (holder.is_resting or holder.variables[node.id] is UNSET):
            raise UntranslatableError(f"`{node.id}` is read outside its turn in a comprehension")
        return self.path.each(defined, self.path.resolved(holder.variables[node.id]))

    def _attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        return self.path.each(partial(self.outside.attribute, node.attr), self.value(node.value, scope))

    def _subscript(self, node: ast.Subscript, scope: Scope) -> Any:
        return self.path.each(
            partial(containers.get_item, self.path, self.call),
            self.value(node.value, scope),
            self.value(node.slice, scope),
        )

    def _slice(self, node: ast.Slice, scope: Scope) -> slice:
        return slice(*(part and self.value(part, scope) for part in (node.lower, node.upper, node.step)))

    def _binop(self, node: ast.BinOp, scope: Scope) -> Any:
        return operators.binary(
            self.path, operators.BINARY[type(node.op)], self.value(node.left, scope), self.value(node.right, scope)
        )

    def _unaryop(self, node: ast.UnaryOp, scope: Scope) -> Any:
        if isinstance(node.op, ast.Not):
            return plain(negate(self.test(node.operand, scope)))
        value = self.value(node.operand, scope)
        if not isinstance(node.op, ast.Invert):
            return operators.binary(
                self.path, operator.add if isinstance(node.op, ast.UAdd) else operator.sub, 0, value
            )
        if not all(map(is_integer, options_of(value))):
            raise UntranslatableError("`~` needs an int")
        return operators.binary(self.path, operator.sub, -1, value)

    def _either(self, condition: Term, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        return self.path.branch([(condition, then), (negate(condition), otherwise)])

    def _ifexp(self, node: ast.IfExp, scope: Scope) -> Any:
        return self._either(
            self.test(node.test, scope), lambda: self.value(node.body, scope), lambda: self.value(node.orelse, scope)
        )

    def _boolop(self, node: ast.BoolOp, scope: Scope, start: int = 0) -> Any:
        first = self.value(node.values[start], scope)
        if start + 1 == len(node.values):
            return first
        is_true = operators.truth(self.path, first)
        goes_on = is_true if isinstance(node.op, ast.And) else negate(is_true)
        return self._either(
            goes_on, lambda: self._boolop(node, scope, start + 1), lambda: self._where_known(first, is_true)
        )

    def _where_known(self, value: Any, is_true: Term) -> Any:
        """The value of an operand that ended an `and` or `or`. A condition is then a constant."""
        return self.path.decided(value) if value is is_true else self.path.resolved(value)

    def _compare(self, node: ast.Compare, scope: Scope, start: int = 0, left: Any = UNSET) -> Any:
        path = self.path
        left = self.value(node.left, scope) if left is UNSET else left
        right, op = self.value(node.comparators[start], scope), node.ops[start]
        if isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE):
            small, large = (left, right) if isinstance(op, ast.Lt | ast.LtE) else (right, left)
            holds = operators.less(path, small, large, isinstance(op, ast.LtE | ast.GtE))
        else:
            relation = operators.equal if isinstance(op, ast.Eq | ast.NotEq) else operators.identical
            holds = (
                operators.contains(path, right, left)
                if isinstance(op, ast.In | ast.NotIn)
                else relation(path, left, right)
            )
            holds = plain(negate(holds)) if isinstance(op, ast.NotEq | ast.IsNot | ast.NotIn) else holds
        if start + 1 == len(node.ops):
            return holds
        return self._either(holds, lambda: self._compare(node, scope, start + 1, right), lambda: False)

    def _namedexpr(self, node: ast.NamedExpr, scope: Scope) -> Any:
        value = self.value(node.value, scope)
        while scope.is_comprehension and scope.parent is not None:
            scope = scope.parent
        self.assign(node.target, value, scope, guarded=True)
        return value

    def _lambda(self, node: Definition, scope: Scope) -> Closure:
        args = node.args
        defaults = [self.value(default, scope) for default in args.defaults]
        keywords = {
            arg.arg: self.value(default, scope)
            for arg, default in zip(args.kwonlyargs, args.kw_defaults, strict=True)
            if default
        }
        return Closure(node, scope, defaults, keywords)

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        function = self.value(node.func, scope)
        if isinstance(function, Record) and function.source is print:
            return self._print(node, scope)
        # CPython unpacks a lone `*items` only after it has computed the keywords.
        if node.keywords and any(isinstance(arg, ast.Starred) for arg in node.args):
            writes, (args, kwargs) = self.path.writes, self._arguments(node, scope)
            if self.path.writes != writes:
                raise UntranslatableError("it changes something while it computes `*` and keyword arguments")
        else:
            args, kwargs = self._arguments(node, scope)
        return self.call(function, *args, **kwargs)

    def _arguments(self, node: ast.Call, scope: Scope) -> tuple[list[Any], dict[str, Any]]:
        args = slots.certain(self._items(node.args, scope), "the arguments")
        named: list[tuple[Any, Any]] = []
        for keyword in node.keywords:
            value = self.value(keyword.value, scope)
            if keyword.arg is not None:
                named.append((keyword.arg, value))
            elif isinstance(value, Box) and value.kind == "dict":
                named += slots.certain(slots.view(self.path, value), "the arguments")
            else:
                raise UntranslatableError("`**` needs a dict")
        if not all(isinstance(name, str) for name, _ in named) or len(dict(named)) < len(named):
            raise UntranslatableError("keywords must be fixed names, each given once")
        return args, dict(named)

    def _print(self, node: ast.Call, scope: Scope) -> None:
        """What is printed does not matter, but computing it can fail, or change something."""
        for arg in node.args:
            for part in arg.values if isinstance(arg, ast.JoinedStr) else [arg]:
                if isinstance(part, ast.FormattedValue):
                    check_format(part, self.value(part.value, scope))
                else:
                    check_printed([item for _, item in self._items([part], scope)])
        for keyword in node.keywords:
            expected = {"sep": str, "end": str, "flush": int}.get(keyword.arg or "")
            if expected is None or not isinstance(self.value(keyword.value, scope), expected):
                raise UntranslatableError(f"print's `{ast.unparse(keyword)[:60]}` is not supported")

    def _items(self, nodes: list[ast.expr], scope: Scope) -> list[Slot]:
        items: list[Slot] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                items += slots.iterate(self.path, self.value(node.value, scope))
            else:
                items.append((True, self.value(node, scope)))
        return items

    def _tuple(self, node: ast.Tuple, scope: Scope) -> tuple[Any, ...]:
        return tuple(slots.certain(self._items(node.elts, scope), "a tuple"))

    def _list(self, node: ast.List, scope: Scope) -> Box:
        return containers.build(self.path, "list", self._items(node.elts, scope))

    def _set(self, node: ast.Set, scope: Scope) -> Box:
        return containers.build(self.path, "set", self._items(node.elts, scope))

    def _dict(self, node: ast.Dict, scope: Scope) -> Box:
        if None in node.keys:
            raise UntranslatableError("`**` in a dict is not supported")
        pairs = (
            (self.value(key, scope), self.value(value, scope))
            for key, value in zip(node.keys, node.values, strict=True)
            if key
        )
        return containers.build(self.path, "dict", [(True, pair) for pair in pairs])

    def _generatorexp(self, node: _Comprehension, scope: Scope) -> Stream:
        """Only the first source is computed now. Each item waits until it is asked for."""
        inner = scope.inner(_targets(node.generators))
        inner.is_comprehension = inner.is_resting = True
        source = self.value(node.generators[0].iter, scope)
        is_shuffled = is_unordered(source) and not isinstance(node, ast.DictComp)
        items = self._generated(node, 0, slots.iterate(self.path, source, is_shuffled), inner)

        def awake() -> Slot | None:
            inner.is_resting = False
            try:
                return next(items, None)
            finally:
                inner.is_resting = True

        return Stream(iter(awake, None), is_shuffled)

    def _generated(self, node: _Comprehension, depth: int, items: Iterator[Slot], scope: Scope) -> Iterator[Slot]:
        for present, item in items:
            yield from slots.pulled_under(self.path, present, self._filtered(node, depth, item, scope))
            # A lazy source could read these through a closure, but they do not hold only where the item is present.
            scope.variables.update(dict.fromkeys(_targets(node.generators[depth:]), UNSET))

    def _filtered(self, node: _Comprehension, depth: int, item: Any, scope: Scope) -> Iterator[Slot]:
        path, clause = self.path, node.generators[depth]
        self.assign(clause.target, item, scope)
        kept: Term = True
        for condition in clause.ifs:
            passes: Term = False
            if not is_false(both(path.guard, kept)):
                with path.under(kept):
                    passes = self.test(condition, scope)
            kept = both(kept, passes)
        yield from slots.pulled_under(path, kept, self._produced(node, depth + 1, scope))

    def _produced(self, node: _Comprehension, depth: int, scope: Scope) -> Iterator[Slot]:
        if depth < len(node.generators):
            source = self.value(node.generators[depth].iter, scope)
            yield from self._generated(
                node, depth, slots.iterate(self.path, source, isinstance(node, ast.SetComp)), scope
            )
        elif isinstance(node, ast.DictComp):
            yield True, (self.value(node.key, scope), self.value(node.value, scope))
        else:
            yield True, self.value(node.elt, scope)

    def _listcomp(self, node: ast.ListComp, scope: Scope) -> Box:
        return self.library.collected("list", self._generatorexp(node, scope))

    def _setcomp(self, node: ast.SetComp, scope: Scope) -> Box:
        members = self._generatorexp(node, scope)
        # An inner loop may be over a set.
        return self.library.collected("set", Stream(members.slots, members.is_unordered or len(node.generators) > 1))

    def _dictcomp(self, node: ast.DictComp, scope: Scope) -> Box:
        return containers.build(self.path, "dict", self._generatorexp(node, scope).slots)


def _targets(clauses: list[ast.comprehension]) -> list[str]:
    nodes = (node for clause in clauses for node in ast.walk(clause.target))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
