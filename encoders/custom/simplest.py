"""The simplest input that a model allows. Every lane starts with it, so no result is ever below it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.graph.evaluate import clamp
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.model.errors import CheckError

if TYPE_CHECKING:
    from metaopt_smt.encoders.custom.analysis import ModelAnalysis

# Z3 gets only this long, as a hard benchmark must not hold up the lanes.
_SECONDS = 0.5


def simple_witnesses(analysis: ModelAnalysis, seconds_left: Callable[[], float]) -> Iterator[Callable[[], Witness]]:
    """Each input nearest zero, then the allowed input nearest that, and then the middles and the tops of the ranges."""
    inputs, answering = analysis.spec.inputs, analysis.answering

    def at(value_of: Callable[[Expr], Number]) -> Witness:
        seconds = seconds_left() if answering.uses_lps else _SECONDS
        return answering.any_witness({x: clamp(x, value_of(x)) for x in inputs}, seconds)

    yield partial(at, lambda x: 0)
    if analysis.reading.shape is not None and answering.uses_lps:
        yield partial(_nearest_allowed, analysis, seconds_left)
    for share in (divide(1, 2), 1):
        yield partial(at, partial(_along, share))


def _along(share: Number, x: Expr) -> Number:
    if not is_bounded(x):
        return clamp(x, 0) + 1
    low, high = ends(x)
    return low + share * (high - low)


def _nearest_allowed(analysis: ModelAnalysis, seconds_left: Callable[[], float]) -> Witness:
    from metaopt_smt.encoders.custom.linear.input_step import InputStep
    from metaopt_smt.encoders.custom.linear.repair import witness_near

    matrices = analysis.matrices
    place = InputStep(matrices, (), seconds_left).solve(-abs(matrices.regimes.points), {})
    if place is None:
        raise CheckError("an LP finds no allowed input")
    return witness_near(place, matrices, analysis.answering.lps, seconds_left())
