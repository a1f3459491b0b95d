"""The lanes for a user's model, which of them suit it, and why."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from metaopt_smt.domain.lanes import REWRITING, Lane, Strategy, Tuning
from metaopt_smt.encoders.custom import exhaustive
from metaopt_smt.encoders.custom.lifted.parts import lifted_obstacle
from metaopt_smt.encoders.custom.paths import groups
from metaopt_smt.graph.expr import Sort
from metaopt_smt.solvers.engines.catalog import CP_SAT, SCIP, Z3
from metaopt_smt.solvers.search.strategies import (
    ANNEAL,
    BLACK_BOX,
    BLOCKS,
    BY_BLOCKS,
    CLIMB,
    closing_in,
    copies,
    engine_lane,
    shared,
    solver_strategies,
)

if TYPE_CHECKING:
    from metaopt_smt.encoders.custom.analysis import ModelAnalysis

_HERE = "metaopt_smt.encoders.custom"
# Up to this many inputs, running them all is likely to be quicker than a solver and its challenge.
_QUICKLY_RUN = 30_000
# Past this many terms, Z3 rarely proves anything about a follower that needs prices.
_PROVABLE = 1000
# Up to this many inputs, a function may have few enough paths for a proof.
_FEW_INPUTS = 20
# Copies of ascent hold at most this many terms between them. A million take about 600 MB.
_ROOM = 5_000_000
_WITH_BOUND = "--strategy ascent,bound"


def _exhaustive(analysis: ModelAnalysis, is_alone: bool) -> Lane:
    spec = analysis.spec
    options, skip = {"spec": spec, "is_alone": is_alone}, exhaustive.hindrance(spec)
    return Lane("exhaustive", f"{_HERE}.exhaustive:run", options, is_final=not spec.followers, skip=skip)


def _exhaustive_lanes(analysis: ModelAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    return [_exhaustive(analysis, is_alone=True)]


def _paths(analysis: ModelAnalysis, is_alone: bool) -> Lane:
    return Lane("paths", f"{_HERE}.paths.lane:run", {"is_alone": is_alone}, skip=groups.hindrance(analysis.spec))


def _paths_lanes(analysis: ModelAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    return [_paths(analysis, is_alone=True)]


def _ascent(analysis: ModelAnalysis) -> Lane:
    obstacle = analysis.reading.obstacle
    if obstacle is None:
        return Lane("ascent", f"{_HERE}.linear.ascent:run")
    lane = Lane("ascent", f"{_HERE}.ascent:run")
    if analysis.obstacles or not analysis.programs:
        return replace(lane, skip=obstacle)
    return lane


def _ascent_lanes(analysis: ModelAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    return copies(_ascent(analysis), max(1, min(workers, _ROOM // max(1, analysis.model_size()))))


def _bound_lanes(analysis: ModelAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    skip = lifted_obstacle(analysis.spec, analysis.reading)
    return closing_in([Lane("bound", f"{_HERE}.lifted.lane:run", {"is_named": True}, skip=skip)], workers)


def _bound_if_suited(analysis: ModelAnalysis, workers: int) -> list[Lane]:
    (lane,) = _bound_lanes(analysis, Tuning(), workers)
    return [] if lane.skip else [replace(lane, options={})]


STRATEGIES = (
    Strategy("exhaustive", _exhaustive_lanes),
    Strategy("paths", _paths_lanes),
    Strategy("ascent", _ascent_lanes),
    Strategy("bound", _bound_lanes),
    *solver_strategies(*REWRITING),
    BY_BLOCKS,
    *BLACK_BOX,
)


def portfolio(analysis: ModelAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    spec, size = analysis.spec, analysis.model_size()
    z3, cp_sat, scip = (engine_lane(analysis, engine, tuning) for engine in (Z3, CP_SAT, SCIP))
    ascent, every = _ascent(analysis), _exhaustive(analysis, is_alone=False)
    first = [] if every.skip else [replace(every, share=4)]
    paths, is_small = _paths(analysis, is_alone=False), len(spec.inputs) <= _FEW_INPUTS
    blocks = [replace(BLOCKS, share=0.5)] if is_small else copies(replace(BLOCKS, share=4), workers)
    if analysis.obstacles:
        solvers = [] if analysis.model_obstacle() else [z3]
        provers = [] if paths.skip else [replace(paths, resident=is_small, share=4 if is_small else 0.2)]
        if not is_small:
            return [*blocks, *first, *solvers, *shared([ANNEAL, CLIMB], 1), *provers]
        return [*provers, *first, *solvers, *blocks, *copies(ANNEAL, max(1, workers - 1)), CLIMB]
    if analysis.reading.shape is not None and size > _PROVABLE:
        if size > Z3.largest_model:
            skip = f"it would take a core and a gigabyte from the search of so large a model; add it with {_WITH_BOUND}"
            bound = [replace(lane, skip=skip) for lane in _bound_if_suited(analysis, workers)]
            return [*_ascent_lanes(analysis, tuning, workers), *bound]
        lead, *more = copies(ascent, max(2, workers - 1))
        others = [replace(z3, share=0.2 if analysis.programs else 2), replace(scip, share=0.2)]
        if tuning.rewrite != "auto" or tuning.levels or not analysis.programs:
            others.append(replace(cp_sat, share=0.2))
        return [replace(lead, resident=True), *_bound_if_suited(analysis, workers), *shared(more, len(more)), *others]
    if analysis.programs:
        anneal = replace(ANNEAL, share=0.2 if size <= _PROVABLE else 2)
        bound = [replace(lane, share=0.3, threads=1, closes_in=False) for lane in _bound_if_suited(analysis, workers)]
        return [replace(z3, resident=size <= _PROVABLE), ascent, scip, replace(cp_sat, share=0.3), anneal, *bound]
    is_integral = all(x.sort is not Sort.REAL for x in spec.inputs)
    others = [
        replace(z3, share=2),
        replace(cp_sat, share=4 if is_integral else 0.5),
        replace(ANNEAL, share=0.3),
        replace(scip, share=0.2),
    ]
    if not is_small:
        others = [*blocks, *others]
    elif not paths.skip:
        others += [replace(paths, share=0.5), replace(BLOCKS, share=0.3)]
    if spec.followers:
        return others if ascent.skip else [*others, ascent]
    return first + others if (exhaustive.count_inputs(spec) or 0) <= _QUICKLY_RUN else others + first


def challenger(analysis: ModelAnalysis) -> Lane:
    return Lane("challenge", f"{_HERE}.challenge:run", {"spec": analysis.spec, "search": ANNEAL})


def suitability(analysis: ModelAnalysis) -> list[str]:
    spec, size = analysis.spec, analysis.model_size()

    def verdict(name: str, against: str | None, because: str) -> str:
        return f"{name} does not suit this model: {against}" if against else f"{name} suits this model: {because}"

    if (obstacle := analysis.reading.obstacle) is None:
        ascent = "every follower is a linear program, so it searches their matrices"
    else:
        ascent = f"a follower has prices, but it must search without matrices, and far more slowly, as {obstacle}"
    z3 = f"it is exact, and can give a proof{', though hardly at' if size > _PROVABLE else ' at'} {size:,} terms"
    is_whole = all(x.sort is not Sort.REAL for x in spec.variables())
    cp_sat = (
        "every variable is whole, so it can give a proof"
        if is_whole
        else "it searches real variables on a grid, without a proof"
    )
    solvers = zip((Z3, CP_SAT, SCIP), (z3, cp_sat, "it gives bounds in floating point"), strict=True)
    hindrance = exhaustive.hindrance(spec)
    every = "" if hindrance else f"it can run all {exhaustive.count_inputs(spec):,} inputs"
    scoring = "one LP for each follower" if analysis.answering.uses_lps else "Z3" if spec.followers else "evaluating it"
    return [
        verdict("ascent", _ascent(analysis).skip, ascent),
        *(
            verdict(engine.strategy, engine_lane(analysis, engine, Tuning()).skip, because)
            for engine, because in solvers
        ),
        verdict(
            "bound",
            lifted_obstacle(spec, analysis.reading),
            "every follower is a linear program, so it may give an exact bound",
        ),
        verdict("exhaustive", hindrance, every),
        verdict("paths", groups.hindrance(spec), "it can give a proof if the functions have few enough paths"),
        verdict("blocks", None, "it takes any, and searches long lists for regular patterns"),
        verdict("anneal", None, f"it takes any, and scores an input by {scoring}"),
    ]
