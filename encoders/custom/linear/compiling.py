"""Compiling a model's matrices so that, if it can be done, they hold an allowed input."""

from contextlib import suppress

from metaopt_smt.encoders.custom.linear.input_step import InputStep
from metaopt_smt.encoders.custom.linear.matrices import Matrices
from metaopt_smt.encoders.custom.linear.shape import Shape
from metaopt_smt.graph.intervals import is_bounded
from metaopt_smt.model.errors import UnsupportedError

_STRETCHES = (1, 10**2, 10**4, 10**6)
_SECONDS = 10


def compiled(shape: Shape) -> Matrices:
    """The range of an input without a bound is a guess, which is widened while no input seems allowed."""
    try:
        for stretch in () if all(map(is_bounded, shape.spec.inputs)) else _STRETCHES:
            with suppress(UnsupportedError):
                matrices = Matrices(shape, stretch)
                if not InputStep(matrices, (), lambda: _SECONDS).seems_empty():
                    return matrices
        return Matrices(shape)
    except OverflowError:
        raise UnsupportedError("a number in the model is too large for floating point") from None
