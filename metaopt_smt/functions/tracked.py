"""Numbers that note which way a running function went.

CPython itself runs the function. Each number carries its value and the expression that it stands for. A comparison
gives a plain bool, and records the condition. Whatever needs the value itself records that the expression has it.
"""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from metaopt_smt.graph.exact import Number, exact
from metaopt_smt.graph.expr import Expr, Op

_Operator = Callable[[Any, Any], Any]


@dataclass(frozen=True, eq=False)
class Decision:
    condition: Expr  # it held on this run
    site: Hashable  # the instruction that asked, and the answer
    is_pin: bool  # it fixes a value, and is no branch of the function's own


class Trail:
    """The decisions of one run. Every input that meets them all takes the same path."""

    def __init__(self) -> None:
        self.decisions: dict[Expr, Decision] = {}

    def number(self, expression: Expr, value: Number) -> Any:
        return value if expression.op is Op.CONST else Tracked(self, expression, value)

    def decide(self, condition: Expr, holds: bool, is_pin: bool = False) -> bool:
        condition = condition if holds else ~condition
        if condition.op is not Op.CONST and condition not in self.decisions:
            frame = sys._getframe(1)
            while frame.f_code.co_filename == __file__ and frame.f_back is not None:
                frame = frame.f_back
            self.decisions[condition] = Decision(condition, (frame.f_code, frame.f_lasti, holds), is_pin)
        return holds


def _is_finite(value: Any) -> bool:
    return isinstance(value, Tracked | int | Fraction) or (isinstance(value, float) and math.isfinite(value))


def _value(number: Any) -> Number:
    return number.value if isinstance(number, Tracked) else exact(number)


def _term(number: Any) -> Any:
    return number.expression if isinstance(number, Tracked) else exact(number)


def _pinned(number: Any) -> Any:
    return number.pinned() if isinstance(number, Tracked) else number


def _arithmetic(op: _Operator, a: Any, b: Any, trail: Trail) -> Any:
    is_linear = op in (operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod)
    if not (is_linear and _is_finite(a) and _is_finite(b)):
        return op(_pinned(a), _pinned(b))
    if op not in (operator.add, operator.sub) and (op is not operator.mul or isinstance(a, Tracked)):
        b = _pinned(b)
    value = op(Fraction(_value(a)) if op is operator.truediv else _value(a), _value(b))
    if not isinstance(a, Tracked) and not isinstance(b, Tracked):
        return value
    return trail.number(op(_term(a), _term(b)), value)


def _both_ways(op: _Operator) -> tuple[_Operator, _Operator]:
    return lambda a, b: _arithmetic(op, a, b, a.trail), lambda b, a: _arithmetic(op, a, b, b.trail)


def _comparison(op: _Operator) -> Any:
    def compare(self: Tracked, other: Any) -> Any:
        if _is_finite(other):
            return self.trail.decide(op(self.expression, _term(other)), op(self.value, _value(other)))
        is_irrelevant = other is None or isinstance(other, str | float | tuple | list)
        return op(self.value if is_irrelevant else self.pinned(), other)

    return compare


@numbers.Rational.register
class Tracked:
    """Its arithmetic is exact: a quotient is a fraction, and a float means the decimal that it prints as."""

    __slots__ = ("expression", "trail", "value")

    def __init__(self, trail: Trail, expression: Expr, value: Number) -> None:
        self.trail, self.expression, self.value = trail, expression, value

    def pinned(self) -> Number:
        self.trail.decide(self.expression == self.value, True, is_pin=True)
        return self.value

    @property
    def numerator(self) -> int:
        return self.pinned().numerator

    @property
    def denominator(self) -> int:
        return self.pinned().denominator

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __floordiv__, __rfloordiv__ = _both_ways(operator.floordiv)
    __mod__, __rmod__ = _both_ways(operator.mod)
    __pow__, __rpow__ = _both_ways(operator.pow)
    __and__, __rand__ = _both_ways(operator.and_)
    __or__, __ror__ = _both_ways(operator.or_)
    __xor__, __rxor__ = _both_ways(operator.xor)
    __lshift__, __rlshift__ = _both_ways(operator.lshift)
    __rshift__, __rrshift__ = _both_ways(operator.rshift)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> Tracked:
        return self

    def __invert__(self) -> Any:
        return -1 - self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __floor__(self) -> Any:
        return self // 1

    def __ceil__(self) -> Any:
        return -(-self // 1)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __round__(self, digits: int | None = None) -> Any:
        return round(self.pinned(), digits)

    def __hash__(self) -> int:
        return hash(self.pinned())

    def __index__(self) -> int:
        return operator.index(self.pinned())  # type: ignore[arg-type]

    def __int__(self) -> int:
        return int(self.pinned())

    __trunc__ = __int__

    def __float__(self) -> float:
        return float(self.pinned())

    def __repr__(self) -> str:
        return repr(self.pinned())

    def __format__(self, style: str) -> str:
        return format(self.pinned(), style)

    def __deepcopy__(self, _: object) -> Tracked:
        return self
