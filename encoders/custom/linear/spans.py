"""Cutting one input's range wherever something that reads it bends or jumps, in exact arithmetic."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, pairwise
from typing import Any, TypeVar

from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.graph.evaluate import Values, admits, clamp, evaluate_all
from metaopt_smt.graph.exact import Number, absolute, divide, hair_of, show, tidy
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.errors import UnsupportedError

T = TypeVar("T")
Span = tuple[Number, Number]
Ends = tuple[list[Number], list[Number]]  # each node's value at the low end of a regime, and at its high end


def for_each_input(
    inputs: Sequence[Expr], pieces: Pieces, conditions: Iterable[Expr], cut: Callable[[list[Expr], set[Expr]], T]
) -> Iterator[tuple[list[Expr], T]]:
    """The input with the nodes that read it, and what `cut` makes of those and of the conditions that must hold."""
    readers: dict[Expr, list[Expr]] = {x: [] for x in inputs}
    for node in sorted(pieces.input_of, key=lambda node: node.index):
        if (x := pieces.input_of[node]) is not None:
            readers[x].append(node)
    required, alike = set(conditions), dict[Any, T]()
    for nodes in readers.values():
        if (key := _likeness(nodes, required)) not in alike:
            alike[key] = cut(nodes, required)
        yield nodes, alike[key]


def _likeness(nodes: list[Expr], required: set[Expr]) -> tuple[Any, ...]:
    """Equal for inputs that are read in the same way, as most are. The first node is the input."""
    x, number = nodes[0], {node: at for at, node in enumerate(nodes)}
    uses = [(n.op, n.data, n in required, *(number.get(arg, (arg.data,)) for arg in n.args)) for n in nodes[1:]]
    return x.sort, x.low, x.high, x in required, *uses


def tabulated(nodes: list[Expr], required: set[Expr], reach: Number) -> tuple[list[Span], list[list[Number]]]:
    """The allowed regimes of one input, and each node's values at their ends."""
    x = nodes[0]
    values_at: Callable[[Number], Values] = cache(lambda value: evaluate_all(nodes, {x: value}))
    low: Any = x.low if is_finite(x.low) else clamp(x, 0) - reach
    high: Any = x.high if is_finite(x.high) else clamp(x, 0) + reach
    cuts = _cuts(nodes, low, high, values_at)
    spans = [span for a, b in pairwise(sorted(cuts)) if (span := _span(nodes, a, b, values_at))]
    ends = {end for span in spans for end in span}
    spans += [(cut, cut) for cut in cuts - ends if admits(x, cut)]
    spans = sorted(span for span in spans if all(values_at(span[0])[node] for node in nodes if node in required))
    if not spans:
        raise UnsupportedError(f"it finds no allowed value of `{x}` from {show(low)} to {show(high)}")
    return spans, [[values_at(end)[node] for span in spans for end in span] for node in nodes]


def closed(nodes: list[Expr], required: set[Expr]) -> list[Ends]:
    """The allowed regimes of one bounded input. An open end is not moved in, but gets the values that lead up to it."""
    x: Any = nodes[0]
    values_at: Callable[[Number], Values] = cache(lambda value: evaluate_all(nodes, {x: value}))
    conditions = [node for node in nodes if node in required]
    cuts, regimes = sorted(_cuts(nodes, x.low, x.high, values_at)), list[Ends]()
    # `~x` of a boolean is a straight line from 1 to 0, which would hide that a condition changes.
    for a, b in pairwise(cuts) if x.sort is not Sort.BOOL else ():
        if (span := _thirds(a, b) if x.sort is Sort.REAL else _span(nodes, a, b, values_at)) is None:
            continue
        low, high = ([values_at(end)[node] for node in nodes] for end in span)
        if x.sort is Sort.REAL:
            low, high = ([tidy(2 * u - v) for u, v in zip(*way, strict=True)] for way in ((low, high), (high, low)))
        if any(u != v for node, u, v in zip(nodes, low, high, strict=True) if node.sort is Sort.BOOL):
            raise UnsupportedError(f"it cannot tell where a condition on `{x}` changes")
        if all(values_at(span[0])[node] for node in conditions):
            regimes.append((low, high))
    for cut in cuts:
        if admits(x, cut) and all(values_at(cut)[node] for node in conditions):
            values = [values_at(cut)[node] for node in nodes]
            if not any(values in ends for ends in regimes):
                regimes.append((values, values))
    return regimes


def _cuts(nodes: list[Expr], low: Number, high: Number, values_at: Callable[[Number], Values]) -> set[Number]:
    cuts = {low, high}
    for node in nodes:
        cuts.update(cut for a, b in pairwise(sorted(cuts)) for cut in _bends(node, a, b, values_at) if a < cut < b)
    return cuts


def _thirds(a: Number, b: Number) -> Span:
    return divide(2 * a + b, 3), divide(a + 2 * b, 3)


def _bends(node: Expr, a: Number, b: Number, values_at: Callable[[Number], Values]) -> Iterator[Number]:
    """Where the node may jump or bend, given that its arguments are linear between a and b."""
    if node.op not in (Op.LE, Op.EQ, Op.MIN, Op.MAX, Op.FLOOR):
        return
    p, q = _thirds(a, b)
    lines = [(values_at(p)[arg], values_at(q)[arg]) for arg in node.args]
    if node.op is Op.FLOOR:
        lines = [(lines[0][0] - step, lines[0][1] - step) for step in range(int(node.low), int(node.high) + 1)]
    elif len(lines) > 1:
        lines = [(one[0] - other[0], one[1] - other[1]) for one, other in combinations(lines, 2)]
    yield from (tidy(p + divide(at_p * (q - p), at_p - at_q)) for at_p, at_q in lines if at_p != at_q)


def _span(nodes: list[Expr], a: Number, b: Number, values_at: Callable[[Number], Values]) -> Span | None:
    """The values from a to b. An end is left out if a node jumps there."""
    near, far = map(values_at, _thirds(a, b))
    has_a = all(values_at(a)[node] == 2 * near[node] - far[node] for node in nodes)
    has_b = all(values_at(b)[node] == 2 * far[node] - near[node] for node in nodes)
    if nodes[0].sort is not Sort.REAL:
        low, high = math.ceil(a) if has_a else math.floor(a) + 1, math.floor(b) if has_b else math.ceil(b) - 1
        return (low, high) if low <= high else None
    hair_a, hair_b = (hair_of(min(b - a, absolute(end) or b - a)) for end in (a, b))
    return a if has_a else a + hair_a, b if has_b else b - hair_b
