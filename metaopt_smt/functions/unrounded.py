"""What an untranslated function of real inputs gives in exact arithmetic, for which bounds are claimed."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.flow import Flow, TooLongError
from metaopt_smt.functions.replay import is_near, mapped, numbers_in, quietly, run_on
from metaopt_smt.functions.tracked import Trail, untracked
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Sort

# A loop that ends only by rounding, such as halving until zero, must not run on for ever.
_MOST_STEPS = 100_000


def unrounded(call: Call, values: Values, numbers: Mapping[Expr, Any], rounded: list[Number]) -> list[Number]:
    """The exact results if only rounding parts them from those on floats, and else those on floats."""
    graph, trail = Graph(), Trail(is_exact=True)
    exact = dict(numbers)
    for x, number in numbers.items():
        if type(number) is float:
            exact[x] = trail.number(graph.node(values[x]), values[x], float)
        elif type(number) is int:  # a constant would turn plain, and then its quotients round
            exact[x] = trail.number(graph.variable("whole", Sort.INT), number)
    try:
        with suppress(InputError, TooLongError), quietly():
            found = numbers_in(call, mapped(untracked, run_on(call, exact, Flow(_MOST_STEPS).watching)))
            if len(found) == len(rounded) and all(map(is_near, rounded, found)):
                return found
    finally:
        trail.is_open = False
    return rounded
