import bisect
import heapq
from itertools import product

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.functions.tracked import Trail, term_of
from metaopt_smt.graph.evaluate import evaluate_all
from metaopt_smt.solvers.search.paths import Paths


def first_fit(sizes, room=6):
    loads = []
    for size in sizes:
        at = next((i for i, load in enumerate(loads) if load + size <= room), len(loads))
        loads[at : at + 1] = [size + sum(loads[at : at + 1])]
    return len(loads)


def best_fit(sizes):
    rooms = []
    for size in sizes:
        at = bisect.bisect_left(rooms, size)
        bisect.insort(rooms, (rooms.pop(at) if at < len(rooms) else 6) - size)
    return sum(rooms)


def with_a_heap(jobs):
    loads = [0, 0]
    for job in jobs:
        heapq.heapreplace(loads, loads[0] + job)
    return max(loads)


def needs_values(xs):
    return len({xs[0], xs[1]}) + [5, 7, 8][xs[2] % 3] + xs[0] * xs[1] + (xs[2] & 2) + 12 // xs[0] + abs(xs[1] - 3)


def with_numpy(jobs):
    loads = np.zeros(2)
    for job in jobs:
        loads[loads.argmin()] += job
    return int(loads.max())


def paths_of(function, xs, constraints=()):
    def run(point):
        trail = Trail(is_exact=False)
        result = function([trail.number(x, point[x]) for x in xs])
        return trail, result if term_of(result) is None else term_of(result)

    return Paths(xs, constraints, run)


@pytest.mark.parametrize("function", [first_fit, best_fit, with_a_heap, needs_values, with_numpy])
def test_the_regions_cover_every_input_with_its_value(function):
    xs = mo.Problem().input("x", 1, 5, integer=True, size=3)
    paths = paths_of(function, xs, [xs[0] != 2])
    regions = list(paths.regions(lambda: True))
    assert paths.is_complete
    for point in product((1, 3, 4, 5), range(1, 6), range(1, 6)):
        found = set()
        for region in regions:
            value = xs[0] * 0 + region.outcome
            values = evaluate_all([*region.conditions, value], dict(zip(xs, point, strict=True)))
            if all(values[condition] for condition in region.conditions):
                found.add(values[value])
        assert found == {function(list(point))}


def test_there_is_one_run_for_each_path_however_wide_the_range():
    xs = mo.Problem().input("x", 1, 10**9, integer=True, size=5)
    # First fit can split five items in any way, and there are 52 ways.
    assert len(list(paths_of(lambda sizes: first_fit(sizes, 10**9), xs).regions(lambda: True))) == 52


def test_a_search_that_is_stopped_is_not_complete():
    paths, turns = paths_of(first_fit, mo.Problem().input("x", 1, 5, integer=True, size=5)), iter([True] * 3 + [False])
    assert 0 < len(list(paths.regions(turns.__next__))) <= 3
    assert not paths.is_complete
