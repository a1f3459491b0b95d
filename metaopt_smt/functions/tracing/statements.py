"""Tracing Python's statements."""

import __future__

import ast
import operator
from collections.abc import Container
from contextlib import suppress
from functools import partial
from typing import Any

from metaopt_smt.functions.tracing import containers, operators, slots
from metaopt_smt.functions.tracing.expressions import Expressions
from metaopt_smt.functions.tracing.path import DeadEnd, Path
from metaopt_smt.functions.tracing.scopes import RESULT, Exit, Scope, joined
from metaopt_smt.functions.tracing.source import place_of
from metaopt_smt.functions.tracing.values import (
    UNSET,
    Box,
    UntranslatableError,
    both,
    either,
    is_false,
    is_true,
    merge,
    plain,
)
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import negate

# A `while` without a stated bound is followed this far, in case the inputs' own bounds end it.
_UNSTATED_ITERATIONS = 32
_TYPE_SYNTAX = (
    ast.Name,
    ast.Attribute,
    ast.Subscript,
    ast.Constant,
    ast.Tuple,
    ast.List,
    ast.BinOp,
    ast.BitOr,
    ast.Load,
)


class Statements(Expressions):
    """A block leaves `path.guard` at the condition under which it runs to its end."""

    def __init__(self, path: Path, own: Container[int], max_iterations: int | None) -> None:
        super().__init__(path, own)
        self.max_iterations = max_iterations

    def block(self, body: list[ast.stmt], scope: Scope) -> None:
        path = self.path
        for node in body:
            if is_false(path.guard):
                return
            path.place = place_of(scope.file, node) or path.place
            path.step()
            try:
                getattr(self, f"_{type(node).__name__.lower()}")(node, scope)
            except DeadEnd:
                path.guard = False

    def assign(self, target: ast.expr, value: Any, scope: Scope, guarded: bool = False) -> None:
        path = self.path
        if isinstance(target, ast.Name):
            holder = scope.holder(target.id)
            if holder is None or holder.is_comprehension != scope.is_comprehension:
                raise UntranslatableError(f"it changes `{target.id}`, which outlives the call")
            if guarded or holder is not scope:
                path.writes += 1
                value = merge(path.guard, value, holder.variables[target.id])
            holder.variables[target.id] = value
        elif isinstance(target, ast.Subscript):
            path.each(
                partial(containers.set_item, path, value),
                self.value(target.value, scope),
                self.value(target.slice, scope),
            )
        elif isinstance(target, ast.Tuple | ast.List):
            for part, item in zip(target.elts, path.each(partial(self._unpacked, target.elts), value), strict=True):
                self.assign(part.value if isinstance(part, ast.Starred) else part, item, scope)
        else:
            raise UntranslatableError(f"it assigns to `{ast.unparse(target)}`")

    def _unpacked(self, targets: list[ast.expr], value: Any) -> tuple[Any, ...]:
        path, items = self.path, list(slots.iterate(self.path, value))
        star = next((at for at, target in enumerate(targets) if isinstance(target, ast.Starred)), None)
        count = slots.length(items)
        path.risk(
            plain(count != len(targets) if star is None else count < len(targets) - 1),
            "ValueError: wrong number of values to unpack",
        )
        return tuple(
            Box("list", slots.sliced(items, slice(at, at + 1 - len(targets) or None)), path.guard)
            if at == star
            else slots.pick(
                path, items, slots.hits(path, items, at if star is None or at < star else at - len(targets))
            )
            for at in range(len(targets))
        )

    def _expr(self, node: ast.Expr, scope: Scope) -> None:
        self.value(node.value, scope)

    def _pass(self, node: ast.Pass | ast.Nonlocal, scope: Scope) -> None:
        pass

    _nonlocal = _pass

    def _assign(self, node: ast.Assign, scope: Scope) -> None:
        value = self.value(node.value, scope)
        for target in node.targets:
            self.assign(target, value, scope)

    def _annassign(self, node: ast.AnnAssign, scope: Scope) -> None:
        if not isinstance(node.target, ast.Name):
            raise UntranslatableError("only a name can be annotated")
        if node.value is not None:
            self.assign(node.target, self.value(node.value, scope), scope)

    def _augassign(self, node: ast.AugAssign, scope: Scope) -> None:
        path, op = self.path, operators.BINARY[type(node.op)]

        def updated(old: Any, change: Any) -> Any:
            if not isinstance(old, Box):
                return operators.binary(path, op, old, change)
            if op is operator.add:
                containers.method(path, self.call, old, "extend").run(change)
            else:
                path.each(lambda new: slots.rewrite(path, old, new.slots), operators.binary(path, op, old, change))
            return old

        if isinstance(node.target, ast.Subscript):
            place = self.value(node.target.value, scope), self.value(node.target.slice, scope)
            new = path.each(
                updated, path.each(partial(containers.get_item, path, self.call), *place), self.value(node.value, scope)
            )
            path.each(partial(containers.set_item, path, new), *place)
        else:
            self.assign(
                node.target, path.each(updated, self.value(node.target, scope), self.value(node.value, scope)), scope
            )

    def _delete(self, node: ast.Delete, scope: Scope) -> None:
        for target in node.targets:
            if not isinstance(target, ast.Subscript) or isinstance(target.slice, ast.Slice):
                raise UntranslatableError(f"`del {ast.unparse(target)}` is not supported")
            place = self.value(target.value, scope), self.value(target.slice, scope)
            self.path.each(partial(containers.take_item, self.path), *place)

    def _assert(self, node: ast.Assert, scope: Scope) -> None:
        if __debug__:  # `python -O` leaves it out
            self.path.risk(negate(self.test(node.test, scope)), "AssertionError")

    def _raise(self, node: ast.Raise, scope: Scope) -> None:
        self.path.fail(f"`{ast.unparse(node)[:60]}` is reached")

    def _functiondef(self, node: ast.FunctionDef, scope: Scope) -> None:
        decorators = [self.value(decorator, scope) for decorator in node.decorator_list]
        function = self._lambda(node, scope)
        _check_annotations(node, scope)
        for decorator in reversed(decorators):
            function = self.call(decorator, function)
        self.assign(ast.Name(node.name), function, scope)

    def _import(self, node: ast.Import | ast.ImportFrom, scope: Scope) -> None:
        names: dict[str, Any] = {}
        try:
            exec(compile(ast.Module([node], []), "", "exec"), {"__package__": scope.outside.get("__package__")}, names)
        except ImportError as error:
            raise UntranslatableError(str(error)) from None
        for name, value in names.items():
            self.assign(ast.Name(name), self.outside.imported(value), scope)

    _importfrom = _import

    def _leave(self, kind: str, scope: Scope) -> None:
        scope.exits[kind].append((self.path.guard, dict(scope.variables)))
        self.path.guard = False

    def _return(self, node: ast.Return, scope: Scope) -> None:
        scope.variables[RESULT] = node.value and self.value(node.value, scope)
        self._leave("return", scope)
        del scope.variables[RESULT]

    def _break(self, node: ast.Break, scope: Scope) -> None:
        self._leave("break", scope)

    def _continue(self, node: ast.Continue, scope: Scope) -> None:
        self._leave("continue", scope)

    def _if(self, node: ast.If, scope: Scope) -> None:
        self._fork(
            self.test(node.test, scope),
            scope,
            partial(self.block, node.body, scope),
            partial(self.block, node.orelse, scope),
        )

    def _fork(self, condition: Term, scope: Scope, then: Any, otherwise: Any = None) -> None:
        path, entry, before, exits = self.path, self.path.guard, scope.variables, _count(scope)
        sides: list[Exit] = []
        guards = []
        for side, run in ((condition, then), (plain(negate(condition)), otherwise)):
            path.guard = both(entry, side)
            if not is_false(path.guard):
                scope.variables = before if is_true(side) else dict(before)
                try:
                    if run is not None:
                        run()
                except DeadEnd:
                    continue
                if not is_false(path.guard):
                    sides.append((side, scope.variables))
                    guards.append(path.guard)
        scope.variables = before if not sides else sides[0][1] if len(sides) == 1 else joined(sides)
        path.guard = entry if sides and _count(scope) == exits else either(*guards)

    def _gather(self, kind: str, scope: Scope, entry: Term, exits: int) -> None:
        """Go on with the paths that left by `kind`, together with the current one."""
        paths = scope.exits.pop(kind) + ([] if is_false(self.path.guard) else [(self.path.guard, scope.variables)])
        if paths:
            scope.variables = paths[0][1] if len(paths) == 1 else joined(paths)
            self.path.guard = entry if _count(scope) == exits else either(*(guard for guard, _ in paths))

    def _iteration(self, node: ast.For | ast.While, scope: Scope, item: Any = UNSET) -> None:
        entry, exits = self.path.guard, _count(scope)
        if isinstance(node, ast.For):
            self.assign(node.target, item, scope)
        scope.exits["continue"] = []
        self.block(node.body, scope)
        self._gather("continue", scope, entry, exits)

    def _loop(self, node: ast.For | ast.While, scope: Scope, run: Any) -> None:
        outer: dict[str, list[Exit]] = {
            kind: scope.exits.pop(kind) for kind in ("break", "continue") if kind in scope.exits
        }
        entry, exits = self.path.guard, _count(scope)
        scope.exits["break"] = []
        try:
            run()
        except DeadEnd:
            self.path.guard = False
        # `else` belongs to this loop's end, but its own `break` belongs to the loop around it.
        breaks = scope.exits.pop("break")
        exits += sum(map(len, outer.values()))
        scope.exits.update(outer)
        self.block(node.orelse, scope)
        scope.exits["broken"] = breaks
        self._gather("broken", scope, entry, exits)

    def _for(self, node: ast.For, scope: Scope) -> None:
        source = self.value(node.iter, scope)

        def run() -> None:
            for present, item in slots.iterate(self.path, source):
                self._fork(self.path.decided(present), scope, partial(self._iteration, node, scope, item))
                if is_false(self.path.guard):
                    break

        self._loop(node, scope, run)

    def _while(self, node: ast.While, scope: Scope) -> None:
        path, place = self.path, self.path.place

        def run() -> None:
            entry, exits, uncertain = path.guard, _count(scope), 0
            finished: list[Exit] = []
            with suppress(DeadEnd):
                while not is_false(path.guard):
                    path.place, condition = place, self.test(node.test, scope)
                    if not is_false(ends := both(path.guard, negate(condition))):
                        finished.append((ends, dict(scope.variables)))
                    path.guard = both(path.guard, condition)
                    if is_false(path.guard):
                        break
                    uncertain += path.guard is not entry and not is_true(path.guard)
                    if uncertain > (self.max_iterations or _UNSTATED_ITERATIONS):
                        if self.max_iterations is None:
                            raise UntranslatableError("this `while` needs a bound: use @mo.algorithm(max_iterations=N)")
                        path.overruns.append(path.guard)
                        path.give_up(
                            True,
                            f"the loop runs more than max_iterations={self.max_iterations} times; raise that bound",
                        )
                    self._iteration(node, scope)
            path.guard, scope.exits["finished"] = False, finished
            self._gather("finished", scope, entry, exits)

        self._loop(node, scope, run)


def _check_annotations(node: ast.FunctionDef, scope: Scope) -> None:
    """Python computes them when it meets the `def`. Only those that name types are sure to do nothing."""
    if scope.outside.get("annotations") is __future__.annotations:
        return
    annotations = [arg.annotation for arg in ast.walk(node.args) if isinstance(arg, ast.arg)]
    for annotation in filter(None, [*annotations, node.returns]):
        is_plain = all(
            isinstance(part, _TYPE_SYNTAX) and not (isinstance(part, ast.Name) and scope.holder(part.id))
            for part in ast.walk(annotation)
        )
        with suppress(Exception):  # it can raise anything
            if is_plain:
                eval(compile(ast.Expression(annotation), "", "eval"), {}, scope.outside)
                continue
        raise UntranslatableError(f"the annotation `{ast.unparse(annotation)[:60]}` is not supported")


def _count(scope: Scope) -> int:
    return sum(map(len, scope.exits.values()))
