import heapq
import math
import random
from collections import defaultdict, deque, namedtuple
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.graph.evaluate import evaluate_all
from metaopt_smt.model.problem import spec_of


def check_translation(function, arrange, count, points):
    """At each point the graph has Python's value, and a hazard holds exactly where Python raises."""
    problem = mo.Problem()
    xs, spec = problem.input("x", 0, 3, integer=True, size=count), spec_of(problem)
    result = mo.algorithm(function)(*arrange(xs))
    hazards = [condition for condition, _ in spec.hazards]
    assert spec.calls[0].obstacle is None
    for point in points:
        values = evaluate_all([result, *hazards], dict(zip(xs, point, strict=True)))
        try:
            expected = function(*arrange(list(point)))
        except (IndexError, KeyError, ValueError, ZeroDivisionError, TypeError):
            assert any(values[hazard] for hazard in hazards), point
        else:
            assert (values[result], [message for hazard, message in spec.hazards if values.get(hazard)]) == (
                expected,
                [],
            ), point


Job = namedtuple("Job", "size due")
WEIGHTS = {0: 5, 1: 3, 2: 4, 3: 1}


def best_fit(sizes):
    bins = []
    for size in sizes:
        best, slack = None, math.inf
        for contents in bins:
            if 0 <= 4 - sum(contents) - size < slack:
                best, slack = contents, 4 - sum(contents) - size
        if best is None:
            bins.append([size])
        else:
            best.append(size)
    return sum(len(contents) * 5**i for i, contents in enumerate(bins))


def first_fit_by_index(sizes):
    free = []
    for size in sizes:
        i = 0
        while i < len(free) and free[i] < size:
            i += 1
        if i == len(free):
            free.append(4)
        free[i] -= size
    return 10 * len(free) + free[0]


def lpt_with_a_heap(jobs):
    loads = [(0, machine) for machine in range(2)]
    for job in sorted(jobs)[::-1]:
        load, machine = heapq.heappop(loads)
        heapq.heappush(loads, (load + job, machine))
    return 10 * max(loads)[0] + loads[0][1]


def lpt_by_index(jobs):
    loads = [0, 0]
    for j in sorted(range(len(jobs)), key=lambda j: -jobs[j]):
        loads[min(range(2), key=lambda m: loads[m])] += jobs[j] + j
    return 100 * loads[0] + loads[1]


def fifo_cache(pages):
    cache, misses = deque(), defaultdict(int)
    for page in pages:
        if page not in cache:
            misses[page] += 1
            if len(cache) == 2:
                cache.popleft()
            cache.append(page)
    return sum(count * WEIGHTS[page] for page, count in misses.items())


def lru_with_times(pages):
    used, misses = {}, 0
    for now, page in enumerate(pages):
        if page not in used:
            misses += 1
            if len(used) >= 2:
                del used[min(used, key=used.get)]
        used[page] = now
    return misses + 10 * sum(used)


def earliest_due(values):
    clock = late = 0

    def run(job):
        nonlocal clock
        clock += job.size
        return clock > job.due

    for job in sorted([Job(*values[:2]), Job(size=values[2], due=values[3])], key=lambda job: (job.due, -job.size)):
        late += job.size > 0 and run(job)
    return 10 * late + clock


def subset_sum(values, room=4):
    if not values:
        return 0
    first, *rest = values
    skipped = subset_sum(rest, room)
    return max(skipped, first + subset_sum(rest, room - first)) if first <= room else skipped


def removes_while_searching(values):
    for value in values:
        if value >= 2:
            values.remove(value)
            break
    return sum(a < b for a, b in combinations(values, 2)) + (n if (n := len(values)) > 3 else -n)


def keeps_a_view(values):
    loads = {0: 0, 1: 0}
    totals = loads.values()
    for value in values:
        loads[min(loads, key=loads.__getitem__)] += value
    for machine, load in loads.items():
        loads[1] += load * (machine == 0)
    return 10 * max(totals) + sum(totals)


def writes_ahead_of_a_loop(values):
    kept = [value for value in values if value]
    for i, value in zip(range(3), kept, strict=False):
        kept[-1] += value + i
    for value in reversed(values):
        values[0] += value
        print("now", value, f"{kept.append(1)}")
    return sum(kept) + values[0]


def ignores_order(values):
    heap, chosen, recent = [], set(values), deque(maxlen=2)
    for value in values:
        heapq.heappush(heap, (value, 1))
        recent.append(value)
    nearest = min(chosen, key=lambda value: (abs(value - 2), value))
    share = math.ceil(values[0] / (values[1] + 1)) + [*values, 1].index(1, 2)
    return (
        max([v for v, _ in heap]) + 4 * sum(WEIGHTS[v] for v in chosen) + 64 * nearest + 256 * recent[0] + 1024 * share
    )


def may_fail(values):
    return values[values[0] + 1] + values.index(2) + 6 // values[1]


@pytest.mark.parametrize(
    "function",
    [
        best_fit,
        first_fit_by_index,
        lpt_with_a_heap,
        lpt_by_index,
        fifo_cache,
        lru_with_times,
        earliest_due,
        subset_sum,
        removes_while_searching,
        keeps_a_view,
        writes_ahead_of_a_loop,
        ignores_order,
        may_fail,
    ],
)
def test_ordinary_heuristics_translate_exactly(function):
    check_translation(function, lambda values: (values,), 4, product(range(4), repeat=4))


@dataclass
class Task:
    size: int


def fills_the_first(value, bins):
    bins[0].append(value)
    return sum(map(sum, bins))


@pytest.mark.parametrize(
    ("function", "arrange"),
    [
        (fills_the_first, lambda v: (v[0], [[v[1]]] * 2)),
        (lambda pairs: sum(a * b for a, b in pairs), lambda v: (zip(v, (1, 4), strict=True),)),
        (lambda tasks: max(tasks, key=lambda task: task.size % 2).size, lambda v: (list(map(Task, v)),)),
    ],
)
def test_arguments_may_be_shared_zipped_or_in_dataclasses(function, arrange):
    check_translation(function, arrange, 2, product(range(4), repeat=2))


def test_inputs_must_come_as_arguments():
    problem = mo.Problem()
    limit = problem.input("limit", 0, 3)
    with pytest.raises(mo.InputError, match="`limit` holds the problem's variables"):
        mo.algorithm(lambda x: min(x, limit))(limit + 1)


def test_on_numbers_the_function_runs_as_written():
    assert mo.algorithm(lambda xs: np.median(xs))([1, 2, 9]) == 2


def counts_down(n):
    steps = 0
    while n != 0:
        n -= 1
        steps += 1
    return steps


def uses_chance(x):
    return x + random.randint(0, 0)


def walks_a_set(x):
    return next(iter({x, 1, 9}))


@pytest.mark.parametrize(
    ("function", "reason"), [(counts_down, "max_iterations"), (uses_chance, "randint"), (walks_a_set, "order of a set")]
)
def test_what_cannot_be_translated_is_named_with_its_line(function, reason):
    problem = mo.Problem()
    mo.algorithm(function)(problem.input("x", 0, 1000, integer=True))
    obstacle = spec_of(problem).calls[0].obstacle
    line = function.__code__.co_firstlineno + (2 if function is counts_down else 1)
    assert obstacle.startswith(f"test_algorithm.py, line {line}: ")
    assert reason in obstacle


@pytest.mark.parametrize(("low", "high"), [(0, 5), (-1, 3)])  # from -1 the loop never ends
def test_a_while_bound_that_is_too_small_is_an_error_and_never_a_proof(low, high):
    problem = mo.Problem()
    problem.maximize(mo.algorithm(max_iterations=3)(counts_down)(problem.input("n", low, high, integer=True)))
    with pytest.raises(mo.InputError, match="more than max_iterations=3"):
        mo.solve(problem, strategy="z3")
