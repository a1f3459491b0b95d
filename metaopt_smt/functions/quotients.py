"""A translated function's quotient counts as the exact fraction, so it differs from the float that Python returns.

That matters where the model compares it with another rounded float, as in `require(mean(xs) <= 4 / 3)`.
"""

from dataclasses import replace

from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.spec import Spec

# A number with more digits than this may be a rounded float.
_LONG = 10**13


def with_doubts_on_quotients(spec: Spec) -> Spec:
    quotients = {output for call in spec.calls if call.returns_quotient for output in call.outputs}
    if not quotients or not _meets_a_float(spec, quotients):
        return spec
    doubt = "{} returns a rounded quotient, which the model compares with another float; use Fraction for that one"
    calls = [
        replace(call, doubt=call.doubt or doubt.format(call.name)) if call.returns_quotient else call
        for call in spec.calls
    ]
    return replace(spec, calls=calls)


def _meets_a_float(spec: Spec, quotients: set[Expr]) -> bool:
    roots = [*spec.constraints, *spec.stated_goal.roots(), *(c for f in spec.followers for c in f.constraints)]
    results = {output for call in spec.calls for output in call.outputs}
    exact, rounded = set(quotients), set(spec.stand_ins())  # the nodes that depend on each kind
    for node in reachable(roots, results.__contains__):
        if node in results:
            continue
        if not exact.isdisjoint(node.args):
            exact.add(node)
        if not rounded.isdisjoint(node.args) or _has_long_number(node):
            rounded.add(node)
        if node.op in (Op.LE, Op.EQ, Op.FLOOR) and node in exact and node in rounded:
            return True
    return False


def _has_long_number(node: Expr) -> bool:
    numbers = [*node.data[0], node.data[1]] if node.op is Op.SUM else [node.data] if node.op is Op.CONST else []
    return any(number.denominator > 1 and max(abs(number.numerator), number.denominator) > _LONG for number in numbers)
