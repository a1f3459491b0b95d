import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Lane, Tuning
from metaopt_smt.solvers.race.portfolio import Race, Rules
from metaopt_smt.solvers.race.turns import Pace, Seat, next_turn
from tests.support import COMMAND, eventually, saved, write

ANALYSIS = mo.packets(packets=5, max_rank=4)


def faulty(name, **options):
    return Lane(name, f"tests.solvers.race.faulty_lanes:{name}", options)


def raced(*lanes, seconds=60):
    race = Race(ANALYSIS, lanes, Rules(seconds, 2))
    race.run()
    return mo.verify_result(race.result())


def test_lanes_that_crash_or_hang_do_not_stop_the_others():
    race = Race(
        ANALYSIS,
        [faulty("hangs"), faulty("raises"), faulty("segfaults"), faulty("bounds", scope=None, exact=False)],
        Rules(120, 4),
    )
    race.observer.tick = lambda race: setattr(race, "interrupted", sum(seat.is_live for seat in race.seats) == 1)
    race.run()
    result = race.result()
    assert result.gap == 13
    assert [lane["state"] for lane in saved(result)["run"]["lanes"]] == ["stopped", "crashed", "crashed", "done"]
    assert "raises crashed: RuntimeError: no luck" in result.notes


def test_a_hanging_lane_is_killed_at_the_deadline():
    result = raced(faulty("hangs"), seconds=1)
    assert (result.status, saved(result)["run"]["stopped"]) == ("unknown", "time limit")
    assert not [child for child in psutil.Process().children() if "solvers.race.worker" in " ".join(child.cmdline())]


def test_a_proof_that_stands_its_challenge_stops_the_race():
    result = raced(faulty("hangs"), *ANALYSIS.lanes("z3", Tuning(), 1), seconds=600)
    assert (result.status, result.gap, saved(result)["run"]["stopped"]) == ("optimal", 13, "proved")


def test_a_false_gap_is_corrected_and_its_lanes_bound_is_ignored():
    result = raced(faulty("overclaims"))
    assert (result.status, result.gap, result.upper_bound) == ("feasible", 0, None)
    assert "claimed 99 for an input worth 0" in result.notes[0]


def test_a_malformed_candidate_is_dropped():
    assert raced(faulty("sends_nonsense")).status == "unknown"


def test_a_bound_below_a_verified_gap_is_dropped_with_a_warning():
    result = raced(faulty("bounds_too_low"))
    assert (result.status, result.gap, result.upper_bound) == ("feasible", 12, None)
    assert "which a verified input passes" in result.notes[0]


@pytest.mark.parametrize(
    ("scope", "exact", "status"), [(None, True, "optimal"), (None, False, "feasible"), ("a grid", True, "feasible")]
)
def test_only_an_exact_bound_over_all_inputs_proves(scope, exact, status):
    result = raced(faulty("bounds", scope=scope, exact=exact))
    assert (result.status, result.upper_bound.value) == (status, 13)


def test_an_independent_search_refutes_a_false_proof():
    result = raced(faulty("proves_too_little"))
    assert (result.status, result.found_by, result.upper_bound) == ("feasible", "challenge", None)
    assert "which a verified input passes" in result.notes[0]


def test_the_other_lanes_go_on_after_a_proof_is_refuted():
    race = Race(ANALYSIS, [faulty("proves_too_little"), *ANALYSIS.lanes("z3", Tuning(), 1)], Rules(60, 1))
    race.run()
    assert (race.result().status, race.result().gap, race.result().upper_bound.claimed_by) == ("optimal", 13, "z3")


def test_a_proof_whose_challenge_does_not_finish_does_not_count(monkeypatch):
    monkeypatch.setattr(type(ANALYSIS), "challenger", lambda _: faulty("raises"))
    result = raced(faulty("bounds", scope=None, exact=True), faulty("hangs"))
    assert (result.status, result.gap) == ("feasible", 13)
    assert "did not finish" in result.notes[-1]


def test_windows_gets_a_clear_error(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(mo.InputError, match="WSL"):
        mo.solve(ANALYSIS)


def test_cores_go_to_lanes_in_proportion_to_their_shares():
    seats = [Seat(Lane("a", "", resident=True)), Seat(Lane("b", "", share=3)), Seat(Lane("c", "", share=1))]
    for _ in range(1000):
        for seat in next_turn(seats, 2):
            seat.charge(0.1, 2, leading=False)
    assert [seat.used for seat in seats] == pytest.approx([100, 75, 25], abs=1)


@pytest.mark.parametrize(("cores", "threads", "used"), [(2, 1, [50, 50, 100]), (4, 2, [100, 100, 200])])
def test_once_the_search_stalls_the_bound_takes_the_residents_place(cores, threads, used):
    bound = Lane("bound", "", share=0.1, threads=threads, closes_in=True)
    seats = [Seat(Lane("a", "", resident=True)), Seat(Lane("b", "")), Seat(bound)]
    for _ in range(1000):
        for seat in next_turn(seats, cores, has_stalled=True):
            seat.charge(0.1, cores, leading=False)
    assert [seat.used for seat in seats] == pytest.approx(used, abs=1)
    seats[2].state = "done"
    assert seats[0] in next_turn(seats, cores, has_stalled=True)


def test_a_search_has_stalled_when_it_gains_little_for_as_long_as_it_took():
    pace = Pace()
    assert not pace.has_stalled(100)
    pace.record(1000, 5)
    pace.record(1005, 9)
    assert (pace.has_stalled(9.5), pace.has_stalled(10.5)) == (False, True)
    pace.record(1020, 11)
    assert not pace.has_stalled(21)


def started():
    process = subprocess.Popen(
        [*COMMAND, "te", "--topology", "b4", "--time-limit", "600", "--out", "r.json"],
        stdout=subprocess.PIPE,
        text=True,
        process_group=0,
    )
    eventually(Path("r.json").exists)
    return process, eventually(psutil.Process(process.pid).children)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ctrl_c_prints_and_saves_the_best_so_far():
    process, workers = started()
    process.send_signal(signal.SIGINT)
    assert "interrupted" in process.communicate()[0]
    assert process.returncode == 0
    assert saved(mo.verify_result("r.json"))["run"]["stopped"] == "interrupted"
    assert all(map(is_gone, workers))


def test_ctrl_z_stops_every_lane_until_the_job_goes_on():
    process, _ = started()
    parent = psutil.Process(process.pid)

    def running():
        return [p for p in [parent, *parent.children()] if not is_gone(p) and p.status() != psutil.STATUS_STOPPED]

    try:
        process.send_signal(signal.SIGTSTP)
        eventually(lambda: not running())
        process.send_signal(signal.SIGCONT)
        eventually(lambda: len(running()) > 1)
    finally:
        process.kill()
        process.communicate()


def test_no_worker_outlives_a_killed_parent_and_the_file_is_whole():
    process, workers = started()
    workers[0].suspend()
    process.kill()
    process.communicate()
    assert eventually(lambda: all(map(is_gone, workers)))
    assert mo.verify_result("r.json").gap > 0


def test_a_script_needs_no_main_guard_and_may_have_its_own_solvers_module():
    write("solvers.py", "raise SystemExit('the wrong module')")
    write("script.py", "import metaopt_smt as mo\nprint(mo.solve(mo.packets(packets=5, max_rank=4)).to_json())")
    assert json.loads(subprocess.check_output([sys.executable, "script.py"]))["gap"] == "13"


@pytest.mark.parametrize(("estimate", "is_noted"), [(13, True), (12.1, False)])
def test_a_note_says_when_a_worse_input_could_not_be_certified(estimate, is_noted):
    notes = raced(faulty("cannot_certify", estimate=estimate)).notes
    assert notes == is_noted * ["the search saw an input that seemed worse, but could not certify it: too many digits"]
