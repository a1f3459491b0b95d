import numpy as np
import pytest
from scipy.optimize import linprog

import metaopt_smt as mo
from metaopt_smt.solvers.engines.lp import LinearProgram, Matrix
from metaopt_smt.solvers.engines.sifting import SiftedProgram


@pytest.mark.parametrize("make", [LinearProgram, lambda matrix: SiftedProgram(matrix, 5)])
def test_a_program_that_is_solved_again_agrees_with_a_fresh_solve(make):
    numbers, matrix = np.random.default_rng(1), Matrix()
    dense = numbers.random((20, 1500)) * (numbers.random((20, 1500)) < 0.3)
    matrix.rows(np.full(20, 3.0))
    matrix.columns(1500, upper=1)
    matrix.put(*np.nonzero(dense), dense[np.nonzero(dense)])
    program = make(matrix)
    for _ in range(6):
        costs = numbers.random(1500) * dense.sum(axis=0)
        program.set_costs(costs)
        assert program.solve()
        assert (dense @ program.x <= 3 + 1e-7).all()
        assert costs @ program.x == pytest.approx(
            -linprog(-costs, dense, np.full(20, 3.0), bounds=(0, 1)).fun, rel=2e-3
        )


@pytest.mark.filterwarnings("ignore:Unrecognized options")
def test_scipys_own_programs_and_ours_do_each_other_no_harm():
    for threads in (0, 2, 3):
        assert linprog([1], bounds=(0, 1), options={"threads": threads}).success
        assert mo.evaluate(mo.traffic("swan", "dp"), {("0", "7"): 100, ("1", "2"): 2000}).benchmark == 2100
