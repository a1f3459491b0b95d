"""The sort and the interval of a node, from those of its arguments."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from metaopt_smt.graph.exact import Endpoint, Number
from metaopt_smt.graph.expr import Expr, Op, Sort


def is_finite(end: Endpoint) -> bool:
    return not isinstance(end, float)


def ends(node: Expr) -> tuple[Number, Number]:
    """The interval of a bounded node."""
    assert not isinstance(node.low, float) and not isinstance(node.high, float)
    return node.low, node.high


def is_bounded(node: Expr) -> bool:
    return is_finite(node.low) and is_finite(node.high)


def sum_interval(terms: Iterable[tuple[Number, Endpoint, Endpoint]], constant: Number = 0) -> tuple[Endpoint, Endpoint]:
    """The range of a sum of (coefficient, low, high) terms with non-zero coefficients."""
    low: Endpoint = constant
    high: Endpoint = constant
    for coefficient, least, most in terms:
        if coefficient < 0:
            least, most = most, least
        # `is_finite` is written out, as this runs for every term of a model.
        low = -math.inf if isinstance(least, float) or isinstance(low, float) else low + coefficient * least
        high = math.inf if isinstance(most, float) or isinstance(high, float) else high + coefficient * most
    return low, high


def _product(a: Endpoint, b: Endpoint) -> Endpoint:
    """Python would turn an exact factor of infinity into a float, which can overflow or be zero."""
    if is_finite(a) and is_finite(b):
        return a * b
    return 0 if not a or not b else math.inf if (a > 0) == (b > 0) else -math.inf


def infer(op: Op, args: Sequence[Expr], data: Any) -> tuple[Sort, Endpoint, Endpoint]:
    if op is Op.CONST:
        return Sort.BOOL if data in (0, 1) else Sort.INT if isinstance(data, int) else Sort.REAL, data, data
    if op is Op.SUM:
        coefficients, constant = data
        integral = all(a.sort < Sort.REAL for a in args) and all(isinstance(c, int) for c in (*coefficients, constant))
        low, high = sum_interval(((c, a.low, a.high) for c, a in zip(coefficients, args, strict=True)), constant)
        return Sort.INT if integral else Sort.REAL, low, high
    if op is Op.MUL:
        a, b = args
        corners = [_product(x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
        return max(a.sort, b.sort, Sort.INT), max(min(corners), 0) if a is b else min(corners), max(corners)
    if op is Op.ITE:
        _, a, b = args
        return max(a.sort, b.sort), min(a.low, b.low), max(a.high, b.high)
    if op in (Op.MIN, Op.MAX):
        pick = min if op is Op.MIN else max
        return max(Sort.INT, *(a.sort for a in args)), pick(a.low for a in args), pick(a.high for a in args)
    if op is Op.FLOOR:
        low, high = (math.floor(end) if is_finite(end) else end for end in (args[0].low, args[0].high))
        return Sort.INT, low, high
    if op is Op.VALUE:
        return max(args[0].sort, Sort.INT), args[0].low, args[0].high
    return Sort.BOOL, 0, 1
