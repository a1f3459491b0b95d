"""How an input fares on samples of a random scheme that the search never saw."""

import statistics
import time

import numpy as np

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.heuristics.scheme import Sampled, Scheme, Side
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.objectives.total_flow.maxflow import carried_by
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.helpers import nearest_rank

SAMPLES = 100


class _Draws:
    """One side's value on each fresh sample. What is not random is solved only once."""

    def __init__(self, study: Study, scheme: Scheme, side: Side, demands: Demands) -> None:
        self.routes, self.side, self.demands = study.routes_of(side), side, demands
        self.random = [s for s in scheme.alternatives() if isinstance(s, Sampled)]
        self.fixed = [self._carried(s) for s in scheme.alternatives() if not isinstance(s, Sampled)]

    def _carried(self, scheme: Scheme) -> float:
        return carried_by(scheme, self.side, self.routes, self.demands)

    def value(self, number: int) -> float:
        return max(self.fixed + [self._carried(scheme.fresh_sample(number)) for scheme in self.random])


def fresh_samples(study: Study, demands: Demands, percentile: Number | None, deadline: float) -> Json:
    """At least two samples, and up to `SAMPLES` while there is time."""
    heuristic = _Draws(study, study.heuristic, Side.HEURISTIC, demands)
    benchmark = _Draws(study, study.benchmark, Side.BENCHMARK, demands)
    gaps: list[float] = []
    started = time.monotonic()

    def has_time_for_another() -> bool:
        now = time.monotonic()
        return now + (now - started) / len(gaps) < deadline

    while len(gaps) < 2 or (len(gaps) < SAMPLES and has_time_for_another()):
        gaps.append(benchmark.value(len(gaps)) - heuristic.value(len(gaps)))
    figures = {"mean": float(np.mean(gaps)), "stdev": statistics.stdev(gaps), "min": min(gaps), "max": max(gaps)}
    if percentile is not None:
        figures["percentile"] = sorted(gaps)[nearest_rank(percentile, len(gaps))]
    return {"samples": len(gaps)} | {key: float(f"{value:.9g}") for key, value in figures.items()}
