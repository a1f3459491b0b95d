"""Python's operators, comparisons and truth on any traced values."""

import ast
import operator
from functools import partial
from typing import Any

from metaopt_smt.functions.tracing import rounding, slots
from metaopt_smt.functions.tracing.arithmetic import Operator, calculated, compared, is_nonzero, natively
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    Box,
    Real,
    Record,
    Stream,
    UntranslatableError,
    View,
    as_real,
    both,
    either,
    is_concrete,
    is_infinite,
    is_integer,
    is_number,
    kind_of,
    parts,
    plain,
)
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import negate

BINARY: dict[type, Operator] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: operator.pow, ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_, ast.BitXor: operator.xor, ast.LShift: operator.lshift, ast.RShift: operator.rshift,
    ast.MatMult: operator.matmul,
}  # fmt: skip
# No value of one of these kinds equals a value of another kind.
_DISTINCT = ("list", "deque", "set", "dict")


def truth(path: Path, value: Any) -> Term:
    return path.decided(path.each(partial(_truth, path), value))


def _truth(path: Path, value: Any) -> Term:
    if is_number(value):
        return is_nonzero(value)
    if isinstance(value, Box):
        return either(*(present for present, _ in slots.view(path, value)))
    if isinstance(value, Record) and any(hasattr(type(value.source), name) for name in ("__bool__", "__len__")):
        raise UntranslatableError(f"it tests a {kind_of(value)}")
    return bool(value)


def binary(path: Path, op: Operator, left: Any, right: Any) -> Any:
    return path.each(partial(_binary, path, op), left, right)


def _binary(path: Path, op: Operator, a: Any, b: Any) -> Any:
    if is_number(a) and is_number(b):
        return calculated(path, op, a, b)
    if isinstance(a, Box | tuple) or isinstance(b, Box | tuple):
        return _joined(path, op, a, b)
    # Text would show whether a number is a bool, which the graph forgets.
    if is_concrete((a, b)) and not (isinstance(a, str) and op is operator.mod):
        return natively(path, op, a, b)
    if (a is None and is_number(b)) or (is_number(a) and b is None):
        path.fail("TypeError: arithmetic on None")
    if op in (operator.add, operator.sub) and all(is_number(value) or is_infinite(value) for value in (a, b)):
        rounding.check_range(path, as_real(b if is_infinite(a) else a))
        return op(a, 0) if is_infinite(a) else op(0, b)
    raise UntranslatableError(f"`{op.__name__.strip('_')}` cannot combine a {kind_of(a)} and a {kind_of(b)}")


def _joined(path: Path, op: Operator, a: Any, b: Any) -> Any:
    if op is operator.add and isinstance(a, tuple) and isinstance(b, tuple):
        return (*a, *b)
    if op is operator.mul:
        items, count = (a, b) if isinstance(a, Box | tuple) else (b, a)
        if isinstance(items, tuple) and isinstance(count, int):
            return (*items,) * count
        if isinstance(items, Box) and items.kind == "list" and is_integer(count):
            most = path.values_of(count, "a list's length")[-1][1] if isinstance(count, Expr) else count
            once = slots.ordered(path, items)
            copies = [(both(present, plain(count > i)), item) for i in range(most) for present, item in once]
            return Box("list", copies, path.guard)
    if isinstance(a, Box) and isinstance(b, Box):
        if op is operator.add and a.kind == b.kind == "list":
            return Box("list", slots.ordered(path, a) + slots.ordered(path, b), path.guard)
        # Python may keep either of two equal members, which matters only if their types differ.
        has_reals = any(isinstance(part, Real) for _, item in a.slots + b.slots for part in parts(item))
        is_supported = op is operator.sub or (op in (operator.or_, operator.and_) and not has_reals)
        if is_supported and a.kind == b.kind == "set":
            inside = [(present, item, contains(path, b, item)) for present, item in slots.view(path, a)]
            kept = [
                (both(present, found if op is operator.and_ else negate(found)), item)
                for present, item, found in inside
            ]
            return Box("set", kept + (slots.view(path, b) if op is operator.or_ else []), path.guard)
    raise UntranslatableError(f"`{op.__name__.strip('_')}` cannot combine a {kind_of(a)} and a {kind_of(b)}")


def _has_plain_equality(value: Any) -> bool:
    """Whether it equals only itself."""
    return isinstance(value, Record) and all(
        getattr(type(value.source), name) is getattr(object, name) for name in ("__eq__", "__ne__")
    )


def check_key(value: Any) -> None:
    """A set or a dict finds it by `==` alone, and can hash it."""
    for part in parts(value):
        is_plain = _has_plain_equality(part) and type(part.source).__hash__ is not None
        if not (is_plain or is_number(part) or is_concrete(part)):
            raise UntranslatableError(f"a {kind_of(part)} is used as a key")


def equal(path: Path, left: Any, right: Any) -> Term:
    return path.each(partial(_equal, path), left, right)  # type: ignore[no-any-return]


def _equal(path: Path, a: Any, b: Any) -> Term:
    if is_concrete(a) and is_concrete(b):
        return bool(natively(path, operator.eq, a, b))
    if is_number(a) and is_number(b):
        x, y = compared(path, a, b)
        x, y = (x, y) if isinstance(x, Expr) else (y, x)
        return plain(x == y) if isinstance(y, Expr) else path.equals(x, y)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and both(*(equal(path, x, y) for x, y in zip(a, b, strict=True)))
    for value in (a, b):
        is_plain = value.kind in _DISTINCT if isinstance(value, Box) else _has_plain_equality(value)
        if not (is_plain or is_number(value) or is_concrete(value) or isinstance(value, tuple)):
            raise UntranslatableError(f"it compares a {kind_of(value)}")
    if isinstance(a, Box) and isinstance(b, Box) and a.kind == b.kind:
        same_length = plain(slots.length(slots.view(path, a)) == slots.length(slots.view(path, b)))
        if a.kind in ("set", "dict"):
            found = (
                (p, either(*(both(q, equal(path, x, y)) for q, y in slots.view(path, b))))
                for p, x in slots.view(path, a)
            )
        else:
            pairs = zip(*(slots.compact(path, slots.ordered(path, box)) for box in (a, b)), strict=False)
            found = ((p, equal(path, x, y)) for (p, x), (_, y) in pairs)
        return both(same_length, *(either(negate(present), same) for present, same in found))
    return a is b


def less(path: Path, left: Any, right: Any, or_equal: bool = False) -> Term:
    return path.each(partial(_less, path, or_equal), left, right)  # type: ignore[no-any-return]


def _less(path: Path, or_equal: bool, a: Any, b: Any) -> Any:
    op = operator.le if or_equal else operator.lt
    if is_concrete(a) and is_concrete(b):
        return natively(path, op, a, b)
    if is_number(a) and is_number(b):
        return plain(op(*compared(path, a, b)))
    if (is_infinite(a) and is_number(b)) or (is_number(a) and is_infinite(b)):
        return op(a, 0) if is_infinite(a) else op(0, b)
    if isinstance(a, Box) and isinstance(b, Box) and a.kind == b.kind == "list":
        a, b = (tuple(slots.certain(slots.ordered(path, box), "a list that is compared")) for box in (a, b))
    if isinstance(a, tuple) and isinstance(b, tuple):
        if not a or not b:
            return op(len(a), len(b))
        tie = equal(path, a[0], b[0])
        return path.branch(
            [(negate(tie), lambda: less(path, a[0], b[0])), (tie, lambda: less(path, a[1:], b[1:], or_equal))]
        )
    if all(is_number(value) or is_concrete(value) or isinstance(value, tuple) for value in (a, b)):
        path.fail("TypeError: these values cannot be ordered")
    raise UntranslatableError(f"it orders a {kind_of(a)} and a {kind_of(b)}")


def contains(path: Path, container: Any, item: Any) -> Term:
    def inside(container: Any, item: Any) -> Any:
        if is_concrete(container) and is_concrete(item):
            return natively(path, operator.contains, container, item)
        if isinstance(container, str | Stream):
            raise UntranslatableError(f"`in` is not supported on this {kind_of(container)}")
        if isinstance(container, View) and container.part != "values":
            check_key(item)
        if isinstance(container, Box) and container.kind in ("set", "frozenset", "dict"):
            check_key(item)
        members = slots.iterate(path, container, any_order=True)
        return either(*(both(present, equal(path, item, other)) for present, other in members))

    return path.each(inside, container, item)  # type: ignore[no-any-return]


def identical(path: Path, left: Any, right: Any) -> Term:
    def same(a: Any, b: Any) -> bool:
        has_identity = [(isinstance(v, Box) and v.kind in _DISTINCT) or _has_plain_equality(v) for v in (a, b)]
        if a is not None and b is not None and not any(has_identity):
            raise UntranslatableError("`is` can compare only with None, a container or an object; use ==")
        return a is b

    return path.each(same, left, right)  # type: ignore[no-any-return]
