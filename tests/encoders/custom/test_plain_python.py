"""A model gives the worst case of the same code on plain numbers, or says why it has no proof."""

import array
import dataclasses
import os
from collections import Counter, OrderedDict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.encoders.registry import analysis_of
from tests.encoders.custom.functions import proved_by


@dataclasses.dataclass
class Schedule:
    loads: list

    def __post_init__(self):
        self.makespan, self.label = max(self.loads), "greedy"


def carried(queue, numbered):
    for at, size in numbered:
        if at + 1 < len(queue):
            queue[at + 1] += size
    return queue[-1]


def added(table, view, more):
    table[0] += more
    return max(view)


def halved(jobs):
    halves = np.zeros_like(jobs)
    halves[:] = jobs / 2
    return jobs.sum() - 2 * halves.sum()


def with_a_view(mark, table, more):
    return mark(added)(table, table.values(), more)


def with_settings(mark, x, setting):
    function, results = mark(lambda x: min(x, int(os.environ["TEST_LIMIT"]), setting[0])), []
    for limit in (4, 1):
        os.environ["TEST_LIMIT"], setting[0] = str(limit), limit
        results.append(function(x))
    return results[0] - results[1]


def with_a_later_change(mark, x, read, change):
    result = mark(lambda x: int(np.minimum(x, read())))(x)
    change()
    return result


def with_a_hidden_attribute(mark, x):
    class Base:
        cap = 4

    class Settings(Base):
        pass

    return with_a_later_change(mark, x, lambda: Settings.cap, lambda: setattr(Settings, "cap", 1))


def with_an_array(mark, x, table):
    result = mark(lambda x: int(min(x, table[0, 0])))(x)
    table.fill(1)
    return result


class Forgetful:
    __slots__ = ("__dict__", "slot")
    bonus = 0

    def __getstate__(self):
        return {}


class Stock(Counter):
    bonus = 0


def with_a_bonus(mark, x, holder):
    holder.bonus, holder.slot = 10, 3
    return mark(lambda x, holder: x + holder.bonus + holder.slot)(x, holder)


def first_with_room(loads):
    for place, load in enumerate(loads):
        if load != 4 - 3 * place:
            return place
    return False


@pytest.mark.parametrize(
    "model",
    [
        lambda mark, q: mark(lambda q: Schedule([q[0] + q[1], 3]))(q).makespan,
        lambda mark, q: mark(lambda a, b: (a + b).max())(mark(np.sort)(q), mark(np.cumsum)(q)),
        lambda mark, q: mark(lambda v: int(v * np.uint8(100)))(mark(lambda x: np.uint8(x))(q[0])),
        lambda mark, q: mark(halved)(np.array(q)),
        lambda mark, q: mark(carried)(q, enumerate(q)),
        lambda mark, q: mark(carried)(q, zip(range(2), reversed(q), strict=True)),
        lambda mark, q: with_a_view(mark, {0: q[0]}, q[1]),
        lambda mark, q: with_a_view(mark, OrderedDict({0: q[0]}), q[1]),
        lambda mark, q: with_settings(mark, q[0], array.array("i", [0])),
        lambda mark, q: with_a_hidden_attribute(mark, q[0]),
        lambda mark, q: with_a_bonus(mark, q[0], Forgetful()),
        lambda mark, q: with_a_bonus(mark, q[0], Stock(a=1)),
        lambda mark, q: with_an_array(mark, q[0], np.array([[4]]).view(np.recarray)),
        lambda mark, q: with_an_array(mark, q[0], np.array([[Fraction(4)]])),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_the_worst_case_is_that_of_the_same_code_on_plain_numbers(model, monkeypatch):
    monkeypatch.setenv("TEST_LIMIT", "0")
    problem = mo.Problem()
    problem.maximize(model(mo.algorithm, problem.input("q", 0, 5, integer=True, size=2)))
    assert proved_by("exhaustive", problem) == max(model(lambda f: f, list(q)) for q in product(range(6), repeat=2))


def test_a_result_that_may_be_a_bool_or_an_int_keeps_its_type_but_allows_no_proof():
    problem = mo.Problem()
    place = mo.algorithm(first_with_room)(problem.input("q", 0, 5, integer=True, size=2))
    problem.maximize(mo.algorithm(lambda place: 9 if place is False else place)(place))
    assert mo.evaluate(problem, {"q": [4, 1]}).objective == 9
    assert "may be bool or int" in analysis_of(problem).lanes("exhaustive", Tuning(), 1)[0].skip


STATS = {"drops": 0}


def admit(x):
    STATS["drops"] = x + 1
    return x


def shrunk_set():
    members = set(range(20))
    for member in range(20):
        if member != 9:
            members.discard(member)
    return members


def first_after_adding(members, x):
    members.add(x)
    return next(iter(members))


def with_a_slice(x, loads):
    return mo.algorithm(lambda x, loads, part: int(np.add(part, x, out=part)[0] + loads[0]))(x, loads, loads[:1])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda x, y: mo.algorithm(admit)(x) + mo.algorithm(lambda y: y * STATS["drops"])(y), "state that"),
        (lambda x, y: mo.algorithm(lambda v: len(str(v)))(mo.where(x > 2, 1, 0)), "bool or int"),
        (lambda x, y: mo.algorithm(lambda v: int(v * 100))(x / 100), "Fraction or float"),
        (lambda x, y: mo.algorithm(lambda members: next(iter(members)))({x, y}), "a set whose order"),
        (lambda x, y: mo.algorithm(first_after_adding)(shrunk_set(), x), "a set whose order"),
        (lambda x, y: mo.algorithm(lambda s, x: x * int(next(iter(s))))({*map(Fraction, (7, 15))}, x), "a set whose"),
        (lambda x, y: with_a_slice(x, np.zeros(2, dtype=int)), "share memory"),
    ],
)
def test_no_proof_where_a_run_may_differ_from_pythons(model, words):
    problem = mo.Problem()
    problem.maximize(model(*problem.input("x", 0, 9, integer=True, size=2)))
    assert words in mo.evaluate(problem, {"x": [1, 2]}).notes[-1]
    assert words in analysis_of(problem).lanes("exhaustive", Tuning(), 1)[0].skip


def test_a_generator_over_a_list_that_the_function_holds_is_refused():
    problem = mo.Problem()
    queue = problem.input("q", 0, 5, integer=True, size=2)
    with pytest.raises(mo.InputError, match="can also reach in another way"):
        mo.algorithm(carried)(queue, ((0, size) for size in queue))
