"""The lane of price ascent for traffic. It picks the pairs to move, and the objective supplies the steps."""

import time

from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
from metaopt_smt.encoders.te.search.pairs import area_around, choose_pairs
from metaopt_smt.encoders.te.search.scenarios import ScenarioSteps
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.solvers.search.ascent import Steps, ascend, climb
from metaopt_smt.solvers.search.context import Context

_MOST_FAR_PAIRS = 40_000
# Far pairs that need all their paths, and a place in every LP, cost far more.
_MOST_FULL_FAR_PAIRS = 2000
# On a large network the search starts in a small area, so that there is an early answer, and the area then grows.
# Past the second count of links one LP can take minutes, so it grows only while time allows.
_LARGE, _HUGE = 600, 2000
_FIRST_AREA, _GROWTH = 60, 3
# How many times longer the next area may take.
_SLOWDOWN = 8


def run(context: Context, study: Study, extra_hops: int) -> None:
    links = study.network.links
    if len(links) > _LARGE and study.listed_pairs() is None:
        centre, size = context.rng.choice(links)[0], _FIRST_AREA
        while 2 * size < len(links):
            started = time.monotonic()
            steps = _steps_in(area_around(study.routes, centre, size), context, study, extra_hops)
            size *= _GROWTH
            if steps is None:
                continue
            climb(context, steps, steps.start(context.rng))
            context.flush()
            if len(links) > _HUGE and _SLOWDOWN * (time.monotonic() - started) > context.seconds_left():
                context.note("the time limit let the search cover only a part of this network; more time widens it")
                ascend(context, steps)
                return
    if (steps := _steps_in(None, context, study, extra_hops)) is not None:
        ascend(context, steps)


def _steps_in(area: Routes | None, context: Context, study: Study, extra_hops: int) -> Steps | None:
    """Where no pair can have a demand, the empty input is offered in their place."""
    pinned_only = study.heuristic.pins_all_small and study.benchmark.is_optimal and not study.can_fail
    needs_far_pairs = study.pins or study.objective.carries_all
    others = _MOST_FAR_PAIRS if pinned_only else _MOST_FULL_FAR_PAIRS if needs_far_pairs else 0
    chosen = choose_pairs(study, context.rng, extra_hops, others, pinned_only, area)
    if not chosen.full and not chosen.far:
        context.offer(lambda: make_witness(study, {}))
        return None

    def steps_for(narrowed: Study) -> Steps:
        return study.objective.ascent_steps(PairArrays(narrowed, chosen), context.seed, context.seconds_left)

    return ScenarioSteps(study, chosen.full, steps_for) if study.can_fail else steps_for(study)
