"""The exact evaluator, which defines what each operator means."""

import math
from collections.abc import Iterable, Mapping, Sequence

from metaopt_smt.graph.exact import Number, tidy
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable

Values = dict[Expr, Number]


def apply(node: Expr, args: Sequence[Number]) -> Number:
    match node.op:
        case Op.CONST:
            return node.data  # type: ignore[no-any-return]
        case Op.SUM:
            return tidy(sum((c * a for c, a in zip(node.data[0], args, strict=True) if a), node.data[1]))
        case Op.MUL:
            return tidy(args[0] * args[1])
        case Op.LE:
            return int(args[0] <= 0)
        case Op.EQ:
            return int(args[0] == 0)
        case Op.NOT:
            return 1 - args[0]
        case Op.AND | Op.MIN:
            return min(args)
        case Op.OR | Op.MAX:
            return max(args)
        case Op.ITE:
            return args[1] if args[0] else args[2]
        case Op.FLOOR:
            return math.floor(args[0])
        case Op.VALUE:
            return args[0]
    raise KeyError(f"no value for the variable {node}")


def evaluate_all(roots: Iterable[Expr], given: Mapping[Expr, Number]) -> Values:
    """The given values, and that of every node under the roots."""
    values = dict(given)
    for node in reachable(roots, values.__contains__):
        if node not in values:
            values[node] = apply(node, [values[arg] for arg in node.args])
    return values


def evaluate(root: Expr, given: Mapping[Expr, Number]) -> Number:
    return evaluate_all([root], given)[root]


def admits(variable: Expr, value: Number) -> bool:
    return variable.low <= value <= variable.high and (variable.sort is Sort.REAL or value.denominator == 1)


def clamp(variable: Expr, value: Number) -> Number:
    """The nearest value that the variable admits."""
    if variable.sort is not Sort.REAL:
        value = round(value)
    return min(max(value, variable.low), variable.high)  # type: ignore[return-value]
