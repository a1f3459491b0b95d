"""Regimes: the ranges of an input within which everything that reads it is linear.

Each regime has two points, its ends. An input is a mix of the two points of one regime, and any function of it is the
same mix of its values there. A worst case can lie just past a threshold, so an open end is moved in by a hair.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.graph.evaluate import Values, admits, clamp, evaluate_all
from metaopt_smt.graph.exact import Number, absolute, divide, hair_of, show, tidy
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.lp import Floats, Integers

Span = tuple[Number, Number]


@dataclass(frozen=True)
class Place:
    """A value for every input: its regime, and the share of the way from that regime's low end to its high end."""

    regimes: Integers
    along: Floats


class Regimes:
    """They are numbered input by input. Regime r has the points 2r and 2r + 1."""

    def __init__(self, inputs: Sequence[Expr], pieces: Pieces, conditions: Iterable[Expr], reach: Number) -> None:
        """`pieces` has looked at all that matters. An input without a bound goes `reach` past its value nearest 0."""
        self.inputs, self.spans = inputs, list[Span]()
        self.tables: dict[Expr, tuple[int, list[Number]]] = {}  # a node's first point, and its values from there on
        readers: dict[Expr, list[Expr]] = {x: [] for x in inputs}
        for node in sorted(pieces.input_of, key=lambda node: node.index):
            if (x := pieces.input_of[node]) is not None:
                readers[x].append(node)
        required, counts = set(conditions), []
        alike: dict[Any, tuple[list[Span], list[list[Number]]]] = {}
        for nodes in readers.values():
            if (key := _likeness(nodes, required)) not in alike:
                alike[key] = _tabulated(nodes, required, reach)
            spans, tables = alike[key]
            self.tables.update((node, (2 * len(self.spans), table)) for node, table in zip(nodes, tables, strict=True))
            self.spans += spans
            counts.append(len(spans))
        self.counts: Integers = np.array(counts, int)
        self.first: Integers = np.cumsum(self.counts) - self.counts
        self.input_of: Integers = np.repeat(np.arange(len(inputs)), self.counts)
        self.input_of_point: Integers = np.repeat(self.input_of, 2)
        self.points: Floats = np.array(self.spans, float).ravel()
        self.low, self.high = self.points[::2], self.points[1::2]
        self.is_whole = np.array([x.sort is not Sort.REAL for x in inputs], bool)

    def mix(self, place: Place) -> Floats:
        """The weight of each point."""
        weights = np.zeros(len(self.points))
        weights[2 * place.regimes], weights[2 * place.regimes + 1] = 1 - place.along, place.along
        return weights

    def by_input(self, at_points: Floats) -> Floats:
        """The sum over each input's points."""
        return np.bincount(self.input_of_point, at_points, len(self.inputs)).astype(float)

    def best(self, scores: Floats) -> Integers:
        """The regime of each input that has the highest score. Ties go to the first."""
        return np.lexsort((-scores, self.input_of))[self.first]

    def distances(self, values: Floats) -> Floats:
        """From each regime to its input's value."""
        wanted = values[self.input_of]
        return np.maximum(np.maximum(self.low - wanted, wanted - self.high), 0)

    def place_of(self, values: Floats, regimes: Integers | None = None) -> Place:
        """The nearest, within these regimes if they are given."""
        regimes = self.best(-self.distances(values)) if regimes is None else regimes
        low, width = self.low[regimes], self.high[regimes] - self.low[regimes]
        return Place(regimes, np.clip((values - low) / np.where(width > 0, width, 1), 0, 1))

    def exact(self, place: Place) -> Values:
        """The numbers that a floating-point solver probably meant."""
        values: Values = {}
        for x, regime, along in zip(self.inputs, place.regimes.tolist(), place.along.tolist(), strict=True):
            low, high = self.spans[regime]
            if not 1e-12 < along < 1 - 1e-12 or low == high:
                values[x] = high if along > 0.5 else low
            else:
                meant = _meant(float(low + along * (high - low)), hair_of(high - low))
                values[x] = tidy(min(max(clamp(x, meant), low), high))
        return values


def _meant(value: float, hair: Number) -> Number:
    """A whole number of hairs, a simple fraction, or else a little less than the value. Limits mostly cap inputs."""
    hairs = value / hair
    if abs(hairs - round(hairs)) < 1e-3:
        return round(hairs) * hair
    simple = Fraction(hairs / 10**6).limit_denominator(256) * 10**6
    return (simple if abs(simple - hairs) < 1e-3 else divide(math.floor(100 * hairs) - 1, 100)) * hair


def _likeness(nodes: list[Expr], required: set[Expr]) -> tuple[Any, ...]:
    """Equal for inputs that are read in the same way, as most are. The first node is the input."""
    x, number = nodes[0], {node: at for at, node in enumerate(nodes)}
    uses = [(n.op, n.data, n in required, *(number.get(arg, (arg.data,)) for arg in n.args)) for n in nodes[1:]]
    return x.sort, x.low, x.high, x in required, *uses


def _tabulated(nodes: list[Expr], required: set[Expr], reach: Number) -> tuple[list[Span], list[list[Number]]]:
    """The allowed regimes of one input, and each node's values at their ends."""
    x = nodes[0]
    values_at: Callable[[Number], Values] = cache(lambda value: evaluate_all(nodes, {x: value}))
    low: Any = x.low if is_finite(x.low) else clamp(x, 0) - reach
    high: Any = x.high if is_finite(x.high) else clamp(x, 0) + reach
    cuts = {low, high}
    for node in nodes:
        cuts.update(cut for a, b in pairwise(sorted(cuts)) for cut in _bends(node, a, b, values_at) if a < cut < b)
    spans = [span for a, b in pairwise(sorted(cuts)) if (span := _span(nodes, a, b, values_at))]
    ends = {end for span in spans for end in span}
    spans += [(cut, cut) for cut in cuts - ends if admits(x, cut)]
    spans = sorted(span for span in spans if all(values_at(span[0])[node] for node in nodes if node in required))
    if not spans:
        raise UnsupportedError(f"it finds no allowed value of `{x}` from {show(low)} to {show(high)}")
    return spans, [[values_at(end)[node] for span in spans for end in span] for node in nodes]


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
