import csv
import json
import subprocess
from pathlib import Path

import networkx as nx
import pytest

from metaopt_smt.api.sweep.axes import Axis
from metaopt_smt.encoders.registry import domain_named
from tests.support import COMMAND, diamond, eventually, write

SWEEP = "sweep packets --max-rank 4 --vary packets=3..5 --strategy z3"


def points(folder):
    return list(csv.DictReader(Path(folder, "points.csv").read_text().splitlines()))


def test_a_killed_sweep_resumes_to_the_same_table_without_redoing_a_point(cli):
    assert cli(f"{SWEEP} --out whole")[0] == 0
    process = subprocess.Popen([*COMMAND, *SWEEP.split(), "--out", "cut"])
    done = eventually(lambda: list(Path("cut").glob("packets-*.json")))
    process.kill()
    process.wait()
    before = done[0].read_bytes()
    code, _, progress = cli(f"{SWEEP} --out cut")
    assert (code, "resuming" in progress, done[0].read_bytes()) == (0, True, before)
    assert [[row[key] for key in ("packets", "status", "gap", "file")] for row in points("cut")] == [
        [row[key] for key in ("packets", "status", "gap", "file")] for row in points("whole")
    ]
    assert points("cut")[-1]["gap"] == "13"
    assert "<svg" in Path("cut/report.html").read_text()


def test_other_settings_a_changed_file_or_an_altered_point_are_refused(cli):
    write("net.csv", "a,b,10\nb,c,10\n")
    line = "sweep te --topology net.csv --vary threshold=1 --strategy z3"
    assert cli(line)[0] == 0
    assert "--paths was left out, and is 2" in cli(f"{line} --paths 2")[2]
    assert "--time-limit" in cli(f"{line} --time-limit 5")[2]
    write("net.csv", "a,b,10\nb,c,20\n")
    assert "another problem" in cli(line)[2]
    file = Path("sweep", points("sweep")[0]["file"])
    write(file, json.loads(file.read_text()) | {"gap": "77"})
    assert cli(line)[0] == 1


def test_bisection_finds_the_largest_value_under_a_limit(cli):
    """On the diamond the worst gap is twice a threshold of up to 5."""
    write("diamond.json", nx.node_link_data(diamond(), edges="links"))
    code, out, _ = cli(
        "sweep te --topology diamond.json --max-demand 10 --strategy z3 --vary threshold=0..4 --max-gap 15% --json"
    )
    assert (code, json.loads(out)["largest_under_limit"]) == (0, [{"where": {}, "value": "3"}])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("max-hops=2..4", ("2", "3", "4")),
        ("threshold=1%..2%:0.5%", ("1%", "1.5%", "2%")),
        ("topology=b4, ring:9:2", ("b4", "ring:9:2")),
    ],
)
def test_values_are_lists_or_ranges(text, values):
    assert Axis.parse(text, domain_named("te").options, False).values == values


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep packets", "needs --vary"),
        ("sweep packets --vary queus=1,2", "did you mean queues"),
        ("sweep packets --vary queues=2,0", "at queues=0"),
        ("sweep packets --vary queues=1,2 --queues 3", "cannot also be given"),
        ("sweep te --vary threshold=1%..5% --topology b4", "give a step"),
        ("sweep packets --vary queues=1,2 --out .", "not a sweep"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_point_runs(cli, line, message):
    write("notes.txt", "mine")
    code, _, error = cli(line)
    assert (code, message in error, [path.name for path in Path().iterdir()]) == (2, True, ["notes.txt"])
