import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
import z3
from ortools.linear_solver.python import model_builder
from ortools.math_opt.io.python import mps_converter
from ortools.math_opt.python import mathopt

import metaopt_smt as mo
from metaopt_smt.domain.result import checksum
from tests.support import ROOT, change, diamond_pinning, figure_one, saved, write

SAMPLES = ROOT / "tests/samples/format-1"


def figure_one_result():
    return saved(mo.evaluate(mo.traffic(figure_one(), threshold=50), {(1, 3): 50, (1, 2): 100, (2, 3): 100}))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["gap"], "101", "says gap 101"),
        (["objective"], "99", "says objective 99"),
        (["heuristic"], "149", "says heuristic"),
        (["status"], "optimal", "no exact bound"),
        (
            ["upper_bound"],
            {"value": "90", "scope": "all inputs", "claimed_by": "z3", "exact": True},
            "passes the bound",
        ),
        (["input", "demands", 0, "volume"], "90", "above its demand"),
        (["input", "demands", 1, "volume"], "51", "says objective"),
        (["input", "demands", 0, "volume"], "101", "--max-demand"),
        (["input", "demands", 1, "paths", 0], ["1", "4", "5", "3"], "paths of 1 -> 3"),
        (["certificate", "flows", 0, 1, 1], 0, "overload the link"),
        (["certificate", "flows", 0, 0, 2], "-1", "negative"),
        (["certificate", "prices", 0], ["0"] * 5, "says objective"),
        (["certificate", "prices", 0, 0], "-1", "negative"),
        (["certificate", "prices"], [], "malformed"),
        (["problem", "topology", "links", 0, 2], "60", "overload the link"),
        (["problem", "heuristic"], None, "malformed"),
        (["problem", "objective"], "utilization", "dp has a meaning only with --objective flow"),
        (["problem", "limits", "hose"], [["500", "500"]] * 5, "needs format 2"),
        (["problem", "limits", "pipes"], [], "problem.limits.pipes"),
        (["problem", "heuristic", "weights"], "hops", "problem.heuristic.weights"),
        (["problem", "benchmark", "name"], "wcmp", "unknown heuristic 'wcmp'"),
        (["problem", "benchmark", "name"], "pop", "not the parameters of pop"),
        (["details", "gap_percent"], 99.0, "details"),
        (["bounds"], [{"value": "1", "scope": "all inputs", "claimed_by": "z3", "exact": True}], "passes the bound"),
    ],
)
def test_verify_rejects_an_altered_result_even_with_a_fresh_checksum(cli, path, value, message):
    data = figure_one_result()
    assert cli("verify", write("good.json", data))[0] == 0
    change(data, path, value)
    code, _, error = cli("verify", write("bad.json", data | {"checksum": checksum(data)}))
    assert code == 1
    assert message in error


def test_the_checksum_catches_a_change_that_leaves_the_gap_alone():
    data = figure_one_result()
    data["problem"]["limits"]["max_demand"] = "500"
    with pytest.raises(mo.CheckError, match="changed after it was written"):
        mo.verify_result(write("r.json", data))


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(mo.InputError, match="upgrade"):
        mo.load(write("r.json", figure_one_result() | {"format": 3}))


@pytest.mark.parametrize("name", ["te-dp", "te-pop-split", "binpack", "packets", "model-algorithm", "model-linear"])
def test_format_one_samples_open_whole(name):
    result = mo.verify_result(SAMPLES / f"{name}.json")
    assert result.objective > 0
    assert saved(result) == json.loads((SAMPLES / f"{name}.json").read_text())


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("binpack", ["cost"], 1),
        ("packets", ["drops"], 1),
        ("model-linear", ["followers", 0, "ties"], "worst"),
        ("model-linear", ["goal", "kind"], "regret"),
    ],
)
def test_an_unknown_key_or_name_is_refused_in_every_domain(name, path, value):
    data = json.loads((SAMPLES / f"{name}.json").read_text())
    change(data["problem"], path, value)
    with pytest.raises(mo.CheckError, match=path[-1]):
        mo.verify_result(write("r.json", data | {"checksum": checksum(data)}))


def test_the_format_one_sweep_opens_whole(cli):
    assert "2 of 2 points are done" in cli("verify", SAMPLES / "sweep")[1]


def answer(path):
    solver = z3.Solver()
    solver.from_string(Path(path).read_text())
    return solver.check()


def test_the_exported_proof_is_unsat_and_the_exported_model_is_not(cli):
    assert cli("packets --packets 5 --max-rank 4 --simplify 10% --export proof.smt2")[0] == 0
    mo.export(mo.packets(packets=5, max_rank=4), "model.smt2")
    assert (answer("proof.smt2"), answer("model.smt2")) == (z3.unsat, z3.sat)


def test_the_exported_mps_has_the_same_optimum():
    mo.export(diamond_pinning(), "model.mps", mo.solve(diamond_pinning(), strategy="z3"))
    model = mathopt.Model.from_model_proto(mps_converter.mps_to_model_proto(Path("model.mps").read_text()))
    assert mathopt.solve(model, mathopt.SolverType.GSCIP).objective_value() == pytest.approx(10)
    assert answer("model.proof.smt2") == z3.unsat


def thirds(problem):
    x = problem.input("x", 0, 10**7, integer=True)
    problem.require(x <= 1234567)
    return x / 3 + 5, Fraction(1234567, 3) + 5


def long_decimals(problem):
    x, y = problem.input("x", Fraction(-1, 3), Fraction(22, 7)), problem.input("y", None, -2)
    return 1.23456789012 * x + y, Fraction("1.23456789012") * Fraction(22, 7) - 2


def needs_an_indicator(problem):
    x, y = problem.input("x", 0), problem.input("y", 0, 4)
    problem.require((x <= 3) | (x <= y))
    return x, 4


@pytest.mark.parametrize("state", [thirds, long_decimals, needs_an_indicator])
def test_an_exported_mps_holds_only_whole_numbers_and_the_exact_optimum(state):
    objective, optimum = state(problem := mo.Problem())
    problem.maximize(objective)
    mo.export(problem, "model.mps")
    text = Path("model.mps").read_text()
    assert not re.search(r"\d[./e]", text)
    model = model_builder.Model()
    assert model.import_from_mps_string(text)
    solver = model_builder.Solver("scip")
    solver.solve(model)
    assert solver.objective_value == pytest.approx(float(optimum), rel=1e-11)


def test_an_exported_ratio_defines_its_denominator():
    problem = mo.Problem()
    x = problem.input("x", 1, 2)
    problem.maximize_ratio(x, x / 3 + 1, better="lower")
    mo.export(problem, "model.smt2")
    write("asked.smt2", Path("model.smt2").read_text() + "(assert (> denominator (/ 5 3)))")
    assert (answer("model.smt2"), answer("asked.smt2")) == (z3.sat, z3.unsat)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.parametrize("options", ["", "--json"])
def test_a_result_that_cannot_be_saved_is_an_error_and_is_printed(cli, options):
    code, output, error = cli(f"packets --packets 3 --out /dev/full {options}")
    assert (code, "Saved" in output + error) == (2, False)
    assert "cannot write /dev/full" in error
    assert mo.verify_result(write("r.json", output[output.index("{\n") :])).status == "optimal"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_solve_warns_and_returns_a_result_that_it_cannot_save():
    with pytest.warns(RuntimeWarning, match="cannot write"):
        result = mo.solve(mo.packets(packets=3), out="/dev/full")
    assert "cannot write" in mo.verify_result(result).notes[-1]


def test_every_public_name_exists():
    assert all(callable(getattr(mo, name)) for name in mo.__all__)
