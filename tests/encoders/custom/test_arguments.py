"""Finding the inputs that a call's arguments hold, and refusing those that it reaches by name."""

import functools
from collections import OrderedDict, deque
from itertools import product
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import metaopt_smt as mo
from tests.encoders.custom.functions import proved_by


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
