"""Tracing Python's expressions."""

import ast
import numbers
import operator
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType
from typing import Any

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import exact
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import negate
from metaopt_smt.model.replay import leaves
from metaopt_smt.model.tracing import containers, operators, slots
from metaopt_smt.model.tracing.path import Path
from metaopt_smt.model.tracing.scopes import Closure, Scope
from metaopt_smt.model.tracing.source import Definition
from metaopt_smt.model.tracing.values import (
    UNSET,
    Box,
    Slot,
    Stream,
    UntranslatableError,
    both,
    is_concrete,
    is_false,
    like,
    plain,
)

_KINDS: dict[type, str] = {list: "list", deque: "deque", set: "set", frozenset: "set", dict: "dict"}
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Expressions(ABC):
    def __init__(self, path: Path) -> None:
        self.path = path
        self._imported: dict[int, tuple[Any, Box]] = {}

    @abstractmethod
    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...

    @abstractmethod
    def assign(self, target: ast.expr, value: Any, scope: Scope, guarded: bool = False) -> None: ...

    def imported(self, value: Any, is_shared: bool = True) -> Any:
        """A Python value as a traced one."""
        if isinstance(value, tuple):
            return like(value, [self.imported(item, is_shared) for item in value])
        if type(value) in _KINDS:
            if id(value) not in self._imported:
                kind = _KINDS[type(value)]
                box = Box(kind, [], True if is_shared else self.path.guard, is_shared, is_unordered=kind == "set")
                box.most = getattr(value, "maxlen", None)
                self._imported[id(value)] = value, box
                box.slots = [
                    (True, self.imported(item, is_shared)) for item in (value.items() if kind == "dict" else value)
                ]
            return self._imported[id(value)][1]
        if isinstance(value, numbers.Integral) and not isinstance(value, int):
            return exact(value)
        return operators.exactly(self.path, value)

    def value(self, node: ast.expr, scope: Scope) -> Any:
        handler = getattr(self, f"_{type(node).__name__.lower()}", None)
        if handler is None:
            raise UntranslatableError(f"`{ast.unparse(node)[:60]}` is not supported")
        return handler(node, scope)

    def test(self, node: ast.expr, scope: Scope) -> Term:
        return operators.truth(self.path, self.value(node, scope))

    def _constant(self, node: ast.Constant, scope: Scope) -> Any:
        return self.imported(node.value)

    def _name(self, node: ast.Name, scope: Scope) -> Any:
        def defined(value: Any) -> Any:
            return self.path.fail(f"`{node.id}` has no value yet") if value is UNSET else value

        holder = scope.holder(node.id)
        if holder is None and any(isinstance(leaf, Expr) for leaf in leaves(scope.outside.get(node.id))):
            raise InputError(f"{self.path.place}: `{node.id}` holds the problem's variables; pass it as an argument")
        value = (
            self.path.resolved(holder.variables[node.id])
            if holder
            else self.imported(scope.outside.get(node.id, UNSET))
        )
        return self.path.each(defined, value)

    def _attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        def read(owner: Any) -> Any:
            if isinstance(owner, Box):
                return containers.method(self.path, self.call, owner, node.attr)
            if isinstance(owner, tuple) and node.attr in ("index", "count"):
                return read(Box("list", [(True, item) for item in owner], True))
            if not is_concrete(owner) and not isinstance(owner, tuple):
                raise UntranslatableError(f"`.{node.attr}` is not supported on a value that depends on the input")
            if not isinstance(owner, ModuleType) and hasattr(type(owner), "__array__"):
                raise UntranslatableError("it uses a NumPy array")
            return self.imported(operators.natively(self.path, getattr, owner, node.attr))

        return self.path.each(read, self.value(node.value, scope))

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
        op = operator.add if isinstance(node.op, ast.UAdd) else operator.sub
        return operators.binary(
            self.path, op, -1 if isinstance(node.op, ast.Invert) else 0, self.value(node.operand, scope)
        )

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
        while "return" not in scope.exits and scope.parent is not None:
            scope = scope.parent
        self.assign(node.target, value, scope, guarded=True)
        return value

    def _lambda(self, node: Definition, scope: Scope) -> Closure:
        args = node.args
        keywords = {
            arg.arg: self.value(default, scope)
            for arg, default in zip(args.kwonlyargs, args.kw_defaults, strict=True)
            if default
        }
        return Closure(node, scope, [self.value(default, scope) for default in args.defaults], keywords)

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        function = self.value(node.func, scope)
        if function is print:
            return self._side_effects(node, scope)
        args = slots.certain(self._items(node.args, scope), "the arguments")
        kwargs: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.value(keyword.value, scope)
            if keyword.arg is None and not isinstance(value, Box):
                raise UntranslatableError("`**` needs a dict")
            kwargs.update(
                slots.certain(slots.view(self.path, value), "the arguments")
                if keyword.arg is None
                else {keyword.arg: value}
            )
        return self.call(function, *args, **kwargs)

    def _side_effects(self, node: ast.AST, scope: Scope) -> None:
        """What is printed does not matter, but a call among it may change something."""
        for child in ast.iter_child_nodes(node):
            name = ast.unparse(child.func) if isinstance(child, ast.Call) else ""
            only_formats = name in ("str", "repr", "format", "round") or name.endswith((".format", ".join"))
            if isinstance(child, ast.Call | ast.NamedExpr) and not only_formats:
                self.value(child, scope)
            else:
                self._side_effects(child, scope)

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
        inner = scope.inner()
        inner.exits.clear()
        source = self.value(node.generators[0].iter, scope)
        is_unordered = getattr(source, "is_unordered", False) and not isinstance(node, ast.DictComp)
        return Stream(self._generated(node, 0, source, inner, is_unordered), is_unordered)

    def _generated(
        self, node: _Comprehension, depth: int, source: Any, scope: Scope, any_order: bool = False
    ) -> Iterator[Slot]:
        path, clause = self.path, node.generators[depth]
        for present, item in slots.iterate(path, source, any_order or isinstance(node, ast.SetComp)):
            results: list[Slot] = []
            with path.under(present):
                self.assign(clause.target, item, scope)
                for condition in clause.ifs:
                    if not is_false(path.guard):
                        present = both(present, kept := self.test(condition, scope))
                        path.guard = both(path.guard, kept)
                if is_false(path.guard):
                    continue
                if depth + 1 < len(node.generators):
                    results += self._generated(
                        node, depth + 1, self.value(node.generators[depth + 1].iter, scope), scope
                    )
                elif isinstance(node, ast.DictComp):
                    results.append((True, (self.value(node.key, scope), self.value(node.value, scope))))
                else:
                    results.append((True, self.value(node.elt, scope)))
            yield from ((both(present, inner), value) for inner, value in results)

    def _listcomp(self, node: ast.ListComp, scope: Scope) -> Box:
        return self.call(list, self._generatorexp(node, scope))  # type: ignore[no-any-return]

    def _setcomp(self, node: ast.SetComp, scope: Scope) -> Box:
        return containers.build(self.path, "set", list(self._generatorexp(node, scope).slots))

    def _dictcomp(self, node: ast.DictComp, scope: Scope) -> Box:
        return containers.build(self.path, "dict", list(self._generatorexp(node, scope).slots))
