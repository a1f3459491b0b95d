"""The trees against CPython. No later check of the lane is in the way to hide a mistake."""

import copy
import functools
import json
import math
import operator
import pickle
import random
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, note
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.custom.paths import trees
from metaopt_smt.encoders.custom.paths.groups import constraints_on_inputs, groups_of, with_stand_ins
from metaopt_smt.encoders.custom.paths.tracking import NotFollowedError, Tracking
from metaopt_smt.functions import applying
from metaopt_smt.functions.tracing.values import UntranslatableError
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.exact import exact
from metaopt_smt.model.problem import spec_of
from metaopt_smt.solvers.search.paths import Paths
from tests.encoders.custom.paths import natural_programs
from tests.functions import needles
from tests.support import examples


def tree_of(function, size, low, high, most=300):
    """The function as its paths show it, or None if they are too many or cannot be followed."""
    problem = mo.Problem()
    xs = problem.input("x", low, high, integer=True, size=size)
    with patch.object(applying, "_traced", side_effect=UntranslatableError("no")):
        problem.maximize(mo.algorithm(function)(xs))
    (group,) = groups_of(with_stand_ins(spec_of(problem)))
    paths = Paths(xs, constraints_on_inputs(group), Tracking(group, compares_flows=True).follow, is_depth_first=True)
    with suppress(NotFollowedError), group.graph.unrecorded():
        regions = list(islice(paths.regions(lambda: True), most))
        if paths.is_complete:
            evaluate = compiled(tree := trees.of_regions(regions))
            return lambda point: evaluate(dict(zip(xs, point, strict=True)))[tree[0]]
    return None


def is_followed(text):
    names = {"__name__": "program"}
    exec(compile(text, "program.py", "exec"), names)
    tree = tree_of(names["program"], 3, -1, 2)
    for point in product(range(-1, 3), repeat=3) if tree else ():
        assert tree(point) == names["program"](list(point)), point
    return tree is not None


@examples(40)
@given(st.randoms(use_true_random=False))
def test_the_tree_of_a_random_program_is_that_program(rng):
    text = natural_programs.source(rng)
    note(text[len(natural_programs.HEAD) :])
    is_followed(text)


def test_most_random_programs_are_followed():
    rng = random.Random(0)
    assert sum(is_followed(natural_programs.source(rng)) for _ in range(20)) >= 14


def test_no_needle_is_missed():
    found = {f: tree_of(lambda xs, f=f: f(xs[0]), 1, 0, 10**6, most=12) for f in needles.RUN}
    assert [
        f.__name__ for f, tree in found.items() if tree and (tree([7777]), tree([5])) != (exact(f(7777)), exact(f(5)))
    ] == []
    assert sum(tree is not None for tree in found.values()) > len(found) / 2


def truncated_in_an_array(x):
    cells = np.array([x, 0])
    cells[1] = 0.5
    return cells[1] == 0 and x == 77


def caught(x):
    try:
        return json.dumps(x) == "77"
    except TypeError:
        return False


KIND, SMALL = type, np.int8(100)


@functools.cache
def remembered(x, step):
    return x + step


@pytest.mark.parametrize(
    "function",
    [
        lambda x: isinstance(x, int) and x == 77,
        lambda x: isinstance(x / 2, float) and x == 77,
        lambda x: type(x) is int and x == 77,
        lambda x: (type(x).__name__ == "int") * (x == 77),
        lambda x: KIND(x) in (int, float) and x == 77,
        lambda x: getattr(x, "value", 0) == 0 and x == 77,
        lambda x: x.bit_length() == 7 and x == 77,
        lambda x, y=77: x is y,
        lambda x: operator.is_(x, 77),
        lambda x: x == 77 and np.add(SMALL, x) < 0,
        lambda x: x == 77 and x * 0.1 * 10 == x,
        lambda x: x == 77 and x + 2.0**53 - 2.0**53 != x,
        lambda x: x == 77 and x / 7 == 11,
        lambda x: math.copysign(1, -(x / 2 - 38.5)) < 0 and x <= 77,
        lambda x: Fraction(1, 7) * x == 11,
        lambda x: Fraction(x, 7) == 11,
        lambda x: pickle.loads(pickle.dumps(copy.copy(x))) == 77,
        lambda x: remembered(x, 1) == 78,
        truncated_in_an_array,
        caught,
    ],
)
def test_what_can_tell_a_tracked_number_from_an_int_is_followed_or_refused(function):
    tree = tree_of(lambda xs: int(function(xs[0])), 1, 70, 80)
    assert [x for x in range(70, 81) if function(x)] == [77]
    assert tree is None or [x for x in range(70, 81) if tree([x])] == [77]


@pytest.mark.parametrize(
    "function",
    [
        lambda xs: sum(x for x in xs if isinstance(x, int) and x is not None),
        lambda xs: max(0.0 + xs[0] / 2, 0.25 * xs[1], -math.inf),
        lambda xs: int(Fraction(1, 3) * xs[0] > xs[1]),
        lambda xs: copy.deepcopy(xs)[0] % 7 + math.ceil(xs[1] / 4),
    ],
)
def test_common_code_needs_few_paths_on_a_wide_range(function):
    tree = tree_of(function, 2, 0, 10**9, most=4)
    assert all(tree(point) == function(point) for point in ([0, 0], [10**9, 3], [12345, 987654]))


@examples(30)
@given(st.dictionaries(st.tuples(*[st.integers(0, 2)] * 3), st.integers(0, 2), min_size=1))
def test_the_tree_of_listed_inputs_gives_each_its_result(results):
    xs = mo.Problem().input("x", 0, 2, integer=True, size=3)
    (tree,) = trees.of_points(xs, [(point, (xs[0].graph.node(results[point]),)) for point in sorted(results)])
    assert {point: compiled([tree])(dict(zip(xs, point, strict=True)))[tree] for point in results} == results
