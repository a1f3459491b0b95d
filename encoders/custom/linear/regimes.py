"""Regimes: the ranges of an input within which everything that reads it is linear.

Each regime has two points, its ends. An input is a mix of the two points of one regime, and any function of it is the
same mix of its values there. A worst case can lie just past a threshold, so an open end is moved in by a hair.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.encoders.custom.linear.spans import Span, for_each_input, tabulated
from metaopt_smt.graph.evaluate import Values, clamp
from metaopt_smt.graph.exact import Number, divide, hair_of, tidy
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.solvers.engines.lp import Floats, Integers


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
        counts = []
        for nodes, (spans, tables) in for_each_input(inputs, pieces, conditions, partial(tabulated, reach=reach)):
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
