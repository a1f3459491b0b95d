"""Restricting inputs to a few levels, which makes their products with prices linear."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from metaopt_smt.graph.evaluate import admits, clamp, evaluate
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import any_of, total, where
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import linear_form, reachable
from metaopt_smt.model.errors import UnsupportedError

_EVERY_VALUE_UP_TO = 32


@dataclass(frozen=True)
class Quantization:
    replacements: dict[Expr, Term]
    constraints: list[Expr]
    lossless: bool


def default_levels(variable: Expr, nodes: Iterable[Expr]) -> list[Number]:
    """Every value of a small integer. Otherwise the ends, the quartiles, and what the input is compared with."""
    if not is_bounded(variable):
        raise UnsupportedError(f"QPD needs levels for `{variable}`: give it both bounds, or levels=[...]")
    low, high = ends(variable)
    span = high - low
    if variable.sort is not Sort.REAL and span < _EVERY_VALUE_UP_TO:
        return [low + step for step in range(int(span) + 1)]
    levels = {clamp(variable, low + divide(span * quarter, 4)) for quarter in range(5)}
    for node in nodes:
        if node.op in (Op.LE, Op.EQ):
            weights, constant = linear_form(node.args[0])
            if len(weights) == 1 and variable in weights:
                levels.add(divide(-constant, weights[variable]))
    return sorted(level for level in levels if admits(variable, level))


def quantize(roots: Sequence[Expr], levels: Mapping[Expr, Sequence[Number]]) -> Quantization:
    """Replace each input, and every function of that input alone, by a table over one binary for each level."""
    picks = {x: [x.graph.variable(f"{x}={level}", Sort.BOOL) for level in levels[x][1:]] for x in levels}
    source: dict[Expr, Expr] = {x: x for x in levels}
    for node in reachable(roots):
        found = {source.get(arg) for arg in node.args if arg.op is not Op.CONST}
        if len(found) == 1 and node.op is not Op.VALUE and (only := found.pop()) is not None:
            source[node] = only
    replacements: dict[Expr, Term] = {}
    for node, x in source.items():
        base, *others = (evaluate(node, {x: level}) for level in levels[x])
        differing = [(value - base, pick) for value, pick in zip(others, picks[x], strict=True) if value != base]
        if node.sort is Sort.BOOL:
            replacements[node] = where(any_of(pick for _, pick in differing), 1 - base, base)
        else:
            replacements[node] = node.graph.linear(differing, base)
    return Quantization(
        replacements,
        [x.graph.node(total(picks[x]) <= 1) for x in levels],
        all(x.sort is not Sort.REAL and len(levels[x]) == x.high - x.low + 1 for x in levels),
    )
