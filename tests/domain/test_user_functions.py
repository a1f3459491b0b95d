"""A user's function as a side of `te`, `binpack` and `packets`."""

import importlib.util
import json
import os
import random
import subprocess
import sys
import time
from contextlib import suppress
from decimal import Decimal
from unittest.mock import patch

import numpy as np
import psutil
import pytest

import metaopt_smt as mo
from metaopt_smt.domain import asking
from metaopt_smt.domain.faults import explained
from metaopt_smt.domain.result import checksum
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.domain.user_function import UserFunction
from metaopt_smt.encoders.packets.function import Scheduler
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.functions.isolated import HANG
from metaopt_smt.solvers.race.portfolio import Race
from tests.support import ROOT, best_of, diamond, lane_reports, saved, write

PACK, ROUTE = f"{ROOT}/examples/priority.py:pack", f"{ROOT}/examples/router.py:route"
SAMPLES = ROOT / "tests/samples/format-2"
BLOCKED = {("a", "d"): 10, ("a", "b"): 9, ("b", "d"): 9}


def fifo(ranks):
    return range(len(ranks))


def alone(items, capacity):
    return [[item] for item in items] + [[]]


def routed(function, **options):
    return mo.traffic(diamond(), function, paths=2, max_demand=10, **options)


@pytest.mark.parametrize(
    ("question", "given", "sides"),
    [
        (lambda: mo.binpack(alone, dims=2), [(1, 2), (3, 4), (1, 2)], (3, 1)),
        (lambda: mo.binpack("ff", against=alone, continuous=True), [0.5, "1/3"], (1, 2)),
        (lambda: mo.packets(fifo, max_rank=3), [3, 0], (3, 0)),
        (lambda: mo.packets(lambda r: [1], against=lambda r: [1, 0], metric="inversions"), [0, 3], (0, 1)),
        (lambda: routed(ROUTE), BLOCKED, (10, 28)),
        (lambda: routed(lambda d, p, c: dict.fromkeys(p["a", "d"], 10 / 3)), {("a", "d"): 10}, ("20/3", 10)),
        (lambda: routed(lambda d, p, c: {p["a", "b"][0]: 10 + 1e-7}), {("a", "b"): 10}, (10, 10)),
        (
            lambda: routed(lambda d, p, c: dict(zip(p["a", "d"], [Decimal(3), np.array(4)], strict=True))),
            {("a", "d"): 10},
            (7, 10),
        ),
    ],
)
def test_the_answer_is_scored_saved_verified_and_reported(question, given, sides):
    result = mo.evaluate(question(), given)
    assert (str(result.heuristic), str(result.benchmark)) == tuple(map(str, sides))
    result.save("r.json")
    assert saved(mo.verify_result("r.json"))["format"] == 2
    assert not [child for child in psutil.Process().children() if "isolated" in " ".join(child.cmdline())]


def test_a_module_that_was_loaded_from_a_path_reaches_other_processes(tmp_path, monkeypatch):
    file = tmp_path / "generation.py"
    file.write_text("def pack(items, capacity): return [[item] for item in items]\ndef double(x): return 2 * x")
    spec = importlib.util.spec_from_file_location("candidate", file)
    monkeypatch.setitem(sys.modules, "candidate", module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    assert mo.evaluate(mo.binpack(module.pack), [1, 2]).heuristic == 2
    problem = mo.Problem()
    size = problem.input("size", 0, 5, integer=True)
    problem.maximize_gap(mo.algorithm(module.double)(size), size, better="lower")
    assert mo.solve(problem, strategy="paths").objective == 5


def test_a_file_is_searched_simplified_and_reported(cli):
    code, said, _ = cli("binpack --items 30 --fail-above 2 --simplify --out r.json --heuristic", PACK)
    assert code == 1 and "priority.py:pack opens" in said
    assert "is legal, and is taken from the file" in cli("verify r.json")[1]
    assert cli("report r.json -o r.html", SAMPLES / "te.json", SAMPLES / "packets.json")[0] == 0
    assert cli("binpack --evaluate r.json --fail-above 2 --heuristic", PACK)[0] == 1


@pytest.mark.parametrize("strategy", ["blocks", "anneal"])
def test_the_searches_beat_a_router(strategy):
    with asking.calling(60):
        assert best_of(lane_reports(routed(ROUTE), strategy, until=15)).claim >= 15


def test_a_sweep_does_not_resume_with_another_version(cli):
    command = "sweep packets --heuristic mine.py:send --vary packets=3 --time-limit 0.1 --workers 1"
    files = {"mine.py": "import rule\ndef send(ranks):\n    return [rule.FIRST]\n", "rule.py": "FIRST = 0\n"}
    for name, text in files.items():
        write(name, text)
    assert cli(command)[0] == 0
    for name, text in files.items():
        write(name, text + "FIRST = 1\n")
        assert "made for another problem" in cli(command)[2]
        write(name, text)


@pytest.mark.parametrize("head", ["from rule import bins\ndef pack(i, c):", "def pack(i, c):\n from rule import bins"])
def test_two_checkouts_each_get_their_own_modules(head, monkeypatch):
    for folder, bins in {"old": "[items]", "new": "[[item] for item in items]"}.items():
        os.mkdir(folder)
        write(f"{folder}/rule.py", f"def bins(items): return {bins}")
        write(f"{folder}/h.py", f"{head}\n return bins(i)")
    monkeypatch.syspath_prepend("old")
    monkeypatch.setitem(
        sys.modules, "rule", imported := importlib.util.module_from_spec(importlib.util.find_spec("rule"))
    )
    search_path = list(sys.path)
    result = mo.evaluate(mo.binpack("new/h.py:pack", against="old/h.py:pack"), [1, 2, 3])
    assert (result.heuristic, result.benchmark) == (3, 1)
    assert sys.modules["rule"] is imported and sys.path == search_path


def test_two_checkouts_do_not_share_a_folder_that_is_no_package():
    for folder, first in {"old": 0, "new": 1}.items():
        os.makedirs(f"{folder}/parts")
        write(f"{folder}/parts/rule.py", f"FIRST = {first}")
        write(
            f"{folder}/h.py", "from parts import rule\nFIRST = rule.FIRST\ndef send(ranks): return [FIRST, 1 - FIRST]"
        )
    question = mo.packets("new/h.py:send", against="old/h.py:send", metric="inversions")
    assert mo.evaluate(question, [0, 3]).objective == 1


def test_a_module_that_changes_during_a_search_is_refused():
    write("rule.py", "FIRST = 0")
    question = mo.packets(write("mine.py", "import rule\ndef send(ranks): return [rule.FIRST]") + ":send")
    write("rule.py", "FIRST = 1")
    with pytest.raises(mo.InputError, match=r"rule\.py has changed"):
        mo.evaluate(question, [1, 2])


def test_a_function_may_use_a_process_pool():
    text = """
import multiprocessing
def alone(item):
    return [item]
def pack(items, capacity):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map(alone, items)
"""
    assert mo.evaluate(mo.binpack(write("mine.py", text) + ":pack"), [1, 2]).heuristic == 2


def test_simplifying_stops_asking_a_router_when_time_is_up():
    study, calls = analysis_of(routed(ROUTE)), []
    with asking.calling(60):
        study, witness = study.read_input(BLOCKED, 10)
        shrinker = Shrinker(study, witness, study.check(witness), 1, lambda: 0 if calls else 1)
        with patch.object(UserRouting, "asked", lambda _, routes, demands: calls.append(demands) or []):
            study.simplify(shrinker)
    assert len(calls) == 1


def overfills(items, capacity):
    return [[item] for item in items if item < 50] + [[item for item in items if item >= 50]]


@pytest.mark.parametrize(
    ("question", "given", "message"),
    [
        (
            lambda: mo.binpack(overfills),
            [3, 70, 9, 80, 99],
            r'into one bin of 100. The input, shrunk: {"items": \[50, 51\]}',
        ),
        (lambda: mo.binpack(lambda items, _: [items[1:]]), [3, 7], r'leaves out the item 1.*{"items": \[1\]}'),
        (lambda: mo.binpack(lambda items, _: [items, items]), [3], "more often than it came"),
        (lambda: mo.binpack(lambda items, _: 1), [3], "returns 1 in place of a list of the bins"),
        (lambda: mo.packets(lambda r: [0 // (7 - max(r))]), [1, 7, 3], r"raises ZeroDivisionError in <lambda>.*\[7\]}"),
        (lambda: mo.packets(lambda r: [0, 0]), [1, 2], "position 0 twice"),
        (lambda: mo.packets(lambda r: [True, False]), [1, 2], "sends True, which is no position"),
        (lambda: mo.packets(lambda r: [0, 1 if r[2] < 5 else 0]), [3, 3, 9, 3], r"twice.*\[0, 0, 5\]"),
        (lambda: mo.packets(lambda r: [2, 1 if r[0] < 5 else 2]), [9, 3, 3, 3], r"twice.*\[5, 0, 0\]"),
        (lambda: mo.packets(fifo, buffer=2), [4] * 9, r"sends 3 packets, but the buffer holds 2.*\[0, 0, 0\]"),
        (lambda: mo.packets(lambda r: os._exit(3)), [0], r"ends its process \(exit code 3\)"),
        (lambda: routed(lambda d, p, c: {p[k][0]: v for k, v in d.items()}), BLOCKED, "puts 19 on the link"),
        (lambda: routed(lambda d, p, c: {("a", "d"): 1}), BLOCKED, "not among the paths"),
        (lambda: routed(lambda d, p, c: {p[k][0]: 10 for k in d}), {("a", "b"): 9}, "whose demand is 9"),
        (lambda: routed(lambda d, p, c: {p[k][0]: float("nan") for k in d}), BLOCKED, "which is no flow"),
    ],
)
def test_a_failure_is_reported_with_a_shrunk_input(question, given, message):
    with pytest.raises(mo.CheckError, match=message):
        mo.evaluate(question(), given)


def test_a_failure_in_a_search_exits_with_an_input_that_shows_it_again(cli):
    write("mine.py", "def route(demands, paths, capacity):\n    assert len(demands) < 2\n    return {}\n")
    code, _, error = cli("te --topology swan --heuristic mine.py:route --workers 1")
    assert code == 1 and "mine.py:route raises AssertionError in route, line 2." in error
    shrunk = json.loads(error.rpartition("shrunk: ")[2])
    assert len(shrunk["demands"]) == 2
    assert cli("te --topology swan --heuristic mine.py:route --evaluate", write("bad.json", shrunk))[0] == 1


def test_a_function_that_hangs_is_killed_with_what_it_has_started():
    def waits(ranks):
        child = subprocess.Popen(["sleep", "600"])
        with open("pid", "w") as file:
            print(child.pid, file=file)
        child.wait()

    with (
        patch.object(asking, "_LEAST_HANG_SECONDS", 1),
        pytest.raises(mo.CheckError, match=r"no answer in .* killed"),
    ):
        mo.evaluate(mo.packets(waits), [0], time_limit=0.1)
    assert not [child for child in psutil.Process().children() if "isolated" in " ".join(child.cmdline())]
    with open("pid") as file, suppress(psutil.NoSuchProcess):
        child = psutil.Process(int(file.read()))
        psutil.wait_procs([child], 0.5)
        assert child.status() == psutil.STATUS_ZOMBIE


def test_a_slow_answer_is_not_taken_for_a_hang_while_shrinking():
    asker = asking.Asker(UserFunction("slow()"), Scheduler(None))

    def ask(entries, seconds):
        if seconds < 1 or 7 in entries:
            raise asking.FaultError(asker, entries, "hangs", HANG)

    with patch.object(asker, "ask", ask):
        text = explained(asking.FaultError(asker, (3, 7), "hangs", HANG), 60, 3)
    assert text.endswith('The input: {"ranks": [3, 7]}')


def test_a_hang_that_the_time_limit_cuts_short_is_reported():
    question, run = mo.packets(lambda ranks: time.sleep(600), packets=1, max_rank=1), Race._reason_to_stop
    with (
        patch.object(Race, "_reason_to_stop", lambda race: "time limit" if race.overdue else run(race)),
        patch.object(asking, "_HANG_SHARE", 0),
        patch.object(asking, "_LEAST_HANG_SECONDS", 0.1),
        pytest.raises(mo.CheckError, match=r"no answer in 0\.1 s"),
    ):
        mo.solve(question, strategy="random", fail_above=10)


def test_a_slow_function_is_asked_about_each_input_once():
    def logged(items, capacity):
        with open("calls", "a") as log:
            print(items, file=log)
        return alone(items, capacity)

    with asking.calling(60), patch.object(asking, "_QUICK_SECONDS", 0):
        lane_reports(mo.binpack(logged, items=40), "blocks", until=39)
    with open("calls") as log:
        calls = log.readlines()
    assert len(calls) == len(set(calls))


def test_a_function_that_draws_at_random_is_refused():
    with patch.object(asking, "_QUICK_SECONDS", 60), pytest.raises(mo.InputError, match="differs from run to run"):
        mo.evaluate(mo.packets(lambda ranks: random.sample(range(30), 30)), [0] * 30)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--heuristic none.py:f", "cannot read none.py"),
        ("--heuristic mine.py", "name the function too"),
        ("--heuristic mine.py:pak", "did you mean pack"),
        ("--heuristic mine.py:pack --against mine.py:pack", "must differ"),
        ("--heuristic mine.py:pack --strategy z3", "has no encoding"),
        ("--heuristic mine.py:pack --export m.smt2", "has no encoding"),
        ("--heuristic mine.py:pack --out mine.py", "also reads or writes"),
    ],
)
def test_a_bad_function_option_is_named(cli, options, cause):
    write("mine.py", "def pack(items, capacity):\n    return [[item] for item in items]\n")
    code, _, error = cli(f"binpack {options}")
    assert code == 2 and cause in error


@pytest.mark.parametrize("name", ["te", "binpack", "packets"])
def test_a_format_two_sample_opens_whole_and_not_with_another_answer(name):
    data = json.loads((SAMPLES / f"{name}.json").read_text())
    assert saved(mo.verify_result(SAMPLES / f"{name}.json")) == data
    with pytest.raises(mo.CheckError, match="needs format 2"):
        mo.verify_result(write("r.json", data | {"format": 1}))
    (answer,) = data["certificate"]["answers"].values()
    answer.append(answer[0])
    with pytest.raises(mo.CheckError, match=r"twice|exactly once"):
        mo.verify_result(write("r.json", data | {"checksum": checksum(data)}))


def test_a_format_two_sweep_opens(cli):
    assert cli("verify", SAMPLES / "sweep")[0] == 0
