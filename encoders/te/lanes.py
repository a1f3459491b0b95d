"""The lanes for a traffic question, and which of them race by default."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from metaopt_smt.domain.lanes import REWRITING, Lane, Strategy, Tuning
from metaopt_smt.encoders.te.options import AROUND, BAND, CLUSTERING, CLUSTERS, FAILURES
from metaopt_smt.solvers.engines.catalog import CP_SAT, HIGHS, SCIP, Z3
from metaopt_smt.solvers.search.strategies import (
    ANNEAL,
    BLACK_BOX,
    BLOCKS,
    BY_BLOCKS,
    closing_in,
    copies,
    engine_lane,
    shared,
    solver_strategies,
)

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.analysis import TrafficAnalysis

_SEARCH = "metaopt_smt.encoders.te.search"
# In the default portfolio, by the model's terms: up to the first size the solvers can prove the answer, and up to the
# second they have some chance of a bound or a gain. Past it they are left out.
_PROVABLE, _PROMISING = 1500, 12_000
# Up to this many links, counted once for each set of failures, the exact lanes soon end and need no search beside them.
_SOON_EXACT = 700


def _ascent(analysis: TrafficAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    study = analysis.study
    lanes = copies(Lane("ascent", f"{_SEARCH}.ascent:run", skip=study.objective.ascent_obstacle(study)), workers)
    return [replace(lane, options={"study": study, "extra_hops": number % 2}) for number, lane in enumerate(lanes)]


def _exact(analysis: TrafficAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    study = analysis.study
    if lanes := study.objective.exact_lanes(study, workers):
        return lanes
    obstacle = f"it needs ecmp, shortest or splits, or demands that are fixed by {AROUND} and {BAND} 0%"
    skip = obstacle if study.fixed_demands() is None else None
    return [Lane("exact", f"{_SEARCH}.enumeration:run", {"study": study}, skip=skip)]


def _bound(analysis: TrafficAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    study = analysis.study
    lanes = closing_in(study.objective.bound_lanes(study), workers)
    return lanes or [Lane("bound", "", skip="it takes only the total flow")]


def _clustered(analysis: TrafficAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    study = analysis.study
    options = {
        "study": study,
        "rewrite_name": analysis.rewrite_for(HIGHS, tuning),
        "levels": analysis.levels(tuning),
        "clustering": tuning.given[CLUSTERING],
        "count": tuning.given.if_given(CLUSTERS),
    }
    is_plain = not study.objective.carries_all and not study.can_fail
    skip = analysis.model_obstacle() if is_plain else f"it takes only the total flow, without {FAILURES}"
    return [Lane("clustered", f"{_SEARCH}.clustered:run", options, threads=workers, skip=skip)]


STRATEGIES = (
    Strategy("ascent", _ascent),
    Strategy("exact", _exact),
    Strategy("clustered", _clustered, (*REWRITING, CLUSTERS, CLUSTERING)),
    Strategy("bound", _bound),
    *solver_strategies(*REWRITING),
    BY_BLOCKS,
    *BLACK_BOX,
)


def searches(analysis: TrafficAnalysis, workers: int) -> list[Lane]:
    """The best kind that both schemes allow."""
    ascent = _ascent(analysis, Tuning(), workers)
    if ascent[0].skip:
        return [*copies(BLOCKS, workers), replace(ANNEAL, share=0.3)]
    # Ascent sees only how a function routes the inputs that it has tried.
    return [*ascent, replace(BLOCKS, share=0.5), replace(ANNEAL, share=0.3)] if analysis.functions() else ascent


def portfolio(analysis: TrafficAnalysis, tuning: Tuning, workers: int) -> list[Lane]:
    study, (first, *others) = analysis.study, searches(analysis, workers)
    exact = _exact(analysis, tuning, workers)
    # Without failures, the flow of fixed demands is one input, which the usual lanes settle.
    if exact[0].skip or (study.failures is None and not study.objective.carries_all):
        return [*_without_exact(analysis, tuning, workers, first, others), *_on_measured(analysis, tuning)]
    if study.limits.max_pairs is not None:
        return [*exact, *_without_exact(analysis, tuning, workers, first, [])]
    helpers = [replace(first, share=0.3)] if study.count_cases() > _SOON_EXACT else []
    return [*exact, *study.objective.bound_lanes(study), *helpers]


def _on_measured(analysis: TrafficAnalysis, tuning: Tuning) -> list[Lane]:
    """The measured demands under their worst failures are an early answer for a band around them."""
    study = analysis.study
    if not study.can_fail or not study.limits.measured or study.has_functions:
        return []
    fixed = replace(study, limits=replace(study.limits, band=0, least=None))
    (lane,) = _exact(replace(analysis, study=fixed), tuning, 1)
    return [replace(lane, options={**lane.options, "proves": False}, share=0.5)]


def _without_exact(
    analysis: TrafficAnalysis, tuning: Tuning, workers: int, first: Lane, others: list[Lane]
) -> list[Lane]:
    bound, size = analysis.study.objective.bound_lanes(analysis.study), analysis.model_size()
    if analysis.model_obstacle() is not None or size > _PROMISING:
        return [replace(first, resident=True), *closing_in(bound, workers), *others]
    solvers = [engine_lane(analysis, engine, tuning, workers) for engine in (Z3, SCIP, HIGHS, CP_SAT)]
    if analysis.study.objective.carries_all:
        solvers = solvers[:2]  # the others need bounded prices, or quantized demands
    elif tuning.rewrite == "auto":
        # Unlike the quantized model, KKT gives a bound over all inputs.
        solvers[1] = replace(engine_lane(analysis, SCIP, replace(tuning, rewrite="kkt")), variant="scip-kkt")
    if size <= _PROVABLE:
        return [solvers[0], first, *bound, *solvers[1:]]
    racing = [replace(lane, threads=1) for lane in solvers]
    return [replace(first, resident=True), *closing_in(bound, workers), *others, *shared(racing, 0.25)]
