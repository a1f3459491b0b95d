"""Very large linear programs, by OR-Tools' first-order method. Its answers are rough, and it can go on from one."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp

from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.exact_lp import ExactProgram
from metaopt_smt.solvers.engines.lp import Flags, Floats


@dataclass(frozen=True)
class BoxedProgram:
    """Maximize `costs @ x` such that `matrix @ x <= rhs`, or `==`, with every x from 0 to 1."""

    costs: Floats
    matrix: Any  # SciPy's `csc_matrix`
    rhs: Floats
    is_equality: Flags

    def exact_duals(self, denominator: int, seconds: float) -> list[Number] | None:
        """Those of a vertex, taking every number for a fraction with that denominator. None if it does not finish."""

        def whole(values: Floats) -> list[int]:
            return [round(value * denominator) for value in values.tolist()]

        by_row, width = self.matrix.tocsr(), len(self.costs)
        columns, values = by_row.indices.tolist(), whole(by_row.data)
        rows = [dict[int, Number](zip(columns[a:b], values[a:b], strict=True)) for a, b in pairwise(by_row.indptr)]
        limits = [
            (b if is_equal else -math.inf, b) for b, is_equal in zip(whole(self.rhs), self.is_equality, strict=True)
        ]
        optimum = ExactProgram(rows, width).solve(whole(self.costs), [(0, 1)] * width, limits, seconds)
        return None if optimum is None else optimum.prices


class FirstOrder:
    x: Floats
    duals: Floats

    def __init__(self, program: BoxedProgram, threads: int, start: tuple[Floats, Floats] | None) -> None:
        """It starts from those values and duals, if they fit."""
        height, width = program.matrix.shape
        fits = start is not None and (len(start[0]), len(start[1])) == (width, height)
        self.x, self.duals = start if start is not None and fits else (np.zeros(width), np.zeros(height))
        self.program = program
        self.is_solved = False
        self._model = model = pdlp.QuadraticProgram()
        model.objective_vector, model.constraint_matrix = -program.costs, program.matrix
        model.constraint_lower_bounds = np.where(program.is_equality, program.rhs, -np.inf)
        model.constraint_upper_bounds = program.rhs
        model.variable_lower_bounds, model.variable_upper_bounds = np.zeros(width), np.ones(width)
        self._settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=threads)

    def advance(self, steps: int, seconds: float) -> None:
        stop = self._settings.termination_criteria
        stop.iteration_limit, stop.time_sec_limit = steps, max(seconds, 1e-3)
        start = pdlp.PrimalAndDualSolution()
        start.primal_solution, start.dual_solution = self.x, -self.duals
        result = pdlp.primal_dual_hybrid_gradient(self._model, self._settings, start)
        self.is_solved = result.solve_log.termination_reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
        x, duals = result.primal_solution, -result.dual_solution
        if (x.shape, duals.shape) != (self.x.shape, self.duals.shape) or not np.isfinite([x.sum(), duals.sum()]).all():
            raise UnsupportedError(f"PDLP fails on its numbers ({result.solve_log.termination_string})")
        self.x, self.duals = x, np.where(self.program.is_equality, duals, np.maximum(duals, 0))
