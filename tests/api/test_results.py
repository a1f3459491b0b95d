import json
from pathlib import Path

import pytest
import z3
from ortools.math_opt.io.python import mps_converter
from ortools.math_opt.python import mathopt

import metaopt_smt as mo
from metaopt_smt.model.result import checksum
from tests.support import ROOT, diamond_pinning, figure_one, saved, write

SAMPLES = ROOT / "tests/samples/format-1"


def figure_one_result():
    return saved(mo.evaluate(mo.traffic(figure_one(), threshold=50), {(1, 3): 50, (1, 2): 100, (2, 3): 100}))


def change(data, path, value):
    *steps, last = path
    for step in steps:
        data = data[step]
    data[last] = value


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
        mo.load(write("r.json", figure_one_result() | {"format": 2}))


@pytest.mark.parametrize("name", ["te-dp", "te-pop-split", "binpack", "packets", "model-algorithm", "model-linear"])
def test_format_one_samples_open_whole(name):
    result = mo.verify_result(SAMPLES / f"{name}.json")
    assert result.objective > 0
    assert saved(result) == json.loads((SAMPLES / f"{name}.json").read_text())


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


def test_every_public_name_exists():
    assert all(callable(getattr(mo, name)) for name in mo.__all__)
