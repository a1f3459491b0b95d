"""Solving the model with trees in place of its functions."""

from __future__ import annotations

import time

from metaopt_smt.domain.analysis import Encoding
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Sort
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.catalog import CP_SAT, Z3, Engine
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.model_lane import ModelLane

# CP-SAT can take a step for each value of a wider range.
_NARROW = 1000
_FIRST_SECONDS, _SECOND_SHARE = 10, 0.3


class Solving(ModelLane):
    """It keeps its bound to itself, as that counts only after the lane's other checks."""

    def __init__(self, context: Context, engine: Engine, encoding: Encoding) -> None:
        super().__init__(context, engine, "kkt", encoding)
        self.has_bound = False
        self.bound: Number | None = None  # None says that no input is allowed

    def claim(self, query: Query, value: Number | None) -> None:
        if not (self.model.scope or query.scope or self.hazard_scope):
            self.has_bound, self.bound = True, value


def solved(context: Context, encoding: Encoding) -> Solving:
    """Either solver can be far the quicker, so they take ever longer turns. The likelier one has the longer."""
    z3 = Solving(context, Z3, encoding)
    turns, used = [z3], variables(z3.model.roots())
    if all(x.sort is not Sort.REAL for x in used):
        is_suited = encoding.spec.followers and all(x.high - x.low <= _NARROW for x in used)
        turns.insert(0 if is_suited else 1, Solving(context, CP_SAT, encoding))
    seconds = _FIRST_SECONDS
    while len(turns) > 1 and context.seconds_left() > 0:
        for solving, share in zip(list(turns), (1, _SECOND_SHARE), strict=True):
            solving.deadline = min(context.deadline, time.monotonic() + share * seconds)
            try:
                solving.run()
            except UnsupportedError:
                if solving is z3:
                    raise
                turns.remove(solving)
            if solving.has_bound and solving.bound == solving.best():
                return solving
        seconds *= 3
    z3.deadline = context.deadline
    z3.run()
    return z3
