"""Each helper against plain Python, at every point of a tiny domain and under every solver."""

from itertools import product

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.graph.evaluate import evaluate
from tests.support import ENGINES, admits_only

POINTS = list(product(range(3), repeat=3))


def chosen(pick, values, selected):
    return [
        s and v == pick(w for w, t in zip(values, selected, strict=True) if t)
        for v, s in zip(values, selected, strict=True)
    ]


CASES = {
    "if_then": (lambda a, b, c: mo.if_then(a >= 1, [(b, c)]), lambda a, b, c: a < 1 or b == c),
    "if_then_else": (
        lambda a, b, c: mo.if_then_else(a >= 1, [(b, 2)], [(c, b)]),
        lambda a, b, c: b == 2 if a else c == b,
    ),
    "all_leq": (lambda a, b, c: mo.all_leq([a, b], c), lambda a, b, c: max(a, b) <= c),
    "is_leq": (lambda a, b, c: mo.is_leq(a + b, c), lambda a, b, c: a + b <= c),
    "all_eq": (lambda a, b, c: mo.all_eq([a, b], c), lambda a, b, c: a == b == c),
    "all_of": (lambda a, b, c: mo.all_of([a > 0, b < c]), lambda a, b, c: a > 0 and b < c),
    "any_of": (lambda a, b, c: mo.any_of([a > 1, b != c]), lambda a, b, c: a > 1 or b != c),
    "implies": (lambda a, b, c: mo.implies(mo.negate(a > 0), b < c), lambda a, b, c: a > 0 or b < c),
    "where": (lambda a, b, c: mo.where(a == 1, b, -c), lambda a, b, c: b if a == 1 else -c),
    "total": (lambda a, b, c: mo.total([a, b > c, 2]), lambda a, b, c: a + (b > c) + 2),
    "binary_product": (lambda a, b, c: mo.binary_product(a > b, c - 1), lambda a, b, c: (a > b) * (c - 1)),
    "maximum": (lambda a, b, c: mo.maximum([a, b - c], 1), lambda a, b, c: max(a, b - c, 1)),
    "minimum": (lambda a, b, c: mo.minimum([a, b, c]), min),
    "find_largest": (lambda *v: mo.find_largest(v, [x < 2 for x in v]), lambda *v: chosen(max, v, [x < 2 for x in v])),
    "find_smallest": (
        lambda *v: mo.find_smallest(v, [x > 0 for x in v]),
        lambda *v: chosen(min, v, [x > 0 for x in v]),
    ),
    "rank": (lambda a, b, c: mo.rank(a, [b, c]), lambda a, b, c: (b < a) + (c < a)),
    "force_to_zero_if_leq": (mo.force_to_zero_if_leq, lambda a, b, c: b > c or a == 0),
    "sort": (lambda *v: mo.sort(v, reverse=True), lambda *v: sorted(v, reverse=True)),
    "percentile": (lambda *v: [mo.percentile(v, p) for p in (0, 34, 100)], lambda *v: sorted(v)),
    "element": (lambda a, b, c: mo.element([b, 7, c], a), lambda a, b, c: [b, 7, c][a]),
}


def listed(value):
    return value if isinstance(value, list) else [value]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CASES)
def test_a_helper_has_pythons_value_and_no_other(name, engine):
    helper, expected = CASES[name]
    problem, constraints, outcome = mo.Problem(), [], []
    for point in POINTS:
        xs = problem.input(str(point), 0, 2, integer=True, size=3)
        constraints += [x == value for x, value in zip(xs, point, strict=True)]
        pairs = list(zip(listed(helper(*xs)), map(int, listed(expected(*point))), strict=True))
        assert listed(helper(*point)) == [value for _, value in pairs]
        assert all(
            evaluate(xs[0].graph.node(term), dict(zip(xs, point, strict=True))) == value for term, value in pairs
        )
        outcome += pairs
    assert admits_only(engine, constraints, outcome)


@pytest.mark.parametrize("size", range(1, 10))
def test_the_sorting_network_sorts_every_binary_list(size):
    assert all(mo.sort(bits) == sorted(bits) for bits in product((0, 1), repeat=size))


def test_an_index_that_can_leave_the_list_is_refused():
    with pytest.raises(mo.InputError, match=r"`i`.*0\.\.1"):
        mo.element([5, 6], mo.Problem().input("i", 0, 2, integer=True))


def test_unsigned_numbers_do_not_wrap():
    assert mo.find_smallest([0, *np.array([4, 7], np.uint32)]) == [True, False, False]
