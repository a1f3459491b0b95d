import runpy

import pytest

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Assignment, Candidate
from tests.support import ROOT, diamond_pinning, saved, write

FIRST_FIT, BAD_ITEMS = "binpack --heuristic ff --items 9 --out r.json", [40, 40, 60, 60]


def test_the_search_stops_at_the_first_input_past_the_limit(cli):
    code, _, error = cli("binpack --heuristic ff --items 90 --fail-above 1 --time-limit 600 --out r.json")
    assert code == 1 and "is past --fail-above 1" in error
    result = mo.verify_result("r.json")
    assert result.objective > 1 and saved(result)["run"]["stopped"] == "failed"


@pytest.mark.parametrize(("limit", "code"), [("1", 0), ("0.99", 1), ("-1", 1), ("5%", 2), ("many", 2)])
def test_only_a_gap_above_the_limit_fails(cli, limit, code):
    assert cli(FIRST_FIT, "--evaluate", write("items.json", BAD_ITEMS), f"--fail-above={limit}")[0] == code


def test_a_limit_on_traffic_may_be_a_percentage(cli):
    figure = [
        "--topology",
        ROOT / "examples/data/figure1.csv",
        "--evaluate",
        ROOT / "examples/data/figure1-demands.csv",
    ]
    assert [cli("te --directed --threshold 50 --fail-above", x, *figure)[0] for x in ("28%", "29%")] == [1, 0]


def test_a_search_without_an_input_does_not_pass(cli):
    code, _, error = cli(FIRST_FIT, "--fail-above", 5, "--time-limit", 0.001)
    assert code == 2 and "no input was verified" in error


def test_a_start_that_fails_needs_no_lane(cli):
    starts = ["--start", write("good.json", [50, 50]), "--start", write("bad.json", BAD_ITEMS)]
    assert cli(FIRST_FIT, "--fail-above", 0, "--simplify", "1%", *starts)[0] == 1
    result = mo.verify_result("r.json")
    assert (result.objective, result.found_by, saved(result)["problem"]["items"]) == (1, "start", 9)
    assert cli(FIRST_FIT, "--start", "r.json")[0] == 2  # it would write over its own input


@pytest.mark.parametrize(
    "start", [BAD_ITEMS, {"items": BAD_ITEMS}, [{"items": [1]}, mo.evaluate(mo.binpack("ff"), BAD_ITEMS)]]
)
def test_python_takes_data_and_results_as_starts(start):
    assert mo.solve(mo.binpack("ff"), start=start, fail_above=0).found_by == "start"


def test_a_start_that_the_question_does_not_allow_is_an_error():
    with pytest.raises(
        mo.InputError, match="the start number 1 is not allowed: the trace has 2 packets, but `packets`"
    ):
        mo.solve(mo.packets(), start=[1, 2])


def needle():
    problem = mo.Problem()
    xs = problem.input("x", 0, 10**6, integer=True, size=2)
    problem.maximize(mo.where(xs[0] == 654321, xs[1], 0))
    return problem


@pytest.mark.parametrize("strategy", ["blocks", "anneal"])
@pytest.mark.parametrize(
    ("question", "start"),
    [
        (needle, {"x": [654321, 1]}),
        (lambda: mo.binpack("ff"), BAD_ITEMS),
        (mo.packets, [8, 7, 7, 0, 1, 1]),
        (diamond_pinning, {("a", "d"): 5, ("a", "b"): 10}),
    ],
)
def test_a_lane_begins_at_the_start(question, start, strategy):
    analysis = analysis_of(question())
    first, lane, found = mo.evaluate(analysis, start), analysis.lanes(strategy, Tuning(), 1)[0], []

    def send(report):
        if isinstance(report, Candidate):
            found.append(report)
            context.deadline = 0

    context = Context(Assignment(analysis, lane, 60, 0, [first.input]), send)
    resolve(lane.entry)(context)
    assert found[0].witness.input == first.input


def test_the_example_guard_passes_and_catches_a_scheduler_that_does_not_sort():
    text = (ROOT / "examples/test_guard.py").read_text()
    runpy.run_path(write("good.py", text))["test_the_scheduler_keeps_its_promise"]()
    broken = runpy.run_path(write("bad.py", text.replace("sorted(jobs, reverse=True)", "jobs")))
    with pytest.raises(AssertionError, match="the ratio is 3/2"):
        broken["test_the_scheduler_keeps_its_promise"]()
