"""Numbers that note which way a running function went.

CPython itself runs the function. Each number carries its value and the expression that it stands for. A comparison
gives a plain bool, and records the condition. Whatever needs the value itself records that the expression has it.
"""

from __future__ import annotations

import fractions
import math
import operator
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from types import FrameType
from typing import Any

from metaopt_smt.graph.exact import Number, exact, tidy
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import linear_form

_Operator = Callable[[Any, Any], Any]
# What operators have made of their operands. Runs that share one are several times faster.
Memory = dict[Hashable, Any]

KINDS = (int, float, Fraction)
_LINEAR = (operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod)
_WHOLE_FLOATS = 2**53
# A decimal of this many digits comes back from a float unchanged.
DIGITS = 15
_WRITTEN_DIGITS, _SIMPLE_DENOMINATOR = 10, 10**4
_FRACTION_OPERATORS = ("forward", "_richcmp", "__eq__")


@dataclass(eq=False, slots=True)
class Decision:
    condition: Expr  # it held on this run
    site: Hashable  # the instruction that asked, and the answer
    is_pin: bool  # it fixes a value, and is no branch of the function's own


class Trail:
    """The decisions of one run. Every input that meets them all takes the same path.

    If it `is_exact`, nothing is rounded, and a float means the decimal that it prints as. Otherwise each number has the
    value that Python gives it, and an operation that may round pins its operands.
    """

    def __init__(self, is_exact: bool, memory: Memory | None = None) -> None:
        self.is_exact, self.memory = is_exact, {} if memory is None else memory
        self.decisions: dict[Expr, Decision] = {}
        self.obstacle: str | None = None  # why its decisions may not be those of plain numbers
        self.is_open = True  # afterwards its numbers are constants, as a cache may keep some for a later run

    def number(self, expression: Expr, value: Number, kind: type | None = None) -> Any:
        """`kind` is the type that it passes for."""
        kind = kind or type(value)
        if expression.op is Op.CONST and (kind is int or not self.is_exact):
            return kind(value)
        return Tracked(self, expression, value, kind)

    def decide(self, condition: Expr, holds: bool, is_pin: bool = False) -> bool:
        if not holds:
            condition = self.applied(_negated, condition, 0)
        if condition not in self.decisions and condition.op is not Op.CONST:
            frame = _caller()
            self.decisions[condition] = Decision(condition, (frame.f_code, frame.f_lasti, holds), is_pin)
        return holds

    def pin(self, expression: Expr, value: Number) -> None:
        self.decide(self.applied(operator.eq, expression, value), True, is_pin=True)

    def applied(self, op: _Operator, a: Term, b: Term) -> Any:
        # An expression cannot be compared with a number whose hash is the same, so its id stands for it.
        key = op, (id(a),) if type(a) is Expr else a, (id(b),) if type(b) is Expr else b
        if key not in self.memory:
            self.memory[key] = op(a, b)
        return self.memory[key]

    def parts(self, number: Any) -> tuple[Term, Number, type] | None:
        """The expression, the value and the type of a finite number."""
        kind = type(number)
        if kind is Tracked:
            return number._expression if number._trail.is_open else number._value, number._value, number._kind
        if kind is int or kind is bool or kind is Fraction:
            return tidy(number), tidy(number), Fraction if kind is Fraction else int
        if kind is float and math.isfinite(number) and (self.is_exact or str(number) != "-0.0"):
            if self.is_exact and _looks_rounded(number):
                self.obstacle = f"it meets the rounded float {number!r}; divide the input itself, or use Fraction"
            value = exact(number) if self.is_exact else tidy(Fraction(number))
            return value, value, float
        return None


def _caller() -> FrameType:
    """The nearest frame outside this file."""
    frame = sys._getframe(1)
    while frame.f_code.co_filename == __file__ and frame.f_back is not None:
        frame = frame.f_back
    return frame


@lru_cache(2**12)
def _looks_rounded(number: float) -> bool:
    """Whether it may be a rounded result, and not the decimal that it prints as.

    One in ten of those prints in 15 digits, as 80 / 9 does. So it must be far shorter, and next to no simpler fraction.
    """
    if float(f"{number:.{DIGITS}g}") != number:
        return True
    decimal = exact(number)
    if decimal == Fraction(number):
        return False
    is_short = float(f"{number:.{_WRITTEN_DIGITS}g}") == number
    simplest = Fraction(number).limit_denominator(_SIMPLE_DENOMINATOR)
    return not is_short or (simplest != decimal and float(simplest) == number)


def _negated(condition: Expr, _: object) -> Expr:
    return ~condition


def _fits_a_float(term: Term, _: object) -> bool:
    """Whether a float holds each value of the term exactly."""
    if not isinstance(term, Expr):
        return abs(term.numerator) <= _WHOLE_FLOATS and _is_fine_enough(term.denominator)
    weights, constant = linear_form(term)
    scale = math.lcm(*(weight.denominator for weight in (constant, *weights.values())))
    if not is_bounded(term) or any(node.sort is Sort.REAL for node in weights):
        return False
    return _is_fine_enough(scale) and all(-_WHOLE_FLOATS <= end * scale <= _WHOLE_FLOATS for end in ends(term))


def _is_fine_enough(denominator: int) -> bool:
    return denominator.bit_count() == 1 and denominator <= _WHOLE_FLOATS


def _plain(number: Any) -> Any:
    return number._pinned() if type(number) is Tracked else number


def _current(a: Any, b: Any) -> Trail:
    """At least one of the two is tracked."""
    trail: Trail = a._trail if type(a) is Tracked and (a._trail.is_open or type(b) is not Tracked) else b._trail
    return trail


def _arithmetic(op: _Operator, a: Any, b: Any) -> Any:
    trail = _current(a, b)
    left, right = trail.parts(a), trail.parts(b)
    if left is None or right is None or op not in _LINEAR or not trail.is_open:
        if op in (operator.add, operator.sub) and any(type(x) is float and math.isinf(x) for x in (a, b)):
            return op(*(0 if type(x) is Tracked else x for x in (a, b)))
        return op(_plain(a), _plain(b))
    (x, x_value, x_kind), (y, y_value, y_kind) = left, right
    is_sum = op is operator.add or op is operator.sub
    if (
        not is_sum
        and isinstance(y, Expr)
        and (op is not operator.mul or (isinstance(x, Expr) and x.op is not Op.CONST))
    ):
        trail.pin(y, y_value)
        y = y_value
    kind = _kind_of(op, x_kind, y_kind)
    value = tidy(op(Fraction(x_value) if op is operator.truediv else x_value, y_value))
    made = trail.applied(op, x, y) if isinstance(x, Expr) or isinstance(y, Expr) else value
    if kind is float and not trail.is_exact:
        if not isinstance(made, Expr) or op in (operator.floordiv, operator.mod):
            return op(_plain(a), _plain(b))
        if not all(trail.applied(_fits_a_float, term, 0) for term in (x, y, made)):
            if op is operator.add and sys.version_info >= (3, 12) and "sum" in _caller().f_code.co_names:
                trail.obstacle = "`sum` makes up for rounding only with plain floats"
            return op(_plain(a), _plain(b))
        # Where a negative operand may give -0.0, a zero is left to Python, as an expression has only one.
        is_signed = not is_sum and any((term.low if isinstance(term, Expr) else term) < 0 for term in (x, y))
        if is_signed and trail.decide(trail.applied(operator.eq, made, 0), value == 0):
            return op(_plain(a), _plain(b))
    if not isinstance(made, Expr):
        made = (a if type(a) is Tracked else b)._expression.graph.node(made)
    return trail.number(made, value, kind)


def _kind_of(op: _Operator, left: type, right: type) -> type:
    if left is float or right is float:
        return float
    if left is int and right is int:
        return float if op is operator.truediv else int
    return int if op is operator.floordiv else Fraction


def _both_ways(op: _Operator) -> tuple[_Operator, _Operator]:
    return lambda a, b: _arithmetic(op, a, b), lambda b, a: _arithmetic(op, a, b)


def _comparison(op: _Operator) -> Any:
    def compare(self: Tracked, other: Any) -> Any:
        trail = self._trail
        if trail.is_open and type(other) is Tracked and other._trail is trail:
            return trail.decide(trail.applied(op, self._expression, other._expression), op(self._value, other._value))
        trail = _current(self, other)
        left, right = trail.parts(self), trail.parts(other)
        if left is None or right is None:
            is_irrelevant = other is None or type(other) in (str, tuple, list) or (type(other) is float and other != 0)
            return op(self._kind(self._value) if is_irrelevant else self._pinned(), other)
        holds = op(left[1], right[1])
        if isinstance(left[0], Expr) or isinstance(right[0], Expr):
            trail.decide(trail.applied(op, left[0], right[0]), holds)
        return holds

    return compare


def term_of(number: Any) -> Expr | None:
    """What a number of this run stands for, unless it is a plain one."""
    return number._expression if type(number) is Tracked and number._trail.is_open else None


def untracked(number: Any) -> Any:
    """Its exact value, which is not recorded."""
    return number._value if type(number) is Tracked else number


class Tracked:
    """It passes for an int, a float or a fraction, and has no public attribute that those lack."""

    __slots__ = ("_expression", "_kind", "_trail", "_value")

    def __init__(self, trail: Trail, expression: Expr, value: Number, kind: type) -> None:
        self._trail, self._expression, self._value, self._kind = trail, expression, value, kind

    def _pinned(self) -> Any:
        if self._expression.op is not Op.CONST and self._trail.is_open:
            self._trail.pin(self._expression, self._value)
        return self._kind(self._value)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For `isinstance`. A fraction's operators must not be taken in, so that they leave the work to ours."""
        frame = sys._getframe(1)
        if frame.f_code.co_name == "__instancecheck__" and frame.f_back is not None:
            frame = frame.f_back
        is_fraction = frame.f_code.co_filename == fractions.__file__ and frame.f_code.co_name in _FRACTION_OPERATORS
        return Tracked if is_fraction else self._kind

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array"):
            self._trail.obstacle = "it hands an input to NumPy"
        if not hasattr(self._kind, name):
            raise AttributeError(f"{self._kind.__name__!r} object has no attribute {name!r}")
        return getattr(self._pinned(), name)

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
        return self * -1

    def __pos__(self) -> Tracked:
        return self

    def __invert__(self) -> Any:
        return -1 - self if self._kind is int else ~self._pinned()

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __floor__(self) -> Any:
        if not self._trail.is_open:
            return math.floor(self._value)
        return self._trail.number(self._expression // 1, math.floor(self._value))

    def __ceil__(self) -> Any:
        return -math.floor(-self)

    def __trunc__(self) -> Any:
        return self if self._kind is int else math.ceil(self) if self < 0 else math.floor(self)

    def __int__(self) -> int:
        return int(_plain(math.trunc(self)))

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __round__(self, digits: int | None = None) -> Any:
        return self if self._kind is int and digits is None else round(self._pinned(), digits)

    def __hash__(self) -> int:
        return hash(self._pinned())

    def __index__(self) -> int:
        return operator.index(self._pinned())

    def __float__(self) -> float:
        return float(self._pinned())

    def __repr__(self) -> str:
        return repr(self._pinned())

    def __str__(self) -> str:
        return str(self._pinned())

    def __format__(self, style: str) -> str:
        return format(self._pinned(), style)

    def __reduce_ex__(self, _: object) -> tuple[type, tuple[Any]]:
        return self._kind, (self._pinned(),)

    def __copy__(self) -> Tracked:
        return self

    def __deepcopy__(self, _: object) -> Tracked:
        return self
