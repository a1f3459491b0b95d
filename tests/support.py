"""What several test modules share."""

import json
import os
import sys
import time
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import settings

import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.domain.result import checksum
from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.solvers.engines import catalog
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Assignment, Candidate, Incumbent, NewBound

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "metaopt_smt"]
ENGINES = {engine.name: engine for engine in catalog.ENGINES}
# `make test-deep` sets this to how many times more examples each property test should try.
DEPTH = int(os.environ.get("TEST_DEPTH", "0"))


def examples(count):
    return settings(max_examples=count * max(1, DEPTH))


def solved(engine, constraints, objective):
    graph = objective.graph
    return ENGINES[engine].maximize(Query([graph.condition(c) for c in constraints], objective, time.monotonic() + 60))


def extremes(engine, constraints, term):
    """The least and the greatest value that the constraints leave for the term."""
    low, high = solved(engine, constraints, -term), solved(engine, constraints, term)
    return evaluate(term, low.best), evaluate(term, high.best)


def admits_only(engine, constraints, outcome):
    """Whether the constraints can be met, and only with each term at its value."""
    graph = constraints[0].graph
    other = mo.any_of(graph.node(term) != value for term, value in outcome)
    return (
        solved(engine, constraints, graph.node(0)).best is not None
        and solved(engine, [*constraints, other], graph.node(0)).infeasible
    )


def lane_reports(analysis, strategy, seconds=60, until=None, tuning=None, linger=0, gap=None):
    """Run a strategy's first lane in this process, until it ends or `linger` seconds after it finds `until`.

    It is told that an input with `gap` is known.
    """
    lane, reports = analysis.lanes(strategy, tuning or Tuning(), 1)[0], []

    def send(report):
        reports.append(report)
        if until is not None and isinstance(report, Candidate) and report.claim >= until:
            context.deadline = min(context.deadline, time.monotonic() + linger)

    context = Context(Assignment(analysis, lane, seconds, 0), send)
    context.incumbent = None if gap is None else Incumbent(gap, {})
    resolve(lane.entry)(context, **lane.options)
    context.flush()
    return reports


def best_of(reports):
    return max((r for r in reports if isinstance(r, Candidate)), key=lambda candidate: candidate.claim)


def bounds_of(reports):
    return [report.bound for report in reports if isinstance(report, NewBound)]


def refusal(data):
    """What `verify` says of an altered result whose checksum is right."""
    with pytest.raises(mo.CheckError) as caught:
        mo.verify_result(write("r.json", data | {"checksum": checksum(data)}))
    return str(caught.value)


def digraph(links):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(links, weight="capacity")
    return graph


def diamond():
    return digraph([("a", "b", 10), ("a", "c", 10), ("b", "d", 10), ("c", "d", 10)])


def diamond_pinning(**options):
    return mo.traffic(diamond(), "dp", threshold=5, paths=2, max_demand=10, **options)


def figure_one():
    return digraph([(1, 2, 100), (2, 3, 100), (1, 4, 50), (4, 5, 50), (5, 3, 50)])


def write(name, content):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def saved(result):
    return json.loads(result.to_json())


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def change(data, path, value):
    *steps, last = path
    for step in steps:
        data = data[step]
    data[last] = value
