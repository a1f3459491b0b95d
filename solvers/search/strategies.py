"""The strategies that every domain has, and the means to put a portfolio together. Nothing here imports a solver."""

from dataclasses import replace
from functools import partial
from typing import Any

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.lanes import Lane, Strategy, Tuning
from metaopt_smt.domain.options import Option
from metaopt_smt.solvers.engines.catalog import ENGINES, Engine

_HERE = "metaopt_smt.solvers.search"


def engine_lane(analysis: Analysis, engine: Engine, tuning: Tuning, workers: int = 1) -> Lane:
    skip = analysis.model_obstacle()
    if skip is None and (size := analysis.model_size()) > engine.largest_model:
        skip = f"the model would have about {size:,} terms, and its limit is {engine.largest_model:,}"
    return Lane(
        engine.strategy,
        f"{_HERE}.model_lane:run",
        {"engine": engine, "rewrite_name": analysis.rewrite_for(engine, tuning), "tuning": tuning},
        variant="" if engine.name == engine.strategy else engine.name,
        threads=engine.threads(workers),
        skip=skip,
    )


def _engine_lanes(engines: list[Engine], analysis: Analysis, tuning: Tuning, workers: int) -> list[Lane]:
    return [engine_lane(analysis, engine, tuning, workers) for engine in engines]


def solver_strategies(*options: Option[Any]) -> list[Strategy]:
    """`options` are the tuning that means something to the domain's model."""
    groups: dict[str, list[Engine]] = {}
    for engine in ENGINES:
        groups.setdefault(engine.strategy, []).append(engine)
    return [Strategy(name, partial(_engine_lanes, engines), options) for name, engines in groups.items()]


ANNEAL, CLIMB, RANDOM = (Lane(name, f"{_HERE}.blackbox:{name}") for name in ("anneal", "climb", "random"))


def _black_box_lanes(lane: Lane, analysis: Analysis, tuning: Tuning, workers: int) -> list[Lane]:
    return copies(lane, workers)


BLACK_BOX = [Strategy(lane.strategy, partial(_black_box_lanes, lane)) for lane in (ANNEAL, CLIMB, RANDOM)]

BLOCKS = Lane("blocks", f"{_HERE}.blocks:run")
BY_BLOCKS = Strategy(BLOCKS.strategy, partial(_black_box_lanes, BLOCKS))


def challenge_by(search: Lane, note: str | None = None) -> Lane:
    return Lane("challenge", f"{_HERE}.challenge:run", {"search": search, "note": note})


def copies(lane: Lane, count: int) -> list[Lane]:
    """The same search several times. Each copy gets its own seed."""
    return [lane] + [replace(lane, variant=str(number)) for number in range(2, count + 1)]


def shared(lanes: list[Lane], share: float) -> list[Lane]:
    """The lanes with one share divided among them."""
    return [replace(lane, share=share / len(lanes)) for lane in lanes]


def closing_in(lanes: list[Lane], workers: int) -> list[Lane]:
    """Lanes that lower the bound, with up to half of the cores. Their LPs gain little from more than four."""
    return [replace(lane, closes_in=True, share=1, threads=min(4, max(1, workers // 2))) for lane in lanes]
