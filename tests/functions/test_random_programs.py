"""The tracer against CPython."""

import ast
import linecache
import math
import random
import re
from contextlib import suppress
from itertools import product
from unittest.mock import patch

from hypothesis import given, note, reject

import metaopt_smt as mo
from metaopt_smt.functions import applying
from metaopt_smt.functions.replay import quietly, roots_of_call
from metaopt_smt.functions.tracing import containers, path, slots, source
from metaopt_smt.functions.tracing.calls import Tracer
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.model.problem import spec_of
from tests.functions import programs
from tests.support import examples

POINTS = random.Random(0).sample(list(product(range(4), repeat=5)), 120)


def loaded(text):
    name, names = f"<program {hash(text)}>", {"__name__": "program"}
    linecache.cache[name] = (len(text), None, text.splitlines(keepends=True), name)
    exec(compile(text, name, "exec"), names)
    return names["program"]


def translated(function):
    """The call and its inputs, or None if the tracer refuses it. Nothing is run, so no check can hide a mistake."""
    problem = mo.Problem()
    xs = problem.input("x", 0, 3, integer=True, size=5)
    with (
        patch.multiple(applying, spot_check=lambda call: None, _opaque=lambda *_: None),
        patch.object(path, "_MOST_NODES", 15_000),  # give up sooner on the few huge ones
        patch.object(slots, "_MOST_GROWTH", 8),
    ):
        mo.algorithm(max_iterations=3)(function)(xs[0], xs[1], xs[2:])
    return next(((call, xs) for call in spec_of(problem).calls), None)


def check_program(text):
    """Returns whether it was translated."""
    try:
        function = loaded(text)
    except SyntaxError:  # as for `:=` in a comprehension's source
        return False
    if (found := translated(function)) is None:
        return False
    call, xs = found
    evaluate = compiled(roots_of_call(call))
    for point in POINTS:
        values, result = evaluate(dict(zip(xs, point, strict=True))), None
        if call.gave_up is not None and values[call.gave_up]:
            continue
        with quietly(), suppress(Exception):
            result = function(point[0], point[1], list(point[2:]))
        fails = result is None or not all(map(math.isfinite, result))
        assert (call.hazard is not None and values[call.hazard] == 1) == fails, point
        if not fails:
            ours = [values[output] for output in call.outputs]
            assert [type(x)(our) if type(x) is float else our for x, our in zip(result, ours, strict=True)] == [
                *result
            ], point
    return True


@examples(200)
@given(programs.sources())
def test_a_random_program_is_refused_or_does_exactly_what_python_does(text):
    note(text[len(programs.HEAD) :])
    if not check_program(text):
        reject()


def test_most_random_programs_are_translated():
    rng = random.Random(0)
    assert sum(check_program(programs.source(rng.randrange)) for _ in range(100)) > 60


def test_each_template_is_translated_in_some_program():
    """One that is always refused would test nothing."""
    rng = random.Random(0)

    def is_translated(template):
        line = programs.Writer(rng.randrange).fill(template, 0)
        return check_program(f"{programs.HEAD}    seen.add(xs.pop())\n    {line}\n    {programs.RESULT}\n")

    uses = {"N": "c = {}", "R": "r = {}", "T": "c = {}", "S": "ys = {}", "I": "ys = list({})"}
    templates = [uses[kind].format(template) for kind in programs.RICH for template in programs.RICH[kind]]
    assert [t for t in templates + programs.STATEMENTS if not any(is_translated(t) for _ in range(20))] == []


def test_the_programs_draw_on_all_that_the_tracer_takes():
    tables = [*programs.SIMPLE.values(), *programs.RICH.values(), programs.STATEMENTS, programs.TRAPS, programs.LOOPS]
    words = set(re.findall(r"\w+", programs.HEAD + " ".join(template for table in tables for template in table)))
    tracer = Tracer(path.Path(Graph(), False, {}), (), None)
    assert {function.__name__ for function in tracer.library.functions} <= words
    assert set().union(*containers._METHODS.values()) <= words
    rng, seen = random.Random(0), set()
    for _ in range(3000):
        seen.update(
            map(type, ast.walk(ast.parse("def f():\n" + "\n".join(programs.Writer(rng.randrange).block(2, False, 1)))))
        )
    handled = {kind for kind in ast.expr.__subclasses__() if hasattr(tracer, f"_{kind.__name__.lower()}")}
    assert {*source._STATEMENTS, *handled} <= seen
