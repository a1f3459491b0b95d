"""Against a real scheduler and two workers on loopback."""

import csv
import json
import socket
import subprocess
from pathlib import Path

import psutil

import metaopt_smt as mo
from tests.support import COMMAND, eventually


def lanes_of(worker):
    return [
        child
        for child in worker.children()
        if child.status() != psutil.STATUS_ZOMBIE and "solvers.race.worker" in " ".join(child.cmdline())
    ]


def kill_one_at_work(workers):
    eventually(lambda: lanes_of(workers[0]))
    workers[0].kill()


def test_a_sweep_finishes_although_a_worker_is_killed(cluster):
    address, workers = cluster
    sweep = subprocess.Popen(
        [
            *COMMAND,
            "sweep",
            "packets",
            "--max-rank",
            "4",
            "--vary",
            "packets=2..5",
            "--strategy",
            "z3",
            "--scheduler",
            address,
        ]
    )
    kill_one_at_work(workers)
    assert sweep.wait(120) == 0
    rows = list(csv.DictReader(Path("sweep/points.csv").read_text().splitlines()))
    assert [(row["packets"], row["status"]) for row in rows] == [(str(n), "optimal") for n in (2, 3, 4, 5)]
    assert mo.verify_result(Path("sweep", rows[-1]["file"])).gap == 13


def test_the_lanes_of_one_race_survive_a_killed_worker_and_end_with_it(cluster):
    address, workers = cluster
    line = [*COMMAND, "packets", "--strategy", "anneal,z3", "--time-limit", "120", "--json", "--scheduler", address]
    race = subprocess.Popen(line, stdout=subprocess.PIPE)
    kill_one_at_work(workers)
    result = json.loads(race.communicate(timeout=150)[0])
    assert (result["status"], result["gap"], result["run"]["workers"]) == ("optimal", "52", 2)
    assert eventually(lambda: not lanes_of(workers[1]))
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        assert eventually(
            lambda: not client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.extensions["queues"].queues))
        )


def test_a_scheduler_that_does_not_answer_is_one_clear_error(cli, monkeypatch):
    monkeypatch.setattr("metaopt_smt.solvers.race.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        code, _, error = cli(f"packets --scheduler tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert (code, error.count("\n")) == (2, 1)
    assert "cannot reach a Dask scheduler" in error
