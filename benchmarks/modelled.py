"""The benchmark's tables for linear models that a user writes."""

import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

import metaopt_smt as mo
from benchmarks import cases, linear_models
from benchmarks.measure import Run
from benchmarks.plan import Plan, bound_in_words, number, table
from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.functions.pickling import dumps
from metaopt_smt.model.problem import spec_of

_T = TypeVar("_T")


def _run(plan: Plan, name: str, call: str, seconds: float, *more: str) -> Run:
    """Of the problem that this call to a function of `linear_models` returns."""
    file = plan.bench.folder / "model.py"
    file.write_text(f"from benchmarks import linear_models\n\nproblem = linear_models.{call}\n")
    return plan.bench.run(f"model {name}", ["run", str(file), *more], seconds)


def modelled(plan: Plan) -> Iterator[str]:
    def row(case: cases.ModelCase, data: Path) -> list[object]:
        file, samples = cases.topology_file(case.network, data), cases.samples_file(case.network, data)
        paths = "ours" if case.own_paths else "NetworkX"
        call = f"traffic{case.heuristic, file, samples, case.own_paths}"
        run = _run(plan, f"{case.heuristic} {case.network} {paths}", call, plan.seconds(case.seconds))
        percent = linear_models.graph_in(file).number_of_edges() * linear_models.CAPACITY // 100
        gap, bound = run.gap and run.gap / percent, run.bound and run.bound / percent
        name = f"{case.heuristic} as a model on {case.network}, with {paths} paths"
        plan.expect(name, gap, case.floor)
        plan.expect_bound(name, bound, case.bound)
        return [
            case.heuristic,
            case.network,
            paths,
            f"**{number(gap)}**",
            bound_in_words(bound),
            number(run.seconds_to(run.gap and run.gap * Fraction(99, 100)), 1),
            number(run.seconds, 1),
            round(run.megabytes),
            number(run.verify_seconds, 1),
        ]

    if plan.data:
        header = [
            "Heuristic",
            "Network",
            "Paths",
            "Gap",
            "Bound",
            "s to 99% of the gap",
            "Run, s",
            "Peak MB",
            "Verify, s",
        ]
        chosen = cases.MODELS if plan.quick else (*cases.MODELS, cases.LARGEST_MODEL)
        yield from table("Traffic heuristics as users' models", header, (row(case, plan.data) for case in chosen))
    seconds = plan.seconds(30)
    ours, anneal = (
        _run(plan, f"allocation {name}", "priority_allocation()", seconds, *more)
        for name, more in (("default", []), ("anneal", ["--strategy", "anneal"]))
    )
    yield from table(
        "Priority allocation of 500 orders over 30 resources",
        ["Limit, s", "Default", "Bound", "`anneal`", "Our s to its gap"],
        [
            [
                f"{seconds:g}",
                f"**{number(ours.gap, 0)}**",
                bound_in_words(ours.bound),
                number(anneal.gap, 0),
                number(ours.seconds_to(anneal.gap), 1),
            ]
        ],
    )


def steps(plan: Plan) -> Iterator[str]:
    rows = []

    def timed(step: str, work: Callable[[], _T]) -> _T:
        started = time.monotonic()
        made = work()
        rows.append([step, number(time.monotonic() - started, 1)])
        return made

    graph = timed("`mo.network`", lambda: mo.network(cases.topology("uninett", plan.data)))
    paths = timed("`mo.shortest_paths`", lambda: mo.shortest_paths(graph, 4))
    problem = timed("Build the model", lambda: linear_models.Traffic(graph, paths).by_rule(linear_models.pinning))
    analysis = timed("Put the heuristic in standard form", lambda: ModelAnalysis(spec_of(problem)))
    timed("Find the shape", lambda: analysis.reading)
    timed("Pack it for a lane", lambda: dumps(analysis))
    timed("Compile the matrices", lambda: analysis.matrices)
    given = dict.fromkeys(analysis.spec.inputs, linear_models.LARGEST)
    witness = timed("Certify an input, with every demand at its largest", lambda: analysis.answering.witness(given))
    timed("Check the certificate", lambda: analysis.check(witness))
    yield from table(f"Each step for pinning on Uninett, of {analysis.model_size():,} terms", ["Step", "Seconds"], rows)
