"""What crosses a function's edge: arguments, results and state."""

import array
import bisect
import dataclasses
import decimal
import functools
import math
import os
import random
import subprocess
import sys
from collections import Counter, OrderedDict, deque
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.api.domains import analysis_of
from metaopt_smt.model.analysis import Tuning
from metaopt_smt.solvers.messages import Limit, Note
from tests.encoders.custom.functions import proved_by, worst_of
from tests.support import lane_reports, write


def plain_hits(trace):
    cache, hits = OrderedDict(), 0
    for page in trace:
        hits += page in cache
        cache[page] = True
        cache.move_to_end(page)
        if len(cache) > 2:
            cache.popitem(last=False)
    return hits


hits = mo.algorithm(plain_hits)


class Simulator:
    def __init__(self, trace):
        self.trace = trace

    def plain(self):
        return plain_hits(self.trace)

    run = mo.algorithm(plain)


class Slotted:
    __slots__ = ("trace",)

    def __init__(self, trace):
        self.trace = trace


@pytest.mark.parametrize(
    "call",
    [
        lambda t: hits(deque(t)),
        lambda t: hits(x for x in t),
        lambda t: hits(t[i] for i in range(4)),
        lambda t: hits(iter(t)),
        lambda t: hits(map(abs, t)),
        lambda t: hits(trace=dict(enumerate(t)).values()),
        lambda t: hits(np.array(t)),
        lambda t: Simulator(t).run(),
        lambda t: mo.algorithm(Simulator(t).plain)(),
        lambda t: mo.algorithm(functools.partial(plain_hits, t))(),
        lambda t: mo.algorithm(lambda get: plain_hits(get()))(lambda: t),
        lambda t: mo.algorithm(lambda held: plain_hits(held.trace))(Slotted(t)),
        lambda t: mo.algorithm(lambda held: plain_hits(held.trace))(SimpleNamespace(trace=t)),
        lambda t: mo.algorithm(lambda g: plain_hits(g.graph["trace"]))(nx.Graph(trace=t)),
        lambda t: mo.algorithm(lambda pages: 4 - len(pages))(set(t)),
        lambda t: mo.algorithm(lambda pages: 4 - len(pages))(dict.fromkeys(t)),
    ],
)
def test_inputs_are_found_wherever_an_argument_holds_them(call):
    problem = mo.Problem()
    problem.maximize(call(problem.input("page", 0, 2, integer=True, size=4)))
    assert proved_by("exhaustive", problem) == max(map(call, map(list, product(range(3), repeat=4)))) == 3


def test_an_untranslated_result_may_be_a_condition_or_another_functions_argument():
    problem = mo.Problem()
    trace = problem.input("page", 0, 2, integer=True, size=4)
    problem.require(hits(trace))
    problem.maximize(mo.algorithm(lambda count: 6 // count + len(range(count)))(hits(trace)))
    assert proved_by("exhaustive", problem) == 7


def test_inputs_that_the_code_reaches_by_name_are_refused():
    problem = mo.Problem()
    trace = problem.input("page", 0, 2, integer=True, size=4)
    settings = Simulator(trace)
    settings.slots = 2
    for function in (lambda x: plain_hits([x, *trace]), lambda x: x + settings.plain()):
        for argument in (trace[0], 1):
            with pytest.raises(mo.InputError, match="holds the problem's variables"):
                mo.algorithm(function)(argument)
    assert mo.algorithm(lambda x: x + settings.slots)(1) == 3
    with pytest.raises(mo.InputError, match="pass a list"):
        hits(x in {1, 2} for x in trace)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (lambda p, t: p.maximize(plain_hits(t)), "the objective depends on no input"),
        (lambda p, t: p.maximize_gap(plain_hits(t), sum(t), better="higher"), "heuristic's value depends on no input"),
        (lambda p, t: (p.require(plain_hits(t) >= 1), p.maximize(sum(t))), "a constraint is false"),
    ],
)
def test_a_forgotten_decorator_gets_a_note(state, words):
    problem = mo.Problem()
    state(problem, problem.input("page", 0, 2, integer=True, size=4))
    (note,) = mo.solve(problem, workers=1).notes[:1]
    assert words in note
    assert "@mo.algorithm" in note


class Lfu:
    def __init__(self):
        self.pages, self.uses = [], {}

    def get(self, page):
        self.uses[page] = self.uses.get(page, 0) + 1
        if page in self.pages:
            return True
        if len(self.pages) == 2:
            self.pages.remove(min(self.pages, key=self.uses.get))
        self.pages.append(page)
        return False


def test_each_run_gets_fresh_arguments():
    problem, cache = mo.Problem(), Lfu()
    trace = problem.input("page", 0, 2, integer=True, size=6)
    problem.maximize(mo.algorithm(lambda cache, trace: sum(map(cache.get, trace)))(cache, trace))
    result = mo.verify_result(mo.solve(problem, workers=1))
    assert (result.status, result.objective, cache.uses) == ("optimal", 5, {})


FAST = Lfu()


def test_an_argument_that_the_function_also_names_stays_the_same_object():
    problem = mo.Problem()
    function = mo.algorithm(lambda mode, x: len(str(x)) * (mode is FAST))
    problem.maximize(function(FAST, problem.input("x", 0, 10, integer=True)))
    assert mo.solve(problem, workers=1).objective == 2


CALLS = []


def counts_its_calls(x):
    CALLS.append(x)
    return x + len(CALLS)


def memo_with_too_short_a_key(x, memo={}):  # noqa: B006
    return memo.setdefault(x % 2, x)


@pytest.mark.parametrize("function", [counts_its_calls, memo_with_too_short_a_key, lambda x: x + random.randint(0, 3)])
def test_a_function_whose_runs_differ_certifies_nothing(function):
    with pytest.raises(mo.InputError, match=r"differs from run to run.*Seed"):
        mo.solve(worst_of(function, 50), workers=1)


def seeds_the_global_generator(x):
    random.seed(x)
    return random.randint(0, 5)


def remembers_rightly(x, memo={}):  # noqa: B006
    return memo.setdefault(x, x % 6)


@pytest.mark.parametrize("function", [seeds_the_global_generator, remembers_rightly])
def test_harmless_state_keeps_its_proof(function):
    assert proved_by("exhaustive", worst_of(function, 50)) == 5


def test_a_rare_random_event_is_never_proved_away():
    reports = lane_reports(analysis_of(worst_of(lambda x: int(random.random() < 1e-12), 50)), "exhaustive")
    assert not [report for report in reports if isinstance(report, Limit)]
    assert any(isinstance(report, Note) and "not seeded" in report.text for report in reports)


CUTS = [10, 20]


class Rules:
    quantum = 1

    def rest(self, x):
        return bisect.bisect(CUTS, x % self.quantum)


def test_a_function_sees_its_globals_as_they_were_at_the_call(monkeypatch):
    def differences(x, mark):
        monkeypatch.setitem(globals(), "CUTS", [10, 20])
        results = []
        for scale, Rules.quantum in ((1, 50), (3, 23)):
            results.append(mark(lambda x: Rules().rest(x * scale))(x))  # noqa: B023
            CUTS[0] = 2
        return 3 * results[0] - 7 * results[1] + x % 2

    problem = mo.Problem()
    problem.maximize(differences(problem.input("x", 0, 40, integer=True), mo.algorithm))
    result = mo.solve(problem, workers=1)
    assert (CUTS, Rules.quantum) == ([2, 20], 23)
    assert (result.status, result.objective) == ("optimal", max(differences(x, lambda f: f) for x in range(41)))


def test_lanes_round_decimals_as_the_user_does():
    with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):
        problem = worst_of(lambda x: int((decimal.Decimal(x) / 2).quantize(1)) - round(x / 2), 9)
    assert mo.solve(problem, workers=1).objective == 1


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda x: x / 2, lambda v: int(v > 0 and v + 2**53 == 2**53)),
        (lambda x: x / 10, lambda v: int(v * 3 * 10 > 3 and v * 10 <= 1)),
        (lambda x: Fraction(x), lambda v: int(v == 3 and v / 10 != 0.3)),
        (lambda x: Fraction(x, 10).limit_denominator(), lambda v: int(v == Fraction(3, 10))),
        (lambda x: x == 3, lambda v: int(v is True)),
        (lambda x: int(x == 3), lambda v: int(str(v) == "1")),
        (lambda x: math.fsum([x]), lambda v: int(str(v) == "3.0")),
    ],
)
def test_a_result_keeps_its_type_on_its_way_to_another_function(first, second):
    problem = mo.Problem()
    problem.maximize(mo.algorithm(second)(mo.algorithm(first)(problem.input("x", 0, 9, integer=True))))
    assert proved_by("exhaustive", problem) == max(second(first(x)) for x in range(10)) == 1


def test_a_librarys_sentinel_stays_itself():
    problem = mo.Problem()
    function = mo.algorithm(lambda x, limit: len(str(x)) * (limit is dataclasses.MISSING))
    problem.maximize(function(problem.input("x", 0, 10, integer=True), dataclasses.MISSING))
    assert mo.solve(problem, workers=1).objective == 2


def test_a_set_whose_order_cannot_be_copied_gives_no_proof():
    problem, servers = mo.Problem(), set(range(100))
    servers -= set(range(100)) - {3, 9, 64}
    assert list(servers) != list(set(list(servers)))  # noqa: C414
    problem.maximize(mo.algorithm(lambda x, s: x * next(iter(s)))(problem.input("x", 0, 9, integer=True), servers))
    with pytest.raises(mo.InputError, match="a set whose order"):
        mo.solve(problem, strategy="exhaustive")


def test_lanes_see_cached_helpers_and_changed_globals():
    write("heuristic.py", "def cost(x):\n    import settings\n    return settings.BONUS * (str(x) == '77')")
    write("settings.py", "import threading\nBONUS, LOCK = 0, threading.Lock()")
    script = """
from functools import lru_cache
import heuristic, settings, metaopt_smt as mo

@lru_cache(maxsize=None)
def steps(n):
    return steps(n // 2) + 1 if str(n) != "0" else 0

settings.BONUS = 100
problem = mo.Problem()
x = problem.input("x", 0, 99, integer=True)
problem.maximize(mo.algorithm(heuristic.cost)(x) + mo.algorithm(lambda x: steps(x))(x))
result = mo.solve(problem, workers=1)
print(result.status, result.objective)
"""
    assert subprocess.check_output([sys.executable, write("script.py", script)], text=True) == "optimal 107\n"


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
        lambda mark, q: mark(lambda place: 9 if place is False else place)(mark(first_with_room)(q)),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_the_worst_case_is_that_of_the_same_code_on_plain_numbers(model, monkeypatch):
    monkeypatch.setenv("TEST_LIMIT", "0")
    problem = mo.Problem()
    problem.maximize(model(mo.algorithm, problem.input("q", 0, 5, integer=True, size=2)))
    assert proved_by("exhaustive", problem) == max(model(lambda f: f, list(q)) for q in product(range(6), repeat=2))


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
        (lambda x, y: mo.algorithm(admit)(x) + mo.algorithm(lambda y: y * STATS["drops"])(y), "reads state"),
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


def test_no_proof_if_one_input_leaves_state_for_a_later_call():
    alarms = [False]

    def watch(x):
        alarms[0] = x == 777
        return x

    problem = mo.Problem()
    x = problem.input("x", 0, 1000, integer=True)
    problem.maximize(mo.algorithm(watch)(x) + mo.algorithm(lambda x: 999 if alarms[0] and x == 777 else 0)(x))
    result = mo.solve(problem, strategy="exhaustive")
    assert result.status == "feasible"
    assert "watch changes state that a later call reads" in result.notes[-1]


def test_a_float_from_a_followers_variable_is_not_taken_for_a_fraction():
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 10**6, integer=True), problem.follower("inner")
    inner.require((k := inner.variable("k", 0, 10**6, integer=True)) == x)
    # 57 / 100 * 100 is just below 57. No random trial of the translation meets that input.
    percent = mo.algorithm(lambda k, share: int(share * 100) if k == 57 else k)
    problem.maximize(x - percent(k, mo.algorithm(lambda k: k / 100)(k)))
    assert proved_by("z3", problem) is None


def test_floats_prove_nothing_about_integer_inputs_beside_a_real_follower():
    problem = mo.Problem()
    x, inner = problem.input("x", 0, 10**5, integer=True), problem.follower("inner")
    inner.maximize(inner.variable("y", 0, mo.minimum([x, 5])))
    problem.maximize(mo.algorithm(lambda x, y: y + 50 * (x * 0.07 > 7 and x <= 100))(x, inner.value))
    assert proved_by("z3", problem) is None


def test_a_generator_over_a_list_that_the_function_holds_is_refused():
    problem = mo.Problem()
    queue = problem.input("q", 0, 5, integer=True, size=2)
    with pytest.raises(mo.InputError, match="can also change"):
        mo.algorithm(carried)(queue, ((0, size) for size in queue))
