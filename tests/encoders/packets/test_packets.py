from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.packets.encoding import SchedulingModel
from metaopt_smt.encoders.packets.options import METRIC, SCHEDULERS
from metaopt_smt.encoders.packets.simulator import schedule
from metaopt_smt.encoders.packets.study import Study
from metaopt_smt.encoders.packets.witnesses import costs, witness_of
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.solvers.search.messages import NewBound
from tests.support import ENGINES, admits_only, best_of, examples, lane_reports, saved, write


def test_sp_pifo_pushes_up_and_down():
    result = mo.evaluate(mo.packets(), [8, 7, 7, 0, 1, 1])
    outcome = saved(result)["details"]["heuristic"]
    assert (result.gap, outcome["queues"], outcome["mean_delay"]["0"]) == (52, [[1, 2, 3], [0, 4, 5]], "2")


def test_a_dropped_packet_waits_for_all_and_still_causes_inversions():
    trace = {"ranks": [2, 1, 0], "window": [2]}
    delay, inversions = (
        mo.evaluate(mo.packets("aifo", buffer=2, window=1, metric=metric), trace) for metric in METRIC.names
    )
    assert (delay.heuristic, delay.benchmark, inversions.heuristic, inversions.benchmark) == (1 + 2 * 3, 1, 3, 0)


def test_aifo_admits_by_the_share_of_the_window_strictly_below():
    def kept(window, burst):
        return schedule(
            mo.packets("aifo", packets=2, buffer=2, window=3, burst=burst).study, "aifo", [5, 5], window
        ).order()

    assert (kept([0, 0, 5], 0), kept([5, 0, 0], 0), kept([5, 0, 0], 0.25)) == ([0, 1], [0], [0, 1])


# With few ranks and small buffers, equal ranks and full queues are common.
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", SCHEDULERS)
@examples(12)
@given(
    st.lists(st.integers(0, 3), min_size=4, max_size=7),
    st.sampled_from([2, 4]),
    st.sampled_from([None, 1, 2]),
    st.sampled_from(METRIC.names),
)
def test_the_encoding_gives_the_simulators_outcome_and_no_other(name, engine, trace, queues, room, metric):
    buffer = room and (room * queues if "sp-" in name else room + 1)
    window, ranks = (trace[:2], trace[2:]) if name == "aifo" and buffer else ([], trace[:6])
    other = "pifo" if name != "pifo" else "sp-pifo"
    study = Study(
        name,
        other,
        len(ranks),
        3,
        metric,
        queues if "sp-" in name else 1,
        2 if "modified" in name else 1,
        buffer,
        len(window),
        mo.packets("aifo", buffer=1).study.burst,
    )
    model, played = SchedulingModel(study), schedule(study, name, ranks, window)
    fixed = [x == value for x, value in zip(model.window + model.ranks, window + ranks, strict=True)]
    outcome = list(
        zip(
            (model.spec.goal.heuristic, model.spec.goal.benchmark),
            costs(study, witness_of(study, ranks, window)),
            strict=True,
        )
    )
    outcome += [(kept, int(packet in played.order())) for packet, kept in enumerate(model.outcomes[0].kept)]
    outcome += [
        (model.outcomes[0].offered[packet][at], 1) for at, queue in enumerate(played.queues) for packet in queue
    ]
    assert admits_only(engine, [*fixed, *rewrite(model.spec, "kkt").constraints], outcome)


@pytest.mark.parametrize("strategy", ["z3", "cp-sat"])
@pytest.mark.parametrize("metric", METRIC.names)
@pytest.mark.parametrize(
    "options",
    [
        {"heuristic": "sp-pifo"},
        {"heuristic": "sp-pifo", "queues": 3, "buffer": 3},
        {"heuristic": "modified-sp-pifo", "queues": 4, "against": "sp-pifo"},
        {"heuristic": "modified-sp-pifo", "buffer": 2},
        {"heuristic": "aifo", "buffer": 3, "window": 2},
        {"heuristic": "sp-pifo", "against": "aifo", "buffer": 2, "window": 1},
        {"heuristic": "pifo", "against": "aifo", "buffer": 2, "window": 1},
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_the_proved_worst_case_equals_enumeration(options, metric, strategy):
    analysis = mo.packets(packets=4, max_rank=3, metric=metric, **options)
    study = analysis.study
    traces = product(range(4), repeat=4 + study.window)
    outcomes = (costs(study, witness_of(study, trace[:4], trace[4:])) for trace in traces)
    reports = lane_reports(analysis, strategy)
    assert (
        best_of(reports).claim
        == max(a - b for a, b in outcomes)
        == min(r.bound.value for r in reports if isinstance(r, NewBound))
    )


@pytest.mark.parametrize(("strategy", "packets", "max_rank", "gap"), [("z3", 5, 4, 13), ("cp-sat", 6, 8, 52)])
def test_known_worst_cases_are_proved(strategy, packets, max_rank, gap):
    result = mo.verify_result(mo.solve(mo.packets(packets=packets, max_rank=max_rank), strategy=strategy))
    assert (result.status, result.gap) == ("optimal", gap)


@pytest.mark.parametrize(("strategy", "gap"), [("anneal", 52), ("climb", 52), ("random", 42)])
def test_the_black_box_searches_find_bad_traces(strategy, gap):
    assert best_of(lane_reports(mo.packets(), strategy, until=gap)).claim >= gap


@pytest.mark.parametrize(("packets", "max_rank", "queues"), [(6, 8, 2), (7, 100, 3), (2, 5, 2), (1001, 9, 8)])
def test_theorem_two(packets, max_rank, queues):
    urgent = packets // 2
    result = mo.evaluate(mo.packets(queues=queues), mo.sp_pifo_construction(packets, max_rank))
    assert result.gap == (max_rank - 1) * (packets - 1 - urgent) * urgent


@pytest.mark.parametrize(
    "content",
    [
        "8 7 7 0 1 1",
        "Rank\n8\n7\n\n7\n0\n1\n1\n",
        "time;rank\n0,1;8\n0,2;7\n0,3;7\n0,4;0\n0,5;1\n0,6;1",
        {"ranks": [8, 7, 7, 0, 1, 1]},
    ],
)
def test_traces_are_read(content):
    assert mo.evaluate(mo.packets(), write("trace", content)).gap == 52


def test_simplifying_leaves_few_distinct_ranks():
    result = mo.verify_result(mo.evaluate(mo.packets(), [1, 0, 2, 3, 100, 97, 98, 99], simplify=0.9))
    assert len(set(result.input["ranks"])) == 3


def test_inversions_in_a_long_trace_are_counted_as_in_a_short_one():
    ranks = np.random.default_rng(0).integers(0, 9, 50_000)
    later_and_lower = sum(int((np.cumsum(ranks > rank)[ranks == rank]).sum()) for rank in range(9))
    write("trace.csv", "rank\n" + "".join(f"{rank}\n" for rank in ranks))
    assert mo.evaluate(mo.packets(queues=1, metric="inversions"), "trace.csv").heuristic == later_and_lower
