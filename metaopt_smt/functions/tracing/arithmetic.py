"""Python's arithmetic on traced numbers."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

from metaopt_smt.functions.tracing import rounding
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    Real,
    UntranslatableError,
    as_real,
    both,
    either,
    is_concrete,
    is_integer,
    is_number,
    native,
    plain,
    typed,
)
from metaopt_smt.graph.exact import exact
from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import negate, where

Operator = Callable[[Any, Any], Any]

FLOAT, FRACTION = frozenset[type]((float,)), frozenset[type]((Fraction,))

_FIELD = (operator.add, operator.sub, operator.mul, operator.truediv)
_LOGIC: dict[Operator, Callable[[Term, Term], Term]] = {
    operator.and_: both,
    operator.or_: either,
    operator.xor: operator.ne,
}
_HIGHEST_POWER = 16
# A quotient this simple is the only such one that rounds to its float.
_SIMPLE = 2**40


def constant(path: Path, value: Any) -> Any:
    """A built-in number, text or a plain tuple of those, as a traced value."""
    if type(value) is float and math.isfinite(value):
        path.uses_floats = True
        return Real(int(value) if value.is_integer() else exact(value), 1, FLOAT)
    if type(value) is Fraction:
        return typed(value, 1, FRACTION)
    if type(value) is tuple:
        return tuple(constant(path, item) for item in value)
    if value is None or type(value) in (int, bool, str, range) or (type(value) is float and math.isinf(value)):
        return value
    raise UntranslatableError(f"the value {repr(value)[:40]} is not supported")


def natively(path: Path, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Call a pure built-in function on concrete values."""
    try:
        result = function(*native(args), **{name: native(value) for name, value in kwargs.items()})
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        path.fail(f"{type(error).__name__}: {error}")
    return constant(path, result)


def is_nonzero(value: Term | Real) -> Term:
    top = as_real(value).top
    if isinstance(top, Expr):
        return top if top.sort is Sort.BOOL else plain(top > 0 if top.low >= 0 else top != 0)
    return bool(top)


def calculated(path: Path, op: Operator, a: Any, b: Any) -> Any:
    """`op` on two numbers."""
    if not is_concrete((a, b)):
        return on_input(path, op, a, b)
    result = natively(path, op, a, b)
    is_rational = op in (operator.floordiv, operator.mod) or (op is operator.pow and is_integer(b))
    if (op in _FIELD or (is_rational and path.takes_reals)) and isinstance(result, Real) and result.types == FLOAT:
        precise = op(Fraction(1) * as_real(a).top, as_real(b).top)
        is_simple = abs(precise.numerator) * precise.denominator < _SIMPLE
        if path.takes_reals or (is_simple and float(precise) == native(result)):
            return typed(precise, 1, FLOAT)
    return result


def on_input(path: Path, op: Operator, a: Any, b: Any) -> Any:
    """`op` on two numbers, with no reliance on how this machine rounds."""
    x, y = as_real(a), as_real(b)
    if op in _LOGIC and all(is_integer(value) and path.graph.node(value).sort is Sort.BOOL for value in (a, b)):
        return plain(_LOGIC[op](a, b))
    if op not in (*_FIELD, operator.floordiv, operator.mod, operator.pow):
        raise UntranslatableError(f"`{op.__name__.strip('_')}` is not supported on these values")
    if op in (operator.truediv, operator.floordiv, operator.mod):
        path.risk(negate(is_nonzero(b)), "ZeroDivisionError")
    types = frozenset(_type_of(op, s, t) for s in x.types for t in y.types)
    if float in types:
        rounding.check_operation(path, op, x, y)
    if op in _FIELD:
        result = typed(*_in_field(op, x, y), types)
        if float in types:
            rounding.check_range(path, as_real(result))
        return result
    if isinstance(x.bottom, Expr) or isinstance(y.bottom, Expr):
        raise UntranslatableError(f"`{op.__name__}` is not supported on a quotient of two inputs")
    if isinstance(y.top, Expr):
        cases = path.values_of(y.top, "a divisor or an exponent that depends on the input")
        return path.branch(
            (when, partial(calculated, path, op, a, typed(n, 1, y.types)))
            for when, n in cases
            if n or op is operator.pow
        )
    if op is operator.pow and not (is_integer(b) and 0 <= b <= _HIGHEST_POWER):
        raise UntranslatableError(f"an exponent must be an int from 0 to {_HIGHEST_POWER}")
    result = typed(op(x.top, y.top), 1, types)
    if op is operator.pow:
        rounding.check_exact(path, as_real(result))  # `pow` need not round correctly
    return result


def _type_of(op: Operator, left: type, right: type) -> type:
    if float in (left, right) or (op is operator.truediv and left is right is int):
        return float
    return Fraction if Fraction in (left, right) and op is not operator.floordiv else int


def _in_field(op: Operator, x: Real, y: Real) -> tuple[Term, Term]:
    if op is operator.truediv:
        is_negative = plain(y.top < 0)
        top, bottom = x.top * y.bottom, x.bottom * y.top
        return where(is_negative, -top, top), where(is_negative, -bottom, bottom)
    if op is operator.mul:
        return x.top * y.top, x.bottom * y.bottom
    return op(x.top * y.bottom, y.top * x.bottom), x.bottom * y.bottom


def compared(path: Path, a: Any, b: Any) -> tuple[Term, Term]:
    """Two terms that compare as these numbers do."""
    if is_integer(a) and is_integer(b):
        return a, b
    x, y = as_real(a), as_real(b)
    rounding.check_comparison(path, x, y)
    return plain(x.top * y.bottom), plain(y.top * x.bottom)


def as_terms(path: Path, values: Sequence[Any]) -> tuple[list[Term], frozenset[type]] | None:
    """Numbers that will be compared as one term each, and the types among them. None if they are not such."""
    if not all(is_number(value) and not isinstance(as_real(value).bottom, Expr) for value in values):
        return None
    reals = [as_real(value) for value in values]
    types = frozenset[type]().union(*(x.types for x in reals))
    for x, y in combinations(reals, 2) if float in types else ():
        rounding.check_comparison(path, x, y)
    return [x.top for x in reals], types


def converted(path: Path, function: Callable[..., Any], value: Any) -> Any:
    """`abs`, `float`, `Fraction`, `int`, `round`, `floor` or `ceil` of a number."""
    x = as_real(value)
    if function is abs:
        return typed(abs(x.top), x.bottom, x.types)  # type: ignore[arg-type]
    if function is float:
        path.uses_floats = True
        rounding.check_range(path, x)
        return Real(x.top, x.bottom, FLOAT)
    if function is Fraction:
        rounding.check_exact(path, x)
        return Real(x.top, x.bottom, FRACTION)
    if isinstance(x.bottom, Expr):
        cases = path.values_of(x.bottom, "the divisor of a rounded quotient")
        return path.branch(
            (when, partial(converted, path, function, typed(x.top, n, x.types))) for when, n in cases if n > 0
        )
    rounding.check_whole(path, x)
    return plain(_whole(function, path.graph.node(x.top)))


def _whole(function: Callable[..., Any], value: Expr) -> Term:
    floor = value.graph.floor
    if function is math.floor or value.sort is not Sort.REAL:
        return floor(value)
    if function is math.ceil:
        return -floor(-value)
    if function is int:
        return where(value < 0, -floor(-value), floor(value))
    # Halves go to the even side.
    shifted = value + Fraction(1, 2)
    up = floor(shifted)
    return up - ((up == shifted) & (up % 2 == 1))
