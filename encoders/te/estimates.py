"""How a POP input fares on partitions that the search never saw."""

import statistics
import time
from dataclasses import replace

import numpy as np

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.certify import solve_part
from metaopt_smt.encoders.te.network import Demands
from metaopt_smt.encoders.te.schemes import Scheme
from metaopt_smt.encoders.te.simulator import parts_of
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.helpers import nearest_rank

SAMPLES = 100


def fresh_samples(study: Study, demands: Demands, deadline: float) -> Json:
    """At least two samples, and up to `SAMPLES` while there is time."""

    def carried(scheme: Scheme) -> float:
        parts = parts_of(scheme, study.routes, demands)
        return sum(float(sum(part.pinned.values()) + solve_part(study.routes, part)[0].sum()) for part in parts)

    fixed = [
        0 if scheme.partitioning and not scheme.pinning else carried(replace(scheme, partitioning=None))
        for scheme in study.schemes
    ]
    pop = next(scheme.partitioning for scheme in study.schemes if scheme.partitioning)
    draws: list[list[float]] = []
    started = time.monotonic()
    while len(draws) < 2 or (
        len(draws) < SAMPLES and time.monotonic() + (time.monotonic() - started) / len(draws) < deadline
    ):
        # Seeds that users give are not negative, so these samples are new.
        fresh = [
            s.partitioning and replace(s.partitioning, samples=1, seed=-1 - len(draws), assignment=None)
            for s in study.schemes
        ]
        draws.append([carried(Scheme("pop", None, one)) if one else 0 for one in fresh])
    heuristic, benchmark = np.array(draws).T
    gaps = np.maximum(benchmark, fixed[1]) - np.maximum(heuristic, fixed[0])
    figures = {"mean": gaps.mean(), "stdev": statistics.stdev(gaps.tolist()), "min": gaps.min(), "max": gaps.max()}
    if pop.percentile is not None:
        figures["percentile"] = np.sort(gaps)[nearest_rank(pop.percentile, len(gaps))]
    return {"fresh_samples": {"samples": len(gaps)} | {key: float(f"{value:.9g}") for key, value in figures.items()}}
