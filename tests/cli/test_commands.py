import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest

import metaopt_smt as mo
from tests.support import COMMAND, write

DIAMOND = "te --topology diamond.csv --directed --threshold 5 --paths 2 --max-demand 10"


@pytest.fixture(autouse=True)
def files():
    write("diamond.csv", "a,b,10\na,c,10\nb,d,10\nc,d,10\n")
    write("broken.py", "import metaopt_smt as mo\n\nproblem = mo.Problem()\nproblem.input('x', 2, 1)\n")
    write("measured.csv", "a,b,3\n")
    write("items.csv", "5\n101\n")


def test_a_search_says_what_is_proved_and_saves_a_new_file(cli):
    write("te-result.json", "older work")
    code, out, progress = cli(f"{DIAMOND} --strategy z3 --verbose")
    assert code == 0
    assert "Gap 10 (25.00% of total capacity)" in out
    assert "Proved by z3" in out
    assert all(text in progress for text in ("rewritten by KKT", "merged as it is", "before:", "after:", "best 10"))
    assert (Path("te-result.json").read_text(), mo.load("te-result-2.json").gap) == ("older work", 10)


def test_json_prints_what_out_saves(cli):
    _, out, _ = cli(f"{DIAMOND} --strategy mip --json --out r.json")
    assert out == Path("r.json").read_text()
    assert json.loads(out)["upper_bound"] | {"claimed_by": ""} == {
        "value": "10",
        "scope": "inputs quantized to 3 levels",
        "claimed_by": "",
        "exact": False,
    }


@pytest.mark.parametrize(
    "line", [DIAMOND, "binpack --items 4 --dims 2", "packets --heuristic aifo --buffer 2 --packets 3"]
)
def test_a_result_and_its_csv_both_work_as_inputs(cli, line):
    assert cli(f"{line} --out r.json --csv worst.csv --simplify")[0] == 0
    gaps = [json.loads(cli(f"{line} --json --evaluate {name}")[1])["gap"] for name in ("r.json", "worst.csv")]
    assert gaps == [str(mo.load("r.json").gap)] * 2


def test_the_summary_shows_both_packings_and_both_orders(cli):
    assert "1    3 3  3 2 2" in cli("binpack --capacity 7 --evaluate", write("six", "3 3 2 2 2 2"))[1].replace(
        "3 3    ", "3 3  "
    )
    out = cli("packets --buffer 4 --evaluate", write("trace", "8 7 7 0 1 1"))[1]
    assert all(text in out for text in ("7 7 | 8 1", "sp-pifo drops", "Mean delay of each rank"))


def test_topology_reports_counts_and_each_assumption_once(cli):
    code, out, notes = cli("topology --json", write("bare.txt", "a b\nb c\n"))
    assert (code, {key: json.loads(out)[key] for key in ("nodes", "links", "total_capacity")}) == (
        0,
        {"nodes": 3, "links": 4, "total_capacity": "4000"},
    )
    assert (
        notes.count("no link has a speed")
        == cli("te --topology bare.txt --strategy z3")[2].count("no link has a speed")
        == 1
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("te", "--topology"),
        ("te --topology b5", "unknown topology 'b5'"),
        ("te --topology missing.json", "No such file"),
        ("te --topology ring:99999:2", "limit is 5,000"),
        ("te --topology b4 --heuristic dpp", "did you mean dp"),
        ("te --topology b4 --threshold -1", "--threshold must not be negative"),
        ("te --topology b4 --max-demand nan", "--max-demand must be a finite number"),
        ("te --topology b4 --paths 0", "--paths"),
        ("te --topology b4 --max-demand 1e400", "1e30"),
        ("te --topology diamond.csv --around measured.csv --density 1%", "no input is within the band"),
        ("te --topology b4 --time-limit 0", "--time-limit"),
        ("te --topology b4 --time-limit inf", "--time-limit"),
        ("te --topology b4 --workers 1.5", "--workers"),
        ("te --topology b4 --partitions 3", "--partitions applies only to POP"),
        ("te --topology b4 --heuristic pop --threshold 1", "--threshold applies only"),
        ("te --topology b4 --strategy planted", "unknown strategy 'planted'"),
        ("te --topology b4 --strategy ascent --rewrite kkt", "--rewrite applies only"),
        ("te --topology b4 --rewrite kkt --levels 1", "--levels applies only"),
        ("te --topology b4 --evaluate x --strategy z3", "--strategy applies only to a search"),
        ("te --topology b4 --density 30", "--density is a share"),
        ("te --topology b4 --out no/such/r.json", "does not exist"),
        ("te --topology diamond.csv --out diamond.csv", "also reads"),
        ("te --topology b4 --export model.lp", ".smt2 or .mps"),
        ("te --topology b4 --colour red", "No such option"),
        ("binpack --max-size 101", "larger than a bin"),
        ("binpack --evaluate items.csv", "item 2 has the size 101"),
        ("binpack --heuristic ffd-div --dims 1", "--dims 2"),
        ("binpack --capacity 1.5", "--continuous"),
        ("packets --queues 0", "--queues"),
        ("packets --buffer 5", "does not divide"),
        ("packets --heuristic aifo --buffer 4 --burst 1", "--burst"),
        ("packets --window 3", "--window applies only"),
        ("packets --simplify 2", "share"),
        ("run missing.py", "No such file"),
        ("run broken.py", "broken.py, line 4: x has no value"),
        ("verify diamond.csv", "not valid JSON"),
        ("report diamond.csv", "give -o"),
        ("solve", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_two(cli, line, message):
    code, out, error = cli(line)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error


def test_help_and_verify_load_no_solver():
    mo.evaluate(mo.traffic("b4"), [(0, 11, 100)]).save("r.json")
    code = (
        "import sys; from metaopt_smt.cli.main import run; run(['te', '--help']); run(['verify', 'r.json']); "
        "print(*sys.modules)"
    )
    assert not {"z3", "ortools", "numpy", "scipy"} & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )


@pytest.mark.parametrize(("line", "domains"), [("--help", set()), ("packets -h", {"packets"}), ("run -h", {"custom"})])
def test_a_command_loads_only_its_own_domain(line, domains):
    code = f"import sys; from metaopt_smt.cli.main import run; run({line.split()}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert set(re.findall(r"metaopt_smt\.encoders\.(\w+)\.", loaded)) == domains


def test_a_terminal_gets_the_live_display():
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "packets"], stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    shown = b""
    try:
        while chunk := os.read(ours, 4096):
            shown += chunk
    except OSError:
        os.close(ours)
    assert process.wait() == 0
    assert all(text in shown for text in (b"cp-sat", b"racing", b"s left"))
