"""`verify --proof`."""

import pytest

import metaopt_smt as mo
from metaopt_smt.domain.result import checksum
from tests.support import ROOT, diamond_pinning, saved, write

TRACES = mo.packets(packets=5, max_rank=4)


def impossible():
    problem = mo.Problem()
    x = problem.input("x", 0, 9, integer=True)
    problem.require(2 * x == 7)
    problem.maximize(x)
    return problem


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (TRACES, {"strategy": "z3"}, "confirmed: cp-sat also finds no worse input."),
        (TRACES, {"strategy": "cp-sat", "simplify": "10%"}, "confirmed: z3 also finds no worse input."),
        (diamond_pinning(), {"strategy": "z3"}, "confirmed: scip also finds no worse input, though in floating point."),
        (impossible(), {"strategy": "z3"}, "confirmed: cp-sat also finds no allowed input."),
    ],
)
def test_a_second_solver_confirms_a_proof(cli, problem, options, words):
    mo.solve(problem, out="r.json", **options)
    code, output, _ = cli("verify r.json --proof")
    assert code == 0
    assert words in output


def test_a_saved_proof_about_a_function_is_confirmed(cli):
    assert "confirmed" in cli("verify --proof", ROOT / "tests/samples/format-1/model-algorithm.json")[1]


def claimed(data, **changes):
    data |= changes
    return write("r.json", data | {"checksum": checksum(data)})


def falsely_optimal(problem, given):
    data = saved(mo.evaluate(problem, given))
    bound = {"value": data["objective"], "scope": "all inputs", "claimed_by": "cp-sat", "exact": True}
    return claimed(data, status="optimal", upper_bound=bound, bounds=[bound])


def falsely_infeasible():
    empty = dict.fromkeys(("objective", "heuristic", "benchmark", "gap", "input", "certificate"))
    return claimed(saved(mo.evaluate(TRACES, [0] * 5)), status="infeasible", details={}, **empty)


@pytest.mark.parametrize("make", [lambda: falsely_optimal(TRACES, [0, 0, 4, 3, 3]), falsely_infeasible])
def test_a_false_proof_is_refuted(cli, make):
    assert cli("verify", make())[0] == 0
    code, _, error = cli("verify r.json --proof")
    assert code == 1
    assert "refuted" in error
    assert "finds an allowed input with the objective" in error


def test_without_time_or_a_model_it_is_undecided(cli):
    code, output, _ = cli("verify --proof --time-limit 0.001", falsely_optimal(TRACES, [0, 0, 4, 3, 3]))
    assert (code, "undecided: z3 did not finish in time" in output) == (0, True)
    problem = mo.Problem()
    problem.maximize(mo.algorithm(lambda x: len(str(x)))(problem.input("x", 0, 10, integer=True)))
    assert mo.solve(problem, out="r.json").status == "optimal"
    assert "undecided: <lambda> cannot be translated" in cli("verify r.json --proof")[1]


def test_a_result_without_a_proof_says_so(cli):
    mo.evaluate(TRACES, [0] * 5).save("r.json")
    assert "claims no proof" in cli("verify r.json --proof")[1]
    assert cli("verify r.json --time-limit 5")[0] == 2
