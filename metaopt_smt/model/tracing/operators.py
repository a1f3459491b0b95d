"""Python's arithmetic, comparisons and truth on traced values."""

import ast
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import exact, tidy
from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import negate, where
from metaopt_smt.model.tracing import slots
from metaopt_smt.model.tracing.path import Path
from metaopt_smt.model.tracing.values import (
    Box,
    Quotient,
    UntranslatableError,
    as_quotient,
    both,
    either,
    is_concrete,
    is_infinite,
    is_number,
    plain,
)

Operator = Callable[[Any, Any], Any]

BINARY: dict[type, Operator] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: operator.pow, ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_, ast.BitXor: operator.xor, ast.LShift: operator.lshift, ast.RShift: operator.rshift,
    ast.MatMult: operator.matmul,
}  # fmt: skip
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)
_LOGIC: dict[Operator, Callable[[Term, Term], Term]] = {
    operator.and_: both,
    operator.or_: either,
    operator.xor: operator.ne,
}


def natively(path: Path, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Call a pure function on values that do not depend on the input."""
    try:
        return exactly(path, function(*args, **kwargs))
    except InputError:
        raise UntranslatableError("an object that holds the problem's variables is used as a whole") from None
    except (ArithmeticError, LookupError, TypeError, ValueError, AttributeError) as error:
        path.fail(f"{type(error).__name__}: {error}")


def exactly(path: Path, value: Any) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        path.uses_floats |= not value.is_integer()
        return exact(value)
    return tidy(value) if isinstance(value, Fraction) else plain(value)


def truth(path: Path, value: Any) -> Term:
    return path.decided(path.each(partial(_truth, path), value))


def _truth(path: Path, value: Any) -> Term:
    if isinstance(value, Box):
        return either(*(present for present, _ in slots.view(path, value)))
    value = value.top if isinstance(value, Quotient) else value
    if isinstance(value, Expr):
        return value if value.sort is Sort.BOOL else plain(value > 0 if value.low >= 0 else value != 0)
    return bool(value)


def binary(path: Path, op: Operator, left: Any, right: Any) -> Any:
    return path.each(partial(_binary, path, op), left, right)


def _binary(path: Path, op: Operator, a: Any, b: Any) -> Any:
    if is_concrete(a) and is_concrete(b):
        is_exact = is_number(a) and is_number(b) and (op is operator.truediv or (op is operator.pow and b < 0))
        result = natively(path, op, Fraction(a) if is_exact else a, b)
        path.uses_floats |= is_exact and not isinstance(result, int)
        return result
    if isinstance(a, Box | tuple) or isinstance(b, Box | tuple):
        return _joined(path, op, a, b)
    if a is None or b is None:
        path.fail("TypeError: arithmetic on None")
    if (is_infinite(a) or is_infinite(b)) and op in (operator.add, operator.sub):
        return op(a, 0) if is_infinite(a) else op(0, b)
    if not all(is_number(value) or isinstance(value, Quotient) for value in (a, b)):
        raise UntranslatableError(f"`{op.__name__}` cannot combine {type(a).__name__} and {type(b).__name__}")
    path.uses_floats |= op is operator.truediv and not any(isinstance(v, Expr) and v.sort is Sort.REAL for v in (a, b))
    if op in _DIVISIONS:
        path.risk(negate(_truth(path, b)), "ZeroDivisionError")
    if isinstance(a, Quotient) or isinstance(b, Quotient) or (op is operator.truediv and isinstance(b, Expr)):
        return _fractional(op, as_quotient(a), as_quotient(b))
    if op in (operator.floordiv, operator.mod, operator.pow) and isinstance(b, Expr):
        cases = path.values_of(b, "a divisor or an exponent that depends on the input")
        return path.branch((when, partial(_binary, path, op, a, n)) for when, n in cases if n or op is operator.pow)
    if op in _LOGIC and all(path.graph.node(value).sort is Sort.BOOL for value in (a, b)):
        return plain(_LOGIC[op](a, b))
    if op in (operator.add, operator.sub, operator.mul, *_DIVISIONS) or (op is operator.pow and b in range(17)):
        return plain(op(a, b))
    raise UntranslatableError(f"`{op.__name__.strip('_')}` is not supported on these values")


def _fractional(op: Operator, a: Quotient, b: Quotient) -> Quotient:
    if op is operator.truediv:
        is_negative = plain(b.top < 0)
        top, bottom = a.top * b.bottom, a.bottom * b.top
        return Quotient(plain(where(is_negative, -top, top)), plain(where(is_negative, -bottom, bottom)))
    if op is operator.mul:
        return Quotient(plain(a.top * b.top), plain(a.bottom * b.bottom))
    if op in (operator.add, operator.sub):
        return Quotient(plain(op(a.top * b.bottom, b.top * a.bottom)), plain(a.bottom * b.bottom))
    raise UntranslatableError(f"`{op.__name__}` is not supported on a quotient of two inputs")


def _joined(path: Path, op: Operator, a: Any, b: Any) -> Any:
    if op is operator.add and isinstance(a, tuple) and isinstance(b, tuple):
        return a + b
    if op is operator.mul:
        items, count = (a, b) if isinstance(a, Box | tuple) else (b, a)
        if isinstance(items, tuple) and isinstance(count, int):
            return items * count
        if isinstance(items, Box) and items.kind == "list" and is_number(count):
            most = path.values_of(count, "a list's length")[-1][1] if isinstance(count, Expr) else int(count)
            copies = [
                (both(present, plain(count > i)), item)
                for i in range(most)
                for present, item in slots.ordered(path, items)
            ]
            return Box("list", copies, path.guard)
    if isinstance(a, Box) and isinstance(b, Box):
        if op is operator.add and a.kind == b.kind == "list":
            return Box("list", slots.ordered(path, a) + slots.ordered(path, b), path.guard)
        if op in (operator.or_, operator.and_, operator.sub) and a.kind == b.kind == "set":
            inside = [(present, item, contains(path, b, item)) for present, item in slots.view(path, a)]
            kept = [
                (both(present, found if op is operator.and_ else negate(found)), item)
                for present, item, found in inside
            ]
            return Box("set", kept + (slots.view(path, b) if op is operator.or_ else []), path.guard, is_unordered=True)
    raise UntranslatableError(f"`{op.__name__.strip('_')}` is not supported on these containers")


def equal(path: Path, left: Any, right: Any) -> Term:
    return path.each(partial(_equal, path), left, right)  # type: ignore[no-any-return]


def _equal(path: Path, a: Any, b: Any) -> Term:
    if is_concrete(a) and is_concrete(b):
        return bool(natively(path, operator.eq, a, b))
    if isinstance(a, Quotient) or isinstance(b, Quotient):
        a, b = _cross_multiplied(a, b)
    if is_number(a) and is_number(b):
        a, b = (a, b) if isinstance(a, Expr) else (b, a)
        return plain(a == b) if isinstance(b, Expr) else path.equals(a, b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and both(*(equal(path, x, y) for x, y in zip(a, b, strict=True)))
    if isinstance(a, Box) and isinstance(b, Box) and (a.kind == b.kind or "bag" in (a.kind, b.kind)):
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
    return False


def _cross_multiplied(a: Any, b: Any) -> tuple[Any, Any]:
    if not all(is_number(value) or isinstance(value, Quotient) for value in (a, b)):
        return 0 if isinstance(a, Quotient) else a, 0 if isinstance(b, Quotient) else b
    x, y = as_quotient(a), as_quotient(b)
    return plain(x.top * y.bottom), plain(y.top * x.bottom)


def less(path: Path, left: Any, right: Any, or_equal: bool = False) -> Term:
    return path.each(partial(_less, path, or_equal), left, right)  # type: ignore[no-any-return]


def _less(path: Path, or_equal: bool, a: Any, b: Any) -> Any:
    op = operator.le if or_equal else operator.lt
    if isinstance(a, Quotient) or isinstance(b, Quotient):
        a, b = _cross_multiplied(a, b)
    if is_concrete(a) and is_concrete(b):
        return natively(path, op, a, b)
    if is_number(a) and is_number(b):
        return plain(op(a, b))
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
    if isinstance(a, Box) and isinstance(b, Box):
        raise UntranslatableError(f"a {a.kind} cannot be ordered here")
    path.fail("TypeError: these values cannot be ordered")


def contains(path: Path, container: Any, item: Any) -> Term:
    def inside(container: Any, item: Any) -> Any:
        if is_concrete(container) and is_concrete(item):
            return natively(path, operator.contains, container, item)
        return either(
            *(
                both(present, equal(path, item, other))
                for present, other in slots.iterate(path, container, any_order=True)
            )
        )

    return path.each(inside, container, item)  # type: ignore[no-any-return]


def identical(path: Path, left: Any, right: Any) -> Term:
    def same(a: Any, b: Any) -> bool:
        if not any(value is None or isinstance(value, Box) for value in (a, b)):
            raise UntranslatableError("`is` can compare only with None or a container; use ==")
        return a is b

    return path.each(same, left, right)  # type: ignore[no-any-return]
