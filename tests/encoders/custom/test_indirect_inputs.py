"""Inputs that a function reaches without naming them in its own code. It never runs on the expressions."""

import operator
import subprocess
import sys
from operator import attrgetter, methodcaller

import pytest

import metaopt_smt as mo
from tests.support import write


class Job:
    def __init__(self, size):
        self.size = size

    def weight(self):
        return self.size


def installed(text):
    names = {"__name__": "__main__"}
    exec(compile(text, "/site-packages/rules.py", "exec"), names)
    return names["rule"]


def with_getter(size_of):
    return lambda jobs: 9 * len({size_of(job) for job in jobs} & {3})


@pytest.mark.parametrize(
    "function",
    [
        with_getter(attrgetter("size")),
        with_getter(methodcaller("weight")),
        with_getter(lambda job, make=operator.attrgetter: make("size")(job)),
        with_getter(lambda job: int("{.size}".format(job))),  # noqa: UP032
        installed("def rule(jobs): return 9 * (jobs[0].size in {3})"),
    ],
)
def test_an_attribute_that_is_read_indirectly_is_found(function):
    problem = mo.Problem()
    problem.maximize(mo.algorithm(function)([Job(problem.input("x", 0, 5, integer=True))]))
    result = mo.solve(problem, strategy="exhaustive")
    assert (result.status, result.objective) == ("optimal", 9)


def test_a_library_that_reads_an_attribute_never_gets_the_expression():
    rule, job = installed("def rule(job): return job.size in {3}"), Job(x := mo.Problem().input("x", 0, 5))
    with pytest.raises(TypeError, match="indirect way"):
        mo.algorithm(lambda job: rule(job))(job)
    assert job.size is x


def test_a_global_that_gets_an_input_after_a_plain_call_is_refused():
    problem, held = mo.Problem(), [1]
    x, function = problem.input("x", 0, 5), mo.algorithm(lambda n: n + len(set(held)))
    assert function(1) == 2
    held[0] = x
    with pytest.raises(mo.InputError, match="pass"):
        function(1)


def test_a_follower_is_refused_as_an_argument():
    best = (problem := mo.Problem()).follower("best")
    best.maximize(best.variable("y", 0, problem.input("x", 0, 5)))
    with pytest.raises(mo.InputError, match=r"follower\.value"):
        mo.algorithm(lambda best: best.value in {2, 3})(best)


def test_an_assert_that_python_leaves_out_is_not_traced():
    script = """
import metaopt_smt as mo

@mo.algorithm
def last(x):
    stack = [0, 9]
    if x == 7777:
        assert stack.pop()
        return stack[-1]
    return 0

problem = mo.Problem()
problem.maximize(last(problem.input("x", 0, 10**9, integer=True)))
result = mo.solve(problem, strategy="z3")
print(result.status, result.objective)
"""
    assert subprocess.check_output([sys.executable, "-O", write("script.py", script)], text=True) == "optimal 9\n"
