"""Floats that are equal in Python, but would count as different numbers. Such a model allows no proof.

In the model, a float is the decimal that it prints as. But a translated function's quotient is the exact fraction, and
a function's whole float is that very number. So `mean(xs) <= 4 / 3` and `cost(xs) == 1e99` would leave inputs out.

All the nodes of the graph are read, as a comparison may have been folded away, or be an argument of a function.
"""

import sys
from dataclasses import replace
from itertools import combinations

from metaopt_smt.functions.call import Call
from metaopt_smt.graph.exact import Endpoint, Number, absolute, exact, show
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.model.spec import Spec

# A double has 53 bits. Two are kept spare.
_PRECISION = 2**51
# A decimal with a larger numerator may be what is left of a rounded float, once constants are added up.
_SHORT = 10**7


def with_doubts_on_floats(spec: Spec) -> Spec:
    if not any(call.obstacle or call.uses_floats for call in spec.calls):
        return spec
    constants = {absolute(number) for node in spec.graph.nodes for number in _numbers(node)}
    ends = {absolute(end) for x in spec.variables() for end in (x.low, x.high) if not isinstance(end, float)}
    quotients = {quotient for call in spec.calls for quotient in call.quotients}
    finest = max((denominator for _, denominator in quotients), default=0)
    is_quotient_met = bool(quotients) and (
        any(_may_be_rounded(number, finest) for number in constants | ends)
        or any(_may_round_alike(*two) for two in combinations(quotients, 2))
        or _meets_a_stand_in(spec)
    )
    large = [number for number in constants if _is_large_float(number)]

    def doubt(call: Call) -> str | None:
        if call.quotients and is_quotient_met:
            return f"{call.name} returns a rounded quotient, and the model has another rounded float; use Fraction"
        for number in large:
            if call.obstacle or (call.uses_floats and int(float(number)) in constants):
                return f"the model has {show(number)}, which as a float from {call.name} is another number; use int()"
        return None

    return replace(spec, calls=[replace(call, doubt=call.doubt or doubt(call)) for call in spec.calls])


def _numbers(node: Expr) -> list[Number]:
    return [*node.data[0], node.data[1]] if node.op is Op.SUM else [node.data] if node.op is Op.CONST else []


def _may_be_rounded(number: Number, finest: Endpoint) -> bool:
    """Whether a quotient with a denominator up to `finest` can be another number, and yet the same float."""
    is_long_decimal = number.denominator % 5 == 0 and number.numerator > _SHORT
    return number.denominator > 1 and (is_long_decimal or number.numerator * finest > _PRECISION)


def _may_round_alike(one: tuple[Endpoint, Endpoint], other: tuple[Endpoint, Endpoint]) -> bool:
    """Of two quotients, by their sizes and denominators."""
    return max(1, min(one[0], other[0])) * one[1] * other[1] > _PRECISION


def _is_large_float(number: Number) -> bool:
    """Whether it is what some float prints as, and not that float's own value."""
    return 2**53 < number < sys.float_info.max and float(number) != number == exact(float(number))


def _meets_a_stand_in(spec: Spec) -> bool:
    """Whether a quotient is compared with the result of a function that is not translated."""
    on_quotients = {output for call in spec.calls if call.quotients for output in call.outputs}
    on_stand_ins = set(spec.stand_ins())
    for node in spec.graph.nodes:
        for depending in (on_quotients, on_stand_ins):
            if not depending.isdisjoint(node.args):
                depending.add(node)
        if node.op in (Op.LE, Op.EQ, Op.FLOOR) and node in on_quotients and node in on_stand_ins:
            return True
    return False
