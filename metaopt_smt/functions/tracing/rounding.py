"""Showing that floating-point rounding cannot change what a function of integers does.

IEEE 754 rounds each operation correctly. So if a double holds both operands exactly, the result is the double nearest
to the exact one. Such a result may be negated, compared and floored, but takes no further arithmetic. Rounding never
reverses an order, so a comparison changes only if two different values round to the same double. They cannot where
their denominators keep them further apart than doubles of their size are.

Wherever these rules do not settle it, `path.rounding` is set.
"""

import math
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import Real, is_concrete, native
from metaopt_smt.graph.exact import Endpoint, exact
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.walk import reachable

# A double has 53 bits. Two are kept spare.
_PRECISION = 2**51
_LARGEST = 2**1000


def _denominator(path: Path, term: Term) -> int:
    """A number that makes each value of the term whole."""
    if not isinstance(term, Expr):
        return term.denominator
    known = path.denominators
    for node in reachable([term], known.__contains__):
        if node in known:
            continue
        inner = [known[arg] for arg in node.args]
        if node.op is Op.CONST:
            known[node] = node.data.denominator
        elif node.op is Op.SUM:
            scaled = (c.denominator * d for c, d in zip(node.data[0], inner, strict=True))
            known[node] = math.lcm(node.data[1].denominator, *scaled)
        elif node.op is Op.MUL:
            known[node] = math.prod(inner)
        else:
            known[node] = math.lcm(*inner) if node.op in (Op.ITE, Op.MIN, Op.MAX, Op.VALUE) else 1
    return known[term]


def _size(term: Term) -> Endpoint:
    return max(-term.low, term.high) if isinstance(term, Expr) else max(-term, term)


def _extent(path: Path, x: Real) -> tuple[Endpoint, Endpoint]:
    """Limits on its size, and on its denominator in lowest terms."""
    below = _denominator(path, x.bottom)
    return _size(x.top) * below, _denominator(path, x.top) * _size(x.bottom) * below


def _is_held(path: Path, x: Real) -> bool:
    """Whether a double holds each of its values exactly."""
    if isinstance(x.bottom, Expr):
        return False
    if not isinstance(x.top, Expr):
        return _size(x.top) < _LARGEST and Fraction(float(x.top)) == x.top
    denominator = _denominator(path, x.top)
    return denominator.bit_count() == 1 and max(1, _size(x.top)) * denominator <= _PRECISION


def _is_rounded(path: Path, x: Real) -> bool:
    return float in x.types and not _is_held(path, x)


def _prints_exactly(path: Path, x: Real) -> bool:
    """Whether a double holds each of its values, and prints it with all its digits."""
    if not _is_held(path, x):
        return False
    places = _denominator(path, x.top).bit_length() - 1
    return not places or _size(x.top) * 10**places < 10**sys.float_info.dig


def _are_apart(path: Path, x: Real, y: Real) -> bool:
    (size, fineness), (other_size, other_fineness) = _extent(path, x), _extent(path, y)
    # Two values can round alike only where both are about as large.
    if max(1, min(size, other_size)) * fineness * other_fineness <= _PRECISION:
        return True
    for constant, most in ((x, other_fineness), (y, fineness)):
        if not isinstance(constant.top, Expr) and not isinstance(constant.bottom, Expr) and most < _PRECISION:
            nearest = Fraction(constant.top).limit_denominator(math.ceil(most))
            if abs(nearest - constant.top) * _PRECISION > _size(constant.top):
                return True
    return False


def may_matter(path: Path) -> None:
    if not path.takes_reals:
        path.rounding = path.rounding or path.place


def check_operation(path: Path, op: Callable[[Any, Any], Any], x: Real, y: Real) -> None:
    """For an operation that may give a float."""
    path.uses_floats = True
    if path.takes_reals:
        return
    is_right = _is_held(path, x) and _is_held(path, y)
    if op in (operator.add, operator.sub) and not is_right:
        # Adding zero changes nothing, unless it turns a fraction or a huge int into a float.
        is_right = any(
            _size(zero.top) == 0 and (float not in zero.types or other.types == {float})
            for zero, other in ((x, y), (y, x))
        )
    elif op in (operator.floordiv, operator.mod):
        # These take several steps, each of which must be exact.
        steps = math.lcm(_denominator(path, x.top), _denominator(path, y.top))
        is_right = is_right and (_size(x.top) + _size(y.top)) * steps <= _PRECISION
    if not is_right:
        may_matter(path)


def check_range(path: Path, x: Real) -> None:
    """For a number that becomes a float, and so can overflow or underflow."""
    if not path.takes_reals and max(_extent(path, x)) > _LARGEST:
        may_matter(path)


def check_exact(path: Path, x: Real) -> None:
    """For a number whose every digit counts."""
    if not path.takes_reals and _is_rounded(path, x):
        may_matter(path)


def check_comparison(path: Path, x: Real, y: Real) -> None:
    if path.takes_reals or not (_is_rounded(path, x) or _is_rounded(path, y)):
        return
    # The fraction 1/3 is not the float 1/3.
    has_fraction = any(Fraction in side.types and not _is_held(path, side) for side in (x, y))
    if is_concrete((x, y)) and x.types == y.types == {float} and (x.top == y.top) == (native(x) == native(y)):
        return
    if has_fraction or not _are_apart(path, x, y):
        may_matter(path)


def check_whole(path: Path, x: Real) -> None:
    """For a number that is rounded to a whole one, and so is compared with the halves."""
    if not path.takes_reals and _is_rounded(path, x):
        size, fineness = _extent(path, x)
        if max(1, size) * fineness * 2 > _PRECISION:
            may_matter(path)


def check_returned(path: Path, x: Real) -> None:
    """A float that is returned counts as the exact number, so it must tell that number from its neighbours."""
    if not path.takes_reals and float in x.types and not _prints_exactly(path, x):
        path.quotients.append(_extent(path, x))
    if isinstance(x.top, Expr):
        check_comparison(path, x, x)
    elif not path.takes_reals and _is_rounded(path, x):
        is_as_printed = _size(x.top) < _PRECISION and x.top == exact(native(x))
        if not is_as_printed and not _are_apart(path, x, x):
            may_matter(path)
